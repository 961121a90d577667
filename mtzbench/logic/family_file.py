"""Reads a TOML file of a user's own families, stated or derived."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mtzbench.algebra.expression import ALWAYS, CUSTOMER_INDICES, Expr, free_indices, symbols
from mtzbench.algebra.parser import ExpressionError, parse_condition, parse_data, parse_inequality
from mtzbench.algebra.terms import NotExpandable, collect
from mtzbench.errors import FileError, did_you_mean, printable
from mtzbench.families.family import ANYWHERE, Family, Problems, Rule
from mtzbench.families.registry import FAMILIES, GROUPS
from mtzbench.files import config_path, line_of, read_toml
from mtzbench.logic import proof
from mtzbench.logic.tables import TABLES

_DERIVING = ("weaken", "add_swapped", "table")
_KEYS = ("inequality", "where", "problems", "description", *_DERIVING)


@dataclass(frozen=True)
class _Entry:
    """One [family.NAME] table."""

    path: Path
    text: str
    name: str
    keys: dict[str, Any]

    def refuse(self, cause: str, *keys: str) -> FileError:
        return FileError(self.path, line_of(self.text, self.name, *keys), f"family {self.name}: {cause}")

    def parsed(self, parser: Callable[[str], Expr], value: object, *keys: str) -> Expr:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise self.refuse(f"{keys[-1]} must be an expression in quotes", *keys)
        try:
            expr = parser(str(value))
            if parser is parse_data:
                collect(expr)
            return expr
        except (ExpressionError, NotExpandable) as error:
            raise self.refuse(f"{keys[-1]}: {error}", *keys) from None

    def choice(self, key: str, choices: tuple[str, ...]) -> Any:
        if key in self.keys and self.keys[key] not in choices:
            raise self.refuse(f"{key} must be one of {', '.join(choices)}", key)
        return self.keys.get(key)


def read_all_families(sources: Iterable[str]) -> dict[str, Family]:
    families: dict[str, Family] = {}
    for source in sources:
        for name, family in read_families(source).items():
            if name in families:
                raise FileError(source, None, f"family {name} is also defined in {families[name].source}")
            families[name] = family
    return families


def read_families(source: str | Path) -> dict[str, Family]:
    """From a file, or from a shipped config such as `table3`. They are not yet verified."""
    path = config_path(source)
    tables, text = read_toml(path)
    for key in tables.keys() - {"family"}:
        cause = f"unknown key {key!r}; each family goes under [family.NAME].{did_you_mean(key, ['family'])}"
        raise FileError(path, line_of(text, key), cause)
    if not isinstance(tables.get("family"), dict) or not tables["family"]:
        raise FileError(path, 1, "the file has no [family.NAME] table")
    return {name: _family(_Entry(path, text, name, keys)) for name, keys in tables["family"].items()}


def _family(entry: _Entry) -> Family:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}", entry.name):
        raise replace(entry, name=printable(entry.name)).refuse("a name has letters, digits, - and _ only")
    if entry.name.lower() in FAMILIES or entry.name.lower() in GROUPS:
        raise entry.refuse("a shipped family has this name; choose another")
    if not isinstance(entry.keys, dict):
        raise entry.refuse("it must be a table, [family.NAME]")
    for key in entry.keys.keys() - set(_KEYS):
        raise entry.refuse(f"unknown key {key!r}.{did_you_mean(key, _KEYS)}", key)
    if ("inequality" in entry.keys) == any(key in entry.keys for key in _DERIVING):
        raise entry.refuse("give either `inequality` or `weaken`; `weaken = {}` is the table as it stands")
    where = entry.parsed(parse_condition, entry.keys["where"], "where") if "where" in entry.keys else ALWAYS
    key = "inequality" if "inequality" in entry.keys else "weaken"
    try:
        rule = _stated(entry, where) if key == "inequality" else _derived(entry, where)
        if not rule.variables:
            raise entry.refuse("the inequality has no x and no u", key)
    except NotExpandable as error:
        raise entry.refuse(str(error), key) from None
    if not _holds_on_hull(rule):
        rule = replace(rule, reach=ANYWHERE)
    summary = printable(str(entry.keys.get("description", "stated" if key == "inequality" else "derived")))
    return Family(entry.name, summary, printable(entry.path.name), (rule,), rule.problems)


def _problems(entry: _Entry, *parts: Expr) -> Problems:
    """Unless the file says otherwise, what is written in n, with no q and no Q, is meant for tours."""
    names = {found.name for part in parts for found in symbols(part)}
    inferred: Problems = "tours" if "n" in names and not names & {"q", "Q"} else "both"
    return entry.choice("problems", ("tours", "routes", "both")) or inferred


def _stated(entry: _Entry, where: Expr) -> Rule:
    inequality = entry.parsed(parse_inequality, entry.keys["inequality"], "inequality")
    return Rule(entry.name, inequality, where, problems=_problems(entry, inequality, where))


def _derived(entry: _Entry, where: Expr) -> Rule:
    from mtzbench.logic.derive import NotAWeakening, derive

    written, swap = entry.keys.get("weaken", {}), entry.keys.get("add_swapped", [])
    if not isinstance(written, dict):
        raise entry.refuse('weaken must be a table, such as { CL2 = "q[j] - Q" }', "weaken")
    weaken = {name.upper(): entry.parsed(parse_data, value, "weaken", name) for name, value in written.items()}
    problems = _problems(entry, where, *weaken.values())
    table = TABLES[entry.choice("table", tuple(TABLES)) or "three-city"][problems != "tours"]
    indices = sorted((free_indices(table.subject) | free_indices(table.where)) & set(CUSTOMER_INDICES))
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
        return derive(entry.name, table, weaken, where, tuple(swap), problems)
    except NotAWeakening as error:
        raise entry.refuse(str(error), "weaken", error.statement) from None


def _holds_on_hull(rule: Rule) -> bool:
    try:
        return proof.is_local(rule) and proof.hull_counterexample(rule) is None
    except proof.Undecided:
        return False
