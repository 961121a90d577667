"""Rows that tie the columns y[a,b,c] to the products x[a,b] x[b,c] that they stand for."""

from dataclasses import replace
from functools import cache

from mtzbench.algebra.expression import BASE, Indexed, a, b, c, equal, i, j, k, path, total, x, y
from mtzbench.families.family import TRIPLE_FITS, Reach, Rule
from mtzbench.families.ways import WAYS

middle = Indexed("middle")  # every customer, and the base too in the quadratic TSP

SUFFIXES = ("logic", "rlt", "mccormick", "native")  # the default first, then ever weaker

RLT = (
    Rule("rlt out", equal(total(y[a, b, c], over=c), x[a, b]), where=middle[b], with_arc=(a, b)),
    Rule("rlt in", equal(total(y[a, b, c], over=a), x[b, c]), where=middle[b], with_arc=(b, c)),
)

# The antecedents CL7 to CL12 are one rule under the six orders of i, j and k.
LOGIC = (
    Rule("CL7-CL12", WAYS[6].antecedent >= 0, where=TRIPLE_FITS),
    Rule("CL13", WAYS[12].antecedent >= 0, where=TRIPLE_FITS, symmetric=(i, j, k)),
)


@cache
def mccormick(from_base: bool, to_base: bool) -> tuple[Rule, ...]:
    """For the paths through a customer that start, end, or do neither at the base."""
    first, last = BASE if from_base else i, BASE if to_base else k
    product, one, other = y[first, j, last], x[first, j], x[j, last]
    rules = (
        Rule("mccormick first", product <= one, where=path[first, j, last]),
        Rule("mccormick second", product <= other, where=path[first, j, last]),
        Rule("mccormick both", product >= one + other - 1, where=path[first, j, last]),
    )
    reach = Reach(0, 0) if from_base or to_base else Reach(2, 2)
    return tuple(replace(rule, reach=reach) for rule in rules)
