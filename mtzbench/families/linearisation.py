"""Link the variables y[a,b,c] to the products x[a,b] x[b,c] that they stand for.

`mccormick` bounds each product by its two factors. `rlt` multiplies the degree constraints by an arc. `logic` adds to
those that the antecedents of the paper's cases are not negative. `native` leaves the products to the solver.
"""

import itertools
from functools import cache

from mtzbench.families.cases import CASES
from mtzbench.families.family import TRIPLE_FITS, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT, NODE_INDICES, i, j, k
from mtzbench.language.variable import path, x, y
from mtzbench.problems.turns import RLT

LINEARISATIONS = ("logic", "rlt", "mccormick", "native")  # the default first, then ever weaker

# The antecedents CL7 to CL12 are one constraint under the six orders of i, j and k.
LOGIC = (
    Constraint("CL7-CL12", CASES[6].antecedent >= 0, where=TRIPLE_FITS, on_hull=True),
    Constraint("CL13", CASES[12].antecedent >= 0, where=TRIPLE_FITS, on_hull=True),
)

PATHS = Family(
    "paths",
    "variables for paths of two arcs, with their linking constraints",
    "the reformulation-linearization technique",
    dominance=(Dominates("paths:rlt", "paths:mccormick"),),
    brings_products=True,
)


def linearising_constraints(linearisation: str | None, constraints: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
    """Return the constraints that a linearisation adds for the products of arcs in `constraints`.

    There are none for `native` or None. Only those of `mccormick` depend on which products occur.
    """
    if linearisation == "logic":
        return RLT + LOGIC
    if linearisation == "rlt":
        return RLT
    if linearisation != "mccormick":
        return ()
    ends: set[tuple[bool, bool]] = set()
    for constraint in constraints:
        for term in constraint.written_terms:
            if constraint.products == y and len(term.variables) > 1:
                first, _, last = term.path
                ends.update(itertools.product(_may_be_depot(first), _may_be_depot(last)))
    return tuple(constraint for end in sorted(ends or {(False, False)}) for constraint in mccormick(*end))


@cache
def mccormick(from_depot: bool, to_depot: bool) -> tuple[Constraint, ...]:
    """Return the McCormick inequalities for the paths through a customer that start or end at the depot, or do not."""
    first = DEPOT if from_depot else i
    last = DEPOT if to_depot else k
    product, entering, leaving = y[first, j, last], x[first, j], x[j, last]
    inequalities = {
        "first": product <= entering,
        "second": product <= leaving,
        "both": product >= entering + leaving - 1,
    }
    on_hull = not (from_depot or to_depot)
    return tuple(
        Constraint(f"mccormick {name}", inequality, path[first, j, last], on_hull=on_hull)
        for name, inequality in inequalities.items()
    )


def _may_be_depot(index: str) -> tuple[bool, ...]:
    """Return the possible answers to whether this index stands for the depot."""
    return (False, True) if index in NODE_INDICES else (index == DEPOT,)
