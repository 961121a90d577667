"""Run one job from start to end: choose the solver, solve, and hold the answer against what is known."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext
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
from mtzbench.matrix.model import Model
from mtzbench.plugins.declaration import InvalidPlugin
from mtzbench.problems.instance import Instance
from mtzbench.solvers import Busy, OutgrewLicence, Unavailable, Unreachable, Waiting
from mtzbench.solvers.licences import FREE_SIZE
from mtzbench.solvers.parameters import ROLES, idle_in_lp, number_in, withheld_from_search
from mtzbench.solvers.protocol import TIME_LIMIT, OutOfTime
from mtzbench.solvers.waiting import patiently, told_if_slow

# Hears a solver's name whenever the job's clock starts afresh, and Waiting when the clock stops.
Tell = Callable[[str | Waiting], object]

_FAILURES = (MtzbenchError, OutOfTime, MemoryError)
_STATUSES = {
    NotApplicable: Status.SKIPPED,
    TooLarge: Status.TOO_LARGE,
    WrongAnswer: Status.WRONG,
    InvalidPlugin: Status.WRONG,
}


def solve(instance: Instance, formulation: Formulation, request: Request, tell: Tell = str) -> Result:
    """Solve a formulation on an instance. A failure is not raised, but returned as the result's status and notes.

    The solver `auto` is Gurobi. If Gurobi cannot take the job, it starts again on another solver, so that the times of
    a result are those of one solver.
    """
    if request.solver != "auto":
        return _on_one_solver(instance, formulation, request, tell)[0]
    result, error = _on_one_solver(instance, formulation, replace(request, solver="gurobi"), tell)
    if not isinstance(error, OutgrewLicence | Unavailable):
        return result
    fallback = _fallback_solver(formulation, request)
    if fallback == "scip" and not solvers.version("scip"):
        return result.with_notes("with pyscipopt installed, SCIP would take it")
    tell(fallback)
    if request.log:
        request.log.unlink(missing_ok=True)
    result = _on_one_solver(instance, formulation, replace(request, solver=fallback), tell)[0]
    notice = f"{error}; `auto` uses {solvers.TITLES[fallback]} instead"
    if type(error) is Unreachable:  # another run might have had Gurobi, so the result itself must say why this had not
        result = result.with_notes(notice)
    return replace(result, notice=notice)


def _fallback_solver(formulation: Formulation, request: Request) -> str:
    """HiGHS takes neither products of variables nor cuts in its search tree."""
    separates_in_tree = request.mode == "mip" and request.rows == "tree"
    return "scip" if formulation.linearisation == "native" or separates_in_tree else "highs"


def _on_one_solver(
    instance: Instance, formulation: Formulation, request: Request, tell: Tell
) -> tuple[Result, Exception | None]:
    """Return the result on the solver that the request names, and the error that it reports, if any."""
    blank = Result(Status.ERROR, request.solver, request.rows, instance.notes)
    try:
        solvers.check_parameters(request.solver, request.solver_parameters)
        prepare(instance, formulation, request)
        return patiently(lambda: _in_session(blank, instance, formulation, request, tell), request.solver, tell)
    except _FAILURES as error:
        return _failed(blank, error), error


def _in_session(
    result: Result, instance: Instance, formulation: Formulation, request: Request, tell: Tell
) -> tuple[Result, Exception | None]:
    """Take the solver's licence, and only then start the job's clock."""
    solver, failure = solvers.solver_named(request.solver), None
    with ExitStack() as session:
        with told_if_slow(tell) if solver.IS_LICENSED else nullcontext():
            session.enter_context(solver.session())
            result = replace(result, licence=solver.licence())
        tell(request.solver)
        limits = (request.time_limit, _time_limit_parameter(request))
        clock = Clock(min((limit for limit in limits if limit is not None), default=None))
        try:
            normal = normal_form(instance, formulation, integer=request.mode == "mip")
            result = planned(result, normal.model, request)
            if result.licence == "free" and _least_size(result, normal.model) > FREE_SIZE:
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
    return _with_unused_parameters(_with_cause_of_stop(result, request), request), failure


def _least_size(result: Result, model: Model) -> int:
    """The number of rows or columns that the solver is sure to be given."""
    sizes = [result.full_rows or 0] if result.generation == "full" else []
    if model.embedding:
        sizes += model.embedding.written.matrix.coefficients.shape
    return max(sizes, default=0)


def _failed(result: Result, error: Exception) -> Result:
    """Return the result with the error as its status and first note, and with no bound or solution."""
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


def _time_limit_parameter(request: Request) -> float | None:
    """A time limit among the solver's parameters holds for the whole job, which may call the solver many times."""
    return number_in(request.solver_parameters, ROLES[request.solver].time_limit)


def _with_cause_of_stop(result: Result, request: Request) -> Result:
    """Say which limit stopped the solver, if it was not simply --time-limit."""
    stopped_by = result.stopped_by
    if result.status == Status.TIME_LIMIT:
        stopped_by = stopped_by or TIME_LIMIT
        seconds, name = _time_limit_parameter(request), ROLES[request.solver].time_limit
        if stopped_by == TIME_LIMIT and seconds is not None:
            if request.time_limit is not None and request.time_limit <= seconds:
                result = result.with_notes(f"--time-limit came before the parameter {name} = {seconds:g}")
            else:
                stopped_by = f"parameter {name}"
        if stopped_by not in (TIME_LIMIT, PRECISION):
            result = replace(result, notes=(f"stopped by the solver's {stopped_by}", *result.notes))
    status = Status.MEMORY_LIMIT if stopped_by == "memory limit" else result.status
    return replace(result, status=status, stopped_by=stopped_by)


def _with_unused_parameters(result: Result, request: Request) -> Result:
    """Name the user's solver parameters that could not take effect."""
    if request.mode == "mip":
        withheld = withheld_from_search(request.solver, request.solver_parameters)
        return result.with_notes(*(f"the parameter {name} is not used: {why}" for name, why in withheld.items()))
    idle = idle_in_lp(request.solver, request.solver_parameters)
    return result.with_notes(f"an LP does not take {', '.join(idle)}") if idle else result
