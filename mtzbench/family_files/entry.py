"""Hold one [family.NAME] table of a user's file, read its values, and make errors that name their line."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mtzbench.errors import FileError, did_you_mean
from mtzbench.files import line_of
from mtzbench.language.parser import ExpressionError, Vocabulary
from mtzbench.problems.kinds import PROBLEMS, SCOPES

T = TypeVar("T")

# Keys that are also accepted under the name that release 0.2 gave them.
_OLDER_SPELLINGS = {"constraints": "rows", "constraint": "row", "variables": "columns"}


@dataclass(frozen=True)
class Entry:
    """The table of one family.

    Several methods take `*keys`, the nested keys that lead from this table to a value, to find the line of an error.

    Attributes:
        path: The file.
        text: The text of the whole file.
        name: The name of the family.
        keys: The contents of its table.
    """

    path: Path
    text: str
    name: str
    keys: dict[str, Any]

    def refuse(self, cause: str, *keys: str, near: object = "") -> FileError:
        """Return an error at the line of `keys`, or at the first line from there on that has the value `near`."""
        line = line_of(self.text, self.name, *keys)
        wanted = str(near).strip().partition("\n")[0]
        if line and wanted:
            value = re.compile(rf"""(^|["'.\s]){re.escape(wanted)}\s*($|["'])""")
            for number, content in enumerate(self.text.split("\n")[line - 1 :], line):
                if value.search(content.partition("#")[0]):
                    line = number
                    break
        return FileError(self.path, line, f"family {self.name}: {cause}")

    def parsed(self, parser: Callable[[str, Vocabulary], T], words: Vocabulary, value: object, *keys: str) -> T:
        """Parse `value` as an expression in `words`. A mistake raises FileError."""
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise self.refuse(f"{keys[-1]} must be an expression in quotes", *keys)
        try:
            return parser(str(value), words)
        except ExpressionError as error:
            raise self.refuse(f"{keys[-1]}: {error}", *keys, near=value) from None

    def require_known(self, table: dict[str, Any], known: Sequence[str], *keys: str) -> None:
        """Raise FileError if the table has a key that is neither in `known` nor an older spelling of one that is."""
        accepted = {*known, *(_OLDER_SPELLINGS.get(key) for key in known)}
        for key in table:
            if key not in accepted:
                hint = did_you_mean(key, known) or f" The keys are {', '.join(known)}."
                raise self.refuse(f"unknown key {key!r}.{hint}", *keys, key)

    def spelling(self, table: dict[str, Any], key: str, *keys: str) -> str:
        """Return `key`, or its older spelling if the table uses that. A table with both raises FileError."""
        older = _OLDER_SPELLINGS[key]
        if older not in table:
            return key
        if key in table:
            cause = f"`{older}` is an older spelling of `{key}`, and both are given; keep only `{key}`"
            if keys:
                raise self.refuse(cause, *keys, near=table[older])
            raise self.refuse(cause, older)
        return older

    def problems(self, table: dict[str, Any], *keys: str) -> str | None:
        """Return the table's `problems` in lower case with commas between, or None if it has no such key.

        The file may give one name, a list, or names with commas between. An unknown name raises FileError.
        """
        given = table.get("problems")
        if given is None:
            return None
        listed = given if isinstance(given, list) else str(given).split(",")
        names = [str(name).strip().lower() for name in listed]
        if not names or not set(names) <= {*SCOPES, *PROBLEMS}:
            cause = f"problems must be one of {', '.join(SCOPES)}, or names of problems: {', '.join(PROBLEMS)}"
            raise self.refuse(cause, *keys, "problems")
        return ", ".join(names)
