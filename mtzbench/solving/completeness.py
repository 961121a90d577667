"""Which rows an integer solve needs in order to be correct."""

from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np

from mtzbench.algebra.expression import CUSTOMER_INDICES, symbols
from mtzbench.arrays import Array
from mtzbench.errors import NotApplicable
from mtzbench.families.family import Rule
from mtzbench.families.ways import LENGTH, LOAD, Labels
from mtzbench.model.indices import every_choice
from mtzbench.model.model import Model
from mtzbench.model.point import slack
from mtzbench.solving.lp import is_separated

Arc = tuple[str, str]


def essential_rules(model: Model) -> list[Rule]:
    """Those that an integer solve must hold whole. Raises NotApplicable if all of them are not enough."""
    essential = [rule for rule in model.rules if not is_separated(rule, model)]
    for labels in (LOAD, LENGTH):
        if labels.resource in model.network.resources:
            essential += _enforcing(labels, model)
    return list(dict.fromkeys(essential))


def _enforcing(labels: Labels, model: Model) -> list[Rule]:
    def ordering(arity: int) -> list[Rule]:
        return [rule for rule in model.own if len(rule.indices) == arity and _orders(rule, labels, model)]

    if pairs := ordering(2):
        return pairs
    for family in model.formulation.families:
        if family.complete and labels is LOAD:
            return [rule for rule in family.rules if rule in model.own]
    if triples := ordering(3):  # a product column is the product only while the rows that tie it are there
        return list(model.own) if triples[0].is_quadratic else triples[:1]
    if not model.network.arcs[1:, 1:].any():
        return []
    if labels is LOAD:
        raise NotApplicable("it allows subtours, as far as its rows show; add mtz or dl for an integer solve")
    raise NotApplicable("it allows subtours or routes past the length limit; add mtz or dl for an integer solve")


def _orders(rule: Rule, labels: Labels, model: Model) -> bool:
    """Whether, for every arc between customers, one of its rows lifts the head's label a step above the tail's."""
    own = {
        term.variables[0].indices[0]
        for term in rule.terms
        if [v.name for v in term.variables] == [labels.variable.name]
    }
    plain = all(set(s.indices) <= set(CUSTOMER_INDICES) for s in symbols(rule.inequality))
    if len(own) != 2 or not plain or any(t.over for t in rule.terms) or rule.variables - {*"xyz", labels.variable.name}:
        return False
    covered = np.zeros_like(model.network.arcs)
    for choices in every_choice(rule, model.network):
        nodes = dict(zip(rule.indices, choices, strict=True))
        for tail, head in permutations(sorted(own)):
            lifts = _lifts(rule, (tail, head), labels, model, nodes)
            covered[nodes[tail][lifts], nodes[head][lifts]] = True
    return bool((covered | ~model.network.arcs)[1:, 1:].all())


def _lifts(rule: Rule, arc: Arc, labels: Labels, model: Model, nodes: dict[str, Array]) -> Array:
    """For each row: with this arc in use, and any others, it has no slack where the labels are one step apart."""
    network, (tail, head) = model.network, arc
    step = network.scope(nodes).value(labels.step(tail, head))
    unit = model.columns.unit(labels.variable.name)

    def slack_at(used: tuple[Arc, ...], tail_label: Any, head_label: Any) -> Array:
        def lookup(name: str, *own: Any) -> Any:
            if name not in (*"xyz", labels.variable.name):
                return network.lookup(name, *own)
            indices = [next(index for index in nodes if nodes[index] is array) for array in own]
            if name == labels.variable.name:
                return tail_label if indices == [tail] else head_label
            is_used = all(pair in used for pair in pairwise(indices))
            return is_used * model.columns.exists(name, *own)

        return np.broadcast_to(slack(rule, network.scope(nodes, lookup)) / unit, nodes[tail].shape)

    rest = slack_at((), 0, 0)
    lifts = (slack_at((), 0, unit) > rest) & np.isclose(slack_at((), unit, unit), rest, rtol=0, atol=1e-12)
    others = [pair for pair in permutations(rule.indices, 2) if pair[0] != tail and pair[1] != head]
    for used in ((arc, *more) for count in range(len(rule.indices)) for more in combinations(others, count)):
        if len({a for a, _ in used}) == len({b for _, b in used}) == len(used):
            possible = np.logical_and.reduce([network.arcs[nodes[a], nodes[b]] for a, b in used])
            lifts = lifts & (~possible | (slack_at(used, 0, step) <= 1e-12))
    return lifts
