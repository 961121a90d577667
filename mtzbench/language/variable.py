"""A column is declared once: its indices, its bounds, and what it equals in a real solution."""

from dataclasses import dataclass
from functools import cached_property

from mtzbench.language.expression import (
    ALWAYS,
    DEPOT,
    Expr,
    Indexed,
    Indices,
    Value,
    a,
    b,
    c,
    closed,
    renamed,
    spelt,
    wrap,
)

follows, before = Indexed("follows"), Indexed("before")  # of a solution: b is next after a; a is earlier on b's route
arc, path = Indexed("arc"), Indexed("path")  # of an instance: a solution may use a-b, or a-b-c
middle = Indexed("middle")  # the nodes at which two arcs can be multiplied: customers, and the base too if turns cost


@dataclass(frozen=True)
class Variable:
    """It exists for each choice of distinct indices that meets `where`, and whose arcs exist if it has any."""

    name: str
    indices: tuple[str, ...]
    means: Expr
    lower: Value | None = 0  # None is no limit
    upper: Value | None = None
    where: Expr = ALWAYS
    owner: str = ""  # a user's family; two may each have a column of one name

    def __getitem__(self, indices: Indices) -> Expr:
        return Expr("variable", (self, *spelt(indices)))

    def __repr__(self) -> str:
        return f"{self.name}@{self.owner}"

    def __hash__(self) -> int:
        return hash((self.name, self.means))

    @cached_property
    def meaning(self) -> Expr:
        return closed(self.means, self.indices)

    @cached_property
    def bounds(self) -> tuple[Expr | None, Expr | None]:
        lower, upper = (None if own is None else closed(wrap(own), self.indices) for own in (self.lower, self.upper))
        return lower, upper

    @cached_property
    def condition(self) -> Expr:
        return closed(self.where, self.indices)

    @cached_property
    def arcs(self) -> tuple[tuple[str, ...], ...]:
        """Those that are factors of its meaning, so that it is 0 in a solution without one of them."""
        found = (own for own in _factors(self.means) if own.op in ("symbol", "variable"))
        return tuple(dict.fromkeys(own.indices for own in found if own.head in (follows.name, x)))

    @cached_property
    def support(self) -> tuple[str, ...]:
        """The nodes of a path of two of its arcs, or else of one arc, or none. An LP takes it with these arcs."""
        for tail, between in self.arcs:
            for start, head in self.arcs:
                if start == between != DEPOT and (head != tail or tail == DEPOT):
                    return tail, between, head
        return self.arcs[0] if self.arcs else ()

    @property
    def is_cubic(self) -> bool:
        """Whether it has three indices, and so too many columns to tabulate or to put in an LP at the start."""
        return len(self.indices) > 2

    @property
    def is_supported_by_arc(self) -> bool:
        """Whether its support is one arc, as that of a flow is."""
        return len(self.support) == 2

    @property
    def is_supported_by_path(self) -> bool:
        """Whether its support is a path of two arcs, as that of a product of arcs is."""
        return len(self.support) == 3

    @cached_property
    def is_path(self) -> bool:
        """Whether it is nothing but the product of two arcs, with its indices in their order."""
        is_product = self.means.op == "*" and len(self.means.args) == len(self.arcs) == 2
        return is_product and len(self.support) == 3 and self.support == self.indices

    def at(self, expr: Expr, indices: tuple[str, ...]) -> Expr:
        """One of its own expressions, with no sum, for these indices."""
        return renamed(expr, dict(zip(self.indices, indices, strict=True)))


def support_of(indexed: Expr) -> tuple[str, ...]:
    """The tie of a variable's column, in the variable's own indices."""
    names = dict(zip(indexed.head.indices, indexed.indices, strict=True))
    return tuple(names.get(index, DEPOT) for index in indexed.head.support)


def _factors(expr: Expr) -> list[Expr]:
    if expr.op == "*":
        return [factor for part in expr.args for factor in _factors(part)]
    return _factors(expr.args[0]) if expr.op in ("neg", "/") else [expr]


x = Variable("x", (a, b), means=follows[a, b], upper=1)
y = Variable("y", (a, b, c), means=x[a, b] * x[b, c], upper=1, where=middle[b])
