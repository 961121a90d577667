"""Precedence formulations of the TSP, in which v[i,j] says that i is visited before j.

The families share v with each other, and with a problem that has an order. `ssb` and `ssb2` lift the triangle
inequality differently. `ssb2` is the model that Roberti and Toth (2012) call SSB, and `ssb` has the triangle of `sst`.
"""

from dataclasses import replace

from mtzbench.families.family import Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import equal, i, j, k, n, total
from mtzbench.language.variable import Variable, before, x
from mtzbench.problems.order import ARC_IN_ORDER, ONE_FIRST, v

GP = Family(
    "gp",
    "Gouveia-Pires precedence variables",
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
    "precedence variables with the lifted triangles of sst",
    "Sarin, Sherali and Bhootra (2005); not the SSB of Roberti and Toth (2012), which is ssb2",
    constraints=(*_ORDER, Constraint("ssb base", x[1, j] + x[j, 1] <= 1, where=n > 2)),
    problems="tours",
    dominance=(Dominates("ssb", "dicycle"),),
)

SSB2 = Family(
    "ssb2",
    "Sarin-Sherali-Bhootra precedence variables (SSB)",
    "L2ATSPxy of Sarin, Sherali and Bhootra (2005); SSB in Roberti and Toth (2012)",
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
    "Sherali-Sarin-Tsai precedence variables with flows (SST)",
    "Sherali, Sarin and Tsai (2006); SST in Roberti and Toth (2012)",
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
