"""Separation at the nodes of a solver's search, by the separators of the LP."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset
from mtzbench.engine.clock import Clock
from mtzbench.engine.program import Assembled, scaled_rows
from mtzbench.engine.separation.constraints import Separator, violated_cuts
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, limits
from mtzbench.solvers.protocol import Cuts

VIOLATED = 1e-5  # relative; well above a solver's tolerance, or it would be given one row again and again


class TreeSeparator:
    def __init__(self, assembled: Assembled, constraints: Sequence[Constraint]) -> None:
        self._assembled, self._model, self._clock = assembled, assembled.restricted.model, Clock()
        self._constraints = (
            Separator(self._model, constraints, self._clock, forgets=True, tolerance=VIOLATED) if constraints else None
        )
        wanted = {variable for constraint in constraints for variable in constraint.variables} | {x} & set(
            self._model.network.variables
        )
        self.columns = np.sort(np.concatenate([assembled.restricted.active.of(variable)[0] for variable in wanted]))
        self.has_sets = bool(self._model.cutsets)
        self.found: Counter[Constraint | Cutset] = Counter()

    def __call__(self, values: Array, integral: bool) -> Cuts | None:
        assembled = self._assembled
        every = np.zeros(len(assembled.scales))
        every[self.columns] = values
        every = np.where(assembled.program.integer, every.round(), every) if integral else every
        point = SolverPoint(assembled.restricted.active, every * assembled.scales, frozenset())
        blocks: list[Block] = [*violated_cuts(self._model, point.arcs, False, self._clock)]
        if self._constraints:
            blocks += self._constraints.on_support(point) or self._constraints.elsewhere(point)
        if not blocks:
            return None
        for block in blocks:
            self.found[block.source] += len(block.lower)
        lower, upper = limits(blocks)
        entries, by_row = scaled_rows(assembled.restricted.entries_of(blocks)[0], len(lower), assembled.units)
        return Cuts(lower / by_row, lower == upper, entries)
