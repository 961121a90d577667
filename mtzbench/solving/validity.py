"""Tests rows that have no proof on the instance that they are run on, so that no bound comes from an invalid row."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from mtzbench.algebra.column import Column, arc, before, follows, middle, path
from mtzbench.algebra.expression import n
from mtzbench.algebra.rule import Rule, bound_rules
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.model.counterexample import counterexample
from mtzbench.model.meanings import Meanings
from mtzbench.model.model import Model
from mtzbench.problems.load import Q, q, u
from mtzbench.problems.network import Routes
from mtzbench.problems.samples import fault_of, made_up_solutions
from mtzbench.solving.clock import Clock
from mtzbench.solving.extremes import suspects
from mtzbench.solving.relaxation import WrongAnswer
from mtzbench.solving.separation import Separator

PROVED, EXACT, TESTED = "proved", "exact", "tested"
WARNINGS = {
    EXACT: ("validity is not proved in general, but was tested exactly on this instance",),
    TESTED: ("validity is tested at solutions of this instance, not proved",),
}
SOLUTIONS = 24
VIOLATED = 1e-10  # relative to the size of a row's terms

# What is alike for all cities of a tour. A condition on arcs and paths holds for more rows when all are usable.
_ALIKE = {own.name for own in (n, q, Q, u.means, before, follows, middle, arc, path)}


class InvalidRow(WrongAnswer):
    """A real solution violates a row."""

    def __init__(self, label: str, lines: list[str]) -> None:
        super().__init__(f"{label} is invalid on this instance: {'; '.join(lines)}")
        self.lines = lines


def validity_on(model: Model, clock: Clock) -> str:
    """How sure it is that the model's rows are valid. Raises InvalidRow with a counterexample."""
    network = model.network
    doubtful = [rule for rule in model.own if (family := model.owner(rule)) and not family.proved]
    if not doubtful:
        return PROVED
    columns: set[Column] = {column for rule in doubtful for column in rule.columns if column.owner}
    rules = [own for column in sorted(columns, key=repr) for own in bound_rules(column)]
    rules += [rule for rule in doubtful if not rule.on_hull]
    if alike := [rule for rule in rules if network.is_one_route and rule.reads <= _ALIKE]:
        # Rows that cannot tell cities apart hold on every tour if all of them hold on one.
        arcs = ~np.eye(network.n, dtype=bool) if network.nearness is not None else network.arcs
        complete = replace(network, arcs=arcs, path_tests=network.path_tests[:1])
        _test(replace(model, network=complete), alike, iter([(tuple(range(1, network.n)),)]), clock)
    aimed = {rule: suspects(rule, model, clock) for rule in rules if rule not in alike}
    if not (rest := [rule for rule, found in aimed.items() if found != []]):
        return EXACT
    solutions = chain(*(aimed[rule] or () for rule in rest), _solutions(model))
    if not _test(model, rest, (own for own in solutions if not fault_of(model.instance, own)), clock):
        raise MtzbenchError(f"{rest[0].label} has no proof, and no solution of this instance was found to test it at")
    return TESTED


def _solutions(model: Model) -> Iterator[Routes]:
    from mtzbench.heuristic import heuristic_routes

    instance = model.instance
    found = list(made_up_solutions(instance, model.network, SOLUTIONS))
    found += [instance.best_known.routes] if instance.best_known and instance.best_known.routes else []
    with suppress(NotApplicable):
        yield from dict.fromkeys(found) or filter(None, [heuristic_routes(instance)])


def _test(model: Model, rules: list[Rule], solutions: Iterator[Routes], clock: Clock) -> int:
    """Returns the number of solutions. The search for rows relies on the columns' bounds, so those come first."""
    groups = [rule for rule in rules if rule not in model.own], [rule for rule in rules if rule in model.own]
    separators = [Separator(model, own, clock, tolerance=VIOLATED, within_bounds=own is groups[1]) for own in groups]
    count = 0
    for routes in solutions:
        count += 1
        point = Meanings(model.columns, [routes])
        for separator in separators:
            for block in (separator.on_support(point) or separator.elsewhere(point))[:1]:
                lines = counterexample(block.source, block.choices[:, 0].tolist(), point, 0)
                raise InvalidRow(block.source.label, lines)
    return count
