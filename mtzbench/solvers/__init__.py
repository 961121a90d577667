"""Gurobi, HiGHS and SCIP behind one small protocol. Nothing else imports a solver, and importing this loads none."""

from functools import cache
from importlib import import_module, metadata
from typing import TYPE_CHECKING, cast

from mtzbench.solvers.licences import Busy, OutgrewLicence, Unavailable, Unreachable, Waiting
from mtzbench.solvers.parameters import ambient_parameters, check_parameters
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
    """Of the solver's Python package; empty if that is not installed."""
    try:
        return metadata.version(PACKAGES[name])
    except metadata.PackageNotFoundError:
        return ""


@cache
def engine_version(name: str) -> str:
    """Of the solver itself; empty if it is not installed. Only SCIP's differs from its package's, and loads it."""
    if name != "scip":
        return version(name)
    try:
        return import_module("mtzbench.solvers.scip").engine_version()
    except ImportError:
        return ""


def solver_named(name: str) -> "Solver":
    try:
        return cast("Solver", import_module(f"mtzbench.solvers.{name}"))
    except ImportError as error:
        raise Unavailable(f"{name} is not installed: run `pip install {PACKAGES[name]}`") from error
