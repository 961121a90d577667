"""Linear rows that the paper does not have. docs/beyond.md derives them."""

from mtzbench.algebra.expression import Q, i, j, k, q, total, u, x
from mtzbench.families.family import PAIR_FITS, Reach, Rule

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
FAN_LIFTED = ()
# fmt: on
