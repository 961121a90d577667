"""Define what a family of cut-set inequalities provides: given a point, the sets whose inequalities it violates.

Throughout this package, several sets of nodes are a boolean matrix with a row for each set and a column for each node.
The inflow of a set is the sum of x over the arcs that enter it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array

VIOLATED = 1e-7
CLEARLY_VIOLATED = 1e-4  # above any solver's tolerance
MOST_SETS = 50  # that one round returns, or one for every four nodes if that is more

SecondsLeft = Callable[[], float]  # gives the time that is left, and raises when there is none


@dataclass(frozen=True, eq=False)
class Support:
    """The arcs on which a point is positive, with the data of the instance.

    Arc k runs from `tails[k]` to `heads[k]` and has x = `values[k]`. One unit enters and leaves each customer. Node 0
    is the depot.
    """

    tails: Array
    heads: Array
    values: Array
    demands: Array  # positive integers, and 0 for the depot; all 1 in a TSP
    capacity: float
    cost: Array  # n by n, and inf for a missing arc; the same object throughout a job

    def entering(self, sets: Array) -> Array:
        """Return x(arcs into S) for each set S in `sets`."""
        return (sets[:, self.heads] > sets[:, self.tails]) @ self.values


@dataclass(frozen=True)
class Cutset:
    """A family of inequalities x(arcs into S) >= inflow(S), one for each set S of customers.

    Attributes:
        label: The name of its inequalities in results.
        text: The inequality as it is printed. It is part of a job's cache key.
        inflow: Gives the right-hand sides from the sets' demands and the capacity. It is exact on arrays of Fractions.
        candidates: Yields batches of sets to test, those that are cheapest to find first. It takes the arguments of
            `violated`, and is not resumed once a batch holds a clearly violated set.
    """

    label: str
    text: str
    inflow: Callable[[Any, Any], Any]
    candidates: Callable[[Support, bool, SecondsLeft], Iterator[Array]]
    takes_every_set: bool = True  # if not, the costs choose the sets, and that of all customers is always one

    def violated(self, support: Support, exact: bool, seconds_left: SecondsLeft) -> Array:
        """Return distinct sets whose inequalities the point violates, the most violated first.

        With `exact`, or at an integer point, the first set is clearly violated or is the most violated of all. So an
        inequality that the solver already has, but meets only within its tolerance, hides no other.
        """
        sets, violation = np.zeros((0, len(support.demands)), dtype=bool), np.zeros(0)
        for batch in self.candidates(support, exact, seconds_left):
            batch_violation = self.inflow(batch @ support.demands, support.capacity) - support.entering(batch)
            kept = batch_violation > (VIOLATED if exact else CLEARLY_VIOLATED)
            sets, violation = np.concatenate([sets, batch[kept]]), np.concatenate([violation, batch_violation[kept]])
            if (violation > CLEARLY_VIOLATED).any():
                break
        distinct = {sets[row].tobytes(): row for row in np.lexsort((sets.sum(axis=1), -violation.round(9)))}
        return sets[list(distinct.values())[: max(MOST_SETS, len(support.demands) // 4)]]
