"""The three-city hull, written as conditional logic. docs/beyond.md has the proof.

Give each of the 13 ways a weight. The labels then range over a sum of segments whose directions are 0/1
vectors, and every facet of such a sum has one of the normals below. The weights are the antecedents, with
columns z for their products that belong to the triple alone.
"""

from dataclasses import replace

from mtzbench.algebra.expression import ALWAYS, add_up, i, j, k, wrap
from mtzbench.algebra.terms import signed_product
from mtzbench.families.family import Rule
from mtzbench.families.products import LOGIC
from mtzbench.families.ways import LENGTH, LOAD, WAYS, Labels, consequence

# name: weights of the labels, and the indices in which they are symmetric
_NORMALS = {
    "difference": ({j: 1, i: -1}, ()),
    "low": ({j: 1}, (i, k)),
    "high": ({j: -1}, (i, k)),
    "two less one": ({i: 1, k: 1, j: -1}, (i, k)),
    "one less two": ({j: 1, i: -1, k: -1}, (i, k)),
}


def _rule(name: str, labels: Labels) -> Rule:
    weights, symmetric = _NORMALS[name]
    left = add_up(signed_product(wrap(weight), labels.variable[index]) for index, weight in weights.items())
    right = add_up(consequence(way, weights, labels) * way.antecedent for way in WAYS)
    return Rule(f"hull {labels.resource} {name}", left >= right, symmetric=symmetric, products="z")


RULES = (
    *(replace(rule, label=f"hull {rule.label}", where=ALWAYS, products="z") for rule in LOGIC),
    *(_rule(name, labels) for labels in (LOAD, LENGTH) for name in _NORMALS),
)
