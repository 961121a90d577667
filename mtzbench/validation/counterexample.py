"""Describes a solution at which a constraint fails, so that a reader can check it by hand."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import CUSTOMER_INDICES, DEPOT, Expr, leaves
from mtzbench.language.printing import text
from mtzbench.language.variable import before, x
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.problems.capacity import Q, q
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.time import d, e, l, t
from mtzbench.validation.claims import leaves_behind

MOST_SHOWN = 12  # nodes of an instance or of a route that is shown in full


def counterexample(constraint: Constraint, nodes: Sequence[int], lifted: LiftedSolutions, solution: int) -> list[str]:
    """Return the lines that show how one of the lifted solutions violates a constraint with its indices at `nodes`."""
    network = lifted.numbering.network
    indices = dict(zip(constraint.indices, map(np.array, nodes), strict=True))
    scope = network.scope(indices, lifted.of(solution))

    def with_value(leaf: Expr) -> str:
        ids = ",".join(str(network.ids[node]) for node in scope.nodes_of(leaf.indices))
        return f"{leaf.name}[{ids}] = {_number(scope.value(leaf))}"

    lines = [
        f"instance: {instance_text(network)}",
        f"solution: {routes_text(network, lifted.solutions[solution], nodes)}",
    ]
    for label in (labels.variable for labels in network.labels):
        if network.n <= MOST_SHOWN and label in constraint.variables:
            values = lifted.of(solution)(label, np.arange(network.n))
            listed = (f"{label.name}[{network.ids[node]}] = {_number(values[node])}" for node in range(1, network.n))
            lines.append(f"labels:   {', '.join(listed)}")
    lines.append(f"violated: {text(constraint.inequality)}")
    left, right = (_number(scope.value(side)) for side in constraint.statement.args)
    reading = f"it reads {left} {constraint.inequality.op} {right}"
    at = ", ".join(f"{index} = {network.ids[node]}" for index, node in indices.items())
    lines.append(f"at {at}, {reading}" if at else reading)
    outside_sums = [leaf for leaf in leaves(constraint.statement) if set(leaf.indices) <= {*indices, DEPOT}]
    if indexed := [leaf for leaf in outside_sums if leaf.indices]:
        lines.append(f"with {', '.join(map(with_value, indexed))}")
    for leaf in indexed:
        if leaf.is_variable and not _why_always_zero(leaf):
            if not lifted.numbering.exists(leaf.head, *scope.nodes_of(leaf.indices)):
                lines.append(f"note: {with_value(leaf)}, since that variable does not exist on this instance")
    for leaf in leaves_behind(constraint.statement):
        if why := _why_always_zero(leaf):
            lines.append(f"note: {text(leaf)} is always 0, since {why}")
    return lines


def instance_text(network: Network) -> str:
    """Return a line that describes an instance, with all its data if it is small."""
    data, has_arcs = network.data, x in network.decisions
    kind = "routes" if not network.is_one_route else "a tour" if has_arcs else "an order"
    if network.counts:
        parts = [f"{kind} with n = {network.n} (q = 1, Q = {network.n - 1})"]
    else:
        parts = [f"{kind} with n = {network.n}", f"Q = {_number(data[Q.name])}"]
    if network.n > MOST_SHOWN:
        return ", ".join(parts)
    if not network.counts:
        parts += [f"q[{network.ids[node]}] = {_number(data[q.name][node])}" for node in range(1, network.n)]
    missing = np.argwhere(~network.arcs & ~np.eye(network.n, dtype=bool))
    if has_arcs and len(missing):
        parts.append(f"without the arcs {' '.join(f'{tail}-{head}' for tail, head in network.ids[missing])}")
    for name in (d.name, e.name, l.name):
        if name in data:
            parts.append(f"{name} = {np.vectorize(_number)(data[name]).tolist()}".replace("'", ""))
    return ", ".join(parts)


def routes_text(network: Network, routes: Routes, about: Sequence[int] = ()) -> str:
    """Return a solution in the file's node numbers. Of a large one, only the nodes near those `about` are shown."""
    if network.n > MOST_SHOWN:
        routes = tuple(route for route in routes if set(route) & set(about)) or routes[:1]
    texts = []
    for customers in routes:
        route = (0, *customers, 0) if x in network.decisions else customers
        marked = [position for position, node in enumerate(route) if node == 0 or node in about]
        near = {position + step for position in marked for step in (-1, 0, 1)}
        is_short = len(route) <= MOST_SHOWN + 1
        names = (str(network.ids[node]) if is_short or at in near else "..." for at, node in enumerate(route))
        texts.append("-".join(name for name, _ in groupby(names)))
    return ", ".join(texts)


def _why_always_zero(leaf: Expr) -> str:
    """Why a leaf is 0 in every solution because of how its indices are written, or an empty string."""
    if leaf.head == before.name and DEPOT in leaf.indices:
        return "`before` orders the customers, and the depot is none"
    if leaf.head == before.name and len(set(leaf.indices)) == 1:
        return "no customer is before itself"
    if not leaf.is_variable:
        return ""
    variable = leaf.head
    if any(kind in CUSTOMER_INDICES and at == DEPOT for kind, at in zip(variable.indices, leaf.indices, strict=True)):
        why = f"{text(variable[variable.indices])} exists for customers only"
        return f"{why}; a route starts at the time e[1] and must end by l[1]" if variable == t else why
    customers = [index for index in leaf.indices if index in CUSTOMER_INDICES]
    if len(set(customers)) < len(customers) and not variable.is_supported_by_path:
        return "a variable exists only for different customers"
    return ""


def _number(value: Any) -> str:
    value = np.asarray(value).item()
    return str(value) if isinstance(value, Fraction) else f"{value + 0:.12g}"
