"""The expression tree in which constraints, and the meanings and bounds of variables, are written.

Python's operators build the tree, so `u[j] - u[i] >= q[j]` is an `Expr`. Each node has an operator and arguments:

    number                    a Fraction that is not negative
    symbol, variable          a name or a Variable, and then its indices
    sum, largest, smallest    the body, and an `Over`
    any other operator        its operands
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

# An index says by its letter what it ranges over.
i, j, k, h = CUSTOMER_INDICES = ("i", "j", "k", "h")
a, b, c = NODE_INDICES = ("a", "b", "c")  # these range over the depot too
DEPOT = "1"  # the depot as an index, as in x[1,j]; in arrays it is node 0

COMPARISONS = ("<=", ">=", "<", ">", "==", "!=")
LEAVES = ("symbol", "variable")  # a symbol is data of the instance, or a fact about a solution
RANGING = ("sum", "largest", "smallest")  # the operators that range over an index

_made: dict[tuple[str, tuple[Any, ...]], Expr] = {}


class Expr:
    """A node of an expression tree: an operator and its arguments.

    Equal trees are one object, so comparing and hashing them costs nothing. `==` therefore compares two trees, and
    an equation is written with `equal`.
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
        if self is ALWAYS:
            return other
        return self if other is ALWAYS else self._chain("and", other)

    def __or__(self, other: Expr) -> Expr:
        return self._chain("or", other)

    def _chain(self, op: str, other: Value) -> Expr:
        """Apply an associative operator, keeping the tree flat: a + b + c is one node with three operands."""
        first = self.args if self.op == op else (self,)
        return Expr(op, (*first, wrap(other)))

    @property
    def head(self) -> Any:
        """What a leaf refers to: the name of a symbol, or a Variable."""
        return self.args[0]

    @property
    def name(self) -> str:
        """The name of the symbol or the variable that a leaf refers to."""
        return self.head.name if self.is_variable else self.head

    @property
    def indices(self) -> tuple[str, ...]:
        """The indices of a leaf, such as ("1", "j") for x[1,j]."""
        return self.args[1:]

    @property
    def is_variable(self) -> bool:
        """Whether this is a leaf that refers to a variable."""
        return self.op == "variable"


Value = Expr | int | Fraction
Indices = str | int | tuple[str | int, ...]
ALWAYS = Expr("and", ())  # the condition that always holds


class Over(NamedTuple):
    """The range of a sum, a maximum or a minimum: its index, and the condition on that index."""

    letter: str
    where: Expr = ALWAYS
    apart: tuple[str, ...] = ()  # the indices whose nodes it leaves out: see `closed`


@dataclass(frozen=True)
class Indexed:
    """A symbol that takes indices: with q = Indexed("q"), q[i] is an expression."""

    name: str

    def __getitem__(self, indices: Indices) -> Expr:
        return symbol(self.name, *index_letters(indices))


def index_letters(indices: Indices) -> tuple[str, ...]:
    """Return a subscript as a tuple of strings, so that the 1 in x[1, j] becomes DEPOT."""
    return tuple(map(str, indices if isinstance(indices, tuple) else (indices,)))


def symbol(name: str, *indices: str) -> Expr:
    """Return the leaf for a symbol with these indices."""
    return Expr("symbol", (name, *indices))


def wrap(value: Value) -> Expr:
    """Return a number as an expression, and an expression as it is."""
    if isinstance(value, Expr):
        return value
    return -wrap(-value) if value < 0 else Expr("number", (Fraction(value),))


n = symbol("n")


def equal(left: Value, right: Value) -> Expr:
    """Return the equation left == right."""
    return Expr("==", (wrap(left), wrap(right)))


def minimum(*values: Value) -> Expr:
    """Return the expression for the least of these values."""
    return Expr("min", tuple(map(wrap, values)))


def maximum(*values: Value) -> Expr:
    """Return the expression for the greatest of these values."""
    return Expr("max", tuple(map(wrap, values)))


def ceil(value: Expr) -> Expr:
    """Return the expression for a value rounded up to an integer."""
    return Expr("ceil", (value,))


def total(body: Expr, over: str, where: Expr = ALWAYS) -> Expr:
    """Return the sum of `body` over the values of the index `over` that meet `where`.

    A node index ranges over every node. A customer index leaves out the nodes of the constraint's other indices.
    """
    return Expr("sum", (body, Over(over, where)))


def largest(body: Expr, over: str, where: Expr = ALWAYS) -> Expr:
    """Return the maximum of `body` over the same range as in `total`. It is 0 if that range is empty."""
    return Expr("largest", (body, Over(over, where)))


def add_up(terms: Iterable[Expr]) -> Expr:
    """Return the sum of any number of expressions, which is 0 for none."""
    listed = tuple(terms)
    if not listed:
        return wrap(0)
    return Expr("+", listed) if len(listed) > 1 else listed[0]


def operands(expr: Expr) -> tuple[Expr, ...]:
    """Return the expressions directly below this one. Those of a sum are its body and its condition."""
    if expr.op in RANGING:
        return expr.args[0], expr.args[1].where
    return () if expr.op == "number" or expr.op in LEAVES else expr.args


def subtrees(expr: Expr) -> Iterator[Expr]:
    """Yield the expression and all those inside it, the outermost first."""
    yield expr
    for operand in operands(expr):
        yield from subtrees(operand)


@cache
def leaves(expr: Expr) -> tuple[Expr, ...]:
    """Return the distinct indexed symbols and variables of an expression, from left to right."""
    if expr.op in LEAVES:
        return (expr,)
    return tuple(dict.fromkeys(leaf for operand in operands(expr) for leaf in leaves(operand)))


def has_variables(expr: Expr) -> bool:
    """Return whether any variable occurs in the expression."""
    return any(leaf.is_variable for leaf in leaves(expr))


@cache
def has_sums(expr: Expr) -> bool:
    """Return whether the expression has a sum, a maximum or a minimum over an index."""
    return any(subtree.op in RANGING for subtree in subtrees(expr))


@cache
def free_indices(expr: Expr) -> frozenset[str]:
    """Return the indices on which the value of an expression depends."""
    if expr.op in LEAVES:
        return frozenset(expr.indices) - {DEPOT}
    inside = frozenset[str]().union(*map(free_indices, operands(expr)))
    if expr.op not in RANGING:
        return inside
    over = expr.args[1]
    return inside.union(over.apart) - {over.letter}


def closed(expr: Expr, outer: tuple[str, ...]) -> Expr:
    """Record in each sum over customers which indices it leaves out, so that it means the same in any context.

    `outer` has the indices of the constraint or the variable that the expression belongs to.
    """
    if not operands(expr):
        return expr
    if expr.op not in RANGING:
        return Expr(expr.op, tuple(closed(operand, outer) for operand in expr.args))
    body, (letter, where, _) = expr.args
    apart = tuple(sorted(outer)) if letter in CUSTOMER_INDICES else ()
    inner = (*outer, letter)
    return Expr(expr.op, (closed(body, inner), Over(letter, closed(where, inner), apart)))


def substitute(expr: Expr, replacement: Callable[[Expr], Value], names: Mapping[str, str] | None = None) -> Expr:
    """Replace every leaf by `replacement(leaf)`. `names` renames the indices that sums leave out."""
    if expr.op in LEAVES:
        return wrap(replacement(expr))
    replaced = tuple(substitute(operand, replacement, names) for operand in operands(expr))
    if expr.op in RANGING:
        body, where = replaced
        over = expr.args[1]
        apart = sorted((names or {}).get(index, index) for index in over.apart)
        return Expr(expr.op, (body, Over(over.letter, where, tuple(apart))))
    return Expr(expr.op, replaced) if replaced else expr


def renamed(expr: Expr, names: Mapping[str, str]) -> Expr:
    """Rename the free indices of an expression. No old or new name may be the index of one of its sums."""

    def rename(leaf: Expr) -> Expr:
        return Expr(leaf.op, (leaf.head, *(names.get(index, index) for index in leaf.indices)))

    return substitute(expr, rename, names)
