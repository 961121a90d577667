"""Solutions on which rows are tested: all those of small instances, and made-up ones of any instance."""

import operator
from collections.abc import Iterator
from functools import cache, reduce
from itertools import combinations, permutations
from random import Random

import numpy as np

from mtzbench.arrays import Array
from mtzbench.problems.component import Component
from mtzbench.problems.instance import COMPONENTS, Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.routing import Fleet

SIZES = (2, 3, 4, 4, 5, 5, 5, 6)  # nodes
ROUNDS = 4


def instance_with(problem: str, n: int, *components: Component, seed: object = 0) -> Instance:
    """A sample with these parts, and others as the problem needs."""
    random, kind = Random(f"{problem} {n} {seed}"), PROBLEMS[problem]
    drawn = (COMPONENTS[name].sample(kind, n, random) for name in kind.components if name in COMPONENTS)
    chosen = {type(component): component for component in (*drawn, *components) if component}
    return Instance("sample", problem, np.arange(1, n + 1), tuple(chosen.values()))


@cache
def sample_instances(problem: str, seed: int) -> list[tuple[Instance, list[Routes]]]:
    """Distinct ones that have solutions, the smallest first."""
    drawn = [instance_with(problem, n, seed=(seed, case)) for case, n in enumerate(sorted(SIZES * ROUNDS))]
    distinct = {instance.digest: instance for instance in drawn}
    return [(instance, found) for instance in distinct.values() if (found := all_solutions(instance))]


def all_solutions(instance: Instance) -> list[Routes]:
    customers = tuple(range(1, len(instance.node_ids)))
    if instance.component(Fleet) is None:
        return [(order,) for order in permutations(customers) if not fault_of(instance, (order,))]

    @cache
    def solutions(left: tuple[int, ...]) -> list[Routes]:
        found: list[Routes] = [] if left else [()]
        for others in (others for size in range(len(left)) for others in combinations(left[1:], size)):
            rests = solutions(tuple(customer for customer in left[1:] if customer not in others))
            found += [(route, *rest) for route in permutations((left[0], *others)) if fits(route) for rest in rests]
        return found

    @cache
    def fits(route: tuple[int, ...]) -> bool:
        return not fault_of(instance, (route,))

    return solutions(customers)


def fault_of(instance: Instance, routes: Routes) -> str:
    """With any number of routes allowed: a row must be valid whatever the fleet rule."""
    faults = (
        component.fault(routes, instance.node_ids)
        for component in instance.components
        if not isinstance(component, Fleet)
    )
    return next(filter(None, faults), "")


def made_up_solutions(instance: Instance, network: Network, count: int) -> Iterator[Routes]:
    """Seeded, with full and short routes, in random order and in the order of each datum. Some tries may fail."""
    random = np.random.default_rng(0)
    tables = [own for own in network.data.values() if np.ndim(own) == 1 and own.dtype == float and np.ptp(own[1:])]
    orders = [sign * own.argsort(kind="stable").argsort() for own in tables for sign in (1, -1)]
    for turn in range(count):
        noise, is_random = random.random(network.n), turn % 2 or not orders
        priority = noise if is_random else orders[turn // 2 % len(orders)] + noise * (turn // (2 * len(orders))) * 3
        longest = network.n if network.is_one_route or turn < count - 4 else count - turn
        if (routes := _greedy(instance, network, priority, longest)) and not fault_of(instance, routes):
            yield routes


def _greedy(instance: Instance, network: Network, priority: Array, longest: int) -> Routes:
    left, routes = 1 + np.argsort(priority[1:]), list[list[int]]([[]])
    components = [
        component for component in instance.components if type(component).may_follow is not Component.may_follow
    ]
    while len(left):
        route = routes[-1]
        allowed = reduce(operator.and_, [component.may_follow(network, route, left) for component in components])
        if len(route) < longest and allowed[first := allowed.argmax()]:
            route.append(left.item(first))
            left[1 : first + 1] = left[:first]
            left = left[1:]
        elif route and not network.is_one_route:
            routes.append([])
        else:
            return ()
    return tuple(map(tuple, routes))
