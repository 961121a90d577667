import click

from mtzbench.cli.common import show
from mtzbench.cli.families import formula


@click.command("derive")
@click.argument("file", metavar="FILE.toml")
@click.option("--latex", is_flag=True, help="Print LaTeX instead of text.")
def command(file: str, latex: bool) -> None:
    """Turn tables of consequences into inequalities.

    FILE.toml may also name a shipped table: table1, table3, table5 or arguments.

    \b
    Example:
      mtzbench derive table3 --latex
    """
    from mtzbench.algebra.printing import text
    from mtzbench.logic.family_file import read_families

    for family in read_families(file).values():
        (rule,) = family.rules
        products = ["*".join(map(text, term.variables)) for term in rule.written_terms if len(term.variables) == 2]
        kind = f"quadratic; these products remain: {', '.join(products)}" if products else "linear"
        scope = "" if family.problems == "both" else f", for {family.problems}"
        show(f"{family.name} ({family.summary}{scope})\n{formula(rule, latex)}\n    It is {kind}.\n")
