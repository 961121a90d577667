"""Tests a local rule exactly, with an instance's own demands, and builds solutions where it looks false.

In each way of linking the rule's customers, its slack is linear in their loads, so it is least where each block is as
early or as late on its route as it can be.
"""

from collections.abc import Iterator
from itertools import accumulate, product

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT, Expr, add_up, n, substitute, symbol
from mtzbench.language.terms import NotExpandable, expanded
from mtzbench.language.variable import follows, middle
from mtzbench.matrix.indices import grids
from mtzbench.matrix.model import Model
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.network import Routes
from mtzbench.validation.linkings import Block, Linking, customers_of, is_local, linkings, mentions_depot

MOST_TESTS = 5e7
MOST_FILLED = 10**6  # loads up to this are reached exactly, where some customers add up to them

_LIGHTEST = symbol("lightest")
_KNOWN = {own.name for own in (n, q, Q, u.means, follows, middle)}


def suspects(constraint: Constraint, model: Model, clock: Clock) -> list[Routes] | None:
    """Solutions near where the rule fails, none if it is sure to hold, and None if that cannot be told."""
    if not is_local(constraint) or not constraint.reads <= _KNOWN or model.network.is_one_route:
        return None
    network = model.network
    demands, capacity = network.data[q.name], network.data[Q.name]
    _, first, counts = np.unique(demands[1:], return_index=True, return_counts=True)
    cases = list(_cases(constraint))
    if not cases or len(cases) * len(first) ** len(constraint.indices) > MOST_TESTS:
        return None
    limit = 1e-10 * max(map(model.numbering.unit, constraint.variables))
    found, is_sure = [], True
    for grid in grids([{index: np.arange(len(first))} for index in constraint.indices]):
        kinds = list(grid.values())
        scope = network.scope(
            {index: first[own] + 1 for index, own in grid.items()},
            lambda name, *nodes: demands[1:].min() if name == _LIGHTEST.name else network.lookup(name, *nodes),
        )
        has_row = np.broadcast_to(scope.value(constraint.condition), scope.shape)
        for own in kinds:
            has_row = has_row & (sum(own == other for other in kinds) <= counts[own])
        for linking, is_late, slack, room in cases:
            clock.check()
            with np.errstate(invalid="ignore"):
                values = np.where(has_row & scope.value(room), scope.value(slack), np.inf)
            values = -np.abs(np.where(values == np.inf, 0, values)) if constraint.is_equation else values
            if not values.min() >= -limit:
                is_sure, worst = False, np.unravel_index(values.argmin(), values.shape)
                wanted = {
                    index: demands[own.ravel()[at]] for (index, own), at in zip(scope.nodes.items(), worst, strict=True)
                }
                found.append(_aimed(linking, is_late, wanted, demands, capacity, mentions_depot(constraint.inequality)))
    return [] if is_sure else list(dict.fromkeys(found))[:50]


def _cases(constraint: Constraint) -> Iterator[tuple[Linking, tuple[bool, ...], Expr, Expr]]:
    """Each with its slack and the condition that its blocks fit. There are none if loads are multiplied together."""
    left, right = constraint.inequality.args
    difference, with_depot = (
        right - left if constraint.inequality.op == "<=" else left - right,
        mentions_depot(constraint.inequality),
    )
    read = {linking: linking.read(difference) for linking in linkings(constraint)}
    try:
        if any(sum(atom.is_variable for atom in monomial) > 1 for own in read.values() for monomial in expanded(own)):
            return
    except NotExpandable:
        return
    for linking, slack in read.items():
        ranges = [_range(block, with_depot) for block in linking.blocks]
        room = Expr("and", tuple(condition for _, _, condition in ranges))
        for is_late in product((False, True), repeat=len(ranges)):
            loads: dict[Expr, Expr] = {}
            for block, ends, late in zip(linking.blocks, ranges, is_late, strict=True):
                own = customers_of(block)
                loads |= zip(
                    (u[c] for c in own), list(accumulate((q[c] for c in own), initial=ends[late]))[1:], strict=True
                )
            yield linking, is_late, _with_loads(slack, loads), room


def _with_loads(expr: Expr, loads: dict[Expr, Expr]) -> Expr:
    return substitute(expr, lambda leaf: loads.get(leaf, leaf))


def _range(block: Block, with_depot: bool) -> tuple[Expr, Expr, Expr]:
    """The least and the greatest load before the block, and the condition that it fits a vehicle."""
    others = [_LIGHTEST * int(with_depot and end != DEPOT) for end in (block[0], block[-1])]
    spare = Q - add_up(q[c] for c in customers_of(block)) - others[1]
    return others[0], others[0] if block[0] == DEPOT else spare, others[0] <= spare


def _aimed(
    linking: Linking,
    is_late: tuple[bool, ...],
    wanted: dict[str, float],
    demands: Array,
    capacity: float,
    with_depot: bool,
) -> Routes:
    """Each block on a route of its own, and every customer that is not needed alone on one."""
    left = sorted(range(1, len(demands)), key=lambda customer: demands[customer])
    nodes = {}
    for index, demand in wanted.items():
        nodes[index] = next(customer for customer in left if demands[customer] == demand)
        left.remove(nodes[index])
    routes = []
    for block, late in zip(linking.blocks, is_late, strict=True):
        route = [nodes[index] for index in customers_of(block)]
        route += [left.pop(0)] if with_depot and block[-1] != DEPOT and left else []
        ahead = (
            []
            if block[0] == DEPOT
            else _filling(left, demands, capacity - demands[route].sum())
            if late
            else left[:with_depot]
        )
        left = [customer for customer in left if customer not in ahead]
        routes.append((*ahead, *route))
    return (*routes, *((customer,) for customer in left))


def _filling(customers: list[int], demands: Array, room: float) -> list[int]:
    """Some of them whose demands come as near to `room` as they can."""
    reached: dict[float, tuple[float, int] | None] = {0.0: None}  # each load, and the load and customer before it
    for customer in reversed(customers):
        for load in [own for own in reached if own + demands[customer] <= room]:
            reached.setdefault(load + demands[customer], (load, customer))
        if room in reached or len(reached) * len(customers) > MOST_FILLED:
            break
    chosen, step = [], reached[max(reached)]
    while step:
        chosen.append(step[1])
        step = reached[step[0]]
    return chosen
