"""The appendix of Dietz, Adams and Yang: (32) to (39), which depend on the order of the demands."""

from mtzbench.families.family import TRIPLE_FITS
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, maximum, minimum
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

# fmt: off
EQ32 = Constraint(
    "(32)",
    -2 * u[i] + u[j] + u[k] >= 2 * (q[i] + q[j] + q[k] - 2 * Q)
    + ((-q[i] + q[j]) / 2 + 2 * Q) * x[i, j]
    + ((-5 * q[i] - 3 * q[k]) / 2 - 2 * q[j] + 2 * Q) * x[j, i]
    + ((-q[i] + q[k]) / 2 + 2 * Q) * x[i, k]
    + ((-5 * q[i] - 3 * q[j]) / 2 - 2 * q[k] + 2 * Q) * x[k, i]
    + ((-3 * q[i] - q[j]) / 2 - q[k] + 2 * Q) * x[j, k]
    + ((-3 * q[i] - q[k]) / 2 - q[j] + 2 * Q) * x[k, j],
    where=TRIPLE_FITS & (q[i] <= minimum(q[j], q[k])),
    on_hull=True,
)

EQ34 = Constraint(
    "(34)",
    -2 * u[i] + u[j] + u[k] >= 2 * (-q[i] + 2 * q[j] + 2 * q[k] - 2 * Q)
    + ((3 * q[i] - q[j]) / 2 - q[k] + 2 * Q) * x[i, j]
    + ((-q[i] - 5 * q[k]) / 2 - 3 * q[j] + 2 * Q) * x[j, i]
    + ((3 * q[i] - q[k]) / 2 - q[j] + 2 * Q) * x[i, k]
    + ((-q[i] - 5 * q[j]) / 2 - 3 * q[k] + 2 * Q) * x[k, i]
    + ((q[i] - 3 * q[j]) / 2 - 2 * q[k] + 2 * Q) * x[j, k]
    + ((q[i] - 3 * q[k]) / 2 - 2 * q[j] + 2 * Q) * x[k, j],
    where=TRIPLE_FITS & (q[i] >= maximum(q[j], q[k])),
    on_hull=True,
)

EQ36 = Constraint(
    "(36)",
    -u[i] + 2 * u[j] - u[k] >= 2 * (3 * q[j] - 2 * Q)
    + (q[i] + (-3 * q[j] + q[k]) / 2 + 2 * Q) * x[i, j]
    + ((-3 * q[i] - 7 * q[j]) / 2 - q[k] + 2 * Q) * x[j, i]
    + ((-q[i] - 5 * q[j]) / 2 + 2 * Q) * x[i, k]
    + ((-5 * q[j] - q[k]) / 2 + 2 * Q) * x[k, i]
    + (-q[i] + (-7 * q[j] - 3 * q[k]) / 2 + 2 * Q) * x[j, k]
    + ((q[i] - 3 * q[j]) / 2 + q[k] + 2 * Q) * x[k, j],
    where=TRIPLE_FITS & (q[j] <= minimum(q[i], q[k])),
    on_hull=True,
)

EQ38 = Constraint(
    "(38)",
    -u[i] + 2 * u[j] - u[k] >= 2 * (q[i] + q[j] + q[k] - 2 * Q)
    + ((q[j] - q[k]) / 2 + 2 * Q) * x[i, j]
    + ((-5 * q[i] - 3 * q[j]) / 2 - 2 * q[k] + 2 * Q) * x[j, i]
    + ((-3 * q[i] - q[j]) / 2 - q[k] + 2 * Q) * x[i, k]
    + (-q[i] + (-q[j] - 3 * q[k]) / 2 + 2 * Q) * x[k, i]
    + (-2 * q[i] + (-3 * q[j] - 5 * q[k]) / 2 + 2 * Q) * x[j, k]
    + ((-q[i] + q[j]) / 2 + 2 * Q) * x[k, j],
    where=TRIPLE_FITS & (q[j] >= maximum(q[i], q[k])),
    on_hull=True,
)

# The quadratic halves. Each, added to its copy with two indices exchanged, gives one of the above.
T3 = (
    (Q - q[j] - q[k]) * (x[i, k] * x[k, j] - x[i, j] * x[j, k]) + (-q[i] - q[k]) * x[j, i] * x[i, k]
    + (Q - q[k]) * x[j, k] * x[k, i] + (q[i] + q[j]) * x[k, i] * x[i, j] + (q[j] - Q) * x[k, j] * x[j, i]
)

T4 = (
    2 * q[i] * x[i, j] * x[j, k] + (-q[j] - q[k] + Q) * x[i, k] * x[k, j]
    + (q[i] + q[j] - q[k] - Q) * x[j, i] * x[i, k] + (q[i] - q[j] - q[k] + Q) * x[j, k] * x[k, i]
    + (q[i] + q[j] - Q) * x[k, i] * x[i, j] - 2 * q[k] * x[k, j] * x[j, i]
)

EQ33 = Constraint(
    "(33)",
    u[j] - u[i] >= (q[i] + q[j] + q[k] - 2 * Q) + ((-q[i] - q[j]) / 2 - q[k] + 2 * Q) * x[i, j]
    + (-q[i] - 2 * q[j] - q[k] + 2 * Q) * x[j, i] + (q[j] + q[k]) * x[i, k] + (-3 * q[i] - q[j]) / 2 * x[k, i]
    + ((-q[i] - q[j]) / 2 - q[k] + Q) * x[j, k] + (-q[i] + Q) * x[k, j] + T3,
    where=TRIPLE_FITS & (q[i] <= q[j]),
    on_hull=True,
)

EQ35 = Constraint(
    "(35)",
    u[j] - u[i] >= (-q[i] + 3 * q[j] + q[k] - 2 * Q) + ((q[i] - 3 * q[j]) / 2 - q[k] + 2 * Q) * x[i, j]
    + (-3 * q[j] - q[k] + 2 * Q) * x[j, i] + (q[i] + q[k]) * x[i, k] + (-q[i] - 3 * q[j]) / 2 * x[k, i]
    + ((q[i] - 3 * q[j]) / 2 - q[k] + Q) * x[j, k] + (-q[j] + Q) * x[k, j] + T3,
    where=TRIPLE_FITS & (q[i] >= q[j]),
    on_hull=True,
)

EQ37 = Constraint(
    "(37)",
    u[j] - u[i] >= (q[i] + 3 * q[j] - q[k] - 2 * Q) + (-q[i] + (-3 * q[j] + q[k]) / 2 + 2 * Q) * x[i, j]
    + (-2 * q[i] - 3 * q[j] + q[k] + 2 * Q) * x[j, i] + (-q[i] - q[j] + q[k] + Q) * x[i, k]
    + (-q[i] + (-3 * q[j] + q[k]) / 2 + Q) * x[k, i] + (-2 * q[i] + (-q[j] + q[k]) / 2) * x[j, k]
    + 2 * q[k] * x[k, j] + T4,
    where=TRIPLE_FITS & (q[j] <= q[k]),
    on_hull=True,
)

EQ39 = Constraint(
    "(39)",
    u[j] - u[i] >= (q[i] + q[j] + q[k] - 2 * Q) + (-q[i] + (-q[j] - q[k]) / 2 + 2 * Q) * x[i, j]
    + (-2 * q[i] - 2 * q[j] + 2 * Q) * x[j, i] + (-q[i] + Q) * x[i, k]
    + (-q[i] + (-q[j] - q[k]) / 2 + Q) * x[k, i] + (-2 * q[i] + (q[j] - q[k]) / 2) * x[j, k]
    + (q[j] + q[k]) * x[k, j] + T4,
    where=TRIPLE_FITS & (q[j] >= q[k]),
    on_hull=True,
)
# fmt: on
