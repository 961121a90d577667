"""Evaluates an expression over whole arrays of indices, in floating point or in exact fractions."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mtzbench.algebra.expression import BASE, CUSTOMER_INDICES, Expr, free_indices
from mtzbench.algebra.terms import Term

Lookup = Callable[..., Any]  # from a symbol's name and the arrays of its indices, to its values

FOLDS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
    "min": np.minimum,
    "max": np.maximum,
    "and": operator.and_,
    "or": operator.or_,
}


@dataclass(frozen=True)
class Scope:
    """Nodes for each index, in arrays that broadcast together. Node 0 is the base."""

    lookup: Lookup
    n: int
    nodes: dict[str, Any]
    exact: bool = False
    tour_constants: dict[int, tuple[Term, Any]] | None = None  # on a tour: the coefficients that no index changes
    _seen: dict[tuple[str, ...], Any] = field(default_factory=dict)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(nodes.shape for nodes in self.nodes.values()))

    def nodes_of(self, indices: tuple[str, ...]) -> list[Any]:
        return [0 if index == BASE else self.nodes[index] for index in indices]

    def summing(self, index: str, where: Expr) -> tuple["Scope", Any]:
        """A scope with a last axis for one more index, and the places on it that count."""
        outer = {name: nodes[..., None] for name, nodes in self.nodes.items()}
        customers = index in CUSTOMER_INDICES
        own = np.arange(1 if customers else 0, self.n)
        inner = Scope(self.lookup, self.n, {**outer, index: own}, self.exact, self.tour_constants)
        counts = inner.value(where)
        if customers:
            counts = reduce(operator.and_, (own != nodes for nodes in outer.values()), counts)
        return inner, np.broadcast_to(counts, inner.shape)

    def coefficient(self, term: Term) -> Any:
        if self.tour_constants is None:
            return self.value(term.coefficient)
        if id(term) in self.tour_constants:
            return self.tour_constants[id(term)][1]
        value = self.value(term.tour_coefficient)
        if np.ndim(value) == 0 and not free_indices(term.tour_coefficient):
            self.tour_constants[id(term)] = term, value  # held, so that no other term can take its id
        return value

    def value(self, expr: Expr) -> Any:
        op, args = expr.op, expr.args
        if op == "symbol":
            if args not in self._seen:
                self._seen[args] = self.lookup(args[0], *self.nodes_of(args[1:]))
            return self._seen[args]
        if op == "number":
            return args[0] if self.exact else args[0].numerator / args[0].denominator
        if op == "neg":
            return -self.value(args[0])
        if op in FOLDS:
            return reduce(FOLDS[op], map(self.value, args)) if args else True
        if op == "ceil":
            return -(-self.value(args[0]) // 1)
        inner, counts = self.summing(*args[1:])
        values = np.where(counts, inner.value(args[0]), 0)
        return values.sum(axis=-1) if op == "sum" else values.max(axis=-1, initial=0)
