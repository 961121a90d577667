"""Records which families are proved, so that no run or job pays for a proof again.

A record holds for a fingerprint of a family's constraints, and so lapses as soon as one of them changes.
`certificates.json` has the fingerprints of the shipped families. The tests prove each of those again, and
`python -m mtzbench.validation.certificates` rewrites the file. A user's family carries its own record to the workers.
"""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from mtzbench.engine.clock import Clock
from mtzbench.families.family import Family
from mtzbench.families.registry import FAMILIES
from mtzbench.problems.instance import content_hash
from mtzbench.validation.claims import claims_of, statement_of

FILE = Path(__file__).with_suffix(".json")


@dataclass(frozen=True, eq=False)
class VerifiedFamily(Family):
    """A user's family, with what was found out about it before the run."""

    certificates: frozenset[tuple[str, str]] = frozenset()  # its fingerprint, with each problem on which all is proved
    outcomes: Mapping[tuple[str, str], bool] = field(default_factory=dict)  # of proofs, by claim's key and problem
    is_refuted: bool = False  # whether it is known to fail on a small instance


@lru_cache(maxsize=256)
def fingerprint(family: Family) -> str:
    """Return a hash of all that a family claims."""
    statements = []
    if family.brings_products:
        statements = [claim.key for claim in claims_of(family)]
    for constraint in family.constraints:
        statements.append(f"{statement_of(constraint)} on {constraint.problems}")
    return content_hash(family.problems, statements)


def is_certified(family: Family, problem: str) -> bool:
    """Return whether all of a family's claims are already known to be proved on a problem."""
    if isinstance(family, VerifiedFamily):
        return (fingerprint(family), problem) in family.certificates
    return shipped_certificates().get(family.name) == fingerprint(family)


@cache
def shipped_certificates() -> dict[str, str]:
    """Return the fingerprint with which each shipped family was proved on all its problems, by its name."""
    return json.loads(FILE.read_text(encoding="utf-8"))


def unproved_claims(family: Family) -> list[str]:
    """Prove all of a family's claims, and each constraint's `on_hull`. Return a line for each that fails."""
    from mtzbench.validation.proving.prover import holds_on_hull, proof_of

    failures = []
    for claim in claims_of(family):
        name = f"{family.name}: {claim.constraint.label}"
        failures += [f"{name} on {problem}" for problem in claim.problems if not proof_of(claim, problem, Clock())]
        if claim.constraint.on_hull and claim.problems and not holds_on_hull(claim, Clock()):
            failures.append(f"{name} on the hull")
    return failures


def main() -> None:
    """Prove every shipped family, and record those that are proved. Exit with a list of what is not."""
    declared = {name: family for name, family in FAMILIES.items() if claims_of(family)}
    failures = {name: unproved_claims(family) for name, family in declared.items()}
    proved = {name: fingerprint(family) for name, family in declared.items() if not failures[name]}
    FILE.write_text(json.dumps(proved, indent=1) + "\n", encoding="utf-8")
    if lines := [line for of_family in failures.values() for line in of_family]:
        sys.exit("\n".join(["Not proved:", *lines]))


if __name__ == "__main__":
    main()
