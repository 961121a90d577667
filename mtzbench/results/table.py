"""CSV files of result rows: written so that text stays text, and read even after a spreadsheet has saved them."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from mtzbench.choices import CHOICES
from mtzbench.errors import FileError
from mtzbench.files import MIB, read_text
from mtzbench.job.result import Status
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import COLUMNS, Row

MAX_TABLE_BYTES = 2048 * MIB  # about five million rows

_FORMULA = re.compile(r"'*[=+\-@\t]")
_JOB = re.compile(r"j[0-9a-f]{20}")
# Columns of our own words, in any letter case. A row with an unknown mode or status would drop out of every check.
_WORDS: dict[str, tuple[str, ...]] = {
    "mode": CHOICES["mode"], "status": tuple(Status), "problem": (), "solver": (), "generation": (), "fleet": (),
    "sense": (*Sense, ""), "plain": ("yes", ""), "start": ("yes", ""),
}  # fmt: skip
_GROUPED = r"-?[1-9][0-9]{0,2}(?:%s[0-9]{3})+"


def cell(value: Any) -> str:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe first."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.13g}"
    return "" if value is None else str(value)


def csv_text(lines: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, line) for line in lines)
    return text.getvalue()


def table_text(columns: Sequence[str], rows: Iterable[Row]) -> str:
    return csv_text([columns, *([row.get(column) for column in columns] for row in rows)])


def read_table(path: Path, required: Sequence[str]) -> tuple[list[str], list[Row]]:
    """The columns and the typed rows. A last row that a crash has torn is left out."""
    text = read_text(path, MAX_TABLE_BYTES)
    lines = text.split("\n")
    start, delimiter, columns = _header(path, lines, required)
    if columns[-1] == "job" and len(lines) > start + 1 and not _JOB.search(lines[-1]):
        lines.pop()  # nothing, if the file ends with a line end as it should
    reader = csv.reader((line + "\n" for line in lines[start + 1 :]), delimiter=delimiter, skipinitialspace=True)
    records = []
    try:
        for cells in reader:
            if any(own.strip() for own in cells):
                line = start + 1 + reader.line_num
                if len(cells) < len(columns) or any(own.strip() for own in cells[len(columns) :]):
                    cause = f"{len(cells)} cells under {len(columns)} columns"
                    hint = "; is there a decimal comma?" if len(cells) > len(columns) and delimiter == "," else ""
                    raise FileError(path, line, cause + hint)
                records.append((line, dict(zip(columns, map(str.strip, cells), strict=False))))
    except csv.Error as error:
        raise FileError(path, start + 1 + reader.line_num, f"not valid CSV: {error}") from None
    numeric = [column for column in columns if COLUMNS.get(column) in (int, float)]
    comma = _has_decimal_commas(record[column] for _, record in records for column in numeric)
    return [column for column in columns if column], [_typed(path, line, record, comma) for line, record in records]


def _header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    best: set[str] = set()
    for number, line in enumerate(lines[:20]):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            names = [own.strip() for own in cells]
            columns = [ours if (ours := re.sub(r"\s+", "_", own.lower())) in COLUMNS else own for own in names]
            while columns and not columns[-1]:
                columns.pop()
            if set(required) <= set(columns):
                if twice := next((column for column in columns if column and columns.count(column) > 1), None):
                    raise FileError(path, number + 1, f"the column {twice} is there twice")
                return number, delimiter, columns
            best = max(best, set(required) & set(columns), key=len)
    raise FileError(path, 1, f"the header lacks the column(s) {', '.join(c for c in required if c not in best)}")


def _has_decimal_commas(numbers: Iterable[str]) -> bool | None:
    """None if there are commas, but each could as well separate thousands."""
    marked = [number for number in numbers if "," in number]
    if not marked or any(number.rfind(".") > number.rfind(",") or number.count(",") > 1 for number in marked):
        return False
    return True if any(not re.fullmatch(_GROUPED % ",", number) for number in marked) else None


def _typed(path: Path, line: int, record: dict[str, str], comma: bool | None) -> Row:
    row = Row()
    for column, text in record.items():
        kind = COLUMNS.get(column, str)
        if column in _WORDS:
            row[column] = text.lower()
            if _WORDS[column] and row[column] not in _WORDS[column]:
                words = ", ".join(filter(None, _WORDS[column]))
                raise FileError(path, line, f"{column} is {text[:30]!r}, not one of {words}")
        elif kind is str:
            row[column] = text[1:] if text.startswith("'") and _FORMULA.match(text) else text
        elif not text:
            row[column] = None
        else:
            try:
                number = _number(text, comma)
            except ValueError as error:
                raise FileError(path, line, f"{column} is {text[:30]!r}, {error}") from None
            row[column] = int(number) if kind is int and number.is_integer() else number
    return row


def _number(text: str, comma: bool | None) -> float:
    if comma is None and "," in text:
        raise ValueError("which is ambiguous: a decimal comma or a thousands mark? Save it with decimal points")
    if comma is not False or not text.replace(".", "", 1).isdigit():
        decimal, thousands = ",." if comma else ".,"
        whole, mark, rest = text.replace("\u2212", "-").lstrip("'").partition(decimal)
        if re.fullmatch(_GROUPED % f"[{thousands}' \u00a0\u202f\u2019]", whole):
            whole = re.sub(r"[^0-9-]", "", whole)
        elif comma and "." in whole:
            raise ValueError("with a decimal point, while other numbers have decimal commas; use one of the two")
        text = f"{whole}.{rest}" if mark else whole
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise ValueError("which is not a number")
