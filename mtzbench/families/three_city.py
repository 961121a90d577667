"""Rows over three customers: sections 2.3 and 3.3 of Dietz, Adams and Yang."""

from mtzbench.algebra.column import x
from mtzbench.algebra.expression import i, j, k, n
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import TRIPLE_FITS
from mtzbench.problems.load import Q, q, u

# fmt: off
EQ28 = Rule(
    "(28)",
    u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i] + q[k] * (x[i, k] + x[k, j])
    - q[k] * (x[j, i] * x[i, k] + x[k, j] * x[j, i]) + (Q - q[k]) * x[i, k] * x[k, j]
    + (Q - q[i] - q[j] - q[k]) * x[j, k] * x[k, i],
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ8 = Rule(
    "(8)",
    u[j] - u[i] >= (2 - n) + (n - 1) * x[i, j] + (x[i, k] + x[k, j]) + (n - 2) * x[i, k] * x[k, j]
    + (n - 4) * (x[j, i] * x[i, k] + x[k, j] * x[j, i] + x[j, k] * x[k, i]),
    problems="tours",
    on_hull=True,
)

EQ29 = Rule(
    "(29)",
    u[j] - u[i] >= (q[j] + q[k] - 2 * Q) + Q * (x[i, k] + x[k, j]) + (Q + (q[i] + q[j]) / 2) * x[i, j]
    + (Q - q[k] - (q[i] + q[j]) / 2) * (x[j, k] + x[k, i]) + (Q - q[i] - q[j] - q[k]) * x[j, i],
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ30 = Rule(
    "(30)",
    u[j] - u[i] >= (q[j] + q[k] - 2 * Q) + (2 * Q - q[k]) * x[i, j] + (Q - q[i] - q[j] - q[k]) * x[j, i]
    + Q * (x[i, k] + x[k, j]),
    where=TRIPLE_FITS,
    on_hull=True,
)

EQ31 = Rule(
    "(31)",
    u[j] - u[i] >= (q[i] + 2 * q[j] + q[k] - 2 * Q) + Q * x[i, j] + (2 * Q - 2 * q[i] - 2 * q[j] - q[k]) * x[j, i]
    + (Q - q[i] - q[j] - q[k]) * (x[j, k] + x[k, i]),
    where=TRIPLE_FITS,
    on_hull=True,
)
# fmt: on
