"""Proves from its coefficients that a rule makes labels grow along every arc, which rules out what they stand for."""

from itertools import combinations, pairwise, permutations
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import CUSTOMER_INDICES, has_sums, leaves
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.indices import index_tuples_in_chunks
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import slack
from mtzbench.problems.network import Labels

Arc = tuple[str, str]


def orders(constraint: Constraint, labels: Labels, model: Model) -> bool:
    """Whether, for every arc between customers, one of its rows lifts the head's label a step above the tail's."""
    own = {leaf.indices[0] for leaf in leaves(constraint.inequality) if leaf.head == labels.variable}
    is_plain = all(set(leaf.indices) <= set(CUSTOMER_INDICES) for leaf in leaves(constraint.inequality))
    others = [
        variable for variable in constraint.variables if variable not in (x, labels.variable) and not variable.is_path
    ]
    if len(own) != 2 or not is_plain or has_sums(constraint.inequality) or others or constraint.is_equation:
        return False
    covered = np.zeros_like(model.network.arcs)
    for index_tuples in index_tuples_in_chunks(constraint, model.network):
        nodes = dict(zip(constraint.indices, index_tuples, strict=True))
        for tail, head in permutations(sorted(own)):
            lifts = _lifts(constraint, (tail, head), labels, model, nodes)
            covered[nodes[tail][lifts], nodes[head][lifts]] = True
    return bool((covered | ~model.network.arcs)[1:, 1:].all())


def _lifts(constraint: Constraint, arc: Arc, labels: Labels, model: Model, nodes: dict[str, Array]) -> Array:
    """For each row: with this arc in use, and any others, it has no slack where the labels are one step apart."""
    network, (tail, head) = model.network, arc
    step = network.scope(nodes).value(labels.step(tail, head))
    unit = model.numbering.unit(labels.variable)

    def slack_at(used: tuple[Arc, ...], tail_label: Any, head_label: Any) -> Array:
        def lookup(symbol: Variable | str, *own: Any) -> Any:
            if isinstance(symbol, str):
                return network.lookup(symbol, *own)
            indices = [next(index for index in nodes if nodes[index] is array) for array in own]
            if symbol == labels.variable:
                return tail_label if indices == [tail] else head_label
            return all(pair in used for pair in pairwise(indices)) * model.numbering.exists(symbol, *own)

        return np.broadcast_to(slack(constraint, network.scope(nodes, lookup), network) / unit, nodes[tail].shape)

    rest = slack_at((), 0, 0)
    lifts = (slack_at((), 0, unit) > rest) & np.isclose(slack_at((), unit, unit), rest, rtol=0, atol=1e-12)
    others = [pair for pair in permutations(constraint.indices, 2) if pair[0] != tail and pair[1] != head]
    for used in ((arc, *more) for count in range(len(constraint.indices)) for more in combinations(others, count)):
        if len({a for a, _ in used}) == len({b for _, b in used}) == len(used):
            possible = np.logical_and.reduce([network.arcs[nodes[a], nodes[b]] for a, b in used])
            lifts = lifts & (~possible | (slack_at(used, 0, step) <= 1e-12))
    return lifts
