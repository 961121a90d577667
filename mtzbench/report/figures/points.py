"""The fractional LP points of two formulations, side by side."""

import json
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mtzbench.arrays import Array
from mtzbench.report.figures.style import Looks, new_figure, short

BEND = 0.16  # of an arc's length


class Panel(NamedTuple):
    formulation: str
    bound: float
    line: str  # of points.jsonl


def draw(layout: str, panels: list[Panel], looks: Looks) -> Figure:
    places = np.array(json.loads(layout)["places"])
    points = [{(a, b): x for a, b, x in json.loads(panel.line)["arcs"]} for panel in panels]
    wide, high = np.ptp(places, axis=0) + 0.1
    figure = new_figure(0.5 + 2.3 * float(np.clip(high / wide, 0.4, 1.2)))
    for axes, panel, own, other in zip(figure.subplots(1, 2), panels, points, points[::-1], strict=True):
        arcs = sorted(own, key=lambda arc: own[arc] - other.get(arc, 0))
        lines = LineCollection(
            [_bent(places[a], places[b]) for a, b in arcs],
            colors=[looks[panel.formulation].color if own[a] > other.get(a, 0) + 0.02 else "#b4b4b4" for a in arcs],
            linewidths=[0.3 + 1.5 * own[arc] for arc in arcs],
            linestyles=["solid" if own[arc] > 0.999 else (0, (2.2, 1)) for arc in arcs],
        )
        axes.add_collection(lines)
        axes.scatter(*places[1:].T, 9, "white", edgecolors="black", linewidths=0.8, zorder=3)
        axes.scatter(*places[0], 28, "black", marker="s", zorder=3)
        axes.set(title=f"{short(panel.formulation)}\nbound {panel.bound:.6g}", aspect="equal")
        axes.set(xlim=(-0.05, wide - 0.05), ylim=(-0.05, high - 0.05))
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="#cccccc")
    return figure


def _bent(tail: Array, head: Array) -> Array:
    along, (dx, dy) = np.linspace(0, 1, 17)[:, None], head - tail
    return tail + along * (head - tail) + 2 * BEND * along * (1 - along) * np.array([dy, -dx])
