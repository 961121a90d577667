"""Gurobi, through gurobipy's matrix API."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy.sparse import csc_array, csr_array, csr_matrix

from mtzbench.arrays import Array
from mtzbench.solvers import OutgrewLicence, Unavailable
from mtzbench.solvers.protocol import IntegerSolution, LpSolution, Options, Program, SolverError, Stop

TAKES_PRODUCTS = True

_STOPS = {
    GRB.OPTIMAL: Stop.OPTIMAL,
    GRB.INFEASIBLE: Stop.INFEASIBLE,
    GRB.INF_OR_UNBD: Stop.INFEASIBLE,  # every column is bounded
    **dict.fromkeys(
        (GRB.TIME_LIMIT, GRB.WORK_LIMIT, GRB.NODE_LIMIT, GRB.ITERATION_LIMIT, GRB.SOLUTION_LIMIT), Stop.TIME_LIMIT
    ),
}


@cache
def _environment() -> Any:
    """Or the error that starting one gave. Output is off before the start, or a banner goes to stdout."""
    try:
        return gp.Env(params={"OutputFlag": 0})
    except gp.GurobiError as error:
        return error


@cache
def licence() -> str:
    """The free licence has no name to ask for. It is the one that refuses 2,001 columns."""
    try:
        with _errors():
            model = _create(Options(), {})
            model.addMVar(2001)
            model.optimize()
    except OutgrewLicence:
        return "free"
    return ""


class GurobiLp:
    def __init__(self, options: Options, growing: bool) -> None:
        self._model = _create(options, {"Method": 1} if growing else {})

    def add_columns(self, cost: Array, lower: Array, upper: Array, entries: csc_array) -> None:
        model = self._model
        added = model.addMVar(len(cost), lb=lower, ub=upper, obj=cost).tolist()
        if entries.nnz:  # the matrix API has no call for entries in rows that exist
            rows, listed = model.getConstrs(), entries.tocoo()
            for row, column, value in zip(listed.row.tolist(), listed.col.tolist(), listed.data.tolist(), strict=True):
                model.chgCoeff(rows[row], added[column], value)
        model.update()

    def add_rows(self, lower: Array, upper: Array, entries: csr_array) -> None:
        _add_rows(self._model, lower, upper, entries)

    def solve(self, seconds: float) -> LpSolution:
        if (stop := _optimize(self._model, seconds)) is not Stop.OPTIMAL:
            return LpSolution(stop)
        return LpSolution(stop, np.array(self._model.getAttr("X")), np.array(self._model.getAttr("Pi")))


linear_program = GurobiLp


def solve_integer(program: Program, options: Options, seconds: float) -> IntegerSolution:
    tolerances = {"IntFeasTol": program.tolerance, "FeasibilityTol": program.tolerance}
    model = _create(options, {"MIPGap": 0.0, "MIPGapAbs": 0.0, **tolerances})
    kinds = np.where(program.integer, GRB.BINARY, GRB.CONTINUOUS)
    columns = model.addMVar(len(kinds), lb=program.lower, ub=program.upper, obj=program.cost, vtype=kinds)
    model.update()
    rows, first, second, values = program.products
    linear = np.setdiff1d(np.arange(len(program.row_lower)), rows)
    _add_rows(model, program.row_lower[linear], program.row_upper[linear], program.matrix[linear])
    if len(rows) and licence() == "free" and len(kinds) > 200:
        raise OutgrewLicence  # it would say so itself, but only after the slow loop below
    order = np.argsort(rows, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(rows[order])) + 1) if len(rows) else ():
        row = rows[own[0]]
        square = csr_matrix((values[own], (first[own], second[own])), shape=(len(kinds),) * 2)
        line = program.matrix[[row]].toarray()[0]
        model.addMQConstr(square, line, ">", program.row_lower[row], columns, columns, columns)
    stop = _optimize(model, seconds)
    if stop is Stop.INFEASIBLE:
        return IntegerSolution(stop)
    bound, nodes = model.ObjBound if abs(model.ObjBound) < GRB.INFINITY else None, int(model.NodeCount)
    if not model.SolCount:
        return IntegerSolution(stop, bound, nodes=nodes)
    return IntegerSolution(stop, bound, model.ObjVal, np.array(columns.X), nodes)


def _create(options: Options, defaults: dict[str, Any]) -> Any:
    if isinstance(environment := _environment(), gp.GurobiError):
        raise Unavailable(f"Gurobi has no valid licence ({environment})")
    model = gp.Model(env=environment)
    logging = {"LogToConsole": 0, "OutputFlag": 1, "LogFile": str(options.log)} if options.log else {}
    known = {name.lower() for name in dir(GRB.Param)}
    for name, value in {**logging, "Threads": 1, "Seed": options.seed, **defaults, **options.parameters}.items():
        try:
            if name.lower().replace("_", "") not in known:  # setParam only prints a warning
                raise ValueError("no such parameter")
            model.setParam(name, value)
        except (gp.GurobiError, TypeError, ValueError) as error:
            raise SolverError(f"Gurobi refuses the parameter {name} = {value!r}: {error}") from error
    return model


def _add_rows(model: Any, lower: Array, upper: Array, entries: csr_array) -> None:
    model.addMConstr(csr_matrix(entries), None, np.where(lower == upper, "=", ">"), lower)
    model.update()


def _optimize(model: Any, seconds: float) -> Stop:
    model.Params.TimeLimit = seconds if math.isfinite(seconds) else GRB.INFINITY
    with _errors():
        model.optimize()
    if model.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    if model.Status == GRB.MEM_LIMIT:
        raise MemoryError
    if model.Status not in _STOPS:
        raise SolverError(f"Gurobi stopped with status {model.Status}")
    return _STOPS[model.Status]


@contextmanager
def _errors() -> Iterator[None]:
    try:
        yield
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise OutgrewLicence from error
        if error.errno == GRB.Error.NO_LICENSE:
            raise Unavailable(f"Gurobi has no valid licence ({error})") from error
        if error.errno == GRB.Error.OUT_OF_MEMORY:
            raise MemoryError from error
        raise SolverError(f"Gurobi failed: {error}") from error
