"""Take the matrix of a concrete Pyomo model, with the active parts of all its blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from mtzbench.plugins.adapters import MatrixAndColumns
from mtzbench.plugins.declaration import PluginError
from mtzbench.plugins.matrix import Matrix, RowCollector, refuse

# The kinds of component that are read, or that constrain nothing.
_UNDERSTOOD = {
    "Block", "BuildAction", "BuildCheck", "Constraint", "Expression", "Objective", "Param", "RangeSet", "Set", "SetOf",
    "Suffix", "Var",
}  # fmt: skip


class _Names(Sequence[str]):
    """The names of components. Pyomo is slow to spell one, so that is done only for those that are shown."""

    def __init__(self, components: list[Any]) -> None:
        self._components = components

    def __len__(self) -> int:
        return len(self._components)

    def __getitem__(self, index: Any) -> Any:
        return self._components[index].name


def read(model: Any, variables: Sequence[Any]) -> MatrixAndColumns:
    """Return the model's matrix and the columns of these variables. A fixed variable keeps its value."""
    if not model.is_constructed():
        raise PluginError("it returns an abstract Pyomo model; return model.create_instance(...) instead")
    for component in model.component_objects(active=True, descend_into=True):
        kind = component.ctype.__name__
        if kind not in _UNDERSTOOD and kind != "BooleanVar" and len(component):
            refuse("SOS constraint" if kind == "SOSConstraint" else f"{kind} component", component.name)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise PluginError(f"the Pyomo model must have one active objective, and it has {len(objectives)}")

    columns: list[Any] = []
    column_of: dict[int, int] = {}

    def column(variable: Any) -> int:
        if id(variable) not in column_of:
            column_of[id(variable)] = len(columns)
            columns.append(variable)
        return column_of[id(variable)]

    found = [column(item) if _is_variable(item) else None for item in variables]
    constraints, rows = list(model.component_data_objects(pyo.Constraint, active=True)), RowCollector()
    for constraint in constraints:
        body, lower, upper = _linear(constraint.body, constraint, "constraint"), constraint.lb, constraint.ub
        lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
        rows.add(map(column, body.linear_vars), body.linear_coefs, lower - body.constant, upper - body.constant)
    objective = _linear(objectives[0].expr, objectives[0], "objective")
    charged = np.array([column(variable) for variable in objective.linear_vars], dtype=int)
    bounds = np.array([_bounds(variable) for variable in columns], dtype=float).reshape(-1, 2)
    matrix = Matrix(
        np.bincount(charged, np.array(objective.linear_coefs, dtype=float), len(columns)),
        objective.constant,
        bounds[:, 0],
        bounds[:, 1],
        np.array([variable.is_integer() for variable in columns], dtype=bool),
        *rows.rows(len(columns)),
        _Names(columns),
        _Names(constraints),
    )
    return matrix if objectives[0].is_minimizing() else matrix.negated(), found


def _is_variable(item: Any) -> bool:
    return getattr(item, "ctype", None) is pyo.Var and not item.is_indexed()


def _linear(expression: Any, component: Any, kind: str) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        refuse(f"nonlinear {kind}", component.name)
    return terms


def _bounds(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    if not variable.is_continuous() and not variable.is_integer():
        refuse("discrete domain of the variable", variable.name)
    lower, upper = variable.bounds
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
