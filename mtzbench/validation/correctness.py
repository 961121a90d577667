"""Whether a formulation rules out subtours, overloads and the like, and which rows an integer solve needs for that."""

from collections.abc import Iterator, Sequence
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
from mtzbench.validation.infeasible_points import SIZES, InfeasiblePoint, infeasible_points, near_misses_of
from mtzbench.validation.label_growth import orders

_ADVICE = "add mtz or dl for an integer solve, which rule out subtours and the rest"


def essential_constraints(model: Model) -> list[Constraint]:
    """Those that an integer solve must hold whole. Raises NotApplicable if all of them are not enough."""
    network = model.network
    always = [
        constraint
        for constraint in model.constraints
        if constraint in network.constraints or constraint not in model.separated
    ]
    pairs = [_ordering(model, labels, 2) for labels in network.labels]
    enough = [constraint for found in pairs for constraint in found]
    by_labels = network.decisions == (x,)  # only then do labels that grow along each arc settle everything
    if by_labels and (all(pairs) or not network.arcs[1:, 1:].any()):
        return [*dict.fromkeys(always + enough)]
    by_family = [
        [constraint for constraint in model.family_constraints if model.owner(constraint) is own]
        for own in model.formulation.families
    ]
    if network.n < min(SIZES):
        return _all_if_enough(model)
    miss, is_sampled = None, network.variables in _sampled_variables(network.problem.name)
    for more in dict.fromkeys(map(tuple, [[], *by_family, model.family_constraints])) if is_sampled else ():
        chosen = [*dict.fromkeys([*always, *enough, *more])]
        if not (miss := _first_miss(model.formulation, network.problem.name, network.variables, frozenset(chosen))):
            return chosen
    triples = [found or _ordering(model, labels, 3)[:1] for found, labels in zip(pairs, network.labels, strict=True)]
    if by_labels and all(triples):
        found = [constraint for own in triples for constraint in own]
        # A product column is the product only while the rows that tie it are there.
        return (
            list(model.constraints)
            if any(constraint.is_quadratic for constraint in found)
            else [*dict.fromkeys(always + found)]
        )
    cause = f"it allows {miss.kind}" if miss else "it is not known to be enough for this instance"
    raise NotApplicable(f"{cause}; {_ADVICE}")


def _all_if_enough(model: Model) -> list[Constraint]:
    """Test an instance that is smaller than every sample itself, since a rule over three customers has no row there."""
    if model.network.n > 2:
        linear = replace(model.formulation, linearisation="mccormick") if model.is_quadratic else model.formulation
        misses = near_misses_of(model.instance, model.network)
        if miss := next(admitted_points(model_of(model.instance, linear), misses), None):
            raise NotApplicable(f"it allows {miss.kind} on an instance this small; {_ADVICE}")
    return list(model.constraints)


def admitted_points(model: Model, misses: Sequence[InfeasiblePoint]) -> Iterator[InfeasiblePoint]:
    """Those of the near misses of the model's instance for which its other columns can meet all its rows."""
    assembled = assemble(model, list(all_rows(model.constraints, model, Clock())), integer=True, scaled=True)
    program = replace(assembled.program, cost=0 * assembled.program.cost)
    for miss in misses:
        lower, arcs = program.lower.copy(), np.array([arc for variable, *arc in miss.ones if variable == x])
        lower[[assembled.restricted.active.at(*one) for one in miss.ones]] = 1
        if len(arcs) and any(violated_cuts(model, (arcs[:, 0], arcs[:, 1], np.ones(len(arcs))), False, Clock())):
            continue
        if solver_named("highs").solve_integer(replace(program, lower=lower), Options(), 10).stop != Stop.INFEASIBLE:
            yield miss


def sample_models(formulation: Formulation, problem: str) -> Iterator[tuple[Model, list[InfeasiblePoint]]]:
    linear = replace(formulation, linearisation="mccormick") if formulation.linearisation == "native" else formulation
    return ((model_of(instance, linear), misses) for instance, misses in infeasible_points(problem))


@cache
def _sampled_variables(problem: str) -> list[tuple[Variable, ...]]:
    return [instance.network().variables for instance, _ in infeasible_points(problem)]


@lru_cache(maxsize=256)
def _first_miss(
    formulation: Formulation, problem: str, variables: tuple[Variable, ...], constraints: frozenset[Constraint]
) -> InfeasiblePoint | None:
    """That these rules let through, on small instances that have the same labels."""
    for model, misses in sample_models(formulation, problem):
        if formulation.linearisation != "native":
            model = replace(
                model,
                family_constraints=tuple(
                    constraint for constraint in model.family_constraints if constraint in constraints
                ),
            )
        if model.network.variables == variables:
            try:
                if miss := next(admitted_points(model, misses), None):
                    return miss
            except MtzbenchError:  # a user's coefficient may divide by 0 on a sample
                continue
    return None


def _ordering(model: Model, labels: Labels, arity: int) -> list[Constraint]:
    return [
        constraint
        for constraint in model.family_constraints
        if len(constraint.indices) == arity and orders(constraint, labels, model)
    ]
