"""Linear rows that the paper does not have. docs/beyond.md derives them."""

from mtzbench.algebra.expression import Q, i, j, k, q, total, u, x
from mtzbench.families.family import PAIR_FITS, TRIPLE_FITS, Reach, Rule

_OVERFULL = q[i] + q[j] + q[k] > Q

# fmt: off
OVERFULL = (
    Rule(
        "overfull triple",
        x[i, j] + x[j, i] + x[i, k] + x[k, i] + x[j, k] + x[k, j] <= 1,
        where=_OVERFULL,
        symmetric=(i, j, k),
    ),
    Rule(
        "overfull pair",
        u[j] - u[i] >= (q[j] - Q) + Q * x[i, j] + (Q - q[i] - q[j]) * x[j, i]
        + total(q[k] * (x[i, k] + x[k, j]), over=k, where=_OVERFULL),
        where=PAIR_FITS,
        reach=Reach(0, 1),  # with x[i,j] and x[j,i] at 0, it follows from (17)
    ),
)

# The fans weigh u[j] - u[i] and u[k] - u[i] equally. The facets in their place weigh them by demands.
_S = q[i] + q[j] + q[k]
_IJ, _IK, _JK = q[i] + q[j], q[i] + q[k], q[j] + q[k]

FAN_LIFTED = (
    Rule(
        "fan-lifted out",
        _IK * (u[j] - u[i]) + _IJ * (u[k] - u[i]) >= q[j] * q[k] - q[i] * q[i]
        + (q[i] + _S) * (_S - 2 * Q + Q * (x[i, j] + x[i, k] + x[j, k] + x[k, j]) + (Q - _S) * (x[j, i] + x[k, i]))
        - _S * (_IK * x[j, k] + _IJ * x[k, j]),
        where=TRIPLE_FITS,
        symmetric=(j, k),
    ),
    Rule(
        "fan-lifted in",
        _JK * (u[j] - u[i]) + _IJ * (u[j] - u[k]) >= q[j] * q[j] - q[i] * q[k]
        + (q[j] + _S) * (_S - 2 * Q + Q * (x[i, j] + x[k, j] + x[i, k] + x[k, i]) + (Q - _S) * (x[j, i] + x[j, k]))
        - _S * (_IJ * x[i, k] + _JK * x[k, i]),
        where=TRIPLE_FITS,
        symmetric=(i, k),
    ),
)
# fmt: on
