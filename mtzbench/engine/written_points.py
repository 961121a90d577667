"""Translate between the arcs of a solution and the variables of a plug-in's model."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.language.variable import x
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.embedding import Embedding
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.point import SolverPoint
from mtzbench.plugins.fixing import Undecided, fixed_at
from mtzbench.plugins.generators import table_of
from mtzbench.plugins.model_tests import loads_of, oriented
from mtzbench.problems.component import Routes, arcs_of


def written_values(point: SolverPoint) -> Array:
    """Return the values that a point gives to the variables of its plug-in model, in the model's order."""
    embedding = point.active.numbering
    assert isinstance(embedding, Embedding)
    return point.values[point.active.column_indices(embedding.written_ids)][: len(embedding.written.matrix.cost)]


def with_arcs(point: SolverPoint, integer: bool) -> SolverPoint:
    """Return the point with values for x, which a plug-in's model that stands alone has no columns for.

    An edge is split evenly between its two arcs, except that those of an `integer` point are followed from the depot.
    """
    embedding = point.active.numbering
    if not isinstance(embedding, Embedding) or not embedding.is_alone:
        return point
    table = embedding.written.arc_values(written_values(point))
    table[0, 0] = 0
    if embedding.written.edges:
        table = table_of(oriented(table.round().astype(int)), len(table)) if integer else (table + table.T) / 2
    used, active = np.flatnonzero(table), ActiveColumns(embedding)
    active.add(np.concatenate([point.active.ids, embedding.offsets[x] + used]))
    return SolverPoint(active, np.concatenate([point.values[: len(point.active)], table.flat[used]]), frozenset())


def completed_start(embedding: Embedding, ids: Array, routes: Routes, clock: Clock) -> Array | None:
    """Return the values of these columns in a solution, or None if the plug-in's model has none that go with it."""
    written = embedding.written
    labels = None if embedding.load_factor is None else loads_of(written, routes)
    try:
        found = fixed_at(written, arcs_of(routes), labels).cheapest(clock.check)
    except Undecided:
        return None
    if found is None:
        return None
    positions = embedding.positions(ids)
    values = np.append(found[1], 1.0)[positions]  # the column of the objective's constant is 1
    values[positions < 0] = LiftedSolutions(embedding, [routes]).matrix(ids[positions < 0])[0]
    return values
