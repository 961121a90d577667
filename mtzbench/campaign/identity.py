"""Define a job, and the cache key by which a later run finds the job's stored result.

The key hashes everything that can change the result. Whatever enters it must keep its exact text from release to
release, or every stored result would look stale.
"""

import json
from dataclasses import dataclass
from typing import NamedTuple

from mtzbench import solvers
from mtzbench.campaign.references import InstanceReference
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.job.result import FAILED, Request, Status
from mtzbench.problems.instance import content_hash
from mtzbench.results.columns import StoredResult
from mtzbench.solvers.protocol import TIME_LIMIT


class CacheKey(NamedTuple):
    """The two hashes that tie a result to its job. A leading letter keeps a spreadsheet from reading one as a number.

    A stored result with a job's `task` answers the job. One with only its `setup` is out of date.
    """

    setup: str  # the user's choices
    task: str  # those choices with the instance's numbers, the constraints, the solver's version and the start


@dataclass(frozen=True, eq=False)
class Job:
    """One solve of one formulation on one instance. It can be pickled, and holds all that a worker needs."""

    reference: InstanceReference
    formulation: str  # as it was typed
    user_families: tuple[Family, ...]  # those that the formulation uses
    definition: str  # the hash of the formulation's constraints
    request: Request
    keep_log: bool = False
    notes: tuple[str, ...] = ()  # on the options that do not apply to this job
    pinned: bool = False  # `auto` was asked for, and the request names the solver of the instance's other solves

    @property
    def asked(self) -> tuple[str, str]:
        """Return the values of --solver and --rows that the user gave."""
        solver = "auto" if self.pinned else self.request.solver
        return solver, self.request.rows

    def cache_key(self, solver: str, generation: str) -> CacheKey:
        """Return the key of this job's result, if `solver` and `generation` are those that are really used.

        The limits on time and memory are no part of the key.
        """
        reference, request, options = self.reference, self.request, self.reference.read_options
        choices = (
            reference.name, reference.fleet, reference.vehicles, self.formulation, request.mode, solver, generation,
            request.seed, parameters_text(request, solver), request.plain, request.start is not None,
        )  # fmt: skip
        how_read: tuple[object, ...]
        how_read = (reference.rounding, reference.objective, options.problem, options.customers, options.table)
        if options.capacity is not None:  # only when given, so that the hashes of stored results stay as they are
            how_read += (options.capacity,)
        version = solvers.version(solver) if solver in solvers.PACKAGES else ""
        start = json.dumps(request.start, default=int)
        content = (reference.digest or reference.file.id, self.definition, version, start)
        return CacheKey("c" + content_hash(choices, how_read)[:12], "t" + content_hash(choices, content))

    def may_lead_to(self, solver: str, generation: str, asked: str) -> bool:
        """Return whether this job could give a result with these values in the columns of the same names.

        A job may end on another solver or generation than it asks for. `asked` lists the options that are known to
        have ended on these.
        """
        known = (solver, generation, *asked.split())
        asked_solver, asked_generation = self.asked
        return asked_generation in known and (self.request.solver in known or asked_solver in known)

    def is_answered_by(self, result: StoredResult) -> bool:
        """Return whether `result`, which has this job's cache key, makes it needless to do the job.

        A finished solve holds under any time limit, and a time-out holds under any limit that is no higher.
        """
        if result.status in FAILED or self.request.solver not in ("auto", result.solver):
            return False
        reached, limit = time_limit_reached(result), self.request.time_limit
        if reached is None:
            return True
        return limit is not None and limit <= reached * (1 + 1e-9)


def time_limit_reached(result: StoredResult) -> float | None:
    """Return the time limit that stopped this solve, or None if more time would change nothing.

    A solve that a limit on nodes, work or solutions has stopped would stop there again.
    """
    if result.status == Status.TIME_LIMIT and result.stopped_by in ("", TIME_LIMIT):
        return result.time_limit
    return None


def result_id(task: str, time_limit: float | None) -> str:
    """Return the hash that identifies a result, for its column `job`."""
    return "j" + content_hash(task, f"{time_limit or 0:.13g}")


def definition_of(formulation: Formulation) -> str:
    """Return the hash of a formulation's constraints, for the column `definition`."""
    return "d" + content_hash(formulation.definition)[:12]


def parameters_text(request: Request, solver: str) -> str:
    """Return the parameters that `request` has for `solver` as JSON, or "" if it has none."""
    table = request.parameters.get(solver)
    return json.dumps(table, sort_keys=True) if table else ""
