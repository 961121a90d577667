"""The Miller-Tucker-Zemlin constraints, and the assignment relaxation that they are added to.

If the arc from i to j is used, the label of j exceeds that of i. Labels cannot rise all the way round a cycle, so every
cycle passes through the depot.
"""

from mtzbench.families.family import PAIR_FITS, PAPER, Family
from mtzbench.families.time_steps import AHEAD, APART
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, n
from mtzbench.language.variable import arc, x
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.order import v
from mtzbench.problems.time import t

EQ23 = Constraint("(23)", u[j] - u[i] >= (q[j] - Q) + Q * x[i, j], where=PAIR_FITS, on_hull=True)

EQ23_TIME = Constraint("(23T)", t[j] - t[i] >= APART + (AHEAD - APART) * x[i, j], where=arc[i, j], on_hull=True)

# In a problem with an order, u[j] is a position and v[i,j] says that i comes before j.
POSITIONS_FOLLOW_ORDER = u[j] - u[i] >= 1 - (n - 1) * v[j, i]

ASSIGNMENT = Family("assignment", "degree constraints alone", f"{PAPER}, (3)-(4) and (19)-(22)", problems="all")

MTZ = Family(
    "mtz",
    "Miller-Tucker-Zemlin constraints",
    f"Miller, Tucker and Zemlin (1960); Kulkarni and Bhave (1985); {PAPER}, (5) and (23)",
    constraints=(EQ23, EQ23_TIME, Constraint("order pair", POSITIONS_FOLLOW_ORDER, problems="orders")),
    problems="all",
)
