"""Reads Z3's answer to a failed proof as the sketch of a solution that might violate the claim.

The facts are only necessary conditions, so a sketch is no more than a hint. It places the few customers that the
obligation names, and leaves gaps between them that real customers must fill.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from mtzbench.problems import facts
from mtzbench.validation.proving import smt
from mtzbench.validation.proving.obligation import Obligation
from mtzbench.validation.proving.prover import Answer
from mtzbench.validation.proving.smt import DEPOT, Term


class Visit(NamedTuple):
    """A named customer, with the number of unnamed ones between it and the named node ahead."""

    node: Term
    position: int
    gap: int


class SketchedRoute(NamedTuple):
    """The named customers of one route, in order, and the number of unnamed ones after the last."""

    visits: list[Visit]
    tail: int


@dataclass(frozen=True)
class Sketch:
    """The routes that have a named customer, and the model's values of all symbols at the named nodes."""

    routes: list[SketchedRoute]
    values: dict[Term, Fraction]
    aliases: dict[Term, Term]  # for each named node: the depot, or the name under which a route visits it

    def value(self, symbol: str, *nodes: Term, default: float = 0.0) -> float:
        """Return the value of a symbol, or the default if the proof had no need of that symbol."""
        return float(self.values.get((symbol, *nodes), default))


def sketch_of(obligation: Obligation, answer: Answer) -> Sketch:
    """Return the sketch in an answer that has a model."""
    terms: list[Term] = [smt.same_node(node, DEPOT) for node in obligation.nodes]
    for name, arity in obligation.symbols.items():
        if arity <= 2:
            terms += [(name, *nodes) for nodes in product(obligation.nodes, repeat=arity)]
    values = answer.values(terms)
    places: dict[Fraction, dict[int, Term]] = {}  # by route and position
    aliases = {}
    for node in obligation.nodes:
        if values[smt.same_node(node, DEPOT)]:
            aliases[node] = DEPOT
        else:
            on_route = places.setdefault(values[facts.route.name, node], {})
            aliases[node] = on_route.setdefault(int(values[facts.position.name, node]), node)
    routes = []
    for on_route in places.values():
        positions = sorted(on_route)
        visits = [
            Visit(on_route[at], at, at - ahead - 1) for at, ahead in zip(positions, [0, *positions], strict=False)
        ]
        routes.append(SketchedRoute(visits, int(values[facts.route_size.name, visits[0].node]) - positions[-1]))
    return Sketch(routes, values, aliases)
