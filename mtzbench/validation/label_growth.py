"""Recognises, from its coefficients, a constraint that makes labels grow along every arc between customers.

Such labels rule out subtours, and their bounds then rule out overloads and late arrivals. A constraint does this for an
arc if its slack depends on the two labels only through their difference, grows with that difference, and is at most 0
where the arc is used and the labels are one step apart, whichever other arcs are used.
"""

from collections.abc import Iterator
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

TOLERANCE = 1e-12  # relative to the size of a label


def makes_labels_grow(constraint: Constraint, labels: Labels, model: Model) -> bool:
    """Return whether a constraint puts the head's label a step above the tail's, for every arc between customers."""
    mentioned = leaves(constraint.inequality)
    labelled = {leaf.indices[0] for leaf in mentioned if leaf.head == labels.variable}
    among_customers = all(set(leaf.indices) <= set(CUSTOMER_INDICES) for leaf in mentioned)
    is_on_arcs = all(variable in (x, labels.variable) or variable.is_path for variable in constraint.variables)
    if len(labelled) != 2 or constraint.is_equation or has_sums(constraint.inequality):
        return False
    if not (among_customers and is_on_arcs):
        return False
    covered = np.zeros_like(model.network.arcs)
    for index_tuples in index_tuples_in_chunks(constraint, model.network):
        nodes = dict(zip(constraint.indices, index_tuples, strict=True))
        for tail, head in permutations(sorted(labelled)):
            lifts = _lifts(constraint, (tail, head), labels, model, nodes)
            covered[nodes[tail][lifts], nodes[head][lifts]] = True
    return bool((covered | ~model.network.arcs)[1:, 1:].all())


def _lifts(constraint: Constraint, arc: Arc, labels: Labels, model: Model, nodes: dict[str, Array]) -> Array:
    """For each index tuple, whether the constraint makes the labels grow along this arc between its indices."""
    network, (tail, head) = model.network, arc
    step = network.scope(nodes).value(labels.step(tail, head))
    unit = model.numbering.unit(labels.variable)

    def slack_at(used: tuple[Arc, ...], tail_label: Any, head_label: Any) -> Array:
        def lookup(symbol: Variable | str, *at: Any) -> Any:
            if isinstance(symbol, str):
                return network.lookup(symbol, *at)
            indices = [next(index for index in nodes if nodes[index] is array) for array in at]
            if symbol == labels.variable:
                return tail_label if indices == [tail] else head_label
            is_used = all(pair in used for pair in pairwise(indices))
            return np.where(model.numbering.exists(symbol, *at) & is_used, 1.0, 0.0)

        return np.broadcast_to(slack(constraint, network.scope(nodes, lookup), network) / unit, nodes[tail].shape)

    at_rest = slack_at((), 0, 0)
    lifts = (slack_at((), 0, unit) > at_rest) & np.isclose(slack_at((), unit, unit), at_rest, rtol=0, atol=TOLERANCE)
    for used in _sets_of_arcs_with(arc, constraint.indices):
        is_possible = np.logical_and.reduce([network.arcs[nodes[start], nodes[end]] for start, end in used])
        lifts = lifts & (~is_possible | (slack_at(used, 0, step) <= TOLERANCE))
    return lifts


def _sets_of_arcs_with(arc: Arc, indices: tuple[str, ...]) -> Iterator[tuple[Arc, ...]]:
    """Each set of arcs between the indices that has this arc, and in which no two share a tail or a head."""
    others = [pair for pair in permutations(indices, 2) if pair != arc]
    for count in range(len(indices)):
        for more in combinations(others, count):
            tails, heads = zip(arc, *more, strict=True)
            if len(set(tails)) == len(set(heads)) == count + 1:
                yield (arc, *more)
