from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import aligned, show

if TYPE_CHECKING:
    from mtzbench.families.family import Family, Rule


@click.command("families")
@click.argument("name", required=False)
@click.option("--latex", is_flag=True, help="Print the formulas as LaTeX.")
@common.own_families
def command(name: str | None, latex: bool, families: tuple[str, ...]) -> None:
    """List the families, or show one with its formula and source.

    \b
    Example:
      mtzbench families 2path-a
    """
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.families.registry import GROUPS, NAMED
    from mtzbench.logic.family_file import read_all_families

    own = read_all_families(families)
    if name:
        show("\n\n".join(_page(family, latex) for family in parse_formulation(name, own).families))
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
    once = f"once for each set {{{', '.join(rule.symmetric)}}}" * bool(rule.symmetric)
    conditions = [f"where {printed(rule.where)}" * bool(rule.where.args), once]
    return "\n    ".join(filter(None, [f"    {printed(rule.inequality)}", *conditions]))


def _page(family: "Family", latex: bool) -> str:
    from dataclasses import replace

    from mtzbench.algebra.expression import ALWAYS, for_tours
    from mtzbench.algebra.printing import standard_form
    from mtzbench.families.formulation import Formulation
    from mtzbench.families.registry import TOUR_CASES

    lines = [
        f"{family.name}: {family.summary}",
        f"Source: {family.source}",
        f"For: {family.problems.replace('both', 'tours and routes')}",
    ]
    for rule in Formulation("", (), "logic").rules if family.name == "paths" else family.rules:
        if rule.products == "z":
            rule = replace(rule, inequality=standard_form(rule.inequality))
        tour_number = next((own for own, general in TOUR_CASES.items() if rule.label.startswith(f"({general})")), None)
        if family.problems != "tours" or (rule.resource != "length" and not tour_number):
            scope = "with a length limit" if rule.resource == "length" else rule.problems.replace("both", "")
            lines += [f"  {rule.label}{', ' * bool(scope)}{scope}", formula(rule, latex)]
        if tour_number and rule.problems != "routes":
            case = for_tours(rule.inequality)
            special = replace(rule, inequality=standard_form(case) if len(rule.indices) > 1 else case, where=ALWAYS)
            lines += [f"  ({tour_number}), tours: {rule.label} at q = 1 and Q = n - 1", formula(special, latex)]
    if family.cutset:
        lines.append(f"    x(arcs into S) >= {'q(S)/Q' if family.cutset.by_load else 1} for every set S of customers")
    return "\n".join(lines)
