"""Take the matrix of a gurobipy model."""

from collections.abc import Sequence
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_array

from mtzbench.plugins.adapters import MatrixAndColumns
from mtzbench.plugins.declaration import GUROBI_SIZE_LIMIT, TooLargeForGurobipy
from mtzbench.plugins.matrix import Matrix, refuse
from mtzbench.solvers.licences import FREE_SIZE


def read(model: Any, variables: Sequence[Any]) -> MatrixAndColumns:
    """Return the model's matrix and the columns of these variables. Lazy constraints count as constraints."""
    model.update()
    _refuse_nonlinear(model)
    _require_licence(model)
    columns, rows = model.getVars(), model.getConstrs()
    cost, lower, upper = (np.array(model.getAttr(name, columns), dtype=float) for name in ("Obj", "LB", "UB"))
    kinds, names = np.array(model.getAttr("VType", columns), dtype=str), model.getAttr("VarName", columns)
    if (is_semi := np.isin(kinds, [GRB.SEMICONT, GRB.SEMIINT])).any():
        refuse("semi-continuous variable", names[is_semi.argmax()])
    is_binary = kinds == GRB.BINARY
    senses, limits = np.array(model.getAttr("Sense", rows), dtype=str), np.array(model.getAttr("RHS", rows))
    matrix = Matrix(
        cost,
        model.ObjCon,
        np.where(is_binary, np.maximum(lower, 0), lower),
        np.where(is_binary, np.minimum(upper, 1), upper),
        kinds != GRB.CONTINUOUS,
        csr_array(model.getA() if rows and columns else (len(rows), len(columns))),
        np.where(senses == GRB.LESS_EQUAL, -np.inf, limits),
        np.where(senses == GRB.GREATER_EQUAL, np.inf, limits),
        names,
        model.getAttr("ConstrName", rows),
    )
    found = [_column(variable, columns) for variable in variables]
    return matrix.negated() if model.ModelSense == GRB.MAXIMIZE else matrix, found


def _column(variable: Any, columns: list[Any]) -> int | None:
    if isinstance(variable, gp.MVar) and variable.size == 1:
        variable = variable.item()
    if isinstance(variable, gp.Var) and 0 <= variable.index < len(columns) and variable.sameAs(columns[variable.index]):
        return variable.index
    return None


def _refuse_nonlinear(model: Any) -> None:
    if model.NumGenConstrs:
        first = model.getGenConstrs()[0]
        kind = "indicator" if first.GenConstrType == GRB.GENCONSTR_INDICATOR else "general (nonlinear)"
        refuse(f"{kind} constraint", first.GenConstrName)
    if model.NumQConstrs:
        refuse("quadratic (nonlinear) constraint", model.getQConstrs()[0].QCName)
    if model.NumSOS:
        members = model.getSOS(model.getSOSs()[0])[1]
        refuse("SOS constraint", f"on {', '.join(member.VarName for member in members[:3])}")
    if model.NumQNZs:
        refuse("quadratic (nonlinear) objective")
    if model.NumPWLObjVars:
        refuse("piecewise-linear objective")
    if model.IsMultiObj:
        refuse("list of several objectives")
    if model.NumScenarios:
        refuse("list of scenarios")


def _require_licence(model: Any) -> None:
    """A limited licence lets any model be built, and objects only when it is solved. So ask it, on a copy."""
    if max(model.NumVars, model.NumConstrs) <= FREE_SIZE:
        return
    with model.copy() as copy:
        copy.Params.OutputFlag = 0
        copy.Params.TimeLimit = 0
        try:
            copy.optimize()
        except gp.GurobiError as error:
            if error.errno != GUROBI_SIZE_LIMIT:
                raise
            size = f"{model.NumVars:,} variables and {model.NumConstrs:,} constraints"
            raise TooLargeForGurobipy(f"the gurobipy model, with {size},") from None
