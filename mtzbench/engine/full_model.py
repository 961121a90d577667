"""List all the rows and all the variables of a model."""

from collections.abc import Iterable, Iterator

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing import arcs
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.indices import index_tuples_in_chunks
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE, ConstraintRows


def all_rows(constraints: Iterable[Constraint], model: Model, clock: Clock) -> Iterator[ConstraintRows]:
    """Yield every row of these constraints, in batches of bounded size."""
    for compiled in map(model.compile, constraints):
        for index_tuples in index_tuples_in_chunks(compiled.constraint, model.network, width=compiled.width):
            clock.check()
            yield compiled.rows(index_tuples)


def all_variables(model: Model) -> Array:
    """Return the ids of the model's variables, but for those that come on demand with the rows that hold them."""
    tails, heads = model.network.arcs.nonzero()
    supported, _ = arcs.coming_with(model, (tails, heads), arcs.NO_ARCS)
    return np.concatenate([supported, unsupported_variables(model)])


def unsupported_variables(model: Model) -> Array:
    """Return the ids of the variables that need no arc, which an LP has from its start."""
    return np.concatenate([NONE, *map(model.numbering.every, model.unsupported)])
