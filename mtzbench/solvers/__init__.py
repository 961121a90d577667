"""Gurobi, HiGHS and SCIP behind the one small interface of `protocol.py`.

No other package imports a solver, and importing this package loads none.
"""

from functools import cache
from importlib import import_module, metadata
from typing import TYPE_CHECKING, cast

from mtzbench.solvers.licences import Busy, OutgrewLicence, Unavailable, Unreachable, Waiting
from mtzbench.solvers.parameters import Value, ambient_lines, changes_only_output, check_parameters
from mtzbench.solvers.redaction import redacted

if TYPE_CHECKING:
    from mtzbench.solvers.protocol import Solver

__all__ = [
    "PACKAGES", "TITLES", "Busy", "OutgrewLicence", "Unavailable", "Unreachable", "Waiting", "ambient_parameters",
    "check_parameters", "engine_version", "redacted", "solver_named", "version",
]  # fmt: skip

PACKAGES = {"gurobi": "gurobipy", "highs": "highspy", "scip": "pyscipopt"}
TITLES = {"gurobi": "Gurobi", "highs": "HiGHS", "scip": "SCIP"}


@cache
def version(name: str) -> str:
    """Return the version of a solver's Python package, or "" if that is not installed."""
    try:
        return metadata.version(PACKAGES[name])
    except metadata.PackageNotFoundError:
        return ""


@cache
def engine_version(name: str) -> str:
    """Return the version of the solver itself, or "" if it is not installed.

    Only SCIP's differs from that of its package, and asking for it loads SCIP.
    """
    if name != "scip":
        return version(name)
    try:
        return import_module("mtzbench.solvers.scip").engine_version()
    except ImportError:
        return ""


def solver_named(name: str) -> "Solver":
    """Load a solver and return its module. Raises Unavailable if it is not installed."""
    try:
        return cast("Solver", import_module(f"mtzbench.solvers.{name}"))
    except ImportError as error:
        raise Unavailable(f"{name} is not installed: run `pip install {PACKAGES[name]}`") from error


def ambient_parameters(name: str) -> dict[str, Value]:
    """Return the parameters that a solver takes from the working folder and that can change a result.

    Only Gurobi has any, in gurobi.env. They hold no secret of a licence.
    """
    if name != "gurobi":
        return {}
    lines = {parameter: text for parameter, text in ambient_lines().items() if not changes_only_output(parameter)}
    if not lines:
        return {}
    try:
        return import_module("mtzbench.solvers.gurobi_session").accepted(lines)
    except ImportError:
        return {}
