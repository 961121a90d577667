"""Test one model's validity, and then find its LP bound or its integer optimum on one solver."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from mtzbench import solvers
from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.integer import InfeasiblePointAdmitted, IntegerResult, solve_integer
from mtzbench.engine.lp import lp_bound
from mtzbench.engine.program import require_memory
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.engine.written_points import with_arcs
from mtzbench.errors import NotApplicable
from mtzbench.families.formulation import Formulation
from mtzbench.families.registry import FAMILIES
from mtzbench.job.details import Details
from mtzbench.job.normal_form import NormalForm, normal_form
from mtzbench.job.precision import cost_doubts, doubts, unresolved
from mtzbench.job.result import FamilyRows, Request, Result, Status
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.model import Model, model_of
from mtzbench.matrix.restricted_model import RestrictedModel
from mtzbench.plugins.loader import loaded
from mtzbench.problems.instance import Instance
from mtzbench.problems.samples import instance_with
from mtzbench.problems.solutions import checked_value
from mtzbench.solvers.protocol import Options, Solver
from mtzbench.validation.correctness import essential_constraints
from mtzbench.validation.plugins import FLEET_ADVICE, PluginVerdict, constraints_in_full, tested_plugins
from mtzbench.validation.validity import PROVED, WARNINGS, InvalidConstraint, uncertified_families, validity_on


def prepare(instance: Instance, formulation: Formulation, request: Request) -> None:
    """Do the work that is cached for all jobs of a process, so that it is in no job's time.

    That is multiplying out the constraints and, for an integer solve, trying them on small instances, and
    executing the files of plug-ins, which import their modelling systems.
    """
    for plugin in formulation.plugins:
        loaded(plugin)
    with suppress(NotApplicable):
        for constraint in (*formulation.constraints, *_problem_constraints(instance.problem)):
            _ = constraint.definition, constraint.repeats, constraint.linked_path, constraint.reads, constraint.mentions
        if request.mode == "mip" and not formulation.is_model_alone:
            essential_constraints(normal_form(instance, formulation.without_plugins, integer=True).model)


def planned(result: Result, model: Model, request: Request) -> Result:
    """Return the result with the way of generating rows that will really be used, and the size of the full model.

    Raises NotApplicable if the model cannot be solved in this mode or on this solver.
    """
    solver, generation = solvers.solver_named(request.solver), request.rows
    result = result.with_notes(*model.notes)
    if generation == "tree" and request.mode == "lp":
        generation = "lazy"
    if generation == "tree" and not solver.SEPARATES:
        title = solvers.TITLES[request.solver]
        raise NotApplicable(f"{title} cannot add cuts in its search tree; use --solver scip or gurobi, or --rows lazy")
    if model.is_quadratic:
        if request.mode == "lp":
            raise NotApplicable(":native products have no LP bound; use :logic, :rlt or :mccormick")
        if not solver.TAKES_PRODUCTS:
            raise NotApplicable(":native products need Gurobi or SCIP")
        if model.has_cuts:
            raise NotApplicable(":native products cannot be joined with cuts, which need an LP")
        generation = "full"
    elif model.has_cuts and generation == "full":
        generation = "lazy"
        result = result.with_notes("its cuts are too many to write in full, so rows are generated")
    return replace(result, generation=generation, full_rows=model.full_rows)


def attempt(result: Result, normal: NormalForm, request: Request, solver: Solver, clock: Clock) -> Result:
    """Test the model's validity, solve it, and return the planned result with what was found.

    Raises WrongAnswer or InvalidPlugin if the model is invalid or the solver's answer fails our check, NotApplicable
    if it is no correct integer formulation, TooLarge, and OutOfTime if an LP is not finished.
    """
    model, began = normal.model, clock.elapsed
    validity, notes, verdict = tested(normal, request.mode == "mip", clock)
    result = replace(result, validity=validity).with_notes(*notes)
    in_full = constraints_in_full(model, verdict, clock) if request.mode == "mip" else []
    if validity != PROVED or model.formulation.plugins or uncertified_families(model):
        result = replace(result, verify_s=clock.elapsed - began)
    parameters = normal.parameters(request.solver, request.solver_parameters)
    options = Options(request.seed, parameters, request.log, request.plain)
    reasons = doubts(normal, integer=request.mode == "mip")
    try:
        if request.mode == "lp":
            result = _solve_lp(result, normal, request, solver, options, clock)
        else:
            result = _solve_integer(result, normal, in_full, request, solver, options, clock)
    except InfeasiblePointAdmitted as error:
        if not reasons:
            raise _explained(error, model, verdict) from None
        result = replace(result, notes=(str(error), *result.notes))
    except WrongAnswer as error:
        if not reasons:
            raise
        result = replace(result, notes=(str(error), *result.notes))
    for generator in model.generators:
        result = replace(result, verify_s=(result.verify_s or 0) + generator.testing_s).with_notes(*generator.notes)
    return unresolved(result, reasons) if reasons else result


def tested(normal: NormalForm, integer: bool, clock: Clock) -> tuple[str, tuple[str, ...], PluginVerdict]:
    """Test a model's constraints and plug-ins. Return its validity, notes on that, and the verdict on the plug-ins.

    Raises InvalidConstraint or InvalidPlugin, with a real solution that is cut off.
    """
    validity = PROVED if normal.model.formulation.is_model_alone else _validity_of_families(normal, clock)
    verdict = tested_plugins(normal.model, integer, clock)
    validity = verdict.validity or validity
    return validity, (*verdict.notes, *WARNINGS.get(validity, ())), verdict


def _explained(error: InfeasiblePointAdmitted, model: Model, verdict: PluginVerdict) -> Exception:
    """A solution that fails the check shows a fault of the solver, unless the formulation is a user's or a plug-in."""
    if model.formulation.is_model_alone and verdict.ignores_fleet:
        return NotApplicable(f"{error}; the model does not keep the fleet rule, so {FLEET_ADVICE}")
    if not model.formulation.plugins and set(model.formulation.families) <= set(FAMILIES.values()):
        return error
    return NotApplicable(f"it allows what is no solution on this instance, so add mtz or dl: {error}")


def _validity_of_families(normal: NormalForm, clock: Clock) -> str:
    """Return how sure it is that the model's constraints are valid.

    Raises InvalidConstraint, with a counterexample that is in the file's units if it can be.
    """
    try:
        return validity_on(normal.model.without_plugins, clock)
    except InvalidConstraint:
        if normal.restated or normal.units.origin:
            validity_on(model_of(normal.model.instance, normal.formulation.without_plugins), clock)
        raise


@cache
def _problem_constraints(problem: str) -> tuple[Constraint, ...]:
    return instance_with(problem, 3).network().constraints


def _solve_lp(
    result: Result, normal: NormalForm, request: Request, solver: Solver, options: Options, clock: Clock
) -> Result:
    model, lazy = normal.model, result.generation == "lazy" and not normal.formulation.is_model_alone
    if not lazy:
        require_memory(model, model.constraints, request.memory_limit)
    found = lp_bound(model, solver, options, lazy, clock, may_project=True)
    relaxation, restricted = found.relaxation, found.relaxation.restricted
    result = replace(result, rows=restricted.shape[0], columns=restricted.shape[1], work=found.work)
    if found.value is None:
        return replace(result, status=Status.INFEASIBLE)
    point = with_arcs(found.point(), integer=False)
    details = Details(normal, restricted, point, relaxation.slacks(), relaxation.duals, found.subproblems)
    tails, heads, values = point.arcs
    return replace(
        result,
        status=Status.OPTIMAL,
        bound=normal.objective(found.value),
        method=found.method,
        point=tuple(sorted(zip(tails.tolist(), heads.tolist(), values.round(4).tolist(), strict=True))),
        family_rows=_family_rows(restricted, details.slacks),
        details=details if request.keep_details else None,
    )


def _solve_integer(
    result: Result,
    normal: NormalForm,
    in_full: list[Constraint],
    request: Request,
    solver: Solver,
    options: Options,
    clock: Clock,
) -> Result:
    model, in_tree = normal.model, result.generation == "tree"
    if result.generation == "full":
        in_full = list(model.constraints)
    require_memory(model, in_full, request.memory_limit)
    found = solve_integer(model, in_full, solver, options, clock, in_tree, request.start)
    result = _with_integer_result(result, normal, found)
    if in_tree:
        result = replace(result, separate_s=found.separate_s, family_rows=_cuts_by_family(model, found))
    if request.keep_details and found.assembled and found.point:
        restricted = found.assembled.restricted
        slacks = restricted.slacks(found.point.values)
        result = replace(result, details=Details(normal, restricted, found.point, slacks))
    if request.plain and solver.NOT_PLAIN:
        result = result.with_notes(f"--plain cannot switch off {solver.NOT_PLAIN}")
    if in_tree and model.has_cuts and solver.OFF_WITH_SETS and not request.plain:
        result = result.with_notes(
            f"with cut-set inequalities, the solver by default runs without {solver.OFF_WITH_SETS}"
        )
    if request.start and not found.start_accepted:
        result = result.with_notes("the solver did not take the start")
    if found.objective is not None and not doubts(normal, integer=True):
        claimed_bound = found.solver_bound if result.status == Status.OPTIMAL else None
        if reasons := cost_doubts(model, found.objective, claimed_bound):
            return unresolved(result, reasons)
    return result


def _with_integer_result(result: Result, normal: NormalForm, found: IntegerResult) -> Result:
    """Copy what an integer solve found into the result, in the file's units."""
    objective = None if found.routes is None else checked_value(normal.model.instance, found.routes)

    def in_file_units(bound: float | None) -> float | None:
        return objective if bound == found.objective else normal.objective(bound)

    rows, columns = found.assembled.restricted.shape if found.assembled else (None, None)
    return replace(
        result,
        status=Status(found.stop),
        stopped_by=found.stopped_by,
        bound=in_file_units(found.bound),
        root_bound=in_file_units(found.root_bound),
        objective=objective,
        routes=found.routes,
        rows=rows,
        columns=columns,
        nodes=found.nodes,
        work=found.work,
    )


def _family_rows(restricted: RestrictedModel, slacks: Array) -> tuple[FamilyRows, ...]:
    """Count, for each family, the rows that it added to an LP and those that bind, whose slack is 0."""
    added = Counter({family.name: 0 for family in restricted.model.formulation.families})
    binding: Counter[str] = Counter()
    for start, block in restricted.blocks:
        if family := restricted.model.owner(block.source):
            added[family.name] += len(block.lower)
            binding[family.name] += int(np.count_nonzero(slacks[start : start + len(block.lower)] == 0))
    return tuple(FamilyRows(name, count, binding[name]) for name, count in added.items())


def _cuts_by_family(model: Model, found: IntegerResult) -> tuple[FamilyRows, ...]:
    counts = Counter({family.name: 0 for family in model.formulation.families})
    for source, count in found.cuts.items():
        if family := model.owner(source):
            counts[family.name] += count
    return tuple(FamilyRows(name, count, None) for name, count in counts.items())
