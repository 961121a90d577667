"""Write and read points.jsonl, from which a report draws LP solutions without needing the instance files.

Each line is a JSON object with a `key`. A line keyed by an `instance_id` has the positions of the instance's nodes, and
one keyed by a `job` has the arcs of that job's LP solution.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.instance import Instance
from mtzbench.problems.routing import Arcs

FILE = "points.jsonl"
MOST_NODES = 110


def can_be_drawn(instance: Instance) -> bool:
    """Return whether an instance has arcs, and few enough nodes for a legible drawing."""
    return instance.component(Arcs) is not None and instance.n <= MOST_NODES


def layout_line(key: str, instance: Instance) -> str:
    """Return the line with the positions of an instance's nodes, scaled into the unit square.

    An instance with no coordinates gets positions at which cheap arcs are short.
    """
    positions = instance.display[:, :2] if instance.display is not None else _embedded(instance.cost)
    positions = (positions - positions.min(axis=0)) / (np.ptp(positions, axis=0).max() or 1)
    return _line(key, {"places": positions.round(4).tolist(), "true_places": instance.display is not None})


def point_line(key: str, arcs: tuple[tuple[int, int, float], ...]) -> str:
    """Return the line for an LP solution, given as the tail, the head and the value of each arc that it uses."""
    return _line(key, {"arcs": arcs})


def read_points(folders: list[Path]) -> dict[str, str]:
    """Return the lines in these folders by their keys. They are left unparsed, since a report draws few of them."""
    lines = {}
    for folder in folders:
        with suppress(OSError):
            for line in (folder / FILE).read_text("utf-8", errors="replace").splitlines():
                if line.startswith('{"key":"') and line.endswith("}"):
                    lines[line.split('"', 4)[3]] = line
    return lines


def _line(key: str, fields: dict[str, Any]) -> str:
    """The line end comes first, so that a line torn by a crash does not swallow the next."""
    return "\n" + json.dumps({"key": key, **fields}, separators=(",", ":"))


def _embedded(cost: Array) -> Array:
    """Lay the nodes out in the plane by classical multidimensional scaling.

    Ranks stand in for the costs, which may be huge, negative or infinite.
    """
    n = len(cost)
    both_ways = np.where(np.isinf(cost + cost.T), 2 * np.minimum(cost, cost.T), cost + cost.T)
    _, ranks = np.unique(both_ways, return_inverse=True)
    squared = ranks.reshape(n, n) + 1.0  # taken as squared distances
    np.fill_diagonal(squared, 0)
    centre = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-centre @ squared @ centre)
    return vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
