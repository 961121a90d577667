"""Fans that are facets at unequal demands. docs/beyond.md derives them."""

from mtzbench.families.family import TRIPLE_FITS, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

# The fans weigh u[j] - u[i] and u[k] - u[i] equally. The facets in their place weigh them by demands.
_S = q[i] + q[j] + q[k]
_IJ, _IK, _JK = q[i] + q[j], q[i] + q[k], q[j] + q[k]

# fmt: off
_CONSTRAINTS = (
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

FAN_LIFTED = Family("fan-lifted", "fans that are facets at unequal demands", "mtzbench, docs/beyond.md", _CONSTRAINTS)
