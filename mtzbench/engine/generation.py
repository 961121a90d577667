"""The loop of row and column generation.

The restricted LP starts from a few cheap arcs, and from the constraints that have about one row for each node, such as
the degree constraints. Each round solves it, adds constraints and cuts that its solution violates, and adds arcs of
negative reduced cost. Once there are neither, its solution is optimal for the full model too. Until then its value is
no bound, so a job that runs out of time reports none.

An arc *supports* a variable, such as a flow, that is 0 unless the arc is in use. Such a variable enters the LP with its
arc. Variables that no arc supports, such as labels, are there from the start.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from mtzbench.engine.benders.subproblems import Subproblems
from mtzbench.engine.clock import Clock
from mtzbench.engine.full_model import all_rows, unsupported_variables
from mtzbench.engine.method import MethodChoice
from mtzbench.engine.pricing import arcs
from mtzbench.engine.pricing.entering_arcs import entering_arcs
from mtzbench.engine.relaxation import Relaxation
from mtzbench.engine.separation.constraints import Separator
from mtzbench.engine.separation.cuts import Cuts
from mtzbench.engine.stabilisation import InOut, Perturbation
from mtzbench.engine.tours import perfect_tour
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block
from mtzbench.problems.component import Routes, arcs_of
from mtzbench.solvers.protocol import LinearProgram

PRICE_EVERY = 8  # rounds, as long as violated constraints keep coming
ROWS_FROM_POOL = 4  # for each node, in one round


class Generation:
    """Solves a model's LP by growing a restricted one.

    Args:
        relaxation: The restricted LP, which is still empty.
        subproblems: Those of the blocks that were projected out of its model.
        costless: The variables to stabilise.
        new_lp: Makes an empty LP, for pricing.
        clock: Stops the loop at the time limit, with OutOfTime.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        subproblems: tuple[Subproblems, ...],
        costless: list[Variable],
        new_lp: Callable[[], LinearProgram],
        clock: Clock,
    ) -> None:
        self._relaxation, self._subproblems, self._costless = relaxation, subproblems, costless
        self._new_lp, self._clock = new_lp, clock
        self._model, self._active = relaxation.model, relaxation.restricted.active
        self._separator = Separator(self._model, self._model.separated, clock)
        self._cuts = Cuts(self._model, clock)
        self._method = MethodChoice(relaxation.restricted)
        self._in_out = InOut()

    def solve(self) -> bool:
        """Grow the LP until its solution is optimal for the full model, and return whether there is one."""
        if self._model.embedding:  # a model written in Python arrives as one matrix, with all its arcs
            tails, heads = self._model.network.arcs.nonzero()
            self._start((tails, heads))
        elif (tour := perfect_tour(self._model)) is None:
            self._start(arcs.first_arcs(self._model.network))
        elif self._is_solved_by(tour):
            return True
        perturbation = Perturbation(self._relaxation, self._costless)
        for round_number in count(1):
            if not self._relaxation.solve(self._method.wants_interior_point()):
                if not self._add_arcs(arcs.more_arcs(self._active)):
                    return False
                continue
            must_price = round_number % PRICE_EVERY == 0
            if not self._improve(must_price, rough=perturbation.is_active) and not perturbation.remove():
                break
        return True

    def _start(self, first_arcs: arcs.ArcList) -> None:
        """Build the first LP: these arcs, the variables that need no arc, and the rows that are not generated."""
        model = self._model
        supported, linking = arcs.coming_with(model, first_arcs, arcs.NO_ARCS)
        at_start = [
            constraint for constraint in model.constraints if constraint not in (*model.linking, *model.separated)
        ]
        rows: list[Block] = [*model.written_rows, *linking, *all_rows(at_start, model, self._clock)]
        self._relaxation.add(rows, np.concatenate([unsupported_variables(model), supported]))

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
        rows = self._quickly_found(point) or self._benders_cuts(point)
        return not (relaxation.add(rows) or self._add_remaining_rows(point))

    def _improve(self, must_price: bool, rough: bool) -> bool:
        """Add violated rows or arcs of negative reduced cost, and return whether there were any."""
        relaxation, point = self._relaxation, self._relaxation.point()
        if relaxation.lp.pool:
            has_rows = self._add_rows_through_pool()
        else:
            has_rows = relaxation.add(self._quickly_found(point) or self._benders_cuts(point))
        if must_price or not has_rows:
            new_lp = self._new_lp if self._method.is_multi_commodity else None
            if self._add_arcs(entering_arcs(relaxation, self._clock, rough, new_lp)):
                return True
        return has_rows or self._add_remaining_rows(point)

    def _add_rows_through_pool(self) -> bool:
        """Put violated rows into the pool, and give the solver the best of them. Return whether there were any.

        Each search runs only if the cheaper ones before it leave few rows waiting.
        """
        relaxation, lp, n = self._relaxation, self._relaxation.lp, self._model.network.n
        found = False
        for values in self._in_out.points(lp.values) if self._costless else [lp.values]:
            point = relaxation.point_at(values)
            if len(lp.waiting_rows(values)) < ROWS_FROM_POOL * n:
                found |= relaxation.add(self._quickly_found(point) or self._separator.elsewhere(point), to_pool=True)
            if self._subproblems and len(lp.waiting_rows(values)) < n:
                found |= relaxation.add(self._benders_cuts(point), to_pool=True)
            if lp.take_from_pool(values, ROWS_FROM_POOL * n):
                return True
        return found

    def _quickly_found(self, point: SolverPoint) -> list[Block]:
        return [*self._separator.on_support(point), *self._cuts.violated(point, exact=False)]

    def _benders_cuts(self, point: SolverPoint) -> list[Block]:
        return [cuts for subproblems in self._subproblems for cuts in subproblems.violated(point)]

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
