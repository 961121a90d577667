"""Recognise the results of release 0.1, which have no cache key, and give them one.

That release stored two hashes: `job`, of the instance's numbers, the constraints, the solver's version and the options,
and `slot`, of the file's path and the options. Not all that went into them is in the other columns, so the few possible
values are tried until `job` is reproduced. A result whose `job` cannot be reproduced has a changed file or family.

released.json has that release's text of each shipped family. Take a family out of it when its constraints change.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, product
from pathlib import Path
from typing import Any, NamedTuple

from mtzbench import solvers
from mtzbench.campaign.identity import Job, definition_of
from mtzbench.campaign.references import InstanceReference
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import parse_formulation
from mtzbench.instances.load import ReadOptions
from mtzbench.job.result import Request
from mtzbench.language.printing import text
from mtzbench.problems.instance import content_hash
from mtzbench.results.columns import StoredResult

OUTDATED = "outdated"  # the task of a result from another version of its solver


class _Choices(NamedTuple):
    """The options of a job, in the order in which release 0.1 hashed them."""

    formulation: str
    fleet: str
    vehicles: int | None
    rounding: str
    objective: str
    mode: str
    solver: str
    rows: str
    seed: int
    time_limit: float | None
    parameters: str


@dataclass(frozen=True)
class _Formulation:
    old_hashes: list[str]  # its hash in release 0.1 is among these
    definition: str  # its hash today
    user_families: frozenset[str]


def upgraded(
    results: list[StoredResult], jobs: list[Job], user_families: Mapping[str, Family], manifest: Mapping[str, Any]
) -> tuple[list[StoredResult], list[StoredResult]]:
    """Split `results` into those that hold, and those of release 0.1 whose file or family has changed.

    A result of that release gets a cache key if the files of `jobs` show what it is. `manifest` is the run.json.
    """
    if all(result.task for result in results):
        return results, []
    related = defaultdict(list)
    for reference in dict.fromkeys(job.reference for job in jobs):
        if not reference.unread:
            related[reference.file.source].append(reference)
            related[reference.instance_id].append(reference)
    as_typed = {job.formulation.strip(): job.formulation for job in jobs}
    formulation_named = cache(lambda name: _formulation(name, user_families))
    runs = [manifest.get("settings", {}), *manifest.get("earlier_settings", [])]
    edited_files: set[str] = set()
    doubted_families: set[str] = set()
    confirmed_families: set[str] = set()

    def examine(result: StoredResult) -> StoredResult | None:
        """Return the result with what can be learnt of it, or None if its formulation has changed."""
        guesses = list(_guesses(result, as_typed.get(result.formulation) or result.formulation, runs))
        references = related[result.instance_id] + related[result.source]
        if formulation := formulation_named(result.formulation):
            if recognised := _recognised(result, formulation, references, guesses, manifest.get("versions", {})):
                confirmed_families.update(formulation.user_families)
                return recognised
            instances = {(reference.name, reference.instance_id) for reference in references}
            has_same_instance = (result.instance, result.instance_id) in instances
            if has_same_instance and (formulation.user_families or result.formulation in as_typed):
                doubted_families.update(formulation.user_families)
                return None
        at_same_path = [each for each in references if any(result.slot == _slot(each, guess) for guess in guesses)]
        if not at_same_path:
            return result
        edited_files.update(reference.file.path_id for reference in at_same_path if _is_edited(result, reference))
        file = at_same_path[0].file
        return result | {"path_id": file.path_id, "file_id": result.file_id or file.id}

    def is_stale(result: StoredResult) -> bool:
        """A result that was not recognised is stale if the others show that its file or family was edited."""
        if result.task:
            return False
        formulation = formulation_named(result.formulation)
        edited_families = doubted_families - confirmed_families
        return result.path_id in edited_files or bool(formulation and formulation.user_families & edited_families)

    examined = [result if result.task else examine(result) for result in results]
    current, stale = [], []
    for original, result in zip(results, examined, strict=True):
        if result is None or is_stale(result):
            stale.append(original)
        else:
            current.append(result)
    return current, stale


def _is_edited(result: StoredResult, reference: InstanceReference) -> bool:
    """Return whether the file gives other numbers than it did, although it is read in the same way."""
    options = reference.read_options
    has_only_old_options = options == ReadOptions(options.fleet, options.vehicles, options.rounding, options.objective)
    is_read_alike = (reference.rounding, reference.objective) == (result.rounding, result.cost_function)
    return is_read_alike and has_only_old_options and reference.instance_id != result.instance_id


def _guesses(result: StoredResult, formulation: str, runs: Sequence[Mapping[str, Any]]) -> Iterator[_Choices]:
    """Yield the options that may have been asked for, which the hashes cover. The columns say only what was used."""
    parameters_under_auto = {""}
    time_limits = {result.time_limit}
    for run in runs:
        if tables := {solver: table for solver, table in run.get("solver-params", {}).items() if table}:
            parameters_under_auto.add(json.dumps(tables, sort_keys=True))
        limit = run.get("time-limit")
        if limit and float(f"{limit:.13g}") == result.time_limit:  # the column has it rounded
            time_limits.add(limit)
    asked = [(result.solver, result.solver_params), *(("auto", parameters) for parameters in parameters_under_auto)]
    problem = (result.fleet, result.vehicles, result.rounding, result.cost_function)
    for (solver, parameters), rows, limit in product(asked, ("lazy", "full"), time_limits):
        yield _Choices(formulation, *problem, result.mode, solver, rows, result.seed or 0, limit, parameters)


def _slot(reference: InstanceReference, choices: _Choices) -> str:
    return "s" + content_hash(reference.file.resolved, tuple(choices))[:12]


def _recognised(
    result: StoredResult,
    formulation: _Formulation,
    references: list[InstanceReference],
    guesses: list[_Choices],
    recorded_versions: Mapping[str, str],
) -> StoredResult | None:
    """Return the result with a cache key, if one of these instances and the unchanged formulation give its hash."""

    def possible_versions(solver: str) -> set[str]:
        versions = {solvers.version(solver), recorded_versions.get(solvers.PACKAGES[solver], "")}
        if solver == result.solver and result.solver_version:
            versions.add(result.solver_version)
        return versions

    if result.solver not in solvers.PACKAGES:
        return None
    for reference, choices, old_hash in product(references, guesses, formulation.old_hashes):
        names = ("gurobi", "highs") if choices.solver == "auto" else (choices.solver,)
        for versions in product(*map(possible_versions, names)):
            job = "j" + content_hash(reference.name, reference.digest, old_hash, list(versions), tuple(choices))
            if job == result.job:
                version = dict(zip(names, versions, strict=True)).get(result.solver, result.solver_version)
                is_current = version == solvers.version(result.solver)
                return _with_cache_key(result, reference, choices, formulation.definition, is_current)
    return None


def _with_cache_key(
    result: StoredResult, reference: InstanceReference, choices: _Choices, definition: str, is_current: bool
) -> StoredResult:
    reference = replace(reference, fleet=choices.fleet, vehicles=choices.vehicles, rounding=choices.rounding)
    tables = json.loads(choices.parameters or "{}")
    parameters = tables if choices.solver == "auto" else {choices.solver: tables}
    request = Request(choices.mode, choices.solver, choices.rows, choices.seed, parameters=parameters)
    job = Job(reference, choices.formulation, (), definition, request)
    setup, task = job.cache_key(result.solver, result.generation)
    return result | {
        "asked": " ".join(job.asked),
        "definition": definition,
        "path_id": reference.file.path_id,
        "file_id": reference.file.id,
        "setup": setup,
        "task": task if is_current else OUTDATED,
    }


def _formulation(typed: str, user_families: Mapping[str, Family]) -> _Formulation | None:
    """Return the hashes of a formulation, or None if it has a family that this run does not know."""
    try:
        definition = definition_of(parse_formulation(typed, user_families))
    except UsageError:
        return None
    shipped = _shipped()
    names: list[str] = []
    linearisations = set()
    for term in typed.split("+"):
        name, _, linearisation = (piece.strip() for piece in term.partition(":"))
        names += [name] if name in user_families else shipped["groups"].get(name.lower(), [name.lower()])
        linearisations.add(linearisation.lower())

    headings, constraints = [], []
    for name in dict.fromkeys(names):
        if name in user_families:
            heading, *lines = _old_lines(user_families[name])
        else:
            heading, *lines = shipped["families"].get(name, ["unknown"])
        headings.append(heading)
        constraints += lines
    old_hashes = [content_hash("\n".join(lines)) for lines in _linearised(headings + constraints, linearisations)]
    return _Formulation(old_hashes, definition, frozenset(user_families.keys() & names))


def _linearised(lines: list[str], linearisations: set[str]) -> Iterator[list[str]]:
    """Yield the lines with each set of linearising constraints that release 0.1 may have added."""
    shipped = _shipped()
    yield lines
    yield lines + shipped["logic"]
    if "rlt" in linearisations:
        yield lines + shipped["rlt"]
    if "native" in linearisations:
        yield [line.replace("; y ", "; None ") for line in lines]
    if "mccormick" in linearisations:
        for count in range(1, 5):
            for groups in combinations(shipped["mccormick"], count):
                yield lines + [line for group in groups for line in group]


def _old_lines(family: Family) -> list[str]:
    """Return a user's family as release 0.1 wrote it for its hash: a heading, and a line for each constraint."""
    lines = [f"{family.name} {family.problems} None"]
    for constraint in family.constraints:
        products = "y" if constraint.is_quadratic else ""
        formula = f"{text(constraint.inequality)}; {text(constraint.where)}"
        lines.append(f"{formula}; {constraint.symmetric}; {products} {family.problems}")
    return lines


@cache
def _shipped() -> dict[str, Any]:
    return json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
