"""Evaluates an expression over whole arrays of indices, in floating point or in exact fractions."""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mtzbench.algebra.expression import BASE, CUSTOMER_INDICES, LEAVES, Expr, Over, free_indices

Lookup = Callable[..., Any]  # from a symbol's name or a Column, and the arrays of its indices, to its values

FOLDS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "*": operator.mul,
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

_exact_quotient = np.frompyfunc(lambda a, b: Fraction(1) * a / b if b else math.nan, 2, 1)


def exactly(values: Any) -> Any:
    """As Python's whole numbers and fractions."""
    return np.frompyfunc(lambda value: int(value) if value == int(value) else Fraction(value), 1, 1)(values)


class Scope:
    """Nodes for each index, in arrays that broadcast together. Node 0 is the base. Dividing by 0 raises nothing."""

    def __init__(self, lookup: Lookup, n: int, nodes: dict[str, Any], exact: bool = False) -> None:
        self.lookup, self.n, self.nodes, self.exact = lookup, n, nodes, exact
        self._seen: dict[Expr, Any] = {}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(0, *self.nodes.values()).shape

    def nodes_of(self, indices: Iterable[str]) -> list[Any]:
        return [0 if index == BASE else self.nodes[index] for index in indices]

    def counts(self, over: Over) -> Any:
        """Whether a sum includes the nodes that its index has here."""
        own = self.nodes[over.letter]
        return reduce(operator.and_, (own != self.nodes[index] for index in over.apart), self.value(over.where))

    def summing(self, over: Over) -> tuple["Scope", Any]:
        """A scope with a last axis for one more index, and the places on it that count."""
        outer = {name: np.asarray(nodes)[..., None] for name, nodes in self.nodes.items()}
        own = np.arange(over.letter in CUSTOMER_INDICES, self.n).reshape((1,) * len(self.shape) + (-1,))
        inner = Scope(self.lookup, self.n, {**outer, over.letter: own}, self.exact)
        return inner, inner.counts(over) & (own >= 0)

    def value(self, expr: Expr) -> Any:
        op, args = expr.op, expr.args
        if op in LEAVES:
            if expr not in self._seen:
                self._seen[expr] = self.lookup(args[0], *self.nodes_of(args[1:]))
            return self._seen[expr]
        if op in FOLDS:
            return reduce(FOLDS[op], map(self.value, args)) if args else True
        if op == "number":
            top, bottom = args[0].numerator, args[0].denominator
            return top / bottom if not self.exact else top if bottom == 1 else args[0]
        if op == "not":
            return np.logical_not(self.value(args[0]))
        if op == "neg":
            return -self.value(args[0])
        if op == "/":
            with np.errstate(divide="ignore", invalid="ignore"):
                return (_exact_quotient if self.exact else np.divide)(*map(self.value, args))
        if op == "ceil":
            return -(-self.value(args[0]) // 1)
        if op == "floor":
            return self.value(args[0]) // 1
        if op == "sum":
            return self._sum(*args)
        inner, counts = self.summing(args[1])
        sign = 1 if op == "largest" else -1
        best = np.where(counts, self._numbers(sign * inner.value(args[0])), -np.inf).max(axis=-1)
        return sign * np.where(counts.any(axis=-1), best, 0)

    def _sum(self, body: Expr, over: Over) -> Any:
        """Customers that it only leaves out are taken off afterwards, which saves their axes."""
        used = free_indices(body) | free_indices(over.where)
        later = [index for index in over.apart if index in CUSTOMER_INDICES and index not in used]
        over = over._replace(apart=tuple(index for index in over.apart if index not in later))
        inner, counts = self.summing(over)
        total = np.where(counts, self._numbers(inner.value(body)), 0).sum(axis=-1)
        for index in later:
            own = Scope(self.lookup, self.n, {**self.nodes, over.letter: self.nodes[index]}, self.exact)
            total = total - np.where(own.counts(over), self._numbers(own.value(body)), 0)
        return total

    def _numbers(self, values: Any) -> Any:
        return np.asarray(values, dtype=object) if self.exact else values
