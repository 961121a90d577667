"""What every family of cuts over sets provides: given a point, the violated sets."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array

VIOLATED = 1e-7
CLEARLY_VIOLATED = 1e-4  # above any solver's tolerance
MOST_SETS = 50  # in one round, or one for every four nodes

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

    `candidates` yields batches of sets, the cheapest to find first, until one holds a clearly violated set.
    """

    label: str
    text: str
    inflow: Callable[[Any, Any], Any]  # from the sets' demands and the capacity; exact on arrays of Fractions
    candidates: Callable[[Support, bool, SecondsLeft], Iterator[Array]]

    def violated(self, support: Support, exact: bool, seconds_left: SecondsLeft) -> Array:
        """Distinct violated sets, the worst first, as a boolean matrix with a column for each node.

        With `exact`, or at a whole point, the first is clearly violated or the worst of all. So a row that a solver
        holds, but meets only within its tolerance, hides no other.
        """
        sets, lack = np.zeros((0, len(support.demands)), dtype=bool), np.zeros(0)
        for batch in self.candidates(support, exact, seconds_left):
            own = self.inflow(batch @ support.demands, support.capacity) - support.entering(batch)
            kept = own > (VIOLATED if exact else CLEARLY_VIOLATED)
            sets, lack = np.concatenate([sets, batch[kept]]), np.concatenate([lack, own[kept]])
            if (lack > CLEARLY_VIOLATED).any():
                break
        distinct = {sets[row].tobytes(): row for row in np.lexsort((sets.sum(axis=1), -lack.round(9)))}
        return sets[list(distinct.values())[: max(MOST_SETS, len(support.demands) // 4)]]
