"""HiGHS, through highspy. The module implements `protocol.Solver`, and also writes models to files.

HiGHS reports errors by return codes, and shows an objective value in any state, so both are checked after each call.
"""

import math
import time
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from mtzbench.arrays import Array
from mtzbench.solvers.parameters import Parameters, number_in, settings, withheld_from_search
from mtzbench.solvers.protocol import (
    FIRST_ORDER,
    INTERIOR_POINT,
    SIMPLEX,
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
from mtzbench.solvers.search import Guard, concluded, is_feasible

IS_LICENSED = False
TAKES_PRODUCTS = False
SEPARATES = False
NOT_PLAIN = "the cuts at the root, the rounding heuristics and the feasibility pump"
OFF_WITH_SETS = ""

STALLED = 1  # pivots for each row and column, after which a degenerate LP goes to the interior-point method

session = nullcontext

_HEURISTICS = ("feasibility_jump", "rens", "rins", "root_reduced_cost", "shifting", "zi_round")
_PLAIN: Parameters = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in _HEURISTICS},
}
_CENTRE = "mip_find_analytic_centre"  # HiGHS rounds this point for a solution; 1.15 has no such parameter
_ITERATIONS = ("simplex", "ipm", "pdlp")  # each method has a separate count and limit
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"
_PIVOTS = "simplex_iteration_limit"
_Status = highspy.HighsModelStatus
_PROOFS = {
    _Status.kOptimal: Stop.OPTIMAL,
    _Status.kInfeasible: Stop.INFEASIBLE,
    _Status.kUnboundedOrInfeasible: Stop.INFEASIBLE,
}
_LIMITS = {
    _Status.kTimeLimit: TIME_LIMIT,
    _Status.kIterationLimit: "iteration limit",
    _Status.kSolutionLimit: "solution limit",
    _Status.kMemoryLimit: "memory limit",
    _Status.kObjectiveBound: "cutoff",
    _Status.kObjectiveTarget: "target for the objective",
}
# HiGHS calls each of these a solution limit.
_COUNTS = {
    "mip_max_leaves": "leaf limit",
    "mip_max_stall_nodes": "stall limit",
    "mip_max_improving_sols": "solution limit",
}


def licence() -> str:
    """Return "", since HiGHS's licence lets results be published."""
    return ""


class HighsLp:
    """A `protocol.LinearProgram` on HiGHS."""

    def __init__(self, options: Options, growing: bool) -> None:
        # Presolve would throw the basis away, and exact steepest-edge weights cost more than a short re-solve.
        tuned: Parameters = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1} if growing else {}
        self._highs = _create(options, {**tuned, **settings("highs", options.parameters, options.seed, None)})
        self._options = options
        self._may_stall = False

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: Packed) -> None:
        """Append columns with these costs, bounds and coefficients."""
        _check(self._highs.addCols(len(cost), cost, lower, upper, *_arguments(entries)), "add columns")

    def add_rows(self, lower: Array, upper: Array, entries: Packed) -> None:
        """Append rows with these limits and coefficients."""
        _check(self._highs.addRows(len(lower), lower, upper, *_arguments(entries)), "add rows")

    def delete_rows(self, rows: Array) -> None:
        """Delete the rows with these ascending indices."""
        _check(self._highs.deleteRows(len(rows), rows.astype(np.int32)), "delete rows")

    def change_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        """Give new bounds to these columns."""
        _check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper), "change bounds")

    def change_limits(self, lower: Array, upper: Array) -> None:
        """Give new limits to all rows."""
        rows = np.arange(len(lower), dtype=np.int32)
        _check(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "change the limits of rows")

    def change_costs(self, columns: Array, cost: Array, perturbed: bool) -> None:
        """Give new costs to these columns. While they are `perturbed`, HiGHS adds no perturbation of its own."""
        _check(self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost), "change costs")
        if _PERTURBATION not in self._options.parameters:
            self._highs.setOptionValue(_PERTURBATION, 0.0 if perturbed else 1.0)
        self._may_stall = True  # only a very degenerate LP is ever perturbed

    def solve(self, seconds: float, interior_point: bool = False) -> LpSolution:
        """Solve the LP within so many seconds, from its last basis or by the interior-point method."""
        highs = self._highs
        chooses_method = self._options.parameters.keys().isdisjoint(("solver", "simplex_strategy"))
        if chooses_method:
            highs.setOptionValue("solver", "ipm" if interior_point else "choose")
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # an LP's clock never restarts
        if self._may_stall and chooses_method and _PIVOTS not in self._options.parameters:
            status = self._run_unless_stalled()
        else:
            status = self._run_within_budget()
        if status not in _PROOFS and status not in _LIMITS:  # a warm start can fail where a cold one does not
            highs.clearSolver()
            status = self._run_within_budget()
        stop, stopped_by = _stop(highs, status)
        work = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        if stop is not Stop.OPTIMAL:
            return LpSolution(stop, work=work, stopped_by=stopped_by)
        solution = highs.getSolution()
        return LpSolution(stop, np.array(solution.col_value), np.array(solution.row_dual), work, method=self._method())

    def _run_unless_stalled(self) -> Any:
        """Run the simplex method, and give the LP to the interior-point method if that takes too many pivots."""
        highs = self._highs
        highs.setOptionValue(_PIVOTS, STALLED * (highs.getNumRow() + highs.getNumCol()))
        status = self._run_within_budget()
        highs.setOptionValue(_PIVOTS, highspy.kHighsIInf)
        if status == _Status.kIterationLimit:
            highs.setOptionValue("solver", "ipm")
            status = self._run_within_budget()
        return status

    def _method(self) -> str:
        """Return the method of the last solve."""
        if self._highs.getInfoValue("ipm_iteration_count")[1] > 0:
            return INTERIOR_POINT
        return FIRST_ORDER if self._highs.getInfoValue("pdlp_iteration_count")[1] > 0 else SIMPLEX

    def _run_within_budget(self) -> Any:
        highs, budget = self._highs, self._options.budget
        for name, left in budget.left(self._options.parameters).items():
            highs.setOptionValue(name, left)
        status = _run(highs)
        if self._options.parameters:
            for method in _ITERATIONS:
                budget.spend(f"{method}_iteration_limit", highs.getInfoValue(f"{method}_iteration_count")[1])
        return status


linear_program = HighsLp


class _RootWatch:
    """Records the bound until the first node is done, and passes Ctrl-C on to HiGHS."""

    def __init__(self, highs: Any) -> None:
        self.bound: float | None = None
        self.guard = Guard(lambda: None)  # HiGHS can be stopped only through an event
        highs.cbMipInterrupt.subscribe(self._visit)

    def _visit(self, event: Any) -> None:
        state = event.data_out
        if self.guard.error:
            event.interrupt()
        elif state.mip_node_count == 0 and math.isfinite(state.mip_dual_bound):
            self.bound = state.mip_dual_bound


def solve_integer(
    program: Program, options: Options, seconds: float, separator: Separator | None = None, start: Array | None = None
) -> IntegerSolution:
    """Solve an integer program with HiGHS, as `protocol.Solver.solve_integer` describes. It takes no separator."""
    if separator:
        raise SolverError("HiGHS cannot separate cuts in the tree")
    deadline = time.perf_counter() + seconds
    user_parameters = settings("highs", options.parameters, options.seed, program.cost_unit)
    user_parameters |= options.budget.left(options.parameters)
    for name in withheld_from_search("highs", options.parameters):
        del user_parameters[name]
    ours = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": program.tolerance}
    highs = _create(options, {**ours, **(_PLAIN if options.plain else {}), **user_parameters})
    if options.plain and _CENTRE not in user_parameters:
        highs.setOptionValue(_CENTRE, False)
    _check(highs.passModel(_model(program)), "take the model")
    if start is not None:
        _check(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start), "take the start")
    watch = _RootWatch(highs)
    highs.setOptionValue("time_limit", max(0.0, deadline - time.perf_counter()))
    with watch.guard.solving():
        status = _run(highs)
    stop, stopped_by = _stop(highs, status)
    info = highs.getInfo()
    options.budget.spend("mip_max_nodes", info.mip_node_count)
    if status == _Status.kSolutionLimit:
        stopped_by = _count_reached(user_parameters, info.mip_node_count)
    has_solution = info.primal_solution_status == highspy.kSolutionStatusFeasible
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) and info.mip_node_count >= 0 else None
    if stop is Stop.OPTIMAL and not program.integer.any():  # it was solved as an LP
        bound = info.objective_function_value
    found = IntegerSolution(
        stop,
        bound=bound,
        objective=info.objective_function_value if has_solution else None,
        values=np.array(highs.getSolution().col_value) if has_solution else None,
        nodes=max(0, info.mip_node_count),
        root_bound=watch.bound,
        work=max(0, info.simplex_iteration_count),
        stopped_by=stopped_by,
        start_accepted=has_solution and start is not None and is_feasible(program, start),
    )
    return concluded(found, "highs", user_parameters)


def write(program: Program, column_names: list[str], row_names: list[str], path: Path) -> None:
    """Write a program as .lp or .mps, by the ending of `path`, with these names and the objective as it is printed.

    Raises SolverError if HiGHS cannot write the file.
    """
    model = _model(program)
    model.col_names_, model.row_names_ = list(column_names), list(row_names)
    model.col_cost_ = program.cost * program.cost_unit
    model.sense_ = highspy.ObjSense.kMaximize if program.cost_unit < 0 else highspy.ObjSense.kMinimize
    highs = _create(Options(), {})
    _check(highs.passModel(model), "take the model")
    _check(highs.writeModel(str(path)), f"write {path.name}")


def _create(options: Options, parameters: Parameters) -> Any:
    highs = highspy.Highs()
    logging = {"log_to_console": False, "log_file": str(options.log)} if options.log else {"output_flag": False}
    for name, value in {**logging, "threads": 1, **parameters}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refuses the parameter {name} = {value!r}")
    return highs


def _model(program: Program) -> Any:
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = program.matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = program.cost, program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = (program.matrix.indptr, program.matrix.indices, program.matrix.data)
    if program.integer.any():
        continuous, integer = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [integer if is_integer else continuous for is_integer in program.integer.tolist()]
    return lp


def _run(highs: Any) -> Any:
    """Run the solver, and return the model's status."""
    failed = highs.run() == highspy.HighsStatus.kError
    if failed and highs.getModelStatus() == _Status.kNotset:
        # An earlier solve in this process, maybe the user's, has fixed another number of threads.
        reset = getattr(highs, "resetThreadScheduler", None) or highs.resetGlobalScheduler
        reset(True)
        failed = highs.run() == highspy.HighsStatus.kError
    status = highs.getModelStatus()
    return _Status.kSolveError if failed and status in _PROOFS else status


def _stop(highs: Any, status: Any) -> tuple[Stop, str]:
    """Return how the solve has ended, and at which limit if at any."""
    if status in _PROOFS:
        return _PROOFS[status], ""
    if status in _LIMITS:
        return Stop.TIME_LIMIT, _LIMITS[status]
    raise SolverError(f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'")


def _count_reached(parameters: Parameters, nodes: int) -> str:
    """Return which limit has stopped a solve that HiGHS says has reached a solution limit."""
    most_nodes = number_in(parameters, "mip_max_nodes")
    if most_nodes is not None and nodes >= most_nodes:
        return "node limit"
    return " or ".join(limit for name, limit in _COUNTS.items() if name in parameters) or "node limit"


def _arguments(entries: Packed) -> tuple[int, Array, Array, Array]:
    """Return `entries` as `addRows` and `addCols` take them."""
    starts, indices, values = entries
    return len(values), starts[:-1].astype(np.int32), indices.astype(np.int32, copy=False), values


def _check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}")
