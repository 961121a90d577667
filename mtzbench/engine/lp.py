"""The LP bound of a model, with every row written, or with rows and arcs generated as they are needed."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing import arcs
from mtzbench.engine.pricing import entering_arcs as pricing
from mtzbench.engine.relaxation import Relaxation
from mtzbench.engine.separation.constraints import Separator, violated_cuts
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import x
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.indices import index_tuples_in_chunks
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block
from mtzbench.matrix.rows import NONE, ConstraintRows
from mtzbench.problems.component import arcs_of
from mtzbench.solvers.protocol import Options, Solver

PRICE_EVERY = 8  # rounds, if rows keep coming


@dataclass(frozen=True)
class LpBound:
    value: float | None  # a cost; None if the LP is infeasible
    relaxation: Relaxation


class Cuts:
    """Finds each violated set once."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self._model, self._clock = model, clock
        self._known: set[tuple[str, bytes]] = set()

    def violated(self, point: SolverPoint, exact: bool) -> list[CutRows]:
        blocks = []
        for block in violated_cuts(self._model, point.arcs, exact, self._clock) if self._model.cutsets else ():
            keys = [(block.source.label, members.tobytes()) for members in block.sets]
            if any(is_new := [key not in self._known for key in keys]):
                blocks.append(replace(block, sets=block.sets[is_new]))
            self._known.update(keys)
        return blocks


def lp_bound(model: Model, solver: Solver, options: Options, lazy: bool, clock: Clock) -> LpBound:
    relaxation = Relaxation(model, solver.linear_program(options, growing=lazy), clock, folds=lazy)
    is_feasible = (_generate if lazy else _solve_full_model)(relaxation, clock)
    return LpBound(relaxation.certified_value() if is_feasible else None, relaxation)


def all_rows(constraints: Iterable[Constraint], model: Model, clock: Clock) -> Iterator[ConstraintRows]:
    for compiled in map(model.compile, constraints):
        for index_tuples in index_tuples_in_chunks(compiled.constraint, model.network, width=compiled.width):
            clock.check()
            yield compiled.rows(index_tuples)


def all_variables(model: Model) -> Array:
    """But for those that come on demand."""
    tails, heads = model.network.arcs.nonzero()
    return np.concatenate([arcs.coming_with(model, (tails, heads), (NONE, NONE))[0], _unsupported_variables(model)])


def _unsupported_variables(model: Model) -> Array:
    return np.concatenate([NONE, *map(model.numbering.every, model.unsupported)])


def _solve_full_model(relaxation: Relaxation, clock: Clock) -> bool:
    model = relaxation.model
    relaxation.add(list(all_rows(model.constraints, model, clock)), all_variables(model))
    return relaxation.solve()


def _generate(relaxation: Relaxation, clock: Clock) -> bool:
    """The value is no bound until no arc is attractive, so a job that runs out of time reports none."""
    model, active = relaxation.model, relaxation.restricted.active
    separator, cuts = Separator(model, model.separated, clock), Cuts(model, clock)

    def add_arcs(new: arcs.ArcList) -> bool:
        if not len(new[0]):
            return False
        tails, heads = active.of(x)[1]
        numbers, rows = arcs.coming_with(model, new, (tails, heads))
        return relaxation.add(list(rows), numbers)

    perfect = arcs.perfect_tour(model)
    relaxation.add([], _unsupported_variables(model))
    add_arcs(arcs.first_arcs(model.network) if perfect is None else tuple(np.array(arcs_of(perfect)).T))
    rest = (
        constraint
        for constraint in model.constraints
        if constraint not in model.linking and constraint not in model.separated
    )
    relaxation.add(list(all_rows(rest, model, clock)))
    for turn in count(1):
        if not relaxation.solve():
            perfect = None
            if add_arcs(arcs.more_arcs(model.network, partial(pricing.left_out, active), len(active.of(x)[0]))):
                continue
            return False
        if perfect is not None:  # the tour's own values are optimal, and leave nothing to separate
            relaxation.values = LiftedSolutions(model.numbering, [perfect]).matrix(active.numbers)[0]
        point = relaxation.point()
        near: list[Block] = [*separator.on_support(point), *cuts.violated(point, exact=False)]
        is_pricing = perfect is None and (not near or turn % PRICE_EVERY == 0)
        new = pricing.entering_arcs(relaxation, clock) if is_pricing else (NONE, NONE)
        if not (
            relaxation.add(near) | add_arcs(new)
            or relaxation.add(separator.elsewhere(point))
            or relaxation.add(cuts.violated(point, exact=True))
        ):
            break
        perfect = None
    return True
