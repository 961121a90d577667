"""Writes families as the TOML that a user would write."""

import json
from collections.abc import Sequence
from dataclasses import replace

from mtzbench.algebra.column import Column, y
from mtzbench.algebra.expression import Expr, leaves, wrap
from mtzbench.algebra.printing import standard_form, text
from mtzbench.algebra.rule import Rule
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.products import tying
from mtzbench.logic.vocabulary import OF_PROBLEMS
from mtzbench.problems.order import v


def as_toml(formulation: Formulation) -> str:
    """A table [family.my-NAME] for each name in it."""
    names = [part.partition(":")[0].strip() for part in formulation.text.split("+")]
    tables = {name: _table(name, part, formulation.suffix) for name, part in zip(names, formulation.parts, strict=True)}
    return "\n\n".join(tables.values())


def written_rules(family: Family, suffix: str | None) -> list[Rule]:
    """As a user would state them: columns of its own stand in the place of their products."""
    rules = tying(suffix, ()) if family.brings_products else family.rules
    explicit = (rule for rule in rules if rule.is_quadratic and (family.brings_products or rule.products != y))
    stated = {rule: standard_form(rule.inequality, rule.products) for rule in explicit}
    return [replace(rule, inequality=stated.get(rule, rule.inequality)) for rule in rules]


def declared_columns(family: Family, rules: Sequence[Rule]) -> list[Column]:
    """Those that its rules name, and that not every problem of theirs has."""
    found: dict[Column, None] = {}

    def visit(expr: Expr, has_order: bool) -> None:
        for column in (leaf.head for leaf in leaves(expr) if leaf.is_variable):
            if column not in found and (column not in OF_PROBLEMS or (column == v and not has_order)):
                visit(column.means, has_order)
                found[column] = None

    for rule in rules:
        visit(rule.inequality, family.problems == "orders" or rule.problems in ("orders", "lop"))
    return list(found)


def _table(name: str, families: Sequence[Family], suffix: str | None) -> str:
    for family in (own for own in families if own.cutset):
        raise UsageError(f"{family.name} is separated as cuts over sets, which a file of families cannot state")
    problems = ", ".join(dict.fromkeys(family.problems for family in families))
    rows, columns = [], []
    for family in families:
        rules = written_rules(family, suffix)
        columns += declared_columns(family, rules)
        for rule in rules:
            scope = family.problems if rule.problems == "all" else rule.problems
            keys = {"label": rule.label, "row": text(rule.inequality), "where": text(rule.where)}
            rows.append(f"    {_inline(keys | {'problems': scope * (scope != problems)})},")
    summary = "; ".join(family.summary for family in families)
    header = [
        f"[family.{json.dumps(f'my-{name}') if '.' in name else f'my-{name}'}]",
        f"description = {json.dumps(summary)}",
    ]
    lines = [*header, f'problems = "{problems}"', "rows = [", *rows, "]"]
    return "\n".join([*lines, *map(column_line, dict.fromkeys(columns))])


def column_line(column: Column) -> str:
    lower, upper = (None if own is None else text(wrap(own)) for own in (column.lower, column.upper))
    keys = {"means": text(column.means), "lower": {None: "-inf", "0": ""}.get(lower, lower), "upper": upper}
    return f'columns."{text(column[column.indices])}" = {_inline(keys | {"where": text(column.where)})}'


def _inline(keys: dict[str, str | None] | dict[str, str]) -> str:
    return f"{{ {', '.join(f'{key} = {json.dumps(value)}' for key, value in keys.items() if value)} }}"
