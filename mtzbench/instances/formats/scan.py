"""Split a text into header values and sections of numbers, and keep the line numbers for messages."""

import re
from collections.abc import Iterator
from contextlib import suppress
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
    """A section of a file: its name, the line of that name, and its rows as text."""

    name: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)  # line number and text

    @property
    def last_line(self) -> int:
        """Return the number of the section's last line."""
        return self.rows[-1][0] if self.rows else self.line


@dataclass
class Scan:
    """The header values and sections of a file. Formats that have neither use it for its numbers and errors alone."""

    path: Path
    values: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)  # of keys and sections
    sections: dict[str, Section] = field(default_factory=dict)
    comment: str = ""
    unsupported: list[str] = field(default_factory=list)  # keys that cannot be ignored

    def refuse(self, where: str | int | None, cause: str) -> FileError:
        """Return an error at a line number, or at the line of the key or section with this name."""
        return FileError(self.path, self.lines.get(where) if isinstance(where, str) else where, cause)

    def word(self, key: str) -> str:
        """Return the first word of a key's value, in capitals. TSPLIB has `TYPE: TSP (M.~Hofmeister)`."""
        return next(iter(self.values.get(key, "").upper().split()), "").strip("\"'")

    def number(self, key: str) -> float | None:
        """Return the value of a key as one number, or None if the key is absent. Any other value raises FileError."""
        if key not in self.values:
            return None
        numbers = self.numbers(self.lines[key], self.values[key].partition("#")[0].replace('"', ""), key)
        if len(numbers) != 1:
            raise self.refuse(key, f"{key} needs one number, not {self.values[key][:40]!r}")
        return float(numbers[0])

    def numbers(self, line: int, text: str, context: str, finite: bool = True) -> Array:
        """Return the numbers in the `text` of a line, which may include inf and nan unless they must be `finite`.

        Any other word raises a FileError that names the word and its `context`, such as a section.
        """
        tokens = text.split()
        if not finite and all(NUMBER.fullmatch(token) or NOT_FINITE.fullmatch(token) for token in set(tokens)):
            return np.array(tokens, dtype=float)
        if _NUMERIC_LINE.fullmatch(text):
            with suppress(ValueError):  # the faulty word is found below
                found = np.array(tokens, dtype=float)
                if np.isfinite(found).all():
                    return found
        suspects = (token for token in tokens if finite or not NOT_FINITE.fullmatch(token))
        bad = next(token for token in suspects if not NUMBER.fullmatch(token) or not np.isfinite(float(token)))
        cause = f"{bad[:40]!r} in {context} is not a finite number"
        if re.search(r"[0-9],|,[0-9]", bad):
            cause += (
                ". A comma is ambiguous: it could be a decimal comma, a thousands mark or a separator."
                " Write decimals with a point, and separate numbers with spaces"
            )
        raise self.refuse(line, cause)

    def flat(self, section: Section, finite: bool = True) -> Array:
        """Return all the numbers of a section in one array, wherever its lines break."""
        parts = [self.numbers(line, text, section.name, finite) for line, text in section.rows]
        return np.concatenate(parts) if parts else np.zeros(0)

    def line_of(self, section: Section, position: int) -> int:
        """Return the line that holds the number at this position of `flat`."""
        ends = np.cumsum([len(text.split()) for _, text in section.rows])
        return section.rows[int(np.searchsorted(ends, position, side="right"))][0]


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is neither empty nor a comment, with its number."""
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        line = match[0].strip()
        if line and not line.startswith(("#", "//", "%")):
            yield number, line


def is_numeric(line: str) -> bool:
    """Say whether every word of a line is a number, inf or nan."""
    return all(NUMBER.fullmatch(token) or NOT_FINITE.fullmatch(token) for token in line.split())


def scan(text: str, path: Path) -> Scan:
    """Split a text in TSPLIB's style into its keys and sections. A line that fits nowhere raises FileError.

    Keywords count only at the start of a line, in any letter case. Titles and harmless unknown keys are skipped.
    """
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
    """Say whether `KEY value`, with no colon, is a header line and not a title that starts with that word."""
    return bool(NUMBER.fullmatch(value)) if key in _NUMERIC_KEYS else len(value.split()) == 1


def _is_misspelt(key: str) -> bool:
    return bool(get_close_matches(key, _NUMERIC_KEYS, cutoff=0.8))


def _store(found: Scan, key: str, value: str, line: int) -> None:
    if key != "NAME" and found.values.get(key, value).upper() != value.upper():
        raise found.refuse(line, f"{key} is given again with another value; see line {found.lines[key]}")
    found.values[key] = value
    found.lines[key] = line
