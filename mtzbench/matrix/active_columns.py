"""The columns that a solver has been given, and their places among its own."""

from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.variable import Variable
from mtzbench.matrix.numbering import Numbering

MOST_TABLED = 2**21  # columns of three indices that get a table; more of them are searched for


class ActiveColumns:
    def __init__(self, numbering: Numbering) -> None:
        self.numbering = numbering
        self.numbers = np.zeros(0, dtype=int)  # by place
        is_small = numbering.network.n**3 <= MOST_TABLED
        ends = (
            end
            for own, end in zip(numbering.declared, numbering.ends, strict=True)
            if is_small or own.indices[2:] == ()
        )
        self._table = np.zeros(max(ends), dtype=np.int32)  # place + 1
        self._known, self._known_places = np.array([numbering.ends[-1]]), np.array([-1])  # the others, sorted
        self._by_column: dict[Variable, tuple[Array, tuple[Array, ...]]] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    def add(self, numbers: Array) -> dict[Variable, tuple[Array, tuple[Array, ...]]]:
        """None of them may be held already. Returns their places and indices."""
        start, tabled = len(self), numbers < len(self._table)
        self.numbers = np.concatenate([self.numbers, numbers])
        self._table[numbers[tabled]] = start + 1 + tabled.nonzero()[0]
        if not tabled.all():
            known = np.concatenate([self._known, numbers[~tabled]])
            order = known.argsort(kind="stable")
            self._known = known[order]
            self._known_places = np.concatenate([self._known_places, start + (~tabled).nonzero()[0]])[order]
        new = {variable: (start + places, nodes) for variable, places, nodes in self.numbering.split(numbers)}
        for variable, (places, nodes) in new.items():
            old_places, old_nodes = self.of(variable)
            joined = tuple(np.concatenate(pair) for pair in zip(old_nodes, nodes, strict=True))
            self._by_column[variable] = np.concatenate([old_places, places]), joined
        return new

    def of(self, variable: Variable) -> tuple[Array, tuple[Array, ...]]:
        """The places and the indices of its columns."""
        none = self.numbers[:0]
        return self._by_column.get(variable) or (none, (none,) * len(variable.indices))

    def places(self, numbers: Array) -> Array:
        """-1 for a column that is not held."""
        if len(self._table) == self.numbering.ends[-1]:
            return self._table[numbers] - 1
        found = self._known.searchsorted(numbers)
        searched = np.where(self._known[found] == numbers, self._known_places[found], -1)
        return np.where(numbers < len(self._table), self._table.take(numbers, mode="clip") - 1, searched)

    def at(self, variable: Variable, *nodes: Any) -> Any:
        """The places of column[nodes]."""
        return self.places(self.numbering.number(variable, *nodes))
