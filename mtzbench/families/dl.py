"""The lifted MTZ constraints of Desrochers and Laporte, and the families that tighten their bounds on a label.

The MTZ constraint for i and j is lifted with the reverse arc, and each label is bounded by what its predecessor and its
successor imply. For loads these are sections 2.1, 3.1 and 3.2 of the paper.
"""

from dataclasses import replace

from mtzbench.families.family import PAIR_FITS, PAPER, Dominates, Family
from mtzbench.families.mtz import POSITIONS_FOLLOW_ORDER
from mtzbench.families.time_steps import AHEAD, APART, BEHIND
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import a, b, equal, i, j, largest, maximum, minimum, n, total
from mtzbench.language.variable import arc, x
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.order import v
from mtzbench.problems.time import AS_FIRST, d, e, l, t

EQ16 = Constraint(
    "(16)",
    u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i],
    where=PAIR_FITS,
    on_hull=True,
    pair_hull=True,
)

EQ16_TIME = Constraint(
    "(16T)",
    t[j] - t[i] >= APART + (AHEAD - APART) * x[i, j] + (BEHIND - APART) * x[j, i],
    where=arc[i, j] | arc[j, i],
    on_hull=True,
    pair_hull=True,
)

# The bounds for the TSP are not the case q = 1 of those for the CVRP, (17).
EQ2 = (
    Constraint("(2) left", 2 - x[1, j] + (n - 3) * x[j, 1] <= u[j], problems="tours"),
    Constraint("(2) right", u[j] <= (n - 2) + (3 - n) * x[1, j] + x[j, 1], problems="tours"),
)

_load_before = total(q[i] * x[i, j], over=i)
_load_after = total(q[i] * x[j, i], over=i)

EQ17 = (
    Constraint("(17) left", q[j] + _load_before <= u[j]),
    Constraint("(17) right", u[j] <= Q - (Q - largest(q[i], over=i, where=PAIR_FITS) - q[j]) * x[1, j] - _load_after),
)

EQ17_TIME = (
    Constraint("(17T) left", t[j] >= total(maximum(e[a] + d[a, j], e[j]) * x[a, j], over=a)),
    Constraint("(17T) right", t[j] <= total(minimum(l[b] - d[j, b], l[j]) * x[j, b], over=b)),
)

_FOR_ORDERS = (
    Constraint("order position", equal(u[j], 1 + total(v[i, j], over=i)), problems="orders"),
    Constraint("order lifted pair", u[j] - u[i] >= 2 - x[i, j] + (n - 3) * x[j, i] - n * v[j, i], problems="orders"),
    Constraint("order pair", POSITIONS_FOLLOW_ORDER, problems="lop"),
)

DL = Family(
    "dl",
    "Desrochers-Laporte lifted MTZ constraints and bounds",
    f"Desrochers and Laporte (1991); Kara, Laporte and Bektaş (2004); {PAPER}, (1)-(2) and (16)-(17)",
    constraints=(
        EQ16,
        EQ16_TIME,
        *EQ2,
        *(replace(constraint, problems="routes") for constraint in EQ17),
        *EQ17_TIME,
        *_FOR_ORDERS,
    ),
    problems="all",
    dominance=(Dominates("dl", "mtz"),),
)

EQ18 = Constraint("(18)", u[j] <= q[j] * x[1, j] + Q * (1 - x[1, j]))

EQ18_TIME = Constraint("(18T)", t[j] <= AS_FIRST * x[1, j] + l[j] * (1 - x[1, j]))

KARA = Family(
    "kara",
    "upper bound on the label of a route's first customer",
    f"Kara (2010); {PAPER}, (18) and (26)",
    constraints=(EQ18, EQ18_TIME),
)

EQ27 = (
    Constraint("(27) left", q[j] + _load_before <= u[j]),
    Constraint("(27) right", u[j] <= q[j] * x[1, j] + (x[1, j] - 1) * (_load_after - Q)),
)

QUADRATIC_BOUND = Family("quadratic-bound", "quadratic bounds on a load", f"{PAPER}, (27)", EQ27, problems="routes")
