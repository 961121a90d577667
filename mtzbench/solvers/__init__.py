"""Gurobi, HiGHS and SCIP behind one small protocol. Nothing else imports a solver."""

from functools import cache
from importlib import import_module, metadata
from typing import TYPE_CHECKING, cast

from mtzbench.errors import MtzbenchError, TooLarge

if TYPE_CHECKING:
    from mtzbench.solvers.protocol import Solver

PACKAGES = {"gurobi": "gurobipy", "highs": "highspy", "scip": "pyscipopt"}


class Unavailable(MtzbenchError):
    """The solver is not installed, or has no valid licence."""


class OutgrewLicence(TooLarge):
    def __str__(self) -> str:
        return "the model outgrew Gurobi's free licence (2,000 rows and columns; 200 columns with products)"


@cache
def version(name: str) -> str:
    """Of the solver's Python package; empty if that is not installed."""
    try:
        return metadata.version(PACKAGES[name])
    except metadata.PackageNotFoundError:
        return ""


def solver_named(name: str) -> "Solver":
    try:
        return cast("Solver", import_module(f"mtzbench.solvers.{name}"))
    except ImportError as error:
        raise Unavailable(f"{name} is not installed: run `pip install {PACKAGES[name]}`") from error
