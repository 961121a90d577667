"""Integer points that satisfy the degree constraints but are no solutions. A correct formulation admits none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, pairwise
from random import Random
from typing import NamedTuple

from mtzbench.language.variable import Variable, x
from mtzbench.problems.component import arcs_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.order import Order, v
from mtzbench.problems.routing import Arcs, Fleet
from mtzbench.problems.samples import instance_with, made_up_solutions

SIZES = (4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 9)  # nodes of the sample instances
DRAWS = 150
MOST_OF_A_KIND = 6  # for each instance


class InfeasiblePoint(NamedTuple):
    """An integer point that is no solution."""

    kind: str  # the FAULTS of the component that it breaks, such as "subtours"
    text: str
    ones: list[tuple[Variable, int, int]]  # the decision variables that are 1 in it, with their indices


@cache
def infeasible_points(problem: str) -> list[tuple[Instance, list[InfeasiblePoint]]]:
    """Return small seeded instances of a problem, each with some of its infeasible points."""
    drawn = [instance_with(problem, n, seed=seed) for seed, n in enumerate(SIZES)]
    distinct = {instance.digest: instance for instance in drawn}
    return [(instance, infeasible_points_of(instance, instance.network())) for instance in distinct.values()]


def infeasible_points_of(instance: Instance, network: Network) -> list[InfeasiblePoint]:
    """Return a few seeded points of each kind for an instance of at least three nodes, no two of the same shape."""
    random, drawn = Random(0), list[tuple[object, InfeasiblePoint]]()
    if instance.component(Arcs):
        drawn += _with_bad_routes(instance, network, random)
    if instance.component(Order) and network.n > 3:
        drawn += _with_false_order(instance, network, random)
    by_shape, counts = dict[object, InfeasiblePoint](), Counter[str]()
    for shape, point in drawn:
        if shape not in by_shape and counts[point.kind] < MOST_OF_A_KIND:
            by_shape[shape] = point
            counts[point.kind] += 1
    return list(by_shape.values())


def _with_bad_routes(instance: Instance, network: Network, random: Random) -> Iterator[tuple[object, InfeasiblePoint]]:
    """Random routes, each with its shape. Every second draw has a subtour, and the others may break a limit."""
    for draw in range(DRAWS):
        customers = random.sample(range(1, network.n), network.n - 1)
        size = 2 + draw // 2 % (network.n - 2) if draw % 2 else 0
        subtour, rest = customers[:size], customers[size:]
        breaks = [at for at in range(1, len(rest)) if not network.is_one_route and random.random() < 0.3]
        routes = tuple(tuple(rest[start:end]) for start, end in pairwise([0, *breaks, len(rest)]) if rest)
        arcs = [*arcs_of(routes), *pairwise([*subtour, *subtour[:1]])]
        if not all(network.arcs[arc] for arc in arcs) or (network.is_one_route and not routes):
            continue
        shown, ones = ", ".join(_path_text((0, *route, 0)) for route in routes), [(x, *arc) for arc in arcs]
        if subtour:
            text = f"the subtour {_path_text([*subtour, subtour[0]])}"
            yield size, InfeasiblePoint(Arcs.FAULTS, f"{text} beside {shown}" if routes else text, ones)
            continue
        for component in instance.components:
            if not isinstance(component, Fleet) and (fault := component.fault(routes, instance.node_ids)):
                yield (component.FAULTS, fault), InfeasiblePoint(component.FAULTS, f"{shown}: {fault}", ones)


def _with_false_order(instance: Instance, network: Network, random: Random) -> Iterator[tuple[object, InfeasiblePoint]]:
    """A solution in which one pair is said to be the other way round, with its shape."""
    solutions: list[Routes] = list(made_up_solutions(instance, network, 4))
    for (order,) in solutions * network.n:
        first = random.randrange(len(order) - 2)
        last = random.randrange(first + 2, len(order))
        early, late = order[first], order[last]
        if instance.component(Arcs):
            ones = [(x, *arc) for arc in arcs_of((order,))]
        else:
            ones = [(v, *pair) for pair in combinations(order, 2) if pair != (early, late)]
        text = f"the order {_path_text(order)} with {late + 1} said to be before {early + 1}"
        yield ("order", last - first), InfeasiblePoint(Order.FAULTS, text, [*ones, (v, late, early)])


def _path_text(nodes: Sequence[int]) -> str:
    return "-".join(str(node + 1) for node in nodes)
