"""Bars for means, with a dot for each instance: the mean gaps, and the share of a gap that is closed."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtzbench.report.figures.style import WIDTH, Looks, inches, linear_part, new_figure, short, ticks_from

MOST_DOTS = 300  # for each formulation


def mean_gaps(gaps: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    figure, axes = _bars(gaps, looks)
    label, most = f"{measure.capitalize()} (%)", max(0.01, gaps.max(axis=None))
    if linear := linear_part(gaps.to_numpy()):
        axes.set_xscale("symlog", linthresh=linear, linscale=0.4)
        ticks = ticks_from(linear, 1.15 * most)
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
        label += f"\nlogarithmic above {linear:g}"
    axes.set(xlabel=label, xlim=(min(0, 1.05 * gaps.min(axis=None)), (1.15 if linear else 1.04) * most))
    return figure


def share_closed(shares: pd.DataFrame, reference: str, looks: Looks) -> Figure:
    """A formulation weaker than the reference closes a negative share, which has no lower limit."""
    figure, axes = _bars(shares, looks)
    label, least, most = f"Gap of {short(reference)} closed (%)", shares.min(axis=None), shares.max(axis=None)
    margin = 0.04 * max(most - least, 0.25)
    limits = (least - margin if least < 0 else 0, most + margin)
    linear = 100 if shares.mean().min() >= -100 else 300
    if least < -2 * linear:
        axes.set_xscale("symlog", linthresh=linear, linscale=1.5)
        far = [-(10**power) for power in range(3, 10) if -(10**power) >= 1.3 * least][-1:]
        ticks = [*far, -linear, -linear // 2, 0, *([50] if linear == 100 else []), 100]
        axes.set_xticks(ticks, [f"{tick:,}".replace("-", "\u2212") for tick in ticks])
        axes.set_xticks([], minor=True)
        label, limits = f"{label}\nlogarithmic below \u2212{linear}", (1.3 * least, max(most, 0) + 0.08 * linear)
    axes.set(xlabel=label, xlim=limits)
    return figure


def _bars(values: pd.DataFrame, looks: Looks) -> tuple[Figure, Axes]:
    """A bar for the mean of each column and a dot for each value, with the means in a column at the right."""
    names, mean = list(values.columns), values.mean()
    figure = new_figure(0.8 + 0.24 * len(names), max(WIDTH, inches(names) + 3))
    axes = figure.subplots()
    axes.barh(range(len(names)), mean, 0.72, color=[looks[name].color for name in names])
    if len(values) > 1:
        dots = values.iloc[:: -(-len(values) // MOST_DOTS)].to_numpy()
        heights = np.arange(len(names)) + 0.5 * (np.arange(1, len(dots) + 1)[:, None] * 0.618 % 1 - 0.5)
        size, edge = (8, 0.4) if len(dots) < 30 else (2.5, 0.25)  # many large dots would hide their bar
        axes.scatter(dots, heights, size, "white", edgecolors="black", linewidths=edge, zorder=3)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(names)), map(short, names))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="x")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    texts = [f"{round(value, 2) + 0.0:.2f}%".replace("-", "\u2212") for value in mean]
    for place, text in enumerate(texts):
        beside: dict[str, Any] = {"xycoords": axes.get_yaxis_transform(), "textcoords": "offset points"}
        axes.annotate(text, (1, place), (6 + 6 * max(map(len, texts)), 0), ha="right", va="center", **beside)
    return figure, axes
