"""Bar charts with a bar for each formulation: the overview, the mean gaps, and the share of a gap that is closed."""

import math
import textwrap
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from mtzbench.report.figures.style import (
    WIDTH,
    Looks,
    axes_within,
    inches,
    label_axes,
    linear_part,
    new_figure,
    short,
    text_width,
    ticks_from,
)
from mtzbench.report.tables import Cell

MOST_DOTS = 300  # for each formulation


class Panel(NamedTuple):
    """One column of the overview's table: what its instances are, how many, and each formulation's number."""

    title: str
    extent: str
    cells: dict[str, Cell]


def overview(panels: list[Panel], names: list[str], label: str, looks: Looks) -> Figure:
    """Draw a panel of bars for each set of instances, two to a line and all to one scale, that of `label`."""
    per_line = min(2, len(panels))
    left = inches(names) + 0.15
    width = max(WIDTH, left + 1.4 * per_line)
    panel_width = (width - left) / per_line
    titles = [[*textwrap.wrap(panel.title, int(panel_width / 0.075)), short(panel.extent)] for panel in panels]
    top, body, bottom = 0.15 + 0.18 * max(map(len, titles)), 0.1 + 0.24 * len(names), 0.33
    lines = math.ceil(len(panels) / per_line)
    figure = new_figure(lines * (top + body + bottom), width)
    all_cells = [cell for panel in panels for cell in panel.cells.values()]
    values = [cell.value for cell in all_cells]
    room_for_bars = 1 - (inches(cell.text for cell in all_cells) + 0.06) / (panel_width - 0.1)
    limits = min(0, *values), max(1e-3, *values) / max(room_for_bars, 0.2)
    for position, (panel, title) in enumerate(zip(panels, titles, strict=True)):
        line, column = divmod(position, per_line)
        above, below = line * (top + body + bottom), (lines - 1 - line) * (top + body + bottom)
        right = (per_line - 1 - column) * panel_width + 0.1
        axes = axes_within(figure, left + column * panel_width, below + bottom, right, above + top)
        cells = [panel.cells.get(name, Cell(0, "\u2013")) for name in names]
        axes.barh(range(len(names)), [cell.value for cell in cells], 0.72, color=[looks[name].color for name in names])
        for row, cell in enumerate(cells):
            axes.annotate(
                cell.text, (max(cell.value, 0), row), (3, 0), textcoords="offset points", va="center_baseline"
            )
        axes.set(xlim=limits, xticks=[])
        axes.set_title("\n".join(title), loc="left", y=1)
        axes.set_xlabel(label, loc="left")
        _name_rows(axes, names, are_labelled=column == 0)
        axes.spines["bottom"].set_visible(False)
    return figure


def mean_gaps(gaps: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    """Draw each formulation's mean gap as a bar, with a dot for each instance. `measure` names the gap."""
    label, largest = f"{measure.capitalize()} (%)", max(0.01, gaps.max(axis=None))
    linear = linear_part(gaps.to_numpy())
    if linear:
        label += f"\nlogarithmic above {linear:g}"
    figure, axes = _bars(gaps, label, looks)
    if linear:
        axes.set_xscale("symlog", linthresh=linear, linscale=0.4)
        ticks = ticks_from(linear, 1.15 * largest)
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xticks([], minor=True)
    axes.set_xlim(min(0, 1.05 * gaps.min(axis=None)), (1.15 if linear else 1.04) * largest)
    return figure


def share_closed(shares: pd.DataFrame, reference: str, looks: Looks) -> Figure:
    """Draw the share of the reference's gap that each formulation closes.

    A weaker formulation closes a negative share, which has no lower limit, so the far left may be logarithmic.
    """
    label, least, largest = f"Gap of {short(reference)} closed (%)", shares.min(axis=None), shares.max(axis=None)
    linear = 100 if shares.mean().min() >= -100 else 300
    if least >= -2 * linear:
        figure, axes = _bars(shares, label, looks)
        margin = 0.04 * max(largest - least, 0.25)
        axes.set_xlim(least - margin if least < 0 else 0, largest + margin)
        return figure
    figure, axes = _bars(shares, f"{label}\nlogarithmic below \u2212{linear}", looks)
    axes.set_xscale("symlog", linthresh=linear, linscale=1.5)
    ticks = [-linear, -linear // 2, 0, 100]
    if linear == 100:
        ticks.append(50)
    far = [-(10**power) for power in range(3, 10) if -(10**power) >= 1.3 * least]
    if far:
        ticks.append(min(far))
        if min(far) > -10 * linear:
            ticks.remove(-linear)  # the two labels would touch
    ticks.sort()
    axes.set_xticks(ticks, [f"{tick:,}".replace("-", "\u2212") for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set_xlim(1.3 * least, max(largest, 0) + 0.08 * linear)
    return figure


def _bars(values: pd.DataFrame, label: str, looks: Looks) -> tuple[Figure, Axes]:
    """Draw a bar for the mean of each column and a dot for each value, and write the means at the right."""
    names, means = list(values.columns), values.mean()
    texts = [f"{round(mean, 2) + 0.0:.2f}%".replace("-", "\u2212") for mean in means]
    left, right = inches(names) + 0.2, inches(texts) + 0.2
    label_lines = label.split("\n")
    bottom = 0.36 + 0.19 * len(label_lines)
    width = max(WIDTH, left + right + max(2.3, *map(text_width, label_lines)))
    figure = new_figure(bottom + 0.2 + 0.24 * len(names), width)
    axes = axes_within(figure, left, bottom, right, 0.05)
    axes.barh(range(len(names)), means, 0.72, color=[looks[name].color for name in names])
    if len(values) > 1:
        dots = values.iloc[:: math.ceil(len(values) / MOST_DOTS)].to_numpy()
        spread = np.arange(1, len(dots) + 1)[:, None] * 0.618 % 1 - 0.5  # the golden ratio spreads them evenly
        size, edge = (8, 0.4) if len(dots) < 30 else (2.5, 0.25)  # many large dots would hide their bar
        axes.scatter(dots, np.arange(len(names)) + spread / 2, size, "white", edgecolors="black", lw=edge, zorder=3)
    _name_rows(axes, names)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="x")
    label_axes(axes, label, "")
    text_end = 1 + (right - 0.05) / (width - left - right)
    for row, text in enumerate(texts):
        axes.text(text_end, row, text, transform=axes.get_yaxis_transform(), ha="right", va="center_baseline")
    return figure, axes


def _name_rows(axes: Axes, names: list[str], are_labelled: bool = True) -> None:
    """Give the axes a row for each name, from the top, and a line at 0 for the bars to start from."""
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.yaxis.set_visible(False)  # plain text is much faster to draw than ticks
    axes.spines["left"].set_visible(False)
    if are_labelled:
        beside = axes.get_yaxis_transform() + ScaledTranslation(-0.07, 0, axes.figure.dpi_scale_trans)
        for row, name in enumerate(names):
            axes.text(0, row, short(name), transform=beside, ha="right", va="center_baseline")
