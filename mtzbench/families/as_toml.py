"""Writes families as the TOML that a user would write."""

import json
from collections.abc import Sequence
from dataclasses import replace

from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.linearisation import linearising_constraints
from mtzbench.families.vocabulary import OF_PROBLEMS
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Expr, leaves, wrap
from mtzbench.language.printing import standard_form, text
from mtzbench.language.variable import Variable, y
from mtzbench.problems.order import v


def as_toml(formulation: Formulation) -> str:
    """A table [family.my-NAME] for each name in it."""
    names = [part.partition(":")[0].strip() for part in formulation.text.split("+")]
    tables = {
        name: _table(name, part, formulation.linearisation)
        for name, part in zip(names, formulation.groups, strict=True)
    }
    return "\n\n".join(tables.values())


def written_constraints(family: Family, linearisation: str | None) -> list[Constraint]:
    """As a user would state them: columns of its own stand in the place of their products."""
    constraints = linearising_constraints(linearisation, ()) if family.brings_products else family.constraints
    explicit = (
        constraint
        for constraint in constraints
        if constraint.is_quadratic and (family.brings_products or constraint.products != y)
    )
    stated = {constraint: standard_form(constraint.inequality, constraint.products) for constraint in explicit}
    return [replace(constraint, inequality=stated.get(constraint, constraint.inequality)) for constraint in constraints]


def declared_variables(family: Family, constraints: Sequence[Constraint]) -> list[Variable]:
    """Those that its rules name, and that not every problem of theirs has."""
    found: dict[Variable, None] = {}

    def visit(expr: Expr, has_order: bool) -> None:
        for variable in (leaf.head for leaf in leaves(expr) if leaf.is_variable):
            if variable not in found and (variable not in OF_PROBLEMS or (variable == v and not has_order)):
                visit(variable.means, has_order)
                found[variable] = None

    for constraint in constraints:
        visit(constraint.inequality, family.problems == "orders" or constraint.problems in ("orders", "lop"))
    return list(found)


def _table(name: str, families: Sequence[Family], linearisation: str | None) -> str:
    for family in (own for own in families if own.cutset):
        raise UsageError(f"{family.name} is separated as cuts over sets, which a file of families cannot state")
    problems = ", ".join(dict.fromkeys(family.problems for family in families))
    rows, variables = [], []
    for family in families:
        constraints = written_constraints(family, linearisation)
        variables += declared_variables(family, constraints)
        for constraint in constraints:
            scope = family.problems if constraint.problems == "all" else constraint.problems
            keys = {"label": constraint.label, "row": text(constraint.inequality), "where": text(constraint.where)}
            rows.append(f"    {_inline(keys | {'problems': scope * (scope != problems)})},")
    summary = "; ".join(family.summary for family in families)
    header = [
        f"[family.{json.dumps(f'my-{name}') if '.' in name else f'my-{name}'}]",
        f"description = {json.dumps(summary)}",
    ]
    lines = [*header, f'problems = "{problems}"', "rows = [", *rows, "]"]
    return "\n".join([*lines, *map(variable_line, dict.fromkeys(variables))])


def variable_line(variable: Variable) -> str:
    lower, upper = (None if own is None else text(wrap(own)) for own in (variable.lower, variable.upper))
    keys = {"means": text(variable.means), "lower": {None: "-inf", "0": ""}.get(lower, lower), "upper": upper}
    return f'columns."{text(variable[variable.indices])}" = {_inline(keys | {"where": text(variable.where)})}'


def _inline(keys: dict[str, str | None] | dict[str, str]) -> str:
    return f"{{ {', '.join(f'{key} = {json.dumps(value)}' for key, value in keys.items() if value)} }}"
