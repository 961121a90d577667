"""Write families as the TOML that a user would write, so that a shipped family can be copied and changed."""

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
    """Return a file of families with a table [family.my-NAME] for each name in the formulation.

    Raises:
        UsageError: A family consists of cut-set inequalities or is a plug-in, which such a file cannot state.
    """
    tables = {}
    for part, group in zip(formulation.text.split("+"), formulation.groups, strict=True):
        name = part.partition(":")[0].strip()
        if group[0].plugin:
            raise UsageError(f"{name} is a plug-in, which is written in Python and has no TOML form")
        tables[name] = _table(name, group, formulation.linearisation)
    return "\n\n".join(tables.values())


def written_constraints(family: Family, linearisation: str | None) -> list[Constraint]:
    """Return a family's constraints as a user would state them.

    Where the family has its own variables for products of arcs, those variables are written instead of the products.
    """
    constraints = linearising_constraints(linearisation, ()) if family.brings_products else family.constraints
    written = []
    for constraint in constraints:
        if constraint.is_quadratic and (family.brings_products or constraint.products != y):
            written.append(replace(constraint, inequality=standard_form(constraint.inequality, constraint.products)))
        else:
            written.append(constraint)
    return written


def declared_variables(family: Family, constraints: Sequence[Constraint]) -> list[Variable]:
    """Return the variables that a file must declare for these constraints, each after those that its meaning uses."""
    found: list[Variable] = []

    def visit(expr: Expr, has_order: bool) -> None:
        for variable in (leaf.head for leaf in leaves(expr) if leaf.is_variable):
            comes_with_problem = variable in OF_PROBLEMS and (variable != v or has_order)
            if variable not in found and not comes_with_problem:
                visit(variable.means, has_order)
                found.append(variable)

    for constraint in constraints:
        visit(constraint.inequality, family.problems == "orders" or constraint.problems in ("orders", "lop"))
    return found


def variable_line(variable: Variable) -> str:
    """Return the line of TOML that declares a variable. Bounds that are the defaults are left out."""
    keys = {"means": text(variable.means)}
    lower = "-inf" if variable.lower is None else text(wrap(variable.lower))
    if lower != "0":
        keys["lower"] = lower
    if variable.upper is not None:
        keys["upper"] = text(wrap(variable.upper))
    keys["where"] = text(variable.where)
    return f'variables."{text(variable[variable.indices])}" = {_inline_table(keys)}'


def _table(name: str, families: Sequence[Family], linearisation: str | None) -> str:
    """Return one table that holds the constraints and variables of all these families."""
    problems = ", ".join(dict.fromkeys(family.problems for family in families))
    constraint_lines, variables = [], []
    for family in families:
        if family.cutset:
            raise UsageError(f"{family.name} consists of cut-set inequalities, which a file of families cannot state")
        constraints = written_constraints(family, linearisation)
        variables += declared_variables(family, constraints)
        for constraint in constraints:
            keys = {
                "label": constraint.label,
                "constraint": text(constraint.inequality),
                "where": text(constraint.where),
            }
            scope = family.problems if constraint.problems == "all" else constraint.problems
            if scope != problems:
                keys["problems"] = scope
            constraint_lines.append(f"    {_inline_table(keys)},")
    key = json.dumps(f"my-{name}") if "." in name else f"my-{name}"
    summary = "; ".join(family.summary for family in families)
    lines = [f"[family.{key}]", f"description = {json.dumps(summary)}", f'problems = "{problems}"']
    lines += ["constraints = [", *constraint_lines, "]"]
    lines += [variable_line(variable) for variable in dict.fromkeys(variables)]
    return "\n".join(lines)


def _inline_table(keys: dict[str, str]) -> str:
    """Write the keys whose values are not empty as an inline table."""
    pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in keys.items() if value)
    return f"{{ {pairs} }}"
