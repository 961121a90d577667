"""Compare LP bounds. A table here is a frame with a row for each instance and a column for each formulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report.selection import in_order
from mtzbench.results.comparison import ROUNDING, TOLERANCE


@dataclass(frozen=True)
class Bounds:
    """The LP bounds on instances that all have a best known value, or that all lack one.

    Attributes:
        values: A table of the bounds as the literature prints them, with NaN where the LP did not finish.
        target: For each instance, the best known value, or else the best of the bounds.
        has_best_known: Which of the two `target` is.
        sense: Whether the problem is minimised or maximised.
    """

    values: pd.DataFrame
    target: pd.Series
    has_best_known: bool
    sense: Sense

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """Return a table of the gaps, in percent."""
        return gaps_to(self.target, self.values, self.sense)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """Return the gaps over which means are taken: those on the instances that all compared formulations share."""
        return shared(self.gaps)

    @cached_property
    def mean_gaps(self) -> pd.Series:
        """Return the mean gap of each compared formulation."""
        return self.compared.mean()

    @property
    def is_single(self) -> bool:
        """Say whether only one instance is compared, so that a mean or a count of wins would add nothing."""
        return len(self.compared) == 1

    @property
    def has_gaps(self) -> bool:
        """Say whether the gaps tell anything. A lone formulation's gap to its own bound does not."""
        return self.has_best_known or len(self.values.columns) > 1

    @property
    def not_compared(self) -> list[str]:
        """Return the formulations that have no mean, because they share no instance with the others."""
        return [name for name in self.values if name not in self.compared]

    @property
    def left_out(self) -> int:
        """Return the number of instances that the means leave out."""
        return len(self.values) - len(self.compared)

    @property
    def measure(self) -> str:
        """Return what headings and axes call the gap."""
        return "gap" if self.has_best_known else "gap to the best bound"

    @property
    def definition(self) -> str:
        """Return a caption's sentence that defines the gap."""
        if not self.has_best_known:
            return "With no best known value, the gap is to the best LP bound of these formulations, in percent."
        difference = "best known \u2212 bound" if self.sense is Sense.MIN else "upper bound \u2212 best known"
        divisor = "|best known|" if (self.target < 0).any() else "best known"
        return f"The gap is 100 ({difference}) / {divisor}."


def gaps_to(target: pd.Series, bounds: pd.DataFrame, sense: Sense) -> pd.DataFrame:
    """Return by how many percent each bound falls short of its row's target. `target` has the index of `bounds`."""
    targets, values = target.to_numpy(float)[:, None], bounds.to_numpy(float)
    shortfall = sense.signed(targets - values)
    gaps = 100 * (shortfall / np.where(targets == 0, np.nan, np.abs(targets)))
    gaps[np.abs(shortfall) <= ROUNDING * np.abs(values)] = 0.0
    return pd.DataFrame(gaps, bounds.index, bounds.columns)


def by_formulation(results: pd.DataFrame, value: str, index: tuple[str, ...] = ("label",)) -> pd.DataFrame:
    """Return a table of the column `value`, with a row for each combination of the columns in `index`.

    The rows keep the order of the results. If several results fall in one cell, the least value counts.
    """
    keys = list(zip(*(results[column].tolist() for column in index), strict=True))
    row_of = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    column_of = {name: column for column, name in enumerate(in_order(results))}
    rows = np.array([row_of[key] for key in keys], dtype=int)
    columns = np.array([column_of[name] for name in results.formulation.tolist()], dtype=int)
    table = np.full((len(row_of), len(column_of)), np.nan)
    np.fmin.at(table, (rows, columns), results[value].to_numpy(float))
    if len(index) == 1:
        labels = pd.Index([key[0] for key in row_of], dtype=object, name=index[0])
    else:
        labels = pd.MultiIndex.from_tuples(list(row_of), names=index)
    return pd.DataFrame(table, labels, pd.Index(list(column_of), dtype=object, name="formulation"))


def shared(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that have no missing value. While there is none, the column with the fewest values is dropped."""
    while len(table.columns):
        is_complete = ~np.isnan(table.to_numpy(float)).any(axis=1)
        if is_complete.any():
            return table[is_complete]
        table = table.drop(columns=table.count().iloc[::-1].idxmin())
    return table.iloc[:0]


def best_known(results: pd.DataFrame, sense: Sense) -> pd.DataFrame:
    """Return for each instance the result with its best known value, and a proven one if there is a choice."""
    ranked = results.assign(cost=sense.signed(results.best_known))
    ranked = ranked.sort_values(["cost", "best_known_proven"], ascending=[True, False])
    return ranked.drop_duplicates("label").set_index("label")


def lp_bounds(results: pd.DataFrame, best_values: pd.Series, sense: Sense) -> list[Bounds]:
    """Return the LP bounds on the instances that have one of `best_values`, and then on the others.

    Instances whose best known value is 0 are left to `bounds_at_zero`.
    """
    best_value = results.label.map(best_values)
    is_wanted = (results["mode"] == "lp") & (results.status != "skipped") & (best_value != 0)
    results = results.assign(cost=sense.signed(results.bound.where(results.status == "optimal")))
    every = []
    for has_best_known in (True, False):
        part = results[is_wanted & (best_value.notna() == has_best_known)]
        if part.cost.notna().any():
            costs = by_formulation(part, "cost")
            target = best_values[costs.index] if has_best_known else sense.signed(costs.max(axis=1))
            every.append(Bounds(sense.signed(costs), target, has_best_known, sense))
    return every


def bounds_at_zero(results: pd.DataFrame, best_values: pd.Series, sense: Sense) -> pd.DataFrame:
    """Return the LP bounds of the instances whose best known value is 0, of which a gap cannot be a percentage."""
    at_zero = best_values.index[best_values == 0]
    if at_zero.empty:
        return pd.DataFrame()
    finished = finished_lps(results[results.label.isin(at_zero)])
    return sense.signed(by_formulation(finished.assign(cost=sense.signed(finished.bound)), "cost"))


def finished_lps(results: pd.DataFrame) -> pd.DataFrame:
    """Return the results that are LPs solved to optimality."""
    return results[(results["mode"] == "lp") & (results.status == "optimal")]


def disagreements(results: pd.DataFrame) -> list[tuple[str, str]]:
    """Return each instance and formulation for which two results give different LP bounds."""
    finished = finished_lps(results)
    repeated = finished[finished.duplicated(["label", "formulation"], keep=False)]
    if repeated.empty:
        return []
    span = repeated.groupby(["label", "formulation"]).bound.agg(["min", "max"])
    return list(span.index[span["max"] - span["min"] > TOLERANCE * span["max"].abs()])


def share_closed(bounds: Bounds, reference: str) -> pd.DataFrame:
    """Return the percentage of the reference's gap that each formulation closes, on the instances where it has one."""
    gaps = bounds.compared
    gaps = gaps[gaps[reference] > 100 * TOLERANCE]
    return (100 * (1 - gaps.div(gaps[reference], axis=0))).round(6) + 0.0  # adding 0.0 turns -0.0 into 0.0


def wins(bounds: Bounds) -> pd.DataFrame:
    """Return the number of instances on which the bound of the row's formulation is stronger than the column's."""
    compared = bounds.compared
    costs = bounds.sense.signed(bounds.values.loc[compared.index, compared.columns].to_numpy())
    margin = TOLERANCE * np.minimum(np.abs(costs)[:, :, None], np.abs(costs)[:, None, :])
    counts = (costs[:, :, None] > costs[:, None, :] + margin).sum(axis=0)
    return pd.DataFrame(counts, index=compared.columns, columns=compared.columns)
