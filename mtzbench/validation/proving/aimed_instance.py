"""Builds an instance and a solution from Z3's answer to a failed proof, and checks whether they violate the claim.

Z3 is asked for as few nodes as will do. Unnamed customers then fill the gaps of its sketch, with just the demands and
durations that give the named ones their loads and times.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np

from mtzbench.engine.clock import Clock
from mtzbench.language.expression import RANGING, Expr, n, operands
from mtzbench.language.variable import arc, middle, x
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.numbering import Numbering
from mtzbench.problems.capacity import LOAD, Load, Q, counting, load, q, route_load, total_demand
from mtzbench.problems.component import Component
from mtzbench.problems.facts import route_count
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.network import Network, Routes
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Tour
from mtzbench.problems.samples import fault_of, instance_with
from mtzbench.problems.time import Time, d, e, l, start
from mtzbench.validation.claims import Claim
from mtzbench.validation.counterexample import counterexample
from mtzbench.validation.proving.obligation import Obligation, theory_for
from mtzbench.validation.proving.prover import Answer, decide, obligation_of
from mtzbench.validation.proving.sketch import Sketch, sketch_of
from mtzbench.validation.proving.smt import DEPOT, Term

MOST_NODES = 2000  # of an instance that is built with its matrices
MOST_CITIES = 2_000_000  # of a plain tour, which needs none
MOST_TERMS = 10**7  # of the nested sums that checking a counterexample may add up


@dataclass(frozen=True)
class Layout:
    """Whole routes for a sketch. Customers are numbered in the order of their visits."""

    routes: Routes
    numbers: dict[Term, int]  # of the named nodes

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self.routes[-1][-1] + 1


def aimed_counterexample(claim: Claim, problem: str, clock: Clock) -> list[str]:
    """Return the lines of a checked counterexample to a claim on a problem, or none if Z3's answer leads to none."""
    obligation = obligation_of(claim, theory_for(claim, problem))
    for sketch in _sketches(obligation, problem, clock) if obligation else ():
        size = int(sketch.value(n.name))
        is_plain_tour = PROBLEMS[problem].components == ("arcs", "tour") and size > MOST_NODES
        if size > (MOST_CITIES if is_plain_tour else MOST_NODES):
            continue
        if size > 40 and size ** _sum_depth(claim.slack & claim.constraint.condition) > MOST_TERMS:
            continue
        layout = _layout(sketch, size)
        if is_plain_tour:
            network = _plain_tour(problem, size)
        else:
            instance = _instance(sketch, layout, problem)
            if fault_of(instance, layout.routes):
                continue
            network = instance.network()
        nodes = [layout.numbers[index] for index in claim.indices]
        if lines := _violation(claim, network.in_fractions(), layout.routes, nodes):
            return lines
    return []


def _sketches(obligation: Obligation, problem: str, clock: Clock) -> Iterator[Sketch]:
    """One in small whole numbers that are easy to realise, if there is any, and then one in any numbers."""
    for wishes in (_wishes(obligation, problem, 30), _wishes(obligation, problem, 10**12), []):
        if answer := _with_fewest_nodes(obligation, wishes, clock):
            yield sketch_of(obligation, answer)


def _wishes(obligation: Obligation, problem: str, largest: int) -> list[Term]:
    """Among them, that e and l are the windows themselves, and so survive their tightening by shortest paths."""
    wishes: list[Term] = []
    if Q.name in obligation.symbols and "load" in PROBLEMS[problem].components:
        wishes.append(("<=", (Q.name,), Fraction(largest)))
    if d.name in obligation.symbols:
        wishes += [("=", (e.name, DEPOT), Fraction(0)), ("<=", (l.name, DEPOT), Fraction(largest))]
        sense = "<=" if "windows" in PROBLEMS[problem].components else "="
        for node in obligation.nodes:
            there = (sense, (d.name, DEPOT, node), (e.name, node))
            back = (sense, ("+", (l.name, node), (d.name, node, DEPOT)), (l.name, DEPOT))
            wishes += [there, back, *(("is_int", (table.name, node)) for table in (e, l, start))]
        wishes += [("is_int", (d.name, *pair)) for pair in product(obligation.nodes, repeat=2)]
    return wishes


def _with_fewest_nodes(obligation: Obligation, wishes: list[Term], clock: Clock) -> Answer | None:
    def size_of(answer: Answer) -> int:
        return int(answer.values([(n.name,)])[n.name,])

    best, too_few = decide(obligation, clock, more=wishes), 1
    if best.model is None:
        return None
    while too_few + 1 < (size := size_of(best)):
        limit = (too_few + size) // 2
        smaller = decide(obligation, clock, more=[*wishes, ("<=", (n.name,), Fraction(limit))])
        if smaller.model is None:
            too_few = limit
        else:
            best = smaller
    return best


def _layout(sketch: Sketch, size: int) -> Layout:
    """Each customer that the sketch has no place for gets a route of its own."""
    routes, numbers, last = [], {DEPOT: 0}, 0
    for visits, tail in sketch.routes:
        numbers |= {visit.node: last + visit.position for visit in visits}
        routes.append(tuple(range(last + 1, last + visits[-1].position + tail + 1)))
        last = routes[-1][-1]
    if sketch.value(route_count.name) == 1 and not routes:
        routes, last = [tuple(range(1, size))], size - 1
    routes += [(customer,) for customer in range(last + 1, size)]
    return Layout(tuple(routes), {node: numbers[alias] for node, alias in sketch.aliases.items()})


def _instance(sketch: Sketch, layout: Layout, problem: str) -> Instance:
    cost = np.zeros((layout.n, layout.n))
    for (one, tail), (other, head) in product(layout.numbers.items(), repeat=2):
        if tail != head and not sketch.value(arc.name, one, other, default=1):
            cost[tail, head] = np.inf
    components = PROBLEMS[problem].components
    built: list[Component] = [Arcs(cost)] if "arcs" in components else []
    if "load" in components:
        built.append(_load(sketch, layout))
    if "time" in components:
        built.append(_time(sketch, layout, has_windows="windows" in components))
    if "order" in components:
        built.append(Order(np.zeros(cost.shape)))
    return instance_with(problem, layout.n, *built)


def _load(sketch: Sketch, layout: Layout) -> Load:
    """Unnamed customers have demand 1, but for the last of each gap, which takes the rest."""
    demands, capacity = np.minimum(np.arange(layout.n), 1.0), sketch.value(Q.name, default=layout.n)
    for (visits, tail), route in zip(sketch.routes, layout.routes, strict=False):
        for node, _, gap in visits:
            number = layout.numbers[node]
            demands[number] = sketch.value(q.name, node, default=1)
            if gap:
                demands[number - 1] += max(0, sketch.value(load.name, node) - demands[route[0] : number + 1].sum())
        if tail:
            demands[route[-1]] += max(0, sketch.value(route_load.name, visits[0].node) - demands[list(route)].sum())
    for route in layout.routes[len(sketch.routes) :]:
        wanted = sketch.value(total_demand.name) - demands.sum()
        demands[route[0]] += max(0, min(wanted, capacity - demands[list(route)].sum()))
    return Load(demands, capacity)


def _time(sketch: Sketch, layout: Layout, has_windows: bool) -> Time:
    """Unnamed customers take no time, but for the arc out of each gap, and no shortcut leads through them."""
    opening, closing = sketch.value(e.name, DEPOT), sketch.value(l.name, DEPOT, default=1)
    duration = np.full((layout.n, layout.n), closing - opening + 1)
    opens, closes = np.full(layout.n, opening), np.full(layout.n, closing)
    for route in layout.routes:
        for pair in pairwise((0, *route, 0)):
            duration[pair] = 0
    for visits, tail in sketch.routes:
        now = opening
        for node, _, gap in visits:
            if gap:
                duration[layout.numbers[node] - 1, layout.numbers[node]] = sketch.value(start.name, node) - now
            now = sketch.value(start.name, node)
        if tail:
            last = layout.numbers[visits[-1].node]
            duration[last, last + 1] = closing - sketch.value(l.name, visits[-1].node, default=closing)
    for one, number in layout.numbers.items():
        opens[number], closes[number] = sketch.value(e.name, one), sketch.value(l.name, one, default=closing)
        for other, head in layout.numbers.items():
            duration[number, head] = sketch.value(d.name, one, other)
    np.fill_diagonal(duration, 0)
    return Time(duration, opens, closes) if has_windows else Time.of_length_limit(duration, np.zeros(layout.n), closing)


def _plain_tour(problem: str, size: int) -> Network:
    """The network of a tour with all arcs. Its matrix of arcs is a view of one line, and so takes no room."""
    line = np.arange(2 * size - 1) != size - 1
    arcs = np.lib.stride_tricks.sliding_window_view(line, size)[::-1]
    network = counting(Network(PROBLEMS[problem], np.arange(1, size + 1), arcs, LOAD))
    return Tour().add_to(network.extended(data={middle.name: np.arange(size) > 0}, decisions=[x]))


def _violation(claim: Claim, network: Network, routes: Routes, nodes: list[int]) -> list[str]:
    """Evaluates the claim at these nodes exactly, by the code that builds models and with no help from the prover."""
    constraint, columns = claim.constraint, Numbering(network, claim.constraint.variables)
    lifted, at = LiftedSolutions(columns, [routes]), [np.array(node) for node in nodes]
    scope = network.scope(dict(zip(claim.indices, at, strict=True)), lifted.of(0))
    applies: Any = len(set(nodes)) == len(nodes)
    if claim.bounded is not None:
        applies = columns.exists(claim.bounded, *scope.nodes_of(claim.bounded.indices))
    if not (applies and network.has(constraint) and scope.value(constraint.condition)):
        return []
    slack = scope.value(claim.slack)
    return counterexample(constraint, nodes, lifted, 0) if slack < 0 or (constraint.is_equation and slack > 0) else []


@cache
def _sum_depth(expr: Expr) -> int:
    """How deeply sums are nested in it, counting those in the meanings of its variables."""
    if expr.is_variable:
        return _sum_depth(expr.head.means & expr.head.where)
    return max(map(_sum_depth, operands(expr)), default=0) + (1 if expr.op in RANGING else 0)
