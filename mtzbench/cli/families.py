from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import aligned, show

if TYPE_CHECKING:
    from mtzbench.families.family import Family
    from mtzbench.language.constraint import Constraint


@click.command("families")
@click.argument("name", required=False)
@click.option("--latex", is_flag=True, help="Print the formulas as LaTeX.")
@click.option("--toml", is_flag=True, help="Print the family as a file of your own, under the name my-NAME.")
@common.user_families
def command(name: str | None, latex: bool, toml: bool, families: tuple[str, ...]) -> None:
    """List the families, or show one with its formula and source.

    \b
    Example:
      mtzbench families 2path-a
      mtzbench families flow --toml > mine.toml
    """
    from mtzbench.families.as_toml import as_toml
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.families.registry import GROUPS, NAMED
    from mtzbench.family_files.reader import read_all_families

    own = read_all_families(families)
    if toml and (latex or not name):
        raise click.UsageError("--toml needs a NAME, and does not go with --latex")
    if name:
        found = parse_formulation(name, own)
        show(
            as_toml(found)
            if toml
            else "\n\n".join(_page(family, found.linearisation, latex) for family in found.families)
        )
        return
    lines = [[f.name, f.problems, f.summary + " *" * f.takes_linearisation] for f in (*NAMED, *own.values())]
    lines += [[group, "both", "+".join(parts)] for group, parts in GROUPS.items()]
    lines.append(["eq1 ... eq39", "", "one inequality, by its number in the paper"])
    show(aligned([["name", "for", "what it is"], *lines], left=3))
    show("\n* takes a suffix: :logic (the default), :rlt, :mccormick or :native.")
    show("Join families with +, as in dl+triples.")


def formula(constraint: "Constraint", latex: bool) -> str:
    from mtzbench.language import printing

    printed = printing.latex if latex else printing.text
    once = "once for each set of indices that gives the same row" * bool(constraint.repeats)
    conditions = [f"where {printed(constraint.where)}" * bool(constraint.where.args), once]
    return "\n    ".join(filter(None, [f"    {printed(constraint.inequality)}", *conditions]))


def _page(family: "Family", linearisation: str | None, latex: bool) -> str:
    from dataclasses import replace

    from mtzbench.families.as_toml import declared_variables, written_constraints
    from mtzbench.families.paper import TOUR_CASES
    from mtzbench.language.expression import ALWAYS
    from mtzbench.language.printing import standard_form, variable_text
    from mtzbench.problems.capacity import for_tours
    from mtzbench.problems.kinds import scope_text
    from mtzbench.problems.time import t

    lines = [f"{family.name}: {family.summary}", f"Source: {family.source}", f"For: {scope_text(family.problems)}"]
    constraints = written_constraints(family, linearisation)
    lines += [f"  {variable_text(variable, latex)}" for variable in declared_variables(family, constraints)]
    for constraint in constraints:
        tour_number = next(
            (own for own, general in TOUR_CASES.items() if constraint.label.startswith(f"({general})")), None
        )
        if family.problems != "tours" or not tour_number:
            scope = "timed" if constraint.problems == "all" and t in constraint.variables else constraint.problems
            heading = (
                constraint.label
                if scope in ("all", family.problems)
                else f"{constraint.label}, for {scope_text(scope)}"
            )
            lines += [f"  {heading}", formula(constraint, latex)]
        if tour_number and constraint.problems != "routes":
            case = for_tours(constraint.inequality)
            special = replace(
                constraint, inequality=standard_form(case) if len(constraint.indices) > 1 else case, where=ALWAYS
            )
            lines += [f"  ({tour_number}), tours: {constraint.label} at q = 1 and Q = n - 1", formula(special, latex)]
    return "\n".join([*lines, f"    {family.cutset.text}"] if family.cutset else lines)
