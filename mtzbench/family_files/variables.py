"""Read the variables that a user's family declares.

Each has a name, indices, bounds and a meaning. The meaning is its value in a real solution, which lets the family's
constraints be tested for validity.
"""

import re
from dataclasses import replace
from typing import Any

from mtzbench.families.vocabulary import RESERVED, SHARED, vocabulary
from mtzbench.family_files.entry import Entry
from mtzbench.language.expression import CUSTOMER_INDICES, Expr, free_indices, wrap
from mtzbench.language.parser import LETTERS, clashing_index, parse_condition, parse_data, parse_meaning
from mtzbench.language.symmetry import canonical
from mtzbench.language.terms import NotExpandable
from mtzbench.language.variable import Variable

MAX_VARIABLES = 20
MAX_INDICES = 3

_HEAD = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]{0,29})\s*(?:\[(.*)\])?\s*")
_EXAMPLE = 'variables."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }'
_PARSERS = {"means": parse_meaning, "lower": parse_data, "upper": parse_data, "where": parse_condition}
_NO_BOUND = {"lower": ("-inf",), "upper": ("inf", "+inf")}


def read_variables(entry: Entry) -> dict[str, Variable]:
    """Return a family's variables by name. The meaning of each may use those before it. A mistake raises FileError."""
    key = entry.spelling(entry.keys, "variables")
    tables = entry.keys.get(key, {})
    if not isinstance(tables, dict) or len(tables) > MAX_VARIABLES:
        raise entry.refuse(f"give at most {MAX_VARIABLES} variables, each as in {_EXAMPLE}", key)
    variables: dict[str, Variable] = {}
    for head in tables:
        name, indices = _name_and_indices(entry, key, head)
        if name in variables:
            raise entry.refuse(f"the variable {name} is declared twice", key, head)
        blank = Variable(name, indices, wrap(0), owner=entry.name)
        variables[name] = _shared(replace(blank, **_attributes(entry, key, head, indices, variables)))
    return variables


def _name_and_indices(entry: Entry, key: str, head: str) -> tuple[str, tuple[str, ...]]:
    """Split the head of a declaration, such as `w[i,b]`."""
    found = _HEAD.fullmatch(head)
    indices: tuple[str, ...] = ()
    if found and found[2] is not None:
        indices = tuple(index.strip() for index in found[2].split(","))
    if not found or not set(indices) <= set(LETTERS) or not len(set(indices)) == len(indices) <= MAX_INDICES:
        cause = f"a variable has a name and up to {MAX_INDICES} different indices from {', '.join(LETTERS)}"
        raise entry.refuse(f"{head[:40]!r}: {cause}, as in {_EXAMPLE}", key, head)
    if found[1] in RESERVED:
        raise entry.refuse(f"{found[1]} already has a meaning; give the variable another name", key, head)
    return found[1], indices


def _attributes(
    entry: Entry, key: str, head: str, indices: tuple[str, ...], earlier: dict[str, Variable]
) -> dict[str, Any]:
    """Parse the meaning, bounds and condition that are given for one variable. An infinite bound becomes None."""
    table = entry.keys[key][head]
    if not isinstance(table, dict) or "means" not in table:
        raise entry.refuse(f"{head} needs `means`, its value in a real solution, as in {_EXAMPLE}", key, head)
    entry.require_known(table, list(_PARSERS), key, head)
    attributes: dict[str, Expr | None] = {}
    for name, value in table.items():
        if str(value).strip().lower() in _NO_BOUND.get(name, ()):
            attributes[name] = None
            continue
        expr = entry.parsed(_PARSERS[name], vocabulary(earlier), value, key, head, name)
        stray = sorted(free_indices(expr) - set(indices))
        if stray:
            raise entry.refuse(f"{name} of {head} uses {stray[0]}, which is not one of its indices", key, head, name)
        letter = clashing_index(expr, frozenset(indices))
        if letter:
            raise entry.refuse(f"a sum in {head} ranges over its own index {letter}; use another letter", key, head)
        attributes[name] = expr
    return attributes


def _shared(variable: Variable) -> Variable:
    """Return the shipped variable that is declared exactly as this one, or else the variable itself."""
    try:
        for shipped in SHARED:
            if shipped.name == variable.name and _declaration(shipped) == _declaration(variable):
                return shipped
    except NotExpandable:
        pass  # every shipped declaration can be expanded, so this is none of them
    return variable


def _declaration(variable: Variable) -> object:
    """Return a form of the declaration that does not depend on the letters of its indices."""
    renamed = tuple(zip(variable.indices, "123", strict=False))
    is_customer = [index in CUSTOMER_INDICES for index in variable.indices]
    expressions = (variable.meaning, variable.condition, *variable.bounds)
    return is_customer, [expr and canonical(expr, renamed) for expr in expressions]
