"""Decides how sure it is that a model's constraints are valid for its instance, so that no bound rests on a false one.

A claim with no proof for all instances is proved for this one if possible. If that fails, it is tested: first at the
solutions that the failed proof points to, and then at seeded ones.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from mtzbench.engine.clock import Clock
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.engine.separation.constraints import Separator
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.families.family import Family
from mtzbench.language.expression import n
from mtzbench.language.variable import arc, before, follows, middle, path
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.samples import all_solutions, fault_of, made_up_solutions
from mtzbench.validation.certificates import VerifiedFamily, is_certified
from mtzbench.validation.claims import Claim, claims_of
from mtzbench.validation.counterexample import counterexample

if TYPE_CHECKING:
    from mtzbench.validation.proving.sketch import Sketch

PROVED, EXACT, TESTED = "proved", "exact", "tested"  # for all instances; for this one; at some of its solutions
WARNINGS = {
    EXACT: ("validity is not proved in general, but is proved for this instance",),
    TESTED: ("validity is tested at solutions of this instance, not proved",),
}
SOLUTIONS = 24
VIOLATED = 1e-10  # relative to the size of a constraint's terms
MOST_ENUMERATED = 6  # nodes of an instance that is tested at all its solutions


class InvalidConstraint(WrongAnswer):
    """A solution of the instance violates a constraint."""

    def __init__(self, label: str, lines: list[str]) -> None:
        super().__init__(f"{label} is invalid on this instance: {'; '.join(lines)}")
        self.lines = lines


def uncertified_families(model: Model) -> list[Family]:
    """Return the model's families that are not already known to be proved on its problem.

    The problem's own constraints, such as those on degrees, belong to no family, and define what a solution is.
    """
    families = dict.fromkeys(model.owner(constraint) for constraint in model.family_constraints)
    return [family for family in families if family and not is_certified(family, model.network.problem.name)]


def validity_on(model: Model, clock: Clock) -> str:
    """Return PROVED, EXACT or TESTED for a model's constraints.

    Raises InvalidConstraint with a counterexample, and OutOfTime when the clock runs out. Where there is no proof,
    raises NotApplicable if the family is known to fail elsewhere, and MtzbenchError if there is nothing to test at.
    """
    families = uncertified_families(model)
    claims = [claim for family in families for claim in _without_proof(family, model, clock)]
    if not claims:
        return PROVED
    from mtzbench.validation.proving.instance_proof import proved_on

    network, tester = model.network, _Tester(model, claims, clock)
    # Most false claims fail at once, which is far quicker to see than that their proof fails.
    tester.test(islice(made_up_solutions(model.instance, network, SOLUTIONS), 3))
    claims = [claim for claim in claims if not proved_on(network, claim, clock, tester.try_sketch)]
    if not claims:
        return EXACT
    tester = _Tester(model, claims, clock)
    if network.n <= MOST_ENUMERATED:
        tester.test(all_solutions(model.instance))
        return EXACT
    if not tester.seeded_solutions:
        label = claims[0].constraint.label
        raise MtzbenchError(f"{label} has no proof, and no solution of this instance was found to test it at")
    if network.is_one_route and all(claim.symbols.keys() <= _alike_for_all_cities(network) for claim in claims):
        # Constraints that cannot tell cities apart hold on every tour if all of them hold on one.
        tester.test(tester.seeded_solutions[:1])
        return EXACT
    tester.test(tester.seeded_solutions)
    for family in families:
        if isinstance(family, VerifiedFamily) and family.is_refuted and not set(claims).isdisjoint(claims_of(family)):
            cause = "fails on some small instances, as `mtzbench verify` shows, and could not be proved for this one"
            raise NotApplicable(f"{family.name} {cause}")
    return TESTED


def _alike_for_all_cities(network: Network) -> set[str]:
    """The symbols that treat all cities of a tour alike.

    On a tour every demand is 1. Arcs and paths are alike if none is ruled out. Every tour has one test of paths,
    and times bring a second.
    """
    symbols = {symbol.name for symbol in (n, q, Q, u.means, before, follows, middle)}
    if network.arcs.sum() == network.n * (network.n - 1) and len(network.path_tests) == 1:
        symbols |= {arc.name, path.name}
    return symbols


def _without_proof(family: Family, model: Model, clock: Clock) -> Iterator[Claim]:
    """The family's claims on this model that have no proof for all instances. Z3 is loaded only if it is needed."""
    problem = model.network.problem.name
    outcomes = family.outcomes if isinstance(family, VerifiedFamily) else {}
    for claim in claims_of(family):
        if problem in claim.problems and model.network.has(claim.constraint):
            is_proved = outcomes.get((claim.key, problem))
            if is_proved is None:
                from mtzbench.validation.proving.prover import proof_of

                is_proved = bool(proof_of(claim, problem, clock))
            if not is_proved:
                yield claim


class _Tester:
    """Tests claims at solutions of a model's instance, for all index tuples. A violation raises InvalidConstraint."""

    def __init__(self, model: Model, claims: Sequence[Claim], clock: Clock) -> None:
        bounds = [claim.constraint for claim in claims if claim.bounded is not None]
        # `on_hull` lets separation skip tuples by assuming that a constraint is valid, which is what is in question.
        others = [replace(claim.constraint, on_hull=False) for claim in claims if claim.bounded is None]
        self._model, self._clock = replace(model, family_constraints=(*bounds, *others)), clock
        self._bounds, self._others = bounds, others

    @cached_property
    def _separators(self) -> list[Separator]:
        """The search for a violated constraint relies on the variables' bounds, so those are tested first."""
        return [
            Separator(self._model, self._bounds, self._clock, tolerance=VIOLATED, within_bounds=False),
            Separator(self._model, self._others, self._clock, tolerance=VIOLATED),
        ]

    @cached_property
    def seeded_solutions(self) -> list[Routes]:
        """Made-up solutions and the best known one, or else one from the heuristic."""
        from mtzbench.heuristic import heuristic_routes

        instance = self._model.instance
        found = list(made_up_solutions(instance, self._model.network, SOLUTIONS))
        if instance.best_known and instance.best_known.routes:
            found.append(instance.best_known.routes)
        if not found:
            with suppress(NotApplicable):
                found += filter(None, [heuristic_routes(instance)])
        return [routes for routes in dict.fromkeys(found) if not fault_of(instance, routes)]

    def test(self, solutions: Iterable[Routes]) -> None:
        """Test the claims at those of these routes that are feasible."""
        for routes in solutions:
            if fault_of(self._model.instance, routes):
                continue
            point = LiftedSolutions(self._model.numbering, [routes])
            for separator in self._separators:
                if violated := separator.on_support(point) or separator.elsewhere(point):
                    constraint, nodes = violated[0].source, violated[0].index_tuples[:, 0].tolist()
                    raise InvalidConstraint(constraint.label, counterexample(constraint, nodes, point, 0))

    def try_sketch(self, sketch: "Sketch") -> None:
        """Test the claims at solutions that follow the sketch from a failed proof."""
        from mtzbench.validation.proving.aimed_solutions import aimed_routes, aimed_tour

        network = self._model.network
        if network.is_one_route:
            self.test(aimed_tour(sketch, tour) for (tour,) in self.seeded_solutions[:2])
        else:
            self.test(aimed_routes(sketch, network, to_extremes, self._clock) for to_extremes in (False, True))
