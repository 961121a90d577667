"""The expression tree in which every inequality is written, and its symbols."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

# An index says by its letter what it ranges over.
i, j, k = CUSTOMER_INDICES = ("i", "j", "k")
a, b, c = NODE_INDICES = ("a", "b", "c")  # the base included
BASE = "1"

VARIABLES = frozenset("xutyzfgwv")  # every other symbol is data of the instance
COMPARISONS = ("<=", ">=", "<", ">", "==", "!=")


@dataclass(frozen=True)
class Expr:
    """An operator and its arguments. Python's operators build the tree; `==` compares two trees."""

    op: str
    args: tuple[Any, ...]

    def __add__(self, other: Value) -> Expr:
        return self._chain("+", other)

    def __radd__(self, other: Value) -> Expr:
        return wrap(other) + self

    def __sub__(self, other: Value) -> Expr:
        return self + -wrap(other)

    def __rsub__(self, other: Value) -> Expr:
        return wrap(other) - self

    def __neg__(self) -> Expr:
        return Expr("neg", (self,))

    def __mul__(self, other: Value) -> Expr:
        return self._chain("*", other)

    def __rmul__(self, other: Value) -> Expr:
        return wrap(other) * self

    def __truediv__(self, other: Value) -> Expr:
        return Expr("/", (self, wrap(other)))

    def __le__(self, other: Value) -> Expr:
        return Expr("<=", (self, wrap(other)))

    def __ge__(self, other: Value) -> Expr:
        return Expr(">=", (self, wrap(other)))

    def __lt__(self, other: Value) -> Expr:
        return Expr("<", (self, wrap(other)))

    def __gt__(self, other: Value) -> Expr:
        return Expr(">", (self, wrap(other)))

    def __and__(self, other: Expr) -> Expr:
        return other if self == ALWAYS else self if other == ALWAYS else self._chain("and", other)

    def __or__(self, other: Expr) -> Expr:
        return self._chain("or", other)

    def _chain(self, op: str, other: Value) -> Expr:
        return Expr(op, (*(self.args if self.op == op else (self,)), wrap(other)))

    @property
    def name(self) -> str:
        """Of a symbol."""
        return self.args[0]

    @property
    def indices(self) -> tuple[str, ...]:
        """Of a symbol."""
        return self.args[1:]

    @property
    def is_variable(self) -> bool:
        return self.op == "symbol" and self.args[0] in VARIABLES


Value = Expr | int | Fraction
ALWAYS = Expr("and", ())


@dataclass(frozen=True)
class Indexed:
    name: str

    def __getitem__(self, indices: str | int | tuple[str | int, ...]) -> Expr:
        return symbol(self.name, *map(str, indices if isinstance(indices, tuple) else (indices,)))


def symbol(name: str, *indices: str) -> Expr:
    return Expr("symbol", (name, *indices))


x, u, q = Indexed("x"), Indexed("u"), Indexed("q")
Q, n, m = symbol("Q"), symbol("n"), symbol("m")
y = Indexed("y")  # y[a,b,c] stands for x[a,b] x[b,c]
t, d, e, l = Indexed("t"), Indexed("d"), Indexed("e"), Indexed("l")  # length so far, its step and its limits
arc, path = Indexed("arc"), Indexed("path")  # conditions: a feasible route may use a-b, or a-b-c


def wrap(value: Value) -> Expr:
    if isinstance(value, Expr):
        return value
    return -wrap(-value) if value < 0 else Expr("number", (Fraction(value),))


def equal(left: Value, right: Value) -> Expr:
    return Expr("==", (wrap(left), wrap(right)))


def minimum(*values: Value) -> Expr:
    return Expr("min", tuple(map(wrap, values)))


def maximum(*values: Value) -> Expr:
    return Expr("max", tuple(map(wrap, values)))


def ceil(value: Expr) -> Expr:
    return Expr("ceil", (value,))


def total(body: Expr, over: str, where: Expr = ALWAYS) -> Expr:
    """A sum over every node, or over the customers other than the row's own."""
    return Expr("sum", (body, over, where))


def largest(body: Expr, over: str, where: Expr = ALWAYS) -> Expr:
    """Like `total`, and 0 where there is nothing to choose from."""
    return Expr("largest", (body, over, where))


def add_up(terms: Iterable[Expr]) -> Expr:
    listed = tuple(terms)
    return Expr("+", listed) if len(listed) > 1 else listed[0] if listed else wrap(0)


def symbols(expr: Expr) -> Iterator[Expr]:
    if expr.op == "symbol":
        yield expr
    for part in expr.args:
        if isinstance(part, Expr):
            yield from symbols(part)


def has_variables(expr: Expr) -> bool:
    return any(found.is_variable for found in symbols(expr))


def free_indices(expr: Expr) -> set[str]:
    if expr.op == "symbol":
        return set(expr.indices) - {BASE}
    inside = set().union(*(free_indices(part) for part in expr.args if isinstance(part, Expr)))
    return inside - {expr.args[1]} if expr.op in ("sum", "largest") else inside


def substitute(expr: Expr, replacement: Callable[[Expr], Value]) -> Expr:
    """Replace every symbol."""
    if expr.op == "symbol":
        return wrap(replacement(expr))
    return Expr(expr.op, tuple(substitute(p, replacement) if isinstance(p, Expr) else p for p in expr.args))


def renamed(expr: Expr, names: dict[str, str]) -> Expr:
    """With other indices."""
    return substitute(expr, lambda s: symbol(s.name, *(names.get(index, index) for index in s.indices)))


def for_tours(expr: Expr) -> Expr:
    """A tour is the case q = 1 and Q = n - 1."""
    return substitute(expr, lambda s: 1 if s.name == "q" else n - 1 if s.name == "Q" else s)
