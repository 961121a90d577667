"""Rows over one or two customers: sections 2.1, 3.1 and 3.2 of Dietz, Adams and Yang.

Each is written for routes. The paper's form for tours is the case q = 1 and Q = n - 1, except (2).
"""

from mtzbench.families.family import PAIR_FITS
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, largest, n, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

EQ23 = Constraint("(23)", u[j] - u[i] >= (q[j] - Q) + Q * x[i, j], where=PAIR_FITS, on_hull=True)

EQ16 = Constraint(
    "(16)", u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i], where=PAIR_FITS, on_hull=True
)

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

EQ18 = Constraint("(18)", u[j] <= q[j] * x[1, j] + Q * (1 - x[1, j]))

EQ27 = (
    Constraint("(27) left", q[j] + _load_before <= u[j]),
    Constraint("(27) right", u[j] <= q[j] * x[1, j] + (x[1, j] - 1) * (_load_after - Q)),
)
