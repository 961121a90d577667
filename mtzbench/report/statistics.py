"""Comparisons of LP bounds. A frame here has a row for each instance, and a column for each formulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report.sections import in_order
from mtzbench.results.comparison import ROUNDING, TOLERANCE


@dataclass(frozen=True)
class Bounds:
    """LP bounds on instances that all have a best known value, or all lack one."""

    bounds: pd.DataFrame  # as the literature prints them; NaN where the LP did not finish
    target: pd.Series  # the best known value, or else the best bound
    has_best_known: bool
    sense: Sense

    @cached_property
    def gaps(self) -> pd.DataFrame:
        return gaps_to(self.target, self.bounds, self.sense)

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

    @property
    def definition(self) -> str:
        if not self.has_best_known:
            return "With no best known value, the gap is to the best LP bound of these formulations, in percent."
        short = {Sense.MIN: "best known \u2212 bound", Sense.MAX: "upper bound \u2212 best known"}[self.sense]
        return f"The gap is 100 ({short}) / {'|best known|' if (self.target < 0).any() else 'best known'}."


def gaps_to(target: pd.Series, bounds: pd.DataFrame, sense: Sense) -> pd.DataFrame:
    short = sense.signed(bounds.rsub(target, axis=0))
    gaps = 100 * short.div(target.abs().where(target != 0), axis=0)
    return gaps.mask(short.abs() <= ROUNDING * bounds.abs(), 0.0)


def by_formulation(rows: pd.DataFrame, value: str, index: tuple[str, ...] = ("label",)) -> pd.DataFrame:
    """In the order of the rows, and of the formulations. Of several rows for one cell, the least counts."""
    table = rows.groupby([*index, "formulation"])[value].min().unstack()
    return table.reindex(rows.drop_duplicates(list(index)).set_index(list(index)).index, columns=in_order(rows))


def shared(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that are whole. Until there is one, the column with the fewest values is dropped."""
    while table.dropna().empty and len(table.columns):
        table = table.drop(columns=table.count().iloc[::-1].idxmin())
    return table.dropna() if len(table.columns) else table.iloc[:0]


def best_known(rows: pd.DataFrame, sense: Sense) -> pd.DataFrame:
    """For each instance, the row with its best value, which is a proven one if there is a choice."""
    ranked = rows.assign(cost=sense.signed(rows.best_known))
    ranked = ranked.sort_values(["cost", "best_known_proven"], ascending=[True, False])
    return ranked.drop_duplicates("label").set_index("label")


def lp_bounds(rows: pd.DataFrame, sense: Sense) -> list[Bounds]:
    values = best_known(rows, sense).best_known
    rows = rows[(rows["mode"] == "lp") & (rows.status != "skipped")]
    rows = rows.assign(cost=sense.signed(rows.bound.where(rows.status == "optimal")))
    rows = rows[rows.label.map(values) != 0]  # see `bounds_at_zero`
    known = rows.label.map(values).notna()
    found = []
    for has_best_known, own in ((True, rows[known]), (False, rows[~known])):
        if own.cost.notna().any():
            costs = by_formulation(own, "cost")
            target = values[costs.index] if has_best_known else sense.signed(costs.max(axis=1))
            found.append(Bounds(sense.signed(costs), target, has_best_known, sense))
    return found


def bounds_at_zero(rows: pd.DataFrame, sense: Sense) -> pd.DataFrame:
    """Return the LP bounds of the instances whose best known value is 0, of which a gap cannot be a percentage."""
    is_zero = rows.label.map(best_known(rows, sense).best_known) == 0
    rows = rows[is_zero & (rows["mode"] == "lp") & (rows.status == "optimal")]
    if rows.empty:
        return pd.DataFrame()
    return sense.signed(by_formulation(rows.assign(cost=sense.signed(rows.bound)), "cost"))


def disagreements(rows: pd.DataFrame) -> list[tuple[str, str]]:
    """The instances and formulations for which two rows give different LP bounds."""
    finished = rows[(rows["mode"] == "lp") & (rows.status == "optimal")]
    span = finished.groupby(["label", "formulation"]).bound.agg(["min", "max"])
    return list(span.index[span["max"] - span["min"] > TOLERANCE * span["max"].abs()])


def share_closed(found: Bounds, reference: str) -> pd.DataFrame:
    """In percent, on the instances where the reference leaves a gap."""
    gaps = found.compared
    gaps = gaps[gaps[reference] > 100 * TOLERANCE]
    return (100 * (1 - gaps.div(gaps[reference], axis=0))).round(6) + 0.0


def wins(found: Bounds) -> pd.DataFrame:
    """On how many instances the row's bound is stronger than the column's."""
    compared = found.compared
    costs = found.sense.signed(found.bounds.loc[compared.index, compared.columns].to_numpy())
    margin = TOLERANCE * np.minimum(np.abs(costs)[:, :, None], np.abs(costs)[:, None, :])
    counts = (costs[:, :, None] > costs[:, None, :] + margin).sum(axis=0)
    return pd.DataFrame(counts, index=compared.columns, columns=compared.columns)
