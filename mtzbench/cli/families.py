from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import aligned, show

if TYPE_CHECKING:
    from mtzbench.algebra.rule import Rule
    from mtzbench.families.family import Family


@click.command("families")
@click.argument("name", required=False)
@click.option("--latex", is_flag=True, help="Print the formulas as LaTeX.")
@click.option("--toml", is_flag=True, help="Print the family as a file of your own, under the name my-NAME.")
@common.own_families
def command(name: str | None, latex: bool, toml: bool, families: tuple[str, ...]) -> None:
    """List the families, or show one with its formula and source.

    \b
    Example:
      mtzbench families 2path-a
      mtzbench families flow --toml > mine.toml
    """
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.families.registry import GROUPS, NAMED
    from mtzbench.logic.family_file import read_all_families
    from mtzbench.logic.family_text import as_toml

    own = read_all_families(families)
    if toml and (latex or not name):
        raise click.UsageError("--toml needs a NAME, and does not go with --latex")
    if name:
        found = parse_formulation(name, own)
        show(as_toml(found) if toml else "\n\n".join(_page(family, found.suffix, latex) for family in found.families))
        return
    lines = [[f.name, f.problems, f.summary + " *" * f.takes_suffix] for f in (*NAMED, *own.values())]
    lines += [[group, "both", "+".join(parts)] for group, parts in GROUPS.items()]
    lines.append(["eq1 ... eq39", "", "one inequality, by its number in the paper"])
    show(aligned([["name", "for", "what it is"], *lines], left=3))
    show("\n* takes a suffix: :logic (the default), :rlt, :mccormick or :native.")
    show("Join families with +, as in dl+triples.")


def formula(rule: "Rule", latex: bool) -> str:
    from mtzbench.algebra import printing

    printed = printing.latex if latex else printing.text
    once = "once for each set of indices that gives the same row" * bool(rule.repeats)
    conditions = [f"where {printed(rule.where)}" * bool(rule.where.args), once]
    return "\n    ".join(filter(None, [f"    {printed(rule.inequality)}", *conditions]))


def _page(family: "Family", suffix: str | None, latex: bool) -> str:
    from dataclasses import replace

    from mtzbench.algebra.expression import ALWAYS
    from mtzbench.algebra.printing import column_text, standard_form
    from mtzbench.families.paper import TOUR_CASES
    from mtzbench.logic.family_text import declared_columns, written_rules
    from mtzbench.problems.kinds import scope_text
    from mtzbench.problems.load import for_tours
    from mtzbench.problems.time import t

    lines = [f"{family.name}: {family.summary}", f"Source: {family.source}", f"For: {scope_text(family.problems)}"]
    rules = written_rules(family, suffix)
    lines += [f"  {column_text(column, latex)}" for column in declared_columns(family, rules)]
    for rule in rules:
        tour_number = next((own for own, general in TOUR_CASES.items() if rule.label.startswith(f"({general})")), None)
        if family.problems != "tours" or not tour_number:
            scope = "timed" if rule.problems == "all" and t in rule.columns else rule.problems
            heading = rule.label if scope in ("all", family.problems) else f"{rule.label}, for {scope_text(scope)}"
            lines += [f"  {heading}", formula(rule, latex)]
        if tour_number and rule.problems != "routes":
            case = for_tours(rule.inequality)
            special = replace(rule, inequality=standard_form(case) if len(rule.indices) > 1 else case, where=ALWAYS)
            lines += [f"  ({tour_number}), tours: {rule.label} at q = 1 and Q = n - 1", formula(special, latex)]
    return "\n".join([*lines, f"    {family.cutset.text}"] if family.cutset else lines)
