"""Tests rows that have no proof on the instance that they are run on, so that no bound comes from an invalid row."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from mtzbench.engine.clock import Clock
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.engine.separation.constraints import Separator
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.language.constraint import Constraint, bound_constraints
from mtzbench.language.expression import n
from mtzbench.language.variable import Variable, arc, before, follows, middle, path
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.network import Routes
from mtzbench.problems.samples import all_solutions, fault_of, made_up_solutions
from mtzbench.validation.counterexample import counterexample
from mtzbench.validation.extremes import suspects

PROVED, EXACT, TESTED = "proved", "exact", "tested"
WARNINGS = {
    EXACT: ("validity is not proved in general, but was tested exactly on this instance",),
    TESTED: ("validity is tested at solutions of this instance, not proved",),
}
SOLUTIONS = 24
VIOLATED = 1e-10  # relative to the size of a row's terms

MOST_ENUMERATED = 5  # nodes of an instance that is tested at all its solutions

# What is alike for all cities of a tour. Arcs and paths are too, if the instance has them all.
_ALIKE = {own.name for own in (n, q, Q, u.means, before, follows, middle)}


class InvalidConstraint(WrongAnswer):
    """A real solution violates a row."""

    def __init__(self, label: str, lines: list[str]) -> None:
        super().__init__(f"{label} is invalid on this instance: {'; '.join(lines)}")
        self.lines = lines


def validity_on(model: Model, clock: Clock) -> str:
    """How sure it is that the model's rows are valid. Raises InvalidConstraint with a counterexample."""
    network = model.network
    doubtful = [
        constraint
        for constraint in model.family_constraints
        if (family := model.owner(constraint)) and not family.proved
    ]
    if not doubtful:
        return PROVED
    variables: set[Variable] = {
        variable for constraint in doubtful for variable in constraint.variables if variable.owner
    }
    constraints = [own for variable in sorted(variables, key=repr) for own in bound_constraints(variable)]
    constraints += [constraint for constraint in doubtful if not constraint.on_hull]
    is_complete = network.arcs.sum() == network.n * (network.n - 1) and len(network.path_tests) == 1
    symbols = _ALIKE | {arc.name, path.name} if is_complete else _ALIKE
    if alike := [
        constraint for constraint in constraints if network.is_one_route and _declared(constraint).reads <= symbols
    ]:
        # Rows that cannot tell cities apart hold on every tour if all of them hold on one.
        arcs = ~np.eye(network.n, dtype=bool) if network.nearness is not None else network.arcs
        complete = replace(network, arcs=arcs, path_tests=network.path_tests[:1])
        _test(replace(model, network=complete), alike, iter([(tuple(range(1, network.n)),)]), clock)
    aimed = {constraint: suspects(constraint, model, clock) for constraint in constraints if constraint not in alike}
    if not (rest := [constraint for constraint, found in aimed.items() if found != []]):
        return EXACT
    if network.n <= MOST_ENUMERATED:
        _test(model, rest, iter(all_solutions(model.instance)), clock)
        return EXACT
    solutions = chain(*(aimed[constraint] or () for constraint in rest), _solutions(model))
    if not _test(model, rest, (own for own in solutions if not fault_of(model.instance, own)), clock):
        raise MtzbenchError(f"{rest[0].label} has no proof, and no solution of this instance was found to test it at")
    return TESTED


def _declared(constraint: Constraint) -> Constraint:
    """A variable's bound without the condition that its own arcs exist, on which its value does not depend."""
    variable = constraint.inequality.args[0]
    is_bound = variable.is_variable and constraint in bound_constraints(variable.head)
    return replace(constraint, where=variable.head.where) if is_bound else constraint


def _solutions(model: Model) -> Iterator[Routes]:
    from mtzbench.heuristic import heuristic_routes

    instance = model.instance
    found = list(made_up_solutions(instance, model.network, SOLUTIONS))
    found += [instance.best_known.routes] if instance.best_known and instance.best_known.routes else []
    with suppress(NotApplicable):
        yield from dict.fromkeys(found) or filter(None, [heuristic_routes(instance)])


def _test(model: Model, constraints: list[Constraint], solutions: Iterator[Routes], clock: Clock) -> int:
    """Returns the number of solutions. The search for rows relies on the columns' bounds, so those come first."""
    groups = (
        [constraint for constraint in constraints if constraint not in model.family_constraints],
        [constraint for constraint in constraints if constraint in model.family_constraints],
    )
    separators = [Separator(model, own, clock, tolerance=VIOLATED, within_bounds=own is groups[1]) for own in groups]
    count = 0
    for routes in solutions:
        count += 1
        point = LiftedSolutions(model.numbering, [routes])
        for separator in separators:
            for block in (separator.on_support(point) or separator.elsewhere(point))[:1]:
                lines = counterexample(block.source, block.index_tuples[:, 0].tolist(), point, 0)
                raise InvalidConstraint(block.source.label, lines)
    return count
