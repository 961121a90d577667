"""Which best known value, if any, holds for an instance under its fleet rule, rounding and objective."""

import math
from dataclasses import replace
from pathlib import Path

from mtzbench.errors import MtzbenchError
from mtzbench.instances.catalog import Entry
from mtzbench.instances.solutions import read_solution, solution_files
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import BestKnown, Instance
from mtzbench.problems.kinds import Sense
from mtzbench.problems.routing import Fleet
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.problems.turns import Turns


def slack(value: float) -> float:
    """How far a true cost may lie from a published one: fractional values have two decimals and four digits or more."""
    if value == 0:  # which gives no scale for the rounding error of a bound
        return 1e-11
    return 1e-12 * abs(value) + (0.0 if float(value).is_integer() else min(0.00501, 5.01e-4 * abs(value)))


def contradiction(
    known: BestKnown | None, bound: float | None, objective: float | None, infeasible: bool, sense: Sense = Sense.MIN
) -> str:
    """Why a result cannot be right, given a solution that is known; empty if it can. Values are as printed."""
    if known is None:
        return ""
    worth, beyond = ("cost", "above") if sense == Sense.MIN else ("value", "below")
    allowed = slack(known.value)
    if known.source == "solution file":  # its value was computed here, and not rounded for print
        allowed = min(allowed, 1e-9 * abs(known.value)) or allowed
    if infeasible:
        return f"reported infeasible, but a solution of {worth} {known.value:.12g} is known"
    if bound is not None and sense.signed(bound - known.value) > allowed + 1e-7 * abs(bound):
        return f"the bound {bound:.12g} is {beyond} the {worth} of a known solution, {known.value:.12g}"
    if known.proven and objective is not None and sense.signed(known.value - objective) > allowed:
        return f"a solution of {worth} {objective:.12g} contradicts the proven optimum, {known.value:.12g}"
    return ""


def least_routes(instance: Instance) -> int:
    return load.least_routes if (load := instance.component(Load)) else 1


def from_catalog(instance: Instance, entry: Entry, stated_vehicles: int | None) -> Instance:
    """Adds the catalog's value if the solution behind it is feasible under the instance's fleet rule."""
    value = entry.best_known.get(instance.objective)
    if value is None:
        return instance
    least = least_routes(instance)
    ours = _route_counts(instance.fleet or "", instance.vehicles, least)
    theirs = _route_counts(entry.fleet, stated_vehicles, least)
    is_stated = entry.fleet == "unlimited" or (entry.fleet and stated_vehicles)
    if not instance.component(Fleet) or (ours == theirs and is_stated):
        return replace(instance, best_known=BestKnown(value, entry.proven, "catalog"))
    if ours[0] > theirs[0] or ours[1] < theirs[1]:
        return instance
    note = f"best_known holds for the fleet rule '{entry.fleet}', and this rule may allow a cheaper solution"
    return _noted(replace(instance, best_known=BestKnown(value, False, "catalog, other fleet rule", caveat=note)), note)


def _route_counts(rule: str, vehicles: int | None, least: int) -> tuple[int, float]:
    """The fewest and the most routes that a solution can have."""
    if vehicles is None or rule not in ("exactly", "at-most"):
        return least, math.inf
    return vehicles if rule == "exactly" else least, vehicles


def from_solution_files(instance: Instance, beside: Path) -> Instance:
    """Adds the best checked solution that lies beside the instance's file. One that is not used leaves a note."""
    for path in solution_files(beside, instance.name):
        try:
            if instance.component(Turns):
                raise BadSolution("it is taken to be a short tour, and this objective charges turns")
            routes, claimed = read_solution(path, instance)
            value = checked_value(instance, routes)
        except MtzbenchError as error:
            cause = str(error).removeprefix(str(path)).lstrip(":, ")
            instance = _noted(instance, f"{path.name} is not used: {cause}")
            continue
        if claimed is not None and not _agrees(instance, claimed, value):
            instance = _noted(
                instance, f"{path.name} claims a cost of {claimed:.12g}, but its routes cost {value:.12g}"
            )
        instance = _with_solution(instance, BestKnown(value, False, "solution file", routes), path.name)
    return instance


def _with_solution(instance: Instance, found: BestKnown, name: str) -> Instance:
    known = instance.best_known
    if known is None:
        return replace(instance, best_known=found)
    gain = instance.sense.signed(known.value - found.value)
    if gain > (0 if known.source == found.source else slack(known.value)):
        notes = tuple(note for note in instance.notes if note != known.caveat)
        return replace(instance, best_known=found, notes=notes)
    if gain >= -slack(known.value):
        return replace(instance, best_known=replace(known, routes=known.routes or found.routes))
    return _noted(instance, f"{name} is not used: it gives {found.value:.12g}, and {known.value:.12g} is known")


def _agrees(instance: Instance, claimed: float, value: float) -> bool:
    """To the digits printed, rounded or cut, or in the whole units that PyVRP makes of fractional distances."""
    last_digit = 1.0 if claimed.is_integer() else 10.0 ** -len(repr(claimed).partition(".")[2])
    if abs(claimed - value) <= max(slack(claimed), 0.999 * last_digit):
        return True
    scale, error = {"tenths": (10, 1e-3), "exact": (1000, instance.n)}.get(instance.rounding, (1, 0))
    return abs(claimed - scale * value) <= error


def _noted(instance: Instance, note: str) -> Instance:
    return replace(instance, notes=(*instance.notes, note))
