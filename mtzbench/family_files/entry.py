"""One [family.NAME] table of a user's file, and errors that point into it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from mtzbench.errors import FileError, did_you_mean
from mtzbench.files import line_of
from mtzbench.language.parser import ExpressionError, Vocabulary
from mtzbench.problems.kinds import PROBLEMS, SCOPES

T = TypeVar("T")


@dataclass(frozen=True)
class Entry:
    path: Path
    text: str
    name: str
    keys: dict[str, Any]

    def refuse(self, cause: str, *keys: str, near: object = "") -> FileError:
        """At the line of these nested keys, or the first after it that has the text `near`."""
        line = line_of(self.text, self.name, *keys)
        wanted = str(near).strip().partition("\n")[0]
        if line and wanted:
            lines = enumerate(self.text.split("\n")[line - 1 :], line)
            whole = re.compile(rf"""(^|["'.\s]){re.escape(wanted)}\s*($|["'])""")
            line = next((number for number, own in lines if whole.search(own.partition("#")[0])), line)
        return FileError(self.path, line, f"family {self.name}: {cause}")

    def parsed(self, parser: Callable[[str, Vocabulary], T], words: Vocabulary, value: object, *keys: str) -> T:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise self.refuse(f"{keys[-1]} must be an expression in quotes", *keys)
        try:
            return parser(str(value), words)
        except ExpressionError as error:
            raise self.refuse(f"{keys[-1]}: {error}", *keys, near=value) from None

    def require_known(self, table: dict[str, Any], known: Iterable[str], *keys: str) -> None:
        for key in (key for key in table if key not in known):
            hint = did_you_mean(key, known) or f" The keys are {', '.join(known)}."
            raise self.refuse(f"unknown key {key!r}.{hint}", *keys, key)

    def problems(self, table: dict[str, Any], *keys: str) -> str | None:
        """Its `problems`, in lower case: one name, or several in a list or with commas between."""
        if (given := table.get("problems")) is None:
            return None
        names = [str(own).strip().lower() for own in (given if isinstance(given, list) else str(given).split(","))]
        if not names or not set(names) <= {*SCOPES, *PROBLEMS}:
            cause = f"problems must be one of {', '.join(SCOPES)}, or names of problems: {', '.join(PROBLEMS)}"
            raise self.refuse(cause, *keys, "problems")
        return ", ".join(names)
