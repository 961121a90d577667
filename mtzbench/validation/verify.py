"""Verifies a family: proves what can be proved for all instances, and looks for a counterexample to the rest."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace

from mtzbench.engine.clock import Clock, OutOfTime
from mtzbench.errors import FileError, MtzbenchError
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.matrix.model import model_of
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.validation.certificates import VerifiedFamily, fingerprint
from mtzbench.validation.claims import Claim, claims_of
from mtzbench.validation.enumeration import Enumeration, distinct_problems, enumerate_samples
from mtzbench.validation.hints import hint
from mtzbench.validation.proving.aimed_instance import aimed_counterexample
from mtzbench.validation.proving.prover import by_theory, holds_on_hull, never_applies, proof_of
from mtzbench.validation.validity import TESTED, validity_on

SECONDS_BETWEEN_MESSAGES = 4.0

Say = Callable[[str], object]

_enumerations: dict[tuple[object, ...], Enumeration] = {}  # Python callers verify one family for each of many instances


class Progress(Clock):
    """A time limit that also says, every few seconds, what is being done."""

    def __init__(self, name: str, limit: float | None = None, say: Say = str) -> None:
        super().__init__(limit)
        self.step = "starting"
        self._name, self._say, self._last_said = name, say, 0.0

    def check(self) -> float:
        """Return the seconds that are left, after a message if one is due. Raises OutOfTime if there are none."""
        if self.elapsed >= self._last_said + SECONDS_BETWEEN_MESSAGES:
            self._last_said = self.elapsed
            self._say(f"Verifying {self._name}, {self.elapsed:.0f} s so far: {self.step}")
        return super().check()


@dataclass(frozen=True)
class Verdict:
    """What `verify` has found out about a family."""

    enumeration: Enumeration
    counterexample: list[str]  # its lines, with any advice; none if the family passed
    # For each claim and problem: the obligation that was proved, in SMT-LIB, or an empty string
    proofs: Mapping[Claim, Mapping[str, str]] = field(default_factory=dict)

    @property
    def unproved(self) -> list[Claim]:
        """The claims that lack a proof on one of their problems."""
        return [claim for claim, by_problem in self.proofs.items() if not all(by_problem.values())]


def verify(family: Family, seed: int = 0, say: Say = str) -> Verdict:
    """Test a family on small instances drawn with `seed`, and prove or refute each claim. `say` hears of progress."""
    progress = Progress(family.name, None, say)
    enumeration = _enumerated(family, PROBLEMS, seed, progress)
    proofs = {claim: _proofs(claim, PROBLEMS, progress) for claim in claims_of(family)}
    if enumeration.counterexample:
        return Verdict(enumeration, enumeration.counterexample + _advice(family, seed, progress), proofs)
    return Verdict(enumeration, _empty_constraints(family, progress) or _aimed(proofs, progress), proofs)


def require_valid(
    family: Family, time_limit: float | None = None, say: Say = str, instances: Sequence[Instance | str] | None = None
) -> Family:
    """Verify a user's family once for a whole run, and return it with what was proved, for the jobs to rely on.

    `instances` are those of the run, with its problem's name for one that is too large to have at hand. Without them,
    all problems count. Raises FileError if the family fails on a small instance and is proved for none of the run's.
    The work stops at `time_limit`, which is safe because each job settles what is left. `say` hears of the progress.
    """
    say(f"Verifying {family.name}.")
    progress = Progress(family.name, time_limit, say)
    problems = set(PROBLEMS if instances is None else map(_problem_of, instances))
    proofs: dict[Claim, dict[str, str]] = {}
    try:
        for claim in claims_of(family):
            proofs[claim] = _proofs(claim, problems, progress)
        failure = _empty_constraints(family, progress)
        doubtful = {problem for by_problem in proofs.values() for problem, proof in by_problem.items() if not proof}
        on_samples = _enumerated(family, doubtful, 0, progress).counterexample
        if on_samples and not any(_may_hold_on(instance, family, progress) for instance in instances or ()):
            failure = on_samples + _advice(family, 0, progress)
        if failure:
            raise FileError(family.source, None, "\n".join([f"family {family.name} fails verification:", *failure]))
        verified = _with_proofs(_with_hull_marks(family, progress), proofs, problems)
        return replace(verified, is_refuted=bool(on_samples))
    except OutOfTime:
        say(f"Note: verifying {family.name} stopped at the time limit. Each job still checks it on its own instance.")
        return _with_proofs(family, proofs, ())


def _problem_of(instance: Instance | str) -> str:
    return instance if isinstance(instance, str) else instance.problem


def _proofs(claim: Claim, problems: Collection[str], progress: Progress) -> dict[str, str]:
    progress.step = f"proving {claim.constraint.label}"
    return {problem: proof_of(claim, problem, progress) for problem in claim.problems if problem in problems}


def _enumerated(family: Family, problems: Collection[str], seed: int, progress: Progress) -> Enumeration:
    progress.step = "testing it on small instances"
    chosen = distinct_problems(family, problems)
    key = family, seed, *chosen
    if key not in _enumerations:
        _enumerations[key] = enumerate_samples(family, chosen, seed, progress)
    return _enumerations[key]


def _advice(family: Family, seed: int, progress: Progress) -> list[str]:
    with suppress(OutOfTime):
        return hint(family, lambda changed: not _enumerated(changed, PROBLEMS, seed, progress).counterexample)
    return []


def _empty_constraints(family: Family, progress: Progress) -> list[str]:
    """A constraint that never applies is true, but it is surely a mistake."""
    claims = (claim for claim in claims_of(family) if claim.bounded is None)
    labels = [claim.constraint.label for claim in claims if never_applies(claim, progress)]
    return [f"{label} applies to no instance of its problems; can its `where` be met?" for label in labels]


def _aimed(proofs: Mapping[Claim, Mapping[str, str]], progress: Progress) -> list[str]:
    """The first counterexample to which a failed proof leads."""
    for claim, by_problem in proofs.items():
        progress.step = f"looking for a counterexample to {claim.constraint.label}"
        for problems in by_theory(claim, [problem for problem, proof in by_problem.items() if not proof]):
            plainest = min(problems, key=lambda problem: len(PROBLEMS[problem].components))
            if lines := aimed_counterexample(claim, plainest, progress):
                return lines
    return []


def _may_hold_on(instance: Instance | str, family: Family, progress: Progress) -> bool:
    """Whether a family has constraints on an instance, and is proved for it. One not at hand is left to its job."""
    if isinstance(instance, str):
        return any(instance in claim.problems for claim in claims_of(family))
    progress.step = f"proving it for {instance.name}"
    with suppress(MtzbenchError):
        model = model_of(instance, Formulation(family.name, ((family,),), None))
        is_present = any(model.row_counts[constraint] != 0 for constraint in model.family_constraints)
        return is_present and validity_on(model, progress) != TESTED
    return False


def _with_hull_marks(family: Family, progress: Progress) -> Family:
    claims = claims_of(family)[: len(family.constraints)]
    marked = (replace(claim.constraint, on_hull=holds_on_hull(claim, progress)) for claim in claims)
    return replace(family, constraints=tuple(marked))


def _with_proofs(
    family: Family, proofs: Mapping[Claim, Mapping[str, str]], finished: Collection[str]
) -> VerifiedFamily:
    """`finished` has the problems on which a proof of every claim was attempted."""
    outcomes = {
        (claim.key, problem): bool(proof)
        for claim, by_problem in proofs.items()
        for problem, proof in by_problem.items()
    }
    proved_on = set(finished) - {problem for (_, problem), is_proved in outcomes.items() if not is_proved}
    given = {one.name: getattr(family, one.name) for one in fields(Family)}
    given["proved"] = bool(proved_on) and proved_on == set(finished)
    return VerifiedFamily(
        **given,
        certificates=frozenset((fingerprint(family), problem) for problem in proved_on),
        outcomes=outcomes,
    )
