"""The LP bound of a model, with every row written, or with rows and arcs generated as they are needed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from mtzbench.arrays import Array
from mtzbench.families.family import Cutset, Rule
from mtzbench.model.indices import chosen, every_choice, has_row
from mtzbench.model.model import Model
from mtzbench.model.point import Point
from mtzbench.model.rows import Rows, cut_rows, rule_rows, stacked
from mtzbench.solvers.protocol import Options, Solver
from mtzbench.solving import pricing
from mtzbench.solving.clock import Clock
from mtzbench.solving.cuts import violated_sets
from mtzbench.solving.relaxation import Relaxation
from mtzbench.solving.separation import Found, Separator


@dataclass
class Generated:
    """The rows that separation has added."""

    choices: Found = field(default_factory=list)
    sets: dict[tuple[Cutset, bytes], Array] = field(default_factory=dict)

    def new_cuts(self, model: Model, x: Array, clock: Clock) -> list[Rows]:
        blocks = []
        for cutset in model.cutsets:
            found = {(cutset, own.tobytes()): own for own in violated_sets(cutset, model.network, x, clock)}
            if new := [members for key, members in found.items() if key not in self.sets]:
                self.sets.update(found)
                blocks.append(cut_rows(cutset, new, model.columns))
        return blocks

    def new_rows(self, model: Model, found: Found) -> list[Rows]:
        self.choices += found
        return [rule_rows(rule, choices, model.columns) for rule, choices in found]


@dataclass(frozen=True)
class LpBound:
    value: float | None  # None if the LP is infeasible
    point: Point | None
    shape: tuple[int, int]
    generated: Generated


def is_separated(rule: Rule, model: Model) -> bool:
    return len(rule.indices) > 1 and not rule.with_arc and rule not in model.base


def lp_bound(model: Model, solver: Solver, options: Options, lazy: bool, clock: Clock) -> LpBound:
    return (_lazy_bound if lazy else _full_bound)(model, solver, options, clock)


def _full_bound(model: Model, solver: Solver, options: Options, clock: Clock) -> LpBound:
    relaxation = Relaxation(model, solver.linear_program(options, growing=False), clock)
    relaxation.add_columns(model.all_columns())
    relaxation.add_rows(stacked(list(whole_rows(model.rules, model, clock))))
    return _result(relaxation, relaxation.solve(), Generated())


def _lazy_bound(model: Model, solver: Solver, options: Options, clock: Clock) -> LpBound:
    """The value is no bound until no arc is attractive, so a job that runs out of time reports none."""
    relaxation = Relaxation(model, solver.linear_program(options, growing=True), clock)
    separator = Separator(model, [rule for rule in model.own if is_separated(rule, model)], clock)
    generated = Generated()
    held = np.zeros_like(model.network.arcs)

    def add_arcs(new: Array) -> bool:
        if not new.any():
            return False
        relaxation.add_columns(model.arc_columns(new, held))
        held[new] = True
        add_rows(list(_with_arcs(model, new)))
        return True

    def add_rows(blocks: list[Rows]) -> bool:
        if blocks:
            relaxation.add_rows(stacked(blocks))
        return bool(blocks)

    perfect = pricing.perfect_tour(model)
    relaxation.add_columns(model.free_columns())
    add_arcs(perfect if perfect is not None else pricing.first_arcs(model))
    add_rows(list(whole_rows((r for r in model.rules if not r.with_arc and not is_separated(r, model)), model, clock)))
    while True:
        if not relaxation.solve():
            perfect = None
            if add_arcs(pricing.more_arcs(model, held)):
                continue
            return _result(relaxation, False, generated)
        point = relaxation.point()
        near = generated.new_rows(model, separator.on_support(point))
        if not (
            add_rows(near + generated.new_cuts(model, point.dense["x"], clock))
            or (perfect is None and add_arcs(pricing.attractive_arcs(relaxation, held, clock)))
            or add_rows(generated.new_rows(model, separator.elsewhere(point)))
        ):
            return _result(relaxation, True, generated)


def whole_rows(rules: Iterable[Rule], model: Model, clock: Clock) -> Iterator[Rows]:
    for rule in rules:
        for choices in every_choice(rule, model.network):
            clock.check()
            yield rule_rows(rule, choices, model.columns)


def _with_arcs(model: Model, arcs: Array) -> Iterator[Rows]:
    for rule in model.rules:
        if rule.with_arc:
            scope = model.network.scope(dict(zip(rule.with_arc, np.nonzero(arcs), strict=True)))
            yield rule_rows(rule, chosen(rule, scope, has_row(rule, scope)), model.columns)


def _result(relaxation: Relaxation, feasible: bool, generated: Generated) -> LpBound:
    if not feasible:
        return LpBound(None, None, relaxation.shape, generated)
    return LpBound(relaxation.certified_value(), relaxation.point(), relaxation.shape, generated)
