"""Reading a results folder, and what its rows say about one another."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from mtzbench.errors import FileError, MtzbenchError
from mtzbench.files import read_text
from mtzbench.instances.best_known import contradiction, slack
from mtzbench.job.result import Status
from mtzbench.problems.instance import BestKnown
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import Row, with_best_known
from mtzbench.results.comparison import ROUNDING, problem_key, sense_of
from mtzbench.results.table import read_table

FORMAT = 1
FROM_FOLDER = "best checked solution in the results"

_NEEDED = ("instance", "formulation", "status", "bound")
_ASSUMED = {"mode": "lp", "seed": 0, "cost_function": "length"}  # for a table cut down by hand


def read_manifest(folder: Path) -> dict[str, Any]:
    """run.json, or nothing if there is none. Raises if the folder's format is one that this release cannot read."""
    path = folder / "run.json"
    if not path.exists():
        return {}
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise FileError(path, error.lineno, f"not valid JSON: {error.msg}") from None
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if type(version) is not int or version < 1:
        raise FileError(path, None, 'it gives no "format", so it was not written by mtzbench')
    if version > FORMAT:
        raise FileError(
            path,
            None,
            f"results format {version} is too new: this release reads up to format {FORMAT}. Upgrade mtzbench",
        )
    return manifest


def read_rows(folder: Path) -> list[Row]:
    """Every row has every column. `folder` may also be the CSV file itself."""
    path = folder if folder.is_file() else folder / "results.csv"
    read_manifest(path.parent)
    if not path.exists():
        raise MtzbenchError(f"{folder} is no results folder: it has no results.csv. `mtzbench run -o DIR` makes one")
    blank = Row.of(_ASSUMED)
    rows = [blank | row for row in read_table(path, _NEEDED)[1]]
    return [row if row["sense"] else row | {"sense": str(sense_of(row))} for row in rows]


def settled(rows: list[Row]) -> list[Row]:
    """Gaps use the best checked solution where no better value is known, and a row that it contradicts is wrong."""
    solved = defaultdict(list)
    for row in rows:
        if row["objective"] is not None and row["status"] != Status.WRONG:
            solved[problem_key(row)].append(row)
    best = {key: _best_solution(own) for key, own in solved.items()}
    return [_held_against(row, best[key]) if (key := problem_key(row)) in best else row for row in rows]


def _best_solution(rows: list[Row]) -> BestKnown:
    value = min((row["objective"] for row in rows), key=Sense(rows[0]["sense"]).signed)
    bounds = [row["objective"] if row["status"] == Status.OPTIMAL else row["bound"] for row in rows]
    proven = any(bound is not None and abs(bound - value) <= ROUNDING * abs(value) for bound in bounds)
    return BestKnown(value, proven, FROM_FOLDER)


def _held_against(row: Row, best: BestKnown) -> Row:
    sense = Sense(row["sense"])
    if cause := contradiction(best, row["bound"], None, row["status"] == Status.INFEASIBLE, sense):
        unproven = dict.fromkeys(("bound", "root_bound", "gap_pct", "mip_gap_pct"))
        row = row | unproven | {"status": str(Status.WRONG), "message": cause}
    known = row["best_known"]
    if known is None or row["best_known_source"] == FROM_FOLDER or sense.signed(known - best.value) > slack(known):
        return with_best_known(row, best)
    return row
