"""The expression tree in which every row and every column's meaning is written."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

# An index says by its letter what it ranges over.
i, j, k, h = CUSTOMER_INDICES = ("i", "j", "k", "h")
a, b, c = NODE_INDICES = ("a", "b", "c")  # the base included
DEPOT = "1"

COMPARISONS = ("<=", ">=", "<", ">", "==", "!=")
LEAVES = ("symbol", "variable")  # data of the instance or a fact of a solution; and a column
RANGING = ("sum", "largest", "smallest")

_made: dict[tuple[str, tuple[Any, ...]], Expr] = {}


class Expr:
    """An operator and its arguments. Python's operators build the tree.

    Equal trees are one object, so comparing and hashing them costs nothing.
    """

    __slots__ = ("args", "op")
    op: str
    args: tuple[Any, ...]

    def __new__(cls, op: str, args: tuple[Any, ...]) -> Expr:
        new = super().__new__(cls)
        new.op, new.args = op, args
        return _made.setdefault((op, args), new)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expr, (self.op, self.args)

    def __repr__(self) -> str:
        return f"{self.op}{self.args}"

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
        return other if self is ALWAYS else self if other is ALWAYS else self._chain("and", other)

    def __or__(self, other: Expr) -> Expr:
        return self._chain("or", other)

    def _chain(self, op: str, other: Value) -> Expr:
        return Expr(op, (*(self.args if self.op == op else (self,)), wrap(other)))

    @property
    def head(self) -> Any:
        """Of a leaf: a symbol's name, or a variable's Column."""
        return self.args[0]

    @property
    def name(self) -> str:
        """Of a leaf."""
        return self.head.name if self.is_variable else self.head

    @property
    def indices(self) -> tuple[str, ...]:
        """Of a leaf."""
        return self.args[1:]

    @property
    def is_variable(self) -> bool:
        return self.op == "variable"


Value = Expr | int | Fraction
Indices = str | int | tuple[str | int, ...]
ALWAYS = Expr("and", ())


class Over(NamedTuple):
    """What a sum ranges over."""

    letter: str
    where: Expr = ALWAYS
    apart: tuple[str, ...] = ()  # the indices whose nodes it leaves out: see `closed`


@dataclass(frozen=True)
class Indexed:
    name: str

    def __getitem__(self, indices: Indices) -> Expr:
        return symbol(self.name, *spelt(indices))


def spelt(indices: Indices) -> tuple[str, ...]:
    return tuple(map(str, indices if isinstance(indices, tuple) else (indices,)))


def symbol(name: str, *indices: str) -> Expr:
    return Expr("symbol", (name, *indices))


def wrap(value: Value) -> Expr:
    if isinstance(value, Expr):
        return value
    return -wrap(-value) if value < 0 else Expr("number", (Fraction(value),))


n = symbol("n")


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
    return Expr("sum", (body, Over(over, where)))


def largest(body: Expr, over: str, where: Expr = ALWAYS) -> Expr:
    """Like `total`, and 0 where there is nothing to choose from."""
    return Expr("largest", (body, Over(over, where)))


def add_up(terms: Iterable[Expr]) -> Expr:
    listed = tuple(terms)
    return Expr("+", listed) if len(listed) > 1 else listed[0] if listed else wrap(0)


def operands(expr: Expr) -> tuple[Expr, ...]:
    if expr.op in RANGING:
        return expr.args[0], expr.args[1].where
    return () if expr.op == "number" or expr.op in LEAVES else expr.args


def subtrees(expr: Expr) -> Iterator[Expr]:
    yield expr
    for part in operands(expr):
        yield from subtrees(part)


@cache
def leaves(expr: Expr) -> tuple[Expr, ...]:
    return (
        (expr,) if expr.op in LEAVES else tuple(dict.fromkeys(leaf for part in operands(expr) for leaf in leaves(part)))
    )


def has_variables(expr: Expr) -> bool:
    return any(leaf.is_variable for leaf in leaves(expr))


@cache
def has_sums(expr: Expr) -> bool:
    return any(part.op in RANGING for part in subtrees(expr))


@cache
def free_indices(expr: Expr) -> frozenset[str]:
    """Those on which its value depends."""
    if expr.op in LEAVES:
        return frozenset(expr.indices) - {DEPOT}
    inside = frozenset[str]().union(*map(free_indices, operands(expr)))
    return inside.union(expr.args[1].apart) - {expr.args[1].letter} if expr.op in RANGING else inside


def closed(expr: Expr, own: tuple[str, ...]) -> Expr:
    """With each sum over customers told which indices it leaves out, so that it means the same anywhere."""
    if expr.op not in RANGING:
        return Expr(expr.op, tuple(closed(part, own) for part in expr.args)) if operands(expr) else expr
    body, (letter, where, _) = expr.args
    apart = tuple(sorted(own)) if letter in CUSTOMER_INDICES else ()
    return Expr(expr.op, (closed(body, (*own, letter)), Over(letter, closed(where, (*own, letter)), apart)))


def substitute(expr: Expr, replacement: Callable[[Expr], Value], names: Mapping[str, str] | None = None) -> Expr:
    """Replace every leaf, and with `names` the indices that sums leave out."""
    if expr.op in LEAVES:
        return wrap(replacement(expr))
    inner = tuple(substitute(part, replacement, names) for part in operands(expr))
    if expr.op in RANGING:
        letter, _, apart = expr.args[1]
        return Expr(expr.op, (inner[0], Over(letter, inner[1], tuple(sorted((names or {}).get(o, o) for o in apart)))))
    return Expr(expr.op, inner) if inner else expr


def renamed(expr: Expr, names: Mapping[str, str]) -> Expr:
    """With other free indices, which must not be those of its sums."""
    return substitute(expr, lambda leaf: Expr(leaf.op, (leaf.head, *(names.get(o, o) for o in leaf.indices))), names)
