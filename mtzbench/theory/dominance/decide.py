"""Decide for ordered pairs of formulations whether the first dominates the second.

Each pair goes through the cases from the smallest up, so that the first counterexample is a small one. On each case it
tries the costs that have separated other pairs, then a proof, then a short search, and then a proof by way of a cited
theorem. A second round searches for longer, for the pairs that are open and on the smaller cases of those that were
refuted. Only a proof gives `yes`, and only bounds from the code behind `mtzbench run` give `no`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from mtzbench import solvers
from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.errors import TooLarge
from mtzbench.families.formulation import Formulation
from mtzbench.solvers.protocol import OutOfTime, SolverError
from mtzbench.theory.dominance import refute
from mtzbench.theory.dominance.cases import Case, describe
from mtzbench.theory.dominance.lp import LpSolver, TooHard
from mtzbench.theory.dominance.prove import Certificate, prove
from mtzbench.theory.dominance.relation import CaseProof, Counterexample, Finding, Proof, Theorem
from mtzbench.theory.dominance.subject import Subject, Unusable, theorems
from mtzbench.theory.dominance.system import System, intersection

Pair = tuple[str, str]

# The attempts of the search on each number of nodes: at first, for a smaller counterexample, and for an open pair.
FIRST_ATTEMPTS, SHRINKING_ATTEMPTS, LAST_ATTEMPTS = 16, 32, 120
FEWEST_ATTEMPTS = 8  # on one of several cases with that number of nodes
MOST_NODES_OF_EXTRA_PROOFS = 5

_SETBACKS = (TooHard, TooLarge, SolverError)  # these end one LP, and not the comparison


@dataclass
class _Progress:
    """What is known so far about one pair."""

    first: Subject
    second: Subject
    for_all_sizes: Proof | None = None
    proofs: dict[Case, CaseProof] = field(default_factory=dict)
    counterexample: Counterexample | None = None
    attempts: Counter[Case] = field(default_factory=Counter)
    obstacles: dict[str, None] = field(default_factory=dict)  # an ordered set
    can_be_proved: bool = True
    has_seen_all_cases: bool = False
    is_searched: bool = False


class Comparison:
    """The state of one run of `relate`, which can be asked for its findings at any time."""

    def __init__(
        self,
        formulations: Sequence[Formulation],
        required: Sequence[Case],
        further: Sequence[Case] = (),
        solver_name: str = "highs",
        clock: Clock | None = None,
    ) -> None:
        """A `yes` needs proofs for the `required` cases, as `_is_proved` says. The `further` ones are searched too."""
        self.solver = LpSolver(solvers.solver_named(solver_name), clock or Clock())
        self._subject = subject = partial(Subject, example=required[-1], solver_name=solver_name, solver=self.solver)
        self.subjects = {formulation.text: subject(formulation) for formulation in formulations}
        self.theorems = [
            (Theorem(stronger.text, weaker.text, citation), subject(stronger), subject(weaker))
            for stronger, weaker, citation in theorems(required[0].problem)
        ]
        self.required, self.cases = list(required), sorted([*required, *further])
        self.warnings: dict[str, str] = {}  # by formulation: the first case on which it has no bound
        self.is_out_of_time = False
        self._pairs: dict[Pair, _Progress] = {}
        self._costs: dict[Case, list[Array]] = defaultdict(list)  # those that have separated some pair
        self._bounds: dict[tuple[Subject, Case, bytes], float] = {}
        self._premises: dict[tuple[System, System], Certificate | None] = {}

    @property
    def pair_count(self) -> int:
        """The number of pairs that `decide` has been given."""
        return len(self._pairs)

    def add(self, formulation: Formulation) -> None:
        """Take one more formulation, unless there is one of its name."""
        self.subjects.setdefault(formulation.text, self._subject(formulation))

    def decide(self, pairs: Iterable[Pair], tell: Callable[[Finding], object] = str) -> None:
        """Work on these pairs until they are settled, the search is exhausted or the time is up.

        `tell` hears of each pair after its first round, and again whenever its answer or its evidence changes.
        Raises Unusable if a formulation has no bound on any of the largest cases.
        """
        new = [
            self._pairs.setdefault(pair, _Progress(self.subjects[pair[0]], self.subjects[pair[1]])) for pair in pairs
        ]
        try:
            with self.solver.solver.session():
                self._prepare(dict.fromkeys(subject for pair in new for subject in (pair.first, pair.second)))
                # Under a time limit, one hard pair must not keep all later ones from being tried.
                postponed = []
                for number, pair in enumerate(new):
                    seconds_left = self.solver.clock.check()
                    if not self._first_round(pair, 2 * seconds_left / (len(new) - number)):
                        postponed.append(pair)
                    tell(self._finding(pair))
                for pair in postponed:
                    self._first_round(pair, math.inf)
                    tell(self._finding(pair))
                self._for_each(self._try_known_costs, tell)
                self._for_each(self._search_if_open, tell)
                self._for_each(self._shrink, tell)
                self._for_each(self._try_known_costs, tell)
        except OutOfTime:
            self.is_out_of_time = True

    def findings(self) -> dict[Pair, Finding]:
        """Return the present answer for each pair that `decide` has been given."""
        return {key: self._finding(pair) for key, pair in self._pairs.items()}

    def _prepare(self, subjects: Iterable[Subject]) -> None:
        subjects = list(subjects)
        if any(subject.needs_symmetric_costs for subject in subjects):
            self.required = [replace(case, symmetric=True) for case in self.required]
            self.cases = [replace(case, symmetric=True) for case in self.cases]
        largest = [case for case in self.required if case.nodes == self.required[-1].nodes]
        for subject in subjects:
            if not any(self._is_usable(subject, case) for case in largest):
                raise Unusable(self.warnings[subject.name])

    def _for_each(self, step: Callable[[_Progress], None], tell: Callable[[Finding], object]) -> None:
        for pair in self._pairs.values():
            before = pair.counterexample
            if not pair.for_all_sizes:
                step(pair)
            if pair.counterexample is not before:
                tell(self._finding(pair))

    def _first_round(self, pair: _Progress, seconds: float) -> bool:
        """Take a pair through the cases that it has not seen. Return False if it is put off after these seconds."""
        pair.for_all_sizes = self._proof_for_all_sizes(pair)
        if pair.for_all_sizes:
            return True
        deadline = self.solver.clock.elapsed + seconds
        for case in self._undecided_cases(pair):
            if pair.attempts[case]:
                continue
            if self.solver.clock.elapsed > deadline:
                return False
            if self._refute(pair, case, self._costs[case]):
                return True
            wants_proof = pair.can_be_proved and (case in self.required or case.nodes <= MOST_NODES_OF_EXTRA_PROOFS)
            if wants_proof and self._prove(pair, case, by_theorem=False):
                continue
            if self._search(pair, case, FIRST_ATTEMPTS):
                return True
            if wants_proof and not self._prove(pair, case, by_theorem=True):
                # On the CVRP, one required case without a proof rules out a `yes`, so further proofs would be wasted.
                pair.can_be_proved = case.problem == "atsp" or case not in self.required
        pair.has_seen_all_cases = True
        if self.required[0].problem == "atsp" and self._is_proved(pair):
            self._align_proofs(pair)
        return True

    def _align_proofs(self, pair: _Progress) -> None:
        """Prove the smaller sizes again with the terms of the largest, so that one proof can be printed for all."""
        model = pair.proofs[max(pair.proofs)].certificate
        for case, proof in pair.proofs.items():
            old = proof.certificate
            if old.shapes() != model.shapes():
                with suppress(*_SETBACKS):
                    pair.proofs[case] = replace(
                        proof, certificate=prove(old.stronger, old.weaker, self.solver, model) or old
                    )

    def _try_known_costs(self, pair: _Progress) -> None:
        for case in self._undecided_cases(pair, same_size_too=True):
            self._refute(pair, case, self._costs[case])

    def _search_if_open(self, pair: _Progress) -> None:
        if not pair.is_searched and not pair.counterexample and not self._is_proved(pair):
            any(self._search(pair, case, LAST_ATTEMPTS) for case in self._undecided_cases(pair))
            pair.is_searched = True

    def _shrink(self, pair: _Progress) -> None:
        if not pair.is_searched and pair.counterexample:
            # A relation that holds on one number of nodes nearly always holds on fewer, so go down until one resists.
            for nodes in range(pair.counterexample.case.nodes - 1, 0, -1):
                cases = [case for case in self._undecided_cases(pair) if case.nodes == nodes]
                if not any(self._search(pair, case, SHRINKING_ATTEMPTS) for case in cases):
                    break
            pair.is_searched = True

    def _undecided_cases(self, pair: _Progress, same_size_too: bool = False) -> Iterator[Case]:
        """Yield the cases without a proof on which a counterexample would be news."""
        for case in self.cases:
            if pair.counterexample and case.nodes >= pair.counterexample.case.nodes + same_size_too:
                return
            if case not in pair.proofs and self._is_usable(pair.first, case) and self._is_usable(pair.second, case):
                yield case

    def _is_usable(self, subject: Subject, case: Case) -> bool:
        try:
            subject.describe(case)
        except Unusable as error:
            self.warnings.setdefault(subject.name, str(error))
            return False
        return True

    def _proof_for_all_sizes(self, pair: _Progress) -> Proof | None:
        if pair.first.contains(pair.second):
            return Proof()
        for theorem, stronger, weaker in self.theorems:
            if pair.first.contains(stronger) and weaker.contains(pair.second):
                return Proof(theorem=theorem)
        return None

    def _prove(self, pair: _Progress, case: Case, by_theorem: bool) -> bool:
        first, second = pair.first.describe(case), pair.second.describe(case)
        pair.obstacles |= dict.fromkeys(description.obstacle for description in (first, second) if description.obstacle)
        if first.certain is None or second.possible is None:
            return False
        weaker, shared_cuts = second.possible, tuple[str, ...]()
        if second.certain and second.chosen_cuts and second.chosen_cuts <= first.chosen_cuts:
            weaker, shared_cuts = second.certain, tuple(sorted(second.chosen_cuts))
        try:
            if by_theorem:
                proof = self._proof_by_theorem(pair.first, case, first.certain, weaker)
            else:
                certificate = prove(first.certain, weaker, self.solver)
                proof = CaseProof(certificate) if certificate else None
        except _SETBACKS as error:
            pair.obstacles[f"for n = {case.nodes}, {error}"] = None
            return False
        if proof:
            pair.proofs[case] = replace(proof, shared_cuts=shared_cuts)
        return proof is not None

    def _proof_by_theorem(self, subject: Subject, case: Case, first: System, second: System) -> CaseProof | None:
        for theorem, stronger, weaker in self.theorems:
            if not (stronger.describe(case).is_exact and weaker.describe(case).is_exact):
                continue  # a proof may neither assume nor derive cuts that the costs choose
            premise = None
            if not subject.contains(stronger):
                key = first, stronger.describe(case).typical
                if key not in self._premises:
                    self._premises[key] = prove(*key, self.solver)
                premise = self._premises[key]
                if premise is None:
                    continue
            # The theorem's weaker formulation alone gives the shorter proof, where it is enough.
            implied = weaker.describe(case).typical
            if certificate := prove(implied, second, self.solver):
                return CaseProof(certificate, theorem, premise, uses_first=False)
            if stronger.contains(subject):
                continue
            if certificate := prove(intersection(first, implied), second, self.solver):
                return CaseProof(certificate, theorem, premise)
        return None

    def _search(self, pair: _Progress, case: Case, attempts_on_size: int) -> bool:
        """Make further attempts at a counterexample on one case, and keep the one with the smallest costs."""
        if not (pair.first.describe(case).is_exact and pair.second.describe(case).is_exact):
            attempts_on_size //= 4  # each takes whole jobs of `run`
        count = max(FEWEST_ATTEMPTS, attempts_on_size // sum(other.nodes == case.nodes for other in self.cases))
        attempts = range(pair.attempts[case], pair.attempts[case] + count)
        pair.attempts[case] += count
        found = False
        with suppress(*_SETBACKS):
            for cost in self._candidates(pair, case, attempts):
                if self._refute(pair, case, [cost]):
                    self._costs[case].append(cost)
                    found = True
                    if cost.max() <= 1:
                        break
        return found

    def _candidates(self, pair: _Progress, case: Case, attempts: range) -> Iterator[Array]:
        first, second = pair.first.describe(case), pair.second.describe(case)
        for system in dict.fromkeys([first.typical, first.certain or first.typical]):
            for cost in refute.separating_costs(system, second.typical, self.solver, attempts):
                yield case.matrix(cost)
        if not first.is_exact or not second.is_exact:  # the search had only some of the formulation's cuts
            for attempt in attempts:
                yield case.trial_costs(attempt)

    def _refute(self, pair: _Progress, case: Case, costs: Sequence[Array]) -> bool:
        """Keep the smallest of these cost matrices that is a counterexample, if it is smaller than the one known."""
        for cost in sorted(costs, key=lambda matrix: (matrix.max(), matrix.sum())):
            if pair.counterexample and pair.counterexample.size <= (case.nodes, cost.max()):
                break
            with suppress(Unusable, *_SETBACKS):
                if refute.is_clearly_above(self._bound(pair.second, case, cost), self._bound(pair.first, case, cost)):
                    if counterexample := self._confirmed(pair, case, cost):
                        pair.counterexample = counterexample
                        return True
        return False

    def _bound(self, subject: Subject, case: Case, cost: Array) -> float:
        description = subject.describe(case)
        if not description.is_exact:
            return subject.solve(case, cost)[0]
        key = subject, case, cost.tobytes()
        if key not in self._bounds:
            self._bounds[key] = refute.bound(description.typical, case.on_arcs(cost), self.solver)
        return self._bounds[key]

    def _confirmed(self, pair: _Progress, case: Case, cost: Array) -> Counterexample | None:
        (first_bound, point), (second_bound, _) = pair.first.solve(case, cost), pair.second.solve(case, cost)
        if not refute.is_clearly_above(second_bound, first_bound):
            return None
        arcs = case.on_arcs(point + point.T if case.symmetric else point)
        cut_off = refute.cut_off(pair.second.system_under(case, cost, point), arcs, self.solver)
        return Counterexample(case, cost, first_bound, second_bound, point, cut_off)

    def _is_proved(self, pair: _Progress) -> bool:
        if not pair.has_seen_all_cases or not any(case.nodes == self.required[-1].nodes for case in pair.proofs):
            return False
        # On the ATSP the scope can leave out a smaller size. On the CVRP an unproved case may hide a counterexample.
        return self.required[0].problem == "atsp" or not set(self._undecided_cases(pair)) & set(self.required)

    def _finding(self, pair: _Progress) -> Finding:
        finding = Finding(pair.first.name, pair.second.name)
        if pair.counterexample:
            return replace(finding, counterexample=pair.counterexample)
        if pair.for_all_sizes:
            return replace(finding, proof=pair.for_all_sizes)
        if self._is_proved(pair):
            descriptions = [subject.describe(case) for case in pair.proofs for subject in (pair.first, pair.second)]
            assumptions = dict.fromkeys(text for description in descriptions for text in description.assumptions)
            return replace(finding, proof=Proof(dict(sorted(pair.proofs.items())), tuple(assumptions)))
        parts = ["neither a proof nor a counterexample was found" if pair.is_searched else "the search was cut short"]
        if pair.proofs:
            parts.append(f"it is proved for {describe(sorted(pair.proofs), in_full=False)}")
        return replace(finding, note="; ".join([*parts, *list(pair.obstacles)[:2]]))
