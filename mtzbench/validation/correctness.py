"""Whether a formulation rules out subtours, overloads and the like, and what an integer solve needs for that.

Constraints that make the labels grow along every arc are enough, and `label_growth.py` recognises those. Any other
formulation is tried at infeasible integer points of small instances. That is evidence and no proof, so the solution of
an integer solve is always checked as well.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from mtzbench.engine.clock import Clock
from mtzbench.engine.full_model import all_rows
from mtzbench.engine.program import assemble
from mtzbench.engine.separation.constraints import violated_cuts
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.families.formulation import Formulation
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.model import Model, model_of
from mtzbench.problems.network import Labels
from mtzbench.solvers import solver_named
from mtzbench.solvers.protocol import Options, Stop
from mtzbench.validation.counterexample import instance_text
from mtzbench.validation.infeasible_points import SIZES, InfeasiblePoint, infeasible_points, infeasible_points_of
from mtzbench.validation.label_growth import makes_labels_grow

_ADVICE = "add mtz or dl for an integer solve, which rule out subtours and the rest"


def essential_constraints(model: Model) -> list[Constraint]:
    """Return the constraints that an integer solve must hold in full. Raises NotApplicable if all are not enough."""
    network = model.network
    always = [one for one in model.constraints if one in network.constraints or one not in model.separated]
    over_pairs = [_growing(model, labels, 2) for labels in network.labels]
    needed = _joined(always, *over_pairs)
    labels_decide = network.decisions == (x,)  # an order's variables must also agree with the arcs
    if labels_decide and (all(over_pairs) or not network.arcs[1:, 1:].any()):
        return needed
    if network.n < min(SIZES):
        _require_correct_on_tiny_instance(model)
        return list(model.constraints)
    cause = "it is not known to be enough for this instance"
    if network.variables in _sampled_variables(network.problem.name):
        for chosen in _ever_more(needed, model):
            admitted = _first_admitted(model.formulation, network.problem.name, network.variables, frozenset(chosen))
            if admitted is None:
                return chosen
            cause = f"it allows {admitted.kind}"
    growing = [
        found or _growing(model, labels, 3)[:1] for found, labels in zip(over_pairs, network.labels, strict=True)
    ]
    if not (labels_decide and all(growing)):
        raise NotApplicable(f"{cause}; {_ADVICE}")
    if any(constraint.is_quadratic for constraint in _joined(*growing)):
        return list(model.constraints)  # a product's variable is the product only beside its linearisation
    return _joined(always, *growing)


def findings(formulation: Formulation, problem: str) -> dict[str, str]:
    """Try a formulation at the infeasible points of a problem's samples.

    Returns each kind of point that was tried, with the description of one that is admitted or else an empty string. The
    result is empty if the formulation is not for this problem.
    """
    examples: dict[str, str] = {}
    try:
        for model, points in _sample_models(formulation, problem):
            for point in points:
                examples.setdefault(point.kind, "")
            for point in admitted_points(model, [point for point in points if not examples[point.kind]]):
                examples[point.kind] = examples[point.kind] or f"{point.text}, on {instance_text(model.network)}"
    except NotApplicable:
        return {}
    return examples


def admitted_points(model: Model, points: Sequence[InfeasiblePoint]) -> Iterator[InfeasiblePoint]:
    """Yield those infeasible points of a model's instance at which its other variables can satisfy all constraints."""
    assembled = assemble(model, list(all_rows(model.constraints, model, Clock())), integer=True, scaled=True)
    program = replace(assembled.program, cost=np.zeros_like(assembled.program.cost))
    for point in points:
        arcs = np.array([arc for variable, *arc in point.ones if variable == x])
        if len(arcs) and any(violated_cuts(model, (arcs[:, 0], arcs[:, 1], np.ones(len(arcs))), False, Clock())):
            continue
        lower = program.lower.copy()
        lower[[assembled.restricted.active.at(*one) for one in point.ones]] = 1
        if solver_named("highs").solve_integer(replace(program, lower=lower), Options(), 10).stop != Stop.INFEASIBLE:
            yield point


def _joined(*groups: Iterable[Constraint]) -> list[Constraint]:
    return list(dict.fromkeys(constraint for group in groups for constraint in group))


def _growing(model: Model, labels: Labels, indices: int) -> list[Constraint]:
    """The formulation's constraints with this many indices that make these labels grow along every arc."""
    candidates = (constraint for constraint in model.family_constraints if len(constraint.indices) == indices)
    return [constraint for constraint in candidates if makes_labels_grow(constraint, labels, model)]


def _ever_more(needed: list[Constraint], model: Model) -> Iterator[list[Constraint]]:
    """What is needed anyway: alone, then with each family in turn, and then with the whole formulation."""
    yield needed
    for family in model.formulation.families:
        yield _joined(needed, (one for one in model.family_constraints if model.owner(one) is family))
    yield _joined(needed, model.family_constraints)


def _require_correct_on_tiny_instance(model: Model) -> None:
    """Samples say nothing of an instance that is smaller, where a constraint over three customers may be absent."""
    if model.network.n > 2:
        points = infeasible_points_of(model.instance, model.network)
        if admitted := next(admitted_points(model_of(model.instance, _linear(model.formulation)), points), None):
            raise NotApplicable(f"it allows {admitted.kind} on an instance this small; {_ADVICE}")


def _linear(formulation: Formulation) -> Formulation:
    """At integer points, McCormick's constraints make each product exact."""
    return replace(formulation, linearisation="mccormick") if formulation.linearisation == "native" else formulation


def _sample_models(formulation: Formulation, problem: str) -> Iterator[tuple[Model, list[InfeasiblePoint]]]:
    linear = _linear(formulation)
    return ((model_of(instance, linear), points) for instance, points in infeasible_points(problem))


@cache
def _sampled_variables(problem: str) -> list[tuple[Variable, ...]]:
    return [instance.network().variables for instance, _ in infeasible_points(problem)]


@lru_cache(maxsize=256)
def _first_admitted(
    formulation: Formulation, problem: str, variables: tuple[Variable, ...], constraints: frozenset[Constraint]
) -> InfeasiblePoint | None:
    """A point that some of a formulation's constraints admit, on the samples that have these variables."""
    for model, points in _sample_models(formulation, problem):
        if model.network.variables != variables:
            continue
        if formulation.linearisation != "native":
            kept = tuple(constraint for constraint in model.family_constraints if constraint in constraints)
            model = replace(model, family_constraints=kept)
        try:
            if admitted := next(admitted_points(model, points), None):
                return admitted
        except MtzbenchError:  # a user's coefficient may divide by 0 on a sample
            continue
    return None
