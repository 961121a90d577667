"""The `derive` command, which prints the inequalities that tables of consequences give."""

import click

from mtzbench.cli.common import show
from mtzbench.cli.families import formula


@click.command("derive")
@click.argument("file", metavar="FILE.toml")
@click.option("--latex", is_flag=True, help="Print LaTeX instead of text.")
def command(file: str, latex: bool) -> None:
    """Derive inequalities from tables of conditional statements.

    FILE.toml may also name a shipped table: table1, table3, table5, arguments or orders.

    \b
    Example:
      mtzbench derive table3 --latex
    """
    from mtzbench.family_files.reader import read_families
    from mtzbench.language.printing import text
    from mtzbench.problems.kinds import scope_text

    for family in read_families(file).values():
        scope = "" if family.problems == "both" else f", for {scope_text(family.problems)}"
        terms = [term for constraint in family.constraints for term in constraint.written_terms]
        products = ["*".join(map(text, term.variables)) for term in terms if len(term.variables) > 1]
        kind = f"quadratic; these products remain: {', '.join(products)}" if products else "linear"
        formulas = [formula(constraint, latex) for constraint in family.constraints]
        show("\n".join([f"{family.name} ({family.summary}{scope})", *formulas, f"    It is {kind}.", ""]))
