"""The rows of a report: read, named, and put in frames for the statistics."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mtzbench.errors import MtzbenchError, UsageError, did_you_mean, printable
from mtzbench.results import comparison
from mtzbench.results.columns import COLUMNS, Row
from mtzbench.results.folder import read_rows, settled
from mtzbench.results.names import display_names, formulation_order

_SHOWN_TEXT = ("instance", "message", "machine", "solver", "source", "best_known_source", "stopped_by")


@dataclass(frozen=True)
class Choices:
    """What the user asks of a report. A formulation may be given by its text or by its display name."""

    only: Sequence[str] = ()  # in this order
    order: Sequence[str] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    reference: str | None = None
    draw: str | None = None


def report_rows(folders: Sequence[Path], choices: Choices) -> list[Row]:
    """`formulation` is the display name, `typed` the text, and `place` its place in the order of formulations."""
    distinct = {folder.resolve(): folder for folder in folders}.values()
    rows = settled([row for folder in distinct for row in read_rows(folder)])
    if not rows:
        raise MtzbenchError(f"{', '.join(map(str, folders))}: there are no rows to report on")
    present = list(dict.fromkeys(row["formulation"] for row in rows))
    names = display_names(present, folders, choices.names)
    typed = {shown: name for name, shown in names.items()} | {name: name for name in present}
    only = [typed[one_of(name, typed, "formulation")] for name in choices.only]
    places = {name: place for place, name in enumerate(formulation_order(present, folders, only or choices.order))}
    rows = [row for row in rows if not only or row["formulation"] in only]
    cleaned = {text: printable(text) for text in {row[column] for row in rows for column in _SHOWN_TEXT}}
    return [
        row
        | {column: cleaned[row[column]] for column in _SHOWN_TEXT}
        | {"typed": (name := row["formulation"]), "place": places[name], "seed": row["seed"] or 0}
        | {"formulation": names[name] + printable(label.removeprefix(name))}
        for row, label in zip(rows, comparison.formulation_labels(rows), strict=True)
    ]


def one_of(name: str, known: Iterable[str], what: str) -> str:
    if name not in (names := set(known)):
        raise UsageError(f"the results have no {what} {name!r}.{did_you_mean(name, names)}")
    return name


def labelled(rows: list[Row]) -> list[Row]:
    """With a `label` that tells apart the problems of one name."""
    return [row | {"label": label} for row, label in zip(rows, comparison.instance_labels(rows), strict=True)]


def frame_of(rows: list[Row]) -> pd.DataFrame:
    """Of labelled rows, the smallest instance first."""
    frame = pd.DataFrame(rows, columns=[*COLUMNS, "typed", "place", "label"])
    frame = frame.astype({column: float for column, kind in COLUMNS.items() if kind is not str})
    return frame.sort_values(["n", "label", "place"], kind="stable")


def in_order(rows: pd.DataFrame) -> list[str]:
    """The formulations of these rows."""
    return list(rows.drop_duplicates("formulation").sort_values("place", kind="stable").formulation)
