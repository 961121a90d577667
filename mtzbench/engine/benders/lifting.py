"""Give a Benders cut its coefficients on the arcs that the subproblem left out.

A *capacity constraint*, such as `f[k,a,b] + g[k,a,b] <= x[a,b]`, forces its flows to 0 on an arc that is not in use, so
a subproblem needs no variables there. A cut must still hold when that arc is used later. As in pricing, the multipliers
of the other constraints say what a unit of each flow on the arc would gain. The capacity constraint takes the least
multiplier that cancels those gains, and that gives the coefficient of the arc.
"""

from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.benders.blocks import Blocks
from mtzbench.engine.clock import Clock
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import Variable, support_of, x
from mtzbench.matrix.indices import CHUNK, has_row, matched
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import CompiledConstraint


class Lifting:
    """Computes, for one set of blocks, which arcs may be left out and the coefficients of cuts on them."""

    def __init__(self, model: Model, blocks: Blocks) -> None:
        self._network, self.numbering, self._blocks = model.network, model.numbering, blocks
        linking = [constraint for constraint in blocks.constraints if constraint.linked_path]
        self._linking = sorted(linking, key=lambda constraint: -len(constraint.terms))  # shared capacities first
        others = [constraint for constraint in blocks.constraints if not constraint.linked_path]
        self._others = [CompiledConstraint(constraint, model.numbering) for constraint in others]
        self._first_position: dict[Constraint, int] = {}
        self.position_count = 0
        for constraint in others:
            self._first_position[constraint] = self.position_count
            self.position_count += self._network.n ** (len(constraint.indices) - 1)

    def positions(self, constraint: Constraint, nodes: Any) -> Any:
        """Number the rows of a block that are not linking rows, by their constraint and the nodes of its indices."""
        code = 0
        for index, node in zip(constraint.indices, nodes, strict=True):
            if index != self._blocks.constraints[constraint]:
                code = code * self._network.n + node
        return self._first_position[constraint] + code

    def uncapacitated_arcs(self, clock: Clock) -> Array:
        """Return a matrix that marks each arc on which some flow need not be 0 when the arc is not in use."""
        n = self._network.n
        marked = np.zeros((n, n), dtype=bool)
        step = max(1, CHUNK // n**2)
        for start in range(0, n, step):
            clock.check()
            grid = np.ix_(np.arange(start, min(n, start + step)), np.arange(n), np.arange(n))
            exists = self._existing(*grid)
            is_unlimited = dict(exists)
            for constraint in self._linking:
                for variable, usage in self._capacity(constraint, exists, *grid)[1].items():
                    is_unlimited[variable] = is_unlimited[variable] & ~(usage > 0)
            for mask in is_unlimited.values():
                marked |= np.broadcast_to(mask, (len(grid[0]), n, n)).any(axis=0)
        return marked

    def coefficients(self, commodities: Array, multipliers: Array, tails: Array, heads: Array) -> Array:
        """Return what the capacity constraints of these arcs add to each cut, with a row for each cut.

        `commodities` has the block of each cut, and `multipliers` a row for each cut, in the order of `positions`. The
        result has no meaning on an uncapacitated arc.
        """
        grid = commodities[:, None], tails, heads
        exists = self._existing(*grid)
        gains = {
            variable: np.where(exists[variable], self._gain(variable, multipliers, *grid), 0.0)
            for variable in self._blocks.variables
        }
        total = np.zeros((len(commodities), len(tails)))
        for constraint in self._linking:
            capacity, usages = self._capacity(constraint, exists, *grid)
            multiplier: Any = 0.0
            for variable, usage in usages.items():
                multiplier = np.maximum(multiplier, gains[variable] / np.where(usage > 0, usage, np.inf))
            for variable, usage in usages.items():
                gains[variable] = gains[variable] - multiplier * usage
            total += multiplier * capacity
        return total

    def _existing(self, commodity: Array, tail: Array, head: Array) -> dict[Variable, Any]:
        return {
            variable: self.numbering.exists(variable, *flow_nodes(variable, commodity, tail, head))
            for variable in self._blocks.variables
        }

    def _gain(self, variable: Variable, multipliers: Array, commodity: Array, tail: Array, head: Array) -> Any:
        """Return the variable's coefficient in the sum of the other constraints, each times its multiplier."""
        cut = np.arange(len(commodity))[:, None]
        gain: Any = 0.0
        for compiled in self._others:
            constraint = compiled.constraint
            for term in constraint.terms:
                if term.variables and term.variables[0].head == variable:
                    with np.errstate(invalid="ignore"):  # a coefficient may divide by 0 where there is no row
                        nodes, coefficient = compiled.look_up(term, flow_nodes(variable, commodity, tail, head))
                        multiplier = multipliers[cut, self.positions(constraint, nodes)]
                        gain = gain + np.where(multiplier != 0, multiplier * coefficient, 0.0)
        return gain

    def _capacity(
        self, constraint: Constraint, exists: dict[Variable, Any], commodity: Array, tail: Array, head: Array
    ) -> tuple[Any, dict[Variable, Any]]:
        """Read a linking constraint as `sum(usage * flow) <= capacity * x`, and return the capacity and the usages.

        All are 0 where it has no row, and where it does not force its flows to 0 with the arc.
        """
        network, index = self._network, self._blocks.constraints[constraint]
        scope, applies = matched((index, *constraint.linked_path), (commodity, tail, head), network)
        applies = applies & has_row(constraint, scope, network)
        capacity: Any = 0.0
        usages: dict[Variable, Any] = {}
        for term in constraint.terms:
            variable = term.variables[0].head
            with np.errstate(invalid="ignore"):
                coefficient = network.value(term.coefficient, scope)
            if term.over or support_of(term.variables[0]) != constraint.linked_path:
                return 0.0, {}
            if variable == x:
                capacity = coefficient
            else:
                usages[variable] = np.where(exists[variable], -coefficient, 0.0)
        if constraint.is_equation:
            sign = np.where(capacity < 0, -1, 1)
            capacity, usages = sign * capacity, {variable: sign * usage for variable, usage in usages.items()}
        applies = applies & np.isfinite(capacity)
        for variable, usage in usages.items():
            lower, upper = self.numbering.bounds(variable, *flow_nodes(variable, commodity, tail, head))
            applies = applies & ((usage == 0) | ((usage > 0) & (usage < np.inf) & (lower == 0) & (upper >= 0)))
        return np.where(applies, capacity, 0.0), {
            variable: np.where(applies, usage, 0.0) for variable, usage in usages.items()
        }


def flow_nodes(variable: Variable, commodity: Any, tail: Any, head: Any) -> tuple[Any, ...]:
    """Put a commodity and the two ends of an arc into the order of the variable's indices."""
    nodes = {variable.support[0]: tail, variable.support[1]: head}
    return tuple(nodes.get(index, commodity) for index in variable.indices)
