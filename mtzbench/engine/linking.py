"""The shapes of anchored rules that pricing and folding make use of. Each term of such a rule has one variable."""

from typing import NamedTuple

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, DEPOT, NODE_INDICES, wrap
from mtzbench.language.terms import Term
from mtzbench.language.variable import Variable, support_of, x
from mtzbench.matrix.model import Model


class Range(NamedTuple):
    """A rule that holds a column on one side of a multiple of its arc or path."""

    constraint: Constraint
    own: Term
    carrier: Term


def path_variable(model: Model) -> Variable | None:
    """The one that is to a path of two arcs what x is to an arc."""
    return next((variable for variable in model.supported if variable.is_path), None)


def carried(model: Model, carrier: Variable | None) -> list[Variable]:
    """The other columns that come with an arc, or with a path."""
    return [own for own in model.supported if len(own.support) == (2 if carrier == x else 3) and own != carrier]


def range_in(constraint: Constraint, variable: Variable, carrier: Variable | None) -> Range | None:
    if len(constraint.terms) == 2 and not any(term.over for term in constraint.terms):
        for own, other in (constraint.terms, constraint.terms[::-1]):
            (indexed,), (carrying,) = own.variables, other.variables
            if (indexed.head, carrying.head, support_of(indexed)) == (variable, carrier, carrying.indices):
                return (
                    Range(constraint, own, other) if set(constraint.indices) == set(indexed.indices) - {DEPOT} else None
                )
    return None


def splitting_side(constraint: Constraint, path: Variable | None) -> int | None:
    """0 if the rule says that an arc is the sum of all the paths that start with it, and 1 if they end with it."""
    if constraint.is_equation and len(constraint.terms) == len(constraint.linked_path) == 2:
        arc, paths = sorted(constraint.terms, key=lambda term: len(term.over))
        (one,), (many,) = arc.variables, paths.variables
        if (one.head, many.head, len(arc.over), len(paths.over)) == (x, path, 0, 1):
            (letter, where, _), numbers = paths.over[0], {arc.coefficient, paths.coefficient}
            orders = [(*constraint.linked_path, letter), (letter, *constraint.linked_path)]
            if letter in NODE_INDICES and where is ALWAYS and numbers == {wrap(1), wrap(-1)} and many.indices in orders:
                return [own == many.indices for own in orders].index(True)
    return None
