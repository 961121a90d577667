"""Declares indexed variables, and the arc and path variables x and y that most formulations share.

A declaration gives a variable's indices, its bounds and its meaning: the value that it has in a feasible solution.
The meaning lets any solution be lifted to all variables, which is how constraints are checked for validity. It also
shows which arcs *support* the variable: if x[a,b] is a factor of its meaning, the variable is 0 unless that arc is
used, and an LP needs its column only once it has the arc.
"""

from dataclasses import dataclass
from functools import cached_property

from mtzbench.language.expression import (
    ALWAYS,
    DEPOT,
    LEAVES,
    Expr,
    Indexed,
    Indices,
    Value,
    a,
    b,
    c,
    closed,
    index_letters,
    renamed,
    wrap,
)

# Facts about a solution.
follows = Indexed("follows")  # follows[a,b]: b is visited directly after a
before = Indexed("before")  # before[a,b]: a is visited earlier than b, on the same route

# Facts about an instance.
arc = Indexed("arc")  # arc[a,b]: a solution may use the arc a-b
path = Indexed("path")  # path[a,b,c]: a solution may use the path a-b-c
middle = Indexed("middle")  # middle[b] holds for every customer, and for the depot only if turns have a cost


@dataclass(frozen=True)
class Variable:
    """An indexed variable. It exists for each tuple of distinct nodes that meets `where` and whose arcs exist."""

    name: str
    indices: tuple[str, ...]
    means: Expr  # its value in a feasible solution
    lower: Value | None = 0  # None stands for no bound
    upper: Value | None = None
    where: Expr = ALWAYS
    owner: str = ""  # the user's family that declares it, since two families may use the same name

    def __getitem__(self, indices: Indices) -> Expr:
        return Expr("variable", (self, *index_letters(indices)))

    def __repr__(self) -> str:
        return f"{self.name}@{self.owner}"

    def __hash__(self) -> int:
        return hash((self.name, self.means))

    @cached_property
    def meaning(self) -> Expr:
        """The expression `means`, with each sum over customers set to leave out the variable's own indices."""
        return closed(self.means, self.indices)

    @cached_property
    def bounds(self) -> tuple[Expr | None, Expr | None]:
        """The lower and the upper bound, ready to evaluate. A missing bound is None."""
        lower = None if self.lower is None else closed(wrap(self.lower), self.indices)
        upper = None if self.upper is None else closed(wrap(self.upper), self.indices)
        return lower, upper

    @cached_property
    def condition(self) -> Expr:
        """The expression `where`, with each sum over customers set to leave out the variable's own indices."""
        return closed(self.where, self.indices)

    @cached_property
    def arcs(self) -> tuple[tuple[str, ...], ...]:
        """The arcs that are factors of the meaning. The variable is 0 in a solution that lacks one of them."""
        factors = [factor for factor in _factors(self.means) if factor.op in LEAVES]
        return tuple(dict.fromkeys(factor.indices for factor in factors if factor.head in (follows.name, x)))

    @cached_property
    def support(self) -> tuple[str, ...]:
        """The indices along a path of two of `arcs`, or else along one arc. It is empty if there is no arc."""
        for tail, between in self.arcs:
            for start, head in self.arcs:
                if start == between != DEPOT and (head != tail or tail == DEPOT):
                    return tail, between, head
        return self.arcs[0] if self.arcs else ()

    @property
    def is_cubic(self) -> bool:
        """Whether the variable has three indices, and so too many columns for a table or for the first LP."""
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
        """Whether the variable is nothing but the product of two arcs, with its indices in their order."""
        is_product = self.means.op == "*" and len(self.means.args) == len(self.arcs) == 2
        return is_product and self.is_supported_by_path and self.support == self.indices

    def at(self, expr: Expr, indices: tuple[str, ...]) -> Expr:
        """Rewrite an expression of the declaration, such as a bound, for other indices. It must have no sum."""
        return renamed(expr, dict(zip(self.indices, indices, strict=True)))


def support_of(indexed: Expr) -> tuple[str, ...]:
    """Return the support of an indexed variable in the indices that it is written with: (j, i) for x[j,i]."""
    names = dict(zip(indexed.head.indices, indexed.indices, strict=True))
    return tuple(names.get(index, DEPOT) for index in indexed.head.support)


def _factors(expr: Expr) -> list[Expr]:
    if expr.op == "*":
        return [factor for operand in expr.args for factor in _factors(operand)]
    return _factors(expr.args[0]) if expr.op in ("neg", "/") else [expr]


x = Variable("x", (a, b), means=follows[a, b], upper=1)
y = Variable("y", (a, b, c), means=x[a, b] * x[b, c], upper=1, where=middle[b])
