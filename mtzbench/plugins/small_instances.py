"""Small instances on which plug-ins are tested, made so that a big M which is 1 too small fails on them.

Each is built round a planted solution that meets its limits exactly: a vehicle is full, and windows open and close just
as it arrives. They are of the same kind as the instance being run, so that a model is not blamed for relying on a
symmetric matrix or on the fleet rule. Costs are whole, above 0 and obey the triangle inequality.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise
from random import Random

import numpy as np
from scipy.sparse.csgraph import floyd_warshall

from mtzbench.arrays import Array
from mtzbench.problems.capacity import Load
from mtzbench.problems.component import Component, Routes
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.time import Time

# For each instance: its nodes, the routes of its planted solution if there is a fleet, and how wide windows may be.
SHAPES = (
    (4, 1, (0,)), (4, 2, (0, 3, 99)), (5, 2, (99,)), (5, 1, (0, 2, 9)), (6, 2, (0, 0, 9)), (6, 2, (5, 30)),
    (7, 3, (0,)), (8, 2, (0, 9, 99)),
)  # fmt: skip

_USUAL_PROBLEMS = {
    "tours": ["atsp"], "routes": ["cvrp"], "both": ["atsp", "cvrp"], "all": ["atsp", "cvrp"],
    "timed": ["tsptw", "vrptw"], "orders": ["sop"],
}  # fmt: skip


@dataclass(frozen=True)
class Setting:
    """What the small instances share with the one being run."""

    problem: str
    fleet: str | None = None
    is_symmetric: bool = False
    has_load: bool = False
    has_spare_vehicles: bool = True  # whether the demands alone would allow fewer routes than vehicles


def setting_of(instance: Instance) -> Setting:
    """Return the setting of this instance."""
    load = instance.component(Load)
    is_tight = instance.vehicles == (load.least_routes if load else 1)
    is_symmetric = bool(np.array_equal(instance.cost, instance.cost.T))
    return Setting(instance.problem, instance.fleet, is_symmetric, load is not None, not is_tight)


def usual_settings(problems: str, edges: bool, fleet: str) -> list[Setting]:
    """Return the settings of the usual files of a plug-in's problems, for a test that has no instance to go by."""
    names = [name for scope in problems.split(", ") for name in _USUAL_PROBLEMS.get(scope, [scope])]
    settings = []
    for name in dict.fromkeys("tsp" if edges and name == "atsp" else name for name in names):
        components = PROBLEMS[name].components
        rule = fleet if "fleet" in components else None
        settings.append(Setting(name, rule, name not in ("atsp", "sop"), "load" in components))
    return settings


@cache
def small_instances(setting: Setting) -> list[tuple[Instance, Routes]]:
    """Return seeded instances in this setting, the smallest first, each with its planted solution."""
    return [_planted(setting, number, *shape) for number, shape in enumerate(SHAPES, 1)]


def _planted(setting: Setting, number: int, n: int, count: int, widths: tuple[int, ...]) -> tuple[Instance, Routes]:
    random, kinds = Random(f"plug-ins {number}"), PROBLEMS[setting.problem].components
    if "fleet" not in kinds or not (setting.has_load or setting.has_spare_vehicles):
        count = 1
    order = random.sample(range(1, n), n - 1)
    routes = tuple(tuple(order[start::count]) for start in range(count))
    cost = _costs(n, setting.is_symmetric, random)
    components: list[Component] = [Arcs(cost)]
    if "fleet" not in kinds:
        components.append(Tour())
    elif setting.fleet in ("at-most", "exactly"):
        has_spare = setting.fleet == "at-most" and setting.has_spare_vehicles and number % 2 == 1
        components.append(Fleet(setting.fleet, count + 1 if has_spare else count))
    else:
        components.append(Fleet())
    if setting.has_load:
        components.append(_load(n, routes, not setting.has_spare_vehicles, random))
    if "windows" in kinds:
        components.append(_windows(cost, routes, widths, random))
    elif "time" in kinds:
        service = np.where(np.arange(n) > 0, float(number % 3), 0.0)
        longest = max(sum(cost[a, b] + service[b] for a, b in pairwise((0, *route, 0))) for route in routes)
        components.append(Time.of_length_limit(cost, service, float(longest)))
    if "order" in kinds:
        pairs = list(combinations(order, 2))
        components.append(Order(np.zeros((n, n)), tuple(random.sample(pairs, n // 3))))
    return Instance(f"small-{number}", setting.problem, np.arange(1, n + 1), tuple(components)), routes


def _costs(n: int, is_symmetric: bool, random: Random) -> Array:
    drawn = np.array([[random.randint(2, 12) for _ in range(n)] for _ in range(n)], dtype=float)
    return floyd_warshall(np.triu(drawn, 1) + np.triu(drawn, 1).T if is_symmetric else drawn)


def _load(n: int, routes: Routes, needs_every_route: bool, random: Random) -> Load:
    """The first route is full. So are the others, if every vehicle is to be needed."""
    demands = np.array([0, *(random.randint(1, 6) for _ in range(1, n))], dtype=float)
    capacity = max(demands[list(route)].sum() for route in routes)
    for route in routes if needs_every_route else routes[:1]:
        demands[route[-1]] += capacity - demands[list(route)].sum()
    return Load(demands, float(capacity))


def _windows(cost: Array, routes: Routes, widths: tuple[int, ...], random: Random) -> Time:
    """Each window holds the planted start of service, which now and then comes after a wait."""
    n = len(cost)
    durations = cost + np.array([0, *(random.randint(0, 2) for _ in range(1, n))])[:, None]
    np.fill_diagonal(durations, 0)
    opens, closes = np.zeros(n), np.zeros(n)
    for route in routes:
        now = 0.0
        for a, b in pairwise((0, *route)):
            wait = random.choice((0, 0, 3))
            now += durations[a, b] + wait
            opens[b], closes[b] = now if wait else max(0, now - random.choice(widths)), now + random.choice(widths)
        closes[0] = max(closes[0], now + durations[route[-1], 0])
    closes[1:] = np.minimum(closes[1:], closes[0])
    return Time(durations, opens, closes)
