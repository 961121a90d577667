"""Comparisons of times. A run is an instance with a seed, and a frame has a column for each formulation."""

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
    """The frames have the runs that every compared formulation finished or took to a limit."""

    jobs: pd.DataFrame  # one row for each run and formulation, compared or not
    seconds: pd.DataFrame  # the limit, for a time-out
    solved: pd.DataFrame
    shift: float
    cut_short: int  # jobs that count as stopped at a lower limit than their own

    def of(self, column: str) -> pd.DataFrame:
        return by_formulation(self.jobs, column, _RUN).reindex_like(self.seconds)

    def where_all_solved(self, column: str) -> pd.DataFrame:
        return self.of(column)[self.solved.all(axis=1)].dropna(axis=1, how="all").dropna()

    @cached_property
    def means(self) -> pd.Series:
        return shifted_geometric_mean(self.seconds, self.shift)

    @cached_property
    def node_means(self) -> pd.Series:
        return shifted_geometric_mean(self.where_all_solved("nodes"), NODE_SHIFT).reindex(self.seconds.columns)

    @property
    def seed_means(self) -> pd.DataFrame:
        """A row for each seed, over the instances that were run with every seed."""
        seeds = self.seconds.groupby(level="label").transform("size")
        whole = self.seconds[seeds == self.seconds.index.get_level_values("seed").nunique()]
        return shifted_geometric_mean(whole, self.shift, by="seed")

    @property
    def instances(self) -> int:
        return int(self.seconds.index.get_level_values("label").nunique())

    @property
    def not_compared(self) -> list[str]:
        return [name for name in self.jobs.formulation.unique() if name not in self.seconds]

    @property
    def basis(self) -> str:
        """For a caption."""
        left_out = self.jobs.label.nunique() - self.instances
        over = coverage(self.instances, left_out, self.not_compared, "finished or took to the limit")
        stops = sorted(set(self.jobs.stopped_by[~self.jobs.solved]) - {"", "time limit"})
        return sentences(
            f"Mean times are geometric with a shift of {self.shift:g} s, {over}",
            "A time-out counts at the limit." * (not self.solved.all(axis=None)),
            f"A job stopped by its {listed(stops)} is a time-out too." * bool(stops),
            f"The limits differ, so the means count {counted(self.cut_short, 'longer job')} as stopped at the lowest"
            " limit that a job on the same instance ran into." * bool(self.cut_short),
        )


def shifted_geometric_mean(values: pd.DataFrame, shift: float, by: str | None = None) -> pd.Series | pd.DataFrame:
    """Of each column; with `by`, a row for each value of that level of the index."""
    logs = np.log(values + shift)
    return np.exp((logs.groupby(level=by, sort=False) if by else logs).mean()) - shift


def run_times(rows: pd.DataFrame, mode: str) -> Times:
    """`rows` are of one timing group. Of a job that is there twice, the fastest finish counts, or the longest try."""
    solved = rows.status != "time_limit"
    seconds = rows.time_limit.mask(solved).fillna(rows.total_s).clip(lower=1e-6)
    rows = rows.assign(solved=solved, seconds=seconds, merit=seconds.where(solved, -seconds))
    best = rows.sort_values(["solved", "merit"], ascending=[False, True]).drop_duplicates([*_RUN, "formulation"])
    jobs = rows[rows.index.isin(best.index)]
    kept = shared(by_formulation(jobs, "seconds", _RUN))
    counted_jobs = jobs[jobs.formulation.isin(kept.columns) & jobs.set_index(list(_RUN)).index.isin(kept.index)]
    # Nothing is known of a time-out beyond its limit, so no other job on that instance gets credit for going on.
    limit = counted_jobs.time_limit.mask(counted_jobs.solved).groupby(counted_jobs.label).transform("min")
    is_cut = (counted_jobs.seconds > limit) & (counted_jobs.time_limit != limit)
    alike = counted_jobs.assign(seconds=counted_jobs.seconds.mask(is_cut, limit), solved=counted_jobs.solved & ~is_cut)
    seconds, solved = (by_formulation(alike, column, _RUN) for column in ("seconds", "solved"))
    return Times(jobs, seconds, solved.astype(bool), TIME_SHIFT_S[mode], int(is_cut.sum()))


def strength_and_time(found: Bounds, times: Times) -> tuple[pd.DataFrame, int]:
    """A row for each formulation, and the number of instances. `unbeaten` is by none on both counts."""
    seconds = times.seconds.where(times.solved).groupby(level="label").min()
    gaps = shared(found.gaps.reindex_like(seconds).where(seconds.notna()))
    gap, time = gaps.mean().round(7), shifted_geometric_mean(seconds.loc[gaps.index, gaps.columns], times.shift)
    beaten = [((gap <= gap[f]) & (time <= time[f]) & ((gap < gap[f]) | (time < time[f]))).any() for f in gap.index]
    return pd.DataFrame({"gap": gap, "seconds": time, "unbeaten": np.logical_not(beaten)}), len(gaps)


def performance_ratios(times: Times) -> pd.DataFrame:
    """Dolan and Moré's: each time over the best for that run, and infinite if the run was not solved."""
    seconds = times.seconds.where(times.solved)
    return seconds.div(seconds.min(axis=1), axis=0).fillna(np.inf)
