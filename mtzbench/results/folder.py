"""Read a results folder, and hold its results against the best solutions that are among them."""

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
from mtzbench.results.columns import StoredResult, with_best_known
from mtzbench.results.comparison import ROUNDING, problem_key, sense_of
from mtzbench.results.table import read_table

FORMAT = 1  # of the folder, as run.json states it
FROM_FOLDER = "best checked solution in the results"  # in the column `best_known_source`

_NEEDED = ("instance", "formulation", "status", "bound")
_ASSUMED = {"mode": "lp", "seed": 0, "cost_function": "length"}  # for a table cut down by hand


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return the folder's run.json, or an empty dict if there is none.

    Raises FileError if it is damaged, or if it gives a format that this release cannot read.
    """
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


def read_results(folder: Path) -> list[StoredResult]:
    """Return the results in a folder, or in the CSV file that `folder` names, with every column filled in.

    Raises MtzbenchError if there is no results.csv, if that is damaged, or if the folder's format is too new.
    """
    path = folder if folder.is_file() else folder / "results.csv"
    read_manifest(path.parent)
    if not path.exists():
        raise MtzbenchError(f"{folder} is no results folder: it has no results.csv. `mtzbench run -o DIR` makes one")
    _, lines = read_table(path, _NEEDED)
    results = [StoredResult.of(_ASSUMED | line) for line in lines]
    for result in results:
        if not result.sense:  # release 0.1 had no such column
            result["sense"] = str(sense_of(result))
    return results


def settled(results: list[StoredResult]) -> list[StoredResult]:
    """Return the results as they stand in the light of the best checked solution of each problem among them.

    A gap refers to that solution where no better value is known, and a result whose bound it contradicts becomes
    `wrong`. The list has the order of `results`, which are not changed.
    """
    with_solutions = defaultdict(list)
    for result in results:
        if result.objective is not None and result.status != Status.WRONG:
            with_solutions[problem_key(result)].append(result)
    best_solutions = {key: _best_solution(solved) for key, solved in with_solutions.items()}
    checked = []
    for result in results:
        best = best_solutions.get(problem_key(result))
        checked.append(_held_against(result, best) if best else result)
    return checked


def _best_solution(results: list[StoredResult]) -> BestKnown:
    """Return the best solution of one problem. It is proven optimal if the bound of one of these results meets it."""
    objectives = [result.objective for result in results if result.objective is not None]
    value = min(objectives, key=Sense(results[0].sense).signed)
    bounds = [result.objective if result.status == Status.OPTIMAL else result.bound for result in results]
    proven = any(bound is not None and abs(bound - value) <= ROUNDING * abs(value) for bound in bounds)
    return BestKnown(value, proven, FROM_FOLDER)


def _held_against(result: StoredResult, best: BestKnown) -> StoredResult:
    sense = Sense(result.sense)
    if cause := contradiction(best, result.bound, None, result.status == Status.INFEASIBLE, sense):
        unproven = dict.fromkeys(("bound", "root_bound", "gap_pct", "mip_gap_pct"))
        result = result | unproven | {"status": str(Status.WRONG), "message": cause}
    known = result.best_known
    if known is None or result.best_known_source == FROM_FOLDER or sense.signed(known - best.value) > slack(known):
        return with_best_known(result, best)
    return result
