"""Find the results of releases 0.1 and 0.2 that could be wrong, so that a run solves them again.

Each kind of fault is a test on the stored result, on the instance's numbers or on the user's families. The tests have
wide margins, since solving again costs only time, but no bundled or standard instance meets one. A result that is
solved again carries today's release, and is never looked at here again. docs/how-to/upgrade.md lists the kinds.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.campaign.identity import Job
from mtzbench.campaign.references import InstanceReference, instance_references
from mtzbench.campaign.workers.local import run_locally
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.choices import CHOICES
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import parse_formulation
from mtzbench.job.result import Status
from mtzbench.language.expression import RANGING, Expr, leaves, subtrees
from mtzbench.language.variable import Variable, arc, path
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import Instance
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Tour
from mtzbench.problems.time import Time
from mtzbench.results.columns import StoredResult
from mtzbench.results.suspects import (
    FAR_TIMES,
    MISREAD,
    UNUSUAL_COSTS,
    USUAL_COSTS,
    doubt_from_columns,
    is_from_old_release,
)
from mtzbench.settings import Settings

NOTE = "superseded, because release 0.2 and earlier could be wrong with"

FAR = 100  # a time is far if it is this many times the longest that a route could last
OLD_LATENESS = 1e-9  # the share of the depot's deadline by which the old releases let a route be late
LARGE_OFFSET = 1e4  # times the lower quartile of the costs that remain without the offset


class Traits(NamedTuple):
    """What decides whether the old releases could be wrong on an instance."""

    doubt: str = ""  # why every result on it could be wrong
    decimal_symbols: frozenset[str] = frozenset()  # the data that are not integers
    is_sparse_tour: bool = False  # it has one route, which cannot use every arc


def without_suspects(
    results: list[StoredResult], jobs: list[Job], user_families: Mapping[str, Family]
) -> tuple[list[StoredResult], list[StoredResult]]:
    """Split `results` into those that stand, and those that an old release could have got wrong, with a note.

    Every result on an instance of `jobs` is examined, whether or not the run asks for it, since a wrong solution would
    otherwise stay the best known one.
    """
    old = [result for result in results if is_from_old_release(result) and result.instance_id]
    if not old:
        return results, []
    instances = {job.reference.instance_id: job.reference for job in jobs if not job.reference.unread}
    misread = _misread(old, jobs)
    traits = cache(lambda instance_id: traits_of(instances[instance_id]))
    families = cache(lambda formulation: _families_in(formulation, user_families))

    def doubt_of(result: StoredResult) -> str:
        if cause := misread.get((result.instance, result.instance_id)):
            return cause
        if result.instance_id not in instances or result.status == Status.SKIPPED:
            return ""
        found = traits(result.instance_id)
        return found.doubt or doubt_from_columns(result) or _family_doubt(families(result.formulation), found)

    standing, suspect = [], []
    for result in results:
        if is_from_old_release(result) and (doubt := doubt_of(result)):
            suspect.append(_noted(result, doubt))
        else:
            standing.append(result)
    return standing, suspect


def without_refused(
    results: list[StoredResult], refused: Sequence[Path], settings: Settings
) -> tuple[list[StoredResult], list[StoredResult]]:
    """Split off the results that an old release gave on the files in `refused`, with a note.

    A file may be refused only for this run's options. So a result stands if its instance can still be read at all.
    """
    file_ids = {file: "f" + hashlib.sha256(file.read_bytes()).hexdigest()[:12] for file in refused}
    readable: dict[str, bool] = {}
    standing, suspect = [], []
    for result in results:
        name, instance_id = PurePosixPath(result.source).name, result.instance_id
        # Release 0.1 stored no hash of the file.
        files = [file for file in refused if file.name == name and result.file_id in ("", file_ids[file])]
        if files and instance_id and is_from_old_release(result):
            if instance_id not in readable:
                readable[instance_id] = _can_still_be_read(result, files[0], settings)
            if not readable[instance_id]:
                suspect.append(_noted(result, "a file that is now refused"))
                continue
        standing.append(result)
    return standing, suspect


def _can_still_be_read(result: StoredResult, file: Path, settings: Settings) -> bool:
    """Return whether the file still gives the result's instance under the options with which it was stored.

    A result does not store --problem and --table, so each of their values is tried.
    """
    as_stored = Settings(
        fleet=(result.fleet or "auto",),
        vehicles=result.vehicles,
        rounding=result.rounding or "auto",
        objective=result.cost_function,
        customers=result.n - 1 if result.n else None,
        memory_limit=settings.memory_limit,
    )
    for problem, table in product((None, "tsp", "lop"), (None, *CHOICES["table"])):
        found, _ = instance_references([file], replace(as_stored, problem=problem, table=table))
        for reference in found:
            was_stopped_by_a_limit = not reference.instance_id
            if was_stopped_by_a_limit or reference.instance_id == result.instance_id:
                return True
    return False


def _noted(result: StoredResult, doubt: str) -> StoredResult:
    return result | {"message": "; ".join(filter(None, [f"{NOTE} {doubt}", result.message]))}


def traits_of(reference: InstanceReference) -> Traits:
    """Examine an instance. A large one is read in a worker, and is in doubt if that fails."""
    if reference.carried:
        return _traits(reference.carried)
    return dict(run_locally(_traits_in_worker, [reference], 1))[reference]


def _traits_in_worker(sandbox: Sandbox, reference: InstanceReference) -> Traits:
    try:
        return sandbox.call(_read_traits, reference, None, None)
    except Stopped:
        return Traits("an instance that could not be examined")


def _read_traits(reference: InstanceReference, tell: Any) -> Traits:
    return _traits(reference.instance())


def _traits(instance: Instance) -> Traits:
    time, load = instance.component(Time), instance.component(Load)
    decimal = set()
    if time and not _has_decimals_within(np.concatenate([time.duration.ravel(), time.opens, time.closes]), 0):
        decimal |= {"d", "e", "l"}
    if load and not _has_decimals_within(np.append(load.demands, load.capacity), 0):
        decimal |= {"q", "Q"}
    is_sparse = bool(time or instance.component(Order) or np.isinf(instance.cost).any())
    doubt = (_time_doubt(instance, time) if time else "") or _cost_doubt(instance.cost)
    return Traits(doubt, frozenset(decimal), is_sparse and instance.component(Tour) is not None)


def _time_doubt(instance: Instance, time: Time) -> str:
    """Return why the old releases' tolerance for lateness could have admitted a late route, or ""."""
    windows = _finite(np.concatenate([time.opens, time.closes]))
    longest_route = np.ptp(time.opens) + np.where(np.isfinite(time.duration), time.duration, 0).max(axis=1).sum()
    latest = float(np.abs(windows).max())
    if latest > FAR * longest_route > 0:
        return FAR_TIMES
    # Unrounded distances are no decimals of the file, so a route cannot miss a deadline by their last digit.
    is_computed = instance.rounding == "exact" and instance.display is not None
    written = windows if is_computed else np.concatenate([windows, time.duration.ravel()])
    digits = math.floor(-math.log10(OLD_LATENESS * max(latest, 1e-200)))
    if latest and not _has_decimals_within(written, digits):
        return FAR_TIMES if digits < 0 else "times with more than nine significant digits"
    return ""


def _has_decimals_within(numbers: Array, digits: int) -> bool:
    shifted = _finite(numbers) * 10.0**digits
    return bool(np.allclose(shifted, shifted.round(), rtol=1e-14, atol=0))


def _cost_doubt(cost: Array) -> str:
    """Return why the scale or the offset of the costs could have hidden a difference between solutions, or "".

    The offset is what goes when each node's cheapest arc out, and then its cheapest arc in, is subtracted.
    """
    reduced = np.where(np.eye(len(cost), dtype=bool), np.inf, cost)
    typical = _typical_least(np.abs(reduced))
    if typical and not USUAL_COSTS[0] <= typical <= USUAL_COSTS[1]:
        return UNUSUAL_COSTS
    offset = 0.0
    for axis in (1, 0):
        least = np.nan_to_num(reduced.min(axis=axis, keepdims=True), posinf=0)
        reduced -= least
        offset = max(offset, float(np.abs(least).max()))
    differences = _finite(reduced[reduced > 1e-13 * offset])
    return UNUSUAL_COSTS if len(differences) and offset > LARGE_OFFSET * np.quantile(differences, 0.25) else ""


def _typical_least(sizes: Array) -> float:
    """Return the median, over the rows of the matrix, of the least entry above 0; or 0 if there is none."""
    least = _finite(np.where(sizes > 0, sizes, np.inf).min(axis=1))
    return float(np.median(least)) if len(least) else 0.0


def _finite(numbers: Array) -> Array:
    return numbers[np.isfinite(numbers)]


def _families_in(formulation: str, user_families: Mapping[str, Family]) -> list[Family]:
    """Return the user's families that a stored formulation uses."""
    if not user_families:
        return []
    try:
        families = parse_formulation(formulation, user_families).families
    except UsageError:  # it has a family that this run does not know
        return []
    return [family for family in families if family.name in user_families]


def _family_doubt(families: Sequence[Family], traits: Traits) -> str:
    """Return why one of the user's families could have given a wrong result on such an instance, or ""."""
    for family in families:
        declared = [part for variable in _user_variables(family) for part in _declaration(variable)]
        bodies = [*declared, *(constraint.inequality for constraint in family.constraints)]
        # A constraint's own `where` is safe: on the complete graph it only asks for more constraints to be tested.
        if traits.is_sparse_tour and any(_symbols(body) & {arc.name, path.name} for body in bodies):
            return f"a family that depends on missing arcs ({family.name})"
        conditions = [constraint.where for constraint in family.constraints]
        conditions += [variable.where for variable in _user_variables(family)]
        for body in bodies:
            for node in subtrees(body):
                if node.op in RANGING:
                    conditions.append(node.args[1].where)
                elif node.op in ("ceil", "floor"):  # one division of exact numbers never rounds across an integer
                    conditions += node.args[0].args if node.args[0].op == "/" else node.args
        if any(_is_inexact(condition, traits) for condition in conditions):
            return f"a family whose conditions depend on decimals ({family.name})"
    return ""


def _user_variables(family: Family) -> set[Variable]:
    """Return the user's variables in the family's constraints, and those in terms of which they are declared."""
    found, waiting = set(), list(family.variables)
    while waiting:
        variable = waiting.pop()
        if variable.owner and variable not in found:
            found.add(variable)
            waiting += [leaf.head for part in _declaration(variable) for leaf in leaves(part) if leaf.is_variable]
    return found


def _declaration(variable: Variable) -> list[Expr]:
    return [part for part in (variable.means, variable.where, *variable.bounds) if part is not None]


def _symbols(expression: Expr) -> set[str]:
    return {leaf.name for leaf in leaves(expression) if not leaf.is_variable}


def _is_inexact(condition: Expr, traits: Traits) -> bool:
    """Return whether floating point may round in a condition. Integers, halves and quarters are exact."""
    for part in subtrees(condition):
        if part.op == "number" and not _is_binary(part.args[0]):
            return True
        if part.op == "/":
            divisor = part.args[1]
            if divisor.op != "number" or not divisor.args[0] or not _is_binary(1 / divisor.args[0]):
                return True
    return bool(_symbols(condition) & traits.decimal_symbols)


def _is_binary(number: Fraction) -> bool:
    return number.denominator.bit_count() == 1


def _misread(old: list[StoredResult], jobs: list[Job]) -> dict[tuple[str, str], str]:
    """Return the names and ids of stored instances that the run's files no longer give, each with the cause."""
    jobs_by_file = defaultdict(list)
    for job in jobs:
        if not job.reference.unread:
            jobs_by_file[PurePosixPath(job.reference.file.source).name].append(job)
    current = {(job.reference.name, job.reference.instance_id) for job in jobs}
    found = {}
    for result in old:
        stored = result.instance, result.instance_id
        if stored in current or stored in found:
            continue
        for job in _jobs_on_file_of(result, jobs_by_file[PurePosixPath(result.source).name]):
            if job.reference.name.startswith(result.instance + "."):
                found[stored] = "a file whose name was cut short"
            elif job.reference.instance_id != result.instance_id and _is_read_anew(result, job):
                found[stored] = MISREAD
    return found


def _jobs_on_file_of(result: StoredResult, jobs: list[Job]) -> list[Job]:
    """Return the jobs on a result's file, which may have moved."""
    if result.file_id:
        return [job for job in jobs if job.reference.file.id == result.file_id]
    return [job for job in jobs if job.reference.file.source == result.source]  # release 0.1 stored no hash of it


def _is_read_anew(result: StoredResult, job: Job) -> bool:
    """Return whether the file gives another instance because the reader has changed, and not the options."""
    reference = job.reference
    if result.cost_function != reference.objective:
        return False
    if result.problem in ("tsp", "atsp") and reference.problem not in ("tsp", "atsp", "lop"):
        return True
    as_stored = replace(job, reference=replace(reference, fleet=result.fleet, vehicles=result.vehicles))
    return as_stored.cache_key(result.solver, result.generation).setup == result.setup
