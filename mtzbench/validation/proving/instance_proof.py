"""Proves a claim for one instance, or else aims at solutions of that instance that may violate it.

The obligation first gets the instance's n and Q, the ranges of its data, and the ranges of sums such as
`l[i] + d[i,j] - e[j]` over all pairs. That settles a big M. If it does not settle the claim, each named node must be
one of the instance's real customers. Tables with two or three indices are too large to state, so a line of one is
added whenever Z3's answer gets an entry wrong. An answer that agrees with the data is a sketch to be filled in.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.language.decimals import EPSILON, as_written
from mtzbench.language.expression import n
from mtzbench.language.variable import arc, follows, path
from mtzbench.problems.capacity import Q, q, route_load, total_demand
from mtzbench.problems.network import Network, in_file
from mtzbench.problems.time import d, e, l, start
from mtzbench.validation.claims import Claim
from mtzbench.validation.proving import smt
from mtzbench.validation.proving.obligation import NODE_NUMBER, Obligation, theory_for
from mtzbench.validation.proving.prover import Answer, decide, obligation_of
from mtzbench.validation.proving.sketch import Sketch, sketch_of
from mtzbench.validation.proving.smt import DEPOT, Term

MOST_CANDIDATES = 200  # customers that Z3 may choose from
MOST_ROUNDS = 40
MOST_SKETCHES = 6
MOST_SUMMED_LOAD = 10**6
SHORT_DIGITS = 10  # of a number that is taken to be as a file wrote it
ROUNDING = 1e-12  # the relative error that any other number may have


def proved_on(network: Network, claim: Claim, clock: Clock, try_sketch: Callable[[Sketch], object]) -> bool:
    """Return whether a claim is proved for all solutions of one instance.

    `try_sketch` gets each sketch of a possible counterexample. Raises OutOfTime when the clock runs out.
    """
    theory = theory_for(claim, network.problem.name)
    obligation = obligation_of(claim, theory)
    if obligation is None:
        return False
    known = [*_ranges(obligation, network), *_ranges_over_pairs(obligation, network)]
    answer = decide(obligation, clock, more=known)
    if answer.model is None:
        return answer.is_proved
    # Few named nodes leave Z3 few choices of customers.
    obligation = obligation_of(claim, theory, neighbours=False) or obligation
    candidates, is_exhaustive = _candidates(obligation, network)
    known = [*_ranges(obligation, network), *_ranges_over_pairs(obligation, network)]
    known += _are_real_customers(obligation, network, candidates)
    sketches_left = MOST_SKETCHES if not obligation.unknowns else 1
    for _ in range(MOST_ROUNDS):
        answer = decide(obligation, clock, more=known)
        if answer.model is None:
            return answer.is_proved and is_exhaustive
        if corrections := list(_corrections(obligation, network, candidates, answer)):
            known += corrections
            continue
        sketch = sketch_of(obligation, answer)
        try_sketch(sketch)
        # The next sketch must be of other customers, so from here on no answer is a proof.
        chosen = [(NODE_NUMBER, node) for node in _hardest_to_place(sketch) or claim.indices]
        known.append(smt.any_of(*(("distinct", number, sketch.values[number]) for number in chosen)))
        is_exhaustive, sketches_left = False, sketches_left - 1
        if not sketches_left:
            break
    return False


def _hardest_to_place(sketch: Sketch) -> list[Term]:
    """The customers that a sketch wants served late in their windows, which may be out of their reach."""

    def is_late(node: Term) -> bool:
        return 2 * sketch.value(start.name, node) > sketch.value(e.name, node) + sketch.value(l.name, node)

    return [visit.node for route in sketch.routes for visit in route.visits if is_late(visit.node)]


def _between(term: Term, least: float, most: float, scale: float = 0.0) -> Term:
    """The condition that a term lies between two numbers, which were computed from others up to the size `scale`."""
    low, high = _interval(least, scale)[0], _interval(most, scale)[1]
    return ("=", term, low) if low == high else ("<=", low, term, high)


def _interval(number: float, scale: float) -> tuple[Fraction, Fraction]:
    """A number that is no short decimal, such as a root, has a rounding error, and so stands for a small interval."""
    if float(number).is_integer():
        return Fraction(number), Fraction(number)
    size = max(abs(number), scale)
    short = round(float(number), SHORT_DIGITS - math.ceil(math.log10(size)))
    if abs(number - short) <= 8 * EPSILON * size:
        return as_written(short), as_written(short)
    error = as_written(float(f"{ROUNDING * size:.1g}"))
    return as_written(number) - error, as_written(number) + error


def _tables(obligation: Obligation, network: Network) -> dict[str, Array]:
    """The instance's number for each node, of each such symbol that the obligation has."""
    names = [name for table in (q, e, l) for name in (table.name, in_file(table.name)) if name in obligation.symbols]
    return {name: network.lookup(name, np.arange(network.n)) for name in names}


def _ranges(obligation: Obligation, network: Network) -> Iterator[Term]:
    """The instance's n and Q, the depot's data, and the range of each datum over the customers."""
    yield ("=", (n.name,), Fraction(network.n))
    limits = {name: (table[1:].min(), table[1:].max()) for name, table in _tables(obligation, network).items()}
    if Q.name in obligation.symbols:
        demands, capacity = network.data[q.name], network.data[Q.name]
        yield ("=", (Q.name,), Fraction(capacity))
        yield ("=", (total_demand.name,), Fraction(sum(map(int, demands))))
        limits[route_load.name] = (demands[1:].min(), _greatest_load(demands, capacity))
    for name, table in _tables(obligation, network).items():
        yield _between((name, DEPOT), table[0], table[0])
    for node, (name, (least, most)) in product(obligation.nodes, limits.items()):
        yield smt.implication(smt.is_customer(node), _between((name, node), least, most))


def _greatest_load(demands: Array, capacity: float) -> float:
    """The greatest sum of some demands that is within the capacity."""
    if capacity > MOST_SUMMED_LOAD:
        return capacity
    sums = 1  # bit s is set if some of the customers so far add up to s
    for demand in demands[demands <= capacity]:
        sums = (sums | sums << int(demand)) & ((2 << int(capacity)) - 1)
    return sums.bit_length() - 1


def _ranges_over_pairs(obligation: Obligation, network: Network) -> Iterator[Term]:
    """Of `d[a,b]`, with or without an end of a's window added and an end of b's taken off, and of those ends alone."""
    if d.name not in obligation.symbols:
        return
    is_customer, are_distinct = np.arange(network.n) > 0, ~np.eye(network.n, dtype=bool)
    masks = are_distinct, are_distinct & is_customer & is_customer[:, None], network.arcs
    pairs = [smt.arguments_of(term) for term in obligation.terms if smt.head_of(term) == d.name]
    pairs += [pair for pair in permutations(obligation.claim.indices, 2) if pair not in pairs]
    data = {**network.data, "": np.zeros(network.n)}  # the empty name stands for a part that is left out
    scale = max(np.abs(data[table.name]).max() for table in (d, l))
    for at_tail, duration, at_head in product(("", e.name, l.name), (d.name, ""), ("", e.name, l.name)):
        if not (duration or (at_tail and at_head)):
            continue
        table = data[at_tail][:, None] + data[duration] - data[at_head]
        limits = [(table[mask].min(), table[mask].max()) if mask.any() else None for mask in masks]
        for tail, head in pairs:
            total: Term = (duration, tail, head) if duration else Fraction(0)
            total = ("+", total, (at_tail, tail)) if at_tail else total
            total = ("-", total, (at_head, head)) if at_head else total
            differ = smt.negation(smt.same_node(tail, head))
            are_customers = smt.all_of(differ, smt.is_customer(tail), smt.is_customer(head))
            is_usable = (arc.name if arc.name in obligation.symbols else follows.name, tail, head)
            for condition, limit in zip((differ, are_customers, is_usable), limits, strict=True):
                if limit is not None:
                    yield smt.implication(condition, _between(total, *limit, scale))


def _is_by_pair(term: Term) -> bool:
    return smt.head_of(term) in (d.name, arc.name, path.name)


def _candidates(obligation: Obligation, network: Network) -> tuple[list[int], bool]:
    """The customers that named nodes may be, and whether they stand for all. Few are needed of those that are alike."""
    tables, customers = _tables(obligation, network).values(), list(range(1, network.n))
    if not obligation.symbols.keys() & {d.name, arc.name}:
        alike: dict[tuple[float, ...], list[int]] = {}
        for customer in customers:
            alike.setdefault(tuple(table[customer] for table in tables), []).append(customer)
        customers = sorted(customer for group in alike.values() for customer in group[: len(obligation.nodes)])
    if len(customers) <= MOST_CANDIDATES:
        return customers, True
    extremes = [1 + int(place) for table in tables for place in table[1:].argsort()[[0, 1, 2, -3, -2, -1]]]
    return sorted({*extremes, *customers[:: len(customers) // MOST_CANDIDATES + 1]}), False


def _has_number(node: Term, number: int) -> Term:
    return ("=", (NODE_NUMBER, node), Fraction(number))


def _are_real_customers(obligation: Obligation, network: Network, candidates: list[int]) -> Iterator[Term]:
    tables = _tables(obligation, network)
    yield _has_number(DEPOT, 0)
    for node in obligation.nodes[1:]:
        options = []
        for number in candidates:
            data = (_between((name, node), table[number], table[number]) for name, table in tables.items())
            options.append(smt.all_of(_has_number(node, number), *data))
        yield smt.implication(smt.is_customer(node), smt.any_of(*options))
    for one, other in combinations(obligation.nodes, 2):
        yield smt.any_of(smt.same_node(one, other), ("distinct", (NODE_NUMBER, one), (NODE_NUMBER, other)))


def _corrections(obligation: Obligation, network: Network, candidates: list[int], answer: Answer) -> Iterator[Term]:
    """For each entry of d, arc or path that the answer gets wrong, the true line of that table."""
    entries = list(filter(_is_by_pair, obligation.terms))
    values = answer.values([*entries, *((NODE_NUMBER, node) for node in obligation.nodes)])
    for entry in entries:
        name, (*leading, last) = smt.head_of(entry), smt.arguments_of(entry)
        numbers = [int(values[NODE_NUMBER, node]) for node in leading]
        line = network.lookup(name, *numbers, np.arange(network.n))
        true_value = float(line[int(values[NODE_NUMBER, last])])
        if abs(float(values[entry]) - true_value) > 1e-9 * abs(true_value):
            cases = []
            for number in (0, *candidates):
                if name == d.name:
                    truth = _between(entry, line[number], line[number])
                else:
                    truth = entry if line[number] else smt.negation(entry)
                cases.append(smt.implication(_has_number(last, number), truth))
            yield smt.implication(smt.all_of(*map(_has_number, leading, numbers)), smt.all_of(*cases))
