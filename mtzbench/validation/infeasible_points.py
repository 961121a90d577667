"""Points of small instances that meet the degree rows but are no solutions. A complete formulation rules them out."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from random import Random
from typing import NamedTuple

from mtzbench.language.variable import Variable, x
from mtzbench.problems.component import arcs_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.order import Order, v
from mtzbench.problems.routing import Arcs, Fleet
from mtzbench.problems.samples import instance_with, made_up_solutions

SIZES = (4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 9)  # nodes
DRAWS = 150
MOST_OF_A_KIND = 6  # for each instance


class InfeasiblePoint(NamedTuple):
    kind: str  # the FAULTS of a part
    text: str
    ones: list[tuple[Variable, int, int]]  # the decisions that are 1 in it


@cache
def infeasible_points(problem: str) -> list[tuple[Instance, list[InfeasiblePoint]]]:
    drawn = {own.digest: own for own in (instance_with(problem, n, seed=seed) for seed, n in enumerate(SIZES))}
    return [(instance, near_misses_of(instance, instance.network())) for instance in drawn.values()]


def route_text(nodes: tuple[int, ...] | list[int]) -> str:
    return "-".join(str(node + 1) for node in nodes)


def near_misses_of(instance: Instance, network: Network) -> list[InfeasiblePoint]:
    """One of each shape, or a few: customers that are alike need not be tried in every order."""
    random, kept, counts = Random(0), dict[object, InfeasiblePoint](), Counter[str]()
    drawn = [*_of_arcs(instance, network, random)] if instance.component(Arcs) else []
    for shape, miss in drawn + ([*_of_orders(instance, network, random)] if instance.component(Order) else []):
        if shape not in kept and counts[miss.kind] < MOST_OF_A_KIND:
            kept[shape] = miss
            counts[miss.kind] += 1
    return list(kept.values())


def _of_arcs(instance: Instance, network: Network, random: Random) -> Iterator[tuple[object, InfeasiblePoint]]:
    for draw in range(DRAWS):
        order = random.sample(range(1, network.n), network.n - 1)
        size = (draw // 2 % (network.n - 2) + 2) * (draw % 2)  # of the subtour, if there is one
        cycle, rest = order[:size], order[size:]
        cuts = [place for place in range(1, len(rest)) if not network.is_one_route and random.random() < 0.3]
        routes = tuple(tuple(rest[start:end]) for start, end in pairwise([0, *cuts, len(rest)]) if rest)
        arcs = [*arcs_of(routes), *pairwise([*cycle, *cycle[:1]])]
        if all(network.arcs[arc] for arc in arcs) and (routes or not network.is_one_route):
            text, ones = ", ".join(route_text((0, *route, 0)) for route in routes), [(x, *arc) for arc in arcs]
            if cycle:
                text = f"the subtour {route_text([*cycle, cycle[0]])}" + f" beside {text}" * bool(text)
                yield size, InfeasiblePoint(Arcs.FAULTS, text, ones)
            for component in () if cycle else instance.components:
                if not isinstance(component, Fleet) and (fault := component.fault(routes, instance.node_ids)):
                    yield (component.FAULTS, fault), InfeasiblePoint(component.FAULTS, f"{text}: {fault}", ones)


def _of_orders(instance: Instance, network: Network, random: Random) -> Iterator[tuple[object, InfeasiblePoint]]:
    """A real solution, but for one pair that is said to be the other way round."""
    solutions: list[Routes] = list(made_up_solutions(instance, network, 4))
    for (order,) in solutions * network.n if network.n > 3 else ():
        first = random.randrange(len(order) - 2)
        last = random.randrange(first + 2, len(order))
        pairs = [(v, a, b) for place, a in enumerate(order) for b in order[place + 1 :]]
        kept = [(x, *arc) for arc in arcs_of((order,))] if instance.component(Arcs) else pairs
        ones = [own for own in kept if own != (v, order[first], order[last])] + [(v, order[last], order[first])]
        text = f"the order {route_text(order)} with {order[last] + 1} said to be before {order[first] + 1}"
        yield ("order", last - first), InfeasiblePoint(Order.FAULTS, text, ones)
