"""One small adapter for each modelling system, which takes a model's matrix.

Each has a function `read(model, variables)`. It returns the Matrix, and the column of each of the given variables, or
None for an object that is no variable of the model. It refuses whatever a matrix cannot hold, and drops nothing.
"""

import os
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from mtzbench.plugins.declaration import PluginError
from mtzbench.plugins.matrix import Matrix

MatrixAndColumns = tuple[Matrix, list[int | None]]

# The package and the name of a model's class, and the adapter for it.
_ADAPTERS = {
    ("gurobipy", "Model"): "gurobi",
    ("pyscipopt", "Model"): "scip",
    ("highspy", "Highs"): "highs",
    ("highspy", "HighsLp"): "highs",
    ("pulp", "LpProblem"): "pulp",
    ("pyomo", "BlockData"): "pyomo",
    ("pyomo", "_BlockData"): "pyomo",
}


def read(model: Any, variables: Sequence[Any]) -> MatrixAndColumns:
    """Take the matrix of a model of any supported system, or of a file. Raises PluginError for anything else."""
    if isinstance(model, str | os.PathLike):
        return import_module(f"{__name__}.files").read(model, variables)
    for kind in type(model).__mro__:
        if adapter := _ADAPTERS.get((kind.__module__.partition(".")[0], kind.__name__)):
            return import_module(f"{__name__}.{adapter}").read(model, variables)
    raise PluginError(
        "the first value that it returns must be a model of gurobipy, PySCIPOpt, highspy, PuLP or Pyomo, or the path of"
        f" an .lp or .mps file, not a {type(model).__name__}"
    )
