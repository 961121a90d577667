"""What a job is: all that can change its result, and which stored row answers it."""

import json
from dataclasses import dataclass
from typing import NamedTuple

from mtzbench import solvers
from mtzbench.campaign.references import InstanceReference
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.job.result import FAILED, Request, Status
from mtzbench.problems.instance import content_hash
from mtzbench.results.columns import Row
from mtzbench.solvers.protocol import TIME_LIMIT


class CacheKey(NamedTuple):
    """Two columns of a row. The leading letters keep a spreadsheet from reading a hash as a number."""

    setup: str  # the user's choices
    task: str  # with the instance's numbers, the families' rows, the solver's version and the start


@dataclass(frozen=True, eq=False)
class Job:
    reference: InstanceReference
    formulation: str
    user_families: tuple[Family, ...]
    definition: str
    request: Request
    keep_log: bool = False
    notes: tuple[str, ...] = ()  # on the options that do not apply to it
    pinned: bool = False  # `auto` was asked for, and the request names the solver of the instance's other solves

    @property
    def asked(self) -> tuple[str, str]:
        """The values of --solver and --rows."""
        return "auto" if self.pinned else self.request.solver, self.request.rows

    def cache_key(self, solver: str, generation: str) -> CacheKey:
        """Of its row, by the solver and the way of generating rows that are really used. Limits are no part of it."""
        reference, request, read_options = self.reference, self.request, self.reference.read_options
        choices = (
            reference.name, reference.fleet, reference.vehicles, self.formulation, request.mode, solver, generation, request.seed,
            parameters_text(request, solver), request.plain, request.start is not None,
        )  # fmt: skip
        how_read: tuple[object, ...] = (
            reference.rounding,
            reference.objective,
            read_options.problem,
            read_options.customers,
            read_options.table,
        )
        if read_options.capacity is not None:  # only when given, so that the hashes of stored results stay as they are
            how_read += (read_options.capacity,)
        version = solvers.version(solver) if solver in solvers.PACKAGES else ""
        content = (
            reference.digest or reference.file.id,
            self.definition,
            version,
            json.dumps(request.start, default=int),
        )
        return CacheKey("c" + content_hash(choices, how_read)[:12], "t" + content_hash(choices, content))

    def may_lead_to(self, solver: str, generation: str, asked: str) -> bool:
        """Whether it could give a row with these columns. `asked` has the options that are known to have."""
        known = solver, generation, *asked.split()
        return self.request.rows in known and (self.request.solver in known or self.asked[0] in known)

    def is_answered_by(self, row: Row) -> bool:
        """For a row with its stamp. A finished row holds under any time limit, and a time-out under any lower one."""
        if row["status"] in FAILED or self.request.solver not in ("auto", row["solver"]):
            return False
        limit = self.request.time_limit
        return not timed_out(row) or (limit is not None and limit <= row["time_limit"] * (1 + 1e-9))


def timed_out(row: Row) -> bool:
    """A solve that a limit on nodes, work or solutions has stopped would stop there again."""
    return (
        row["status"] == Status.TIME_LIMIT and row["time_limit"] is not None and row["stopped_by"] in ("", TIME_LIMIT)
    )


def row_id(task: str, time_limit: float | None) -> str:
    return "j" + content_hash(task, f"{time_limit or 0:.13g}")


def definition_of(formulation: Formulation) -> str:
    return "d" + content_hash(formulation.definition)[:12]


def parameters_text(request: Request, solver: str) -> str:
    table = request.parameters.get(solver)
    return json.dumps(table, sort_keys=True) if table else ""
