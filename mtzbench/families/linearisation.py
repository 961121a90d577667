"""Rows that tie the columns y[a,b,c] to the products x[a,b] x[b,c] that they stand for."""

from functools import cache

from mtzbench.families.cases import CASES
from mtzbench.families.family import TRIPLE_FITS, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT, NODE_INDICES, i, j, k
from mtzbench.language.variable import path, x, y
from mtzbench.problems.turns import RLT

LINEARISATIONS = ("logic", "rlt", "mccormick", "native")  # the default first, then ever weaker

# The antecedents CL7 to CL12 are one rule under the six orders of i, j and k.
LOGIC = (
    Constraint("CL7-CL12", CASES[6].antecedent >= 0, where=TRIPLE_FITS, on_hull=True),
    Constraint("CL13", CASES[12].antecedent >= 0, where=TRIPLE_FITS, on_hull=True),
)

PATHS = Family(
    "paths",
    "product columns and their rows alone",
    "the reformulation-linearization technique",
    dominance=(Dominates("paths:rlt", "paths:mccormick"),),
    brings_products=True,
)


def linearising_constraints(linearisation: str | None, constraints: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
    """The rows of a suffix, for the products in these rules."""
    if linearisation != "mccormick":
        return {"rlt": RLT, "logic": RLT + LOGIC}.get(linearisation or "", ())
    paths = [
        term.path
        for constraint in constraints
        if constraint.products == y
        for term in constraint.written_terms
        if term.variables[1:]
    ]
    ends = {(first, last) for a, _, c in paths for first in _may_be_depot(a) for last in _may_be_depot(c)}
    return tuple(constraint for end in sorted(ends or {(False, False)}) for constraint in mccormick(*end))


@cache
def mccormick(from_depot: bool, to_depot: bool) -> tuple[Constraint, ...]:
    """For the paths through a customer that start, end, or do neither at the base."""
    first, last = DEPOT if from_depot else i, DEPOT if to_depot else k
    product, one, other = y[first, j, last], x[first, j], x[j, last]
    rows = {"first": product <= one, "second": product <= other, "both": product >= one + other - 1}
    on_hull = not (from_depot or to_depot)
    return tuple(
        Constraint(f"mccormick {name}", row, path[first, j, last], on_hull=on_hull) for name, row in rows.items()
    )


def _may_be_depot(index: str) -> tuple[bool, ...]:
    return (False, True) if index in NODE_INDICES else (index == DEPOT,)
