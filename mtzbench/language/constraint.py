"""A rule is one inequality as it is printed, and gives a row for each choice of its indices."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

from mtzbench.language.expression import ALWAYS, DEPOT, Expr, closed, free_indices, leaves
from mtzbench.language.printing import text, variable_text
from mtzbench.language.symmetry import repeats
from mtzbench.language.terms import Term, terms_of, with_product_variables
from mtzbench.language.variable import Variable, arc, path, support_of, y


@dataclass(frozen=True, eq=False)
class Constraint:
    """It has a row for each choice of distinct indices that meets `where`. A row that two choices give counts once."""

    label: str
    inequality: Expr
    where: Expr = ALWAYS
    problems: str = "all"  # see `Problem.is_among`; the problem must also have the labels and data that it uses
    on_hull: bool = False  # proved on the hull of its own customers' labels and arcs, which speeds its separation
    products: Variable | None = y  # stands for a product of two arcs; None leaves it a product
    symmetric: tuple[str, ...] = ()  # of a derived rule: the two indices that were exchanged
    pair_hull: bool = False  # with the bounds, it describes the convex hull of two customers' labels and arcs

    @cached_property
    def indices(self) -> tuple[str, ...]:
        return tuple(sorted(free_indices(self.inequality) | free_indices(self.where)))

    @cached_property
    def statement(self) -> Expr:
        return closed(self.inequality, self.indices)

    @cached_property
    def condition(self) -> Expr:
        return closed(self.where, self.indices)

    @property
    def is_equation(self) -> bool:
        return self.inequality.op == "=="

    @cached_property
    def written_terms(self) -> tuple[Term, ...]:
        return terms_of(self.statement)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return with_product_variables(self.written_terms, self.products) if self.products else self.written_terms

    @cached_property
    def is_quadratic(self) -> bool:
        return any(len(term.variables) == 2 for term in self.written_terms)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys(indexed.head for term in self.terms for indexed in term.variables))

    @cached_property
    def mentions(self) -> frozenset[Variable | str]:
        """The columns and the data in its inequality, and in those columns' bounds."""
        bounds = [bound for variable in self.variables for bound in variable.bounds if bound is not None]
        return frozenset(leaf.head for expr in (self.inequality, *bounds) for leaf in leaves(expr)).union(
            self.variables
        )

    @cached_property
    def reads(self) -> frozenset[str]:
        """Every symbol behind it: of its own text, and of its columns' declarations."""
        return _symbols(self.inequality) | _symbols(self.where)

    @cached_property
    def repeats(self) -> list[dict[str, str]]:
        """The exchanges of indices that give the same row."""
        return repeats(self.statement, self.condition, self.indices)

    @cached_property
    def linked_path(self) -> tuple[str, ...]:
        """The nodes of an arc, or a path of two, without which the row says 0 >= 0. It has no row there."""
        if not all(len(term.variables) == 1 for term in self.terms):
            return ()
        supports = [support_of(term.variables[0]) for term in self.terms]
        for nodes in (supports[0], *pairwise(supports[0])) if supports else ():
            own = set(nodes) - {DEPOT}
            if own and own <= set(self.indices) and all(nodes in (support, *pairwise(support)) for support in supports):
                if own == set(self.indices) or set(supports) == {nodes}:
                    return nodes
        return ()

    @cached_property
    def definition(self) -> str:
        """Equal for two rules that give the same rows."""
        variables = (f"{variable!r}: {variable_text(variable)}" for variable in self.variables)
        return "; ".join([text(self.inequality), text(self.where), *variables])


@cache
def bound_constraints(variable: Variable) -> tuple[Constraint, ...]:
    """Its bounds as rules, to be tested like any other. Where it does not exist it is 0, and they do not apply."""
    own, where = variable[variable.indices], variable.where
    for nodes in (variable.support, *variable.arcs) if variable.support else ():
        where &= (arc if len(nodes) == 2 else path)[nodes]
    sides = {"lower": variable.lower, "upper": variable.upper}
    return tuple(
        Constraint(f"the {side} bound of {variable.name}", own >= limit if side == "lower" else own <= limit, where)
        for side, limit in sides.items()
        if limit is not None
    )


@cache
def _symbols(expr: Expr | None) -> frozenset[str]:
    if expr is not None and expr.is_variable:
        return frozenset[str]().union(*map(_symbols, (expr.head.means, expr.head.where, *expr.head.bounds)))
    if expr is None or expr.op == "symbol":
        return frozenset([expr.name] if expr else [])
    return frozenset[str]().union(*map(_symbols, leaves(expr)))
