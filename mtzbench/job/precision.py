"""Tell when a model's numbers, even in normal form, span more than a solver can resolve.

With a big M of 10^8, all three solvers call wrong integer solutions optimal. An LP is safer, since its duals are
checked, but its bound comes out too weak if constraints vanish below the solver's tolerance. Such a result keeps its
checked solution, and claims neither a bound nor a proof.
"""

from dataclasses import replace

import numpy as np

from mtzbench.engine.scaling import typical_cost, whole_cost_step
from mtzbench.engine.separation.patterns import value_range
from mtzbench.job.normal_form import NormalForm
from mtzbench.job.result import Result, Status
from mtzbench.job.user_units import TIMES
from mtzbench.language.constraint import Constraint
from mtzbench.language.decimals import is_whole
from mtzbench.matrix.model import Model
from mtzbench.problems.capacity import FAR, Load, Q, q
from mtzbench.problems.time import Time, e, l, t

PRECISION = "precision"  # what such a result was stopped by
SAFE_RANGE = 1e6  # of a label, against its step on one arc
SAFE_COST_RANGE = 1e9  # of a solution's cost in normal form, against the differences that decide it


def doubts(normal: NormalForm, integer: bool) -> list[str]:
    """Return the reasons why a solver cannot resolve the constraints of this model, if there are any."""
    network = normal.model.network
    found = _doubts_on_big_m(normal.model) if integer else []
    if normal.formulation.is_model_alone:
        return found
    if integer and network.data[Q.name] > SAFE_RANGE * network.data[q.name][1:].min():
        found.append("the capacity is over a million times a demand")
    if t in network.steps:
        # A far deadline only loosens an LP, but a narrow window far from the origin is lost in it.
        times = network.data[l.name if integer else e.name][1:]
        if times.max() > SAFE_RANGE * network.steps[t]:
            found.append("the times span over a million times a short trip")
    large = [
        constraint.label
        for constraint in normal.restated
        if constraint in normal.model.family_constraints and _holds_large_numbers(constraint, normal)
    ]
    if large:
        found.append(f"a very large time or limit multiplies a variable in {', '.join(large)}")
    return found


def cost_doubts(model: Model, cost: float, bound: float | None) -> list[str]:
    """Return the reasons why a solver cannot have proved this cost of the model optimal with this bound."""
    network, typical = model.network, typical_cost(model.network)
    if abs(cost) > SAFE_COST_RANGE * typical:
        return ["the solution costs over a billion times the differences between cheap arcs"]
    if bound is not None and is_whole(cost) and abs(cost) > SAFE_RANGE and (step := whole_cost_step(network)):
        if abs(cost) > 10 * SAFE_COST_RANGE * step or cost - bound >= step:
            return ["the costs have more digits than a solver tells apart"]
    return []


def unresolved(result: Result, reasons: list[str]) -> Result:
    """Return the result without its claims of a bound and a proof, and with a note that gives the reasons."""
    claim = "that there is no solution" if result.status == Status.INFEASIBLE else "its bound"
    if result.bound is not None:
        claim += f", {result.bound:.15g},"
    note = f"{' and '.join(reasons)}, which is more than a solver can resolve, so {claim} is not proven"
    return replace(
        result, status=Status.TIME_LIMIT, stopped_by=result.stopped_by or PRECISION, bound=None, root_bound=None,
        notes=(note, *result.notes),
    )  # fmt: skip


def _doubts_on_big_m(model: Model) -> list[str]:
    """Hold the largest big M of a plug-in's model against the least step that a label takes on an arc."""
    if model.embedding is None:
        return []
    load, time = model.instance.component(Load), model.instance.component(Time)
    steps = [time.short_trip] if time else []
    if load and load.demands.any():
        steps.append(load.demands[load.demands > 0].min())
    matrix = model.embedding.written.matrix
    big_m, row = matrix.largest_big_m()
    if big_m <= SAFE_RANGE * min(steps, default=1.0):
        return []
    return [f"the big M of {big_m:.6g} in {matrix.constraint_name(row)} is over a million times a label's step"]


def _holds_large_numbers(constraint: Constraint, normal: NormalForm) -> bool:
    """Whether a user's constraint brings back what the normal form took away: the origin, or an idle limit."""
    model, network = normal.model, normal.model.network
    if constraint.reads & TIMES and t in network.steps:
        usual, step = model.numbering.unit(t), network.steps[t]
    elif constraint.reads & {q.name, "load"}:
        usual, step = (
            size / normal.units.load_factor for size in (network.data[Q.name], network.data[q.name][1:].min())
        )
    else:
        return False
    for term in constraint.terms:
        for variable in term.variables:
            size = np.abs(value_range(term.coefficient, model)).max() * model.numbering.unit(variable.head)
            if max(FAR * usual, SAFE_RANGE * step) < size < np.inf:
                return True
    return False
