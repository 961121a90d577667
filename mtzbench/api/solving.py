"""The public functions that solve a formulation or build its model. They run in the caller's process."""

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
    """What `solve` returns. A node is an index into the instance's arrays, and node 0 is the depot.

    Attributes:
        status: How the solve ended, as in the column `status` of results.csv: "optimal", "time_limit", and so on.
        bound: The LP bound, or the dual bound of an integer solve. It is None unless it is proven.
        objective: The value of the checked solution of an integer solve, or None.
        routes: The customers of each route of that solution, in order, or None.
        solver: The solver that was really used.
        message: The cause of the status, and any notes.
    """

    status: str
    bound: float | None
    objective: float | None
    routes: list[list[int]] | None
    solver: str
    message: str
    _details: Details | None = field(repr=False)

    def values(self, name: str) -> Array:
        """Return the values of a variable in the solution, in the units of the instance.

        Args:
            name: The variable, such as "x" or "u". One that your family declares may be given as "family.w".

        Returns:
            An array with an axis for each index of the variable. It is 0 where the variable does not exist.

        Raises:
            MtzbenchError: If the model has no such variable, or if the solve ended with no solution.
        """
        if not isinstance(name, str):
            raise wrong_type("name", 'text, such as "x"', name)
        return self._solved().values(name)

    @cached_property
    def rows(self) -> "pd.DataFrame":
        """The constraints that the formulation's families added to the model.

        Returns:
            A DataFrame with the columns `family`, `row` (the constraint's label), `indices`, `slack` and `dual`.
            After an integer solve, `dual` is empty. It is also empty for the constraints of flows that were projected
            out: the rows labelled "Benders cut" have the duals in their place, and `rows="full"` gives them all.

        Raises:
            MtzbenchError: If the solve ended with no solution.
        """
        import pandas as pd

        return pd.DataFrame(self._solved().rows(), columns=["family", "row", "indices", "slack", "dual"])

    def _solved(self) -> Details:
        if self._details is None:
            raise MtzbenchError(f"there are no values and no constraints, since the solve ended as {self.status}")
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
    """Solve a formulation's LP relaxation or its integer program on an instance.

    Notes on the instance and on the solve are issued as warnings.

    Args:
        instance: What `load_instance` or `make_instance` has returned.
        formulation: Families joined by "+", such as "dl+triples".
        families: Your own families: a decorated function, the path of a TOML file, its text, or a list of those.
        mode: "lp" for the LP relaxation, or "mip" for an integer solve.
        solver: "highs", "gurobi" or "scip". "auto" takes Gurobi where its licence holds the model.
        rows: How the constraints reach the solver: "lazy" by row generation, "full" all at once, or "tree" as cuts
            separated in the branch-and-bound tree of an integer solve.
        time_limit: The most seconds that the solve may take.

    Returns:
        A `Solution`. A solve that reaches its limit, is infeasible or does not suit the problem says so in `status`.

    Raises:
        MtzbenchError: If an argument is wrong, or if one of your families cannot be read or fails verification.
    """
    chosen = options(mode=mode, solver=solver, rows=rows, time_limit=time_limit)
    result = _result(instance, formulation, families, chosen)
    _warn(instance, result.notes)
    routes = [list(route) for route in result.routes] if result.routes else None
    message = "; ".join(result.notes)
    return Solution(str(result.status), result.bound, result.objective, routes, result.solver, message, result.details)


def lp_bound(instance: Instance, formulation: str, *, solver: str = "auto", families: Families = None) -> float:
    """Compute the bound that a formulation's LP relaxation gives on an instance.

    Notes on the instance and on the solve are issued as warnings.

    Args:
        instance: What `load_instance` or `make_instance` has returned.
        formulation: Families joined by "+", such as "dl+triples".
        solver: "highs", "gurobi" or "scip". "auto" takes Gurobi where its licence holds the model.
        families: Your own families: a decorated function, the path of a TOML file, its text, or a list of those.

    Returns:
        The optimal value of the LP. It is a lower bound, or an upper bound for a problem that is maximised.

    Raises:
        MtzbenchError: If an argument is wrong, if one of your families fails verification, or if there is no bound,
            as when the LP is infeasible or the formulation does not suit the problem.
    """
    result = _result(instance, formulation, families, options(solver=solver))
    if result.status != Status.OPTIMAL or result.bound is None:
        cause = f": {result.notes[0]}" if result.notes else ""
        raise MtzbenchError(f"{formulation} on {instance.name} is {result.status}{cause}")
    _warn(instance, result.notes)
    return result.bound


def gurobi_model(
    instance: Instance, formulation: str, mode: str = "mip", families: Families = None, *, rows: str = "full"
) -> Any:
    """Build a formulation as a Gurobi model, for you to change and to solve.

    A warning says so if the model lacks constraints that it needs to be correct, as with cut-set inequalities.

    Args:
        instance: What `load_instance` or `make_instance` has returned.
        formulation: Families joined by "+", such as "dl+triples".
        mode: "mip" for the integer program, or "lp" for its LP relaxation.
        families: Your own families: a decorated function, the path of a TOML file, its text, or a list of those.
        rows: "full" for all constraints, or "lazy" for only those that correctness and the LP bound need.

    Returns:
        A `gurobipy.Model` that is not yet solved. Its variables have names such as `x_1_2`.

    Raises:
        MtzbenchError: If an argument is wrong, if one of your families fails verification, if the formulation does not
            suit the problem or the mode, or if Gurobi cannot be used.
    """
    from mtzbench.job.export import written

    require_instance(instance)
    chosen = options(mode=mode, rows=rows)
    is_integer = chosen["mode"] == "mip"
    normal = normal_form(instance, formulation_of(formulation, families, None, instance), integer=is_integer)
    model = normal.model
    if model.is_quadratic and not is_integer:
        raise NotApplicable(":native products have no LP; use :logic, :rlt or :mccormick")
    solvers.solver_named("gurobi")  # raises if it is not installed
    is_lazy = chosen["rows"] != "full" and not model.is_quadratic
    exported = written(normal, is_integer, is_lazy)
    _warn(instance, exported.notes)
    gurobi = import_module("mtzbench.solvers.gurobi")
    return gurobi.model_of(exported.program, exported.column_names, exported.row_names)


def _result(instance: Instance, formulation: str, families: Families, chosen: dict[str, Any]) -> Result:
    require_instance(instance)
    parameters = {"gurobi": solvers.ambient_parameters("gurobi")} if chosen["solver"] in ("auto", "gurobi") else {}
    request = Request(**chosen, parameters=parameters, keep_details=True)
    return solve_job(instance, formulation_of(formulation, families, request.time_limit, instance), request)


def _warn(instance: Instance, notes: tuple[str, ...] | list[str]) -> None:
    """Issue each note as a warning, except that on the best known value, since these functions give no gap."""
    caveat = instance.best_known.caveat if instance.best_known else None
    for note in notes:
        if note != caveat:
            warnings.warn(f"{instance.name}: {note}", stacklevel=3)
