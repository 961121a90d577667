"""Small instances with all their solutions, on which families are tested."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise, permutations
from random import Random
from typing import Any

import numpy as np

from mtzbench.algebra.expression import VARIABLES
from mtzbench.arrays import Array
from mtzbench.model.columns import Columns
from mtzbench.model.network import Network, network_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.load import Load
from mtzbench.problems.part import Routes
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.time import Time
from mtzbench.problems.turns import Turns

MOST_TOUR_NODES = 7
LONG_TOURS = (12, 40)
MOST_CUSTOMERS = 5


@dataclass(frozen=True, eq=False)
class Sample:
    """Solutions of one instance, as arrays with a row for each solution and a column for each node."""

    network: Network
    solutions: list[Routes]
    before: Array
    after: Array
    load: Array  # so far
    route_load: Array
    length: Array  # so far
    most_index: int  # rows are tested for indices up to this

    def values(self, name: str, *nodes: Any) -> Any:
        """What a variable means on a solution. The first axis of the result is over the solutions."""
        nodes = np.broadcast_arrays(*nodes)
        if name in "ut":
            return (self.load if name == "u" else self.length)[:, nodes[0]]
        if name == "v":
            return (self.load[:, nodes[0]] < self.load[:, nodes[1]]).astype(int)
        used = 1
        for a, b in pairwise(nodes):
            used = used * np.where(a == 0, (b > 0) & (self.before[:, b] == 0), self.after[:, a] == b)
        if name in "fg":  # the load that is still on board
            return used * (self.route_load[:, nodes[1]] - self.load[:, nodes[0]])
        return used * self.load[:, nodes[0]] if name == "w" else used

    def matrix(self, numbers: Array) -> Array:
        """The values of these columns."""
        matrix = np.zeros((len(self.solutions), len(numbers)), dtype=self.length.dtype)
        for name, places, nodes in Columns(self.network).split(numbers):
            matrix[:, places] = self.values(name, *nodes)
        return matrix

    def lookup(self, solution: int) -> Any:
        def lookup(name: str, *nodes: Any) -> Any:
            if name not in VARIABLES:
                return self.network.lookup(name, *nodes)
            return np.asarray(self.values(name, *nodes)[solution]).astype(object)

        return lookup


def sample_of(instance: Instance, solutions: Iterable[Routes], most_index: int | None = None) -> Sample:
    network, listed = network_of(instance), list(solutions)
    whole = np.array_equal(network.d, np.floor(network.d))
    before, after, load, route_load = np.zeros((4, len(listed), instance.n), dtype=int)
    length = np.zeros(load.shape, dtype=int if whole else float)
    for row, routes in enumerate(listed):
        for route in map(list, routes):
            before[row, route], after[row, route] = [0, *route[:-1]], [*route[1:], 0]
            load[row, route] = loads = network.q[route].cumsum()
            route_load[row, route] = loads[-1]
            if "length" in network.resources:
                length[row, route] = network.d[before[row, route], route].cumsum()
    return Sample(network.in_fractions(), listed, before, after, load, route_load, length, most_index or instance.n)


@cache
def all_tours(n: int) -> Sample:
    return sample_of(_instance("atsp", n), ((tour,) for tour in permutations(range(1, n))))


@cache
def long_tours(n: int) -> Sample:
    """Cities 1, 2 and 3 near the start, the middle and the end. By symmetry they stand for any three."""
    places = sorted({0, 1, 2, 3, n // 2 - 1, n // 2, n // 2 + 1, n - 5, n - 4, n - 3, n - 2})

    def tour(chosen: tuple[int, ...]) -> Routes:
        rest = iter(range(4, n))
        return (tuple(chosen.index(place) + 1 if place in chosen else next(rest) for place in range(n - 1)),)

    return sample_of(_instance("atsp", n), map(tour, permutations(places, 3)), most_index=3)


def tour_samples() -> list[Sample]:
    return [*map(all_tours, range(2, MOST_TOUR_NODES + 1)), *map(long_tours, LONG_TOURS)]


def all_routes(demands: Sequence[int], capacity: int) -> Sample:
    return _feasible(load_instance(demands, capacity))


def load_instance(demands: Sequence[int], capacity: int) -> Instance:
    return _instance("cvrp", len(demands) + 1, demands=np.array([0.0, *demands]), capacity=float(capacity))


@cache
def route_samples(seed: int) -> list[Sample]:
    """Demands with and without ties, and capacities at, just under and just over the load of two to five."""
    random = Random(seed)
    cases = [([1] * 5, 4), ([1] * 5, 5), ([2, 3, 5, 4, 9], 14), ([3], 3), ([2], 7), ([2, 5], 7), ([2, 5], 6)]
    for most in (2, 4, 9, 30):
        for count, filled in ((3, 2), (3, 3), (4, 3), (4, 4), (MOST_CUSTOMERS, 3), (MOST_CUSTOMERS, 4)):
            demands = [random.randint(1, most) for _ in range(count)]
            cases += [(demands, sum(demands[:filled]) + extra) for extra in (0, random.choice((-1, 1, 3 * most)))]
    return [all_routes(demands, max(capacity, *demands)) for demands, capacity in cases]


@cache
def length_samples(seed: int) -> list[Sample]:
    """Asymmetric lengths, some 0, with no triangle inequality, and a limit that some route meets exactly."""
    random, samples = Random(seed), []
    for case in range(40):
        n = (3, 4, 5, 6)[case % 4]
        cost = np.array([[max(0, random.randint(-1, 8)) * (a != b) for b in range(n)] for a in range(n)], dtype=float)
        service = np.minimum(np.arange(n), case % 3 == 0).astype(float)
        route = random.sample(range(1, n), random.randint(2, n - 1))
        limit = max(1.0, sum(cost[a, b] + service[b] for a, b in pairwise((0, *route, 0))))
        demands = np.array([0.0, *(random.randint(1, 4) for _ in range(n - 1))])
        limits = {"length_limit": limit, "service": service, "capacity": float(random.randint(6, 16))}
        samples.append(_feasible(_instance("dcvrp", n, cost, demands=demands, **limits)))
    return [sample for sample in samples if sample.solutions]


def _instance(problem: str, n: int, cost: Array | None = None, **fields: Any) -> Instance:
    cost = np.zeros((n, n)) if cost is None else cost
    arcs = Arcs(cost, fields.get("fixed", ()), fields.get("directed", False))
    is_fleet = "fleet" in PROBLEMS[problem].parts
    parts = [arcs, Fleet(fields.get("fleet", "unlimited"), fields.get("vehicles")) if is_fleet else Tour()]
    if fields.get("capacity") is not None:
        parts.append(Load(fields["demands"], fields["capacity"]))
    if fields.get("length_limit") is not None:
        parts.append(Time.of_length_limit(cost, fields["service"], fields["length_limit"]))
    if "objective" in fields:
        parts.append(Turns(fields["objective"], fields["coordinates"]))
    return Instance("test", problem, np.arange(1, len(cost) + 1), tuple(parts))


def _feasible(instance: Instance) -> Sample:
    @cache
    def fits(route: tuple[int, ...]) -> bool:
        assert instance.demands is not None
        if instance.length_limit is not None and instance.service is not None:
            if (
                sum(instance.cost[a, b] + instance.service[b] for a, b in pairwise((0, *route, 0)))
                > instance.length_limit
            ):
                return False
        return instance.demands[list(route)].sum() <= instance.capacity

    def solutions(left: tuple[int, ...]) -> Iterator[Routes]:
        if not left:
            yield ()
        for others in (others for size in range(len(left)) for others in combinations(left[1:], size)):
            routes = list(filter(fits, permutations((left[0], *others))))
            for rest in solutions(tuple(c for c in left[1:] if c not in others)) if routes else ():
                yield from ((route, *rest) for route in routes)

    return sample_of(instance, solutions(tuple(range(1, instance.n))))
