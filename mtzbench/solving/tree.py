"""Separation at the nodes of a solver's search, by the separators of the LP."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mtzbench.algebra.column import x
from mtzbench.algebra.rule import Rule
from mtzbench.arrays import Array
from mtzbench.cuts.cutset import Cutset
from mtzbench.model.point import SolverPoint
from mtzbench.model.submodel import Block, limits
from mtzbench.solvers.protocol import Cuts
from mtzbench.solving.clock import Clock
from mtzbench.solving.program import Assembled, scaled_rows
from mtzbench.solving.separation import Separator, violated_cuts

VIOLATED = 1e-5  # relative; well above a solver's tolerance, or it would be given one row again and again


class TreeSeparator:
    def __init__(self, assembled: Assembled, rules: Sequence[Rule]) -> None:
        self._assembled, self._model, self._clock = assembled, assembled.part.model, Clock()
        self._rules = Separator(self._model, rules, self._clock, forgets=True, tolerance=VIOLATED) if rules else None
        wanted = {column for rule in rules for column in rule.columns} | {x} & set(self._model.network.columns)
        self.columns = np.sort(np.concatenate([assembled.part.held.of(column)[0] for column in wanted]))
        self.has_sets = bool(self._model.cutsets)
        self.found: Counter[Rule | Cutset] = Counter()

    def __call__(self, values: Array, integral: bool) -> Cuts | None:
        assembled = self._assembled
        every = np.zeros(len(assembled.scales))
        every[self.columns] = values
        every = np.where(assembled.program.integer, every.round(), every) if integral else every
        point = SolverPoint(assembled.part.held, every * assembled.scales, frozenset())
        blocks: list[Block] = [*violated_cuts(self._model, point.arcs, False, self._clock)]
        if self._rules:
            blocks += self._rules.on_support(point) or self._rules.elsewhere(point)
        if not blocks:
            return None
        for block in blocks:
            self.found[block.source] += len(block.lower)
        lower, upper = limits(blocks)
        entries, by_row = scaled_rows(assembled.part.entries_of(blocks)[0], len(lower), assembled.units)
        return Cuts(lower / by_row, lower == upper, entries)
