"""Writes proof obligations as SMT-LIB files, so that anyone can check them with another solver."""

import re
from collections.abc import Mapping
from pathlib import Path

from mtzbench.families.family import Family
from mtzbench.language.expression import ALWAYS
from mtzbench.language.printing import text, variable_text
from mtzbench.validation.claims import Claim, leaves_behind
from mtzbench.validation.proving.obligation import theory_for
from mtzbench.validation.proving.prover import obligation_of


def write_obligations(family: Family, proofs: Mapping[Claim, Mapping[str, str]], folder: Path) -> int:
    """Write a file for each obligation of a family, proved or not, and return their number.

    `proofs` has, for each claim and problem, the obligation that was proved or an empty string. Problems with one
    obligation share a file. A claim that is too complex to have an obligation gets none.
    """
    folder.mkdir(parents=True, exist_ok=True)
    count = 0
    for number, (claim, by_problem) in enumerate(proofs.items(), 1):
        sharing: dict[str, list[str]] = {}
        for problem, proof in by_problem.items():
            if smtlib := proof or _unproved(claim, problem):
                sharing.setdefault(smtlib, []).append(problem)
        for smtlib, problems in sharing.items():
            label = re.sub(r"[^A-Za-z0-9]+", "-", claim.constraint.label).strip("-")[:40]
            header = _header(family, claim, problems, is_proved=bool(by_problem[problems[0]]))
            path = folder / f"{family.name}_{number:02}_{label}_{problems[0]}.smt2"
            path.write_text(f"{header}\n{smtlib}", encoding="utf-8")
            count += 1
    return count


def _unproved(claim: Claim, problem: str) -> str:
    obligation = obligation_of(claim, theory_for(claim, problem))
    return obligation.smtlib(integers=True) if obligation else ""


def _header(family: Family, claim: Claim, problems: list[str], is_proved: bool) -> str:
    constraint = claim.constraint
    lines = [f"Family {family.name}, {constraint.label}, on {', '.join(problems)}", f"  {text(constraint.inequality)}"]
    if constraint.where is not ALWAYS:
        lines.append(f"  where {text(constraint.where)}")
    variables = dict.fromkeys(leaf.head for leaf in leaves_behind(claim.slack) if leaf.is_variable)
    lines += [f"  {variable_text(variable)}" for variable in variables]
    lines.append(
        "The formula says that a solution violates this. If it is unsatisfiable, the claim holds for every size."
    )
    lines.append("mtzbench has proved it." if is_proved else "mtzbench has NOT proved it.")
    return "\n".join([*(f"; {line}" for line in lines), f"(set-info :status {'unsat' if is_proved else 'unknown'})"])
