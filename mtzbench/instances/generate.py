"""Seeded random instances, as ordinary TSPLIB and CVRPLIB texts."""

import math
from collections.abc import Callable, Iterable
from random import Random

Point = tuple[int, int]
Draw = Callable[[int, int], int]

SIDE = 1000


def generate(kind: str, n: int, seed: int) -> tuple[str, str]:
    """The file's name and its text."""
    # Only random() is promised to give the same stream in every version of Python.
    stream = Random(f"{kind} {n} {seed}").random

    def draw(low: int, high: int) -> int:
        return low + int(stream() * (high - low + 1))

    points = _points(n, draw, clusters=max(2, n // 5) if kind == "clustered" else 0)
    if kind == "asymmetric":
        problem, body = "atsp", _asymmetric(points, draw)
    elif kind in ("euclidean", "clustered"):
        problem, body = "tsp", _coordinates(points)
    else:
        problem, body = "cvrp", _routes(kind, points, draw)
    name = f"{kind}-n{n}-s{seed}"
    comment = f"mtzbench generate {kind} --nodes {n} --seed {seed}"
    header = [f"NAME : {name}", f"COMMENT : {comment}", f"TYPE : {problem.upper()}", f"DIMENSION : {n}"]
    return f"{name}.{problem.removeprefix('c')}", "\n".join([*header, *body, "EOF", ""])


def _points(n: int, draw: Draw, clusters: int) -> list[Point]:
    centres = [(draw(100, SIDE - 100), draw(100, SIDE - 100)) for _ in range(clusters)]
    points: dict[Point, None] = {}  # distinct, so that every turn has an angle
    while len(points) < n:
        x, y = centres[len(points) % clusters] if clusters else (SIDE // 2, SIDE // 2)
        reach = 70 if clusters else SIDE // 2
        points[x + draw(-reach, reach), y + draw(-reach, reach)] = None
    return list(points)


def _rows(rows: Iterable[Iterable[int]]) -> list[str]:
    return [" ".join(map(str, row)) for row in rows]


def _coordinates(points: list[Point]) -> list[str]:
    return ["EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION", *_rows((k, *p) for k, p in enumerate(points, 1))]


def _asymmetric(points: list[Point], draw: Draw) -> list[str]:
    """Distances with a detour of up to a half in each direction."""
    matrix = [[round(math.dist(a, b)) * draw(100, 150) // 100 for b in points] for a in points]
    return ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION", *_rows(matrix)]


def _routes(kind: str, points: list[Point], draw: Draw) -> list[str]:
    """About three customers fill a `tight` vehicle, and about seven any other."""
    demands = [0, *(draw(15, 50) if kind == "tight" else draw(4, 24) for _ in points[1:])]
    limit = f"VEHICLES : {_first_fit(demands[1:], 100)}"
    if kind == "limited":
        farthest = max(math.dist(points[0], point) for point in points)
        limit = f"DISTANCE : {math.ceil(2.3 * farthest) + 20}\nSERVICE_TIME : 20"
    loads = ["DEMAND_SECTION", *_rows(enumerate(demands, 1)), "DEPOT_SECTION", "1", "-1"]
    return ["CAPACITY : 100", limit, *_coordinates(points), *loads]


def _first_fit(demands: list[int], capacity: int) -> int:
    """A number of vehicles that is sure to be enough."""
    loads: list[int] = []
    for demand in sorted(demands, reverse=True):
        place = next((k for k, load in enumerate(loads) if load + demand <= capacity), None)
        if place is None:
            loads.append(demand)
        else:
            loads[place] += demand
    return len(loads)
