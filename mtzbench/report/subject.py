"""What the parts of one section are made from."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report import statistics
from mtzbench.report.figures.style import Looks
from mtzbench.report.statistics import Bounds


@dataclass(frozen=True)
class Subject:
    """One set of problems."""

    rows: pd.DataFrame
    sense: Sense
    references: list[str]  # whose gap the others close: the first of these that has bounds, or else the weakest
    looks: Looks

    @cached_property
    def best(self) -> pd.DataFrame:
        return statistics.best_known(self.rows, self.sense)

    @cached_property
    def bounds(self) -> list[Bounds]:
        """Those with a best known value first."""
        return [found for found in statistics.lp_bounds(self.rows, self.sense) if len(found.compared)]

    @property
    def most_bounds(self) -> Bounds | None:
        return max(self.bounds, key=lambda found: len(found.compared), default=None)

    def reference(self, found: Bounds | None) -> str:
        if found is None:
            return next(iter(self.references), "")
        return next((name for name in self.references if name in found.compared), found.compared.mean().idxmax())
