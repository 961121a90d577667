"""Rows that tie the columns y[a,b,c] to the products x[a,b] x[b,c] that they stand for."""

from functools import cache

from mtzbench.algebra.column import path, x, y
from mtzbench.algebra.expression import BASE, NODE_INDICES, i, j, k
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import TRIPLE_FITS, Family, Implies
from mtzbench.families.ways import WAYS
from mtzbench.problems.turns import RLT

SUFFIXES = ("logic", "rlt", "mccormick", "native")  # the default first, then ever weaker

# The antecedents CL7 to CL12 are one rule under the six orders of i, j and k.
LOGIC = (
    Rule("CL7-CL12", WAYS[6].antecedent >= 0, where=TRIPLE_FITS, on_hull=True),
    Rule("CL13", WAYS[12].antecedent >= 0, where=TRIPLE_FITS, on_hull=True),
)

PATHS = Family(
    "paths",
    "product columns and their rows alone",
    "the reformulation-linearization technique",
    orders=(Implies("paths:rlt", "paths:mccormick"),),
    brings_products=True,
)


def tying(suffix: str | None, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
    """The rows of a suffix, for the products in these rules."""
    if suffix != "mccormick":
        return {"rlt": RLT, "logic": RLT + LOGIC}.get(suffix or "", ())
    paths = [term.path for rule in rules if rule.products == y for term in rule.written_terms if term.variables[1:]]
    ends = {(first, last) for a, _, c in paths for first in _may_be_base(a) for last in _may_be_base(c)}
    return tuple(rule for end in sorted(ends or {(False, False)}) for rule in mccormick(*end))


@cache
def mccormick(from_base: bool, to_base: bool) -> tuple[Rule, ...]:
    """For the paths through a customer that start, end, or do neither at the base."""
    first, last = BASE if from_base else i, BASE if to_base else k
    product, one, other = y[first, j, last], x[first, j], x[j, last]
    rows = {"first": product <= one, "second": product <= other, "both": product >= one + other - 1}
    on_hull = not (from_base or to_base)
    return tuple(Rule(f"mccormick {name}", row, path[first, j, last], on_hull=on_hull) for name, row in rows.items())


def _may_be_base(index: str) -> tuple[bool, ...]:
    return (False, True) if index in NODE_INDICES else (index == BASE,)
