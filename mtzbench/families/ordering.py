"""Families that apply only to problems with an order, in which u[j] is a position and v[i,j] says that i precedes j."""

from mtzbench.families.family import DERIVED_HERE, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, n
from mtzbench.problems.capacity import u
from mtzbench.problems.order import v

BETWEEN = Family(
    "between",
    "positions lifted with a third node that lies between two",
    DERIVED_HERE,
    constraints=(Constraint("between", u[j] - u[i] >= v[i, k] + v[k, j] - (n - 2) * v[j, i]),),
    problems="orders",
)

DICYCLE = Family(
    "dicycle",
    "3-dicycle inequalities of linear ordering",
    "Grötschel, Jünger and Reinelt (1984)",
    constraints=(Constraint("dicycle", v[i, j] + v[j, k] + v[k, i] <= 2),),
    problems="orders",
)
