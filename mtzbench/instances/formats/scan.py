"""Splits a text into header values and sections of numbers, keeping line numbers for messages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import FileError

NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
NOT_FINITE = re.compile(r"[+-]?(?:inf|infinity|nan)", re.IGNORECASE)

_NUMERIC_KEYS = ("DIMENSION", "CAPACITY", "VEHICLES", "SALESMEN", "DISTANCE", "SERVICE_TIME", "SCALE")
_KEYS = ("NAME", "TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", *_NUMERIC_KEYS)
# Ignoring an unknown key with one of these words in it would solve another problem than the file's.
_CONSTRAINT = re.compile(r"MAX_?(DIST|DUR|LEN|TIME)|_LIMIT$|TIME_WINDOW|SALESM[AE]N|FIXED_COST|^MTSP_")
_KEYED = re.compile(r"([A-Za-z][\w-]*)\s*([:=]?)\s*(.*)")
_NUMERIC_LINE = re.compile(r"[0-9eE+\-.\s]*")


@dataclass
class Section:
    name: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)  # line number and text

    @property
    def last_line(self) -> int:
        return self.rows[-1][0] if self.rows else self.line


@dataclass
class Scan:
    path: Path
    values: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)  # of keys and sections
    sections: dict[str, Section] = field(default_factory=dict)
    comment: str = ""
    unsupported: list[str] = field(default_factory=list)  # keys that cannot be ignored

    def refuse(self, where: str | int | None, cause: str) -> FileError:
        """An error at a line, or at the line of a key or a section."""
        return FileError(self.path, self.lines.get(where) if isinstance(where, str) else where, cause)

    def word(self, key: str) -> str:
        """The first word of a value: TSPLIB has `TYPE: TSP (M.~Hofmeister)`."""
        return next(iter(self.values.get(key, "").upper().split()), "").strip("\"'")

    def number(self, key: str) -> float | None:
        if key not in self.values:
            return None
        numbers = self.numbers(self.lines[key], self.values[key].partition("#")[0].replace('"', ""), key)
        if len(numbers) != 1:
            raise self.refuse(key, f"{key} needs one number, not {self.values[key][:40]!r}")
        return float(numbers[0])

    def numbers(self, line: int, text: str, context: str, finite: bool = True) -> Array:
        tokens = text.split()
        if not finite and all(NUMBER.fullmatch(t) or NOT_FINITE.fullmatch(t) for t in set(tokens)):
            return np.array(tokens, dtype=float)
        try:
            if _NUMERIC_LINE.fullmatch(text) and np.isfinite(found := np.array(tokens, dtype=float)).all():
                return found
        except ValueError:
            pass
        suspects = (t for t in tokens if finite or not NOT_FINITE.fullmatch(t))
        bad = next(t for t in suspects if not NUMBER.fullmatch(t) or not np.isfinite(float(t)))
        cause = f"{bad[:40]!r} in {context} is not a finite number"
        if re.search(r"[0-9],|,[0-9]", bad):
            cause += (
                ". A comma is ambiguous: it could be a decimal comma, a thousands mark or a separator."
                " Write decimals with a point, and separate numbers with spaces"
            )
        raise self.refuse(line, cause)

    def flat(self, section: Section, finite: bool = True) -> Array:
        """A section's numbers, wherever its lines break."""
        parts = [self.numbers(line, text, section.name, finite) for line, text in section.rows]
        return np.concatenate(parts) if parts else np.zeros(0)

    def line_of(self, section: Section, position: int) -> int:
        """The line that holds one of the numbers of `flat`."""
        ends = np.cumsum([len(text.split()) for _, text in section.rows])
        return section.rows[int(np.searchsorted(ends, position, side="right"))][0]


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers, and without comment lines."""
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        if (line := match[0].strip()) and not line.startswith(("#", "//", "%")):
            yield number, line


def is_numeric(line: str) -> bool:
    return all(NUMBER.fullmatch(token) or NOT_FINITE.fullmatch(token) for token in line.split())


def scan(text: str, path: Path) -> Scan:
    """Keywords count only at the start of a line, in any letter case. Titles and unknown keys are skipped."""
    found = Scan(path)
    section: Section | None = None
    ended = False
    for number, line in filled_lines(text):
        keyed = _KEYED.fullmatch(line)
        key, colon, value = (keyed[1].upper(), keyed[2], keyed[3]) if keyed else ("", "", "")
        is_key = key in _KEYS and bool(colon or _plain_value(key, value))
        if ended:
            if is_key or key.endswith("_SECTION") or (NUMBER.match(line) and _NUMERIC_LINE.fullmatch(line)):
                raise found.refuse(number, "more data after EOF; a file holds one instance")
        elif key == "EOF":
            ended = True
        elif key == "COMMENT":
            found.comment += f"{value} "
        elif key.endswith("_SECTION"):
            if key in found.sections:
                raise found.refuse(number, f"a second {key}; the first is on line {found.lines[key]}")
            section = found.sections[key] = Section(key, number, [(number, value)] if value else [])
            found.lines[key] = number
        elif is_key:
            _store(found, key, value, number)
        elif colon:
            if _CONSTRAINT.search(key) or (_is_misspelt(key) and NUMBER.fullmatch(value)):
                found.unsupported.append(key)
                found.lines[key] = number
        elif section is not None:
            section.rows.append((number, line.partition("#")[0]))
        elif found.values and NUMBER.match(line) and _NUMERIC_LINE.fullmatch(line):
            raise found.refuse(number, "numbers outside any section; is a line such as NODE_COORD_SECTION missing?")
        elif found.values and (key in _NUMERIC_KEYS or _is_misspelt(key)) and re.search("[0-9]", value):
            raise found.refuse(number, f"cannot read {line[:40]!r}; write KEY : value")
    return found


def _plain_value(key: str, value: str) -> bool:
    """Whether `KEY value`, with no colon, is a header line and not a title that starts with that word."""
    return bool(NUMBER.fullmatch(value)) if key in _NUMERIC_KEYS else len(value.split()) == 1


def _is_misspelt(key: str) -> bool:
    return bool(get_close_matches(key, _NUMERIC_KEYS, cutoff=0.8))


def _store(found: Scan, key: str, value: str, line: int) -> None:
    if key != "NAME" and found.values.get(key, value).upper() != value.upper():
        raise found.refuse(line, f"{key} is given again with another value; see line {found.lines[key]}")
    found.values[key] = value
    found.lines[key] = line
