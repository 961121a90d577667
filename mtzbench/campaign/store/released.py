"""Recognises the rows of release 0.1, which have no stamp, by computing their two hashes as that release did.

released.json has its text of each shipped family. Take a family out of that file when its rows change.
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
from mtzbench.results.columns import Row

OUTDATED = "outdated"  # the task of a row from another version of its solver


class _Choices(NamedTuple):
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
    released: list[str]  # its hash in that release is among these
    definition: str
    own: frozenset[str]


def upgraded(
    rows: list[Row], jobs: list[Job], own: Mapping[str, Family], manifest: Mapping[str, Any]
) -> tuple[list[Row], list[Row]]:
    """The rows, stamped where this run's files show what they are, and those whose file or family has changed."""
    if all(row["task"] for row in rows):
        return rows, []
    related = defaultdict(list)
    for reference in dict.fromkeys(job.reference for job in jobs):
        if not reference.unread:
            related[reference.file.source].append(reference)
            related[reference.instance_id].append(reference)
    typed = {job.formulation.strip(): job.formulation for job in jobs}
    formulation = cache(lambda name: _formulation(name, own))
    runs = [manifest.get("settings", {}), *manifest.get("earlier_settings", [])]
    edited_files, edited, unedited = set[str](), set[str](), set[str]()
    checked: list[Row | None] = []
    for row in rows:
        if row["task"]:
            checked.append(row)
            continue
        guesses = list(_guesses(row, typed.get(row["formulation"]) or row["formulation"], runs))
        known, near = formulation(row["formulation"]), related[row["instance_id"]] + related[row["source"]]
        here = [reference for reference in near if any(row["slot"] == _slot(reference, choices) for choices in guesses)]
        is_posed = any(
            (reference.name, reference.instance_id) == (row["instance"], row["instance_id"]) for reference in near
        )
        if known and (stamped := _stamped(row, known, near, guesses, manifest.get("versions", {}))):
            unedited |= known.own
            checked.append(stamped)
        elif known and is_posed and (known.own or row["formulation"] in typed):
            edited |= known.own
            checked.append(None)
        elif here:
            edited_files |= {reference.file.path_id for reference in here if _is_edited(row, reference)}
            checked.append(row | {"path_id": here[0].file.path_id, "file_id": row["file_id"] or here[0].file.id})
        else:
            checked.append(row)

    def holds(row: Row) -> bool:
        known = formulation(row["formulation"])
        return bool(row["task"]) or not (row["path_id"] in edited_files or (known and known.own & (edited - unedited)))

    stale = [row for row, new in zip(rows, checked, strict=True) if not (new and holds(new))]
    return [row for row in checked if row and holds(row)], stale


def _is_edited(row: Row, reference: InstanceReference) -> bool:
    is_read_alike = (reference.rounding, reference.objective) == (row["rounding"], row["cost_function"])
    return (
        is_read_alike
        and reference.read_options == _as_released(reference.read_options)
        and reference.instance_id != row["instance_id"]
    )


def _as_released(read_options: ReadOptions) -> ReadOptions:
    return ReadOptions(read_options.fleet, read_options.vehicles, read_options.rounding, read_options.objective)


def _guesses(row: Row, formulation: str, runs: Sequence[Mapping[str, Any]]) -> Iterator[_Choices]:
    """A row says what was used, and its hashes are of what was asked for."""
    tables = ({name: own for name, own in run.get("solver-params", {}).items() if own} for run in runs)
    under_auto = {json.dumps(table, sort_keys=True) for table in tables if table} | {""}
    asked = [(row["solver"], row["solver_params"]), *(("auto", parameters) for parameters in under_auto)]
    unrounded = {
        limit for run in runs if (limit := run.get("time-limit")) and float(f"{limit:.13g}") == row["time_limit"]
    }
    problem = row["fleet"], row["vehicles"], row["rounding"], row["cost_function"]
    for (solver, parameters), rows, limit in product(asked, ("lazy", "full"), unrounded | {row["time_limit"]}):
        yield _Choices(formulation, *problem, row["mode"], solver, rows, row["seed"], limit, parameters)


def _slot(reference: InstanceReference, choices: _Choices) -> str:
    return "s" + content_hash(reference.file.resolved, tuple(choices))[:12]


def _stamped(
    row: Row,
    known: _Formulation,
    problems: list[InstanceReference],
    guesses: list[_Choices],
    recorded: Mapping[str, str],
) -> Row | None:
    """With the columns that it lacks, if it is of one of these problems and of the formulation as it stands."""

    def versions(solver: str) -> set[str]:
        if solver == row["solver"] and row["solver_version"]:
            return {row["solver_version"], solvers.version(solver), recorded.get(solvers.PACKAGES[solver], "")}
        return {solvers.version(solver), recorded.get(solvers.PACKAGES[solver], "")}

    if row["solver"] not in solvers.PACKAGES:
        return None
    for reference, choices, definition in product(problems, guesses, known.released):
        names = ("gurobi", "highs") if choices.solver == "auto" else (choices.solver,)
        for used in product(*map(versions, names)):
            if row["job"] == "j" + content_hash(
                reference.name, reference.digest, definition, list(used), tuple(choices)
            ):
                version = dict(zip(names, used, strict=True)).get(row["solver"], row["solver_version"])
                return _with_cache_key(
                    row, reference, choices, known.definition, version == solvers.version(row["solver"])
                )
    return None


def _with_cache_key(
    row: Row, reference: InstanceReference, choices: _Choices, definition: str, is_current: bool
) -> Row:
    reference = replace(reference, fleet=choices.fleet, vehicles=choices.vehicles, rounding=choices.rounding)
    tables = json.loads(choices.parameters or "{}")
    parameters = tables if choices.solver == "auto" else {choices.solver: tables}
    request = Request(choices.mode, choices.solver, choices.rows, choices.seed, parameters=parameters)
    job = Job(reference, choices.formulation, (), definition, request)
    setup, task = job.cache_key(row["solver"], row["generation"])
    return row | {
        "asked": " ".join(job.asked), "definition": definition, "path_id": reference.file.path_id, "file_id": reference.file.id,
        "setup": setup, "task": task if is_current else OUTDATED,
    }  # fmt: skip


def _formulation(typed: str, own: Mapping[str, Family]) -> _Formulation | None:
    """None if it has a family that this run does not know."""
    try:
        definition = definition_of(parse_formulation(typed, own))
    except UsageError:
        return None
    shipped = _shipped()
    parts = [[piece.strip() for piece in part.partition(":")] for part in typed.split("+")]
    groups = [[name] if name in own else shipped["groups"].get(name.lower(), [name.lower()]) for name, _, _ in parts]
    names = list(dict.fromkeys(name for group in groups for name in group))
    families = [_lines(own[name]) if name in own else shipped["families"].get(name, ["unknown"]) for name in names]
    lines = [family[0] for family in families] + [constraint for family in families for constraint in family[1:]]
    texts = _with_suffix(lines, {suffix.lower() for _, _, suffix in parts})
    return _Formulation([content_hash("\n".join(one)) for one in texts], definition, frozenset(own.keys() & names))


def _with_suffix(lines: list[str], suffixes: set[str]) -> Iterator[list[str]]:
    """With each set of rows for products that these suffixes may have stood for."""
    shipped = _shipped()
    yield lines
    yield lines + shipped["logic"]
    if "rlt" in suffixes:
        yield lines + shipped["rlt"]
    if "native" in suffixes:
        yield [line.replace("; y ", "; None ") for line in lines]
    if "mccormick" in suffixes:
        for ends in (ends for count in range(1, 5) for ends in combinations(shipped["mccormick"], count)):
            yield lines + [line for end in ends for line in end]


def _lines(family: Family) -> list[str]:
    lines = [f"{family.name} {family.problems} None"]
    for constraint in family.constraints:
        products = "y" if constraint.is_quadratic else ""
        lines.append(
            f"{text(constraint.inequality)}; {text(constraint.where)}; {constraint.symmetric}; {products} {family.problems}"
        )
    return lines


@cache
def _shipped() -> dict[str, Any]:
    return json.loads(Path(__file__).with_suffix(".json").read_text("utf-8"))
