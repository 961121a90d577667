"""The results of one section of a report, with the statistics that its tables and figures share."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report import statistics
from mtzbench.report.figures.style import Looks
from mtzbench.report.statistics import Bounds


@dataclass(frozen=True)
class Subject:
    """The results on one set of instances that may be averaged.

    Attributes:
        results: The results, as `frame_of` gives them.
        sense: Whether the problem is minimised or maximised.
        references: The formulations to compare the others with, the preferred one first.
        looks: Each formulation's colour and marker.
    """

    results: pd.DataFrame
    sense: Sense
    references: list[str]
    looks: Looks

    @cached_property
    def best(self) -> pd.DataFrame:
        """Return the result with the best known value for each instance."""
        return statistics.best_known(self.results, self.sense)

    @cached_property
    def bounds(self) -> list[Bounds]:
        """Return the LP bounds on the instances with a best known value, and then on those without one."""
        every = statistics.lp_bounds(self.results, self.best.best_known, self.sense)
        return [bounds for bounds in every if len(bounds.compared)]

    @property
    def most_bounds(self) -> Bounds | None:
        """Return the one of `bounds` that compares the most instances."""
        return max(self.bounds, key=lambda bounds: len(bounds.compared), default=None)

    def reference(self, bounds: Bounds | None) -> str:
        """Return the first of the references that is compared in `bounds`, or else the weakest formulation there."""
        if bounds is None:
            return self.references[0] if self.references else ""
        for name in self.references:
            if name in bounds.compared:
                return name
        return str(bounds.mean_gaps.idxmax())
