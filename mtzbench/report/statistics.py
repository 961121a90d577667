"""Comparisons of formulations. A frame here has a row for each instance or run, and a column for each formulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mtzbench.results.check import TOLERANCE

TIME_SHIFT_S = {"lp": 0.01, "mip": 1.0}
NODE_SHIFT = 100


@dataclass(frozen=True)
class Bounds:
    """LP bounds on instances that all have a best known value, or all lack one."""

    bounds: pd.DataFrame  # NaN where the LP did not finish; the weakest formulation first
    target: pd.Series  # the best known value, or else the best bound
    has_best_known: bool

    @cached_property
    def gaps(self) -> pd.DataFrame:
        short = self.bounds.rsub(self.target, axis=0)
        gaps = 100 * short.div(self.target.abs().where(self.target.abs() > 1e-9), axis=0)
        return gaps.mask(short.abs() <= 1e-9 * (1 + self.bounds.abs()), 0.0)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The gaps over which means are taken."""
        return shared(self.gaps)

    @property
    def not_compared(self) -> list[str]:
        return [name for name in self.bounds if name not in self.compared]

    @property
    def left_out(self) -> int:
        return len(self.bounds) - len(self.compared)

    @property
    def measure(self) -> str:
        return "gap" if self.has_best_known else "gap to the best bound"


@dataclass(frozen=True)
class Times:
    """Of the runs, each an instance and a seed, that every compared formulation finished or took to the limit."""

    seconds: pd.DataFrame  # the limit, for a time-out
    solved: pd.DataFrame
    nodes: pd.DataFrame
    shift: float
    left_out: int  # instances
    not_compared: list[str]  # formulations

    @property
    def means(self) -> pd.Series:
        return shifted_geometric_mean(self.seconds, self.shift)

    @property
    def seed_means(self) -> pd.DataFrame:
        """A row for each seed, over the instances that were run with every seed."""
        seeds = self.seconds.groupby(level="label").transform("size")
        whole = self.seconds[seeds == self.seconds.index.get_level_values("seed").nunique()]
        return shifted_geometric_mean(whole, self.shift, by="seed")


def by_formulation(rows: pd.DataFrame, value: str, index: tuple[str, ...] = ("label",)) -> pd.DataFrame:
    """In the order of the rows. Of several rows for one cell, the least counts."""
    table = rows.groupby([*index, "formulation"])[value].min().unstack()
    return table.reindex(rows.drop_duplicates(list(index)).set_index(list(index)).index)


def shared(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that are whole. Until there is one, the column with the fewest values is dropped."""
    while table.dropna().empty and len(table.columns):
        table = table.drop(columns=table.count().idxmin())
    return table.dropna() if len(table.columns) else table.iloc[:0]


def lp_bounds(rows: pd.DataFrame) -> list[Bounds]:
    best_known = rows.groupby("label").best_known.min()
    rows = rows[(rows["mode"] == "lp") & (rows.status != "skipped")]
    known = rows.label.map(best_known).fillna(0) != 0
    found = []
    for has_best_known, own in ((True, rows[known]), (False, rows[~known])):
        table = by_formulation(own.assign(bound=own.bound.where(own.status == "optimal")), "bound")
        if table.notna().any(axis=None):
            target = best_known[table.index] if has_best_known else table.max(axis=1)
            unsorted = Bounds(table, target, has_best_known)
            means = unsorted.compared.mean().reindex(table.columns).round(7)
            order = sorted(table.columns, key=lambda name: (-np.nan_to_num(means[name], nan=-np.inf), len(name)))
            found.append(Bounds(table[order], target, has_best_known))
    return found


def disagreements(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """The instances and formulations for which two rows give different LP bounds."""
    finished = rows[(rows["mode"] == "lp") & (rows.status == "optimal")]
    span = finished.groupby(["label", "formulation"]).bound.agg(["min", "max"])
    return list(span.index[span["max"] - span["min"] > TOLERANCE * span["max"].abs().clip(lower=1)])


def share_closed(found: Bounds, reference: str) -> pd.DataFrame:
    """In percent, on the instances where the reference leaves a gap."""
    gaps = found.compared
    gaps = gaps[gaps[reference] > 100 * TOLERANCE]
    return (100 * (1 - gaps.div(gaps[reference], axis=0))).round(6) + 0.0


def wins(found: Bounds) -> pd.DataFrame:
    """On how many instances the row's bound is above the column's."""
    compared = found.compared
    bounds = found.bounds.loc[compared.index, compared.columns].to_numpy()
    margin = TOLERANCE * np.maximum(1, np.abs(bounds).max(axis=1))[:, None, None]
    counts = (bounds[:, :, None] > bounds[:, None, :] + margin).sum(axis=0)
    return pd.DataFrame(counts, index=compared.columns, columns=compared.columns)


def shifted_geometric_mean(values: pd.DataFrame, shift: float, by: str | None = None) -> pd.Series | pd.DataFrame:
    """Of each column; with `by`, a row for each value of that level of the index."""
    logs = np.log(values + shift)
    return np.exp((logs.groupby(level=by, sort=False) if by else logs).mean()) - shift


def run_times(rows: pd.DataFrame, mode: str) -> Times:
    """`rows` are of one timing group. A job that is there twice counts once, and finished if either is."""
    timed_out = rows.status == "time_limit"
    seconds = rows.time_limit.where(timed_out).fillna(rows.total_s).clip(lower=1e-6)
    rows = rows.assign(seconds=seconds, solved=(~timed_out).astype(float))
    rows = rows[rows.solved == rows.groupby(["label", "seed", "formulation"]).solved.transform("max")]
    every, solved, nodes = (by_formulation(rows, name, ("label", "seed")) for name in ("seconds", "solved", "nodes"))
    kept = shared(every)
    place = kept.index, shifted_geometric_mean(kept, TIME_SHIFT_S[mode]).sort_values().index
    left_out = rows.label.nunique() - kept.index.get_level_values("label").nunique()
    dropped = [name for name in every if name not in kept]
    return Times(every.loc[place], solved.loc[place] == 1, nodes.loc[place], TIME_SHIFT_S[mode], left_out, dropped)


def strength_and_time(found: Bounds, times: Times) -> tuple[pd.DataFrame, int]:
    """A row for each formulation, and the number of instances. An efficient one is beaten by none on both counts."""
    seconds = times.seconds.where(times.solved).groupby(level="label").min()
    gaps = shared(found.gaps.reindex_like(seconds).where(seconds.notna()))
    gap, time = gaps.mean().round(7), shifted_geometric_mean(seconds.loc[gaps.index, gaps.columns], times.shift)
    beaten = [((gap <= gap[f]) & (time <= time[f]) & ((gap < gap[f]) | (time < time[f]))).any() for f in gap.index]
    table = pd.DataFrame({"gap": gap, "seconds": time, "efficient": np.logical_not(beaten)})
    return table.sort_values(["gap", "seconds"], ascending=[False, True]), len(gaps)


def performance_ratios(times: Times) -> pd.DataFrame:
    """Dolan and Moré's: each time over the best for that run, and infinite if the run was not solved."""
    seconds = times.seconds.where(times.solved)
    return seconds.div(seconds.min(axis=1), axis=0).fillna(np.inf)
