"""Saves an LP the two rows that hold a column between multiples of its arc or path.

With `least*x <= w <= most*x`, the solver gets two columns A and B in the place of x and w, where `x = A + B` and
`w = least*A + most*B`. That is the same LP, and on `path-flow` it has a tenth of the rows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.linking import carried, path_variable, range_in, splitting_side
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, DEPOT, NODE_INDICES
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.model import Model
from mtzbench.matrix.restricted_model import Block, RestrictedModel
from mtzbench.matrix.rows import NONE, Entries


class Folds(NamedTuple):
    """For each pair, by place. A side that has no row has -1 for it, and the multiple 0."""

    own: Array
    carrier: Array
    multiples: Array  # two rows: the least and the most
    rows: Array  # likewise: the rows that say so,
    factors: Array  # and the column's entry in them


NO_FOLDS = Folds(NONE, NONE, np.zeros((2, 0)), np.zeros((2, 0), dtype=int), np.zeros((2, 0)))


def foldable(model: Model) -> dict[Constraint, Variable]:
    """The rules that give the range of one column on each carrier whose upper bound follows from other rows."""
    carriers: list[Variable] = [x] * (x in model.supported)
    if (path := path_variable(model)) and path.bounds == x.bounds:
        splits = (constraint for constraint in model.linking if splitting_side(constraint, path) is not None)
        carriers += [path] * any(_is_for_all(constraint, path) for constraint in splits)
    found: dict[Constraint, Variable] = {}
    for carrier in carriers:
        ranges = {own: [r for r in model.linking if range_in(r, own, carrier)] for own in carried(model, carrier)}
        variable = max(ranges, key=lambda own: len(ranges[own]), default=None)
        found |= (
            {constraint: variable for constraint in ranges[variable] if not constraint.is_equation} if variable else {}
        )
    return found


def _is_for_all(constraint: Constraint, path: Variable) -> bool:
    """Whether every path is in one of the rows of a rule that splits arcs."""
    (many,) = (term.variables[0] for term in constraint.terms if term.over)
    is_wide = all(
        own in NODE_INDICES or kind not in NODE_INDICES for own, kind in zip(many.indices, path.indices, strict=True)
    )
    return is_wide and DEPOT not in many.indices and constraint.where in (ALWAYS, path.at(path.where, many.indices))


def folds_in(
    blocks: Sequence[tuple[int, Block]],
    entries: Entries,
    constraints: dict[Constraint, Variable],
    part: RestrictedModel,
    bounds: Array,
) -> Folds:
    """Of new rows, each block with its first row's place. `bounds` has a row of lower ones and a row of upper ones."""
    is_range, is_carried = np.zeros(part.row_count, dtype=bool), np.zeros(len(part.active), dtype=bool)
    for start, block in blocks:
        if isinstance(block.source, Constraint) and block.source in constraints:
            is_range[start : start + len(block.lower)] = True
            is_carried[part.active.of(constraints[block.source])[0]] = True
    row, place, value = (own[is_range[entries.row]] for own in entries)
    mine = is_carried[place]
    carrier, by_carrier = np.full(part.row_count, -1), np.zeros(part.row_count)
    carrier[row[~mine]], by_carrier[row[~mine]] = place[~mine], value[~mine]
    row, place, value = (own[mine & (value != 0) & (carrier[row] >= 0)] for own in (row, place, value))
    own, pair = np.unique(place, return_inverse=True)
    rows, side = np.full((2, len(own)), -1), (value < 0).astype(int)
    rows[side, pair] = row
    factors = np.ones(part.row_count)
    factors[row] = value
    multiples = np.where(rows >= 0, -by_carrier[rows] / factors[rows], 0)
    (least, most), (lower, upper) = multiples, bounds[:, own]
    is_same = (rows[1] >= 0) & (least <= most) & (lower <= np.minimum(least, 0)) & (upper >= np.maximum(most, 0))
    is_same &= (rows[0] >= 0) | (lower == 0)
    is_same[is_same] = np.bincount(carrier[rows[1, is_same]])[carrier[rows[1, is_same]]] == 1
    return Folds(
        own[is_same], carrier[rows[1, is_same]], *(part[:, is_same] for part in (multiples, rows, factors[rows]))
    )
