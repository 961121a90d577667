"""The rows that every formulation has. The bounds (6) and (24) are those of the columns."""

from mtzbench.algebra.expression import Indexed, a, b, equal, i, j, m, total, x
from mtzbench.families.family import Rule

fixed = Indexed("fixed")

TOUR = (
    Rule("(3)", equal(total(x[a, b], over=b), 1), problems="tours"),
    Rule("(4)", equal(total(x[a, b], over=a), 1), problems="tours"),
)
ROUTES = (Rule("(21)", equal(total(x[i, b], over=b), 1)), Rule("(22)", equal(total(x[a, j], over=a), 1)))
FLEET = {
    "at-most": (Rule("(19)", total(x[1, j], over=j) <= m), Rule("(20)", total(x[i, 1], over=i) <= m)),
    "exactly": (Rule("(19)", equal(total(x[1, j], over=j), m)), Rule("(20)", equal(total(x[i, 1], over=i), m))),
}
FIXED_ARC = Rule("fixed", x[a, b] >= 1, where=fixed[a, b])
FIXED_EDGE = Rule("fixed", x[a, b] + x[b, a] >= 1, where=fixed[a, b])
