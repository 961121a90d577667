"""Compare solve times. A run is an instance with a seed, and a table has a row for each run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mtzbench.report.content import coverage, sentences
from mtzbench.report.statistics import Bounds, by_formulation, shared
from mtzbench.results.words import counted, listed

TIME_SHIFT_S = {"lp": 0.01, "mip": 1.0}
NODE_SHIFT = 100

_RUN = ("label", "seed")


@dataclass(frozen=True)
class Times:
    """Times that may be compared. The tables have the runs that all compared formulations finished or took to a limit.

    Attributes:
        jobs: One result for each run and formulation, whether it is compared or not.
        seconds: A table of the times, in which a time-out counts at its limit.
        solved: A table that says which runs were solved.
        shift: The shift of the geometric mean, in seconds.
        cut_short: The number of jobs that count as stopped at a lower limit than the one that they had.
    """

    jobs: pd.DataFrame
    seconds: pd.DataFrame
    solved: pd.DataFrame
    shift: float
    cut_short: int

    def of(self, column: str) -> pd.DataFrame:
        """Return a table of any column of the results, for the compared runs and formulations."""
        return by_formulation(self.jobs, column, _RUN).reindex_like(self.seconds)

    def where_all_solved(self, column: str) -> pd.DataFrame:
        """Return a table of a column for the runs that all solved, without the formulations that do not report it."""
        return self.of(column)[self.solved.all(axis=1)].dropna(axis=1, how="all").dropna()

    @cached_property
    def means(self) -> pd.Series:
        """Return each formulation's shifted geometric mean time."""
        return shifted_geometric_mean(self.seconds, self.shift)

    @cached_property
    def solved_counts(self) -> pd.Series:
        """Return the number of runs that each formulation solved."""
        return self.solved.sum()

    @cached_property
    def node_means(self) -> pd.Series:
        """Return each formulation's shifted geometric mean of branch-and-bound nodes, over the runs that all solved."""
        return shifted_geometric_mean(self.where_all_solved("nodes"), NODE_SHIFT).reindex(self.seconds.columns)

    @cached_property
    def seed_means(self) -> pd.DataFrame:
        """Return the mean times of each seed, over the instances that were run with every seed."""
        seed_counts = self.seconds.groupby(level="label").transform("size")
        complete = self.seconds[seed_counts == self.seconds.index.get_level_values("seed").nunique()]
        return shifted_geometric_mean(complete, self.shift, by="seed")

    @cached_property
    def labels(self) -> list[str]:
        """Return the instances that are compared."""
        return list(self.seconds.index.get_level_values("label").unique())

    @property
    def is_single(self) -> bool:
        """Say whether only one instance is compared."""
        return len(self.labels) == 1

    @cached_property
    def left_out(self) -> int:
        """Return the number of instances that are not compared."""
        return int(self.jobs.label.nunique()) - len(self.labels)

    @cached_property
    def not_compared(self) -> list[str]:
        """Return the formulations that share no run with the others."""
        return [name for name in self.jobs.formulation.unique() if name not in self.seconds]

    @cached_property
    def basis(self) -> str:
        """Return a caption's sentences on how `means` are taken."""
        if len(self.seconds) == 1 and not self.left_out and not self.not_compared:
            parts = [f"The times are those on {self.labels[0]}."]
        else:
            over = coverage(len(self.labels), self.left_out, self.not_compared, "finished or took to the limit")
            if self.is_single and not self.left_out and not self.not_compared:
                over = f"over {len(self.seconds)} seeds on {self.labels[0]}."
            parts = [f"Mean times are geometric with a shift of {self.shift:g} s, {over}"]
        if not self.solved.all(axis=None):
            parts.append("A time-out counts at the limit.")
        other_limits = sorted(set(self.jobs.stopped_by[~self.jobs.solved]) - {"", "time limit"})
        if other_limits:
            parts.append(f"A job stopped by its {listed(other_limits)} is a time-out too.")
        if self.cut_short:
            parts.append(
                f"The limits differ, so the means count {counted(self.cut_short, 'longer job')} as stopped at the"
                " lowest limit that a job on the same instance ran into."
            )
        return sentences(*parts)


def shifted_geometric_mean(values: pd.DataFrame, shift: float, by: str | None = None) -> pd.Series | pd.DataFrame:
    """Return exp(mean(log(value + shift))) - shift for each column, and for each value of the index level `by`."""
    logs = np.log(values + shift)
    if by:
        logs = logs.groupby(level=by, sort=False)
    return np.exp(logs.mean()) - shift


def run_times(results: pd.DataFrame, mode: str) -> Times:
    """Return the times of results that belong to one timing group, whose mode is "lp" or "mip".

    If a job is there twice, its fastest finish counts, or else its longest try.
    """
    is_solved = results.status != "time_limit"
    seconds = results.time_limit.mask(is_solved).fillna(results.total_s).clip(lower=1e-6)
    jobs = results.assign(solved=is_solved, seconds=seconds, merit=seconds.where(is_solved, -seconds))
    if jobs.duplicated([*_RUN, "formulation"]).any():
        best = jobs.sort_values(["solved", "merit"], ascending=[False, True]).drop_duplicates([*_RUN, "formulation"])
        jobs = jobs[jobs.index.isin(best.index)]
    kept = shared(by_formulation(jobs, "seconds", _RUN))
    if is_solved.all():
        return Times(jobs, kept, kept.notna(), TIME_SHIFT_S[mode], 0)
    compared = jobs[jobs.formulation.isin(kept.columns) & jobs.set_index(list(_RUN)).index.isin(kept.index)]
    # Nothing is known of a time-out beyond its limit, so no other job on that instance gets credit for going on.
    limit = compared.time_limit.mask(compared.solved).groupby(compared.label).transform("min")
    is_cut = (compared.seconds > limit) & (compared.time_limit != limit)
    capped = compared.assign(seconds=compared.seconds.mask(is_cut, limit), solved=compared.solved & ~is_cut)
    solved = by_formulation(capped, "solved", _RUN).astype(bool)
    return Times(jobs, by_formulation(capped, "seconds", _RUN), solved, TIME_SHIFT_S[mode], int(is_cut.sum()))


def strength_and_time(bounds: Bounds, times: Times) -> tuple[pd.DataFrame, int]:
    """Return each formulation's mean `gap` and `seconds`, and the number of instances that the means are over.

    The column `unbeaten` marks the Pareto front: no other formulation is as good in both and better in one.
    """
    seconds = times.seconds.where(times.solved).groupby(level="label").min()
    gaps = shared(bounds.gaps.reindex_like(seconds).where(seconds.notna()))
    mean_gaps = gaps.mean().round(7)
    mean_times = shifted_geometric_mean(seconds.loc[gaps.index, gaps.columns], times.shift)
    points = np.column_stack([mean_gaps, mean_times])
    unbeaten = [not ((points <= point).all(axis=1) & (points < point).any(axis=1)).any() for point in points]
    return pd.DataFrame({"gap": mean_gaps, "seconds": mean_times, "unbeaten": unbeaten}), len(gaps)


def performance_ratios(times: Times) -> pd.DataFrame:
    """Return Dolan and Moré's ratios: each time over the best for that run, and infinity if the run was not solved."""
    seconds = times.seconds.where(times.solved)
    return seconds.div(seconds.min(axis=1), axis=0).fillna(np.inf)
