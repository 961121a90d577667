"""One model on one solver: its LP bound, or its integer solve."""

from dataclasses import replace

import numpy as np

from mtzbench import solvers
from mtzbench.errors import NotApplicable
from mtzbench.families.formulation import Formulation
from mtzbench.model.model import Model
from mtzbench.model.point import IN_USE
from mtzbench.problems.instance import Instance
from mtzbench.solvers.protocol import Options, Solver
from mtzbench.solving.clock import Clock
from mtzbench.solving.completeness import essential_rules
from mtzbench.solving.conditioning import doubts
from mtzbench.solving.integer import solve_integer
from mtzbench.solving.lp import lp_bound
from mtzbench.solving.program import require_memory
from mtzbench.solving.result import Request, Result, Status


def prepare(instance: Instance, formulation: Formulation, request: Request) -> None:
    """The work that a process does once, and that is no part of a job's time."""
    formulation.expand()


def planned(result: Result, model: Model, request: Request) -> Result:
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


def attempt(result: Result, model: Model, request: Request, solver: Solver, clock: Clock) -> Result:
    return (_relax if request.mode == "lp" else _solve_whole)(result, model, request, solver, clock)


def _options(request: Request) -> Options:
    return Options(request.seed, request.parameters.get(request.solver, {}), request.log, request.plain)


def _relax(result: Result, model: Model, request: Request, solver: Solver, clock: Clock) -> Result:
    lazy = result.generation == "lazy"
    if not lazy:
        require_memory(model, list(model.rules), request.memory_limit)
    found = lp_bound(model, solver, _options(request), lazy, clock)
    result = replace(result, rows=found.shape[0], columns=found.shape[1])
    if found.point is None:
        return replace(result, status=Status.INFEASIBLE)
    tails, heads = found.point.tails, found.point.heads
    x = found.point.dense["x"][tails, heads]
    used = zip(*(part[x > IN_USE].tolist() for part in (tails, heads, np.round(x, 4))), strict=True)
    return replace(result, status=Status.OPTIMAL, bound=found.value, point=tuple(used))


def _solve_whole(result: Result, model: Model, request: Request, solver: Solver, clock: Clock) -> Result:
    essential = essential_rules(model)
    whole = essential if result.generation == "lazy" else list(model.rules)
    require_memory(model, whole, request.memory_limit)
    found = solve_integer(model, whole, solver, _options(request), clock)
    rows, columns = found.shape or (None, None)
    notes = result.notes + doubts(model.network)
    return replace(
        result, status=Status(found.stop), notes=notes, bound=found.bound, objective=found.objective,
        routes=found.routes, rows=rows, columns=columns, nodes=found.nodes, stopped_by=found.stopped_by,
    )  # fmt: skip
