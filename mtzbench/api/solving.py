"""Solves in the caller's own process."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mtzbench import solvers
from mtzbench.api.arguments import Families, formulation_of, options, require_instance, wrong_type
from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.job.details import Details
from mtzbench.job.normal_form import normal_form
from mtzbench.job.result import Request, Result, Status
from mtzbench.job.solve import solve as solve_job
from mtzbench.problems.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Solution:
    """Nodes are positions in the instance's arrays, with the base at 0."""

    status: str
    bound: float | None
    objective: float | None
    routes: list[list[int]] | None  # the customers of each, in order
    solver: str
    message: str
    _details: Details | None = field(repr=False)

    def values(self, name: str) -> Array:
        """Of a column, in the file's units, with an axis for each index. It is 0 where the column does not exist."""
        if not isinstance(name, str):
            raise wrong_type("name", 'text, such as "x"', name)
        return self._solved().values(name)

    @cached_property
    def rows(self) -> "pd.DataFrame":
        """Those that the formulation's families added. An integer solve has no duals."""
        import pandas as pd

        return pd.DataFrame(self._solved().rows(), columns=["family", "row", "indices", "slack", "dual"])

    def _solved(self) -> Details:
        if self._details is None:
            raise MtzbenchError(f"there are no values and no rows, since the solve ended as {self.status}")
        return self._details


def solve(
    instance: Instance,
    formulation: str,
    families: Families = None,
    mode: str = "lp",
    solver: str = "auto",
    *,
    rows: str = "lazy",
    time_limit: float | None = None,
) -> Solution:
    """`families` is a TOML file of your own families, its text, or a list of those. The rest is as in `run`."""
    result = _result(
        instance, formulation, families, options(mode=mode, solver=solver, rows=rows, time_limit=time_limit)
    )
    _warn(instance, result.notes)
    routes = result.routes and [list(route) for route in result.routes]
    message = "; ".join(result.notes)
    return Solution(
        str(result.status), result.bound, result.objective, routes or None, result.solver, message, result.details
    )


def lp_bound(instance: Instance, formulation: str, *, solver: str = "auto", families: Families = None) -> float:
    """The LP bound of a formulation such as "dl+triples". Raises MtzbenchError if there is none."""
    result = _result(instance, formulation, families, options(solver=solver))
    if result.status != Status.OPTIMAL or result.bound is None:
        raise MtzbenchError(": ".join([f"{formulation} on {instance.name} is {result.status}", *result.notes[:1]]))
    _warn(instance, result.notes)
    return result.bound


def gurobi_model(
    instance: Instance, formulation: str, mode: str = "mip", families: Families = None, *, rows: str = "full"
) -> Any:
    """A gurobipy.Model, not yet solved. With `rows="lazy"` it has only the rows that correctness and the LP need."""
    from mtzbench.job.export import written

    require_instance(instance)
    chosen = options(mode=mode, rows=rows)
    normal = normal_form(instance, formulation_of(formulation, families), integer=chosen["mode"] == "mip")
    model = normal.model
    if model.is_quadratic and chosen["mode"] == "lp":
        raise NotApplicable(":native products have no LP; use :logic, :rlt or :mccormick")
    solvers.solver_named("gurobi")
    whole = written(normal, chosen["mode"] == "mip", chosen["rows"] != "full" and not model.is_quadratic)
    _warn(instance, whole.notes)
    return import_module("mtzbench.solvers.gurobi").model_of(whole.program, whole.column_names, whole.row_names)


def _result(instance: Instance, formulation: str, families: Families, chosen: dict[str, Any]) -> Result:
    require_instance(instance)
    parameters = {"gurobi": solvers.ambient_parameters("gurobi")} if chosen["solver"] in ("auto", "gurobi") else {}
    request = Request(**chosen, parameters=parameters, keep_details=True)
    return solve_job(instance, formulation_of(formulation, families, request.time_limit), request)


def _warn(instance: Instance, notes: tuple[str, ...] | list[str]) -> None:
    for note in notes:
        if not note.startswith("best_known"):
            warnings.warn(f"{instance.name}: {note}", stacklevel=3)
