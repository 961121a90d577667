"""Write CSV files of results so that text stays text, and read them even after a spreadsheet has saved them.

A spreadsheet may change the delimiter, the case of words and the marks in numbers, and may put lines above the header.
The reader finds the header by its required columns, and decides once for the whole file whether commas are decimal
marks. A number that could be read in two ways is refused.
"""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mtzbench.choices import CHOICES
from mtzbench.errors import FileError
from mtzbench.files import MIB, read_text
from mtzbench.job.result import Status
from mtzbench.problems.kinds import Sense
from mtzbench.results.columns import COLUMNS, StoredResult

MAX_TABLE_BYTES = 2048 * MIB  # about five million results

_FORMULA = re.compile(r"'*[=+\-@\t]")  # how text starts that a spreadsheet would run
_JOB = re.compile(r"j[0-9a-f]{20}")
# The columns that hold keywords, which are read in any letter case. Where the keywords are listed, any other is
# refused: a result with an unknown mode or status would drop out of every check.
_WORDS: dict[str, tuple[str, ...]] = {
    "mode": CHOICES["mode"], "status": tuple(Status), "problem": (), "solver": (), "generation": (), "fleet": (),
    "sense": (*Sense, ""), "plain": ("yes", ""), "start": ("yes", ""),
}  # fmt: skip
_GROUPED = r"-?[1-9][0-9]{0,2}(?:%s[0-9]{3})+"  # an integer with some mark between its thousands


def cell(value: Any) -> str:
    """Return a value as the text of a cell. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.13g}"
    return "" if value is None else str(value)


def csv_text(lines: Iterable[Sequence[Any]]) -> str:
    """Return lines of values as the text of a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, line) for line in lines)
    return text.getvalue()


def table_text(columns: Sequence[str], results: Iterable[StoredResult]) -> str:
    """Return these columns of the results as the text of a CSV file, with a header."""
    lines = [[result.get(column) for column in columns] for result in results]
    return csv_text([columns, *lines])


def read_table(path: Path, required: Sequence[str]) -> tuple[list[str], list[dict[str, Any]]]:
    """Return the columns of a CSV file, and each line as typed values by column.

    A last line that a crash has torn is left out. Raises FileError, with the line, if the header lacks one of the
    `required` columns, or if a cell cannot be read.
    """
    lines = read_text(path, MAX_TABLE_BYTES).split("\n")
    start, delimiter, columns = _header(path, lines, required)
    if columns[-1] == "job" and len(lines) > start + 1 and not _JOB.search(lines[-1]):
        lines.pop()  # nothing, if the file ends with a line end as it should
    reader = csv.reader((line + "\n" for line in lines[start + 1 :]), delimiter=delimiter, skipinitialspace=True)
    records = []
    try:
        for cells in reader:
            cells = [text.strip() for text in cells]
            if not any(cells):
                continue
            line = start + 1 + reader.line_num
            if len(cells) < len(columns) or any(cells[len(columns) :]):
                cause = f"{len(cells)} cells under {len(columns)} columns"
                hint = "; is there a decimal comma?" if len(cells) > len(columns) and delimiter == "," else ""
                raise FileError(path, line, cause + hint)
            records.append((line, dict(zip(columns, cells, strict=False))))
    except csv.Error as error:
        raise FileError(path, start + 1 + reader.line_num, f"not valid CSV: {error}") from None
    numeric = [column for column in columns if COLUMNS.get(column) in (int, float)]
    comma = _has_decimal_commas(record[column] for _, record in records for column in numeric)
    return [column for column in columns if column], [_typed(path, line, record, comma) for line, record in records]


def _header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    """Find the header, and return the index of its line, the delimiter and the columns."""
    best: set[str] = set()
    for number, line in enumerate(lines[:20]):
        for delimiter in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            columns = [_column_name(heading.strip()) for heading in cells]
            while columns and not columns[-1]:
                columns.pop()
            if set(required) <= set(columns):
                for column in columns:
                    if column and columns.count(column) > 1:
                        raise FileError(path, number + 1, f"the column {column} is there twice")
                return number, delimiter, columns
            best = max(best, set(required) & set(columns), key=len)
    lacking = [column for column in required if column not in best]
    raise FileError(path, 1, f"the header lacks the column(s) {', '.join(lacking)}")


def _column_name(heading: str) -> str:
    """Return our spelling of a heading such as `Best known`. The heading of a user's column stays as it is."""
    name = re.sub(r"\s+", "_", heading.lower())
    return name if name in COLUMNS else heading


def _has_decimal_commas(numbers: Iterable[str]) -> bool | None:
    """Return whether these numbers have decimal commas, or None if each comma could as well separate thousands."""
    marked = [number for number in numbers if "," in number]
    if not marked or any(number.rfind(".") > number.rfind(",") or number.count(",") > 1 for number in marked):
        return False
    if all(re.fullmatch(_GROUPED % ",", number) for number in marked):
        return None
    return True


def _typed(path: Path, line: int, record: dict[str, str], comma: bool | None) -> dict[str, Any]:
    typed: dict[str, Any] = {}
    for column, text in record.items():
        kind = COLUMNS.get(column, str)
        if column in _WORDS:
            typed[column] = text.lower()
            if _WORDS[column] and typed[column] not in _WORDS[column]:
                words = ", ".join(filter(None, _WORDS[column]))
                raise FileError(path, line, f"{column} is {text[:30]!r}, not one of {words}")
        elif kind is str:
            typed[column] = text[1:] if text.startswith("'") and _FORMULA.match(text) else text
        elif not text:
            typed[column] = None
        else:
            try:
                number = _number(text, comma)
            except ValueError as error:
                raise FileError(path, line, f"{column} is {text[:30]!r}, {error}") from None
            typed[column] = int(number) if kind is int and number.is_integer() else number
    return typed


def _number(text: str, comma: bool | None) -> float:
    """Parse a number, where `comma` is what `_has_decimal_commas` has found. Raises ValueError with the cause."""
    if comma is None and "," in text:
        raise ValueError("which is ambiguous: a decimal comma or a thousands mark? Save it with decimal points")
    if comma is not False or not text.replace(".", "", 1).isdigit():
        decimal, thousands = (",", ".") if comma else (".", ",")
        integer, mark, fraction = text.replace("\u2212", "-").lstrip("'").partition(decimal)
        if re.fullmatch(_GROUPED % f"[{thousands}' \u00a0\u202f\u2019]", integer):
            integer = re.sub(r"[^0-9-]", "", integer)
        elif comma and "." in integer:
            raise ValueError("with a decimal point, while other numbers have decimal commas; use one of the two")
        text = f"{integer}.{fraction}" if mark else integer
    with suppress(ValueError):
        number = float(text)
        if math.isfinite(number):
            return number
    raise ValueError("which is not a number")
