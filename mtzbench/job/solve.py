"""One job from start to end: choose the solver, solve, and hold the answer against what is known."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from mtzbench import solvers
from mtzbench.engine.clock import Clock
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.errors import MtzbenchError, NotApplicable, TooLarge
from mtzbench.families.formulation import Formulation
from mtzbench.instances.best_known import contradiction
from mtzbench.job.attempt import attempt, planned, prepare
from mtzbench.job.normal_form import normal_form
from mtzbench.job.precision import PRECISION
from mtzbench.job.result import Request, Result, Status
from mtzbench.problems.instance import Instance
from mtzbench.solvers import Busy, OutgrewLicence, Unavailable, Unreachable, Waiting
from mtzbench.solvers.licences import FREE_SIZE
from mtzbench.solvers.parameters import ROLES, idle_in_lp, number_in, withheld_from_search
from mtzbench.solvers.protocol import TIME_LIMIT, OutOfTime
from mtzbench.solvers.waiting import patiently, told_if_slow

# Hears a solver's name whenever the job's clock starts afresh, and Waiting when it stops.
Tell = Callable[[str | Waiting], object]

_FAILURES = (MtzbenchError, OutOfTime, MemoryError)
_STATUSES = {NotApplicable: Status.SKIPPED, TooLarge: Status.TOO_LARGE, WrongAnswer: Status.WRONG}


def solve(instance: Instance, formulation: Formulation, request: Request, tell: Tell = str) -> Result:
    """`auto` starts again on another solver if Gurobi cannot take the job, so that times are one solver's."""
    if request.solver != "auto":
        return _on_one_solver(instance, formulation, request, tell)[0]
    result, error = _on_one_solver(instance, formulation, replace(request, solver="gurobi"), tell)
    if not isinstance(error, OutgrewLicence | Unavailable):
        return result
    other = after_gurobi(formulation, request)
    if other == "scip" and not solvers.version("scip"):
        return replace(result, notes=(*result.notes, "with pyscipopt installed, SCIP would take it"))
    tell(other)
    if request.log:
        request.log.unlink(missing_ok=True)
    result = _on_one_solver(instance, formulation, replace(request, solver=other), tell)[0]
    notice = f"{error}; `auto` uses {solvers.TITLES[other]} instead"
    # Another run might have had Gurobi, so here the row itself must say why this one did not.
    return replace(result, notice=notice, notes=(*result.notes, notice) if type(error) is Unreachable else result.notes)


def after_gurobi(formulation: Formulation, request: Request) -> str:
    """The solver that `auto` takes where Gurobi cannot serve."""
    return (
        "scip" if formulation.linearisation == "native" or (request.mode, request.rows) == ("mip", "tree") else "highs"
    )


def _on_one_solver(
    instance: Instance, formulation: Formulation, request: Request, tell: Tell
) -> tuple[Result, Exception | None]:
    """The result, and the error that it reports, if any."""
    blank = Result(Status.ERROR, request.solver, request.rows, instance.notes)
    try:
        solvers.check_parameters(request.solver, request.parameters.get(request.solver, {}))
        prepare(instance, formulation, request)
        return patiently(lambda: _in_session(blank, instance, formulation, request, tell), request.solver, tell)
    except _FAILURES as error:
        return _failed(blank, error), error


def _in_session(
    result: Result, instance: Instance, formulation: Formulation, request: Request, tell: Tell
) -> tuple[Result, Exception | None]:
    solver, failure = solvers.solver_named(request.solver), None
    with ExitStack() as held:
        with told_if_slow(tell):
            held.enter_context(solver.session())
            result = replace(result, licence=solver.licence())
        tell(request.solver)
        limits = (request.time_limit, _own_time_limit(request))
        clock = Clock(min((limit for limit in limits if limit is not None), default=None))
        try:
            normal = normal_form(instance, formulation, integer=request.mode == "mip")
            result = planned(result, normal.model, request)
            if result.licence == "free" and result.generation == "full" and (result.full_rows or 0) > FREE_SIZE:
                raise OutgrewLicence
            result = attempt(result, normal, request, solver, clock)
            infeasible = result.status == Status.INFEASIBLE
            if cause := contradiction(instance.best_known, result.bound, result.objective, infeasible, instance.sense):
                raise WrongAnswer(cause)
        except (Busy, Unreachable):
            raise
        except _FAILURES as error:
            result, failure = _failed(result, error), error.with_traceback(None)
        result = replace(result, solve_s=clock.in_solver, total_s=clock.elapsed - (result.verify_s or 0.0))
    return _explained(result, request), failure


def _failed(result: Result, error: Exception) -> Result:
    if isinstance(error, OutOfTime):
        status, cause = Status.TIME_LIMIT, "stopped before the LP's bound was proven"
        result = replace(result, stopped_by=error.stopped_by)
    elif isinstance(error, MemoryError):
        status, cause = Status.MEMORY_LIMIT, "out of memory"
    else:
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), Status.ERROR)
        cause = solvers.redacted(str(error))
    notes = (cause, *result.notes)
    return replace(result, status=status, notes=notes, bound=None, root_bound=None, objective=None, routes=None)


def _own_time_limit(request: Request) -> float | None:
    """One among the solver's parameters. It holds for the job, which may call the solver many times."""
    return number_in(request.parameters.get(request.solver, {}), ROLES[request.solver].time_limit)


def _explained(result: Result, request: Request) -> Result:
    """With notes on why the solver stopped, and on parameters that could not take effect."""
    notes, stopped_by = result.notes, result.stopped_by
    if result.status == Status.TIME_LIMIT:
        stopped_by, own, name = stopped_by or TIME_LIMIT, _own_time_limit(request), ROLES[request.solver].time_limit
        if stopped_by == TIME_LIMIT and own is not None:
            if request.time_limit is not None and request.time_limit <= own:
                notes += (f"--time-limit came before the parameter {name} = {own:g}",)
            else:
                stopped_by = f"parameter {name}"
        if stopped_by not in (TIME_LIMIT, PRECISION):
            notes = (f"stopped by the solver's {stopped_by}", *notes)
    if request.mode == "lp" and (idle := idle_in_lp(request.solver, request.parameters.get(request.solver, {}))):
        notes += (f"an LP does not take {', '.join(idle)}",)
    if request.mode == "mip":
        withheld = withheld_from_search(request.solver, request.parameters.get(request.solver, {}))
        notes += tuple(f"the parameter {name} is not used: {why}" for name, why in withheld.items())
    status = Status.MEMORY_LIMIT if stopped_by == "memory limit" else result.status
    return replace(result, status=status, notes=notes, stopped_by=stopped_by)
