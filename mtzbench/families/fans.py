"""The fan inequalities, which compare the label of one customer with those of two others.

(32) to (39) are the appendix of the paper. Which of them applies to a triple depends on the order of its demands. They
weigh the two differences of labels equally. The lifted fans weigh them by demands, and are facets at unequal demands.
"""

from dataclasses import replace

from mtzbench.families.family import (
    BEKTAS_GOUVEIA,
    DERIVED_HERE,
    PAPER,
    TRIPLE_FITS,
    Family,
)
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

# The quadratic halves follow. Each, added to its copy with two indices exchanged, gives one of the fans above.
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

# The demands of the triple and of its pairs.
_S = q[i] + q[j] + q[k]
_IJ, _IK, _JK = q[i] + q[j], q[i] + q[k], q[j] + q[k]

_LIFTED = (
    Constraint(
        "fan-lifted out",
        _IK * (u[j] - u[i]) + _IJ * (u[k] - u[i]) >= q[j] * q[k] - q[i] * q[i]
        + (q[i] + _S) * (_S - 2 * Q + Q * (x[i, j] + x[i, k] + x[j, k] + x[k, j]) + (Q - _S) * (x[j, i] + x[k, i]))
        - _S * (_IK * x[j, k] + _IJ * x[k, j]),
        where=TRIPLE_FITS,
        on_hull=True,
    ),
    Constraint(
        "fan-lifted in",
        _JK * (u[j] - u[i]) + _IJ * (u[j] - u[k]) >= q[j] * q[j] - q[i] * q[k]
        + (q[j] + _S) * (_S - 2 * Q + Q * (x[i, j] + x[k, j] + x[i, k] + x[k, i]) + (Q - _S) * (x[j, i] + x[j, k]))
        - _S * (_IJ * x[i, k] + _JK * x[k, i]),
        where=TRIPLE_FITS,
        on_hull=True,
    ),
)
# fmt: on

# At equal demands (34) is (32) and (38) is (36). The further conditions keep those from being written twice.
FAN_OUT = Family(
    "fan-out",
    "fan inequalities: two customers after one",
    f"{PAPER}, (12), (32) and (34); {BEKTAS_GOUVEIA}",
    constraints=(EQ32, replace(EQ34, where=EQ34.where & (q[i] > minimum(q[j], q[k])))),
)

FAN_IN = Family(
    "fan-in",
    "fan inequalities: two customers before one",
    f"{PAPER}, (14), (36) and (38); {BEKTAS_GOUVEIA}",
    constraints=(EQ36, replace(EQ38, where=EQ38.where & (q[j] > minimum(q[i], q[k])))),
)

FAN_LIFTED = Family("fan-lifted", "fan inequalities weighted by the demands", DERIVED_HERE, _LIFTED)
