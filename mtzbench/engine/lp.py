"""Compute the LP bound of a model, either from the full model or by generating rows and arcs as they are needed.

The full model goes to the solver as it is, for the solver's default algorithm. For the lazy LP this module reads from
the declarations which steps apply, and `generation.py` runs the loop. Every step is exact.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mtzbench.engine.benders.blocks import independent_blocks, master_problem
from mtzbench.engine.benders.subproblems import Subproblems
from mtzbench.engine.clock import Clock
from mtzbench.engine.full_model import all_rows, all_variables
from mtzbench.engine.generation import Generation
from mtzbench.engine.pool import Pool
from mtzbench.engine.relaxation import Relaxation
from mtzbench.engine.solver_lp import SolverLp
from mtzbench.engine.stabilisation import costless_variables
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.solvers.protocol import Options, Solver


@dataclass(frozen=True)
class LpBound:
    """The optimal cost of an LP, or None if it is infeasible, and the restricted LP that proves it.

    If variables were projected out, that LP is the master problem, and `subproblems` have their values.
    """

    value: float | None
    relaxation: Relaxation
    subproblems: tuple[Subproblems, ...] = ()

    @property
    def method(self) -> str:
        """The method that gave the bound, such as `simplex`, `interior-point` or `benders+simplex`."""
        method = self.relaxation.lp.method
        return f"benders+{method}" if self.subproblems else method

    @property
    def work(self) -> float:
        """The effort of the restricted LP and of the subproblems, in the solver's own unit."""
        return self.relaxation.lp.work + sum(subproblems.work for subproblems in self.subproblems)

    def point(self) -> SolverPoint:
        """Return the optimal solution, with the values of the variables that were projected out."""
        if not self.subproblems:
            return self.relaxation.point()
        model = self.relaxation.model
        active, values = ActiveColumns(model.numbering), [self.relaxation.values]
        active.add(self.relaxation.restricted.active.ids)
        for subproblems in self.subproblems:
            active.add(subproblems.matrices.restricted.active.ids)
            values.append(subproblems.values)
        return SolverPoint(active, np.concatenate(values), model.on_demand)


def lp_bound(
    model: Model, solver: Solver, options: Options, lazy: bool, clock: Clock, may_project: bool = False
) -> LpBound:
    """Solve the model's LP relaxation: by row and column generation if `lazy`, and else with every row written.

    With `may_project`, a lazy LP has Benders cuts in the place of variables that fall into independent blocks. Without
    it, all its rows are the model's own, which an integer solve and an export need.

    Raises OutOfTime at the clock's limit or one of the solver's, and WrongAnswer if the answer fails our check.
    """
    if not lazy:
        relaxation = Relaxation(model, SolverLp(solver.linear_program(options, growing=False), clock), plain=True)
        relaxation.add([*model.written_rows, *all_rows(model.constraints, model, clock)], all_variables(model))
        return LpBound(relaxation.certified_value() if relaxation.solve() else None, relaxation)

    is_declared = model.embedding is None  # a model written in Python is a bare matrix, with no structure to read
    projected = independent_blocks(model) if may_project and is_declared else []
    costless = costless_variables(model, projected) if is_declared else []
    master = master_problem(model, projected)
    # A row that brings variables with it cannot wait in a pool, since the solution has no values for them.
    pool = Pool() if (projected or costless) and not master.on_demand else None
    lp = SolverLp(solver.linear_program(options, growing=True), clock, pool)
    relaxation = Relaxation(master, lp, plain=False)
    small_lp = partial(solver.linear_program, replace(options, log=None), growing=True)
    subproblems = tuple(Subproblems(model, blocks, small_lp, clock) for blocks in projected)
    if not Generation(relaxation, subproblems, costless, small_lp, clock).solve():
        return LpBound(None, relaxation, subproblems)
    for of_blocks in subproblems:
        of_blocks.certify()
    return LpBound(relaxation.certified_value(), relaxation, subproblems)
