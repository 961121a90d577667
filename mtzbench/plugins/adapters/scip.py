"""Take the matrix of a PySCIPOpt model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt

from mtzbench.plugins.adapters import MatrixAndColumns
from mtzbench.plugins.matrix import Matrix, RowCollector, refuse


def read(model: Any, variables: Sequence[Any]) -> MatrixAndColumns:
    """Return the matrix of the model as it was written, even if it has been solved, and the variables' columns."""
    columns, constraints = model.getVars(transformed=False), model.getConss(transformed=False)
    column_of = {variable.ptr(): column for column, variable in enumerate(columns)}  # names need not be distinct
    for constraint in constraints:
        if (kind := constraint.getConshdlrName()) != "linear":
            refuse(f"{kind} constraint", constraint.name)
    rows = RowCollector()
    for constraint in constraints:
        members = [column_of[variable.ptr()] for variable in model.getConsVars(constraint)]
        rows.add(members, model.getConsVals(constraint), model.getLhs(constraint), model.getRhs(constraint))
    matrix = Matrix(
        np.array([variable.getObj() for variable in columns]),
        model.getObjoffset(original=True),
        np.array([variable.getLbOriginal() for variable in columns]),
        np.array([variable.getUbOriginal() for variable in columns]),
        np.array([variable.vtype() in ("BINARY", "INTEGER") for variable in columns], dtype=bool),
        *rows.rows(len(columns)),
        [variable.name for variable in columns],
        [constraint.name for constraint in constraints],
    )
    found = [column_of.get(item.ptr()) if isinstance(item, pyscipopt.Variable) else None for item in variables]
    return matrix.negated() if model.getObjectiveSense() == "maximize" else matrix, found
