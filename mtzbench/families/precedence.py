"""Formulations with v[i,j] for "i is before j". They share it with each other, and with a problem that has an order."""

from dataclasses import replace

from mtzbench.algebra.column import Column, before, x
from mtzbench.algebra.expression import equal, i, j, k, n, total
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import Family, Implies
from mtzbench.problems.order import ARC_IN_ORDER, ONE_FIRST, v

GP = Family(
    "gp",
    "columns for 'i before j'",
    "Gouveia and Pires (1999)",
    rules=(
        replace(ARC_IN_ORDER, label="gp before"),
        Rule("gp not after", x[i, j] + v[j, i] <= 1),
        Rule("gp pair", x[i, j] + x[j, i] + v[k, i] - v[k, j] <= 1),
        Rule("gp path", x[i, j] + x[k, j] + x[i, k] + v[k, i] - v[k, j] <= 1),
    ),
    problems="tours",
)

_ORDER = (ONE_FIRST, ARC_IN_ORDER, Rule("lifted triangle", v[i, j] + x[j, i] + v[j, k] + v[k, i] <= 2))

SSB = Family(
    "ssb",
    "precedence columns with lifted triangles",
    "Sarin, Sherali and Bhootra (2005)",
    rules=(*_ORDER, Rule("ssb base", x[1, j] + x[j, 1] <= 1, where=n > 2)),
    problems="tours",
    orders=(Implies("ssb", "dicycle"),),
)

s = Column("s", (i, j, k), means=x[i, k] * before[k, j], upper=1)

SST = Family(
    "sst",
    "the same with a flow for each pair",
    "Sherali, Sarin and Tsai (2006)",
    rules=(
        *_ORDER,
        Rule("sst first", x[1, i] <= v[i, j]),
        Rule("sst last", x[i, 1] <= v[j, i]),
        Rule("sst most", s[i, j, k] <= x[i, k]),
        Rule("sst out", equal(x[i, j] + total(s[i, j, k], over=k), v[i, j])),
        Rule("sst in", equal(x[1, k] + total(s[i, j, k], over=i), v[k, j])),
    ),
    problems="tours",
    orders=(Implies("sst", "ssb+dfj"),),
)
