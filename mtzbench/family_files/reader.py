"""Reads a TOML file of a user's own families, stated or derived."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mtzbench.errors import FileError, did_you_mean, printable
from mtzbench.families.family import Family
from mtzbench.families.registry import RELEASED_NAMES
from mtzbench.families.vocabulary import vocabulary
from mtzbench.family_files.entry import Entry
from mtzbench.family_files.variables import read_variables
from mtzbench.files import MAX_TOML_BYTES, config_path, line_of, parse_toml, read_text
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, CUSTOMER_INDICES, Expr, free_indices, leaves, n
from mtzbench.language.parser import clashing_index, parse_condition, parse_constraint, parse_data
from mtzbench.language.terms import NotExpandable, collect
from mtzbench.language.variable import Variable
from mtzbench.problems.capacity import Q, q
from mtzbench.problems.order import v
from mtzbench.problems.time import d, e, l, t
from mtzbench.theory.tables import TABLES

MAX_CONSTRAINTS = 100
MAX_INDICES = 4  # of a row, and with those of its sums one more

_DERIVING = ("weaken", "add_swapped", "table")
_KEYS = ("rows", "inequality", "columns", "where", "problems", "description", *_DERIVING)
_CONSTRAINT_KEYS = ("row", "where", "problems", "label")


def read_all_families(sources: Iterable[str | Path], needed: Container[str] | None = None) -> dict[str, Family]:
    """Read the families of several files. See `parse_families` for `needed`."""
    families: dict[str, Family] = {}
    for source in sources:
        for name, family in read_families(source, needed).items():
            if name in families:
                raise FileError(source, None, f"family {name} is also defined in {families[name].source}")
            families[name] = family
    return families


def read_families(source: str | Path, needed: Container[str] | None = None) -> dict[str, Family]:
    """From a file, or from a shipped config such as `table3`. They are not yet verified."""
    path = config_path(source)
    return parse_families(read_text(path, MAX_TOML_BYTES), path, needed)


def parse_families(text: str, path: Path, needed: Container[str] | None = None) -> dict[str, Family]:
    """Parse the text of a file of families, and return them by name.

    A mistake raises FileError. If `needed` holds the names that will be used, in lower case, then any other family
    with a mistake is left out instead.
    """
    tables, text = parse_toml(text, path)
    for key in tables.keys() - {"family"}:
        cause = f"unknown key {key!r}; each family goes under [family.NAME].{did_you_mean(key, ['family'])}"
        raise FileError(path, line_of(text, key), cause)
    if not isinstance(tables.get("family"), dict) or not tables["family"]:
        raise FileError(path, 1, "the file has no [family.NAME] table")
    families = {}
    for name, keys in tables["family"].items():
        try:
            families[name] = _family(Entry(path, text, name, keys))
        except FileError:
            if needed is None or name.lower() in needed:
                raise
    return families


def _family(entry: Entry) -> Family:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}", entry.name):
        raise replace(entry, name=printable(entry.name)).refuse("a name has letters, digits, - and _ only")
    if entry.name.lower() in RELEASED_NAMES:
        raise entry.refuse("a shipped family has this name; choose another")
    if not isinstance(entry.keys, dict):
        raise entry.refuse("it must be a table, [family.NAME]")
    entry.require_known(entry.keys, _KEYS)
    is_derived = any(key in entry.keys for key in _DERIVING)
    if sum((is_derived, "inequality" in entry.keys, "rows" in entry.keys)) != 1:
        raise entry.refuse("give one of `rows`, `inequality` and `weaken`; `weaken = {}` is the table as it stands")
    variables, where = read_variables(entry), ALWAYS
    if "where" in entry.keys:
        where = entry.parsed(parse_condition, vocabulary(variables), entry.keys["where"], "where")
    constraints, problems = _derived(entry, where) if is_derived else _stated(entry, variables, where)
    return Family(
        entry.name,
        printable(str(entry.keys.get("description", "derived" if is_derived else "stated"))),
        printable(entry.path.name),
        tuple(constraints),
        problems,
        proved=False,
    )


def _inferred(rows: list[list[Expr]], variables: dict[str, Variable]) -> str:
    """What a family is for, unless its file says. What is written in n, with no q and no Q, is meant for tours."""
    heads = [{leaf.head for part in row for leaf in leaves(part)} for row in rows]
    if heads and v.name not in variables and all(v in own for own in heads):
        return "orders"
    if heads and all(own & {t, d.name, e.name, l.name} for own in heads):
        return "timed"
    every = set[object]().union(*heads)
    return "tours" if n.name in every and not every & {q.name, Q.name} else "both"


def _stated(entry: Entry, variables: dict[str, Variable], where: Expr) -> tuple[list[Constraint], str]:
    constraints = list(_rows(entry, variables, where))
    problems = entry.problems(entry.keys) or _inferred(
        [[constraint.inequality, constraint.where] for constraint in constraints], variables
    )

    def scope(constraint: Constraint) -> str:
        return constraint.problems or ("orders" if v in constraint.variables and v.name not in variables else problems)

    return [replace(constraint, problems=scope(constraint)) for constraint in constraints], problems


def _rows(entry: Entry, variables: dict[str, Variable], where: Expr) -> Iterator[Constraint]:
    """Their `problems` is empty unless the row has its own."""
    key, words = "rows" if "rows" in entry.keys else "inequality", vocabulary(variables)
    given: Any = entry.keys[key]
    listed = given if isinstance(given, list) and key == "rows" else [given]
    if len(listed) > MAX_CONSTRAINTS:
        raise entry.refuse(f"it has {len(listed)} rows, and the limit is {MAX_CONSTRAINTS}", key)
    for number, row in enumerate(listed, 1):
        table = row if isinstance(row, dict) and key == "rows" else {"row": row}
        entry.require_known(table, _CONSTRAINT_KEYS, key)
        if "row" not in table:
            raise entry.refuse(f'row {number} needs its text, as in {{ row = "...", where = "..." }}', key)
        sides = entry.parsed(parse_constraint, words, table["row"], key)
        own = entry.parsed(parse_condition, words, table["where"], key) if "where" in table else ALWAYS
        label = printable(str(table.get("label", f"{entry.name} {number}" if listed[1:] else entry.name)))
        for side, inequality in zip((" left", " right") if sides[1:] else ("",), sides, strict=True):
            constraint = Constraint(label + side, inequality, where & own, entry.problems(table, key) or "")
            if fault := _fault(constraint):
                raise entry.refuse(fault, key, near=table["row"])
            yield constraint


def _fault(constraint: Constraint) -> str:
    if letter := clashing_index(constraint.inequality & constraint.where, frozenset(constraint.indices)):
        return f"{letter} is both an index of the row and that of a sum in it; give the sum another letter"
    try:
        if not constraint.variables:
            return "the row has no variables"
    except NotExpandable as error:
        return str(error)
    if (
        len(constraint.indices) > MAX_INDICES
        or len(constraint.indices) + max(len(own.over) for own in constraint.terms) > MAX_INDICES + 1
    ):
        return f"a row can have {MAX_INDICES} indices, and {MAX_INDICES + 1} with those of its sums"
    if constraint.is_quadratic and any(variable.is_path and variable.owner for variable in constraint.variables):
        return "use either products of arcs or your own column for them in one row"
    return ""


def _derived(entry: Entry, where: Expr) -> tuple[list[Constraint], str]:
    from mtzbench.theory.derive import NotAWeakening, derive

    written, swap = entry.keys.get("weaken", {}), entry.keys.get("add_swapped", [])
    if not isinstance(written, dict):
        raise entry.refuse('weaken must be a table, such as { CL2 = "q[j] - Q" }', "weaken")
    if (kind := entry.keys.get("table", "three-city")) not in list(TABLES):
        raise entry.refuse(f"table must be one of {', '.join(TABLES)}", "table")
    weaken = {
        name.upper(): entry.parsed(parse_data, vocabulary(), own, "weaken", name) for name, own in written.items()
    }
    problems = entry.problems(entry.keys) or TABLES[kind][0].problems or _inferred([[where, *weaken.values()]], {})
    table = TABLES[kind][problems != "tours"]
    indices = sorted((free_indices(table.subject) | free_indices(table.where) | table.indices) & set(CUSTOMER_INDICES))
    for name, weaker in weaken.items():
        if name not in table.statements:
            raise entry.refuse(f"the table has CL1 to CL{len(table.statements)}, and no {name!r}", "weaken", name)
        if free_indices(weaker) - set(indices):
            raise entry.refuse(f"{name} can use only the indices {', '.join(indices)}", "weaken", name)
    if free_indices(where) - set(indices):
        raise entry.refuse(f"where can use only the indices {', '.join(indices)}", "where")
    if swap != [] and swap not in [[a, b] for a in indices for b in indices if a != b]:
        raise entry.refuse(f'add_swapped needs two of {", ".join(indices)}, such as ["j", "k"]', "add_swapped")
    try:
        for weaker in weaken.values():
            collect(weaker)
        return [derive(entry.name, table, weaken, where, tuple(swap), problems)], problems
    except NotAWeakening as error:
        raise entry.refuse(str(error), "weaken", error.statement) from None
    except NotExpandable as error:
        raise entry.refuse(str(error), "weaken") from None
