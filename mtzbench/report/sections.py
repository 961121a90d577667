"""Splits the rows into those that may be compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mtzbench.errors import MtzbenchError, UsageError, did_you_mean, printable
from mtzbench.files import safe_name
from mtzbench.results.folder import instance_labels
from mtzbench.results.frame import read_frame

_KINDS = {
    "tsp": ("tours", "Tours"),
    "atsp": ("tours", "Tours"),
    "cvrp": ("routes", "Routes"),
    "dcvrp": ("limited-routes", "Routes with a length limit"),
    "qtsp": ("quadratic-tours", "Quadratic tours"),
}
_OTHER = ("other", "Other instances")
_FLEETS = {"at-most": "at most m vehicles", "exactly": "exactly m vehicles", "unlimited": "unlimited fleet"}
_SOLVERS = {"highs": "HiGHS", "gurobi": "Gurobi", "scip": "SCIP"}


@dataclass(frozen=True)
class Group:
    slug: str  # for file names
    title: str
    rows: pd.DataFrame


def read_rows(folders: Sequence[Path], formulations: Sequence[str]) -> pd.DataFrame:
    """Sorted by size, with a `label` that tells apart instances of one name."""
    rows = read_frame(list({folder.resolve(): folder for folder in folders}.values()))
    if rows.empty:
        raise MtzbenchError(f"{', '.join(map(str, folders))}: there are no rows to report on")
    for column in ("instance", "formulation", "message", "machine", "solver", "source"):
        rows[column] = rows[column].map({text: printable(text) for text in rows[column].unique()})
    for name in formulations:
        require_one_of(name, rows.formulation, "formulation")
    rows = rows[rows.formulation.isin(formulations)] if formulations else rows
    telling = ["instance", "problem", "n", "cost_function", "rounding", "source", "instance_id", "fleet", "vehicles"]
    labels = instance_labels(rows[telling].astype(object).fillna("").to_dict("records"))
    return rows.assign(label=labels, seed=rows.seed.fillna(0)).sort_values(["n", "label"], kind="stable")


def require_one_of(name: str, column: pd.Series, what: str) -> None:
    if name not in set(column):
        raise UsageError(f"the results have no {what} {name!r}.{did_you_mean(name, column.unique())}")


def sections(rows: pd.DataFrame) -> Iterator[Group]:
    """One for each kind of problem, objective and fleet rule."""
    kinds = rows.problem.map(lambda problem: _KINDS.get(problem, _OTHER))
    groups = rows.groupby([kinds, "cost_function", "fleet"])
    order = [*_KINDS.values(), _OTHER]
    for ((slug, title), objective, fleet), own in sorted(groups, key=lambda group: order.index(group[0][0])):
        details = [detail for detail in (objective, fleet) if detail not in ("", "length")]
        several = own.groupby("label").vehicles.transform("nunique") > 1
        labels = own.label.where(~several, own.label + own.vehicles.map(" (m = {:g})".format))
        yield Group(
            "-".join([slug, *map(safe_name, details)]),
            ", ".join([title, *(_FLEETS.get(detail, printable(detail)) for detail in details)]),
            own.assign(label=labels),
        )


def timing_groups(rows: pd.DataFrame, mode: str) -> Iterator[Group]:
    """Times are comparable within one solver, way of generating rows and kind of machine."""
    rows = rows[(rows["mode"] == mode) & rows.status.isin(("optimal", "infeasible", "time_limit"))]
    rows = rows[rows.total_s.notna()].assign(limit=rows.time_limit.fillna(0) if mode == "mip" else 0)
    keys = ["solver", "generation", "solver_version", "machine", "solver_params", "limit"]
    seen: list[str] = []
    for (solver, generation, version, machine, parameters, limit), own in rows.groupby(keys):
        seen.append(slug := safe_name(f"{solver}-{generation}"))
        details = [f"{_SOLVERS.get(solver, solver)} {version}".strip(), f"{generation} rows" * bool(generation)]
        details += [f"limit {limit:g} s" * bool(limit), parameters, machine * (rows.machine.nunique() > 1)]
        repeat = seen.count(slug)
        yield Group(slug + f"-{repeat}" * (repeat > 1), printable(", ".join(filter(None, details))), own)
