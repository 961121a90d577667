"""Take the matrix of a highspy model."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import highspy
import numpy as np
from highspy.highs import highs_var
from scipy.sparse import csc_array, csr_array

from mtzbench.plugins.adapters import MatrixAndColumns
from mtzbench.plugins.matrix import Matrix, refuse

_Kind = highspy.HighsVarType


def read(model: Any, variables: Sequence[Any]) -> MatrixAndColumns:
    """Return the matrix of a Highs or a HighsLp, and the columns of these variables, which may be column indices."""
    lp = model
    if not isinstance(model, highspy.HighsLp):
        if model.getHessianNumNz():
            refuse("quadratic (nonlinear) objective")
        if model.getNumLinearObjectives():
            refuse("list of several objectives")
        lp = model.getLp()
    names, stored = lp.col_names_, lp.a_matrix_
    kinds = np.array([kind.value for kind in lp.integrality_] or np.zeros(lp.num_col_), dtype=int)
    if (is_semi := np.isin(kinds, [int(_Kind.kSemiContinuous), int(_Kind.kSemiInteger)])).any():
        refuse("semi-continuous variable", names[is_semi.argmax()] if names else f"C{is_semi.argmax()}")
    layout = csc_array if stored.format_ == highspy.MatrixFormat.kColwise else csr_array
    entries = np.fromiter(stored.value_, float), np.fromiter(stored.index_, int), np.fromiter(stored.start_, int)
    matrix = Matrix(
        np.array(lp.col_cost_),
        lp.offset_,
        np.array(lp.col_lower_),
        np.array(lp.col_upper_),
        kinds != int(_Kind.kContinuous),
        csr_array(layout(entries, shape=(lp.num_row_, lp.num_col_))),
        np.array(lp.row_lower_),
        np.array(lp.row_upper_),
        names,
        lp.row_names_,
    )
    found = _columns(variables, lp.num_col_)
    return matrix.negated() if lp.sense_ == highspy.ObjSense.kMaximize else matrix, found


def _columns(variables: Sequence[Any], width: int) -> list[int | None]:
    indices = [variable.index if isinstance(variable, highs_var) else _index(variable) for variable in variables]
    return [index if 0 <= index < width else None for index in indices]


def _index(value: Any) -> int:
    """Return a whole number as a column index, and -1 for anything else."""
    return int(value) if isinstance(value, Integral) else -1
