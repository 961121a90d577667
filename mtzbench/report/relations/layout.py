"""Place the boxes of a Hasse diagram, by Sugiyama's method.

Each box goes on a level above all that it dominates. An edge that spans several levels gets a waypoint on each. The
levels are then sorted by the mean position of their neighbours, from several seeded starts, and the order with the
fewest crossings is kept. Last, each box moves as near to its neighbours as the boxes beside it allow.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import combinations, pairwise
from random import Random
from statistics import fmean

import numpy as np
from scipy.optimize import isotonic_regression

from mtzbench.report.latex_text import width
from mtzbench.theory.dominance.hasse import Box, Order

Point = tuple[float, float]
Levels = list[list[Hashable]]

# All lengths are in points.
LINE, PADDING, GAP, RISE = 12.0, 5.0, 16.0, 28.0
STARTS, SWEEPS = 30, 6


@dataclass(frozen=True)
class Layout:
    """Where the boxes and the edges go. The origin is at the bottom left."""

    centres: dict[Box, Point]
    paths: dict[tuple[Box, Box], list[Point]]  # from the bottom of the stronger box to the top of the weaker
    width: float
    height: float


def size_of(box: Box) -> Point:
    """Return the width and the height of a box, which has a line for each of its formulations."""
    return max(max(map(width, box)) + 2 * PADDING + 2, 30.0), LINE * len(box) + PADDING


def layout_of(order: Order) -> Layout:
    """Return the positions of all boxes and edges of a diagram."""
    level = _levels(order)
    levels: Levels = [[box for box in order.boxes if level[box] == number] for number in range(max(level.values()) + 1)]
    chains: dict[tuple[Box, Box], list[Hashable]] = {}
    for top, bottom in order.edges:
        waypoints = [(top, bottom, number) for number in range(level[top] - 1, level[bottom], -1)]
        for waypoint in waypoints:
            levels[waypoint[2]].append(waypoint)
        chains[top, bottom] = [top, *waypoints, bottom]
    links = [link for chain in chains.values() for link in pairwise(chain)]
    sizes: dict[Hashable, Point] = defaultdict(lambda: (0.0, 0.0), {box: size_of(box) for box in order.boxes})
    levels = _untangled(levels, links)
    across = _spread(levels, links, sizes)

    up: dict[Hashable, float] = {}
    reach: dict[Hashable, float] = {}  # half the height of its level
    height = -RISE
    for members in levels:
        tallest = max(sizes[member][1] for member in members)
        up |= dict.fromkeys(members, height + RISE + tallest / 2)
        reach |= dict.fromkeys(members, tallest / 2)
        height += RISE + tallest
    centres = {box: (across[box], up[box]) for box in order.boxes}
    paths = {}
    for (top, bottom), (_, *between, _) in chains.items():
        bends = [(across[point], up[point] + side * reach[point]) for point in between for side in (1, -1)]
        straight = [_port(top, centres[top], centres[bottom]), _port(bottom, centres[bottom], centres[top])]
        if bends and any(_passes(straight, box, centres[box]) for box in order.boxes if box not in (top, bottom)):
            paths[top, bottom] = [_port(top, centres[top], bends[0]), *bends, _port(bottom, centres[bottom], bends[-1])]
        else:
            paths[top, bottom] = straight
    total_width = max(across[member] + sizes[member][0] / 2 for member in across)
    return Layout(centres, paths, total_width, height)


def _port(box: Box, centre: Point, towards: Point) -> Point:
    """Return where an edge meets the top or the bottom of its box. Arrowheads from different sides stay apart."""
    box_width, box_height = size_of(box)
    rise = towards[1] - centre[1]
    shift = np.clip(9 * (towards[0] - centre[0]) / abs(rise), -0.4 * box_width, 0.4 * box_width)
    return centre[0] + float(shift), centre[1] + float(np.sign(rise)) * box_height / 2


def _passes(segment: list[Point], box: Box, centre: Point) -> bool:
    """Whether a straight edge would run through a box, or close by it."""
    points = np.linspace(segment[0], segment[1], 200)
    return bool((np.abs(points - centre) < np.array(size_of(box)) / 2 + 5).all(axis=1).any())


def _levels(order: Order) -> dict[Box, int]:
    level = dict.fromkeys(order.boxes, 0)
    for _ in order.boxes:
        for top, bottom in order.edges:
            level[top] = max(level[top], level[bottom] + 1)
    # A box with more edges above than below rises as far as it can, which shortens them.
    for box in sorted(order.boxes, key=level.__getitem__, reverse=True):
        above = [level[top] for top, bottom in order.edges if bottom == box]
        if len(above) > sum(top == box for top, _ in order.edges):
            level[box] = min(above) - 1
    used = sorted(set(level.values()))
    return {box: used.index(number) for box, number in level.items()}


def _neighbours(links: list[tuple[Hashable, Hashable]]) -> dict[Hashable, list[Hashable]]:
    found = defaultdict(list)
    for upper, lower in links:
        found[upper].append(lower)
        found[lower].append(upper)
    return found


def _untangled(levels: Levels, links: list[tuple[Hashable, Hashable]]) -> Levels:
    neighbours, random = _neighbours(links), Random(0)
    level_of = {member: number for number, members in enumerate(levels) for member in members}
    rivals = [(one, other) for one, other in combinations(links, 2) if level_of[one[0]] == level_of[other[0]]]
    best, fewest = levels, len(rivals) + 1
    for _ in range(STARTS):
        trial = [random.sample(members, len(members)) for members in levels]
        place = {member: (rank + 0.5) / len(members) for members in trial for rank, member in enumerate(members)}
        for sweep in range(SWEEPS):
            for members in trial[:: -1 if sweep % 2 else 1]:
                members.sort(key=lambda member: fmean(place[other] for other in neighbours[member] or [member]))
                place |= {member: (rank + 0.5) / len(members) for rank, member in enumerate(members)}
        crossings = sum((place[a] - place[c]) * (place[b] - place[d]) < 0 for (a, b), (c, d) in rivals)
        if crossings < fewest:
            best, fewest = trial, crossings
    return best


def _spread(
    levels: Levels, links: list[tuple[Hashable, Hashable]], sizes: dict[Hashable, Point]
) -> dict[Hashable, float]:
    neighbours = _neighbours(links)
    across = {member: 0.0 for members in levels for member in members}
    for _ in range(60):
        for members in levels:
            gaps = ((sizes[left][0] + sizes[right][0]) / 2 + GAP for left, right in pairwise(members))
            offsets = np.cumsum([0.0, *gaps])
            wanted = [fmean(across[other] for other in neighbours[member] or [member]) for member in members]
            weights = [len(neighbours[member]) + 0.01 for member in members]
            # The nearest positions that keep the order and the gaps.
            positions = isotonic_regression(wanted - offsets, weights=weights).x + offsets
            across |= zip(members, positions.tolist(), strict=True)
    left = min(position - sizes[member][0] / 2 for member, position in across.items())
    return {member: position - left for member, position in across.items()}
