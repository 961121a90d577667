"""The pair's argument, with the successor of i and the predecessor of j. docs/beyond.md derives it."""

from mtzbench.families.family import PAIR_FITS, UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k, total
from mtzbench.language.variable import x
from mtzbench.problems.capacity import Q, q, u

_ROW = u[j] - u[i] >= q[j] - Q + Q * x[i, j] + total(q[k] * (x[i, k] + x[k, j]), over=k)

STAR = Family(
    "star",
    "pair rows with all their neighbours",
    "mtzbench, docs/beyond.md",
    constraints=(Constraint("star", _ROW, where=PAIR_FITS),),
    dominance=(Dominates("star", "mtz", UNTIMED),),
)
