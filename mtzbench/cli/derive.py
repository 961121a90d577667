import click

from mtzbench.cli.common import show
from mtzbench.cli.families import formula


@click.command("derive")
@click.argument("file", metavar="FILE.toml")
@click.option("--latex", is_flag=True, help="Print LaTeX instead of text.")
def command(file: str, latex: bool) -> None:
    """Turn tables of consequences into inequalities.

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
        terms = (term for constraint in family.constraints for term in constraint.written_terms if term.variables[1:])
        products = ["*".join(map(text, term.variables)) for term in terms]
        kind = f"quadratic; these products remain: {', '.join(products)}" if products else "linear"
        formulas = [formula(constraint, latex) for constraint in family.constraints]
        show("\n".join([f"{family.name} ({family.summary}{scope})", *formulas, f"    It is {kind}.", ""]))
