"""Which best known value, if any, holds for an instance under its fleet rule, rounding and objective."""

from dataclasses import replace
from pathlib import Path

from mtzbench.errors import MtzbenchError
from mtzbench.instances.catalog import Entry
from mtzbench.instances.solutions import read_solution
from mtzbench.problems.instance import BestKnown, Instance
from mtzbench.problems.kinds import Sense
from mtzbench.problems.load import Load
from mtzbench.problems.routing import Fleet, Tour
from mtzbench.problems.solutions import checked_value


def slack(value: float) -> float:
    """How far a true cost may lie from a published one: fractional values have two decimals or more."""
    return 1e-9 * abs(value) + (1e-6 if float(value).is_integer() else 0.00501)


def contradiction(
    known: BestKnown | None, bound: float | None, objective: float | None, infeasible: bool, sense: Sense = Sense.MIN
) -> str:
    """Why a result cannot be right, given a solution that is known; empty if it can. Values are as printed."""
    if known is None:
        return ""
    worth, beyond = ("cost", "above") if sense == Sense.MIN else ("value", "below")
    if infeasible:
        return f"reported infeasible, but a solution of {worth} {known.value:.10g} is known"
    if bound is not None and sense.signed(bound - known.value) > slack(known.value) + 1e-7 * abs(bound):
        return f"the bound {bound:.10g} is {beyond} the {worth} of a known solution, {known.value:.10g}"
    if known.proven and objective is not None and sense.signed(known.value - objective) > slack(known.value):
        return f"a solution of {worth} {objective:.10g} contradicts the proven optimum, {known.value:.10g}"
    return ""


def least_routes(instance: Instance) -> int:
    return load.least_routes if (load := instance.part(Load)) else 1


def from_catalog(instance: Instance, entry: Entry, stated_vehicles: int | None) -> Instance:
    """Adds the catalog's value if the solution behind it is feasible under the instance's fleet rule."""
    value = entry.best_known.get(instance.objective)
    if value is None:
        return instance
    if instance.part(Tour) or entry.fleet == instance.fleet == "unlimited":
        return replace(instance, best_known=BestKnown(value, entry.proven, "catalog"))
    routes = stated_vehicles if entry.fleet in ("exactly", "at-most") else None
    if entry.fleet == "at-most" and routes != least_routes(instance):
        routes = None
    if not (
        instance.fleet == "unlimited" if routes is None else Fleet(instance.fleet, instance.vehicles).allows(routes)
    ):
        return instance
    # With no fewer routes possible, "at most m" and "exactly m" are one rule.
    if routes is not None and routes == instance.vehicles:
        if instance.fleet == entry.fleet or routes == least_routes(instance):
            return replace(instance, best_known=BestKnown(value, entry.proven, "catalog"))
    note = f"best_known holds for the fleet rule '{entry.fleet}', and this rule may allow a cheaper solution"
    known = BestKnown(value, False, "catalog, other fleet rule")
    return replace(instance, best_known=known, notes=(*instance.notes, note))


def from_solution_file(instance: Instance, beside: Path) -> Instance:
    """Adds the cost of a solution file that lies beside the instance's file, once it has been checked."""
    for ending in (".opt.tour", ".tour") if instance.part(Tour) else (".sol", ".opt.sol"):
        for path in (beside.with_name(f"{instance.name}{ending}{packed}") for packed in ("", ".gz")):
            if path.is_file():
                instance = _with_solution(instance, path)
    return instance


def _with_solution(instance: Instance, path: Path) -> Instance:
    try:
        routes, claimed = read_solution(path, instance)
        cost = checked_value(instance, routes)
    except MtzbenchError as error:
        cause = str(error).replace(str(path), path.name)
        return replace(instance, notes=(*instance.notes, f"{path.name} is not used: {cause}"))
    if claimed is not None and abs(claimed - cost) > slack(claimed):
        note = f"{path.name} claims a cost of {claimed:.10g}, but its routes cost {cost:.10g}"
        instance = replace(instance, notes=(*instance.notes, note))
    if instance.best_known is None or cost < instance.best_known.value:
        instance = replace(instance, best_known=BestKnown(cost, False, "solution file"))
    return instance
