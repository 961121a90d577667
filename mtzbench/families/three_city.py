"""Rows over three customers: sections 2.3 and 3.3 of Dietz, Adams and Yang."""

from mtzbench.families.family import TRIPLE_FITS
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, n
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

# fmt: off
EQ28 = Constraint(
    "(28)",
    u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i] + q[k] * (x[i, k] + x[k, j])
    - q[k] * (x[j, i] * x[i, k] + x[k, j] * x[j, i]) + (Q - q[k]) * x[i, k] * x[k, j]
    + (Q - q[i] - q[j] - q[k]) * x[j, k] * x[k, i],
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ8 = Constraint(
    "(8)",
    u[j] - u[i] >= (2 - n) + (n - 1) * x[i, j] + (x[i, k] + x[k, j]) + (n - 2) * x[i, k] * x[k, j]
    + (n - 4) * (x[j, i] * x[i, k] + x[k, j] * x[j, i] + x[j, k] * x[k, i]),
    problems="tours",
    on_hull=True,
)

EQ29 = Constraint(
    "(29)",
    u[j] - u[i] >= (q[j] + q[k] - 2 * Q) + Q * (x[i, k] + x[k, j]) + (Q + (q[i] + q[j]) / 2) * x[i, j]
    + (Q - q[k] - (q[i] + q[j]) / 2) * (x[j, k] + x[k, i]) + (Q - q[i] - q[j] - q[k]) * x[j, i],
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ30 = Constraint(
    "(30)",
    u[j] - u[i] >= (q[j] + q[k] - 2 * Q) + (2 * Q - q[k]) * x[i, j] + (Q - q[i] - q[j] - q[k]) * x[j, i]
    + Q * (x[i, k] + x[k, j]),
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ31 = Constraint(
    "(31)",
    u[j] - u[i] >= (q[i] + 2 * q[j] + q[k] - 2 * Q) + Q * x[i, j] + (2 * Q - 2 * q[i] - 2 * q[j] - q[k]) * x[j, i]
    + (Q - q[i] - q[j] - q[k]) * (x[j, k] + x[k, i]),
    where=TRIPLE_FITS,
    on_hull=True,
)
# fmt: on
