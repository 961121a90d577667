"""One model on one solver: its LP bound, or its integer solve."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import cache

from mtzbench import solvers
from mtzbench.engine.clock import Clock
from mtzbench.engine.integer import InfeasiblePointAdmitted, IntegerResult, solve_integer
from mtzbench.engine.lp import lp_bound
from mtzbench.engine.program import require_memory
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.errors import NotApplicable
from mtzbench.families.formulation import Formulation
from mtzbench.families.registry import FAMILIES
from mtzbench.job.details import Details, family_rows
from mtzbench.job.normal_form import NormalForm, normal_form
from mtzbench.job.precision import cost_doubts, doubts, unresolved
from mtzbench.job.result import FamilyRows, Request, Result, Status
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.model import Model, model_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.samples import instance_with
from mtzbench.problems.solutions import checked_value
from mtzbench.solvers.protocol import Options, Solver
from mtzbench.validation.correctness import essential_constraints
from mtzbench.validation.validity import PROVED, WARNINGS, InvalidConstraint, validity_on


def prepare(instance: Instance, formulation: Formulation, request: Request) -> None:
    """Multiplies out the rules and tries them on small instances. That is done once, and is in no job's time."""
    with suppress(NotApplicable):
        for constraint in (*formulation.constraints, *_problem_constraints(instance.problem)):
            _ = constraint.definition, constraint.repeats, constraint.linked_path, constraint.reads, constraint.mentions
        if request.mode == "mip":
            essential_constraints(normal_form(instance, formulation, integer=True).model)


def planned(result: Result, model: Model, request: Request) -> Result:
    """With the way of generating rows that will really be used."""
    solver, notes = solvers.solver_named(request.solver), result.notes + model.notes
    generation = "lazy" if (request.rows, request.mode) == ("tree", "lp") else request.rows
    if generation == "tree" and not solver.SEPARATES:
        title = solvers.TITLES[request.solver]
        raise NotApplicable(f"{title} cannot add rows in its search tree; use --solver scip or gurobi, or --rows lazy")
    if model.is_quadratic:
        if request.mode == "lp":
            raise NotApplicable(":native products have no LP bound; use :logic, :rlt or :mccormick")
        if not solver.TAKES_PRODUCTS:
            raise NotApplicable(":native products need Gurobi or SCIP")
        if model.cutsets:
            raise NotApplicable(":native products cannot be joined with cuts, which need an LP")
        generation = "full"
    elif model.cutsets and generation == "full":
        generation, notes = "lazy", (*notes, "its cuts are too many to write in full, so rows are generated")
    return replace(result, generation=generation, notes=notes, full_rows=model.full_rows)


def attempt(result: Result, normal: NormalForm, request: Request, solver: Solver, clock: Clock) -> Result:
    began = clock.elapsed
    if (validity := normal_validity(normal, clock)) != PROVED:
        result = replace(result, verify_s=clock.elapsed - began, notes=result.notes + WARNINGS.get(validity, ()))
    parameters = normal.parameters(request.solver, request.parameters.get(request.solver, {}))
    options = Options(request.seed, parameters, request.log, request.plain)
    solve = _relax if request.mode == "lp" else _solve_integer
    result, reasons = replace(result, validity=validity), doubts(normal, integer=request.mode == "mip")
    try:
        result = solve(result, normal, request, solver, options, clock)
    except WrongAnswer as error:
        if not reasons:
            raise
        result = replace(result, notes=(str(error), *result.notes))
    return unresolved(result, reasons) if reasons else result


def normal_validity(normal: NormalForm, clock: Clock) -> str:
    """Return how sure it is that the model's rows are valid. Raises InvalidConstraint, in the file's units if it can."""
    try:
        return validity_on(normal.model, clock)
    except InvalidConstraint:
        if normal.restated or normal.units.origin:
            validity_on(model_of(normal.model.instance, normal.formulation), clock)
        raise


@cache
def _problem_constraints(problem: str) -> tuple[Constraint, ...]:
    return instance_with(problem, 3).network().constraints


def _relax(
    result: Result, normal: NormalForm, request: Request, solver: Solver, options: Options, clock: Clock
) -> Result:
    model, lazy = normal.model, result.generation == "lazy"
    if not lazy:
        require_memory(model, model.constraints, request.memory_limit)
    found = lp_bound(model, solver, options, lazy, clock)
    relaxation, restricted = found.relaxation, found.relaxation.restricted
    result = replace(result, rows=restricted.shape[0], columns=restricted.shape[1], work=relaxation.work)
    if found.value is None:
        return replace(result, status=Status.INFEASIBLE)
    details = Details(normal, restricted, relaxation.point(), relaxation.slacks(), relaxation.duals)
    tails, heads, values = details.point.arcs
    return replace(
        result,
        status=Status.OPTIMAL,
        bound=normal.objective(found.value),
        point=tuple(sorted(zip(tails.tolist(), heads.tolist(), values.round(4).tolist(), strict=True))),
        family_rows=family_rows(restricted, details.slacks),
        details=details if request.keep_details else None,
    )


def _solve_integer(
    result: Result, normal: NormalForm, request: Request, solver: Solver, options: Options, clock: Clock
) -> Result:
    model = normal.model
    essential, in_tree = essential_constraints(model), result.generation == "tree"
    whole = list(model.constraints) if result.generation == "full" else essential
    require_memory(model, whole, request.memory_limit)
    try:
        found = solve_integer(model, whole, solver, options, clock, in_tree, request.start)
    except InfeasiblePointAdmitted as error:
        if set(model.formulation.families) <= set(FAMILIES.values()) or doubts(normal, integer=True):
            raise
        raise NotApplicable(f"it allows what is no solution on this instance, so add mtz or dl: {error}") from error
    rows, columns = found.assembled.restricted.shape if found.assembled else (None, None)
    notes = result.notes
    if request.plain and solver.NOT_PLAIN:
        notes += (f"--plain cannot switch off {solver.NOT_PLAIN}",)
    if in_tree and model.cutsets and solver.OFF_WITH_SETS and not request.plain:
        notes += (f"with cuts over sets, the solver by default runs without {solver.OFF_WITH_SETS}",)
    if request.start and not found.start_accepted:
        notes += ("the solver did not take the start",)
    objective = None if found.routes is None else checked_value(model.instance, found.routes)
    bound, root_bound = (
        objective if cost == found.objective else normal.objective(cost) for cost in (found.bound, found.root_bound)
    )
    result = replace(
        result, status=Status(found.stop), notes=notes, bound=bound, root_bound=root_bound,
        objective=objective, routes=found.routes, rows=rows, columns=columns, nodes=found.nodes,
        work=found.work, stopped_by=found.stopped_by, separate_s=found.separate_s if in_tree else None,
        family_rows=_cuts_by_family(model, found) if in_tree else (),
        details=_integer_details(normal, found) if request.keep_details else None,
    )  # fmt: skip
    if found.objective is not None and not doubts(normal, integer=True):
        claimed = found.solver_bound if result.status == Status.OPTIMAL else None
        if reasons := cost_doubts(model, found.objective, claimed):
            return unresolved(result, reasons)
    return result


def _cuts_by_family(model: Model, found: IntegerResult) -> tuple[FamilyRows, ...]:
    counts = Counter({family.name: 0 for family in model.formulation.families})
    for source, count in found.cuts.items():
        if family := model.owner(source):
            counts[family.name] += count
    return tuple(FamilyRows(name, count, None) for name, count in counts.items())


def _integer_details(normal: NormalForm, found: IntegerResult) -> Details | None:
    if found.assembled is None or found.point is None:
        return None
    restricted = found.assembled.restricted
    return Details(normal, restricted, found.point, restricted.slacks(found.point.values))
