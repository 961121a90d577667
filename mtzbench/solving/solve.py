"""One job from start to end: choose the solver, solve, and hold the answer against what is known."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mtzbench import solvers
from mtzbench.errors import MtzbenchError, NotApplicable, TooLarge
from mtzbench.families.formulation import Formulation
from mtzbench.instances.best_known import contradiction
from mtzbench.model.model import Model, model_of
from mtzbench.model.point import IN_USE
from mtzbench.problems.instance import Instance
from mtzbench.solvers.protocol import Options
from mtzbench.solving.clock import Clock, OutOfTime
from mtzbench.solving.completeness import essential_rules
from mtzbench.solving.conditioning import doubts, without_idle_limits
from mtzbench.solving.integer import solve_integer
from mtzbench.solving.lp import lp_bound
from mtzbench.solving.program import require_memory
from mtzbench.solving.relaxation import WrongAnswer
from mtzbench.solving.result import Request, Result, Status

FREE_GUROBI_ROWS = 2000


def solve(
    instance: Instance, formulation: Formulation, request: Request, on_move: Callable[[str], object] = str
) -> Result:
    """`auto` starts again on another solver if Gurobi cannot hold the model, so that times are one solver's."""
    formulation.expand()
    instance = without_idle_limits(instance) if request.mode == "mip" else instance
    if request.solver != "auto":
        return _attempt(instance, formulation, request)[0]
    result, left_gurobi = _attempt(instance, formulation, replace(request, solver="gurobi"))
    if not left_gurobi:
        return result
    other = "scip" if formulation.suffix == "native" else "highs"
    if other == "scip" and not solvers.version("scip"):
        return replace(result, notes=(*result.notes, "with pyscipopt installed, SCIP would take it"))
    on_move(other)
    left = request.time_limit and request.time_limit - result.total_s
    second = _attempt(instance, formulation, replace(request, solver=other, time_limit=left))[0]
    return replace(second, notice=f"{left_gurobi}; `auto` uses {'SCIP' if other == 'scip' else 'HiGHS'} instead")


def _attempt(instance: Instance, formulation: Formulation, request: Request) -> tuple[Result, str]:
    """The result, and the cause if another solver might do better."""
    result = Result(Status.ERROR, request.solver, request.rows, instance.notes)
    clock, blames_solver = Clock(request.time_limit), False
    try:
        licence = solvers.solver_named(request.solver).licence()
        clock = Clock(request.time_limit)  # loading a solver is no part of a job
        model = model_of(instance, formulation)
        result = _planned(replace(result, licence=licence), model, request)
        if licence == "free" and result.generation == "full" and (model.full_rows or 0) > FREE_GUROBI_ROWS:
            raise solvers.OutgrewLicence
        result = (_relax if request.mode == "lp" else _solve_whole)(result, model, request, clock)
        if cause := contradiction(
            instance.best_known, result.bound, result.objective, result.status == Status.INFEASIBLE
        ):
            raise WrongAnswer(cause)
    except (MtzbenchError, OutOfTime, MemoryError) as error:
        blames_solver = isinstance(error, solvers.OutgrewLicence | solvers.Unavailable)
        status, cause = _status_of(error)
        result = replace(result, status=status, notes=(cause, *result.notes), bound=None, objective=None, routes=None)
    result = replace(result, solve_s=clock.in_solver, total_s=clock.elapsed)
    return result, result.notes[0] if blames_solver else ""


def _status_of(error: Exception) -> tuple[Status, str]:
    if isinstance(error, OutOfTime):
        return Status.TIME_LIMIT, "stopped before the LP's bound was proven"
    if isinstance(error, MemoryError):
        return Status.MEMORY_LIMIT, "out of memory"
    kinds = {NotApplicable: Status.SKIPPED, TooLarge: Status.TOO_LARGE, WrongAnswer: Status.WRONG}
    return next((status for kind, status in kinds.items() if isinstance(error, kind)), Status.ERROR), str(error)


def _planned(result: Result, model: Model, request: Request) -> Result:
    """With the way of generating rows that will really be used."""
    generation, notes = request.rows, result.notes + model.notes
    if model.is_quadratic:
        if request.mode == "lp":
            raise NotApplicable(":native products have no LP bound; use :logic, :rlt or :mccormick")
        if not solvers.solver_named(request.solver).TAKES_PRODUCTS:
            raise NotApplicable(":native products need Gurobi or SCIP")
        if model.cutsets:
            raise NotApplicable(":native products cannot be joined with cuts, which need an LP")
        generation = "full"
    elif model.cutsets and generation == "full":
        generation, notes = "lazy", (*notes, "its cuts are too many to write in full, so rows are generated")
    return replace(result, generation=generation, notes=notes, full_rows=model.full_rows)


def _options(request: Request) -> Options:
    return Options(request.seed, request.parameters.get(request.solver, {}), request.log)


def _relax(result: Result, model: Model, request: Request, clock: Clock) -> Result:
    lazy = result.generation == "lazy"
    if not lazy:
        require_memory(model, list(model.rules), request.memory_limit)
    found = lp_bound(model, solvers.solver_named(request.solver), _options(request), lazy, clock)
    result = replace(result, rows=found.shape[0], columns=found.shape[1])
    if found.point is None:
        return replace(result, status=Status.INFEASIBLE)
    tails, heads = found.point.tails, found.point.heads
    x = found.point.dense["x"][tails, heads]
    used = zip(*(part[x > IN_USE].tolist() for part in (tails, heads, np.round(x, 4))), strict=True)
    return replace(result, status=Status.OPTIMAL, bound=found.value, point=tuple(used))


def _solve_whole(result: Result, model: Model, request: Request, clock: Clock) -> Result:
    essential = essential_rules(model)
    whole = essential if result.generation == "lazy" else list(model.rules)
    require_memory(model, whole, request.memory_limit)
    found = solve_integer(model, whole, solvers.solver_named(request.solver), _options(request), clock)
    rows, columns = found.shape or (None, None)
    notes = result.notes + doubts(model.network)
    if found.stop == "optimal" and found.objective is not None and found.bound is not None:
        if found.objective - found.bound > 1e-5 * max(1.0, abs(found.objective)):
            notes += ("optimal only within the gap that the solver's parameters allow",)
    return replace(
        result, status=Status(found.stop), notes=notes, bound=found.bound, objective=found.objective,
        routes=found.routes, rows=rows, columns=columns, nodes=found.nodes,
    )  # fmt: skip
