"""The three-city hull, written as conditional logic. docs/beyond.md has the proof.

Give each of the 13 ways a weight. The labels then range over a sum of segments whose directions are 0/1
vectors, and every facet of such a sum has one of the normals below. The weights are the antecedents, with
columns z for their products that belong to the triple alone. Waiting breaks that, so time windows have no such rows.
"""

from dataclasses import replace

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.expression import ALWAYS, add_up, i, j, k, wrap
from mtzbench.algebra.rule import Rule
from mtzbench.algebra.terms import signed_product
from mtzbench.families.family import UNTIMED, Family, Implies
from mtzbench.families.products import LOGIC
from mtzbench.families.ways import WAYS, consequence
from mtzbench.problems.load import LOAD
from mtzbench.problems.network import Labels
from mtzbench.problems.time import TIME

z = Column("z", (i, j, k), means=x[i, j] * x[j, k], upper=1)

_NORMALS = {
    "difference": {j: 1, i: -1},
    "low": {j: 1},
    "high": {j: -1},
    "two less one": {i: 1, k: 1, j: -1},
    "one less two": {j: 1, i: -1, k: -1},
}


def _rule(name: str, labels: Labels, problems: str) -> Rule:
    weights = _NORMALS[name]
    left = add_up(signed_product(wrap(weight), labels.column[index]) for index, weight in weights.items())
    right = add_up(consequence(way, weights, labels) * way.antecedent for way in WAYS)
    return Rule(f"hull {labels.resource} {name}", left >= right, problems=problems, on_hull=True, products=z)


HULL3 = Family(
    "hull3",
    "the limit of three-city reasoning",
    "mtzbench, docs/beyond.md",
    rules=(
        *(replace(rule, label=f"hull {rule.label}", where=ALWAYS, products=z) for rule in LOGIC),
        *(_rule(name, LOAD, "all") for name in _NORMALS),
        *(_rule(name, TIME, "dcvrp") for name in _NORMALS),
    ),
    orders=(Implies("dl+hull3", "triples+fan-lifted", f"{UNTIMED}, dcvrp"),),
)
