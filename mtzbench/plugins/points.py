"""Integer points of an instance at which plug-ins are tested: real solutions, and points that just fail to be one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from random import Random

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import NotApplicable
from mtzbench.problems.capacity import Load
from mtzbench.problems.component import Component, Routes, arcs_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.network import Network
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.samples import all_solutions, made_up_solutions
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.problems.time import Time

SUBTOURS, LEFT_OUT, SEVERAL_ROUTES = Arcs.FAULTS, "customers that are not visited", "several routes"
WRONG_FLEET = "a number of routes that the fleet rule forbids"
NO_SOLUTION = "points that are no solution"
MOST_ENUMERATED = 7  # nodes
MOST_SHOWN = 14  # nodes of an instance whose data and solutions are shown in full
MOVES = 200
MOST_OF_A_KIND = 4  # infeasible points, on each instance


@dataclass(frozen=True, eq=False)
class InfeasiblePoint:
    """Arcs that are no solution of the instance, and that a correct integer formulation rules out."""

    instance: Instance
    kind: str  # what a model that admits it allows, such as `subtours`
    text: str
    arcs: Sequence[tuple[int, int]]
    has_degrees: bool = True  # whether it meets the degree constraints

    @property
    def is_in_relaxation(self) -> bool:
        """Whether it meets the constraints on degrees and on the fleet, so that an LP could give it."""
        fleet = self.instance.component(Fleet)
        return self.has_degrees and (fleet is None or fleet.allows(sum(tail == 0 for tail, _ in self.arcs)))


def is_solution(instance: Instance, routes: Routes) -> bool:
    """Whether these routes meet every constraint of the instance, the fleet rule included."""
    try:
        checked_value(instance, routes)
    except BadSolution:
        return False
    return True


@lru_cache(maxsize=64)
def solutions_of_small(instance: Instance, planted: Routes) -> list[Routes]:
    """Return the planted solution, and then the others in a seeded order: all of them, on up to seven nodes."""
    if instance.n > MOST_ENUMERATED:
        return _with_neighbours(instance, [planted], 60)
    found = [routes for routes in all_solutions(instance) if is_solution(instance, routes)]
    Random(0).shuffle(found)
    return [planted, *(routes for routes in found if set(routes) != set(planted))]


def known_solutions(instance: Instance, count: int) -> list[Routes]:
    """Return at most this many varied solutions of any instance. The heuristic runs only if nothing else finds one."""
    found = [instance.best_known.routes] if instance.best_known and instance.best_known.routes else []
    found += made_up_solutions(instance, instance.network(), count // 2)
    found = [routes for routes in dict.fromkeys(found) if is_solution(instance, routes)]
    return _with_neighbours(instance, found or _heuristic_solutions(instance), count)


def guided_solution(instance: Instance, network: Network, weights: Array) -> Routes | None:
    """Return a solution that greedily takes the arcs of the greatest weight, or None if that leads to none."""
    left, routes = np.arange(1, network.n), list[list[int]]([[]])
    while len(left):
        route = routes[-1]
        allowed = left[
            np.logical_and.reduce([component.may_follow(network, route, left) for component in instance.components])
        ]
        if len(allowed):
            route.append(int(allowed[weights[route[-1] if route else 0, allowed].argmax()]))
            left = left[left != route[-1]]
        elif route and not network.is_one_route:
            routes.append([])
        else:
            return None
    found = tuple(map(tuple, routes))
    return found if is_solution(instance, found) else None


def infeasible_points(instance: Instance, solutions: Sequence[Routes]) -> list[InfeasiblePoint]:
    """Return a few points of each kind that differ from one of these solutions by one fault, the slightest first."""
    if not solutions:
        return []
    random, points = Random(0), list(_broken_open(instance, solutions))
    faulty: dict[str, dict[str, tuple[float, Routes]]] = {}
    for move in range(MOVES):
        routes = _moved(solutions[move % len(solutions)], random)
        faults = [
            (component, fault)
            for component in instance.components
            if (fault := component.fault(routes, np.arange(instance.n)))
        ]
        # With two faults, ruling out one would hide that the other is allowed.
        if len(faults) == 1 and not isinstance(faults[0][0], Arcs):
            component, fault = faults[0]
            kind = {Tour: SEVERAL_ROUTES, Fleet: WRONG_FLEET}.get(type(component), component.FAULTS)
            faulty.setdefault(kind, {}).setdefault(fault, (_excess(component, routes), routes))
    for kind, by_fault in faulty.items():
        for fault, (_, routes) in sorted(by_fault.items(), key=lambda item: item[1])[:MOST_OF_A_KIND]:
            text, has_degrees = f"{routes_text(routes)}, where {fault}", kind not in (SEVERAL_ROUTES, WRONG_FLEET)
            points.append(InfeasiblePoint(instance, kind, text, arcs_of(routes), has_degrees))
    return points


def routes_text(routes: Routes) -> str:
    """Write routes as `0-2-1-0, 0-3-0`, with nodes numbered as a plug-in sees them. Very long ones are cut short."""
    text = ", ".join("-".join(map(str, (0, *route, 0))) for route in routes)
    return text if len(text) <= 400 else f"{text[:400].rpartition('-')[0]}-..."


def instance_text(instance: Instance) -> str:
    """Describe an instance by the fields that a plug-in reads, in full if it is small."""
    fields = [f"n = {instance.n}"]
    if instance.fleet:
        fields.append(f"fleet = {instance.fleet!r}")
    for name in ("vehicles", "capacity", "demands", "windows", "durations", "precedences"):
        value = getattr(instance, name)
        if value is not None and (instance.n <= MOST_SHOWN or np.ndim(value) == 0):
            fields.append(f"{name} = {numbers_text(value)}")
    return f"{instance.name} ({instance.problem}), with {', '.join(fields)}"


def numbers_text(numbers: object) -> str:
    """Write a number or nested lists of numbers, with no needless decimals."""
    if np.ndim(numbers) == 0:  # type: ignore[arg-type]
        return f"{numbers:.12g}"
    return f"[{', '.join(map(numbers_text, numbers))}]"  # type: ignore[call-overload]


_by_heuristic: dict[tuple[object, ...], list[Routes]] = {}


def _heuristic_solutions(instance: Instance) -> list[Routes]:
    from mtzbench.heuristic import heuristic_routes

    key = instance.digest, instance.fleet, instance.vehicles
    if key not in _by_heuristic:
        routes = None
        with suppress(NotApplicable):
            routes = heuristic_routes(instance)
        _by_heuristic[key] = [routes] if routes else []
    return _by_heuristic[key]


def _with_neighbours(instance: Instance, solutions: list[Routes], count: int) -> list[Routes]:
    """Add the solutions of a random walk, and one whose fullest vehicle is as full as a search can make it."""
    if not solutions:
        return []
    random, found = Random(0), dict.fromkeys(solutions)
    if load := instance.component(Load):
        fullest = max(solutions, key=lambda routes: _excess(load, routes))
        for _ in range(5 * MOVES):
            if _excess(load, fullest) == 0:
                break
            routes = _moved(fullest, random)
            if _excess(load, fullest) <= _excess(load, routes) <= 0 and is_solution(instance, routes):
                fullest = routes
        found[fullest] = None
    current = solutions[0]
    for _ in range(MOVES):
        if len(found) < count and is_solution(instance, routes := _moved(current, random)):
            found[current := routes] = None
    return list(found)


def _moved(routes: Routes, random: Random) -> Routes:
    """Swap two stops, move one, or reverse a stretch. The depot is a stop too, so routes may split and join."""
    stops = [node for route in routes for node in (*route, 0)]
    first, last = random.sample(range(len(stops)), 2)
    if random.random() < 0.5:  # a short move is the more likely to break a window only slightly
        last = min(first + random.randint(1, 2), len(stops) - 1)
    move = random.choice(("swap", "move", "move", "reverse"))
    if move == "swap":
        stops[first], stops[last] = stops[last], stops[first]
    elif move == "move":
        stops.insert(last, stops.pop(first))
    else:
        first, last = sorted((first, last))
        stops[first : last + 1] = reversed(stops[first : last + 1])
    ends = [-1, *(index for index, node in enumerate(stops) if node == 0), len(stops)]
    return tuple(tuple(stops[start + 1 : end]) for start, end in pairwise(ends) if end > start + 1)


def _excess(component: Component, routes: Routes) -> float:
    """By how much the worst route passes the component's limit. It is 0 or less for routes that keep it."""
    if isinstance(component, Load):
        return max(sum(map(component.demands.item, route)) for route in routes) - component.capacity
    if isinstance(component, Time):
        return max(float((component.schedule(route) - component.closes[[*route, 0]]).max()) for route in routes)
    return 0.0


def _broken_open(instance: Instance, solutions: Sequence[Routes]) -> Iterator[InfeasiblePoint]:
    """Take some customers off a solution's routes, and close them into a subtour or leave them out."""
    longest = max(len(route) for routes in solutions for route in routes)
    groups = []
    for size in sorted({1, 2, 3, 4, longest // 2, longest - 1, longest} - {0}):
        stretches = [(routes, route[-size:]) for routes in solutions for route in routes if len(route) >= size]
        groups += stretches[:1]
    if (load := instance.component(Load)) and instance.n > 3:  # labels do not grow round customers of no demand
        groups.append((solutions[0], tuple((np.argsort(load.demands[1:])[:2] + 1).tolist())))
    for routes, group in groups:
        rest = tuple(filter(None, (tuple(node for node in route if node not in group) for route in routes)))
        cycle = list(pairwise((*group, group[0])))
        if not rest or not all(np.isfinite(instance.cost[arc]) for arc in (*arcs_of(rest), *cycle)):
            continue
        text = f"the subtour {'-'.join(map(str, (*group, group[0])))} beside {routes_text(rest)}"
        if len(group) == 1:
            left_out = f"{routes_text(rest)}, without the customer {group[0]}"
            yield InfeasiblePoint(instance, LEFT_OUT, left_out, arcs_of(rest), has_degrees=False)
            text = f"the self-loop {cycle[0]} beside {routes_text(rest)}"
        yield InfeasiblePoint(instance, SUBTOURS, text, [*arcs_of(rest), *cycle], has_degrees=len(group) > 1)
