"""Compute the LP bound of a model, either from the full model or by generating rows and arcs as they are needed.

The lazy LP starts from a few cheap arcs and the constraints that are few. Each round solves it, adds constraints that
its solution violates, and adds arcs of negative reduced cost. Once there are neither, its solution is optimal for the
full model too. Until then its value is no bound, so a job that runs out of time reports none.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing import arcs
from mtzbench.engine.pricing.entering_arcs import entering_arcs
from mtzbench.engine.relaxation import Relaxation
from mtzbench.engine.separation.constraints import Separator, violated_cuts
from mtzbench.engine.separation.generated import GeneratedCuts
from mtzbench.engine.tours import perfect_tour
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.indices import index_tuples_in_chunks
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block
from mtzbench.matrix.rows import NONE, ConstraintRows
from mtzbench.problems.component import Routes, arcs_of
from mtzbench.solvers.protocol import Options, Solver

PRICE_EVERY = 8  # rounds, as long as violated constraints keep coming


@dataclass(frozen=True)
class LpBound:
    """The optimal cost of an LP, or None if it is infeasible, and the restricted LP that proves it."""

    value: float | None
    relaxation: Relaxation


def lp_bound(model: Model, solver: Solver, options: Options, lazy: bool, clock: Clock) -> LpBound:
    """Solve the model's LP relaxation: by row and column generation if `lazy`, and else with every row written.

    Raises OutOfTime at the clock's limit or one of the solver's, and WrongAnswer if the answer fails our check.
    """
    relaxation = Relaxation(model, solver.linear_program(options, growing=lazy), clock, plain=not lazy)
    if lazy:
        is_feasible = _Generation(relaxation, clock).solve()
    else:
        relaxation.add([*model.written_rows, *all_rows(model.constraints, model, clock)], all_variables(model))
        is_feasible = relaxation.solve()
    return LpBound(relaxation.certified_value() if is_feasible else None, relaxation)


def all_rows(constraints: Iterable[Constraint], model: Model, clock: Clock) -> Iterator[ConstraintRows]:
    """Yield every row of these constraints, in batches of bounded size."""
    for compiled in map(model.compile, constraints):
        for index_tuples in index_tuples_in_chunks(compiled.constraint, model.network, width=compiled.width):
            clock.check()
            yield compiled.rows(index_tuples)


def all_variables(model: Model) -> Array:
    """Return the ids of the model's variables, but for those that come on demand with the rows that hold them."""
    tails, heads = model.network.arcs.nonzero()
    supported, _ = arcs.coming_with(model, (tails, heads), arcs.NO_ARCS)
    return np.concatenate([supported, _unsupported_variables(model)])


def _unsupported_variables(model: Model) -> Array:
    return np.concatenate([NONE, *map(model.numbering.every, model.unsupported)])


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


class _Generation:
    """The loop of row and column generation on one restricted LP."""

    def __init__(self, relaxation: Relaxation, clock: Clock) -> None:
        self._relaxation, self._clock = relaxation, clock
        self._model, self._active = relaxation.model, relaxation.restricted.active
        self._separator = Separator(self._model, self._model.separated, clock)
        self._cuts = Cuts(self._model, clock)

    def solve(self) -> bool:
        """Grow the LP until its solution is optimal for the full model, and return whether there is one."""
        if self._model.embedding:  # a plug-in's model has all arcs, and costs of its own
            tails, heads = self._model.network.arcs.nonzero()
            self._start((tails, heads))
        elif (tour := perfect_tour(self._model)) is None:
            self._start(arcs.first_arcs(self._model.network))
        elif self._is_solved_by(tour):
            return True
        for round_number in count(1):
            if not self._relaxation.solve():
                if not self._add_arcs(arcs.more_arcs(self._active)):
                    return False
            elif not self._improve(must_price=round_number % PRICE_EVERY == 0):
                break
        return True

    def _start(self, first_arcs: arcs.ArcList) -> None:
        """Build the first LP: these arcs, the variables that need no arc, and the constraints that are few."""
        model = self._model
        supported, linking = arcs.coming_with(model, first_arcs, arcs.NO_ARCS)
        few = [constraint for constraint in model.constraints if constraint not in (*model.linking, *model.separated)]
        rows: list[Block] = [*model.written_rows, *linking, *all_rows(few, model, self._clock)]
        self._relaxation.add(rows, np.concatenate([_unsupported_variables(model), supported]))

    def _is_solved_by(self, tour: Routes) -> bool:
        """Start from the arcs of a tour that is as cheap as the best assignment, and return whether it is feasible.

        No arc can lower that cost, so there is nothing to price.
        """
        relaxation = self._relaxation
        tails, heads = np.array(arcs_of(tour)).T
        self._start((tails, heads))
        if not relaxation.solve():
            return False
        relaxation.values = LiftedSolutions(self._model.numbering, [tour]).matrix(self._active.ids)[0]
        point = relaxation.point()
        return not (relaxation.add(self._quickly_found(point)) or self._add_remaining_rows(point))

    def _improve(self, must_price: bool) -> bool:
        """Add violated rows or arcs of negative reduced cost, and return whether there were any."""
        point = self._relaxation.point()
        rows = self._quickly_found(point)
        new_arcs = entering_arcs(self._relaxation, self._clock) if must_price or not rows else arcs.NO_ARCS
        has_rows, has_arcs = self._relaxation.add(rows), self._add_arcs(new_arcs)
        return has_rows or has_arcs or self._add_remaining_rows(point)

    def _quickly_found(self, point: SolverPoint) -> list[Block]:
        return [*self._separator.on_support(point), *self._cuts.violated(point, exact=False)]

    def _add_remaining_rows(self, point: SolverPoint) -> bool:
        """Run the slow, exact searches until one finds violated rows. Add those, and return whether there were any."""
        add = self._relaxation.add
        return add(self._separator.elsewhere(point)) or add(self._cuts.violated(point, exact=True))

    def _add_arcs(self, new_arcs: arcs.ArcList) -> bool:
        if not len(new_arcs[0]):
            return False
        tails, heads = self._active.of(x)[1]
        ids, rows = arcs.coming_with(self._model, new_arcs, (tails, heads))
        return self._relaxation.add(list(rows), ids)
