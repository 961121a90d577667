from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import show

if TYPE_CHECKING:
    from mtzbench.families.family import Family


@click.command("verify")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@common.user_families
@click.option("--seed", default=0, show_default=True, help="Of the random demands and lengths.")
def command(names: tuple[str, ...], families: tuple[str, ...], seed: int) -> None:
    """Test families against enumerated solutions, in exact arithmetic, and say what they rule out.

    A NAME is a family or a formulation. With none, the families of --families are tested, or else all the shipped
    ones. A family is tight if each of its inequalities holds with equality on some solution.

    \b
    Example:
      mtzbench verify clique dl+fan-out
    """
    from mtzbench.families.formulation import names_in, parse_formulation
    from mtzbench.families.registry import NAMED, UNNAMED
    from mtzbench.family_files.reader import read_all_families
    from mtzbench.validation.ruled_out import findings
    from mtzbench.validation.sample_instances import problems_for
    from mtzbench.validation.verify import CAVEAT

    own = read_all_families(families, names_in(names) or None)
    passed: dict[Family, bool] = {}
    for formulation in [parse_formulation(name, own) for name in names or own or [f.name for f in (*NAMED, *UNNAMED)]]:
        new = [family for family in formulation.families if family not in passed]
        passed |= {family: _verify(family, seed) for family in new}
        if all(passed[family] for family in formulation.families):
            if len(formulation.families) > 1 or not new:
                show(f"{formulation.text}:")
            problems = (name for family in formulation.families for name in problems_for(family, family.constraints))
            for line in findings(formulation, list(dict.fromkeys(problems))):
                show(f"    {line}")
    show(CAVEAT)
    click.get_current_context().exit(int(not all(passed.values())))


def _verify(family: "Family", seed: int) -> bool:
    from mtzbench.validation.sample_instances import LARGEST
    from mtzbench.validation.verify import Progress, is_proved, verify, with_proofs

    progress = Progress(family.name, None, common.say)
    verdict = verify(family, seed, LARGEST, progress)
    if verdict.counterexample:
        show("\n    ".join([f"{family.name}: INVALID. Counterexample:", *verdict.counterexample.split("\n")]))
        return False
    family = family if family.proved else with_proofs(family, progress)
    tight = f"not tight ({', '.join(verdict.loose)} always has slack)" if verdict.loose else "tight"
    proof = "; also proved for all n and all data" * is_proved(family)
    proof += "; not proved, so each run tests it on its instance" * (not family.proved)
    show(f"{family.name}: valid on {verdict.solutions:,} solutions of {verdict.instances} instances, {tight}{proof}")
    return True
