"""SCIP, through PySCIPOpt. LPs go to its LP interface, which keeps the basis and gives true duals."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM, quicksum
from scipy.sparse import csc_array, csr_array

from mtzbench.arrays import Array
from mtzbench.solvers.protocol import IntegerSolution, LpSolution, Options, Program, SolverError, Stop

TAKES_PRODUCTS = True

_FOREVER = 1e19
_STOPS = {
    "optimal": Stop.OPTIMAL,
    "gaplimit": Stop.OPTIMAL,
    "infeasible": Stop.INFEASIBLE,
    "inforunbd": Stop.INFEASIBLE,  # every column is bounded
    **dict.fromkeys(("timelimit", "nodelimit", "totalnodelimit", "stallnodelimit", "sollimit"), Stop.TIME_LIMIT),
}


def licence() -> str:
    return ""


class ScipLp:
    """SCIP's parameters and log are those of its search, so an LP has neither."""

    def __init__(self, options: Options, growing: bool) -> None:
        self._lp = pyscipopt.LP(sense="minimize")
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-8)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-8)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, 2)  # the wall clock

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: csc_array) -> None:
        self._lp.addCols(_listed(entries), cost.tolist(), lower.tolist(), upper.tolist())

    def add_rows(self, lower: Array, upper: Array, entries: csr_array) -> None:
        self._lp.addRows(_listed(entries), lower.tolist(), np.minimum(upper, self._lp.infinity()).tolist())

    def solve(self, seconds: float) -> LpSolution:
        lp, start = self._lp, time.perf_counter()
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(max(seconds, 1e-3), _FOREVER))
        with _errors():
            lp.solve()
        if lp.isOptimal():
            return LpSolution(Stop.OPTIMAL, np.array(lp.getPrimal()), np.array(lp.getDual()))
        if lp.getDualRay() is not None:
            return LpSolution(Stop.INFEASIBLE)
        if time.perf_counter() - start >= 0.9 * seconds:
            return LpSolution(Stop.TIME_LIMIT)
        raise SolverError("SCIP's LP solver stopped without an answer")


linear_program = ScipLp


def solve_integer(program: Program, options: Options, seconds: float) -> IntegerSolution:
    start = time.perf_counter()
    model = _create(options, program.tolerance)
    bounds = zip(program.cost, program.lower, program.upper, program.integer, strict=True)
    columns = [
        model.addVar(obj=cost, lb=low, ub=high, vtype="B" if whole else "C") for cost, low, high, whole in bounds
    ]
    sums = [quicksum(value * columns[place] for place, value in row) for row in _listed(program.matrix)]
    for row, first, second, value in zip(*(part.tolist() for part in program.products), strict=True):
        sums[row] += value * columns[first] * columns[second]
    for total, low, high in zip(sums, program.row_lower.tolist(), program.row_upper.tolist(), strict=True):
        model.addCons(total == low if low == high else total >= low)
    model.setParam("limits/time", min(max(0.0, seconds - (time.perf_counter() - start)), _FOREVER))
    with _errors():
        model.optimizeNogil()
    status = model.getStatus()
    if status == "memlimit":
        raise MemoryError
    if status not in _STOPS:
        raise SolverError(f"SCIP stopped with the status '{status}'")
    bound = None if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if not model.getNSols():
        return IntegerSolution(_STOPS[status], bound, nodes=model.getNTotalNodes())
    best = model.getBestSol()
    values = np.array([best[column] for column in columns])
    return IntegerSolution(_STOPS[status], bound, model.getObjVal(), values, model.getNTotalNodes())


def _create(options: Options, tolerance: float) -> Any:
    model = pyscipopt.Model()
    model.hideOutput()
    if options.log:
        model.setLogfile(str(options.log))
    defaults = {"randomization/randomseedshift": options.seed, "numerics/feastol": tolerance, "misc/catchctrlc": False}
    for name, value in {**defaults, **options.parameters}.items():
        try:
            model.setParam(name, value)
        except (KeyError, LookupError, TypeError, ValueError) as error:
            raise SolverError(f"SCIP refuses the parameter {name} = {value!r}") from error
    return model


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # PySCIPOpt has no class of its own
        raise SolverError(str(error)) from error


def _listed(entries: csr_array | csc_array) -> list[list[tuple[int, float]]]:
    pairs = list(zip(entries.indices.tolist(), entries.data.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(entries.indptr.tolist())]
