"""Under `--solver auto`, make the integer solves of one instance share a solver, so that their times can be compared.

`auto` starts with Gurobi, and leaves it when the licence cannot hold a model. Once one integer solve of an instance
has left, the others are pinned to the solver that suits them all, and those that Gurobi has finished are done again.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from mtzbench import solvers
from mtzbench.campaign.identity import Job, result_id
from mtzbench.results.columns import StoredResult
from mtzbench.results.comparison import is_timed, problem_key

NOTE = "`auto` left Gurobi for another integer solve of this instance, so this one did too"


def pinned(jobs: list[Job], results: list[StoredResult], answers: dict[Job, StoredResult]) -> list[Job]:
    """Return the jobs, with a pinned copy for each that must follow one of `results` away from Gurobi.

    `answers` has the results of the jobs that are done.
    """
    left_gurobi = defaultdict(list)
    for result in results:
        asked = result.asked.split()
        if result.mode == "mip" and "auto" in asked and result.solver != "gurobi" and is_timed(result):
            left_gurobi[problem_key(result), "tree" in asked].append(result)
    automatic = {job for job in jobs if job.request.mode == "mip" and job.asked[0] == "auto"}
    groups_for_scip = {_group(job) for job in automatic if _has_native_products(job) and solvers.version("scip")}

    def follow(job: Job) -> Job:
        leaders, answer = left_gurobi[_group(job)], answers.get(job)
        if not leaders:
            return job
        if answer and all(_is_from_release_0_1(result) for result in [answer, *leaders]):
            return job  # that release mixed solvers, and what it has finished stays as it is
        needs_scip = _group(job) in groups_for_scip or any(result.solver == "scip" for result in leaders)
        solver = "scip" if needs_scip else "highs"
        present_solver = answer.solver if answer else job.request.solver
        if solver == present_solver or (solver == "highs" and _has_native_products(job)):
            return job
        notes = job.notes if job.pinned else (*job.notes, NOTE)
        return replace(job, request=replace(job.request, solver=solver), pinned=True, notes=notes)

    return [follow(job) if job in automatic else job for job in jobs]


def _group(job: Job) -> tuple[Any, bool]:
    """Solves with cuts separated in the tree share a solver only among themselves, since HiGHS cannot do them."""
    return job.reference.key, job.request.rows == "tree"


def _has_native_products(job: Job) -> bool:
    """Return whether the formulation leaves its products to the solver, which rules out HiGHS."""
    return ":native" in "".join(job.formulation.lower().split())


def _is_from_release_0_1(result: StoredResult) -> bool:
    return result.job != result_id(result.task, result.time_limit)
