"""Gives an id to every column that a model could have, and finds a column's bounds, cost and name from its id.

Each variable has a range of ids, one for every tuple of nodes: the id of w[a,b] is the offset of w plus a*n + b, and
likewise for other numbers of indices. Nothing is stored for a column, so a variable may have billions of ids. Some
ids, such as that of x[a,a], belong to columns that do not exist.
"""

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
    """The ids of the columns of the network's variables and of those in `declared`.

    Attributes:
        declared: All those variables, in the order of their ids. Variables with three indices come last.
        offsets: The first id of each variable.
        ends: One more than the last id of each variable, in the order of `declared`.
    """

    def __init__(self, network: Network, declared: Iterable[Variable]) -> None:
        self.network = network
        self.declared = sorted(dict.fromkeys((*network.variables, *declared)), key=lambda variable: variable.is_cubic)
        self.ends = np.cumsum([math.prod(self.shape(variable)) for variable in self.declared])
        self.offsets = dict(zip(self.declared, [0, *self.ends.tolist()], strict=False))
        self._units: dict[Variable, float] = {}

    def shape(self, variable: Variable) -> tuple[int, ...]:
        """Return the shape of a table with an entry for each of the variable's ids."""
        return (self.network.n,) * len(variable.indices)

    def id_of(self, variable: Variable, *nodes: Any) -> Any:
        """Return the ids of `variable[nodes]`, given a node or an array of nodes for each index."""
        code = 0
        for node in nodes:
            code = code * self.network.n + node
        return code + self.offsets[variable]

    def split(self, ids: Array) -> Iterator[tuple[Variable, Array, tuple[Array, ...]]]:
        """Group ids by variable. Yields each variable, its positions in `ids`, and the nodes of each of its indices."""
        owners = self.ends.searchsorted(ids, side="right")
        for owner in np.bincount(owners).nonzero()[0]:
            variable, positions = self.declared[owner], (owners == owner).nonzero()[0]
            codes = ids[positions] - self.offsets[variable]
            yield variable, positions, np.unravel_index(codes, self.shape(variable)) if variable.indices else ()

    def scope(self, variable: Variable, nodes: Iterable[Any]) -> Scope:
        """Return a scope that binds the indices of the variable's declaration to these nodes."""
        return self.network.scope(dict(zip(variable.indices, nodes, strict=True)))

    def exists(self, variable: Variable, *nodes: Any) -> Any:
        """Return a mask of where `variable[nodes]` exists. A column that does not exist counts as 0 in every row."""
        scope, support = self.scope(variable, nodes), variable.support
        found = np.True_ if variable.where is ALWAYS else np.asarray(scope.value(variable.condition))
        for index, node in scope.nodes.items():
            if index in CUSTOMER_INDICES:
                found = found & (node > 0)
        # Two indices need distinct nodes. For the ends of an arc or of a path, the network decides that instead.
        ends = [set(pair) for pair in (*variable.arcs, support[::2])]
        for first, second in combinations(variable.indices, 2):
            if {first, second} not in ends:
                found = found & (scope.nodes[first] != scope.nodes[second])
        if support:
            other_arcs = [arc for arc in variable.arcs if arc not in (support[:2], support[1:])]
            for walk in (support, *other_arcs):
                found = found & self.network.is_usable(*scope.nodes_of(walk))
        return found

    def existing(self, ids: Array) -> Array:
        """Return a mask of the ids whose columns exist."""
        mask = np.zeros(len(ids), dtype=bool)
        for variable, positions, nodes in self.split(ids):
            mask[positions] = self.exists(variable, *nodes)
        return mask

    def every(self, variable: Variable) -> Array:
        """Return the ids of all the variable's columns that exist."""
        shape = self.shape(variable)
        exists = self.exists(variable, *np.ix_(*map(np.arange, shape)))
        return np.flatnonzero(np.broadcast_to(exists, shape)) + self.offsets[variable]

    def bounds(self, variable: Variable, *nodes: Any) -> tuple[Any, Any]:
        """Return the lower and the upper bounds of `variable[nodes]`, which are infinite where it declares none."""
        scope, (lower, upper) = self.scope(variable, nodes), variable.bounds
        return -np.inf if lower is None else scope.value(lower), np.inf if upper is None else scope.value(upper)

    def unit(self, variable: Variable) -> float:
        """Return the order of magnitude of a variable: that of its meaning or of its bounds, whichever is smaller."""
        if variable not in self._units:
            by_bounds = max(math.inf if bound is None else self._magnitude(bound) for bound in variable.bounds)
            by_meaning = math.inf if variable in self.network.variables else self._magnitude(variable.means)
            sizes = [size for size in (by_bounds, by_meaning) if 0 < size < math.inf]
            self._units[variable] = min(sizes, default=1.0)
        return self._units[variable]

    def fine_unit(self, variable: Variable) -> float:
        """Return `unit`, capped so that a far deadline of some customers does not coarsen it for the others."""
        return min(self.unit(variable), MOST_STEPS * self.network.steps.get(variable, math.inf))

    def describe(self, ids: Array) -> Array:
        """Return four rows, with the cost, the lower bound, the upper bound and the unit of each of these columns.

        Raises:
            MtzbenchError: A bound divides by zero.
        """
        described = np.zeros((4, len(ids)))
        cost, lower, upper, unit = described
        for variable, positions, nodes in self.split(ids):
            lower[positions], upper[positions] = self.bounds(variable, *nodes)
            unit[positions] = self.unit(variable)
            if variable in self.network.steps:
                unit[positions] = np.maximum(np.abs(upper[positions]), self.fine_unit(variable))
            if variable in self.network.costs:
                cost[positions] = self.network.costs[variable](*nodes)
            if np.isnan(described[:, positions]).any():
                raise MtzbenchError(f"a bound of {variable.name} divides by zero on this instance")
        return described

    def names(self, ids: Array) -> list[str]:
        """Return a name such as x_1_2 for each column, with the node numbers of the instance's file.

        If two variables are both called w, the second is named as in w2_1_2.
        """
        stems: dict[Variable, str] = {}
        for variable in self.declared:
            stem = variable.name
            while stem in stems.values():
                stem += "2"
            stems[variable] = stem
        names = [""] * len(ids)
        for variable, positions, nodes in self.split(ids):
            index_tuples = np.array(nodes, dtype=int).reshape(len(nodes), len(positions))
            for position, node_ids in zip(positions, self.network.ids[index_tuples].T.tolist(), strict=True):
                names[position] = "_".join([stems[variable], *map(str, node_ids)])
        return names

    def _magnitude(self, expr: Expr) -> float:
        """Estimate the size of an expression's values. A sum counts as its largest term."""
        if expr.is_variable:
            return self.unit(expr.head)
        if expr.op == "number":
            return float(expr.args[0])
        if expr.op == "symbol":
            return self.network.magnitude(expr.name)
        sizes = [self._magnitude(operand) for operand in operands(expr)]
        if expr.op == "/":
            return sizes[0] / (sizes[1] or 1)
        if expr.op == "*":
            return math.prod(sizes)
        return sizes[0] if expr.op == "sum" else max(sizes, default=0.0)
