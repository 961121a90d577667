"""Resume a folder: decide which stored results are out of date, and which answer the jobs of this run.

A result is stale if its instance file or one of its user's families has changed. Of the others, one that has a job's
full cache key answers the job. One that has only the job's file and choices was made with another version of the
solver or another start, and is superseded.

The keys are columns of a result. `task` is the full cache key, and `setup` covers only the options that the user chose.
`path_id`, `file_id` and `instance_id` are hashes of the instance file's path, of its bytes and of its numbers.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from mtzbench.campaign.identity import Job, definition_of, time_limit_reached
from mtzbench.campaign.references import InstanceReference
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import parse_formulation
from mtzbench.instances.best_known import contradiction
from mtzbench.job.result import FAILED, Status
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import StoredResult, with_best_known
from mtzbench.results.comparison import problem_key


@dataclass(frozen=True)
class Matching:
    """Stored results matched to jobs. The failed results of the jobs are in neither list, since those are retried."""

    kept: list[StoredResult]
    superseded: list[StoredResult]
    answers: dict[Job, StoredResult]


def without_stale(
    results: list[StoredResult], jobs: list[Job], user_families: Mapping[str, Family]
) -> tuple[list[StoredResult], list[StoredResult]]:
    """Split `results` into those that hold, with today's best known values, and those whose file or family changed.

    Every result of such a file or family is stale, whether or not this run asks for it.
    """
    references = {(job.reference.name, job.reference.key): job.reference for job in jobs}
    file_ids = {reference.file.path_id: reference.file.id for reference in references.values()}
    definitions = _current_definitions({result.formulation for result in results}, user_families)
    definitions |= {job.formulation.strip(): job.definition for job in jobs}
    current: list[StoredResult] = []
    stale: list[StoredResult] = []
    for result in results:
        if result.path_id in file_ids and not result.instance_id:
            continue  # a limit stopped the reading of its file, which has now been tried again
        if reference := references.get((result.instance, problem_key(result))):
            result = _refreshed(result, reference)
        file_changed = file_ids.get(result.path_id, result.file_id) != result.file_id
        definition = definitions.get(result.formulation.strip(), result.definition)
        family_changed = result.definition not in ("", definition)
        if file_changed or family_changed:
            stale.append(result)
        else:
            current.append(result)
    return current, stale


def _current_definitions(formulations: set[str], user_families: Mapping[str, Family]) -> dict[str, str]:
    """Return today's definition of each of these formulations that uses one of the user's families."""
    if not user_families:
        return {}
    definitions = {}
    for text in formulations:
        with suppress(UsageError):  # it uses a family that this run does not know
            formulation = parse_formulation(text, user_families)
            if any(family.name in user_families for family in formulation.families):
                definitions[text] = definition_of(formulation)
    return definitions


def _refreshed(result: StoredResult, reference: InstanceReference) -> StoredResult:
    """Update a result whose instance is unchanged, though the file may have moved and the best known value differ."""
    result = with_best_known(result, reference.best_known)
    if result.path_id:
        result = result | {"path_id": reference.file.path_id, "file_id": reference.file.id}
    is_infeasible = result.status == Status.INFEASIBLE
    if cause := contradiction(reference.best_known, result.bound, result.objective, is_infeasible, Sense(result.sense)):
        result = result | {"status": str(Status.WRONG), "message": cause, "bound": None, "gap_pct": None}
    return result


def match(jobs: list[Job], results: list[StoredResult]) -> Matching:
    """Give each job its best stored result. Any other result with the job's file and setup is superseded."""
    methods = {(result.solver, result.generation, result.asked) for result in results if result.task}
    by_task, by_setup = defaultdict(list), defaultdict(list)
    for result in results:
        by_task[result.task].append(result)
        by_setup[result.path_id, result.setup].append(result)

    answers = {}
    superseded: set[int] = set()  # these hold ids, since results cannot be hashed
    retried: set[int] = set()
    for job in jobs:
        candidates = []
        # The cache key depends on the solver and the generation that were really used, so each possible pair is tried.
        pairs = {method[:2] for method in methods if job.may_lead_to(*method)}
        for solver, generation in pairs:
            setup, task = job.cache_key(solver, generation)
            for result in by_task[task] + by_setup[job.reference.file.path_id, setup]:
                if not job.may_lead_to(solver, generation, result.asked):
                    continue
                if result.task == task and result.status in FAILED:
                    retried.add(id(result))
                else:
                    superseded.add(id(result))  # unless it turns out to be an answer
                if result.task == task and job.is_answered_by(result):
                    candidates.append(result)
        if candidates:
            answers[job] = max(candidates, key=lambda result: _merit(result, job))
    superseded -= {id(result) for result in answers.values()}
    kept = [result for result in results if id(result) not in superseded and id(result) not in retried]
    return Matching(kept, [result for result in results if id(result) in superseded], answers)


def _merit(result: StoredResult, job: Job) -> tuple[float, bool, str]:
    """Prefer a finished solve to a time-out, a later time-out to an earlier one, and then the job's very options."""
    reached = time_limit_reached(result)
    has_same_options = set(job.asked) <= set(result.asked.split())
    return math.inf if reached is None else reached, has_same_options, result.job
