"""Every column that a model could have, under one number each. All of it follows from the declarations."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.language.evaluate import Scope
from mtzbench.language.expression import ALWAYS, CUSTOMER_INDICES, Expr, operands
from mtzbench.language.variable import Variable
from mtzbench.problems.network import Network

MOST_STEPS = 1e4  # a label that can grow by more steps than this is not measured by its greatest value alone


class Numbering:
    """The number of column[a,b] is the column's offset plus a n + b, and likewise for other numbers of indices."""

    def __init__(self, network: Network, declared: Iterable[Variable]) -> None:
        self.network = network
        self.declared = sorted(dict.fromkeys((*network.variables, *declared)), key=lambda own: len(own.indices) > 2)
        self.ends = np.cumsum([network.n ** len(variable.indices) for variable in self.declared])
        self.offsets = dict(zip(self.declared, [0, *self.ends.tolist()], strict=False))
        self._units: dict[Variable, float] = {}

    def shape(self, variable: Variable) -> tuple[int, ...]:
        return (self.network.n,) * len(variable.indices)

    def number(self, variable: Variable, *nodes: Any) -> Any:
        code = 0
        for node in nodes:
            code = code * self.network.n + node
        return code + self.offsets[variable]

    def split(self, numbers: Array) -> Iterator[tuple[Variable, Array, tuple[Array, ...]]]:
        """For each declaration among these columns: its places in `numbers`, and its indices there."""
        kinds = self.ends.searchsorted(numbers, side="right")
        for kind in np.bincount(kinds).nonzero()[0]:
            variable, places = self.declared[kind], (kinds == kind).nonzero()[0]
            codes = numbers[places] - self.offsets[variable]
            yield variable, places, np.unravel_index(codes, self.shape(variable)) if variable.indices else ()

    def scope(self, variable: Variable, nodes: Iterable[Any]) -> Scope:
        return self.network.scope(dict(zip(variable.indices, nodes, strict=True)))

    def exists(self, variable: Variable, *nodes: Any) -> Any:
        """A variable that does not exist is 0 in every row."""
        scope, support = self.scope(variable, nodes), variable.support
        found = np.True_ if variable.where is ALWAYS else np.asarray(scope.value(variable.condition))
        for index, node in scope.nodes.items():
            if index in CUSTOMER_INDICES:
                found = found & (node > 0)
        for pair in combinations(variable.indices, 2):
            if not any(
                set(pair) == set(own) for own in (*variable.arcs, support[::2])
            ):  # these are for the network to judge
                found = found & (scope.nodes[pair[0]] != scope.nodes[pair[1]])
        for own in (
            (support, *(arc for arc in variable.arcs if arc not in (support[:2], support[1:]))) if support else ()
        ):
            found = found & self.network.is_usable(*scope.nodes_of(own))
        return found

    def existing(self, numbers: Array) -> Array:
        mask = np.zeros(len(numbers), dtype=bool)
        for variable, places, nodes in self.split(numbers):
            mask[places] = self.exists(variable, *nodes)
        return mask

    def every(self, variable: Variable) -> Array:
        grid = np.ix_(*map(np.arange, self.shape(variable)))
        return (
            np.flatnonzero(np.broadcast_to(self.exists(variable, *grid), self.shape(variable))) + self.offsets[variable]
        )

    def bounds(self, variable: Variable, *nodes: Any) -> tuple[Any, Any]:
        scope, (lower, upper) = self.scope(variable, nodes), variable.bounds
        return -np.inf if lower is None else scope.value(lower), np.inf if upper is None else scope.value(upper)

    def unit(self, variable: Variable) -> float:
        """The order of magnitude of its values: that of its meaning, or of its bounds if they say more."""
        if variable not in self._units:
            by_bounds = max(math.inf if own is None else self._magnitude(own) for own in variable.bounds)
            by_meaning = math.inf if variable in self.network.variables else self._magnitude(variable.means)
            self._units[variable] = min((own for own in (by_bounds, by_meaning) if 0 < own < math.inf), default=1.0)
        return self._units[variable]

    def fine_unit(self, variable: Variable) -> float:
        """Like `unit`, but a far deadline of some customers does not coarsen it for the others."""
        return min(self.unit(variable), MOST_STEPS * self.network.steps.get(variable, math.inf))

    def describe(self, numbers: Array) -> Array:
        """Rows for the cost, lower bound, upper bound and unit of each column."""
        cost, lower, upper, unit = described = np.zeros((4, len(numbers)))
        for variable, places, nodes in self.split(numbers):
            lower[places], upper[places] = self.bounds(variable, *nodes)
            unit[places] = self.unit(variable)
            if variable in self.network.steps:
                unit[places] = np.maximum(np.abs(upper[places]), self.fine_unit(variable))
            if variable in self.network.costs:
                cost[places] = self.network.costs[variable](*nodes)
            if np.isnan(described[:, places]).any():
                raise MtzbenchError(f"a bound of {variable.name} divides by zero on this instance")
        return described

    def names(self, numbers: Array) -> list[str]:
        """Such as x_1_2, with the file's own node numbers. A second column of one name is w2_1_2."""
        stems: dict[Variable, str] = {}
        for variable in self.declared:
            stems[variable] = variable.name
            while list(stems.values()).count(stems[variable]) > 1:
                stems[variable] += "2"
        names = [""] * len(numbers)
        for variable, places, nodes in self.split(numbers):
            ids = self.network.ids[np.array(nodes, dtype=int).reshape(len(nodes), len(places))].T.tolist()
            for place, own in zip(places, ids, strict=True):
                names[place] = "_".join([stems[variable], *map(str, own)])
        return names

    def _magnitude(self, expr: Expr) -> float:
        if expr.is_variable:
            return self.unit(expr.head)
        if expr.op == "number":
            return float(expr.args[0])
        if expr.op == "symbol":
            return self.network.magnitude(expr.name)
        sizes = [self._magnitude(part) for part in operands(expr)]
        if expr.op == "/":
            return sizes[0] / (sizes[1] or 1)
        return math.prod(sizes) if expr.op == "*" else sizes[0] if expr.op == "sum" else max(sizes, default=0.0)
