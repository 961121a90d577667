"""The pair's argument, with the successor of i and the predecessor of j. docs/beyond.md derives it."""

from mtzbench.algebra.column import x
from mtzbench.algebra.expression import i, j, k, total
from mtzbench.algebra.rule import Rule
from mtzbench.families.family import PAIR_FITS, UNTIMED, Family, Implies
from mtzbench.problems.load import Q, q, u

_ROW = u[j] - u[i] >= q[j] - Q + Q * x[i, j] + total(q[k] * (x[i, k] + x[k, j]), over=k)

STAR = Family(
    "star",
    "pair rows with all their neighbours",
    "mtzbench, docs/beyond.md",
    rules=(Rule("star", _ROW, where=PAIR_FITS),),
    orders=(Implies("star", "mtz", UNTIMED),),
)
