"""Separate the cuts of plug-ins' generators. Each cut lists all its arcs, so pricing sees those that are not active."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.language.variable import x
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import Entries, ListedRows
from mtzbench.plugins.generators import VIOLATED, Cut, CutGenerator

DEGREE_ERROR = 1e-4


class GeneratedCuts:
    """Asks a model's generators for cuts, in the rounds of one loop or at the nodes of one search tree."""

    def __init__(self, model: Model, clock: Clock, in_tree: bool = False, tolerance: float = VIOLATED) -> None:
        self._model, self._clock, self._in_tree, self._tolerance = model, clock, in_tree, tolerance
        self._last_point: Array = np.zeros(0)

    def violated(self, arcs: tuple[Array, Array, Array]) -> list[ListedRows]:
        """Return the cuts that are violated at the point with these tails, heads and values.

        A loop adds the cuts that it gets. So if it comes back with the same point, there are no new ones.
        """
        if not self._model.generators:
            return []
        n, (tails, heads, values) = self._model.network.n, arcs
        point = np.zeros((n, n))
        point[tails, heads] = np.minimum(values, 1)
        if self._in_tree:
            # A solver may show a point that its own rows reject, and a generator may rely on the degrees.
            if np.abs(np.array([point.sum(axis=0), point.sum(axis=1)])[:, 1:] - 1).max() > DEGREE_ERROR:
                return []
        elif np.array_equal(point, self._last_point):
            return []
        self._last_point, blocks = point, []
        for generator in self._model.generators:
            if cuts := generator.violated(point, self._clock.check, self._tolerance):
                if not self._in_tree:
                    generator.count_round(cuts[0])
                blocks.append(self._rows(generator, cuts))
        return blocks

    def _rows(self, generator: CutGenerator, cuts: list[Cut]) -> ListedRows:
        listed = Entries(
            np.arange(len(cuts)).repeat([len(cut.arcs) for cut in cuts]),
            np.concatenate([cut.arcs for cut in cuts]) + self._model.numbering.offsets[x],
            -np.concatenate([cut.values for cut in cuts]),
        )
        return ListedRows(generator.plugin, -np.array([cut.limit for cut in cuts]), False, listed)
