"""Find the best known value of an instance, and say when a result contradicts it.

A value comes from the catalog or from a solution file beside the instance. It is used only if it holds under the
instance's fleet rule, rounding and objective.
"""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mtzbench.errors import FileError, MtzbenchError
from mtzbench.instances import distances
from mtzbench.instances.catalog import Entry
from mtzbench.instances.contents import Contents
from mtzbench.instances.solutions import read_solution, solution_files
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import BestKnown, Instance
from mtzbench.problems.kinds import Sense
from mtzbench.problems.routing import Fleet
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.problems.turns import Turns


def slack(value: float) -> float:
    """Return how far a true cost may lie from a published `value`.

    A fractional value is taken to have been rounded to at least two decimals and four digits.
    """
    if value == 0:  # which gives no scale for the rounding error of a bound
        return 1e-11
    return 1e-12 * abs(value) + (0.0 if float(value).is_integer() else min(0.00501, 5.01e-4 * abs(value)))


def contradiction(
    known: BestKnown | None, bound: float | None, objective: float | None, infeasible: bool, sense: Sense = Sense.MIN
) -> str:
    """Return why a result cannot be right, given the `known` solution, or an empty string if it can.

    `bound` and `objective` are the result's values as they are printed, and `infeasible` says whether it reports that
    there is no solution.
    """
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
    """Return the number of routes that the total demand needs, or 1 if there are no demands."""
    load = instance.component(Load)
    return load.least_routes if load else 1


def from_catalog(instance: Instance, entry: Entry, stated_vehicles: int | None) -> BestKnown | None:
    """Return the catalog's value, unless the solution behind it may break the instance's fleet rule.

    `stated_vehicles` is the number of vehicles in the file, to which the entry's fleet rule refers. Under a looser rule
    than the entry's, the value is not proven and has a caveat.
    """
    value = entry.best_known.get(instance.objective)
    if value is None:
        return None
    least = least_routes(instance)
    fewest, most = _route_counts(instance.fleet or "", instance.vehicles, least)
    entry_fewest, entry_most = _route_counts(entry.fleet, stated_vehicles, least)
    is_stated = entry.fleet == "unlimited" or (entry.fleet and stated_vehicles)
    if not instance.component(Fleet) or ((fewest, most) == (entry_fewest, entry_most) and is_stated):
        return BestKnown(value, entry.proven, "catalog")
    if fewest > entry_fewest or most < entry_most:
        return None
    caveat = f"best_known holds for the fleet rule '{entry.fleet}', and this rule may allow a cheaper solution"
    return BestKnown(value, False, "catalog, other fleet rule", caveat=caveat)


def _route_counts(rule: str, vehicles: int | None, least: int) -> tuple[int, float]:
    """Return the fewest and the most routes that a solution can have under a fleet rule."""
    if vehicles is None or rule not in ("exactly", "at-most"):
        return least, math.inf
    return vehicles if rule == "exactly" else least, vehicles


def from_solution_files(instance: Instance, known: BestKnown | None, path: Path) -> tuple[BestKnown | None, list[str]]:
    """Return the best of `known` and the feasible solutions beside the instance's file at `path`, and the notes.

    A solution that is not used leaves a note, and so does one whose routes do not have the cost that it claims.
    """
    notes = []
    for solution in solution_files(path, instance.name):
        try:
            if instance.component(Turns):
                raise BadSolution("it is taken to be a short tour, and this objective charges turns")
            routes, claimed = read_solution(solution, instance)
            value = checked_value(instance, routes)
        except MtzbenchError as error:
            notes.append(f"{solution.name} is not used: {_without_path(error)}")
            continue
        if claimed is not None and not _agrees(instance, claimed, value):
            notes.append(f"{solution.name} claims a cost of {claimed:.12g}, but its routes cost {value:.12g}")
        found = BestKnown(value, False, "solution file", routes)
        if known is None:
            known = found
            continue
        gain = instance.sense.signed(known.value - value)
        if gain > (0 if known.source == found.source else slack(known.value)):
            known = found
        elif gain >= -slack(known.value):
            known = replace(known, routes=known.routes or routes)
        else:
            notes.append(f"{solution.name} is not used: it gives {value:.12g}, and {known.value:.12g} is known")
    return known, notes


def rounding_hints(instance: Instance, file: Contents, path: Path) -> list[str]:
    """Return a note for each solution beside `path` whose stated cost needs another `--rounding`.

    `file` holds the instance's coordinates, with the depot first. The routes need not be feasible: under the wrong
    rounding they are often late.
    """
    if file.weights is not None or file.coordinates is None or instance.objective != "length":
        return []
    notes = []
    for solution in solution_files(path, instance.name):
        try:
            routes, stated = read_solution(solution, instance)
        except MtzbenchError:
            continue  # `from_solution_files` has noted why
        if stated is None or not routes:
            continue
        tails, heads = np.array([arc for route in routes for arc in pairwise((0, *route, 0))]).T
        if _agrees(instance, stated, float(instance.cost[tails, heads].sum())):
            continue
        ends = file.coordinates[tails], file.coordinates[heads]
        costs = {
            rounding: float(distances.between(*ends, file.weight_type, rounding, file.scale).sum())
            for rounding in ("nearest", "tenths", "exact")
        }
        fitting = [name for name, cost in costs.items() if _agrees(replace(instance, rounding=name), stated, cost)]
        if fitting:
            best = min(fitting, key=lambda name: abs(costs[name] - stated))
            notes.append(f"the cost that {solution.name} states, {stated:.10g}, holds under --rounding {best}")
    return notes


def _without_path(error: MtzbenchError) -> str:
    if not isinstance(error, FileError):
        return str(error)
    line, cause = error.args[1:3]
    return f"line {line}: {cause}" if line else str(cause)


def _agrees(instance: Instance, claimed: float, value: float) -> bool:
    """Say whether the cost that a solution file claims is the `value` of its routes.

    The claim may be rounded or cut to the digits that it shows, or be in the integer units into which PyVRP scales
    fractional distances.
    """
    last_digit = 1.0 if claimed.is_integer() else 10.0 ** -len(repr(claimed).partition(".")[2])
    if abs(claimed - value) <= max(slack(claimed), 0.999 * last_digit):
        return True
    scale, error = {"tenths": (10, 1e-3), "exact": (1000, instance.n)}.get(instance.rounding, (1, 0))
    return abs(claimed - scale * value) <= error
