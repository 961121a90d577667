"""Read a TOML file of a user's own families.

A family either states its constraints, or derives one by weakening the consequences in a table of conditional logic.
Reading checks the form of a stated constraint. Whether it is valid is decided later, by `validation`.
"""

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
MAX_INDICES = 4  # of one constraint, which may have one more if those of its sums are counted

_DERIVING = ("weaken", "add_swapped", "table")
_KEYS = ("constraints", "inequality", "variables", "where", "problems", "description", *_DERIVING)
_CONSTRAINT_KEYS = ("constraint", "where", "problems", "label")


def read_all_families(sources: Iterable[str | Path], needed: Container[str] | None = None) -> dict[str, Family]:
    """Read the families of several files, as `read_families` does. A name that two files define raises FileError."""
    families: dict[str, Family] = {}
    for source in sources:
        for name, family in read_families(source, needed).items():
            if name in families:
                raise FileError(source, None, f"family {name} is also defined in {families[name].source}")
            families[name] = family
    return families


def read_families(source: str | Path, needed: Container[str] | None = None) -> dict[str, Family]:
    """Read the families of a file, or of a shipped config such as `table3`, as `parse_families` does."""
    path = config_path(source)
    return parse_families(read_text(path, MAX_TOML_BYTES), path, needed)


def parse_families(text: str, path: Path, needed: Container[str] | None = None) -> dict[str, Family]:
    """Parse the text of a file of families, and return them by name.

    A mistake raises FileError. If `needed` holds the names that will be used, in lower case, then any other family
    with a mistake is left out instead.
    """
    tables, text = parse_toml(text, path)
    for key in tables:
        if key != "family":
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
    has_list = entry.spelling(entry.keys, "constraints") in entry.keys
    if [is_derived, has_list, "inequality" in entry.keys].count(True) != 1:
        raise entry.refuse(
            "give one of `constraints`, `inequality` and `weaken`; `weaken = {}` is the table as it stands"
        )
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
    )


def _inferred_problems(constraints: list[list[Expr]], variables: dict[str, Variable]) -> str:
    """Infer which problems a family is for from the symbols in the expressions of each of its constraints.

    If every constraint uses the order, or every one uses time, it is for the problems that have that. If it is written
    in n, with no q and no Q, it is for the TSP.
    """
    symbols = [{leaf.head for expr in expressions for leaf in leaves(expr)} for expressions in constraints]
    if symbols and v.name not in variables and all(v in used for used in symbols):
        return "orders"
    if symbols and all(used & {t, d.name, e.name, l.name} for used in symbols):
        return "timed"
    all_used = set[object]().union(*symbols)
    return "tours" if n.name in all_used and not all_used & {q.name, Q.name} else "both"


def _stated(entry: Entry, variables: dict[str, Variable], where: Expr) -> tuple[list[Constraint], str]:
    """Return the constraints that a family states, and the problems that it is for."""
    constraints = list(_parsed_constraints(entry, variables, where))
    expressions = [[constraint.inequality, constraint.where] for constraint in constraints]
    problems = entry.problems(entry.keys) or _inferred_problems(expressions, variables)

    def scope(constraint: Constraint) -> str:
        uses_order = v in constraint.variables and v.name not in variables
        return constraint.problems or ("orders" if uses_order else problems)

    return [replace(constraint, problems=scope(constraint)) for constraint in constraints], problems


def _parsed_constraints(entry: Entry, variables: dict[str, Variable], where: Expr) -> Iterator[Constraint]:
    """Yield the stated constraints, two for a two-sided one. `problems` is empty unless a constraint gives its own."""
    words = vocabulary(variables)
    if "inequality" in entry.keys:
        key, items = "inequality", [{"constraint": entry.keys["inequality"]}]
    else:
        key = entry.spelling(entry.keys, "constraints")
        items = entry.keys[key] if isinstance(entry.keys[key], list) else [entry.keys[key]]
    if len(items) > MAX_CONSTRAINTS:
        raise entry.refuse(f"it has {len(items)} constraints, and the limit is {MAX_CONSTRAINTS}", key)
    for number, item in enumerate(items, 1):
        table: dict[str, Any] = item if isinstance(item, dict) else {"constraint": item}
        entry.require_known(table, _CONSTRAINT_KEYS, key)
        written = table.get(entry.spelling(table, "constraint", key))
        if written is None:
            example = '{ constraint = "...", where = "..." }'
            raise entry.refuse(f"constraint {number} needs its text, as in {example}", key)
        inequalities = entry.parsed(parse_constraint, words, written, key)
        condition = entry.parsed(parse_condition, words, table["where"], key) if "where" in table else ALWAYS
        label = printable(str(table.get("label", f"{entry.name} {number}" if len(items) > 1 else entry.name)))
        labels = [f"{label} left", f"{label} right"] if len(inequalities) > 1 else [label]
        for side_label, inequality in zip(labels, inequalities, strict=True):
            constraint = Constraint(side_label, inequality, where & condition, entry.problems(table, key) or "")
            fault = _fault(constraint)
            if fault:
                raise entry.refuse(fault, key, near=written)
            yield constraint


def _fault(constraint: Constraint) -> str:
    """Return why a constraint cannot be used, or an empty string if it can."""
    letter = clashing_index(constraint.inequality & constraint.where, frozenset(constraint.indices))
    if letter:
        return f"{letter} is both an index of the constraint and that of a sum in it; give the sum another letter"
    try:
        if not constraint.variables:
            return "the constraint has no variables"
    except NotExpandable as error:
        return str(error)
    free = len(constraint.indices)
    summed = max(len(term.over) for term in constraint.terms)
    if free > MAX_INDICES or free + summed > MAX_INDICES + 1:
        return f"a constraint can have {MAX_INDICES} indices, and {MAX_INDICES + 1} with those of its sums"
    if constraint.is_quadratic and any(variable.is_path and variable.owner for variable in constraint.variables):
        return "use either products of arcs or your own variable for them in one constraint"
    return ""


def _derived(entry: Entry, where: Expr) -> tuple[list[Constraint], str]:
    """Return the constraint that a family derives from a table, in a list, and the problems that it is for."""
    from mtzbench.theory.derive import NotAWeakening, derive

    written, swap = entry.keys.get("weaken", {}), entry.keys.get("add_swapped", [])
    if not isinstance(written, dict):
        raise entry.refuse('weaken must be a table, such as { CL2 = "q[j] - Q" }', "weaken")
    kind = entry.keys.get("table", "three-city")
    if kind not in list(TABLES):
        raise entry.refuse(f"table must be one of {', '.join(TABLES)}", "table")
    weaken = {
        name.upper(): entry.parsed(parse_data, vocabulary(), value, "weaken", name) for name, value in written.items()
    }
    problems = (
        entry.problems(entry.keys) or TABLES[kind][0].problems or _inferred_problems([[where, *weaken.values()]], {})
    )
    for_tours, for_routes = TABLES[kind]
    table = for_tours if problems == "tours" else for_routes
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
