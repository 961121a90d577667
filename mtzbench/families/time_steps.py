"""Bound the difference of two start times. These bounds are the coefficients of the inequalities for time.

t[j] is the start of service at j, between e[j] and l[j], and d[i,j] is the least time from the start at i to the start
at j. With d[i,j] = e[j] = q[j] and l[j] = Q, each inequality for time is the paper's inequality for load. Where no
vehicle waits, every maximum and minimum equals its first argument. The manual has the derivations.
"""

from mtzbench.language.expression import Expr, i, j, k, maximum
from mtzbench.language.variable import path
from mtzbench.problems.time import d, e, l


def least_step(tail: str, head: str) -> Expr:
    """Return the least value of t[head] - t[tail] if the arc from `tail` to `head` is used."""
    return maximum(d[tail, head], e[head] - l[tail])


def greatest_step(tail: str, head: str) -> Expr:
    """Return the greatest value of t[head] - t[tail] if that arc is used and the vehicle waits only when it must."""
    return maximum(d[tail, head], e[head] - e[tail])


# The least value of t[j] - t[i] when no arc joins i and j, when j follows i, and when i follows j.
APART = e[j] - l[i]
AHEAD = least_step(i, j)
BEHIND = -greatest_step(j, i)

# The time that a route through j, k and i, in that order, has to spare.
ROOM = l[i] - maximum(e[j] + d[j, k] + d[k, i], e[k] + d[k, i], e[i])

# The condition that a vehicle can serve i, j and k one after the other, in some order.
ANY_ORDER = path[i, j, k] | path[i, k, j] | path[j, i, k] | path[j, k, i] | path[k, i, j] | path[k, j, i]
