"""SCIP, through PySCIPOpt. The module implements `protocol.Solver`.

LPs go to SCIP's LP interface, which keeps the basis and gives true duals.
"""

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
from mtzbench.solvers.search import concluded, unpacked

IS_LICENSED = False
TAKES_PRODUCTS = True
SEPARATES = True
NOT_PLAIN = ""
OFF_WITH_SETS = "its Gomory, aggregation and knapsack cuts and four heuristics"

session = nullcontext

_FOREVER = 1e19
_SYMMETRY = "misc/usesymmetry"  # a symmetry of the model need not hold for the cuts that are yet to come
# On the long rows of cut-set inequalities, these take most of the time and hardly move the bound.
_SPARED = {
    "constraints/knapsack/sepafreq": -1,
    "separating/aggregation/freq": -1,
    "separating/gomory/freq": -1,
    # These know only the constraints in the model, so their solutions violate our cuts.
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
    """Return "", since SCIP's licence lets results be published."""
    return ""


def engine_version() -> str:
    """Return the version of SCIP itself, which differs from that of PySCIPOpt."""
    model = pyscipopt.Model(createscip=False)
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


class ScipLp:
    """A `protocol.LinearProgram` on SCIP. Its parameters and its log are those of the search, so an LP has neither."""

    def __init__(self, options: Options, growing: bool) -> None:
        self._lp = pyscipopt.LP(sense="minimize")
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-8)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-8)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, 2)  # the wall clock

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: Packed) -> None:
        """Append columns with these costs, bounds and coefficients."""
        self._lp.addCols(_pairs(entries), cost.tolist(), self._finite(lower), self._finite(upper))

    def add_rows(self, lower: Array, upper: Array, entries: Packed) -> None:
        """Append rows with these limits and coefficients."""
        self._lp.addRows(_pairs(entries), self._finite(lower), self._finite(upper))

    def delete_rows(self, rows: Array) -> None:
        """Delete the rows with these ascending indices, a run of consecutive ones at a time."""
        for run in reversed(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)):
            self._lp.delRows(int(run[0]), int(run[-1]))

    def change_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        """Give new bounds to these columns."""
        for column, low, high in zip(columns.tolist(), self._finite(lower), self._finite(upper), strict=True):
            self._lp.chgBound(column, low, high)

    def change_limits(self, lower: Array, upper: Array) -> None:
        """Give new limits to all rows."""
        for row, (low, high) in enumerate(zip(self._finite(lower), self._finite(upper), strict=True)):
            self._lp.chgSide(row, low, high)

    def change_costs(self, columns: Array, cost: Array, perturbed: bool) -> None:
        """Give new costs to these columns."""
        for column, value in zip(columns.tolist(), cost.tolist(), strict=True):
            self._lp.chgObj(column, value)

    def solve(self, seconds: float, interior_point: bool = False) -> LpSolution:
        """Solve the LP from its last basis, within so many seconds. SCIP's LP solver has only the simplex method."""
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
    """Solve an integer program with SCIP, as `protocol.Solver.solve_integer` describes."""
    deadline = time.perf_counter() + seconds
    user_parameters = settings("scip", options.parameters, options.seed, program.cost_unit)
    if separator and number_in(user_parameters, _SYMMETRY):
        raise SolverError(f"the parameter {_SYMMETRY} is refused, since cuts are separated in the tree")
    model = _create(options, program.tolerance, separator)
    _set(model, user_parameters | options.budget.left(options.parameters))
    with _errors():
        columns = _fill(model, program)
    guard = guard_of(model)
    root = RootWatch(model, guard)
    handler = Handler(model, columns, separator, guard) if separator else None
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
        best = model.getBestSol()
        values = np.array([best[column] for column in columns])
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
    return concluded(found, "scip", user_parameters)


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
    """Write the program into an empty model, and return its variables."""
    binary = (program.lower >= 0) & (program.upper <= 1)
    kinds = np.where(program.integer, np.where(binary, "B", "I"), "C").tolist()
    lower, upper = np.clip([program.lower, program.upper], -model.infinity(), model.infinity()).tolist()
    declarations = zip(kinds, lower, upper, program.cost.tolist(), strict=True)
    columns = [model.addVar("", kind, low, high, cost) for kind, low, high, cost in declarations]
    products: dict[int, Any] = defaultdict(Expr)
    for row, first, second, value in zip(*(part.tolist() for part in program.products), strict=True):
        products[row] += value * columns[first] * columns[second]
    terms, matrix = [Term(column) for column in columns], program.matrix
    rows = unpacked(Packed(matrix.indptr, matrix.indices, matrix.data))
    sides = zip(rows, program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    for row, ((indices, values), low, high) in enumerate(sides):
        total = Expr(dict(zip([terms[index] for index in indices], values, strict=True)))  # far faster than a sum
        if row in products:
            total = total + products[row]
        model.addCons(ExprCons(total, low, low if low == high else None))
    return columns


def _offer(model: Any, columns: list[Any], start: Array) -> bool:
    """Give SCIP a solution to start from, and return whether it was accepted."""
    solution = model.createSol()
    for index in np.flatnonzero(start).tolist():
        model.setSolVal(solution, columns[index], start[index])
    return model.checkSol(solution, printreason=False, original=True) and model.addSol(solution)


def _finite(model: Any, value: float) -> float | None:
    return None if model.isInfinity(abs(value)) else value


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # PySCIPOpt has no class for its errors
        raise SolverError(str(error)) from error


def _pairs(entries: Packed) -> list[list[tuple[int, float]]]:
    """Return each row or column as a list of pairs of an index and a value."""
    pairs = list(zip(entries.indices.tolist(), entries.values.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(entries.starts.tolist())]
