"""Test the plug-ins of a formulation, and decide whether with its families they make a correct integer formulation."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby

from mtzbench.engine.clock import Clock
from mtzbench.errors import NotApplicable
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.model import Model, model_of
from mtzbench.plugins import points
from mtzbench.plugins.declaration import AN_OPTIMUM
from mtzbench.plugins.generators import KNOWN_SOLUTIONS, CutGenerator, cuts_tested_on_small, table_of
from mtzbench.plugins.model_tests import allowance_text, findings_of
from mtzbench.plugins.points import WRONG_FLEET, InfeasiblePoint
from mtzbench.plugins.small_instances import setting_of, small_instances
from mtzbench.validation import infeasible_points
from mtzbench.validation.correctness import admitted_points, essential_constraints
from mtzbench.validation.validity import TESTED

FLEET_ADVICE = "add that constraint, or run it with --fleet unlimited"


@dataclass(frozen=True)
class PluginVerdict:
    """What the tests of a formulation's plug-ins found."""

    validity: str = ""  # `tested` or `an optimum`; empty if the formulation has no plug-in that lacks a proof
    notes: tuple[str, ...] = ()
    admitted: Sequence[InfeasiblePoint] = ()  # by its plug-in model alone

    @property
    def ignores_fleet(self) -> bool:
        """Whether the plug-in model allows a number of routes that the fleet rule does not."""
        return any(point.kind == WRONG_FLEET for point in self.admitted)

    @property
    def faults(self) -> list[InfeasiblePoint]:
        """The admitted points that bar an integer solve. An optimum that happens to keep the fleet rule is right."""
        return [point for point in self.admitted if point.kind != WRONG_FLEET]


def tested_plugins(model: Model, integer: bool, clock: Clock) -> PluginVerdict:
    """Test a formulation's plug-in model, and give its generators the solutions at which to test their cuts.

    The shipped plug-ins have proofs. Their models are tested for an integer solve only, to see what they allow.

    Raises:
        InvalidPlugin: A plug-in cuts off a real solution, or gives it the wrong cost.
        PluginError: A plug-in fails.
    """
    unproved = [family.plugin for family in model.formulation.families if family.plugin and not family.proved]
    verdict = PluginVerdict(TESTED if unproved else "")
    for generator in model.generators:
        if generator.plugin in unproved:
            generator.test_at(points.known_solutions(model.instance, KNOWN_SOLUTIONS))
            cuts_tested_on_small(generator.plugin, setting_of(model.instance), clock.check)
    embedding = model.embedding
    if embedding is None:
        return verdict
    if not integer and model.formulation.plugin_model not in unproved:
        if embedding.is_alone and (model.instance.windows is not None or model.instance.precedences):
            return replace(verdict, notes=(f"{embedding.written.plugin.name} ignores times and precedences",))
        return verdict

    written = embedding.written
    name, findings = written.plugin.name, findings_of(written, embedding.load_factor is not None, clock.check)
    verdict = replace(verdict, admitted=findings.admitted)
    notes = [f"{name}: {note}" for note in findings.notes]
    if integer:
        notes += written.notes
    if written.plugin.keeps == AN_OPTIMUM:
        verdict = replace(verdict, validity=AN_OPTIMUM)
        notes.append(f"{name} cuts off solutions on purpose, and is only tested to keep an optimum")
    if verdict.ignores_fleet and embedding.is_alone:
        notes.append(f"{name} does not keep the fleet rule, {model.instance.fleet} {model.instance.vehicles}")
    elif verdict.ignores_fleet:
        notes.append(f"{name} lacks the constraint on the fleet, which joining anything to it adds")
    if verdict.faults and embedding.is_alone and not integer:
        notes.append(f"{name} is only a relaxation, since {allowance_text(verdict.faults[0])}")
    return replace(verdict, notes=tuple(notes))


def constraints_in_full(model: Model, verdict: PluginVerdict, clock: Clock) -> list[Constraint]:
    """Return the constraints of which an integer solve needs every row, for a formulation with or without plug-ins.

    Raises:
        NotApplicable: The formulation admits an integer point that is no solution.
    """
    if not model.formulation.plugins:
        return essential_constraints(model)
    if model.formulation.is_model_alone:
        if verdict.faults:
            raise NotApplicable(f"{allowance_text(verdict.faults[0])}; so it gets an LP bound, but no integer solve")
        return []
    with suppress(NotApplicable):
        return essential_constraints(model.without_plugins)

    left = [point for point in _candidates(model, verdict) if not _is_cut_off(model, point, clock)]
    few = [constraint for constraint in model.constraints if constraint not in model.separated]
    few += [constraint for constraint in model.network.constraints if constraint not in few]
    if not any(_admitted_by_families(model, left, few)):
        return few
    admitted = next(_admitted_by_families(model, left, model.constraints), None)
    if admitted:
        raise NotApplicable(f"{allowance_text(admitted)}; so it gets an LP bound, but no integer solve")
    return list(model.constraints)


def _candidates(model: Model, verdict: PluginVerdict) -> list[InfeasiblePoint]:
    """The infeasible points of small instances that meet the degree constraints and the plug-in model, if any."""
    if model.embedding:
        candidates = [point for point in verdict.faults if point.instance.n <= points.MOST_SHOWN]
    else:
        candidates = []
        for instance, planted in small_instances(setting_of(model.instance)):
            candidates += points.infeasible_points(instance, points.solutions_of_small(instance, planted))
    return [point for point in candidates if point.is_in_relaxation]


def _is_cut_off(model: Model, point: InfeasiblePoint, clock: Clock) -> bool:
    table = table_of(point.arcs, point.instance.n)
    generators = (CutGenerator(generator.plugin, point.instance) for generator in model.generators)
    return any(generator.violated(table, clock.check) for generator in generators)


def _admitted_by_families(
    model: Model, candidates: list[InfeasiblePoint], constraints: Sequence[Constraint]
) -> Iterator[InfeasiblePoint]:
    """Yield the points that these constraints of the formulation's other families, and their cuts, admit too."""
    formulation, is_all = model.formulation.without_plugins, len(constraints) == len(model.constraints)
    if formulation.linearisation == "native":
        formulation = replace(formulation, linearisation="mccormick")
    for instance, of_instance in groupby(candidates, key=lambda point: point.instance):
        small = model_of(instance, formulation)
        if not is_all:
            small = replace(small, family_constraints=tuple(c for c in small.family_constraints if c in constraints))
        usable = [point for point in of_instance if all(small.network.arcs[arc] for arc in point.arcs)]
        by_text = {point.text: point for point in usable}
        restated = [
            infeasible_points.InfeasiblePoint(point.kind, point.text, [(x, *arc) for arc in point.arcs])
            for point in usable
        ]
        if restated:
            yield from (by_text[admitted.text] for admitted in admitted_points(small, restated))
