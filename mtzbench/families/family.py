"""What a family is made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mtzbench.cutsets.cutset import Cutset
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k
from mtzbench.language.variable import Variable, y
from mtzbench.problems.capacity import Q, q

PAIR_FITS = q[i] + q[j] <= Q
TRIPLE_FITS = q[i] + q[j] + q[k] <= Q


class Dominates(NamedTuple):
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
    constraints: tuple[Constraint, ...] = ()
    problems: str = "both"  # see `Problem.is_among`
    cutset: Cutset | None = None
    dominance: tuple[Dominates, ...] = ()  # that `check` holds every run to
    proved: bool = True  # for all instances. If not, it is tested on each instance that it is run on.
    brings_products: bool = False  # it has the rows of a suffix, though it multiplies no arcs itself

    @cached_property
    def takes_linearisation(self) -> bool:
        return self.brings_products or any(
            constraint.products == y and constraint.is_quadratic for constraint in self.constraints
        )

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys(variable for constraint in self.constraints for variable in constraint.variables))


UNTIMED = "tsp, atsp, qtsp, mtsp, cvrp"  # the problems whose only labels are loads
