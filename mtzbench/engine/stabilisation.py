"""Keep the LP's solution from jumping about where many variables have no cost.

The variables `v[i,j]` of a precedence formulation cost nothing, so the LP has a huge optimal face. Each round of
separation cuts off one vertex, and the solver answers with another far away. Two devices calm it, and neither changes
the bound.

- **Perturbation.** Each such variable gets a tiny cost that draws it to the bound nearest its value in one good
  solution. That solution meets every constraint, so a variable that nothing pushes away violates none. The costs are
  taken off before the end, and the loop goes on until it ends without them.
- **In-out separation.** Rows are first looked for at a moving average of the LP's solutions. A row that cuts off both
  that and the last solution is likely to matter for long. The last solution is searched only if there is none.
"""

from collections.abc import Iterable

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.benders.blocks import Blocks
from mtzbench.engine.relaxation import Relaxation
from mtzbench.engine.scaling import typical_cost
from mtzbench.engine.tours import patched_tour
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import Variable
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import NONE
from mtzbench.problems.component import Routes
from mtzbench.problems.samples import fault_of, made_up_solutions

LEAST_PERTURBATION = 1e-6  # in the solver's units, and ten times its tolerance
PERTURBATION = 5e-8  # relative to a typical cost
STEP = 0.3  # the weight of the last solution in the moving average
TRIES = 8  # to make up a solution


def costless_variables(model: Model, projected: list[Blocks]) -> list[Variable]:
    """Return the variables to stabilise: those with a copy for each pair of nodes, no cost, and generated rows.

    A variable that is in no equation and no block is left alone. Most of its copies rest at their lower bound, where
    they violate nothing, and drawing them away would only cost rows.
    """
    in_blocks = _variables_of(constraint for blocks in projected for constraint in blocks.constraints)
    in_equations = _variables_of(constraint for constraint in model.constraints if constraint.is_equation)
    restless = in_blocks | (in_equations & _variables_of(model.separated))
    return [
        variable
        for variable in model.unsupported
        if len(variable.indices) > 1 and variable in restless and variable not in model.network.costs
    ]


def _variables_of(constraints: Iterable[Constraint]) -> set[Variable]:
    return {variable for constraint in constraints for variable in constraint.variables}


class Perturbation:
    """Gives these variables of an LP tiny costs towards a good solution, if one is found, until it is removed."""

    def __init__(self, relaxation: Relaxation, variables: list[Variable]) -> None:
        self._relaxation, self._columns = relaxation, NONE
        model, active = relaxation.model, relaxation.restricted.active
        routes = _good_solution(model) if variables else None
        if routes is None:
            return
        self._columns = np.sort(np.concatenate([active.of(variable)[0] for variable in variables]))
        ids = active.ids[self._columns]
        target = LiftedSolutions(model.numbering, [routes]).matrix(ids)[0]
        _, lower, upper, _ = model.numbering.describe(ids)
        direction = np.where(target - lower <= upper - target, 1.0, -1.0)  # towards the nearer bound
        direction[np.isinf(lower) & np.isinf(upper)] = 0
        size = max(LEAST_PERTURBATION, PERTURBATION * typical_cost(model.network) / relaxation.cost_unit)
        weights = 1 + np.random.default_rng(0).random(len(ids))  # unequal, so that they leave no ties
        relaxation.lp.perturb(self._columns, size * direction * weights)

    @property
    def is_active(self) -> bool:
        """Whether the LP's costs are perturbed, so that its value and its duals are not quite the model's."""
        return len(self._columns) > 0

    def remove(self) -> bool:
        """Restore the true costs, and return whether that changed any."""
        if not self.is_active:
            return False
        self._relaxation.lp.perturb(self._columns, np.zeros(len(self._columns)))
        self._columns = NONE
        return True


class InOut:
    """The moving average of an LP's solutions."""

    def __init__(self) -> None:
        self._average: Array | None = None

    def points(self, solution: Array) -> list[Array]:
        """Take in a round's solution, and return the points to separate in turn. The last is the solution itself."""
        if self._average is None:
            self._average = solution
            return [solution]
        earlier = np.append(self._average, np.zeros(len(solution) - len(self._average)))  # new arcs were not in use
        self._average = earlier + STEP * (solution - earlier)
        return [self._average, solution]


def _good_solution(model: Model) -> Routes | None:
    """Return a patched tour if it is feasible, or any solution that is quickly found, or else that tour after all."""
    tour = patched_tour(model.network) if model.network.is_one_route else None
    if tour is not None and not fault_of(model.instance, tour):
        return tour
    return next(made_up_solutions(model.instance, model.network, TRIES), tour)
