"""Recognise linking constraints such as `w[a,b] <= Q*x[a,b]`.

Pricing uses them to bound the reduced cost of an arc that is not yet in the LP, and folding to save their rows. The
*carrier* of a variable is what supports it: the arc variable `x`, or the variable for a path of two arcs. Each term of
a linking constraint has exactly one variable.
"""

from typing import NamedTuple

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, DEPOT, NODE_INDICES, wrap
from mtzbench.language.terms import Term
from mtzbench.language.variable import Variable, support_of, x
from mtzbench.matrix.model import Model

STARTS, ENDS = 0, 1  # the two ways in which an arc can be part of a path of two arcs


class VariableBound(NamedTuple):
    """A constraint of two terms, which bounds a variable by a multiple of its carrier."""

    constraint: Constraint
    bounded: Term
    carrier: Term


def path_variable(model: Model) -> Variable | None:
    """Return the variable that is to a path of two arcs what `x` is to an arc, if the model has one."""
    return next((variable for variable in model.supported if variable.is_path), None)


def carried(model: Model, carrier: Variable | None) -> list[Variable]:
    """Return the other variables that an arc supports if `carrier` is `x`, and else those that a path supports."""
    nodes = 2 if carrier == x else 3
    return [variable for variable in model.supported if len(variable.support) == nodes and variable != carrier]


def variable_bounds(model: Model, variable: Variable, carrier: Variable | None) -> list[VariableBound]:
    """Return the model's constraints that bound `variable` by a multiple of `carrier`, from either side."""
    found = []
    for constraint in model.linking:
        if len(constraint.terms) != 2 or any(term.over for term in constraint.terms):
            continue
        for bounded, other in (constraint.terms, constraint.terms[::-1]):
            (indexed,), (carrying,) = bounded.variables, other.variables
            is_pair = indexed.head == variable and carrying.head == carrier and support_of(indexed) == carrying.indices
            if is_pair and set(constraint.indices) == set(indexed.indices) - {DEPOT}:
                found.append(VariableBound(constraint, bounded, other))
    return found


def splitting_side(constraint: Constraint, path: Variable | None) -> int | None:
    """Recognise a constraint that splits an arc into paths, such as `x[a,b] == sum(y[a,b,c] for c)`.

    Return STARTS if the arc is the sum of all paths that start with it, ENDS if they end with it, and else None.
    """
    if not constraint.is_equation or len(constraint.terms) != 2 or len(constraint.linked_path) != 2:
        return None
    arc_term, path_term = sorted(constraint.terms, key=lambda term: len(term.over))
    (arc,), (paths,) = arc_term.variables, path_term.variables
    if arc.head != x or paths.head != path or arc_term.over or len(path_term.over) != 1:
        return None
    over = path_term.over[0]
    covers_all_nodes = over.letter in NODE_INDICES and over.where is ALWAYS
    if not covers_all_nodes or {arc_term.coefficient, path_term.coefficient} != {wrap(1), wrap(-1)}:
        return None
    if paths.indices == (*constraint.linked_path, over.letter):
        return STARTS
    return ENDS if paths.indices == (over.letter, *constraint.linked_path) else None
