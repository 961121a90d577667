"""HiGHS, through highspy. It reports errors by return code, and shows an objective in any state."""

import math
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from mtzbench.arrays import Array
from mtzbench.solvers.protocol import IntegerSolution, LpSolution, Options, Program, SolverError, Stop

TAKES_PRODUCTS = False

_Status = highspy.HighsModelStatus
_STOPS = {
    _Status.kOptimal: Stop.OPTIMAL,
    _Status.kInfeasible: Stop.INFEASIBLE,
    _Status.kUnboundedOrInfeasible: Stop.INFEASIBLE,  # every column is bounded
    _Status.kTimeLimit: Stop.TIME_LIMIT,
    _Status.kIterationLimit: Stop.TIME_LIMIT,
    _Status.kSolutionLimit: Stop.TIME_LIMIT,
}


def licence() -> str:
    return ""


class HighsLp:
    def __init__(self, options: Options, growing: bool) -> None:
        # Presolve would throw the basis away, and exact steepest-edge weights cost more than a short re-solve.
        tuned = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1} if growing else {}
        self._highs = _create(options, tuned)

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: csc_array) -> None:
        _check(self._highs.addCols(len(cost), cost, lower, upper, *_packed(entries)), "add columns")

    def add_rows(self, lower: Array, upper: Array, entries: csr_array) -> None:
        _check(self._highs.addRows(len(lower), lower, upper, *_packed(entries)), "add rows")

    def solve(self, seconds: float) -> LpSolution:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # an LP's clock never restarts
        highs.run()
        if highs.getModelStatus() not in _STOPS:  # a warm start can fail where a cold one does not
            highs.clearSolver()
            highs.run()
        if (stop := _stop(highs)) is not Stop.OPTIMAL:
            return LpSolution(stop)
        solution = highs.getSolution()
        return LpSolution(stop, np.array(solution.col_value), np.array(solution.row_dual))


linear_program = HighsLp


def solve_integer(program: Program, options: Options, seconds: float) -> IntegerSolution:
    defaults = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": program.tolerance}
    highs = _create(options, defaults)
    _pass(highs, program)
    highs.setOptionValue("time_limit", seconds)
    highs.run()
    stop, info = _stop(highs), highs.getInfo()
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) and stop is not Stop.INFEASIBLE else None
    nodes = max(0, info.mip_node_count)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return IntegerSolution(stop, bound, nodes=nodes)
    return IntegerSolution(stop, bound, info.objective_function_value, np.array(highs.getSolution().col_value), nodes)


def write(program: Program, column_names: list[str], row_names: list[str], path: Path) -> None:
    """As .lp or .mps, by the path's ending."""
    highs = _create(Options(), {})
    _pass(highs, program, column_names, row_names)
    _check(highs.writeModel(str(path)), f"write {path.name}")


def _create(options: Options, defaults: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    logging = {"log_to_console": False, "log_file": str(options.log)} if options.log else {"output_flag": False}
    settings = {**logging, "threads": 1, "random_seed": options.seed, **defaults, **options.parameters}
    for name, value in settings.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refuses the parameter {name} = {value!r}")
    return highs


def _pass(highs: Any, program: Program, column_names: Any = (), row_names: Any = ()) -> None:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = program.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.col_names_, lp.row_names_ = list(column_names), list(row_names)
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = (program.matrix.indptr, program.matrix.indices, program.matrix.data)
    if program.integer.any():
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[whole] for whole in program.integer.tolist()]
    _check(highs.passModel(lp), "take the model")


def _packed(entries: csr_array | csc_array) -> tuple[int, Array, Array, Array]:
    return entries.nnz, entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32), entries.data


def _check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}")


def _stop(highs: Any) -> Stop:
    status = highs.getModelStatus()
    if status == _Status.kMemoryLimit:
        raise MemoryError
    if status not in _STOPS:
        raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")
    return _STOPS[status]
