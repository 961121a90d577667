"""SCIP, through PySCIPOpt. LPs go to its LP interface, which keeps the basis and gives true duals."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM, SCIP_PARAMSETTING, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from mtzbench.arrays import Array
from mtzbench.solvers.parameters import Parameters, number_in, settings
from mtzbench.solvers.protocol import (
    TIME_LIMIT,
    IntegerSolution,
    LpSolution,
    Options,
    Packed,
    Program,
    Separator,
    SolverError,
    Stop,
)  # fmt: skip
from mtzbench.solvers.scip_handler import Handler, RootWatch, guard_of
from mtzbench.solvers.search import concluded, each

TAKES_PRODUCTS = True
SEPARATES = True
NOT_PLAIN = ""
OFF_WITH_SETS = "its Gomory, aggregation and knapsack cuts and four heuristics"

session = nullcontext

_FOREVER = 1e19
_SYMMETRY = "misc/usesymmetry"  # one of the model need not be one of the rows that are yet to come
# On the long rows of cuts over sets, these take most of the time and hardly move the bound.
_SPARED = {
    "constraints/knapsack/sepafreq": -1,
    "separating/aggregation/freq": -1,
    "separating/gomory/freq": -1,
    # These know only the rows in the model, so that their solutions break ours.
    **{f"heuristics/{name}/freq": -1 for name in ("randrounding", "locks", "clique", "vbounds")},
}
_PROOFS = {
    "optimal": Stop.OPTIMAL,
    "gaplimit": Stop.OPTIMAL,
    "infeasible": Stop.INFEASIBLE,
    "inforunbd": Stop.INFEASIBLE,
}
_LIMITS = {
    "timelimit": TIME_LIMIT,
    "nodelimit": "node limit",
    "totalnodelimit": "node limit",
    "stallnodelimit": "stall limit",
    "sollimit": "solution limit",
    "bestsollimit": "solution limit",
    "restartlimit": "restart limit",
    "memlimit": "memory limit",
    "primallimit": "target for the objective",
    "duallimit": "target for the bound",
}


def licence() -> str:
    return ""


def engine_version() -> str:
    model = pyscipopt.Model(createscip=False)
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


class ScipLp:
    """SCIP's parameters and log are those of its search, so an LP has neither."""

    def __init__(self, options: Options, growing: bool) -> None:
        self._lp = pyscipopt.LP(sense="minimize")
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-8)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-8)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, 2)  # the wall clock

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: Packed) -> None:
        self._lp.addCols(_pairs(entries), cost.tolist(), self._finite(lower), self._finite(upper))

    def add_rows(self, lower: Array, upper: Array, entries: Packed) -> None:
        self._lp.addRows(_pairs(entries), self._finite(lower), self._finite(upper))

    def solve(self, seconds: float) -> LpSolution:
        lp, start = self._lp, time.perf_counter()
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(max(seconds, 1e-3), _FOREVER))
        with _errors():
            lp.solve()
        work = lp.getNIterations()
        if lp.isOptimal():
            return LpSolution(Stop.OPTIMAL, np.array(lp.getPrimal()), np.array(lp.getDual()), work)
        if lp.getDualRay() is not None:
            return LpSolution(Stop.INFEASIBLE, work=work)
        if time.perf_counter() - start >= 0.9 * seconds:
            return LpSolution(Stop.TIME_LIMIT, work=work, stopped_by=TIME_LIMIT)
        raise SolverError("SCIP's LP solver stopped without an answer")

    def _finite(self, bounds: Array) -> list[float]:
        return np.clip(bounds, -self._lp.infinity(), self._lp.infinity()).tolist()


linear_program = ScipLp


def solve_integer(
    program: Program, options: Options, seconds: float, separator: Separator | None = None, start: Array | None = None
) -> IntegerSolution:
    deadline = time.perf_counter() + seconds
    own = settings("scip", options.parameters, options.seed, program.cost_unit)
    if separator and number_in(own, _SYMMETRY):
        raise SolverError(f"the parameter {_SYMMETRY} is refused, since rows are added during the search")
    model = _create(options, program.tolerance, separator)
    _set(model, own | options.budget.left(options.parameters))
    with _errors():
        columns = _fill(model, program)
    guard = guard_of(model)
    root, handler = RootWatch(model, guard), Handler(model, columns, separator, guard) if separator else None
    with guard.solving(), _errors():
        accepted = start is not None and _offer(model, columns, start)
        model.setParam("limits/time", min(max(0.0, deadline - time.perf_counter()), _FOREVER))
        model.optimizeNogil()
    status, bound = model.getStatus(), model.getDualbound()
    if handler and guard.out_of_time:
        status, bound = "timelimit", handler.safe_bound
    if status == "userinterrupt":
        raise KeyboardInterrupt
    if status not in _PROOFS and status not in _LIMITS:
        raise SolverError(f"SCIP stopped with the status '{status}'")
    values = start if accepted else None  # SCIP checks a start once more, and drops it if the time is up by then
    if model.getNSols():
        values = np.array(list(map(model.getBestSol().__getitem__, columns)))
    searched = model.getStage() >= SCIP_STAGE.SOLVING  # before that, SCIP has no counts to give
    found = IntegerSolution(
        _PROOFS.get(status, Stop.TIME_LIMIT),
        bound=_finite(model, bound),
        objective=None if values is None else float(program.cost @ values),
        values=values,
        nodes=model.getNTotalNodes(),
        root_bound=_finite(model, bound if root.bound is None else root.bound),
        work=model.getNLPIterations() + model.getNStrongbranchLPIterations() if searched else 0,
        stopped_by=_LIMITS.get(status, ""),
        separate_s=guard.seconds if handler else 0.0,
        start_accepted=accepted,
    )
    for limit in ("limits/nodes", "limits/totalnodes"):
        options.budget.spend(limit, found.nodes)
    model.freeProb()  # or it stays until Python collects the cycle between the model and its handlers
    return concluded(found, "scip", own)


def _create(options: Options, tolerance: float, separator: Separator | None) -> Any:
    model = pyscipopt.Model()
    model.hideOutput()
    if options.log:
        model.setLogfile(str(options.log))
    model.setParams({"numerics/feastol": tolerance, "misc/catchctrlc": False})
    if options.plain:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
    if options.plain or separator:
        model.setParam(_SYMMETRY, 0)
    if separator and separator.has_sets:
        model.setParams(_SPARED)
    return model


def _set(model: Any, parameters: Parameters) -> None:
    for name, value in parameters.items():
        try:
            model.setParam(name, value)
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise SolverError(f"SCIP refuses the parameter {name} = {value!r}") from error


def _fill(model: Any, program: Program) -> list[Any]:
    """Returns the columns."""
    binary = (program.lower >= 0) & (program.upper <= 1)
    kinds = np.where(program.integer, np.where(binary, "B", "I"), "C").tolist()
    bounds = (np.clip(own, -model.infinity(), model.infinity()).tolist() for own in (program.lower, program.upper))
    columns = [model.addVar("", *own) for own in zip(kinds, *bounds, program.cost.tolist(), strict=True)]
    products: dict[int, Any] = defaultdict(Expr)
    for row, first, second, value in zip(*(part.tolist() for part in program.products), strict=True):
        products[row] += value * columns[first] * columns[second]
    terms, matrix = [Term(column) for column in columns], program.matrix
    rows = each(Packed(matrix.indptr, matrix.indices, matrix.data))
    sides = zip(rows, program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    for row, ((places, values), low, high) in enumerate(sides):
        total = Expr(dict(zip([terms[place] for place in places], values, strict=True)))  # far faster than a sum
        model.addCons(ExprCons(total + products[row] if row in products else total, low, low if low == high else None))
    return columns


def _offer(model: Any, columns: list[Any], start: Array) -> bool:
    solution = model.createSol()
    for place in np.flatnonzero(start).tolist():
        model.setSolVal(solution, columns[place], start[place])
    return model.checkSol(solution, printreason=False, original=True) and model.addSol(solution)


def _finite(model: Any, value: float) -> float | None:
    return None if model.isInfinity(abs(value)) else value


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # PySCIPOpt has no class of its own
        raise SolverError(str(error)) from error


def _pairs(entries: Packed) -> list[list[tuple[int, float]]]:
    pairs = list(zip(entries.indices.tolist(), entries.values.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(entries.starts.tolist())]
