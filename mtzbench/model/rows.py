"""Sparse rows from a rule, for whole arrays of indices at once."""

from dataclasses import dataclass

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.families.family import Cutset, Rule
from mtzbench.model.columns import Columns
from mtzbench.model.indices import under

_NONE = np.zeros(0, dtype=int)


@dataclass(frozen=True)
class Rows:
    """Each row says that the sum of its entries' `value` times `column` is at least, or equals, `lower`."""

    lower: Array
    equation: Array
    row: Array
    column: Array  # numbered as in `Columns`
    value: Array
    products: tuple[Array, Array, Array, Array] = (_NONE, _NONE, _NONE, _NONE)  # row, two columns, value

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def upper(self) -> Array:
        return np.where(self.equation, self.lower, np.inf)


def rule_rows(rule: Rule, choices: Array, columns: Columns) -> Rows:
    """One row for each column of `choices`."""
    network, count = columns.network, choices.shape[1]
    # A rule with no index has one row, and takes the base as its index to have a shape.
    outer = network.scope(dict(zip(rule.indices, choices, strict=True)) or {"": np.zeros(count, dtype=int)})
    dtype = object if network.exact else float
    lower = np.zeros(count, dtype=dtype)
    entries: dict[int, list[tuple[Array, ...]]] = {1: [], 2: []}
    for term in rule.terms if count else ():  # where there is no row, a user's coefficient may divide by 0
        scope, counts = outer.summing(term.over, term.where) if term.over else (outer, True)
        coefficient = scope.coefficient(term)
        if not term.variables:
            lower -= np.where(counts, coefficient, 0).sum(axis=-1) if term.over else coefficient
            continue
        if len(term.variables) == 2:
            counts = counts & network.path_exists(*scope.nodes_of(term.path))
        nodes = [(variable.name, *scope.nodes_of(variable.indices)) for variable in term.variables]
        mask = columns.exists(*nodes[0]) & (counts & (coefficient != 0))
        parts = (*(columns.number(*own) for own in nodes), coefficient)
        entries[len(nodes)].append((mask.nonzero()[0], *(under(mask, part) for part in parts)))
    row, column, value = _joined(entries[1], 3)
    if not network.exact and not (np.isfinite(lower).all() and np.isfinite(value).all()):
        raise MtzbenchError(f"{rule.label} divides by zero on this instance")
    first, second, third, fourth = _joined(entries[2], 4)
    equation = np.full(count, rule.inequality.op == "==")
    return Rows(lower, equation, row, column, value, (first, second, third, fourth))


def cut_rows(cutset: Cutset, sets: list[Array], columns: Columns) -> Rows:
    """By the degree rows, x(arcs into S) >= r is x(arcs inside S) <= |S| - r, which has fewer entries."""
    network = columns.network
    entries: list[tuple[Array, ...]] = []
    lower = []
    for row, members in enumerate(sets):
        inflow = network.lookup("q", members).sum() / network.lookup("Q") if cutset.by_load else 1
        if not cutset.by_load and 2 * len(members) > network.n:  # in a tour, either side gives the same cut
            members = np.setdiff1d(np.arange(network.n), members)
        inside = np.ix_(members, members)
        numbers = columns.number("x", *inside)[network.arcs[inside]]
        entries.append((np.full(len(numbers), row), numbers, np.full(len(numbers), -1)))
        lower.append(inflow - len(members))
    rows, numbers, values = _joined(entries, 3)
    dtype = object if network.exact else float
    return Rows(np.array(lower, dtype=dtype), np.zeros(len(sets), dtype=bool), rows, numbers, values.astype(dtype))


def stacked(blocks: list[Rows]) -> Rows:
    if len(blocks) == 1:
        return blocks[0]
    starts = np.cumsum([0, *map(len, blocks)])
    pairs = list(zip(starts, blocks, strict=False))
    lower, equation = _joined([(block.lower, block.equation) for block in blocks], 2)
    row, column, value = _joined([(block.row + start, block.column, block.value) for start, block in pairs], 3)
    a, b, c, d = _joined([(block.products[0] + start, *block.products[1:]) for start, block in pairs], 4)
    return Rows(lower, equation, row, column, value, (a, b, c, d))


def _joined(parts: list[tuple[Array, ...]], width: int) -> list[Array]:
    return [np.concatenate(same) for same in zip(*parts, strict=True)] if parts else [_NONE] * width
