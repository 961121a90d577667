"""Formulations with v[i,j] for "i is before j". They share it with each other, and with a problem that has an order."""

from dataclasses import replace

from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import equal, i, j, k, n, total
from mtzbench.language.variable import Variable, before, x
from mtzbench.problems.order import ARC_IN_ORDER, ONE_FIRST, v

GP = Family(
    "gp",
    "columns for 'i before j'",
    "Gouveia and Pires (1999)",
    constraints=(
        replace(ARC_IN_ORDER, label="gp before"),
        Constraint("gp not after", x[i, j] + v[j, i] <= 1),
        Constraint("gp pair", x[i, j] + x[j, i] + v[k, i] - v[k, j] <= 1),
        Constraint("gp path", x[i, j] + x[k, j] + x[i, k] + v[k, i] - v[k, j] <= 1),
    ),
    problems="tours",
)

_ORDER = (ONE_FIRST, ARC_IN_ORDER, Constraint("lifted triangle", v[i, j] + x[j, i] + v[j, k] + v[k, i] <= 2))

SSB = Family(
    "ssb",
    "precedence columns with lifted triangles",
    "Sarin, Sherali and Bhootra (2005)",
    constraints=(*_ORDER, Constraint("ssb base", x[1, j] + x[j, 1] <= 1, where=n > 2)),
    problems="tours",
    dominance=(Dominates("ssb", "dicycle"),),
)

SSB2 = Family(
    "ssb2",
    "precedence variables with the lifted triangles of L2ATSPxy",
    "Sarin, Sherali and Bhootra (2005)",
    constraints=(
        ONE_FIRST,
        ARC_IN_ORDER,
        Constraint("ssb base", x[1, j] + x[j, 1] <= 1, where=n > 2),
        Constraint("ssb2 triangle", x[i, j] + v[j, k] + x[k, j] + v[k, i] + x[i, k] <= 2),
    ),
    problems="tours",
)

s = Variable("s", (i, j, k), means=x[i, k] * before[k, j], upper=1)

SST = Family(
    "sst",
    "the same with a flow for each pair",
    "Sherali, Sarin and Tsai (2006)",
    constraints=(
        *_ORDER,
        Constraint("sst first", x[1, i] <= v[i, j]),
        Constraint("sst last", x[i, 1] <= v[j, i]),
        Constraint("sst most", s[i, j, k] <= x[i, k]),
        Constraint("sst out", equal(x[i, j] + total(s[i, j, k], over=k), v[i, j])),
        Constraint("sst in", equal(x[1, k] + total(s[i, j, k], over=i), v[k, j])),
    ),
    problems="tours",
    dominance=(Dominates("sst", "ssb+dfj"),),
)
