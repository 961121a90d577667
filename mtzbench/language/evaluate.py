"""Evaluates an expression over whole arrays of indices, in floating point or in exact fractions.

A comparison, a ceiling and a floor are exact in both. In floating point they carry a bound on their rounding error,
and the few cases that it could decide are worked out again in fractions, from the numbers as the file wrote them.
"""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mtzbench.language.decimals import EPSILON, exactly
from mtzbench.language.expression import (
    COMPARISONS,
    CUSTOMER_INDICES,
    DEPOT,
    LEAVES,
    RANGING,
    Expr,
    Over,
    free_indices,
    has_sums,
    leaves,
)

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


_STEPS = frozenset({*COMPARISONS, "ceil", "floor"})  # a rounding error in their operands can change them by 1


class Scope:
    """Nodes for each index, in arrays that broadcast together. Node 0 is the base. Dividing by 0 raises nothing."""

    def __init__(
        self,
        lookup: Lookup,
        n: int,
        nodes: dict[str, Any],
        exact: bool = False,
        is_integral: Callable[[Expr], bool] = lambda expr: False,
    ) -> None:
        """`is_integral` tells the expressions that floating point evaluates with no error."""
        self.lookup, self.n, self.nodes, self.exact, self._is_integral = lookup, n, nodes, exact, is_integral
        self._seen: dict[Expr, Any] = {}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(0, *self.nodes.values()).shape

    def nodes_of(self, indices: Iterable[str]) -> list[Any]:
        return [0 if index == DEPOT else self.nodes[index] for index in indices]

    def counts(self, over: Over) -> Any:
        """Whether a sum includes the nodes that its index has here."""
        own = self.nodes[over.letter]
        return reduce(operator.and_, (own != self.nodes[index] for index in over.apart), self.value(over.where))

    def summing(self, over: Over) -> tuple["Scope", Any]:
        """A scope with a last axis for one more index, and the places on it that count."""
        outer = {name: np.asarray(nodes)[..., None] for name, nodes in self.nodes.items()}
        own = np.arange(over.letter in CUSTOMER_INDICES, self.n).reshape((1,) * len(self.shape) + (-1,))
        inner = Scope(self.lookup, self.n, {**outer, over.letter: own}, self.exact, self._is_integral)
        return inner, inner.counts(over) & (own >= 0)

    def value(self, expr: Expr) -> Any:
        op, args = expr.op, expr.args
        if op in LEAVES:
            if expr not in self._seen:
                self._seen[expr] = self.lookup(args[0], *self.nodes_of(args[1:]))
            return self._seen[expr]
        if op in _STEPS and not self.exact and not self._is_integral(expr):
            return self._decided(expr)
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

    def _decided(self, expr: Expr) -> Any:
        """The exact value of a comparison, a ceiling or a floor."""
        with np.errstate(divide="ignore", invalid="ignore"):
            operands = [self.value(part) for part in expr.args]
            if expr.op in COMPARISONS:
                result, margin = FOLDS[expr.op](*operands), operands[0] - operands[1]
            else:
                result = np.ceil(operands[0]) if expr.op == "ceil" else np.floor(operands[0])
                margin = operands[0] - np.round(operands[0])
            is_close = np.isfinite(margin) & (np.abs(margin) < 4 * sum(map(self._error, expr.args)))
        if not is_close.any():
            return result
        result = np.array(np.broadcast_to(result, is_close.shape))
        result[is_close] = self._in_fractions(expr, is_close)
        return result[()]

    def _error(self, expr: Expr) -> Any:
        """A bound, to first order, on how far the value in floating point is from the exact one."""
        op, args = expr.op, expr.args
        if op in RANGING:
            inner, counts = self.summing(args[1]._replace(apart=()))  # `_sum` may add what it then takes off
            each = inner._error(args[0]) + self.n * EPSILON * np.abs(inner.value(args[0]))
            return np.where(counts & np.isfinite(each), each, 0).sum(axis=-1)
        if op in LEAVES or op == "number":
            return EPSILON * np.abs(self.value(expr))
        if op not in ("+", "neg", "min", "max", "*", "/"):
            return 0.0
        if op in ("*", "/"):
            size, error = np.abs(self.value(args[0])), self._error(args[0])
            for part in args[1:]:
                other, other_error = np.abs(self.value(part)), self._error(part)
                if op == "/":
                    other, other_error = np.divide(1.0, other), np.divide(other_error, other * other)
                size, error = size * other, error * other + (size + error) * other_error + EPSILON * size * other
            return error
        return len(args) * sum(map(self._error, args))

    def _in_fractions(self, expr: Expr, wanted: Any) -> Any:
        """The exact values at the places of a mask."""
        scope = Scope(lambda *leaf: exactly(self.lookup(*leaf)), self.n, self.nodes, exact=True)
        if has_sums(expr) or not leaves(expr):
            return np.broadcast_to(scope.value(expr), wanted.shape)[wanted]
        data = np.array([np.broadcast_to(self.value(leaf), wanted.shape)[wanted] for leaf in leaves(expr)], dtype=float)
        distinct, places = np.unique(data, axis=1, return_inverse=True)
        scope._seen = dict(zip(leaves(expr), exactly(distinct), strict=True))
        return scope.value(expr)[places.ravel()]

    def _sum(self, body: Expr, over: Over) -> Any:
        """Customers that it only leaves out are taken off afterwards, which saves their axes."""
        used = free_indices(body) | free_indices(over.where)
        later = [index for index in over.apart if index in CUSTOMER_INDICES and index not in used]
        over = over._replace(apart=tuple(index for index in over.apart if index not in later))
        inner, counts = self.summing(over)
        total = np.where(counts, self._numbers(inner.value(body)), 0).sum(axis=-1)
        for index in later:
            own = Scope(
                self.lookup, self.n, {**self.nodes, over.letter: self.nodes[index]}, self.exact, self._is_integral
            )
            total = total - np.where(own.counts(over), self._numbers(own.value(body)), 0)
        return total

    def _numbers(self, values: Any) -> Any:
        return np.asarray(values, dtype=object) if self.exact else values
