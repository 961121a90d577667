"""points.jsonl: the LP solutions of small instances, so that a report can draw them without the instance files."""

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
    return instance.component(Arcs) is not None and instance.n <= MOST_NODES


def layout_line(key: str, instance: Instance) -> str:
    places = instance.display[:, :2] if instance.display is not None else _embedded(instance.cost)
    places = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1)
    return _line(key, {"places": places.round(4).tolist(), "true_places": instance.display is not None})


def point_line(key: str, arcs: tuple[tuple[int, int, float], ...]) -> str:
    return _line(key, {"arcs": arcs})


def read_points(folders: list[Path]) -> dict[str, str]:
    """Each line by its job or instance_id, unparsed, since a report draws few of them."""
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
    """Classical multidimensional scaling. Ranks stand in for the costs, which may be huge, negative or infinite."""
    n = len(cost)
    both_ways = np.where(np.isinf(cost + cost.T), 2 * np.minimum(cost, cost.T), cost + cost.T)
    squared = (np.unique(both_ways, return_inverse=True)[1].reshape(n, n) + 1.0) * (1 - np.eye(n))
    centre = np.eye(n) - 1 / n
    values, vectors = np.linalg.eigh(-centre @ squared @ centre)
    return vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
