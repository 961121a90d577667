"""Tests a family's rows, as the solvers get them, against enumerated solutions in exact arithmetic."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations

import numpy as np

from mtzbench.algebra.expression import Q, n, q, symbols, u
from mtzbench.algebra.printing import text
from mtzbench.arrays import Array
from mtzbench.families import degree, length
from mtzbench.families.family import Cutset, Family, Rule
from mtzbench.families.formulation import Formulation
from mtzbench.logic import proof, samples
from mtzbench.logic.samples import Sample
from mtzbench.model.columns import Columns
from mtzbench.model.indices import every_choice
from mtzbench.model.model import applies
from mtzbench.model.rows import Rows, cut_rows, rule_rows

CAVEAT = "Enumeration is evidence, not a proof for every n."


@dataclass
class Verdict:
    counterexample: str = ""  # empty if the family passed
    instances: int = 0
    solutions: int = 0
    loose: list[str] = field(default_factory=list)  # inequalities that no solution meets with equality
    proved: bool = False  # for every n and all demands


def verify(family: Family, seed: int = 0) -> Verdict:
    rules = _rules(family)
    verdict, tested, tight = Verdict(), set(), set()
    for sample in _samples(family, rules, seed):
        used = False
        parts: list[Rule | Cutset] = [rule for rule in rules if applies(rule, sample.network)]
        for part in [*parts, family.cutset] if family.cutset else parts:
            try:
                least, row, solution = _least_slack(part, sample)
            except ZeroDivisionError:
                return Verdict(f"{part.label} divides by zero on {_instance_text(sample)}")
            if least is None:
                continue
            if least < 0:
                return Verdict(_counterexample(part, sample, row, solution))
            used = True
            tested.add(part)
            tight |= {part} if least == 0 else set()
        verdict.instances += used
        verdict.solutions += used * len(sample.solutions)
    if untested := [rule.label for rule in family.rules if rule not in tested]:
        return Verdict(f"{', '.join(untested)} has no row on any instance that was tried; can its `where` be met?")
    verdict.loose = [part.label for part in (*rules, family.cutset) if part in tested - tight and part]
    with suppress(proof.Undecided):
        verdict.proved = bool(family.rules) and all(
            proof.is_local(rule) and proof.hull_counterexample(rule) is None for rule in family.rules
        )
    return verdict


def _rules(family: Family) -> list[Rule]:
    """A family with no rows of its own stands for those that come with it."""
    if family.name == "paths":
        return [rule for suffix in ("logic", "mccormick") for rule in Formulation("", (), suffix).rules]
    if not family.rules and not family.cutset:
        return [*degree.TOUR, *degree.ROUTES, *length.DEPOT]
    return list(family.rules)


def _samples(family: Family, rules: list[Rule], seed: int) -> Iterator[Sample]:
    if family.problems != "routes":
        yield from samples.tour_samples()
    if family.problems != "tours":
        yield from samples.route_samples(seed)
        if any(rule.resource != "load" for rule in rules):
            yield from samples.length_samples(seed)
    for rule in rules:
        if rule.resource != "length" and {found.name for found in symbols(rule.where)} <= {"q", "Q", "n"}:
            with suppress(proof.Undecided):
                yield from _aimed_at(rule)


def _aimed_at(rule: Rule) -> Iterator[Sample]:
    """Instances that seeded demands could miss: ones that meet `where`, and one where a proof breaks down."""
    known = [*proof.facts(rule.indices, rule.problems), rule.where]
    found = (
        [proof.counterexample([*known, *extra], proof.NEVER) for extra in ([], [Q >= 1000])] if rule.where.args else []
    )
    if proof.is_local(rule) and (broken := proof.hull_counterexample(rule)):
        way, values = broken
        # One more customer at the front of each block gives its first label the value that was found.
        fronts = [block[0] for block in way.blocks if block[0] in rule.indices]
        found.append(values | {q[f"before {c}"]: values[u[c]] - values[q[c]] for c in fronts if u[c] in values})
    for values in filter(None, found):
        if rule.problems != "routes" and samples.MOST_TOUR_NODES < values[n] <= 300:
            yield samples.long_tours(int(values[n]))
        demands = [int(value) for atom, value in values.items() if atom.name == "q" and value > 0]
        if rule.problems != "tours" and demands and values[Q] < 2**40:
            yield samples.all_routes(demands, int(values[Q]))


def _rows(part: Rule | Cutset, sample: Sample) -> tuple[Rows, list[tuple[int, ...]]]:
    columns = Columns(sample.network)
    if isinstance(part, Cutset):
        customers = range(1, min(sample.network.n, sample.most_index + 1))
        sets = [members for size in customers for members in combinations(customers, size)]
        return cut_rows(part, [np.array(members) for members in sets], columns), sets
    choices = np.hstack(list(every_choice(part, sample.network, sample.most_index + 1)))
    return rule_rows(part, choices, columns), list(map(tuple, choices.T.tolist()))


def _least_slack(part: Rule | Cutset, sample: Sample) -> tuple[int | None, tuple[int, ...], int]:
    """Over all rows and solutions, in whole multiples of a common denominator; and where it is least."""
    rows, choices = _rows(part, sample)
    if not len(rows):
        return None, (), 0
    numbers, place = np.unique(rows.column, return_inverse=True)
    values = sample.matrix(numbers)
    factor = math.lcm(*(Fraction(number).denominator for number in (*rows.value, *rows.lower)))
    entries, lower = (_whole(own, factor) for own in (rows.value, rows.lower))
    size = (np.abs(entries).sum() + np.abs(lower).max()) * int(values.max(initial=1))
    dtype = np.int64 if size < 2**62 else object
    matrix = np.zeros((len(numbers), len(rows)), dtype=dtype)
    np.add.at(matrix, (place, rows.row), entries.astype(dtype))
    slack = values.astype(dtype) @ matrix - lower.astype(dtype)
    slack = np.where(rows.equation, -np.abs(slack), slack)
    solution, row = np.unravel_index(slack.argmin(), slack.shape)
    return slack[solution, row], choices[row], int(solution)


def _whole(numbers: Array, factor: int) -> Array:
    return np.array([int(number * factor) for number in numbers], dtype=object)


def _instance_text(sample: Sample) -> str:
    network = sample.network
    if network.instance.is_tour:
        return f"a tour with n = {network.n} (q = 1, Q = {network.Q:.0f})"
    demands = ", ".join(f"q[{node + 1}] = {network.q[node]:.0f}" for node in range(1, network.n))
    lengths = f", D = {network.l[0]:.0f}, d = {network.d.astype(int).tolist()}" if len(network.d) else ""
    return f"routes with n = {network.n}, Q = {network.Q:.0f}, {demands}{lengths}"


def _counterexample(part: Rule | Cutset, sample: Sample, nodes: tuple[int, ...], solution: int) -> str:
    routes = sample.solutions[solution]
    name, labels = ("t", sample.length) if getattr(part, "resource", "") == "length" else ("u", sample.load)
    lines = [
        f"instance: {_instance_text(sample)}",
        f"solution: {', '.join('-'.join(str(node + 1) for node in (0, *route, 0)) for route in routes)}",
        f"labels:   {', '.join(f'{name}[{c + 1}] = {labels[solution, c]}' for c in range(1, sample.network.n))}",
    ]
    if isinstance(part, Cutset):
        return "\n".join([*lines, f"violated: the cut of the set {[node + 1 for node in nodes]}"])
    indices = dict(zip(part.indices, map(np.array, nodes), strict=True))
    scope = sample.network.scope(indices, sample.lookup(solution))
    left, right = map(scope.value, part.inequality.args)
    at = ", ".join(f"{index} = {node + 1}" for index, node in indices.items())
    violated = f"violated: {text(part.inequality)}", f"at {at}, it reads {left} {part.inequality.op} {right}"
    return "\n".join([*lines, *violated])
