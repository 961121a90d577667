"""Check and convert a user's solver parameters, without loading a solver.

Most parameters go to the solver as they are. A few need care: a cutoff or a target is in the user's units and the model
is scaled, a time limit belongs to the whole job, and a parameter of a licence must never be stored.
"""

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from mtzbench.errors import FileError, UsageError, printable
from mtzbench.files import read_text

Value = bool | int | float | str
Parameters = Mapping[str, Value]

GUROBI_ENV = Path("gurobi.env")  # Gurobi reads it from the working folder whenever a session starts

# Gurobi's parameters and the keys of its licence files that say who the user is, or where the licence is served.
LICENCE_PARAMETERS = (
    "WLSAccessID", "WLSSecret", "WLSToken", "WLSTokenDuration", "WLSTokenRefresh", "WLSProxy", "WLSConfig", "LicenseID",
    "CloudAccessID", "CloudSecretKey", "CloudKey", "CloudHost", "CloudPool", "ComputeServer", "TokenServer", "TSPort",
    "ServerPassword", "ServerTimeout", "UserName", "Password", "WorkerPassword", "WorkerPool", "CSAPIAccessID",
    "CSAPISecret", "CSAuthToken", "CSAppName", "CSBatchMode", "CSGroup", "CSIdleTimeout", "CSManager", "CSPriority",
    "CSQueueTimeout", "CSRouter", "CSTLSInsecure",
)  # fmt: skip
_OUTPUT = ("logfile", "logtoconsole", "outputflag", "displayinterval", "csclientlog")
_REFUSED = {("highs", "solverelaxation"): "use --mode lp for the LP bound"}


class Roles(NamedTuple):
    """The names of a solver's parameters that mtzbench has to interpret."""

    time_limit: str
    seed: str
    cutoff: str | None
    targets: tuple[str, ...]  # further values of the objective
    absolute_gap: str
    relative_gap: str


ROLES = {
    "gurobi": Roles("TimeLimit", "Seed", "Cutoff", ("BestObjStop", "BestBdStop"), "MIPGapAbs", "MIPGap"),
    "highs": Roles("time_limit", "random_seed", "objective_bound", ("objective_target",), "mip_abs_gap", "mip_rel_gap"),
    "scip": Roles(
        "limits/time", "randomization/randomseedshift", None, ("limits/primal", "limits/dual"), "limits/absgap",
        "limits/gap",
    ),
}  # fmt: skip


def key(name: str) -> str:
    """Return the form in which names of parameters are compared: Gurobi ignores case and underscores."""
    return name.strip().lower().replace("_", "")


def is_licence_parameter(name: str) -> bool:
    """Return whether a parameter belongs to a licence. A misspelt one counts, since a refusal would show its value."""
    name = key(name).replace("-", "").removeprefix("grb")
    secretive = any(word in name for word in ("secret", "passw", "accessid", "token", "licen", "apikey"))
    return secretive or name.startswith("wls") or name in map(key, LICENCE_PARAMETERS)


def check_parameters(solver: str, table: Parameters) -> None:
    """Raise UsageError for a parameter that must not be used. A name that the solver does not know fails its jobs."""
    roles = ROLES[solver]
    for name, value in table.items():
        if is_licence_parameter(name):
            raise UsageError(
                f"{printable(name)} belongs to a licence, and solver parameters are stored with the results;"
                " put it in gurobi.lic, or in the file that GRB_LICENSE_FILE names"
            )
        if value and (instead := _REFUSED.get((solver, key(name)))):
            raise UsageError(f"the solver parameter {name} is refused: {instead}")
        is_positive = not isinstance(value, bool) and (_number(value) or 0) > 0
        if key(name) == key(roles.time_limit) and not is_positive:
            raise UsageError(f"the solver parameter {name} must be a number above 0, not {value!r}; see --time-limit")


def number_in(table: Parameters, name: str | None) -> float | None:
    """Return the last value that `table` gives the parameter `name`, or None if it gives none or no number."""
    values = [value for spelling, value in table.items() if name and key(spelling) == key(name)]
    return _number(values[-1]) if values else None


def settings(solver: str, table: Parameters, seed: int, cost_unit: float | None) -> dict[str, Value]:
    """Return the user's parameters as the solver must get them.

    `cost_unit` is that of the Program, by which cutoffs, targets and absolute gaps are scaled. It is None for an LP,
    which gets none of those. A time limit is left to the job's clock. The user's seed is added to the job's `seed`, so
    that repeats still differ.
    """
    roles = ROLES[solver]
    objective_values = {key(name) for name in (roles.cutoff, *roles.targets) if name}
    converted: dict[str, Value] = {roles.seed: seed}
    for name, value in table.items():
        number = _number(value)
        if number is None:
            converted[name] = value
        elif key(name) == key(roles.seed) and number.is_integer():
            converted[name] = int(number) + seed
        elif key(name) in objective_values:
            if cost_unit is not None:
                converted[name] = number / cost_unit
        elif key(name) == key(roles.absolute_gap):
            if cost_unit is not None:
                converted[name] = number / abs(cost_unit)
        elif key(name) != key(roles.time_limit):
            converted[name] = value
    return converted


def idle_in_lp(solver: str, table: Parameters) -> list[str]:
    """Return the parameters of `table` that an LP does not get, though the solver might heed them."""
    roles = ROLES[solver]
    if solver == "scip":
        return [name for name in table if name != roles.time_limit]
    return [name for name in table if key(name) in map(key, (roles.cutoff or "", *roles.targets))]


def withheld_from_search(solver: str, table: Parameters) -> dict[str, str]:
    """Return the parameters of `table` that an integer solve on `solver` does not get, each with the reason."""
    if solver != "highs":
        return {}
    # Under either scale, HiGHS reads a cutoff and reports the bounds of its search in the scaled units.
    reasons = dict.fromkeys(("user_objective_scale", "user_bound_scale"), "mtzbench scales the model itself")
    if "objective_bound" in table and not highs_heeds_cutoff():
        reasons["objective_bound"] = "from version 1.16 on, HiGHS has no cutoff in an integer solve"
    return {name: reason for name, reason in reasons.items() if name in table}


def highs_heeds_cutoff() -> bool:
    """Return whether the installed HiGHS prunes an integer solve by `objective_bound`."""
    major, minor = metadata.version("highspy").split(".")[:2]
    return (int(major), int(minor)) < (1, 16)


def changes_only_output(name: str) -> bool:
    """Return whether this parameter of Gurobi only affects its log, and so changes no result."""
    return key(name) in _OUTPUT


def ambient_lines() -> dict[str, str]:
    """Return the settings in the working folder's gurobi.env, except those of a licence."""
    return {name: value for name, value in assignments(GUROBI_ENV) if not is_licence_parameter(name)}


def assignments(path: Path) -> list[tuple[str, str]]:
    """Return the lines `name value` or `name=value` of a parameter or licence file, or none if it cannot be read."""
    try:
        lines = read_text(path).splitlines() if path.is_file() else []
    except (OSError, FileError):
        return []
    pairs = []
    for line in lines:
        words = line.replace("=", " ", 1).split()
        if len(words) > 1 and not words[0].startswith("#"):
            pairs.append((words[0], words[1]))
    return pairs


def _number(value: Value) -> float | None:
    try:
        return float(value)  # the solvers take true and false for 1 and 0
    except ValueError:
        return None
