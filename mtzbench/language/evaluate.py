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

Lookup = Callable[..., Any]  # takes a symbol's name or a Variable, and the nodes of each index; gives the values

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
    """Binds each index to an array of nodes, and evaluates expressions for all those index tuples at once.

    A division by zero raises nothing, and gives infinity or NaN.

    Args:
        lookup: Gives the values of symbols and variables.
        n: The number of nodes, over which sums range. Node 0 is the depot.
        nodes: The nodes of each index, in arrays that broadcast together.
        exact: Whether to compute in fractions, which `lookup` must then give too.
        is_integral: Tells the expressions that floating point evaluates with no rounding error.
    """

    def __init__(
        self,
        lookup: Lookup,
        n: int,
        nodes: dict[str, Any],
        exact: bool = False,
        is_integral: Callable[[Expr], bool] = lambda expr: False,
    ) -> None:
        self.lookup, self.n, self.nodes, self.exact, self._is_integral = lookup, n, nodes, exact, is_integral
        self._seen: dict[Expr, Any] = {}

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the arrays of nodes broadcast."""
        return np.broadcast(0, *self.nodes.values()).shape

    def nodes_of(self, indices: Iterable[str]) -> list[Any]:
        """Return the nodes that each of these indices is bound to, with 0 for the depot."""
        return [0 if index == DEPOT else self.nodes[index] for index in indices]

    def counts(self, over: Over) -> Any:
        """Return a mask of where the nodes that are bound to a sum's index lie in the range of that sum."""
        nodes = self.nodes[over.letter]
        return reduce(operator.and_, (nodes != self.nodes[index] for index in over.apart), self.value(over.where))

    def summing(self, over: Over) -> tuple["Scope", Any]:
        """Return a scope with a new last axis for the index of a sum, and a mask of the sum's range in it."""
        outer = {name: np.asarray(nodes)[..., None] for name, nodes in self.nodes.items()}
        first = 1 if over.letter in CUSTOMER_INDICES else 0
        summed = np.arange(first, self.n).reshape((1,) * len(self.shape) + (-1,))
        inner = self._with_nodes({**outer, over.letter: summed})
        return inner, inner.counts(over) & (summed >= 0)  # always true, but it gives the mask the new axis

    def _with_nodes(self, nodes: dict[str, Any]) -> "Scope":
        return Scope(self.lookup, self.n, nodes, self.exact, self._is_integral)

    def value(self, expr: Expr) -> Any:
        """Evaluate an expression. The result broadcasts to `shape`, and may be a single number."""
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
            number = args[0]
            if not self.exact:
                return number.numerator / number.denominator
            return number.numerator if number.denominator == 1 else number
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
        inner, counts = self.summing(args[1])  # only `largest` and `smallest` are left
        sign = 1 if op == "largest" else -1
        best = np.where(counts, self._numbers(sign * inner.value(args[0])), -np.inf).max(axis=-1)
        return sign * np.where(counts.any(axis=-1), best, 0)

    def _decided(self, expr: Expr) -> Any:
        """Return the exact value of a comparison, a ceiling or a floor."""
        with np.errstate(divide="ignore", invalid="ignore"):
            operands = [self.value(operand) for operand in expr.args]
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
        """Bound, to first order, how far the value in floating point is from the exact one."""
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
            for operand in args[1:]:
                other, other_error = np.abs(self.value(operand)), self._error(operand)
                if op == "/":
                    other, other_error = np.divide(1.0, other), np.divide(other_error, other * other)
                size, error = size * other, error * other + (size + error) * other_error + EPSILON * size * other
            return error
        return len(args) * sum(map(self._error, args))

    def _in_fractions(self, expr: Expr, wanted: Any) -> Any:
        """Evaluate an expression exactly where the mask `wanted` is true, once for each distinct tuple of data."""
        scope = Scope(lambda *leaf: exactly(self.lookup(*leaf)), self.n, self.nodes, exact=True)
        if has_sums(expr) or not leaves(expr):
            return np.broadcast_to(scope.value(expr), wanted.shape)[wanted]
        data = np.array([np.broadcast_to(self.value(leaf), wanted.shape)[wanted] for leaf in leaves(expr)], dtype=float)
        distinct, positions = np.unique(data, axis=1, return_inverse=True)
        scope._seen = dict(zip(leaves(expr), exactly(distinct), strict=True))
        return scope.value(expr)[positions.ravel()]

    def _sum(self, body: Expr, over: Over) -> Any:
        """Evaluate a sum.

        An index that the sum leaves out but does not otherwise use would add an axis to every term. It is cheaper to
        sum over all customers and to subtract that index's term afterwards.
        """
        used = free_indices(body) | free_indices(over.where)
        later = [index for index in over.apart if index in CUSTOMER_INDICES and index not in used]
        over = over._replace(apart=tuple(index for index in over.apart if index not in later))
        inner, counts = self.summing(over)
        total = np.where(counts, self._numbers(inner.value(body)), 0).sum(axis=-1)
        for index in later:
            left_out = self._with_nodes({**self.nodes, over.letter: self.nodes[index]})
            total = total - np.where(left_out.counts(over), self._numbers(left_out.value(body)), 0)
        return total

    def _numbers(self, values: Any) -> Any:
        return np.asarray(values, dtype=object) if self.exact else values
