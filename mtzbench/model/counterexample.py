"""Shows a real solution at which a row fails, so that it can be checked by hand."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mtzbench.algebra.expression import BASE, Expr, leaves
from mtzbench.algebra.printing import text
from mtzbench.algebra.rule import Rule
from mtzbench.model.meanings import Meanings
from mtzbench.problems.load import Q, q
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.time import d, e, l

MOST_SHOWN = 12  # nodes of an instance that is shown whole, and of a route


def counterexample(rule: Rule, nodes: Sequence[int], meanings: Meanings, solution: int) -> list[str]:
    network = meanings.columns.network
    indices = dict(zip(rule.indices, map(np.array, nodes), strict=True))
    scope = network.scope(indices, meanings.of(solution))

    def shown(leaf: Expr) -> str:
        ids = [str(network.ids[node]) for node in scope.nodes_of(leaf.indices)]
        return f"{leaf.name}{'[' * bool(ids)}{','.join(ids)}{']' * bool(ids)} = {_number(scope.value(leaf))}"

    lines = [
        f"instance: {instance_text(network)}",
        f"solution: {routes_text(network, meanings.solutions[solution], nodes)}",
    ]
    for labels in (own for own in network.labels if network.n <= MOST_SHOWN and own.column in rule.columns):
        values = meanings.of(solution)(labels.column, np.arange(network.n))
        listed = (f"{labels.column.name}[{network.ids[c]}] = {_number(values[c])}" for c in range(1, network.n))
        lines.append(f"labels:   {', '.join(listed)}")
    own = [leaf for leaf in leaves(rule.statement) if leaf.indices and set(leaf.indices) <= {*indices, BASE}]
    left, right = (_number(scope.value(side)) for side in rule.statement.args)
    at = ", ".join(f"{index} = {network.ids[node]}" for index, node in indices.items())
    lines += [
        f"violated: {text(rule.inequality)}",
        f"at {at}, " * bool(at) + f"it reads {left} {rule.inequality.op} {right}",
    ]
    return lines + [f"with {', '.join(map(shown, own))}"] * bool(own)


def instance_text(network: Network) -> str:
    data, is_small = network.data, network.n <= MOST_SHOWN
    kind = "routes" if not network.is_one_route else "a tour" if network.arcs.any() else "an order"
    parts = [f"{kind} with n = {network.n}" + f" (q = 1, Q = {network.n - 1})" * network.counts]
    if not network.counts:
        parts.append(f"Q = {_number(data[Q.name])}")
        parts += [f"q[{network.ids[c]}] = {_number(data[q.name][c])}" for c in range(1, network.n) if is_small]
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
