"""Rows for problems with an order, in which u[j] is a position. docs/orders.md derives them."""

from mtzbench.families.family import Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import equal, i, j, k, n, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import u
from mtzbench.problems.order import v

_PAIR = u[j] - u[i] >= 1 - (n - 1) * v[j, i]

MTZ = Constraint("order pair", _PAIR, problems="orders")

DL = (
    Constraint("order position", equal(u[j], 1 + total(v[i, j], over=i)), problems="orders"),
    Constraint("order lifted pair", u[j] - u[i] >= 2 - x[i, j] + (n - 3) * x[j, i] - n * v[j, i], problems="orders"),
    Constraint("order pair", _PAIR, problems="lop"),
)

BETWEEN = Family(
    "between",
    "three cities, by their six orders",
    "mtzbench, docs/orders.md",
    constraints=(Constraint("between", u[j] - u[i] >= v[i, k] + v[k, j] - (n - 2) * v[j, i]),),
    problems="orders",
)

DICYCLE = Family(
    "dicycle",
    "no cycle of three in the order",
    "Grötschel, Jünger and Reinelt (1984)",
    constraints=(Constraint("dicycle", v[i, j] + v[j, k] + v[k, i] <= 2),),
    problems="orders",
)
