"""Shows a real solution at which a row fails, so that it can be checked by hand."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import CUSTOMER_INDICES, DEPOT, Expr, leaves
from mtzbench.language.printing import text
from mtzbench.language.variable import before
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.problems.capacity import Q, q
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.time import d, e, l, t

MOST_SHOWN = 12  # nodes of an instance that is shown whole, and of a route


def counterexample(constraint: Constraint, nodes: Sequence[int], lifted: LiftedSolutions, solution: int) -> list[str]:
    network = lifted.numbering.network
    indices = dict(zip(constraint.indices, map(np.array, nodes), strict=True))
    scope = network.scope(indices, lifted.of(solution))

    def shown(leaf: Expr) -> str:
        ids = [str(network.ids[node]) for node in scope.nodes_of(leaf.indices)]
        return f"{leaf.name}{'[' * bool(ids)}{','.join(ids)}{']' * bool(ids)} = {_number(scope.value(leaf))}"

    lines = [
        f"instance: {instance_text(network)}",
        f"solution: {routes_text(network, lifted.solutions[solution], nodes)}",
    ]
    for labels in (own for own in network.labels if network.n <= MOST_SHOWN and own.variable in constraint.variables):
        values = lifted.of(solution)(labels.variable, np.arange(network.n))
        listed = (f"{labels.variable.name}[{network.ids[c]}] = {_number(values[c])}" for c in range(1, network.n))
        lines.append(f"labels:   {', '.join(listed)}")
    own = [leaf for leaf in leaves(constraint.statement) if leaf.indices and set(leaf.indices) <= {*indices, DEPOT}]
    left, right = (_number(scope.value(side)) for side in constraint.statement.args)
    at = ", ".join(f"{index} = {network.ids[node]}" for index, node in indices.items())
    lines += [
        f"violated: {text(constraint.inequality)}",
        f"at {at}, " * bool(at) + f"it reads {left} {constraint.inequality.op} {right}",
    ]
    if own:
        lines.append(f"with {', '.join(map(shown, own))}")
    for leaf in (leaf for leaf in own if leaf.is_variable and not _always_zero(leaf)):
        if not lifted.numbering.exists(leaf.head, *scope.nodes_of(leaf.indices)):
            lines.append(f"note: {shown(leaf)}, since that variable does not exist on this instance")
    zeros = {text(leaf): why for leaf in _leaves_behind(constraint.statement) if (why := _always_zero(leaf))}
    return lines + [f"note: {name} is always 0, since {why}" for name, why in zeros.items()]


def _leaves_behind(expr: Expr) -> list[Expr]:
    """Its leaves, and those in the meanings of the user's variables among them."""
    found = list(leaves(expr))
    for leaf in found:
        if leaf.is_variable and leaf.head.owner:
            found += [inner for inner in leaves(leaf.head.means) if inner not in found]
    return found


def _always_zero(leaf: Expr) -> str:
    """Why a leaf is 0 in every solution because of how its indices are written, or nothing."""
    if leaf.head == before.name and DEPOT in leaf.indices:
        return "`before` orders the customers, and the depot is none"
    if leaf.head == before.name and len(set(leaf.indices)) == 1:
        return "no customer is before itself"
    if not leaf.is_variable:
        return ""
    if any(kind in CUSTOMER_INDICES and at == DEPOT for kind, at in zip(leaf.head.indices, leaf.indices, strict=True)):
        why = f"{text(leaf.head[leaf.head.indices])} exists for customers only"
        return f"{why}; a route starts at the time e[1] and must end by l[1]" if leaf.head == t else why
    letters = [index for index in leaf.indices if index in CUSTOMER_INDICES]
    return (
        "a variable exists only for different customers"
        if len(set(letters)) < len(letters) and not leaf.head.support[2:]
        else ""
    )


def instance_text(network: Network) -> str:
    data, is_small = network.data, network.n <= MOST_SHOWN
    kind = "routes" if not network.is_one_route else "a tour" if network.arcs.any() else "an order"
    parts = [f"{kind} with n = {network.n}" + f" (q = 1, Q = {network.n - 1})" * network.counts]
    if not network.counts:
        parts.append(f"Q = {_number(data[Q.name])}")
        parts += [f"q[{network.ids[c]}] = {_number(data[q.name][c])}" for c in range(1, network.n) if is_small]
    if is_small and network.arcs.any():
        missing = np.argwhere(~network.arcs & ~np.eye(network.n, dtype=bool))
        if len(missing):
            parts.append(f"without the arcs {' '.join(f'{a}-{b}' for a, b in network.ids[missing])}")
    tables = (own.name for own in (d, e, l) if own.name in data and is_small)
    return ", ".join(
        parts + [f"{name} = {np.vectorize(_number)(data[name]).tolist()}".replace("'", "") for name in tables]
    )


def routes_text(network: Network, routes: Routes, about: Sequence[int] = ()) -> str:
    """Of a large instance, only the surroundings of the nodes that it is `about`."""
    if network.n > MOST_SHOWN:
        routes = tuple(route for route in routes if set(route) & set(about)) or routes[:1]
    texts = []
    for route in ((0, *own, 0) if network.arcs.any() else own for own in routes):
        near = {place + step for place, node in enumerate(route) if node in (0, *about) for step in (-1, 0, 1)}
        shown = [
            str(network.ids[node]) if len(route) <= MOST_SHOWN + 1 or p in near else "..."
            for p, node in enumerate(route)
        ]
        texts.append(
            "-".join(own for own, prior in zip(shown, ["", *shown], strict=False) if own != "..." or prior != own)
        )
    return ", ".join(texts)


def _number(value: Any) -> str:
    value = np.asarray(value).item()
    return str(value) if isinstance(value, Fraction) else f"{value + 0:.12g}"
