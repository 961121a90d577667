import click

from mtzbench.cli import common
from mtzbench.cli.common import show


@click.command("verify")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@common.own_families
@click.option("--seed", default=0, show_default=True, help="Of the random demands and lengths.")
def command(names: tuple[str, ...], families: tuple[str, ...], seed: int) -> None:
    """Test families against enumerated tours and routes, in exact arithmetic.

    With no NAME, those of --families are tested, or else all the shipped ones. A family is tight if each of
    its inequalities holds with equality on some solution.

    \b
    Example:
      mtzbench verify clique fan-out
    """
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.families.registry import NAMED, UNNAMED
    from mtzbench.logic.family_file import read_all_families
    from mtzbench.logic.verify import CAVEAT, verify

    own = read_all_families(families)
    chosen = [family for name in names for family in parse_formulation(name, own).families]
    failed = False
    for family in dict.fromkeys(chosen or own.values() or (*NAMED, *UNNAMED)):
        verdict = verify(family, seed)
        if verdict.counterexample:
            failed = True
            show("\n    ".join([f"{family.name}: INVALID. Counterexample:", *verdict.counterexample.split("\n")]))
            continue
        tight = f"not tight ({', '.join(verdict.loose)} always has slack)" if verdict.loose else "tight"
        proved = "; also proved on the three-city hull, for all n and all demands" * verdict.proved
        tested = f"{verdict.solutions:,} solutions of {verdict.instances} instances"
        show(f"{family.name}: valid on {tested}, {tight}{proved}")
    show(CAVEAT)
    click.get_current_context().exit(int(failed))
