"""Bars for means, with a dot for each instance: the mean gaps, and the share of a gap that is closed."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, new_figure, short

MOST_DOTS = 300  # for each formulation


def mean_gaps(gaps: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    return _bars(gaps, f"{measure.capitalize()} (%)", looks)


def share_closed(shares: pd.DataFrame, reference: str, looks: Looks) -> Figure:
    """A formulation weaker than the reference closes a negative share, which has no lower limit."""
    return _bars(shares, f"Share of the gap of {short(reference)} closed (%)", looks, floor=-50)


def _bars(values: pd.DataFrame, label: str, looks: Looks, floor: float = -np.inf) -> Figure:
    """A bar for the mean of each column and a dot for each value, with the means in a column at the right."""
    names, mean = list(values.columns), values.mean()
    figure = new_figure(0.75 + 0.27 * len(names))
    axes = figure.subplots()
    axes.barh(range(len(names)), mean, 0.72, color=[looks[name].color for name in names])
    dots = values.iloc[:: -(-len(values) // MOST_DOTS)].to_numpy()
    heights = np.arange(len(names)) + 0.5 * (np.arange(1, len(dots) + 1)[:, None] * 0.618 % 1 - 0.5)
    axes.scatter(dots, heights, 9 if len(dots) < 50 else 5, "white", edgecolors="black", linewidths=0.5, zorder=3)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(names)), map(short, names))
    is_cut = values.min(axis=None) < floor
    axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=label + f"; the axis is cut at {floor:g}" * bool(is_cut))
    axes.set_xlim(floor if is_cut else min(0, 1.05 * values.min(axis=None)), max(0.01, 1.04 * values.max(axis=None)))
    axes.grid(axis="x")
    column = axes.secondary_yaxis("right")
    column.set_yticks(range(len(names)), [f"{round(value, 2) + 0.0:.2f}%" for value in mean])
    for own, side in ((axes, "left"), (column, "right")):
        own.tick_params(axis="y", length=0)
        own.spines[side].set_visible(False)
    return figure
