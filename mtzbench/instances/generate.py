"""Generate seeded random instances, as ordinary files of their problems."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from random import Random

Point = tuple[int, int]
Draw = Callable[[int, int], int]  # gives a random integer between two limits, both included

SIDE = 1000  # of the square in which the points lie
SERVICE_TIME = 20


def generate(kind: str, n: int, seed: int) -> tuple[str, str]:
    """Return the file name and the text of a random instance with `n` nodes.

    `kind` is one of those that `mtzbench generate` lists. The same arguments always give the same text.
    """
    # Only random() is promised to give the same stream in every version of Python.
    stream = Random(f"{kind} {n} {seed}").random

    def draw(low: int, high: int) -> int:
        return low + int(stream() * (high - low + 1))

    points = _points(n, draw, clusters=max(2, n // 5) if kind == "clustered" else 0)
    name = f"{kind}-n{n}-s{seed}"
    comment = f"mtzbench generate {kind} --nodes {n} --seed {seed}"
    if kind == "lop":
        return f"{name}.lop", "\n".join([comment, str(n), *_rows(_preferences(n, draw, 99)), ""])
    if kind in _BODIES:
        problem, body = kind, _BODIES[kind](points, draw)
    elif kind == "asymmetric":
        problem, body = "atsp", _explicit(_detours(points, draw))
    elif kind in ("euclidean", "clustered"):
        problem, body = "tsp", _coordinates(points)
    else:
        problem, body = "cvrp", _routes(kind, points, draw)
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


def _detours(points: list[Point], draw: Draw) -> list[list[int]]:
    """Return distances that are lengthened by up to a half, independently in each direction."""
    return [[round(math.dist(a, b)) * draw(100, 150) // 100 for b in points] for a in points]


def _explicit(rows: list[list[int]]) -> list[str]:
    return ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION", *_rows(rows)]


def _routes(kind: str, points: list[Point], draw: Draw) -> list[str]:
    """Return the lines of a CVRP. About three customers fill a `tight` vehicle, and about seven fill any other."""
    demands = [0, *(draw(15, 50) if kind == "tight" else draw(4, 24) for _ in points[1:])]
    limit = f"VEHICLES : {_first_fit(demands[1:], 100)}"
    if kind == "limited":
        farthest = max(math.dist(points[0], point) for point in points)
        limit = f"DISTANCE : {math.ceil(2.3 * farthest) + SERVICE_TIME}\nSERVICE_TIME : {SERVICE_TIME}"
    loads = ["DEMAND_SECTION", *_rows(enumerate(demands, 1)), "DEPOT_SECTION", "1", "-1"]
    return ["CAPACITY : 100", limit, *_coordinates(points), *loads]


def _first_fit(demands: list[int], capacity: int) -> int:
    """Return a number of vehicles that is sure to be enough, by first fit decreasing."""
    loads: list[int] = []
    for demand in sorted(demands, reverse=True):
        vehicle = next((k for k, load in enumerate(loads) if load + demand <= capacity), None)
        if vehicle is None:
            loads.append(demand)
        else:
            loads[vehicle] += demand
    return len(loads)


def _shuffled(nodes: Iterable[int], draw: Draw) -> list[int]:
    return sorted(nodes, key=lambda _: draw(0, 10**9))


def _preferences(n: int, draw: Draw, most: int) -> list[list[int]]:
    """Return a random matrix with a zero diagonal. The diagonal is drawn too, since later draws depend on that."""
    matrix = [[draw(0, most) for _ in range(n)] for _ in range(n)]
    for i in range(n):
        matrix[i][i] = 0
    return matrix


def _target_visitation(points: list[Point], draw: Draw) -> list[str]:
    """Return the lines of a target visitation problem, whose preferences outweigh the length of a good tour."""
    matrix = _preferences(len(points) - 1, draw, 20 + 4 * SIDE // len(points))
    return [*_coordinates(points), "PREFERENCE_SECTION", *_rows([[0] * len(points), *([0, *row] for row in matrix)])]


def _sequential_ordering(points: list[Point], draw: Draw) -> list[str]:
    """Return the lines of an SOP with about one precedence for two customers, all in line with one random order."""
    n, matrix = len(points), _detours(points, draw)
    order = _shuffled(range(1, n - 1), draw)
    for _ in range(len(order) // 2):
        first = draw(0, len(order) - 2)
        matrix[order[draw(first + 1, len(order) - 1)]][order[first]] = -1
    for node in range(1, n):
        matrix[node][0] = matrix[-1][node - 1] = -1
    return _explicit([[n], *matrix])


def _windows(points: list[Point], routes: list[list[int]], draw: Draw, reach: int) -> list[str]:
    """Return a section of time windows that hold the arrival times of these routes, so that a solution exists."""
    windows, end = {}, 0
    for route in routes:
        time = -SERVICE_TIME  # the depot has none
        for a, b in pairwise([0, *route, 0]):
            time += SERVICE_TIME + math.ceil(math.dist(points[a], points[b]))
            windows[b] = (max(0, time - draw(0, reach)), time + draw(0, reach))
        end = max(end, time + reach)
    windows[0] = (0, end)
    return ["TIME_WINDOW_SECTION", *_rows((node + 1, *windows[node]) for node in range(len(points)))]


def _timed_tour(points: list[Point], draw: Draw) -> list[str]:
    """Return the lines of a TSPTW."""
    windows = _windows(points, [_shuffled(range(1, len(points)), draw)], draw, 2 * SIDE)
    return [f"SERVICE_TIME : {SERVICE_TIME}", *_coordinates(points), *windows]


def _timed_routes(points: list[Point], draw: Draw) -> list[str]:
    """Return the lines of a VRPTW with a vehicle for every four customers. Any four customers fit in one."""
    demands = [0, *(draw(10, 25) for _ in points[1:])]
    order = _shuffled(range(1, len(points)), draw)
    routes = [order[start : start + 4] for start in range(0, len(order), 4)]
    header = ["CAPACITY : 100", f"VEHICLES : {len(routes)}", f"SERVICE_TIME : {SERVICE_TIME}"]
    loads = ["DEMAND_SECTION", *_rows(enumerate(demands, 1))]
    return [*header, *_coordinates(points), *loads, *_windows(points, routes, draw, SIDE), "DEPOT_SECTION", "1", "-1"]


_BODIES = {"tvp": _target_visitation, "sop": _sequential_ordering, "tsptw": _timed_tour, "vrptw": _timed_routes}
