"""Subtour elimination constraints: those on two customers, those on up to three, and all of them."""

from mtzbench.cutsets import subtours
from mtzbench.families.family import UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k
from mtzbench.language.variable import x

_DFJ = "Dantzig, Fulkerson and Johnson (1954)"
_TWO = Constraint("subtour2", x[i, j] + x[j, i] <= 1, on_hull=True)
_THREE = Constraint("subtour3", x[i, j] + x[j, i] + x[i, k] + x[k, i] + x[j, k] + x[k, j] <= 2, on_hull=True)

SUBTOUR2 = Family(
    "subtour2", "subtour elimination on two customers", _DFJ, (_TWO,), dominance=(Dominates("dl", "subtour2", UNTIMED),)
)

SUBTOUR3 = Family("subtour3", "subtour elimination on two and three customers", _DFJ, (_TWO, _THREE))

DFJ = Family(
    "dfj",
    "all subtour elimination constraints: the Held-Karp bound",
    _DFJ,
    problems="tours",
    cutset=subtours.DFJ,
    dominance=(Dominates("dfj", "subtour3+gg", "tours"),),
)
