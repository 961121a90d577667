"""Separate the rows that no indexed constraint gives: cut-set inequalities, and the cuts of plug-ins."""

from dataclasses import replace

from mtzbench.engine.clock import Clock
from mtzbench.engine.separation.constraints import violated_cuts
from mtzbench.engine.separation.generated import GeneratedCuts
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block


class Cuts:
    """Separates the model's cut-set inequalities and its plug-ins' cuts, and returns each violated set only once."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self._model, self._clock = model, clock
        self._known: set[tuple[str, bytes]] = set()
        self._generated = GeneratedCuts(model, clock)

    def violated(self, point: SolverPoint, exact: bool) -> list[Block]:
        """Return new violated cuts. Without `exact`, only the quick heuristics look for them."""
        if not self._model.has_cuts:
            return []
        found: list[Block] = [*self._generated.violated(point.arcs)]
        for cuts in violated_cuts(self._model, point.arcs, exact, self._clock):
            keys = [(cuts.source.label, members.tobytes()) for members in cuts.sets]
            is_new = [key not in self._known for key in keys]
            if any(is_new):
                found.append(replace(cuts, sets=cuts.sets[is_new]))
            self._known.update(keys)
        return found
