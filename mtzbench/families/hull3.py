"""Describe the convex hull of the labels and arcs of three customers, by conditional logic.

Give each of the 13 cases a weight. The labels then range over a sum of segments whose directions are 0/1 vectors, and
every facet of such a sum has one of the normals below. The weights are the antecedents, whose products are replaced by
variables z that belong to the triple alone. Waiting breaks the argument, so time windows have no such constraints. The
manual has the proof.
"""

from dataclasses import replace

from mtzbench.families.cases import CASES, consequence
from mtzbench.families.family import DERIVED_HERE, UNTIMED, Dominates, Family
from mtzbench.families.linearisation import LOGIC
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, add_up, i, j, k, wrap
from mtzbench.language.terms import signed_product
from mtzbench.language.variable import Variable, x
from mtzbench.problems.capacity import LOAD
from mtzbench.problems.network import Labels
from mtzbench.problems.time import TIME

z = Variable("z", (i, j, k), means=x[i, j] * x[j, k], upper=1)

_NORMALS = {
    "difference": {j: 1, i: -1},
    "low": {j: 1},
    "high": {j: -1},
    "two less one": {i: 1, k: 1, j: -1},
    "one less two": {j: 1, i: -1, k: -1},
}


def _facet(name: str, labels: Labels, problems: str) -> Constraint:
    """Return the inequality on these labels whose normal has this name."""
    weights = _NORMALS[name]
    left = add_up(signed_product(wrap(weight), labels.variable[index]) for index, weight in weights.items())
    right = add_up(consequence(case, weights, labels) * case.antecedent for case in CASES)
    return Constraint(f"hull {labels.resource} {name}", left >= right, problems=problems, on_hull=True, products=z)


HULL3 = Family(
    "hull3",
    "convex hull of the labels and arcs of three customers",
    DERIVED_HERE,
    constraints=(
        *(replace(constraint, label=f"hull {constraint.label}", where=ALWAYS, products=z) for constraint in LOGIC),
        *(_facet(name, LOAD, "all") for name in _NORMALS),
        *(_facet(name, TIME, "dcvrp") for name in _NORMALS),
    ),
    dominance=(Dominates("dl+hull3", "triples+fan-lifted", f"{UNTIMED}, dcvrp"),),
)
