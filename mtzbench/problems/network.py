"""An instance as a formulation sees it: the data, columns, rows and costs that its parts have added."""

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

Routes = tuple[tuple[int, ...], ...]  # the customers of each route in order, without the base; an order is one route


def in_file(name: str) -> str:
    """Return the symbol under which a network has the file's own values of a table that the normal form changed."""
    return f"file_{name}"


@dataclass(frozen=True)
class Labels:
    """A quantity that grows along a route, by at least `step` on each arc. Its limits are its column's bounds."""

    resource: str
    variable: Variable
    step: Callable[[str, str], Expr]

    def least(self, index: str) -> Expr:
        return self._limit(0, index)

    def most(self, index: str) -> Expr:
        return self._limit(1, index)

    def _limit(self, side: int, index: str) -> Expr:
        bound = self.variable.bounds[side]
        assert bound is not None
        return self.variable.at(bound, (index,))


@dataclass(frozen=True)
class LoadLabels(Labels):
    """Labels that add up demands within a capacity, with the symbols under which a network has those two."""

    demand: str
    capacity: str


@dataclass(frozen=True, eq=False)
class Network:
    """Each part adds to it in turn."""

    problem: Problem
    ids: Array  # the file's number of each node
    arcs: Array  # which of them a solution can use
    load: LoadLabels
    data: Mapping[str, Any] = field(default_factory=dict)  # by symbol
    lacks: frozenset[Variable | str] = frozenset()  # what conditions and meanings may use, but no row
    path_tests: tuple[Callable[[Any, Any, Any], Any], ...] = ()  # whether a solution can go from a through b to c
    decisions: tuple[Variable, ...] = ()  # the columns that are whole in an integer solve
    read: Callable[[Array], Routes] | None = None  # a solution, from the table of the first of them
    labels: tuple[Labels, ...] = ()
    tracks: Mapping[str, Callable[[Sequence[int]], Any]] = field(
        default_factory=dict
    )  # what labels mean, along a route
    counts: bool = False  # whether its load labels only count customers
    waits: bool = False  # whether a label can grow by more than its step
    constraints: tuple[Constraint, ...] = ()  # that every formulation has
    costs: Mapping[Variable, Callable[..., Any]] = field(default_factory=dict)
    cost_offset: float = 0.0  # what every solution pays on top of `costs`
    steps: Mapping[Variable, float] = field(default_factory=dict)  # how much a label typically grows on a short arc
    file_data: Mapping[str, Any] = field(default_factory=dict)  # see `in_file`
    is_one_route: bool = True
    nearness: Array | None = None  # an LP starts with the arcs on which this is least
    first_arcs: tuple[tuple[int, int], ...] = ()  # and with these
    notes: tuple[str, ...] = ()
    exact: bool = False

    @property
    def n(self) -> int:
        return len(self.ids)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The problem's own."""
        return tuple(dict.fromkeys((*self.decisions, *(labels.variable for labels in self.labels), *self.costs)))

    @property
    def label_values(self) -> Mapping[str, Callable[[Sequence[int]], Any]]:
        return self.tracks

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
        """Whether the rule is for this problem, and all that it speaks of is here."""
        return self.may_have(constraint) and not constraint.mentions & self.lacks

    def may_have(self, constraint: Constraint) -> bool:
        """Whether some instance of this problem has it."""
        return constraint.reads <= self._symbols and self.problem.is_among(constraint.problems)

    def extended(self, **more: Any) -> "Network":
        """With more data, rules and so on, beside those that it has."""

        def joined(old: Any, new: Any) -> Any:
            return {**old, **new} if isinstance(new, dict) else (*old, *new)

        return replace(self, **{name: joined(getattr(self, name), new) for name, new in more.items()})

    def path_exists(self, a: Any, b: Any, c: Any) -> Any:
        usable = self.arcs[a, b] & self.arcs[b, c]
        for test in self.path_tests:
            usable = usable & test(a, b, c)
        return usable

    def is_usable(self, *nodes: Any) -> Any:
        """An arc, or a path of two."""
        return self.arcs[nodes] if len(nodes) == 2 else self.path_exists(*nodes)

    def lookup(self, name: str, *nodes: Any) -> Any:
        if name == path.name:
            return self.path_exists(*nodes)
        table = self._tables[name]
        return table(*nodes) if callable(table) else table[nodes] if nodes else table

    def scope(self, nodes: dict[str, Any], lookup: Lookup | None = None) -> Scope:
        return Scope(lookup or self.lookup, self.n, nodes, self.exact, self._is_integral)

    def in_fractions(self) -> "Network":
        """The same network, whose coefficients come out exact."""
        return replace(self, exact=True)

    def value(self, data: Expr, scope: Scope) -> Any:
        constant = self.constant(data)
        return scope.value(data) if constant is None else constant

    def constant(self, data: Expr) -> Any:
        """What is the same in all rows, as every coefficient is on a tour, is worked out once. Else None."""
        if data not in self._constants:
            is_same = all(
                leaf.name in self._uniform and set(leaf.indices).isdisjoint(NODE_INDICES) for leaf in leaves(data)
            )
            self._constants[data] = self._any_customer.value(data) if is_same and not has_sums(data) else None
        return self._constants[data]

    def magnitude(self, name: str) -> float:
        """The greatest size of a symbol's values."""
        table = self._tables.get(name, 1)
        return 1.0 if callable(table) else float(max(np.max(table), -1 * np.min(table)))

    def _is_integral(self, expr: Expr) -> bool:
        """Whether it has only integers that floating point holds exactly, as most conditions do."""
        if expr not in self._integral:
            self._integral[expr] = self._integer_size(expr) <= WHOLE_UP_TO
        return self._integral[expr]

    def _integer_size(self, expr: Expr) -> float:
        """A bound on every intermediate value, or infinity if one may be fractional."""
        if expr.op == "number":
            return max(1.0, float(expr.args[0])) if expr.args[0].denominator == 1 else math.inf
        if expr.op == "symbol" and expr.name not in self.tracks:
            table = self._tables.get(expr.name, True)
            if callable(table) or np.asarray(table).dtype == bool:
                return 1.0
            return max(1.0, self.magnitude(expr.name)) if is_whole(table) else math.inf
        if expr.op in ("symbol", "variable", "/"):
            return math.inf
        sizes = [self._integer_size(component) for component in operands(expr)]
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
        """The data that is the same for all customers."""
        tables = {name: table for name, table in self._tables.items() if not callable(table)}
        return {
            name for name, own in tables.items() if np.ndim(own) == 0 or (own.ndim == 1 and (own[1:] == own[1]).all())
        }

    @cached_property
    def _symbols(self) -> set[str]:
        return {*self._tables, *self.tracks, path.name, before.name, *[follows.name] * (x in self.decisions)}

    @cached_property
    def _tables(self) -> dict[str, Any]:
        tables = {**self.data, "n": float(self.n), "arc": self.arcs}
        tables |= {in_file(name): self.file_data.get(name, self.data[name]) for name in "qel" if name in self.data}
        if not self.exact:
            return tables
        return {name: exactly(own) if np.asarray(own).dtype == float else own for name, own in tables.items()}
