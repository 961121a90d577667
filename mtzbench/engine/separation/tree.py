"""Separate constraints and cuts at the nodes of a solver's search tree, by the same separators as the LP uses."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.program import Assembled, scaled_rows
from mtzbench.engine.separation.constraints import Separator, violated_cuts
from mtzbench.engine.separation.generated import GeneratedCuts
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.model import RowSource
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, limits
from mtzbench.solvers.protocol import Cuts

VIOLATED = 1e-5  # relative; well above a solver's tolerance, or it would be given one row again and again


class TreeSeparator:
    """The callback of an integer solve, for the model's cuts and for constraints that were not written in full.

    It follows `solvers.protocol.Separator`. `found` counts the rows that it has given, by their source.
    """

    def __init__(self, assembled: Assembled, constraints: Sequence[Constraint]) -> None:
        model, active = assembled.restricted.model, assembled.restricted.active
        self._assembled, self._model, self._clock = assembled, model, Clock()
        self._separator = None
        if constraints:
            self._separator = Separator(model, constraints, self._clock, forgets=True, tolerance=VIOLATED)
        self._generated = GeneratedCuts(model, self._clock, in_tree=True, tolerance=VIOLATED)
        needed = {variable for constraint in constraints for variable in constraint.variables}
        if x in model.network.variables:
            needed.add(x)
        self.columns = np.sort(np.concatenate([active.of(variable)[0] for variable in needed]))
        self.has_sets = model.has_cuts
        self.found: Counter[RowSource] = Counter()

    def __call__(self, values: Array, integral: bool) -> Cuts | None:
        """Return the rows that these values of `columns` violate, scaled as the solver's model is, or None."""
        assembled = self._assembled
        all_values = np.zeros(len(assembled.scales))
        all_values[self.columns] = values
        if integral:
            all_values = np.where(assembled.program.integer, all_values.round(), all_values)
        point = SolverPoint(assembled.restricted.active, all_values * assembled.scales, frozenset())
        blocks: list[Block] = [*violated_cuts(self._model, point.arcs, False, self._clock)]
        blocks += self._generated.violated(point.arcs)
        if self._separator:
            blocks += self._separator.on_support(point) or self._separator.elsewhere(point)
        if not blocks:
            return None
        for block in blocks:
            self.found[block.source] += len(block.lower)
        lower, upper = limits(blocks)
        entries, row_scales = scaled_rows(assembled.restricted.entries_of(blocks)[0], len(lower), assembled.units)
        return Cuts(lower / row_scales, lower == upper, entries)
