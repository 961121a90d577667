"""What a family is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mtzbench.algebra.column import Column, y
from mtzbench.algebra.expression import i, j, k
from mtzbench.algebra.rule import Rule
from mtzbench.cuts.cutset import Cutset
from mtzbench.problems.load import Q, q

PAIR_FITS = q[i] + q[j] <= Q
TRIPLE_FITS = q[i] + q[j] + q[k] <= Q


class Implies(NamedTuple):
    """The LP bound of the first formulation is never weaker than that of the second."""

    stronger: str
    weaker: str
    problems: str = "all"
    rows: bool = True  # whether that stays so when both get more rows on the labels, and not only rows on arcs


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    summary: str
    source: str
    rules: tuple[Rule, ...] = ()
    problems: str = "both"  # see `Problem.is_among`
    cutset: Cutset | None = None
    orders: tuple[Implies, ...] = ()  # that `check` holds every run to
    proved: bool = True  # for all instances. If not, it is tested on each instance that it is run on.
    brings_products: bool = False  # it has the rows of a suffix, though it multiplies no arcs itself

    @cached_property
    def takes_suffix(self) -> bool:
        return self.brings_products or any(rule.products == y and rule.is_quadratic for rule in self.rules)

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return tuple(dict.fromkeys(column for rule in self.rules for column in rule.columns))


UNTIMED = "tsp, atsp, qtsp, mtsp, cvrp"  # the problems whose only labels are loads
