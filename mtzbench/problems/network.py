"""An instance as a formulation sees it: the data, variables, constraints and costs that its components provide.

The matrix and the engine know a problem only through its network, and so work alike for every problem.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.decimals import WHOLE_UP_TO, exactly, is_whole
from mtzbench.language.evaluate import Lookup, Scope
from mtzbench.language.expression import CUSTOMER_INDICES, NODE_INDICES, Expr, has_sums, leaves, operands
from mtzbench.language.variable import Variable, before, follows, path, x
from mtzbench.problems.kinds import Problem

Routes = tuple[tuple[int, ...], ...]  # the customers of each route in order, with no depot; an order is one route


def in_file(name: str) -> str:
    """Return the symbol under which a network has the file's own values of a table that the normal form changed."""
    return f"file_{name}"


@dataclass(frozen=True)
class Labels:
    """The MTZ labels of one resource, such as load or time, which grows by at least step(a, b) along the arc a-b."""

    resource: str
    variable: Variable
    step: Callable[[str, str], Expr]

    def least(self, index: str) -> Expr:
        """Return the lower bound on the label of the customer with this index."""
        return self._at(self.variable.bounds[0], index)

    def most(self, index: str) -> Expr:
        """Return the upper bound on the label of the customer with this index."""
        return self._at(self.variable.bounds[1], index)

    def _at(self, bound: Expr | None, index: str) -> Expr:
        assert bound is not None
        return self.variable.at(bound, (index,))


@dataclass(frozen=True)
class LoadLabels(Labels):
    """Labels that add up demands within a capacity, with the symbols under which a network has those two."""

    demand: str
    capacity: str


@dataclass(frozen=True, eq=False)
class Network:
    """The data, variables, constraints and costs of an instance. Each component adds to it in turn.

    Attributes:
        problem: The kind of problem.
        ids: The file's number of each node.
        arcs: A boolean matrix of the arcs that a solution can use.
        load: The load labels u, with the names of q and Q. With no capacity, every demand is 1 and Q is n - 1.
        data: The value, table or function of each symbol, by name.
        lacks: Variables and symbols that the problem has but this instance does not. A constraint that mentions one
            is left out, though conditions and meanings may still use the symbols.
        path_tests: Functions of three nodes, all of which hold if a solution can go from a through b to c.
        decisions: The variables that are binary in an integer solve: the arcs x, the order v, or both.
        read: Turns the boolean matrix of the first of `decisions` into routes, or raises BadSolution.
        labels: The resources that have a label at each customer.
        label_values: For "load" or "time", a function that gives the true labels of the customers of a route.
        counts: Whether the load labels only count customers.
        waits: Whether a label can grow by more than its step, as time does when a vehicle waits.
        constraints: The constraints that every formulation has, such as the degree constraints.
        costs: For each variable in the objective, its cost as a function of its nodes.
        cost_offset: What every solution pays on top of `costs`.
        steps: How much a label typically grows on a short arc.
        file_data: The file's values of the tables that the normal form changed. See `in_file`.
        is_one_route: Whether a solution is a single tour or order.
        nearness: A matrix by arc. The first LP has the arcs on which it is least.
        first_arcs: Further arcs of the first LP.
        notes: What the user should know about how the instance was modelled.
        exact: Whether `lookup` and `scope` give fractions, and not floating-point numbers.
    """

    problem: Problem
    ids: Array
    arcs: Array
    load: LoadLabels
    data: Mapping[str, Any] = field(default_factory=dict)
    lacks: frozenset[Variable | str] = frozenset()
    path_tests: tuple[Callable[[Any, Any, Any], Any], ...] = ()
    decisions: tuple[Variable, ...] = ()
    read: Callable[[Array], Routes] | None = None
    labels: tuple[Labels, ...] = ()
    label_values: Mapping[str, Callable[[Sequence[int]], Any]] = field(default_factory=dict)
    counts: bool = False
    waits: bool = False
    constraints: tuple[Constraint, ...] = ()
    costs: Mapping[Variable, Callable[..., Any]] = field(default_factory=dict)
    cost_offset: float = 0.0
    steps: Mapping[Variable, float] = field(default_factory=dict)
    file_data: Mapping[str, Any] = field(default_factory=dict)
    is_one_route: bool = True
    nearness: Array | None = None
    first_arcs: tuple[tuple[int, int], ...] = ()
    notes: tuple[str, ...] = ()
    exact: bool = False

    @property
    def n(self) -> int:
        """The number of nodes, including the depot."""
        return len(self.ids)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The variables that the problem has in every formulation: its decisions, its labels and those with a cost."""
        return tuple(dict.fromkeys((*self.decisions, *(labels.variable for labels in self.labels), *self.costs)))

    @property
    def has_demands(self) -> bool:
        """Whether constraints may use demands and a capacity, as cut-set inequalities do."""
        return self.load.demand not in self.lacks

    @property
    def demands(self) -> Array:
        """The demand of each node: 0 for the depot, and 1 for each customer of a problem with no capacity."""
        return self.lookup(self.load.demand)

    @property
    def capacity(self) -> Any:
        """The capacity of a vehicle, which is the number of customers in a problem with no capacity."""
        return self.lookup(self.load.capacity)

    @property
    def has_turn_costs(self) -> bool:
        """Whether the objective charges for paths of two arcs, as that of the quadratic TSP does."""
        return any(variable.is_cubic for variable in self.costs)

    def has(self, constraint: Constraint) -> bool:
        """Return whether a constraint is for this problem, and this instance has all that it mentions."""
        return self.may_have(constraint) and not constraint.mentions & self.lacks

    def may_have(self, constraint: Constraint) -> bool:
        """Return whether a constraint applies to some instances of this problem, if perhaps not to this one."""
        return constraint.reads <= self._symbols and self.problem.is_among(constraint.problems)

    def extended(self, **more: Any) -> "Network":
        """Return a copy in which each named field, a mapping or a tuple, has these entries added to it."""

        def joined(old: Any, new: Any) -> Any:
            return {**old, **new} if isinstance(new, dict) else (*old, *new)

        return replace(self, **{name: joined(getattr(self, name), new) for name, new in more.items()})

    def path_exists(self, a: Any, b: Any, c: Any) -> Any:
        """Return a mask of where a solution can go from a through b to c."""
        usable = self.arcs[a, b] & self.arcs[b, c]
        for test in self.path_tests:
            usable = usable & test(a, b, c)
        return usable

    def is_usable(self, *nodes: Any) -> Any:
        """Return a mask of where a solution can use an arc, given two nodes, or a path, given three."""
        return self.arcs[nodes] if len(nodes) == 2 else self.path_exists(*nodes)

    def lookup(self, name: str, *nodes: Any) -> Any:
        """Return the values of a symbol, given a node or an array of nodes for each of its indices."""
        if name == path.name:
            return self.path_exists(*nodes)
        table = self._tables[name]
        if callable(table):
            return table(*nodes)
        return table[nodes] if nodes else table

    def scope(self, nodes: dict[str, Any], lookup: Lookup | None = None) -> Scope:
        """Bind indices to nodes. The scope knows only the network's data, unless it is given a point's `lookup`."""
        return Scope(lookup or self.lookup, self.n, nodes, self.exact, self._is_integral)

    def in_fractions(self) -> "Network":
        """Return the same network with exact arithmetic."""
        return replace(self, exact=True)

    def value(self, data: Expr, scope: Scope) -> Any:
        """Evaluate an expression with no variables in a scope, as a single number if it is constant."""
        constant = self.constant(data)
        return scope.value(data) if constant is None else constant

    def constant(self, data: Expr) -> Any:
        """Return the value of an expression if it is the same for all index tuples, as on the TSP, or else None."""
        if data not in self._constants:
            is_same = all(
                leaf.name in self._uniform and set(leaf.indices).isdisjoint(NODE_INDICES) for leaf in leaves(data)
            )
            self._constants[data] = self._any_customer.value(data) if is_same and not has_sums(data) else None
        return self._constants[data]

    def magnitude(self, name: str) -> float:
        """Return the greatest absolute value of a symbol, or 1 if it has no table."""
        table = self._tables.get(name, 1)
        return 1.0 if callable(table) else float(max(np.max(table), -1 * np.min(table)))

    def _is_integral(self, expr: Expr) -> bool:
        """Return whether an expression has only integers that floating point holds exactly, as most conditions do."""
        if expr not in self._integral:
            self._integral[expr] = self._integer_size(expr) <= WHOLE_UP_TO
        return self._integral[expr]

    def _integer_size(self, expr: Expr) -> float:
        """Return a bound on every intermediate value, or infinity if one may be fractional."""
        if expr.op == "number":
            return max(1.0, float(expr.args[0])) if expr.args[0].denominator == 1 else math.inf
        if expr.op == "symbol" and expr.name not in self.label_values:
            table = self._tables.get(expr.name, True)
            if callable(table) or np.asarray(table).dtype == bool:
                return 1.0
            return max(1.0, self.magnitude(expr.name)) if is_whole(table) else math.inf
        if expr.op in ("symbol", "variable", "/"):
            return math.inf
        sizes = [self._integer_size(operand) for operand in operands(expr)]
        return math.prod(sizes) if expr.op == "*" else sum(sizes) * (self.n if expr.op == "sum" else 1)

    @cached_property
    def _integral(self) -> dict[Expr, bool]:
        return {}

    @cached_property
    def _constants(self) -> dict[Expr, Any]:
        return {}

    @cached_property
    def _any_customer(self) -> Scope:
        return self.scope(dict.fromkeys(CUSTOMER_INDICES, 1))

    @cached_property
    def _uniform(self) -> set[str]:
        """The names of the symbols whose value is the same for all customers."""
        names = set()
        for name, table in self._tables.items():
            if callable(table):
                continue
            if np.ndim(table) == 0 or (table.ndim == 1 and (table[1:] == table[1]).all()):
                names.add(name)
        return names

    @cached_property
    def _symbols(self) -> set[str]:
        """The names of all the data, and of the facts about a solution, that this problem has."""
        names = {*self._tables, *self.label_values, path.name, before.name}
        if x in self.decisions:
            names.add(follows.name)
        return names

    @cached_property
    def _tables(self) -> dict[str, Any]:
        tables = {**self.data, "n": float(self.n), "arc": self.arcs}
        tables |= {in_file(name): self.file_data.get(name, self.data[name]) for name in "qel" if name in self.data}
        if not self.exact:
            return tables
        return {name: exactly(table) if np.asarray(table).dtype == float else table for name, table in tables.items()}
