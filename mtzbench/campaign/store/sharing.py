"""Under `--solver auto`, the integer solves of one instance share a solver, so that their times can be compared."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from mtzbench import solvers
from mtzbench.campaign.identity import Job, row_id
from mtzbench.results.columns import Row
from mtzbench.results.comparison import is_timed, problem_key

NOTE = "`auto` left Gurobi for another integer solve of this instance, so this one did too"


def pinned(jobs: list[Job], rows: list[Row], answers: dict[Job, Row]) -> list[Job]:
    """The jobs, with each that must follow another from Gurobi pinned to the solver that suits them all."""
    moved = defaultdict(list)
    for row in rows:
        asked = row["asked"].split()
        if row["mode"] == "mip" and "auto" in asked and row["solver"] != "gurobi" and is_timed(row):
            moved[problem_key(row), "tree" in asked].append(row)
    automatic = {job for job in jobs if job.request.mode == "mip" and job.asked[0] == "auto"}
    with_products = {_group(job) for job in automatic if _has_products(job) and solvers.version("scip")}

    def follow(job: Job) -> Job:
        leaders = moved[_group(job)]
        if not leaders or (job in answers and all(map(_is_released, [answers[job], *leaders]))):
            return job
        solver = "scip" if _group(job) in with_products or any(row["solver"] == "scip" for row in leaders) else "highs"
        is_there = solver == (answers[job]["solver"] if job in answers else job.request.solver)
        if is_there or (solver == "highs" and _has_products(job)):
            return job
        notes = job.notes if job.pinned else (*job.notes, NOTE)
        return replace(job, request=replace(job.request, solver=solver), pinned=True, notes=notes)

    return [follow(job) if job in automatic else job for job in jobs]


def _group(job: Job) -> tuple[Any, bool]:
    """Rows in the tree rule out HiGHS, and are never compared with the others."""
    return job.reference.key, job.request.rows == "tree"


def _has_products(job: Job) -> bool:
    """Which HiGHS cannot take."""
    return ":native" in "".join(job.formulation.lower().split())


def _is_released(row: Row) -> bool:
    """Release 0.1 mixed solvers, and what it has finished stays as it is."""
    return row["job"] != row_id(row["task"], row["time_limit"])
