"""What every family of cuts over sets provides: given a point, the violated sets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array

VIOLATED = 1e-7
CLEARLY_VIOLATED = 1e-4  # above the noise in a solver's integer points
MOST_SETS = 50

SecondsLeft = Callable[[], float]  # raises when the time is up


@dataclass(frozen=True, eq=False)
class Support:
    """The arcs that a point uses. One unit enters and leaves each customer. Node 0 is the base."""

    tails: Array
    heads: Array
    values: Array
    demands: Array  # whole numbers above 0, and 0 for the base; all 1 on a tour
    capacity: float
    cost: Array  # n by n, and inf for a missing arc; the same object throughout a job

    def entering(self, sets: Array) -> Array:
        """x(arcs into S), for each row S of a boolean matrix."""
        return (sets[:, self.heads] > sets[:, self.tails]) @ self.values


@dataclass(frozen=True)
class Cutset:
    """x(arcs into S) >= inflow(S), for sets S of customers.

    `candidates` yields batches of sets, the cheapest to find first, and is left at the first that holds a violated set.
    """

    label: str
    text: str
    inflow: Callable[[Any, Any], Any]  # from the sets' demands and the capacity; exact on arrays of Fractions
    candidates: Callable[[Support, bool, SecondsLeft], Iterator[Array]]

    def violated(self, support: Support, exact: bool, seconds_left: SecondsLeft) -> Array:
        """Distinct violated sets, the worst first, as a boolean matrix with a column for each node.

        It is empty only if no set is violated, provided that `exact` is set or the point is whole.
        """
        for sets in self.candidates(support, exact, seconds_left):
            lack = self.inflow(sets @ support.demands, support.capacity) - support.entering(sets)
            rows = np.flatnonzero(lack > (VIOLATED if exact else CLEARLY_VIOLATED))
            if len(rows):
                rows = rows[np.lexsort((sets[rows].sum(axis=1), -lack[rows].round(9)))]
                distinct = {sets[row].tobytes(): row for row in rows}
                return sets[list(distinct.values())[:MOST_SETS]]
        return np.zeros((0, len(support.demands)), dtype=bool)
