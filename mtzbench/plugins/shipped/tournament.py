"""Tournament inequalities for time windows, of Ascheuer, Fischetti and Grötschel (2000).

For a path that no schedule allows, its arcs and all its forward shortcuts sum to at most its number of arcs less one.
They are separated by extending paths one node at a time. A node adds at most 1 to the sum, since one unit enters it.
So a path whose sum is 1 or more below its number of arcs can never be extended to a violated one.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

import mtzbench

VIOLATED = 1e-5


@mtzbench.cuts(problems="timed")
def tournament(instance: Any, x: Any) -> Iterator[tuple[dict[tuple[int, int], int], int]]:
    """Paths that no schedule allows, with their forward shortcuts."""
    durations, (opens, closes) = instance.durations, instance.windows.T
    earliest, latest = _earliest(durations, opens), -_earliest(durations.T, -closes)
    # A path is called late only if it is so by more than the rounding error of its times.
    times = np.abs(np.concatenate([earliest, opens]))
    largest = times[np.isfinite(times)].max()
    rounding = 4 * instance.n * np.spacing(largest + np.abs(np.nan_to_num(latest, posinf=0, neginf=0)))

    def counts(path: list[int], tail: int, head: int) -> bool:
        """Whether the arc between two positions is in the cut. With a fleet, no shortcut touches the depot."""
        return head == tail + 1 or instance.fleet is None or 0 not in (path[tail], path[head])

    # Each entry is a path, the earliest start at its end, and how far its sum is below its number of arcs.
    paths = [([node], earliest[node], 0.0) for node in range(instance.n)]
    while paths:
        path, start, deficit = paths.pop()
        for node in np.flatnonzero(x[path].sum(axis=0) - deficit > VIOLATED).tolist():
            if node != 0 and node in path:
                continue
            longer, end = [*path, node], len(path)
            entering = sum(x[longer[tail], node] for tail in range(end) if counts(longer, tail, end))
            if entering - deficit <= VIOLATED:
                continue
            next_start = max(start + durations[path[-1], node], earliest[node])
            if next_start > latest[node] + rounding[node]:
                positions = (pair for pair in combinations(range(end + 1), 2) if counts(longer, *pair))
                yield {(longer[tail], longer[head]): 1 for tail, head in positions}, end - 1
            elif node != 0:
                paths.append((longer, next_start, deficit + 1 - entering))


def _earliest(durations: Any, opens: Any) -> Any:
    """The earliest start at each node over all paths from the depot, by Dijkstra's method with waiting."""
    start, is_open = np.full(len(opens), np.inf), np.ones(len(opens), dtype=bool)
    start[0] = opens[0]
    while is_open.any():
        node = np.flatnonzero(is_open)[start[is_open].argmin()]
        is_open[node] = False
        if start[node] < np.inf:
            with np.errstate(invalid="ignore"):  # a missing arc after a window that never closes
                start[is_open] = np.fmin(start, np.maximum(start[node] + durations[node], opens))[is_open]
    return start
