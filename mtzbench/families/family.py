"""What a family is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from mtzbench.algebra.expression import ALWAYS, Expr, Q, free_indices, i, j, k, q, symbols
from mtzbench.algebra.printing import text
from mtzbench.algebra.terms import Term, terms_of, with_product_columns

Problems = Literal["tours", "routes", "both"]

PAIR_FITS = q[i] + q[j] <= Q
TRIPLE_FITS = q[i] + q[j] + q[k] <= Q


class Reach(NamedTuple):
    """How many pairs of a violated row's customers are sure to be joined by an arc in use."""

    alone: int
    with_dl: int


# For a row that is valid for the three-city hull. With no arc in use among its customers, the bounds on
# their labels put the point inside the hull. With one pair joined, `dl` does.
HULL = Reach(1, 2)
ANYWHERE = Reach(0, 0)


@dataclass(frozen=True, eq=False)
class Rule:
    """One inequality as it is printed. It gives a row for each choice of distinct indices that meets `where`."""

    label: str
    inequality: Expr
    where: Expr = ALWAYS
    symmetric: tuple[str, ...] = ()  # indices whose exchange gives the same row, which is written once
    reach: Reach = HULL
    problems: Problems = "both"
    products: str | None = "y"  # the column that stands for a product of two arcs; None leaves it a product
    with_arc: tuple[str, str] | None = None  # the row exists whenever this arc's column does

    @cached_property
    def indices(self) -> tuple[str, ...]:
        return self.with_arc or tuple(sorted(free_indices(self.inequality) | free_indices(self.where)))

    @cached_property
    def written_terms(self) -> tuple[Term, ...]:
        return terms_of(self.inequality)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return with_product_columns(self.written_terms, self.products) if self.products else self.written_terms

    @cached_property
    def is_quadratic(self) -> bool:
        return any(len(term.variables) == 2 for term in self.written_terms)

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(variable.name for term in self.terms for variable in term.variables)

    @cached_property
    def resource(self) -> str | None:
        """`load` or `length`, if the inequality is about one."""
        names = {found.name for found in symbols(self.inequality)}
        return "length" if "t" in names else "load" if names & set("uqQfg") else None

    @cached_property
    def definition(self) -> str:
        """Equal for two rules that give the same rows."""
        products = self.products if self.is_quadratic else ""
        return f"{text(self.inequality)}; {text(self.where)}; {self.symmetric}; {products}"


@dataclass(frozen=True)
class Cutset:
    """x(arcs into S) is at least 1, or at least q(S)/Q, for every set S of customers."""

    label: str
    by_load: bool


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    summary: str
    source: str
    rules: tuple[Rule, ...] = ()
    problems: Problems = "both"
    cutset: Cutset | None = None
    # Set where columns of its own, sums or cuts rule out subtours and overloads. For plain rules over
    # labels, `solving.completeness` works that out from their coefficients.
    complete: bool = False

    @cached_property
    def takes_suffix(self) -> bool:
        return self.name == "paths" or any(r.products == "y" and r.is_quadratic for r in self.rules)
