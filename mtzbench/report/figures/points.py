"""Draw the fractional LP solutions of two formulations side by side."""

import json
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mtzbench.arrays import Array
from mtzbench.report.figures.style import WIDTH, Looks, axes_within, new_figure, short, text_width

BEND = 0.16  # of an arc's length


class Panel(NamedTuple):
    """A formulation, its LP bound, and the line of points.jsonl that holds its LP solution."""

    formulation: str
    bound: float
    line: str


def draw(layout: str, panels: list[Panel], looks: Looks) -> Figure:
    """Draw two panels. `layout` is the line of points.jsonl that holds the positions of the nodes."""
    positions = np.array(json.loads(layout)["places"])
    solutions = [{(a, b): x for a, b, x in json.loads(panel.line)["arcs"]} for panel in panels]
    wide, high = np.ptp(positions, axis=0) + 0.1
    half = max(WIDTH / 2, *(text_width(short(panel.formulation)) + 0.1 for panel in panels))
    figure = new_figure(0.55 + 2.28 * float(np.clip(high / wide, 0.4, 1.2)), 2 * half)
    for side, (panel, values, other) in enumerate(zip(panels, solutions, reversed(solutions), strict=True)):
        axes = axes_within(figure, side * half + 0.05, 0.05, (1 - side) * half + 0.05, 0.5)
        excess = {arc: value - other.get(arc, 0) for arc, value in values.items()}
        arcs = sorted(values, key=excess.__getitem__)
        lines = LineCollection(
            [_bent(positions[a], positions[b]) for a, b in arcs],
            colors=[looks[panel.formulation].color if excess[arc] > 0.02 else "#b4b4b4" for arc in arcs],
            linewidths=[0.3 + 1.5 * values[arc] for arc in arcs],
            linestyles=["solid" if values[arc] > 0.999 else (0, (2.2, 1)) for arc in arcs],
        )
        axes.add_collection(lines)
        axes.scatter(positions[1:, 0], positions[1:, 1], 9, "white", edgecolors="black", linewidths=0.8, zorder=3)
        axes.scatter(positions[0, 0], positions[0, 1], 28, "black", marker="s", zorder=3)
        axes.set_title(f"{short(panel.formulation)}\nLP bound {panel.bound:.6g}", y=1)
        axes.set(xlim=(-0.05, wide - 0.05), ylim=(-0.05, high - 0.05), aspect="equal")
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.spines[:].set(visible=True, color="#cccccc")
    return figure


def _bent(tail: Array, head: Array) -> Array:
    """Return points along a parabola from tail to head, so that an arc and its reverse do not hide each other."""
    along = np.linspace(0, 1, 17)[:, None]
    dx, dy = head - tail
    return tail + along * (head - tail) + 2 * BEND * along * (1 - along) * np.array([dy, -dx])
