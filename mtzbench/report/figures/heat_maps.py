"""Heat maps: the gaps by instance and formulation, and how often one formulation is stronger than another."""

import math
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure

from mtzbench.report.figures.style import axes_within, inches, label_axes, linear_part, new_figure, short, ticks_from

MOST_NUMBERED = 45  # rows of a grid whose cells show their values


def gaps(values: pd.DataFrame, measure: str) -> Figure:
    """Draw the gaps with a row for each instance and a column for each formulation. `measure` names the gap."""

    def text(gap: float) -> str:
        return f"{round(gap, 2) + 0.0:.{2 if gap < 99.995 else 0}f}"

    numbered = len(values) <= MOST_NUMBERED
    label, linear = f"{measure.capitalize()} (%)", linear_part(values.to_numpy(float))
    return _heat_map(values, text if numbered else None, values.max(axis=None), label, linear)


def wins(counts: pd.DataFrame, instances: int) -> Figure:
    """Draw the number of instances on which the row's formulation is stronger than the column's."""
    values = counts.where(~np.eye(len(counts), dtype=bool))
    axis_labels = "than this one", "This one is stronger"
    return _heat_map(values, "{:.0f}".format, instances, f"Instances, of {instances}", axis_labels=axis_labels)


def _heat_map(
    values: pd.DataFrame,
    text: Callable[[float], str] | None,
    most: float,
    label: str,
    linear: float | None = None,
    axis_labels: tuple[str, str] | None = None,
) -> Figure:
    """Draw values from 0 to `most`, the larger the darker, and on a logarithmic scale above `linear`.

    If `text` is given, each cell shows its value as that function writes it.
    """
    rows, columns = values.shape
    row_height, head = 0.2 if text else 0.145, 0.75 * inches(values.columns)
    body = max(1.6, columns * max(0.25, 0.07 + 0.07 * len(text(min(most, 99))) if text else 0))
    left = inches(values.index) + (0.4 if axis_labels else 0.15)
    bottom, right, top = 0.35 if axis_labels else 0.15, max(0.95, head), head + 0.2
    height = max(0.08 * len(label), 1.5 if axis_labels else 0.8, min(rows, 200) * row_height)
    figure = new_figure(bottom + height + top, left + body + right)
    axes = axes_within(figure, left, bottom, right, top)
    if axis_labels:
        label_axes(axes, *axis_labels)
        axes.xaxis.set_label_coords(0.5, -0.08 / height)  # the ticks are at the top
    colours = matplotlib.colormaps["Blues"].with_extremes(bad="#d9d9d9")
    shade = SymLogNorm(linear, 0.4, 0, most) if linear else Normalize(0, max(most, 1e-9))
    dark = float(shade.inverse(0.6))
    mesh = axes.pcolormesh(values.to_numpy(float), cmap=colours, norm=shade, rasterized=rows > 200)
    step = math.ceil(rows / 200)
    axes.set_yticks(np.arange(0, rows, step) + 0.5, map(short, values.index[::step]), fontsize=10 if text else 9.5)
    slant: dict[str, Any] = {"rotation": 45, "ha": "left", "rotation_mode": "anchor"}
    axes.set_xticks(np.arange(columns) + 0.5, map(short, values.columns), **slant)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set_ylim(rows, 0)
    axes.spines[:].set_visible(False)
    for (row, column), value in np.ndenumerate(values.to_numpy(float)):
        if text and np.isfinite(value):
            ink = "white" if value > dark else "black"
            axes.text(column + 0.5, row + 0.5, text(value), size=9.5, c=ink, ha="center", va="center", in_layout=False)
    share = min(1.0, 2.5 / (rows * row_height))
    bar = axes.inset_axes((1 + 0.12 / body, 1 - share, 0.12 / body, share))
    ticks: list[float] | ticker.Locator = ticker.MaxNLocator("auto", integer=most >= 1)
    if linear:
        ticks = ticks_from(linear, most)[:: 1 if rows > 7 else 2]
    figure.colorbar(mesh, cax=bar, label=label, ticks=ticks, format="{x:g}").minorticks_off()
    return figure
