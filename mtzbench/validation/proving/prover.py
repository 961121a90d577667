"""Proves claims for every instance of a problem, by having Z3 show that their obligations are unsatisfiable."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import z3

from mtzbench.engine.clock import Clock
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, DEPOT, Expr, leaves, wrap
from mtzbench.problems.facts import same
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.validation.claims import Claim
from mtzbench.validation.proving import smt
from mtzbench.validation.proving.obligation import Obligation, Theory, theory_for
from mtzbench.validation.proving.smt import Term

EFFORT = 6_000_000  # in Z3's own count of steps, which is the same on every machine; it takes about two seconds
LONGEST_S = 20.0  # for the rare search that Z3 does not count

_proofs: dict[tuple[str, Theory, bool], str] = {}  # the outcome of each attempt, by the claim's key


class Undecided(Exception):
    """Z3 gave up."""


@dataclass(frozen=True)
class Answer:
    """What Z3 says of an obligation. It may be neither proved nor have a model, if Z3 gave up."""

    is_proved: bool
    model: z3.ModelRef | None = None
    declarations: str = ""

    def values(self, terms: Sequence[Term]) -> dict[Term, Fraction]:
        """Return the values that the model gives some terms, with 1 and 0 for conditions."""
        assert self.model is not None
        equations = "".join(f"(assert (= {smt.text(term)} {smt.text(term)}))" for term in terms)
        parsed = z3.parse_smt2_string(f"{self.declarations}\n{equations}", ctx=self.model.ctx)
        values = {}
        for term, equation in zip(terms, parsed, strict=True):
            value = self.model.eval(equation.arg(0), model_completion=True)
            value = value.approx(10) if z3.is_algebraic_value(value) else value
            values[term] = Fraction(z3.is_true(value)) if z3.is_bool(value) else Fraction(value.as_string())
        return values


def decide(obligation: Obligation, clock: Clock, integers: bool = True, more: Sequence[Term] = ()) -> Answer:
    """Give Z3 an obligation with `more` assertions. Raises OutOfTime when the clock runs out."""
    # A context of its own keeps the answer independent of earlier ones. Z3 would swallow Ctrl-C if it listened for it.
    solver = z3.SimpleSolver(z3.Context())
    solver.set(rlimit=EFFORT, timeout=1 + int(1000 * min(clock.check(), LONGEST_S)), ctrl_c=False)
    solver.from_string(obligation.smtlib(integers, more))
    verdict = solver.check()
    if verdict == z3.sat:
        return Answer(False, solver.model(), obligation.declarations(integers))
    if verdict == z3.unknown:
        clock.check()
    return Answer(verdict == z3.unsat)


def proof_of(claim: Claim, problem: str, clock: Clock) -> str:
    """Try to prove a claim for all instances of a problem. Raises OutOfTime when the clock runs out.

    Returns the obligation that Z3 has proved, in SMT-LIB, or an empty string. No proof is attempted twice.
    """
    if proof := _local_proof(claim, problem, clock):
        return proof
    theory = theory_for(claim, problem)
    return _attempt(claim, theory, clock, is_thorough=False) or _attempt(claim, theory, clock, is_thorough=True)


def holds_on_hull(claim: Claim, clock: Clock) -> bool:
    """Return whether a constraint follows from local facts alone on all its problems: see `Constraint.on_hull`."""
    return bool(claim.problems) and all(_local_proof(claim, problem, clock) for problem in claim.problems)


def never_applies(claim: Claim, clock: Clock) -> bool:
    """Return whether it is proved that no instance of the claim's problems meets its condition."""
    if claim.constraint.where is ALWAYS:
        return not claim.problems
    absurd = _never(claim.constraint.condition, claim.indices)
    return all(proof_of(absurd, problem, clock) for problem in claim.problems)


def data_that_meet(condition: Expr, indices: Iterable[str], problems: str) -> dict[Expr, Fraction] | None:
    """Return values of a condition's symbols that meet it for distinct `indices`, or None if no instance has any.

    `problems` is the scope of a family. Raises Undecided if Z3 gives up.
    """
    absurd = _never(condition, indices)
    for name, problem in PROBLEMS.items():
        theory = theory_for(absurd, name)
        is_relevant = problem.is_among(problems) and absurd.symbols.keys() <= theory.facts.quantities.keys()
        if is_relevant and not proof_of(absurd, name, Clock()):
            obligation = obligation_of(absurd, theory)
            answer = decide(obligation, Clock()) if obligation else Answer(is_proved=False)
            if answer.model is None:
                raise Undecided
            terms = {
                leaf: (leaf.name, *(smt.DEPOT if index == DEPOT else index for index in leaf.indices))
                for leaf in leaves(condition)
                if not leaf.is_variable and set(leaf.indices) <= {DEPOT, *absurd.indices}
            }
            values = answer.values(list(terms.values()))
            return {leaf: values[term] for leaf, term in terms.items()}
    return None


def _never(condition: Expr, indices: Iterable[str]) -> Claim:
    """The claim that no distinct nodes for these indices meet a condition."""
    mentioning_all = Expr("and", (condition, *(same[index, index] for index in indices)))
    return Claim(Constraint("", wrap(0) >= 1, mentioning_all))


@lru_cache(maxsize=64)
def obligation_of(claim: Claim, theory: Theory, neighbours: bool = True) -> Obligation | None:
    """Return a claim's obligation, with the neighbours of its nodes if there is room, or None if it is too complex."""
    if neighbours and obligation_of(claim, theory, neighbours=False) is None:
        return None
    try:
        return Obligation(claim, theory, neighbours)
    except smt.TooComplex:
        return obligation_of(claim, theory, neighbours=False) if neighbours else None


def by_theory(claim: Claim, problems: Sequence[str]) -> Iterator[list[str]]:
    """Yield the claim's problems among these, in groups that share one proof."""
    groups: dict[Theory, list[str]] = {}
    for problem in claim.problems:
        if problem in problems:
            groups.setdefault(theory_for(claim, problem), []).append(problem)
    yield from groups.values()


def _local_proof(claim: Claim, problem: str, clock: Clock) -> str:
    if not claim.is_local:
        return ""
    return _attempt(claim, theory_for(claim, problem, local=True), clock, is_thorough=False)


def _attempt(claim: Claim, theory: Theory, clock: Clock, is_thorough: bool) -> str:
    """A quick attempt is in real numbers. A thorough one is in integers, and names the neighbours."""
    key = claim.key, theory, is_thorough
    if key not in _proofs:
        obligation = obligation_of(claim, theory, neighbours=is_thorough)
        if obligation and decide(obligation, clock, integers=is_thorough).is_proved:
            _proofs[key] = obligation.smtlib(integers=is_thorough)
        else:
            _proofs[key] = ""
    return _proofs[key]
