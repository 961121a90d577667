"""The `families` command, which lists the families of constraints or prints one of them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import aligned, show

if TYPE_CHECKING:
    from mtzbench.families.family import Family
    from mtzbench.language.constraint import Constraint


@click.command("families")
@click.argument("name", required=False)
@click.option("--latex", is_flag=True, help="Print the constraints as LaTeX.")
@click.option("--toml", is_flag=True, help="Print the family as a TOML file that you can edit, under the name my-NAME.")
@common.user_families
def command(name: str | None, latex: bool, toml: bool, families: tuple[str, ...]) -> None:
    """List the families of constraints, or show one with its source.

    A formulation is one or more families joined by +. With NAME, which is a family or a formulation, the command
    prints the variables and constraints, and the publication that they come from.

    \b
    Example:
      mtzbench families 2path-a
      mtzbench families flow --toml > mine.toml
    """
    from mtzbench.families.as_toml import as_toml
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.family_files.reader import read_all_families

    user_families = read_all_families(families)
    if toml and (latex or not name):
        raise click.UsageError("--toml needs a NAME, and does not go with --latex")
    if not name:
        show(_listing(user_families.values()))
        return
    formulation = parse_formulation(name, user_families)
    if toml:
        show(as_toml(formulation))
    else:
        show("\n\n".join(_description(family, formulation.linearisation, latex) for family in formulation.families))


def formula(constraint: "Constraint", latex: bool) -> str:
    """Return a constraint with its conditions as indented lines, in plain text or in LaTeX."""
    from mtzbench.language import printing

    printed = printing.latex if latex else printing.text
    lines = [printed(constraint.inequality)]
    if constraint.where.args:
        lines.append(f"where {printed(constraint.where)}")
    if constraint.repeats:
        lines.append("once for all index tuples that give the same constraint")
    return "\n".join(f"    {line}" for line in lines)


def _listing(user_families: Iterable["Family"]) -> str:
    from mtzbench.families.registry import GROUPS, NAMED, PLUGINS
    from mtzbench.problems.kinds import scope_text

    lines = [["name", "for", "what it is"]]
    for family in (*NAMED, *PLUGINS, *user_families):
        summary = f"{family.summary} *" if family.takes_linearisation else family.summary
        lines.append([family.name, scope_text(family.problems), summary])
    for group, members in GROUPS.items():
        lines.append([group, scope_text("both"), "+".join(members)])
    lines.append(["eq1 ... eq39", "", "one inequality, by its number in Dietz, Adams and Yang"])
    return (
        f"{aligned(lines, left=3)}\n\n"
        "* has products of variables. Choose their linearisation with :logic (the default), :rlt, :mccormick or"
        " :native.\nJoin families with +, as in dl+triples."
    )


def _description(family: "Family", linearisation: str | None, latex: bool) -> str:
    from mtzbench.families.as_toml import declared_variables, written_constraints
    from mtzbench.families.description import headed_forms
    from mtzbench.language.printing import variable_text
    from mtzbench.problems.kinds import scope_text

    lines = [f"{family.name}: {family.summary}", f"Source: {family.source}", f"For: {scope_text(family.problems)}"]
    constraints = written_constraints(family, linearisation)
    lines += [f"  {variable_text(variable, latex)}" for variable in declared_variables(family, constraints)]
    for constraint in constraints:
        for heading, form in headed_forms(family, constraint):
            lines += [f"  {heading}", formula(form, latex)]
    if family.cutset:
        lines.append(f"    {family.cutset.text}")
    if family.plugin:
        lines.append(f"It is a plug-in, written in Python: {family.plugin.function.__module__}")
    return "\n".join(lines)
