"""Take the matrix of a PuLP problem."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp

from mtzbench.plugins.adapters import MatrixAndColumns
from mtzbench.plugins.matrix import Matrix, RowCollector, refuse


def read(model: Any, variables: Sequence[Any]) -> MatrixAndColumns:
    """Return the problem's matrix and the columns of these variables. One that the problem never uses gets a column."""
    for name in (*model.sos1, *model.sos2):
        refuse("SOS constraint", str(name))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3.3 announces that this will become a list
        constraints = dict(model.constraints.items())
    given = [variable for variable in variables if isinstance(variable, pulp.LpVariable)]
    columns = list({id(variable): variable for variable in (*model.variables(), *given)}.values())
    column_of = {id(variable): column for column, variable in enumerate(columns)}  # == would make a constraint
    rows = RowCollector()
    for constraint in constraints.values():
        limit, sense, terms = -constraint.constant, constraint.sense, dict(constraint.items())
        lower, upper = (
            -np.inf if sense == pulp.LpConstraintLE else limit,
            np.inf if sense == pulp.LpConstraintGE else limit,
        )
        rows.add([column_of[id(variable)] for variable in terms], terms.values(), lower, upper)
    objective, cost = pulp.LpAffineExpression(model.objective), np.zeros(len(columns))
    for variable, coefficient in objective.items():
        cost[column_of[id(variable)]] += coefficient
    matrix = Matrix(
        cost,
        objective.constant,
        np.array([-np.inf if variable.lowBound is None else variable.lowBound for variable in columns], dtype=float),
        np.array([np.inf if variable.upBound is None else variable.upBound for variable in columns], dtype=float),
        np.array([variable.cat != pulp.LpContinuous for variable in columns], dtype=bool),
        *rows.rows(len(columns)),
        [variable.name for variable in columns],
        list(constraints),
    )
    found = [column_of.get(id(variable)) for variable in variables]
    return matrix.negated() if model.sense == pulp.LpMaximize else matrix, found
