"""The form in which a component states what is true of every solution, for proofs of validity to rely on.

A solution is described by the route that each customer is on and its position there. Each component adds its own
quantities, such as loads and times, and the facts that link them. One false fact would prove anything, so the tests
evaluate every fact on all solutions of small instances.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mtzbench.language.expression import (
    Expr,
    Indexed,
    Value,
    a,
    b,
    equal,
    i,
    j,
    k,
    minimum,
    n,
    symbol,
    total,
    wrap,
)
from mtzbench.language.variable import arc, before, path

same = Indexed("same")  # whether two indices are one node
route = Indexed("route")  # a number that the customers of one route share
position = Indexed("position")  # 1 for the first customer of a route
route_size = Indexed("route_size")  # the number of customers on a customer's route
route_count = symbol("route_count")


class Quantity(NamedTuple):
    """The kind of value that a symbol has, and its topic. A proof is given only the facts on topics that it needs."""

    sort: Literal["Bool", "Int", "Real"]
    topic: str = ""  # every proof needs the empty topic


@dataclass(frozen=True)
class Fact:
    """A condition that every solution meets, for all nodes that its indices range over, whether distinct or not."""

    statement: Expr
    # Whether it still holds if a run of consecutive customers may have any labels within their bounds.
    is_local: bool = False
    # If given, the fact is used only for the nodes at which a claim mentions this symbol.
    trigger: Expr | None = None


@dataclass(frozen=True)
class Facts:
    """What one or more components know. Join them with `+`."""

    quantities: Mapping[str, Quantity] = field(default_factory=dict, hash=False)
    statements: tuple[Fact, ...] = ()
    sums: tuple[Expr, ...] = ()  # equations that give a sum over all customers k in closed form: see `closed_form`

    def sort_of(self, symbol: str) -> str:
        """Return the kind of value that a symbol has. One that the facts do not know may be any real number."""
        return self.quantities[symbol].sort if symbol in self.quantities else "Real"

    def __add__(self, other: "Facts") -> "Facts":
        statements = tuple(dict.fromkeys(self.statements + other.statements))
        return Facts({**self.quantities, **other.quantities}, statements, self.sums + other.sums)


def negated(condition: Expr) -> Expr:
    """Return the condition that this one does not hold."""
    return Expr("not", (condition,))


def implies(antecedent: Expr, consequence: Expr) -> Expr:
    """Return the condition that the consequence holds wherever the antecedent does."""
    return negated(antecedent) | consequence


def equivalent(one: Expr, other: Expr) -> Expr:
    """Return the condition that both conditions hold or neither does."""
    return implies(one, other) & implies(other, one)


def closed_form(summand: Expr, value: Value) -> Expr:
    """Return the equation that a product, summed over all customers k, has this value."""
    return equal(total(summand, over=k), value)


def is_customer(index: str) -> Expr:
    """Return an expression that is 1 for a customer and 0 for the depot."""
    return 1 - same[index, 1]


def same_route(one: str, other: str) -> Expr:
    """Return the condition that two customers are on one route."""
    return equal(route[one], route[other])


def sums_along_a_route(weight: Expr, up_to: Indexed, whole: Indexed, one: Mapping[str, Value]) -> tuple[Expr, ...]:
    """Return closed forms for the sums of a weight over the customers before, after and between others.

    `weight` is that of customer k, and `one` has those of the nodes a and b. `up_to` is its sum along a route up to and
    including a customer, and `whole` its sum over that customer's whole route.
    """
    ahead = {index: up_to[index] - one[index] for index in (a, b)}
    behind = {index: whole[index] - up_to[index] for index in (a, b)}
    together = before[a, b] + before[b, a] + same[a, b] * is_customer(a)
    return (
        closed_form(weight * before[k, a], is_customer(a) * ahead[a]),
        closed_form(weight * before[a, k], is_customer(a) * behind[a]),
        closed_form(weight * before[a, k] * before[k, b], before[a, b] * (ahead[b] - up_to[a])),
        closed_form(weight * before[k, a] * before[k, b], together * minimum(ahead[a], ahead[b])),
        closed_form(weight * before[a, k] * before[b, k], together * minimum(behind[a], behind[b])),
    )


# What every problem has: customers in sequence on routes. An order with no arcs is one route.
SEQUENCE = Facts(
    {
        same.name: Quantity("Bool"),
        before.name: Quantity("Bool"),
        arc.name: Quantity("Bool", "usable"),
        path.name: Quantity("Bool", "usable"),
        **{whole.name: Quantity("Int") for whole in (n, route, position, route_size, route_count)},
    },
    (
        Fact(equal(position[i], 1) | (position[i] >= 2), is_local=True),
        Fact(equal(position[i], route_size[i]) | (position[i] <= route_size[i] - 1), is_local=True),
        Fact(route_size[i] <= n - 1, is_local=True),
        Fact(equivalent(before[i, j], same_route(i, j) & (position[i] < position[j])), is_local=True),
        Fact(implies(before[i, j], position[j] >= position[i] + 1), is_local=True),
        Fact(negated(before[1, a] | before[a, 1]), is_local=True),
        Fact(implies(same_route(i, j), same[i, j] | before[i, j] | before[j, i]), is_local=True),
        Fact(implies(same_route(i, j), equal(route_size[i], route_size[j])), is_local=True),
        Fact(same_route(i, j) | (route_size[i] + route_size[j] <= n - 1), is_local=True),
        Fact((route_count >= 1) & (route_count <= n - 1)),
        Fact(route_size[i] + route_count <= n),
        Fact(equal(route_size[i], n - 1) | (route_count >= 2)),
    ),
    (closed_form(wrap(1), n - 1), *sums_along_a_route(wrap(1), position, route_size, {a: 1, b: 1})),
)

ONE_ROUTE = Facts(
    statements=(Fact(same_route(i, j)), Fact(equal(route_size[i], n - 1)), Fact(equal(route_count, 1))),
)
