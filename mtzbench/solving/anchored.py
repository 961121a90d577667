"""The shapes of anchored rules that pricing and folding make use of. Each term of such a rule has one variable."""

from typing import NamedTuple

from mtzbench.algebra.column import Column, tie_of, x
from mtzbench.algebra.expression import ALWAYS, BASE, NODE_INDICES, wrap
from mtzbench.algebra.rule import Rule
from mtzbench.algebra.terms import Term
from mtzbench.model.model import Model


class Range(NamedTuple):
    """A rule that holds a column on one side of a multiple of its arc or path."""

    rule: Rule
    own: Term
    carrier: Term


def path_column(model: Model) -> Column | None:
    """The one that is to a path of two arcs what x is to an arc."""
    return next((column for column in model.tied if column.is_path), None)


def carried(model: Model, carrier: Column | None) -> list[Column]:
    """The other columns that come with an arc, or with a path."""
    return [own for own in model.tied if len(own.tie) == (2 if carrier == x else 3) and own != carrier]


def range_in(rule: Rule, column: Column, carrier: Column | None) -> Range | None:
    if len(rule.terms) == 2 and not any(term.over for term in rule.terms):
        for own, other in (rule.terms, rule.terms[::-1]):
            (variable,), (carrying,) = own.variables, other.variables
            if (variable.head, carrying.head, tie_of(variable)) == (column, carrier, carrying.indices):
                return Range(rule, own, other) if set(rule.indices) == set(variable.indices) - {BASE} else None
    return None


def splitting_side(rule: Rule, path: Column | None) -> int | None:
    """0 if the rule says that an arc is the sum of all the paths that start with it, and 1 if they end with it."""
    if rule.is_equation and len(rule.terms) == len(rule.anchor) == 2:
        arc, paths = sorted(rule.terms, key=lambda term: len(term.over))
        (one,), (many,) = arc.variables, paths.variables
        if (one.head, many.head, len(arc.over), len(paths.over)) == (x, path, 0, 1):
            (letter, where, _), numbers = paths.over[0], {arc.coefficient, paths.coefficient}
            orders = [(*rule.anchor, letter), (letter, *rule.anchor)]
            if letter in NODE_INDICES and where is ALWAYS and numbers == {wrap(1), wrap(-1)} and many.indices in orders:
                return [own == many.indices for own in orders].index(True)
    return None
