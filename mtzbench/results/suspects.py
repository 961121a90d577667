"""Tell from their columns which stored results releases 0.1 and 0.2 could have got wrong.

`run` also looks at the instance and the user's families, in campaign/store/upgrade.py. A report has only the columns.
Some of these tests match the text of a stored message. Those releases recorded the fact nowhere else, and their
messages can no longer change.
"""

import json
import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from mtzbench.job.result import FAILED, Status
from mtzbench.results.columns import StoredResult
from mtzbench.results.words import counted, listed
from mtzbench.solvers.parameters import ROLES, key

# A typical arc's cost outside this range was scaled or compared in a way that could hide a difference.
USUAL_COSTS = (1e-3, 1e6)

FAR_TIMES = "times far from 0, or a far deadline"
UNUSUAL_COSTS = "costs with a large offset or a tiny scale"
MISREAD = "a file that was misread"

_OLD_RELEASE = re.compile(r"mtzbench 0\.[12]\.")
# Parameters whose check skipped a boolean, with the boolean that should have been refused.
_UNCHECKED = {"precrush": False, "lazyconstraints": False, "misc/usesymmetry": True}


def is_from_old_release(result: StoredResult) -> bool:
    """Return whether release 0.1 or 0.2 wrote this result."""
    return bool(_OLD_RELEASE.match(result.versions))


def doubt_from_columns(result: StoredResult) -> str:
    """Return why a result of an old release must be solved again, or "" if its columns give no reason."""
    if name := _mishandled_parameter(result):
        return f"the solver parameter {name}"
    if result.best_known_source.startswith("catalog"):
        return ""
    if re.search("the (latest time|length limit) can never bind", result.message):
        return FAR_TIMES
    if "the capacity is over a million times a demand" in result.message:
        return "a capacity over a million times a demand"
    value = result.objective or result.best_known or result.bound
    # An LP bound of 0 can be stored as rounding noise, and the value of an ordering sums over pairs of items.
    if value and result.n and (result.objective or abs(value) > 1e-11):
        terms = result.n**2 if result.sense == "max" else result.n
        if abs(value) / result.n < USUAL_COSTS[0] or abs(value) / terms > 10 * USUAL_COSTS[1]:
            return UNUSUAL_COSTS
    return ""


def upgrade_warning(results: Iterable[StoredResult]) -> str:
    """Return a warning that names the doubtful results of old releases among `results`, or "" if there are none."""
    doubts = []
    for result in results:
        if is_from_old_release(result) and result.status not in (*FAILED, Status.SKIPPED):
            if doubt := doubt_from_columns(result) or _sign_of_misreading(result):
                doubts.append((result.instance, doubt))
    if not doubts:
        return ""
    cases = listed(f"{instance} ({doubt})" for instance, doubt in dict.fromkeys(doubts))
    return (
        f"Warning: {counted(len(doubts), 'result')} from release 0.2 or earlier may be wrong: {cases}."
        " Repeat the run into the same folder, which checks the files and solves again what is in doubt."
    )


def _mishandled_parameter(result: StoredResult) -> str:
    """Return the name of a solver parameter of this result that the old releases passed on wrongly, or ""."""
    if result.mode != "mip" or result.solver not in ROLES:
        return ""
    try:
        parameters = dict(json.loads(result.solver_params or "{}"))
    except (ValueError, TypeError):
        return ""
    if isinstance(parameters.get(result.solver), dict):  # release 0.1 could store the tables of all solvers
        parameters = parameters[result.solver]
    roles = ROLES[result.solver]
    converted = {key(name) for name in (roles.cutoff, *roles.targets, roles.absolute_gap, roles.relative_gap) if name}
    for name, value in parameters.items():
        if name in ("user_objective_scale", "user_bound_scale") and value not in (0, "0"):
            return name
        if name == "objective_bound" and result.stopped_by == "cutoff" and result.solver_version >= "1.16":
            return name
        if isinstance(value, bool) and key(name) in converted:
            return name
        if result.generation == "tree" and _UNCHECKED.get(key(name)) is value:
            return name
    return ""


def _sign_of_misreading(result: StoredResult) -> str:
    """Return a sign that the file was misread, or "". Only the file can settle it, so it is just a reason to warn."""
    if result.problem not in ("tsp", "atsp") or result.best_known_source.startswith("catalog"):
        return ""
    endings = PurePosixPath(result.source.lower()).suffixes
    if ".sop" in endings or ((result.bound or 0) < 0 and not {".tsp", ".atsp"} & set(endings)):
        return "precedences or missing arcs may have been read as costs"
    if re.search(r"column.*(ready|due|window|earliest|latest)|(ready|due|window).*column", result.message, re.I):
        return "the time windows of its table were not used"
    return ""
