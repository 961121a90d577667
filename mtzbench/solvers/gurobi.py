"""Gurobi, through gurobipy. The module implements `protocol.Solver`."""

import math
import time
from collections import defaultdict
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_matrix

from mtzbench.arrays import Array
from mtzbench.solvers.gurobi_callback import Callback
from mtzbench.solvers.gurobi_session import NAMES, licence, new_model, session, translated_errors
from mtzbench.solvers.licences import FREE_QUADRATIC_COLUMNS, FREE_SIZE, OutgrewLicence
from mtzbench.solvers.parameters import Parameters, key, number_in, settings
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
from mtzbench.solvers.search import concluded, is_feasible, unpacked

IS_LICENSED = True
TAKES_PRODUCTS = True
SEPARATES = True
NOT_PLAIN = ""
OFF_WITH_SETS = ""

_PLAIN = {"Presolve": 0, "Cuts": 0, "Heuristics": 0.0, "Symmetry": 0}
# Without these, presolve may remove solutions that only our cuts would have left, or variables that they name.
_SEPARATING = {"LazyConstraints": 1, "PreCrush": 1}
_PROOFS = {GRB.OPTIMAL: Stop.OPTIMAL, GRB.INFEASIBLE: Stop.INFEASIBLE, GRB.INF_OR_UNBD: Stop.INFEASIBLE}
_LIMITS = {
    GRB.TIME_LIMIT: TIME_LIMIT,
    GRB.WORK_LIMIT: "work limit",
    GRB.NODE_LIMIT: "node limit",
    GRB.ITERATION_LIMIT: "iteration limit",
    GRB.SOLUTION_LIMIT: "solution limit",
    GRB.MEM_LIMIT: "memory limit",
    GRB.CUTOFF: "cutoff",
    GRB.USER_OBJ_LIMIT: "target for the objective or the bound",
    GRB.SUBOPTIMAL: "numerical limits",
}
# Each limit on effort, with the attribute that counts against it.
_COUNTS = {"WorkLimit": "Work", "IterationLimit": "IterCount", "BarIterLimit": "BarIterCount", "NodeLimit": "NodeCount"}
_DUAL_SIMPLEX, _BARRIER = 1, 2  # values of the parameter Method; the dual simplex method starts from the last basis


class GurobiLp:
    """A `protocol.LinearProgram` on Gurobi. It lives as long as the session in which it was made."""

    def __init__(self, options: Options, growing: bool) -> None:
        parameters = settings("gurobi", options.parameters, options.seed, None)
        self._model = _create(options, parameters)
        self._set_by_user = {key(name) for name in parameters}
        self._growing = growing
        self._options = options
        self._columns: list[Any] = []
        self._rows: list[Any] = []

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: Packed) -> None:
        """Append columns with these costs, bounds and coefficients."""
        model, rows = self._model, self._rows
        if not len(entries.indices):
            self._columns += model.addMVar(len(cost), lb=lower, ub=upper, obj=cost).tolist()
            return
        columns = zip(lower.tolist(), upper.tolist(), cost.tolist(), unpacked(entries), strict=True)
        for low, high, objective, (indices, values) in columns:
            column = gp.Column(values, [rows[index] for index in indices])
            self._columns.append(model.addVar(low, high, objective, column=column))

    def add_rows(self, lower: Array, upper: Array, entries: Packed) -> None:
        """Append rows with these limits and coefficients."""
        model, columns = self._model, self._columns
        for low, high, (indices, values) in zip(lower.tolist(), upper.tolist(), unpacked(entries), strict=True):
            total = gp.LinExpr(values, [columns[index] for index in indices])
            self._rows.append(model.addLConstr(total, "=" if low == high else ">", low))

    def delete_rows(self, rows: Array) -> None:
        """Delete the rows with these indices."""
        deleted = set(rows.tolist())
        self._model.remove([self._rows[index] for index in deleted])
        self._model.update()
        self._rows = [row for index, row in enumerate(self._rows) if index not in deleted]

    def change_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        """Give new bounds to these columns."""
        variables = self._variables(columns)
        self._model.setAttr("LB", variables, lower.tolist())
        self._model.setAttr("UB", variables, upper.tolist())

    def change_limits(self, lower: Array, upper: Array) -> None:
        """Give new limits to all rows."""
        self._model.update()
        self._model.setAttr("RHS", self._rows, lower.tolist())

    def change_costs(self, columns: Array, cost: Array, perturbed: bool) -> None:
        """Give new costs to these columns, and tighten the tolerance so that `perturbed` ones are above it."""
        self._model.setAttr("Obj", self._variables(columns), cost.tolist())
        if perturbed:
            self._set_default("OptimalityTol", 1e-7)

    def solve(self, seconds: float, interior_point: bool = False) -> LpSolution:
        """Solve the LP within so many seconds, from its last basis or by the barrier method."""
        model = self._model
        if self._growing or interior_point:
            self._set_default("Method", _BARRIER if interior_point else _DUAL_SIMPLEX)
        _optimize(model, seconds, self._options)
        stop, stopped_by = _stop(model)
        if stop is not Stop.OPTIMAL:
            return LpSolution(stop, work=model.Work, stopped_by=stopped_by)
        values, duals = np.array(model.getAttr("X")), np.array(model.getAttr("Pi", self._rows))
        return LpSolution(stop, values, duals, model.Work, method=self._method())

    def _method(self) -> str:
        """Return the method of the last solve."""
        if self._model.BarIterCount > 0:
            return INTERIOR_POINT
        return FIRST_ORDER if getattr(self._model, "PDHGIterCount", 0) > 0 else SIMPLEX

    def _set_default(self, name: str, value: float) -> None:
        if key(name) not in self._set_by_user:
            self._model.setParam(name, value)

    def _variables(self, columns: Array) -> list[Any]:
        self._model.update()
        return [self._columns[index] for index in columns.tolist()]


linear_program = GurobiLp


def solve_integer(
    program: Program, options: Options, seconds: float, separator: Separator | None = None, start: Array | None = None
) -> IntegerSolution:
    """Solve an integer program with Gurobi, as `protocol.Solver.solve_integer` describes.

    Raises OutgrewLicence if the model, with its cuts, is too large for the free licence.
    """
    deadline = time.perf_counter() + seconds
    user_parameters = settings("gurobi", options.parameters, options.seed, program.cost_unit)
    ours = {"MIPGap": 0.0, "MIPGapAbs": 0.0, "IntFeasTol": program.tolerance, "FeasibilityTol": program.tolerance}
    if options.plain:
        ours |= _PLAIN
    if separator:
        ours |= _SEPARATING
        for name in _SEPARATING:
            value = number_in(user_parameters, name)
            if value is not None and value < 1:
                raise SolverError(f"the parameter {name} = 0 is refused, since cuts are separated in the tree")
    with session(), translated_errors():
        most_variables = FREE_QUADRATIC_COLUMNS if len(program.products[0]) else FREE_SIZE
        if licence() == "free" and (len(program.cost) > most_variables or len(program.row_lower) > FREE_SIZE):
            raise OutgrewLicence  # it would say so itself, but only once the model is built
        model = _create(options, {**ours, **user_parameters})
        columns = _fill(model, program)
        if start is not None:
            columns.Start = start
        callback = Callback(model, separator)
        with callback.guard.solving():
            _optimize(model, deadline - time.perf_counter(), options, callback)
        stop, stopped_by = (Stop.TIME_LIMIT, TIME_LIMIT) if callback.guard.out_of_time else _stop(model)
        best = (model.ObjVal, np.array(columns.X)) if model.SolCount else None
        if callback.guard.out_of_time and separator:
            best = callback.checked  # Gurobi takes any point that the callback leaves unanswered
        found = IntegerSolution(
            stop,
            bound=model.ObjBound if abs(getattr(model, "ObjBound", math.inf)) < GRB.INFINITY else None,
            objective=best[0] if best else None,
            values=best[1] if best else None,
            nodes=int(model.NodeCount),
            root_bound=callback.root_bound,
            work=model.Work,
            stopped_by=stopped_by,
            separate_s=callback.guard.seconds if separator else 0.0,
            start_accepted=best is not None and start is not None and is_feasible(program, start),
        )
        model.dispose()
    return concluded(found, "gurobi", user_parameters)


def model_of(program: Program, column_names: list[str], row_names: list[str]) -> Any:
    """Return a gurobipy.Model for a user to keep, with these names and with the objective as it is printed.

    The model is in gurobipy's default environment, so it outlives our session.
    """
    with translated_errors(starting=True):
        model = gp.Model()
    with translated_errors():
        columns = _fill(model, program, row_names)
        columns.Obj = program.cost * program.cost_unit
        model.ModelSense = GRB.MAXIMIZE if program.cost_unit < 0 else GRB.MINIMIZE
        model.setAttr("VarName", columns.tolist(), list(column_names))
        model.update()
    return model


def _create(options: Options, parameters: Parameters) -> Any:
    model = new_model()
    logging = {"LogToConsole": 0, "OutputFlag": 1, "LogFile": str(options.log)} if options.log else {"OutputFlag": 0}
    for name, value in {**logging, "Threads": 1, **parameters}.items():
        try:
            if key(name) not in NAMES:  # setParam only prints a warning
                raise ValueError("no such parameter")
            model.setParam(name, value)
        except (gp.GurobiError, TypeError, ValueError) as error:
            raise SolverError(f"Gurobi refuses the parameter {name} = {value!r}: {error}") from error
    return model


def _fill(model: Any, program: Program, row_names: list[str] | None = None) -> Any:
    """Write the program into an empty model, and return its variables."""
    binary = (program.lower >= 0) & (program.upper <= 1)
    kinds = np.where(program.integer, np.where(binary, GRB.BINARY, GRB.INTEGER), GRB.CONTINUOUS)
    columns = model.addMVar(len(kinds), lb=program.lower, ub=program.upper, obj=program.cost, vtype=kinds)
    senses = np.where(program.row_lower == program.row_upper, "=", ">")
    rows, first, second, values = program.products
    linear = np.setdiff1d(np.arange(len(senses)), rows)
    added = model.addMConstr(csr_matrix(program.matrix[linear]), columns, senses[linear], program.row_lower[linear])
    if row_names:
        model.setAttr("ConstrName", added.tolist(), [row_names[row] for row in linear.tolist()])
    products_by_row = defaultdict(list)
    for index, row in enumerate(rows.tolist()):
        products_by_row[row].append(index)
    for row, indices in sorted(products_by_row.items()):
        square = csr_matrix((values[indices], (first[indices], second[indices])), shape=(len(kinds), len(kinds)))
        line = program.matrix[[row]].toarray()[0]
        name = row_names[row] if row_names else ""
        model.addMQConstr(square, line, str(senses[row]), program.row_lower[row], columns, columns, columns, name)
    model.update()
    return columns


def _optimize(model: Any, seconds: float, options: Options, callback: Callback | None = None) -> None:
    """Run the solver with what is left of the job's limits, and count what it uses against them."""
    for name, left in options.budget.left(options.parameters).items():
        model.setParam(name, left)
    model.setParam("TimeLimit", min(max(seconds, 0.0), GRB.INFINITY))
    with translated_errors():
        if callback and gp.gurobi.version() >= (13,):
            model.optimize(callback, wheres=callback.wheres)
        else:
            model.optimize(callback)
    if options.parameters:
        for limit, count in _COUNTS.items():
            options.budget.spend(limit, getattr(model, count, 0))


def _stop(model: Any) -> tuple[Stop, str]:
    """Return how the solve has ended, and at which limit if at any."""
    status = model.Status
    if status in _PROOFS:
        return _PROOFS[status], ""
    if status in _LIMITS:
        return Stop.TIME_LIMIT, _LIMITS[status]
    if status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    if status == GRB.NUMERIC:
        raise SolverError("Gurobi met numerical trouble")
    raise SolverError(f"Gurobi stopped with status {status}")
