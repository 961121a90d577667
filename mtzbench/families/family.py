"""Define a family of inequalities, and the conditions and citations that several families share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mtzbench.cutsets.cutset import Cutset
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import i, j, k
from mtzbench.language.variable import Variable, y
from mtzbench.plugins.declaration import Plugin
from mtzbench.problems.capacity import Q, q

PAIR_FITS = q[i] + q[j] <= Q
TRIPLE_FITS = q[i] + q[j] + q[k] <= Q
UNTIMED = "tsp, atsp, qtsp, mtsp, cvrp"  # the problems whose only labels are loads

PAPER = "Dietz, Adams and Yang"
BEKTAS_GOUVEIA = "for the TSP, Bektaş and Gouveia (2014)"
DERIVED_HERE = "derived in mtzbench's manual"


class Dominates(NamedTuple):
    """A dominance relation: the LP bound of one formulation is never weaker than that of another.

    Attributes:
        stronger: The text of the dominating formulation.
        weaker: The text of the dominated formulation.
        problems: The problems on which the relation holds, as `Problem.is_among` reads them.
        with_labels: Whether it still holds when both formulations get the same further constraints on the labels. If
            not, it holds only for the projections onto the arc variables.
        theorem: The theorem behind it, if it has no proof by an affine substitution. `mtzbench relate` cites that.
    """

    stronger: str
    weaker: str
    problems: str = "all"
    with_labels: bool = True
    theorem: str = ""


@dataclass(frozen=True, eq=False)
class Family:
    """A named set of inequalities that can be added to a formulation.

    Attributes:
        name: What a user types to ask for it.
        summary: A phrase that says what it is, for listings and reports.
        source: A citation, or for a user's family the name of its file.
        constraints: Its indexed constraints. Their order and their printed text are part of a job's cache key.
        problems: The problems that it applies to, as `Problem.is_among` reads them.
        cutset: Its cut-set inequalities, which are too many to list and are separated instead.
        dominance: The dominance relations that `mtzbench check` holds all results to.
        proved: Whether it is proved for all instances of the run's problems. Only verification sets this.
        brings_products: Whether it asks for the constraints of a linearisation, though it multiplies no arcs itself.
        plugin: The Python function that gives its model or its cuts, if it is a plug-in.
    """

    name: str
    summary: str
    source: str
    constraints: tuple[Constraint, ...] = ()
    problems: str = "both"
    cutset: Cutset | None = None
    dominance: tuple[Dominates, ...] = ()
    proved: bool = False
    brings_products: bool = False
    plugin: Plugin | None = None

    @cached_property
    def takes_linearisation(self) -> bool:
        """Say whether the family's name may be followed by a linearisation, as in `quadratic:rlt`."""
        return self.brings_products or any(
            constraint.products == y and constraint.is_quadratic for constraint in self.constraints
        )

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """Return the variables of the family's constraints, in the order of their first use."""
        return tuple(dict.fromkeys(variable for constraint in self.constraints for variable in constraint.variables))
