"""Read the results that a report is about, name and order their formulations, and put them in a data frame."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from mtzbench.errors import MtzbenchError, UsageError, did_you_mean, printable
from mtzbench.results import comparison
from mtzbench.results.columns import COLUMNS, StoredResult
from mtzbench.results.folder import read_results, settled
from mtzbench.results.names import display_names, formulation_order

_SHOWN_TEXT = ("instance", "message", "machine", "solver", "source", "best_known_source", "stopped_by")
_TEXT_COLUMNS = [*(column for column, kind in COLUMNS.items() if kind is str), "typed", "label"]
_NUMBER_COLUMNS = [*(column for column, kind in COLUMNS.items() if kind is not str), "rank"]


@dataclass(frozen=True)
class Choices:
    """What the user asks of a report. A formulation may be given as it was typed, or by its display name.

    Attributes:
        only: The formulations to report on, in this order. If it is empty, all are reported on.
        order: The order of the formulations if `only` is empty.
        names: A display name for each formulation that is to have one.
        reference: The formulation of whose gap the others close a share.
        draw: The instance whose LP solutions are drawn.
    """

    only: Sequence[str] = ()
    order: Sequence[str] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    reference: str | None = None
    draw: str | None = None


def selected_results(folders: Sequence[Path], choices: Choices) -> list[StoredResult]:
    """Return the results of the chosen formulations in these folders.

    In each result, `formulation` is the display name. `typed` is added as the formulation's text, and `rank` as its
    position in the order of the formulations.

    Raises:
        MtzbenchError: The folders hold no results.
        UsageError: They lack a formulation that was chosen.
    """
    distinct_folders = {folder.resolve(): folder for folder in folders}.values()
    results = settled([result for folder in distinct_folders for result in read_results(folder)])
    if not results:
        raise MtzbenchError(f"{', '.join(map(str, folders))}: there are no results to report on")
    present = list(dict.fromkeys(result.formulation for result in results))
    names = display_names(present, folders, choices.names)
    typed = {shown: name for name, shown in names.items()} | {name: name for name in present}
    only = [typed[one_of(name, typed, "formulation")] for name in choices.only]
    ranks = {name: rank for rank, name in enumerate(formulation_order(present, folders, only or choices.order))}
    if only:
        results = [result for result in results if result.formulation in only]
    escaped = {text: printable(text) for text in {result[column] for result in results for column in _SHOWN_TEXT}}
    selected = []
    for result, label in zip(results, comparison.formulation_labels(results), strict=True):
        text = result.formulation
        changes = {column: escaped[result[column]] for column in _SHOWN_TEXT}
        changes["formulation"] = names[text] + printable(label.removeprefix(text))
        selected.append(result | {**changes, "typed": text, "rank": ranks[text], "seed": result.seed or 0})
    return selected


def one_of(name: str, known: Iterable[str], what: str) -> str:
    """Return `name` if it is among the known names, and else raise a UsageError that calls it a `what`."""
    names = set(known)
    if name not in names:
        raise UsageError(f"the results have no {what} {name!r}.{did_you_mean(name, names)}")
    return name


def labelled(results: list[StoredResult]) -> list[StoredResult]:
    """Return the results with a `label`: the instance's name, and what tells it from others of that name."""
    labels = comparison.instance_labels(results)
    return [result | {"label": label} for result, label in zip(results, labels, strict=True)]


def frame_of(results: list[StoredResult]) -> pd.DataFrame:
    """Return labelled results as a frame, sorted by the size of the instance and then by formulation.

    All the text is one array and all the numbers are another, which makes selecting rows several times as fast as
    with an array for each column.
    """
    texts = np.array([[result[column] for column in _TEXT_COLUMNS] for result in results], dtype=object)
    numbers = np.array([[result[column] for column in _NUMBER_COLUMNS] for result in results], dtype=float)
    parts = [pd.DataFrame(texts, columns=_TEXT_COLUMNS, dtype=object), pd.DataFrame(numbers, columns=_NUMBER_COLUMNS)]
    return pd.concat(parts, axis=1).sort_values(["n", "label", "rank"], kind="stable")


def in_order(results: pd.DataFrame) -> list[str]:
    """Return the formulations of these results in the report's order."""
    ranks = dict(zip(results.formulation.tolist(), results["rank"].tolist(), strict=True))
    return sorted(ranks, key=ranks.__getitem__)
