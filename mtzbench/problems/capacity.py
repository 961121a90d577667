"""The demands q and the vehicle capacity Q, with the load labels u.

A problem with no capacity has these symbols too. Its labels count customers, which is the case q = 1 and Q = n - 1,
so a constraint that is written for the CVRP also serves the TSP.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import Self

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.language.decimals import as_written, is_whole
from mtzbench.language.expression import DEPOT, Expr, Indexed, a, b, c, equal, i, j, k, n, substitute, symbol
from mtzbench.language.variable import Variable, arc, before, follows, path
from mtzbench.problems.component import Component, Routes
from mtzbench.problems.facts import (
    Fact,
    Facts,
    Quantity,
    closed_form,
    implies,
    position,
    route_count,
    route_size,
    same_route,
    sums_along_a_route,
)
from mtzbench.problems.kinds import Problem
from mtzbench.problems.network import LoadLabels, Network

q, Q = Indexed("q"), symbol("Q")
u = Variable("u", (j,), means=Indexed("load")[j], lower=q[j], upper=Q)  # the bounds (6) and (24) of the paper
LOAD = LoadLabels("load", u, step=lambda _, b: q[b], demand=q.name, capacity=Q.name)

FAR = 100  # a limit this many times what one route could ever use is a stand-in for no limit

load = Indexed("load")  # up to and including a customer
route_load = Indexed("route_load")  # of a customer's whole route
total_demand = symbol("total_demand")

LOAD_FACTS = Facts(
    {whole.name: Quantity("Int", "load") for whole in (q, Q, load, route_load, total_demand)},
    (
        Fact(equal(q[1], 0) & (Q >= 1), is_local=True),
        Fact((q[i] >= 1) & (q[i] <= load[i]) & (load[i] <= Q), is_local=True),
        Fact(load[i] >= q[i] + position[i] - 1),
        Fact(implies(equal(position[i], 1), equal(load[i], q[i]))),
        Fact((load[i] + route_size[i] - position[i] <= route_load[i]) & (route_load[i] <= Q)),
        Fact(implies(equal(position[i], route_size[i]), equal(load[i], route_load[i]))),
        Fact(
            implies(before[i, j] & equal(position[j], position[i] + 1), equal(load[j], load[i] + q[j])), is_local=True
        ),
        Fact(implies(before[i, j], load[j] >= load[i] + q[j] + position[j] - position[i] - 1)),
        Fact(implies(same_route(i, j), equal(route_load[i], route_load[j]))),
        Fact(total_demand >= n - 1, trigger=total_demand),
        Fact(total_demand >= route_load[i] + n - 1 - route_size[i], trigger=total_demand),
        Fact(same_route(i, j) | (total_demand >= route_load[i] + route_load[j]), trigger=total_demand),
        Fact(implies(equal(route_size[i], n - 1), equal(total_demand, route_load[i])), trigger=total_demand),
        Fact(total_demand <= route_count * Q, trigger=total_demand),
        Fact(implies(arc[a, b], q[a] + q[b] <= Q), is_local=True),
        Fact(implies(path[a, j, c], q[a] + q[j] + q[c] <= Q), is_local=True, trigger=path[a, j, c]),
    ),
    (
        closed_form(q[k], total_demand),
        closed_form(follows[1, k] * route_load[k], total_demand),
        closed_form(follows[k, 1] * load[k], total_demand),
        *sums_along_a_route(q[k], load, route_load, {a: q[a], b: q[b]}),
    ),
)
COUNTING_FACTS = Facts(
    statements=(
        Fact(equal(Q, n - 1), is_local=True),
        Fact(equal(q[i], 1), is_local=True),
        Fact(equal(load[i], position[i]) & equal(route_load[i], route_size[i])),
        Fact(equal(total_demand, n - 1), trigger=total_demand),
    )
)
_ON_ONE_ROUTE = Facts(sums=(closed_form(load[k], n * (n - 1) / 2),))


@dataclass(frozen=True, eq=False)
class Load(Component):
    """The demands on a route must not add up to more than the capacity."""

    FAULTS = "overloads"

    demands: Array
    capacity: float

    @property
    def least_routes(self) -> int:
        """The total demand divided by the capacity and rounded up, which bounds the number of routes from below."""
        return max(1, -(-sum(map(as_written, self.demands)) // as_written(self.capacity)))

    @cached_property
    def factor(self) -> int:
        """The load in the model that stands for a load of 1 in the file."""
        return self._denominator * (1 + int((self.demands[1:] == 0).sum()))

    @cached_property
    def _denominator(self) -> int:
        """The least integer by which the demands and the capacity can be multiplied to make them integers."""
        if float(self.capacity).is_integer() and is_whole(self.demands):
            return 1
        return math.lcm(*(as_written(number).denominator for number in (*self.demands, self.capacity)))

    @classmethod
    def facts(cls, problem: Problem) -> Facts:
        """Return what is true of loads. Every problem has them, since without demands they count customers."""
        if "load" in problem.components:
            return LOAD_FACTS
        if "fleet" in problem.components:
            return LOAD_FACTS + COUNTING_FACTS
        return LOAD_FACTS + COUNTING_FACTS + _ON_ONE_ROUTE

    def add_to(self, network: Network) -> Network:
        """Add the demands and the capacity, and drop the arcs and paths whose customers do not fit in one vehicle."""
        demands, capacity, notes = self._in_positive_integers()
        room = capacity - demands
        network = replace(network, arcs=network.arcs & (demands <= room[:, None]))
        return _with_loads(network, demands, capacity).extended(
            notes=notes, path_tests=[lambda a, b, c: (demands[c] <= room[a] - demands[b]) | (b == 0)]
        )

    def identity(self) -> dict[str, object]:
        return {"demands": self.demands, "capacity": self.capacity}

    def fault(self, routes: Routes, ids: Array) -> str:
        for route in routes:
            demands = list(map(self.demands.item, route))
            if sum(map(math.ceil, demands)) <= self.capacity:  # which is quicker to tell than with fractions
                continue
            load = sum(map(as_written, demands))
            if load > as_written(self.capacity):
                return f"a route carries {float(load):.15g}, above the capacity of {self.capacity:.15g}"
        return ""

    def may_follow(self, network: Network, route: list[int], left: Array) -> Array:
        demands = network.data[q.name]
        return demands[left] <= network.data[Q.name] - sum(map(demands.item, route))

    def without_idle_limit(self) -> tuple[Self, str]:
        lower = float(sum(map(as_written, self.demands)))
        if not 0 < FAR * lower < self.capacity:
            return self, ""
        note = f"the capacity can never bind, so the integer solve lowers it to {lower:.15g}"
        return replace(self, capacity=lower), note

    @classmethod
    def sample(cls, problem: Problem, n: int, random: Random) -> Self | None:
        """Draw demands with and without ties, and a capacity at, just under or over the load of a few of them."""
        if "time" in problem.components and "windows" not in problem.components and random.random() < 0.3:
            return None
        most = random.choice((1, 2, 4, 9, 30))
        demands = [random.randint(1, most) for _ in range(n - 1)]
        capacity = sum(demands[: random.randint(2, max(2, n - 1))]) + random.choice((0, 0, 0, -1, 1, 3 * most))
        return cls(np.array([0.0, *demands]), float(max(capacity, *demands)))

    def _in_positive_integers(self) -> tuple[Array, float, list[str]]:
        """Return equivalent demands that are positive integers, their capacity, and notes on what was changed.

        Sums of loads are then exact, and a label grows on every arc, which rules out subtours.
        """
        demands, capacity, notes = self.demands, self.capacity, []
        factor = self._denominator
        if factor > 1:
            written = [as_written(number) for number in (*demands, capacity)]
            if factor * written[-1] > 2**50:
                raise MtzbenchError("the demands have too many decimals to be added exactly; round them")
            *scaled, capacity = (float(number * factor) for number in written)
            demands = np.array(scaled)
            notes.append(f"demands and capacity are multiplied by {factor} to make them integers")
        zeros = int((demands[1:] == 0).sum())
        if zeros:  # together, their new demands stay below one unit of the old demands
            demands = np.where(demands > 0, (zeros + 1) * demands, np.arange(len(demands)) > 0)
            capacity = (zeros + 1) * capacity + zeros
            notes.append(
                f"{zeros} customer(s) with zero demand: solved as the equivalent instance in which they have demand 1,"
                f" the others {zeros + 1} times theirs, and the capacity is {capacity:.15g}"
            )
        return demands, float(capacity), notes


def counting(network: Network) -> Network:
    """Give a network load labels that count customers. Every network starts with these."""
    return replace(_with_loads(network, np.minimum(np.arange(network.n), 1.0), network.n - 1.0), counts=True)


def without_counting(network: Network) -> Network:
    """Remove the counting labels, where other labels rule out subtours. A single tour keeps its q and Q."""
    labels = tuple(labels for labels in network.labels if labels != LOAD)
    return replace(network, labels=labels, lacks=frozenset([u] if network.is_one_route else [u, q.name, Q.name]))


def for_tours(expr: Expr) -> Expr:
    """Specialise an expression from the CVRP to the TSP, which is the case q = 1 and Q = n - 1."""

    def specialised(leaf: Expr) -> Expr | int:
        if leaf.head == q.name:
            return 0 if leaf.indices == (DEPOT,) else 1
        return n - 1 if leaf is Q else leaf

    return substitute(expr, specialised)


def _with_loads(network: Network, demands: Array, capacity: float) -> Network:
    return replace(network, labels=(LOAD,), counts=False).extended(
        data={q.name: demands, Q.name: capacity},
        label_values={u.means.name: lambda route: demands[list(route)].cumsum()},
    )
