"""Reads the `columns` of a user's family."""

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

_KEYS = ("means", "lower", "upper", "where")
_HEAD = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]{0,29})\s*(?:\[(.*)\])?\s*")
_EXAMPLE = 'columns."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }'


def read_variables(entry: Entry) -> dict[str, Variable]:
    """By name. Each may use those before it."""
    tables = entry.keys.get("columns", {})
    if not isinstance(tables, dict) or len(tables) > MAX_VARIABLES:
        raise entry.refuse(f"give at most {MAX_VARIABLES} columns, each as in {_EXAMPLE}", "columns")
    variables: dict[str, Variable] = {}
    for head, table in tables.items():
        name, indices = _head(entry, head)
        if name in variables:
            raise entry.refuse(f"the column {name} is declared twice", "columns", head)
        variables[name] = _shared(
            _column(entry, head, Variable(name, indices, wrap(0), owner=entry.name), table, variables)
        )
    return variables


def _head(entry: Entry, head: str) -> tuple[str, tuple[str, ...]]:
    found = _HEAD.fullmatch(head)
    indices = tuple(own.strip() for own in found[2].split(",")) if found and found[2] is not None else ()
    if not found or not set(indices) <= set(LETTERS) or not len(set(indices)) == len(indices) <= MAX_INDICES:
        cause = f"a column has a name and up to {MAX_INDICES} different indices from {', '.join(LETTERS)}"
        raise entry.refuse(f"{head[:40]!r}: {cause}, as in {_EXAMPLE}", "columns", head)
    if found[1] in RESERVED:
        raise entry.refuse(f"{found[1]} already has a meaning; give the column another name", "columns", head)
    return found[1], indices


def _column(entry: Entry, head: str, blank: Variable, table: Any, earlier: dict[str, Variable]) -> Variable:
    if not isinstance(table, dict) or "means" not in table:
        cause = f"{head} needs `means`, its value in a real solution, as in {_EXAMPLE}"
        raise entry.refuse(cause, "columns", head)
    entry.require_known(table, _KEYS, "columns", head)

    def read(key: str) -> Any:
        if str(table[key]).strip().lower() in {"lower": ("-inf",), "upper": ("inf", "+inf")}.get(key, ()):
            return None
        parser = {"means": parse_meaning, "where": parse_condition}.get(key, parse_data)
        expr: Expr = entry.parsed(parser, vocabulary(earlier), table[key], "columns", head, key)
        if stray := sorted(free_indices(expr) - set(blank.indices)):
            raise entry.refuse(
                f"{key} of {head} uses {stray[0]}, which is not one of its indices", "columns", head, key
            )
        if letter := clashing_index(expr, frozenset(blank.indices)):
            raise entry.refuse(
                f"a sum in {head} ranges over its own index {letter}; use another letter", "columns", head
            )
        return expr

    return replace(blank, **{key: read(key) for key in table})


def _shared(variable: Variable) -> Variable:
    def form(own: Variable) -> object:
        names = tuple(zip(own.indices, "123", strict=False))
        kinds = [index in CUSTOMER_INDICES for index in own.indices]
        parts = (own.meaning, own.condition, *own.bounds)
        return own.name, kinds, [part and canonical(part, names) for part in parts]

    try:
        return next((own for own in SHARED if own.name == variable.name and form(own) == form(variable)), variable)
    except NotExpandable:
        return variable
