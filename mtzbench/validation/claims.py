"""What must be true for a family to be valid: each of its constraints, and each bound of its variables."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import product

from mtzbench.families.family import Family
from mtzbench.families.linearisation import LOGIC, mccormick
from mtzbench.language.constraint import Constraint, bound_constraints
from mtzbench.language.expression import CUSTOMER_INDICES, Expr, add_up, has_sums, leaves
from mtzbench.language.variable import Variable, x
from mtzbench.problems.capacity import u
from mtzbench.problems.instance import content_hash
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.network import Network
from mtzbench.problems.order import v
from mtzbench.problems.samples import instance_with
from mtzbench.problems.time import t
from mtzbench.problems.turns import RLT


@dataclass(frozen=True, eq=False)
class Claim:
    """The claim that every solution satisfies a constraint."""

    constraint: Constraint
    problems: tuple[str, ...] = ()  # the names of those on which a model has the constraint
    bounded: Variable | None = None  # the variable, if this is one of its bounds, which holds wherever it exists

    @property
    def indices(self) -> tuple[str, ...]:
        """The constraint's indices."""
        return self.constraint.indices

    @cached_property
    def slack(self) -> Expr:
        """The sum of the terms that a solver gets. It must be at least 0, or exactly 0 for an equation."""
        return add_up(term.expr for term in self.constraint.terms)

    @cached_property
    def symbols(self) -> dict[str, int]:
        """The number of indices of each symbol in the claim and in the declarations of its variables."""
        found = leaves_behind(self.slack, self.constraint.condition)
        return {leaf.name: len(leaf.indices) for leaf in found if not leaf.is_variable}

    @cached_property
    def key(self) -> str:
        """A hash that two claims share only if they say the same, so that one proof serves both."""
        return content_hash(statement_of(self.constraint), self.bounded is None)

    @cached_property
    def is_local(self) -> bool:
        """Whether it speaks only of its own customers' labels, the arcs between them, and paths of two such arcs."""
        constraint = self.constraint
        if self.bounded is not None or has_sums(constraint.inequality & constraint.where):
            return False
        among_customers = all(set(leaf.indices) <= set(CUSTOMER_INDICES) for leaf in leaves(self.slack))
        return among_customers and all(one in (x, u, t) or one.is_supported_by_path for one in constraint.variables)


@lru_cache(maxsize=256)
def claims_of(family: Family) -> tuple[Claim, ...]:
    """Return a family's claims: its constraints, and then the bounds of all variables but the problems' own."""
    constraints = list(family.constraints)
    if family.brings_products:  # it stands for the constraints of every linearisation
        constraints += [*RLT, *LOGIC]
        for ends in product((False, True), repeat=2):
            constraints += mccormick(*ends)
    claims = [Claim(constraint, _problems_with(constraint, family)) for constraint in constraints]
    bounds = []
    for variable in dict.fromkeys(variable for constraint in constraints for variable in constraint.variables):
        if variable not in (x, u, t, v):
            used_on = {name for claim in claims if variable in claim.constraint.variables for name in claim.problems}
            problems = tuple(name for name in PROBLEMS if name in used_on)
            bounds += [Claim(bound, problems, variable) for bound in bound_constraints(variable)]
    return (*claims, *bounds)


def statement_of(constraint: Constraint) -> str:
    """Return a text with all that a constraint's truth depends on, the declarations of its variables included."""
    expressions = [constraint.inequality, constraint.where]
    if constraint.products is not None:
        expressions.append(constraint.products[constraint.products.indices])
    parts: list[object] = [*expressions]
    for variable in dict.fromkeys(leaf.head for leaf in leaves_behind(*expressions) if leaf.is_variable):
        parts += [variable, variable.indices, variable.means, variable.where, variable.bounds]
    return repr(parts)


def leaves_behind(*expressions: Expr) -> list[Expr]:
    """Return the leaves of some expressions, and those in the meanings and conditions of the variables among them."""
    found = list(dict.fromkeys(leaf for expr in expressions for leaf in leaves(expr)))
    for leaf in found:  # the list grows as it is read
        if leaf.is_variable:
            inner = dict.fromkeys((*leaves(leaf.head.means), *leaves(leaf.head.where)))
            found += [one for one in inner if one not in found]
    return found


def _problems_with(constraint: Constraint, family: Family) -> tuple[str, ...]:
    in_scope = (name for name, problem in PROBLEMS.items() if problem.is_among(family.problems))
    return tuple(name for name in in_scope if _sample_network(name).may_have(constraint))


@cache
def _sample_network(problem: str) -> Network:
    return instance_with(problem, 3).network()
