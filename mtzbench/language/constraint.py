"""Declares indexed constraints: an inequality or an equation as a paper prints it, and the condition on its indices."""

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
    """An indexed constraint, which has a row for each tuple of distinct nodes that meets `where`.

    Attributes:
        label: Its name in messages, such as "(16)".
        inequality: The inequality or the equation.
        where: The condition on its indices.
        problems: The problems that it is for (see `Problem.is_among`). A problem must also have the variables and
            the data that it uses.
        on_hull: Whether it is proved valid on the convex hull of the labels and arcs of the customers in its index
            tuple. That narrows down where it can be violated, and so speeds up its separation.
        products: The variable that stands for a product of two arcs, or None to leave products to the solver.
        symmetric: For a derived constraint, the two indices that were exchanged in its derivation.
        pair_hull: Whether it describes, together with the bounds, that convex hull for a pair of customers.
    """

    label: str
    inequality: Expr
    where: Expr = ALWAYS
    problems: str = "all"
    on_hull: bool = False
    products: Variable | None = y
    symmetric: tuple[str, ...] = ()
    pair_hull: bool = False

    @cached_property
    def indices(self) -> tuple[str, ...]:
        """The free indices, in alphabetical order. An index tuple lists its nodes in this order."""
        return tuple(sorted(free_indices(self.inequality) | free_indices(self.where)))

    @cached_property
    def statement(self) -> Expr:
        """The inequality, with each sum over customers set to leave out the constraint's own indices."""
        return closed(self.inequality, self.indices)

    @cached_property
    def condition(self) -> Expr:
        """The expression `where`, with each sum over customers set to leave out the constraint's own indices."""
        return closed(self.where, self.indices)

    @property
    def is_equation(self) -> bool:
        """Whether the constraint is an equation."""
        return self.inequality.op == "=="

    @cached_property
    def written_terms(self) -> tuple[Term, ...]:
        """Terms whose sum must be at least 0, or equal to 0, with products of arcs as they were written."""
        return terms_of(self.statement)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The terms that a solver gets: `written_terms`, with the variable `products` for each product of arcs."""
        return with_product_variables(self.written_terms, self.products) if self.products else self.written_terms

    @cached_property
    def is_quadratic(self) -> bool:
        """Whether the constraint, as written, multiplies two arcs."""
        return any(len(term.variables) == 2 for term in self.written_terms)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """The distinct variables in `terms`."""
        return tuple(dict.fromkeys(indexed.head for term in self.terms for indexed in term.variables))

    @cached_property
    def mentions(self) -> frozenset[Variable | str]:
        """The variables and the symbols that occur in the inequality, or in the bounds of its variables."""
        bounds = [bound for variable in self.variables for bound in variable.bounds if bound is not None]
        heads = frozenset(leaf.head for expr in (self.inequality, *bounds) for leaf in leaves(expr))
        return heads.union(self.variables)

    @cached_property
    def reads(self) -> frozenset[str]:
        """Every symbol that the constraint depends on, directly or through the declarations of its variables."""
        return _symbols(self.inequality) | _symbols(self.where)

    @cached_property
    def repeats(self) -> list[dict[str, str]]:
        """The permutations of the indices, other than the identity, that give the same row. Such a row counts once."""
        return repeats(self.statement, self.condition, self.indices)

    @cached_property
    def linked_path(self) -> tuple[str, ...]:
        """For a linking constraint, the indices along the arc or the path of two arcs that supports all its terms.

        Without that arc a row would only say 0 >= 0, so the constraint has no row where the arc does not exist.
        For any other constraint this is empty.
        """
        if not self.terms or not all(len(term.variables) == 1 for term in self.terms):
            return ()
        supports = [support_of(term.variables[0]) for term in self.terms]
        for candidate in (supports[0], *pairwise(supports[0])):
            indices = set(candidate) - {DEPOT}
            if not indices or not indices <= set(self.indices):
                continue
            supports_all = all(candidate in (support, *pairwise(support)) for support in supports)
            if supports_all and (indices == set(self.indices) or set(supports) == {candidate}):
                return candidate
        return ()

    @cached_property
    def definition(self) -> str:
        """A text that is equal for two constraints only if they give the same rows. Job hashes depend on it."""
        variables = (f"{variable!r}: {variable_text(variable)}" for variable in self.variables)
        return "; ".join([text(self.inequality), text(self.where), *variables])


@cache
def bound_constraints(variable: Variable) -> tuple[Constraint, ...]:
    """Return a variable's bounds as constraints, so that their validity can be tested like that of any other.

    They apply only where the variable exists.
    """
    indexed, where = variable[variable.indices], variable.where
    if variable.support:
        for nodes in (variable.support, *variable.arcs):
            where &= arc[nodes] if len(nodes) == 2 else path[nodes]
    constraints = []
    if variable.lower is not None:
        constraints.append(Constraint(f"the lower bound of {variable.name}", indexed >= variable.lower, where))
    if variable.upper is not None:
        constraints.append(Constraint(f"the upper bound of {variable.name}", indexed <= variable.upper, where))
    return tuple(constraints)


@cache
def _symbols(expr: Expr) -> frozenset[str]:
    """Return the names of the symbols in an expression, and in the declarations of its variables."""
    if expr.op == "symbol":
        return frozenset([expr.name])
    if expr.is_variable:
        declaration = (expr.head.means, expr.head.where, *expr.head.bounds)
        return frozenset[str]().union(*(_symbols(declared) for declared in declaration if declared is not None))
    return frozenset[str]().union(*map(_symbols, leaves(expr)))
