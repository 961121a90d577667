"""Small instances and feasible solutions on which the validity of constraints is tested.

A small instance has all its solutions enumerated. For a large one, a few solutions are built greedily.
"""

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

SIZES = (2, 3, 4, 4, 5, 5, 5, 6)  # the numbers of nodes of the sample instances
ROUNDS = 4  # how many instances are drawn for each entry of SIZES
SHORT_ATTEMPTS = 4  # the last greedy solutions have routes of at most 4, 3, 2 and 1 customers


def instance_with(problem: str, n: int, *components: Component, seed: object = 0) -> Instance:
    """Return an instance on `n` nodes with these components. The problem's other components are drawn at random."""
    random, kind = Random(f"{problem} {n} {seed}"), PROBLEMS[problem]
    drawn = (COMPONENTS[name].sample(kind, n, random) for name in kind.components if name in COMPONENTS)
    by_class = {type(component): component for component in (*drawn, *components) if component}
    return Instance("sample", problem, np.arange(1, n + 1), tuple(by_class.values()))


@cache
def sample_instances(problem: str, seed: int) -> list[tuple[Instance, list[Routes]]]:
    """Return distinct, small and feasible instances of a problem, each with all its solutions, the smallest first."""
    drawn = [instance_with(problem, n, seed=(seed, case)) for case, n in enumerate(sorted(SIZES * ROUNDS))]
    distinct = {instance.digest: instance for instance in drawn}
    enumerated = [(instance, all_solutions(instance)) for instance in distinct.values()]
    return [(instance, solutions) for instance, solutions in enumerated if solutions]


def all_solutions(instance: Instance) -> list[Routes]:
    """Enumerate the feasible solutions of a small instance. A fleet may have any number of routes."""
    customers = tuple(range(1, len(instance.node_ids)))

    @cache
    def is_feasible(route: tuple[int, ...]) -> bool:
        return not fault_of(instance, (route,))

    @cache
    def solutions(left: tuple[int, ...]) -> list[Routes]:
        """List the ways to serve these customers, by choosing the route of the first of them."""
        if not left:
            return [()]
        first, *others = left
        found: list[Routes] = []
        for size in range(len(left)):
            for companions in combinations(others, size):
                rests = solutions(tuple(customer for customer in others if customer not in companions))
                for route in filter(is_feasible, permutations((first, *companions))):
                    found += [(route, *rest) for rest in rests]
        return found

    if instance.component(Fleet) is None:
        return [(order,) for order in permutations(customers) if not fault_of(instance, (order,))]
    return solutions(customers)


def fault_of(instance: Instance, routes: Routes) -> str:
    """Say why the routes are infeasible, or return an empty string.

    Any number of routes is allowed, because a constraint must be valid whatever the fleet rule.
    """
    for component in instance.components:
        if not isinstance(component, Fleet) and (fault := component.fault(routes, instance.node_ids)):
            return fault
    return ""


def made_up_solutions(instance: Instance, network: Network, count: int) -> Iterator[Routes]:
    """Yield the feasible solutions that `count` greedy attempts find. They are the same on every run.

    The attempts take the customers by turns in a random order, and sorted by some datum such as the demand, with
    more noise each time that the datum comes round. Most of them fill their routes, and the last keep them short.
    """
    random = np.random.default_rng(0)
    rankings = []
    for table in network.data.values():
        if np.ndim(table) == 1 and table.dtype == float and np.ptp(table[1:]):
            rank = table.argsort(kind="stable").argsort()
            rankings += [rank, -rank]
    for attempt in range(count):
        priority = random.random(network.n)
        if rankings and attempt % 2 == 0:
            repetition, ranking = divmod(attempt // 2, len(rankings))
            priority = rankings[ranking] + priority * repetition * 3
        longest = network.n if network.is_one_route or attempt < count - SHORT_ATTEMPTS else count - attempt
        routes = _greedy(instance, network, priority, longest)
        if routes and not fault_of(instance, routes):
            yield routes


def _greedy(instance: Instance, network: Network, priority: Array, longest: int) -> Routes:
    """Extend routes of at most `longest` customers by the first customer that fits. Returns () at a dead end."""
    left = 1 + np.argsort(priority[1:])
    routes: list[list[int]] = [[]]
    restricting = [
        component for component in instance.components if type(component).may_follow is not Component.may_follow
    ]
    while len(left):
        route = routes[-1]
        allowed = reduce(operator.and_, [component.may_follow(network, route, left) for component in restricting])
        first = allowed.argmax()
        if len(route) < longest and allowed[first]:
            route.append(left.item(first))
            left[1 : first + 1] = left[:first]  # deletes it without copying the whole array
            left = left[1:]
        elif route and not network.is_one_route:
            routes.append([])
        else:
            return ()
    return tuple(map(tuple, routes))
