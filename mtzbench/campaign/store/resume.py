"""Holds a folder's rows against the jobs of a run: which rows are out of date, and which answer a job."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from mtzbench.campaign.identity import Job, definition_of, timed_out
from mtzbench.campaign.references import InstanceReference
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import parse_formulation
from mtzbench.instances.best_known import contradiction
from mtzbench.job.result import FAILED, Status
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import Row, with_best_known
from mtzbench.results.comparison import problem_key


@dataclass(frozen=True)
class Sorted:
    """Failed rows of the jobs are in neither list, since those jobs are tried again."""

    kept: list[Row]
    superseded: list[Row]
    answers: dict[Job, Row]


def without_stale(rows: list[Row], jobs: list[Job], own: Mapping[str, Family]) -> tuple[list[Row], list[Row]]:
    """The rows that still hold, with today's best known values, and those whose file or family has changed.

    That goes for every row of such a file or family, whether or not this run asks for it.
    """
    problems = {
        (reference.name, reference.key): reference for reference in dict.fromkeys(job.reference for job in jobs)
    }
    files = {reference.file.path_id: reference.file.id for reference in problems.values()}
    definitions = _definitions({row["formulation"] for row in rows}, own)
    definitions |= {job.formulation.strip(): job.definition for job in jobs}
    current, stale = list[Row](), list[Row]()
    for row in rows:
        if row["path_id"] in files and not row["instance_id"]:
            continue  # a limit stopped the reading of its file, which has now been tried again
        if reference := problems.get((row["instance"], problem_key(row))):
            row = _refreshed(row, reference)
        file_changed = files.get(row["path_id"], row["file_id"]) != row["file_id"]
        family_changed = row["definition"] not in ("", definitions.get(row["formulation"].strip(), row["definition"]))
        (stale if file_changed or family_changed else current).append(row)
    return current, stale


def _definitions(texts: set[str], own: Mapping[str, Family]) -> dict[str, str]:
    """Of those formulations that use one of the user's families, as it stands now."""
    definitions = {}
    for text in texts if own else ():
        with suppress(UsageError):  # it uses a family that this run does not know
            formulation = parse_formulation(text, own)
            if any(family.name in own for family in formulation.families):
                definitions[text] = definition_of(formulation)
    return definitions


def _refreshed(row: Row, reference: InstanceReference) -> Row:
    """The file poses this row's problem, though it may have been moved or saved anew."""
    row = with_best_known(row, reference.best_known)
    if row["path_id"]:
        row |= {"path_id": reference.file.path_id, "file_id": reference.file.id}
    infeasible = row["status"] == Status.INFEASIBLE
    if cause := contradiction(reference.best_known, row["bound"], row["objective"], infeasible, Sense(row["sense"])):
        row |= {"status": str(Status.WRONG), "message": cause, "bound": None, "gap_pct": None}
    return row


def sorted_by(jobs: list[Job], rows: list[Row]) -> Sorted:
    """Each job keeps its best row. Any other row with its file and its setup is superseded."""
    ways = {(row["solver"], row["generation"], row["asked"]) for row in rows if row["task"]}
    by_task, by_setup = defaultdict(list), defaultdict(list)
    for row in rows:
        by_task[row["task"]].append(row)
        by_setup[row["path_id"], row["setup"]].append(row)
    answers, outdone, retried = {}, set[int](), set[int]()
    for job in jobs:
        own = []
        for solver, generation in {way[:2] for way in ways if job.may_lead_to(*way)}:
            setup, task = job.cache_key(solver, generation)
            for row in by_task[task] + by_setup[job.reference.file.path_id, setup]:
                if job.may_lead_to(solver, generation, row["asked"]):
                    (retried if row["task"] == task and row["status"] in FAILED else outdone).add(id(row))
                    own += [row] * (row["task"] == task and job.is_answered_by(row))
        if own:
            answers[job] = max(own, key=lambda row: _merit(row, job))
    outdone -= {id(row) for row in answers.values()}
    kept = [row for row in rows if id(row) not in outdone and id(row) not in retried]
    return Sorted(kept, [row for row in rows if id(row) in outdone], answers)


def _merit(row: Row, job: Job) -> tuple[float, bool, str]:
    return row["time_limit"] if timed_out(row) else math.inf, set(job.asked) <= set(row["asked"].split()), row["job"]
