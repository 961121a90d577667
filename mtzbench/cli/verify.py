"""`mtzbench verify`: proves families valid, or finds a counterexample, and says what they rule out."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import say, show

if TYPE_CHECKING:
    from mtzbench.families.family import Family
    from mtzbench.families.formulation import Formulation
    from mtzbench.validation.verify import Verdict

CAVEAT = "Testing is evidence, not a proof. A run tries to prove what is only tested for its own instance."


@click.command("verify")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@common.user_families
@common.plugins
@click.option(
    "--fleet",
    type=click.Choice(("at-most", "exactly", "unlimited")),
    default="at-most",
    show_default=True,
    help="The fleet rule under which plug-ins are tested.",
)
@click.option("--seed", default=0, show_default=True, help="Seed of the small instances on which families are tested.")
@click.option(
    "-v", "--verbose", is_flag=True, help="List each constraint, and show an infeasible point if one is admitted."
)
@click.option(
    "--smtlib",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each proof obligation to this folder, to be checked with another solver.",
)
def command(
    names: tuple[str, ...],
    families: tuple[str, ...],
    plugins: tuple[str, ...],
    fleet: str,
    seed: int,
    verbose: bool,
    smtlib: Path | None,
) -> None:
    """Prove families valid for all instances, or find a counterexample, and say what they rule out.

    A NAME is a family or a formulation. With none, those of --families and --plugin are verified, or else all shipped
    families. Each is also tested at all solutions of small instances. It is tight if each of its inequalities holds
    with equality at one of those.

    \b
    Example:
      mtzbench verify clique dl+fan-out
    """
    from mtzbench.cli.verify_plugins import verify_plugins

    rest, passed = verify_plugins(names, plugins, fleet)
    if rest or (not names and (families or not plugins)):
        passed &= _verify_families(rest, families, seed, verbose, smtlib)
    if not passed:
        click.get_current_context().exit(1)


def _verify_families(names: list[str], files: tuple[str, ...], seed: int, verbose: bool, smtlib: Path | None) -> bool:
    """Print the verdicts on these formulations, and return whether all are valid."""
    from mtzbench.families.formulation import names_in, parse_formulation
    from mtzbench.families.registry import NAMED, UNNAMED
    from mtzbench.family_files.reader import read_all_families
    from mtzbench.validation.proving.smtlib_files import write_obligations
    from mtzbench.validation.verify import verify

    user_families = read_all_families(files, names_in(names) or None)
    texts = names or user_families or [family.name for family in (*NAMED, *UNNAMED)]
    verdicts: dict[Family, Verdict] = {}
    for formulation in [parse_formulation(text, user_families) for text in texts]:
        new = [family for family in formulation.families if family not in verdicts]
        is_one_new_family = len(formulation.families) == len(new) == 1
        for family in new:
            verdicts[family] = verify(family, seed, say)
            _show_family(family, verdicts[family], formulation if is_one_new_family else None, verbose)
        if not is_one_new_family and not any(verdicts[family].counterexample for family in formulation.families):
            summary, details = _correctness(formulation)
            _show(f"{formulation.text}: {summary}", details if verbose else [])
    if any(verdict.unproved and not verdict.counterexample for verdict in verdicts.values()):
        show(CAVEAT)
    if smtlib is not None:
        count = sum(write_obligations(family, verdict.proofs, smtlib) for family, verdict in verdicts.items())
        say(f"Wrote {count} proof obligation(s) to {smtlib}.")
    return not any(verdict.counterexample for verdict in verdicts.values())


def _show(line: str, details: list[str]) -> None:
    show("\n    ".join([line, *details]))


def _show_family(family: "Family", verdict: "Verdict", alone: "Formulation | None", verbose: bool) -> None:
    """If the family was asked for `alone`, its line also says what it rules out."""
    details = list(_claim_lines(verdict)) if verbose else []
    if verdict.counterexample:
        _show(f"{family.name}: INVALID. Counterexample:", verdict.counterexample + details)
        return
    enumeration = verdict.enumeration
    parts = [
        _validity(family, verdict),
        f"not tight ({', '.join(enumeration.loose)})" if enumeration.loose else "tight",
    ]
    details.append(f"It holds at all {enumeration.solutions:,} solutions of {enumeration.instances} small instances.")
    if alone is not None:
        summary, examples = _correctness(alone)
        parts.append(summary)
        details += examples
    _show(f"{family.name}: {'; '.join(filter(None, parts))}", details if verbose else [])


def _validity(family: "Family", verdict: "Verdict") -> str:
    if not verdict.proofs:
        return "valid by the written proof in the manual" if family.cutset else "no constraints but the problem's own"
    if not verdict.unproved:
        return "proved for all instances"
    labels = ", ".join(claim.constraint.label for claim in verdict.unproved)
    others = ", and the rest is proved" if len(verdict.unproved) < len(verdict.proofs) else ""
    return f"only tested ({labels}){others}"


def _claim_lines(verdict: "Verdict") -> Iterator[str]:
    for claim, by_problem in verdict.proofs.items():
        proved = [problem for problem, proof in by_problem.items() if proof]
        unproved = [problem for problem in by_problem if problem not in proved]
        parts = []
        if proved:
            parts.append(f"proved on {', '.join(proved)}")
        if unproved:
            parts.append(f"NOT proved on {', '.join(unproved)}")
        yield f"{claim.constraint.label}: {'; '.join(parts) or 'applies to no problem'}"


def _correctness(formulation: "Formulation") -> tuple[str, list[str]]:
    """A summary of the infeasible points that a formulation rules out and admits, and an example of each admitted."""
    from mtzbench.validation.correctness import findings
    from mtzbench.validation.enumeration import distinct_problems

    examples: dict[str, dict[str, str]] = {}  # by kind and problem
    for problem in dict.fromkeys(name for family in formulation.families for name in distinct_problems(family)):
        for kind, example in findings(formulation, problem).items():
            examples.setdefault(kind, {})[problem] = example
    ruled_out, admitted, details = [], [], []
    for kind, by_problem in examples.items():
        problems = [problem for problem, example in by_problem.items() if example]
        details += [f"On {problem} it admits {by_problem[problem]}" for problem in problems]
        if not problems:
            ruled_out.append(kind)
        else:
            admitted.append(kind if len(problems) == len(by_problem) else f"{kind} (on {', '.join(problems)})")
    groups = {"rules out": ruled_out, "admits": admitted}
    return "; ".join(f"{verb} {', '.join(kinds)}" for verb, kinds in groups.items() if kinds), details
