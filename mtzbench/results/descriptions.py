"""families.json: the text of users' families, so that a report can say what they are without the users' files.

The file maps the `definition` of each formulation that has such families to their descriptions. An edited family
gives another definition, so a result is never shown with constraints other than those that it was solved with.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mtzbench.families.description import Description, Formula, describe
from mtzbench.families.family import Family
from mtzbench.files import write_whole

FILE = "families.json"


def store_descriptions(folder: Path, families: Mapping[str, Sequence[Family]]) -> None:
    """Add users' families, given by the definition of their formulation, to those that the folder describes."""
    if not any(families.values()):
        return
    stored = read_descriptions([folder])
    for definition, members in families.items():
        if members:
            stored[definition] = [describe(family, None) for family in members]
    table = {definition: [asdict(each) for each in descriptions] for definition, descriptions in stored.items()}
    write_whole(folder / FILE, json.dumps(table, indent=1) + "\n")


def read_descriptions(folders: Iterable[Path]) -> dict[str, list[Description]]:
    """Return the stored descriptions by definition. A missing or damaged file gives none, since no number needs it."""
    descriptions: dict[str, list[Description]] = {}
    for folder in folders:
        try:
            table = json.loads((folder / FILE).read_text("utf-8"))
            descriptions |= {definition: list(map(_description, entries)) for definition, entries in table.items()}
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            continue
    return descriptions


def _description(entry: dict[str, Any]) -> Description:
    name, summary, source, scope = (str(entry[key]) for key in ("name", "summary", "source", "scope"))
    formulas = [Formula(str(each["heading"]), str(each["text"]), str(each["where"])) for each in entry["formulas"]]
    return Description(name, summary, source, scope, tuple(formulas), str(entry["remark"]))
