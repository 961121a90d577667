"""The integer solve.

Only the constraints that make the formulation correct need be written in full. The others start with the rows that
the root LP needed. What is still missing is either separated in the solver's search tree, or, for cuts, added after a
solve, which is then repeated. The final solution is rebuilt as a tour, routes or an order, checked and costed again.
"""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock, OutOfTime
from mtzbench.engine.full_model import all_rows
from mtzbench.engine.lp import lp_bound
from mtzbench.engine.program import Assembled, assemble, generated
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.engine.separation.cuts import Cuts
from mtzbench.engine.separation.tree import TreeSeparator
from mtzbench.engine.written_points import completed_start, with_arcs
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model, RowSource
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block
from mtzbench.problems.component import Routes
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.solvers.protocol import IntegerSolution, Options, Solver, Stop

AGREE = 1e-6  # relative difference between two costs that count as the same
INTEGRAL = 1e-4  # how far an integer variable may be from an integer


class InfeasiblePointAdmitted(WrongAnswer):
    """The solver's point is no solution of the instance."""


@dataclass
class IntegerResult:
    """What an integer solve found. Its bounds and objective leave out what every solution pays."""

    stop: Stop = Stop.TIME_LIMIT
    stopped_by: str = ""
    bound: float | None = None
    root_bound: float | None = None
    objective: float | None = None
    solver_bound: float | None = None  # before it is rounded to the objective
    routes: Routes | None = None
    nodes: int = 0
    work: float = 0.0
    separate_s: float = 0.0
    start_accepted: bool = True
    cuts: Counter[RowSource] = field(default_factory=Counter)  # found in the tree
    assembled: Assembled | None = None
    point: SolverPoint | None = None


def solve_integer(
    model: Model,
    in_full: list[Constraint],
    solver: Solver,
    options: Options,
    clock: Clock,
    in_tree: bool,
    start: Routes | None,
) -> IntegerResult:
    """Solve a model to integer optimality, or until the clock or one of the solver's limits stops it.

    Args:
        model: The model to solve.
        in_full: The constraints of which every row is written.
        solver: The solver, whose session must be open.
        options: Its seed, parameters and log.
        clock: The job's clock.
        in_tree: Whether cuts and the other constraints are separated at the nodes of the search.
        start: A solution to start from.

    Raises:
        WrongAnswer: If the solver's solution or bound fails our check.
    """
    result = IntegerResult()
    separated = [constraint for constraint in model.constraints if constraint not in in_full]
    has_more_rows = bool(separated) or model.has_cuts
    try:
        root_rows: list[Block] = []
        if has_more_rows:
            root = lp_bound(model, solver, options, True, clock)
            if root.value is None:
                return IntegerResult(Stop.INFEASIBLE, work=root.work)
            result.bound, result.work, root_rows = root.value, root.work, generated(root, in_full)
        blocks = [*all_rows(in_full, model, clock), *root_rows]
        cuts = Cuts(model, Clock())
        while True:
            assembled = assemble(model, blocks, integer=True, scaled=True, later=separated if in_tree else ())
            result.assembled, cost_unit = assembled, abs(assembled.program.cost_unit)
            separator = TreeSeparator(assembled, separated) if in_tree and has_more_rows else None
            start_values = None if start is None else _values_of(start, assembled, clock)
            with clock.solving() as seconds:
                solution = solver.solve_integer(assembled.program, options, seconds, separator, start_values)
            clock.in_solver -= solution.separate_s
            _record(result, solution, cost_unit, separator)
            if solution.values is None or solution.objective is None:
                if solution.stop is Stop.OPTIMAL:
                    raise WrongAnswer("the solver reports an optimum, but no solution")
                result.stop = solution.stop
                return result
            point = _rounded(assembled, solution.values)
            violated = cuts.violated(point, exact=False)
            if not violated:
                result.stop, result.point = solution.stop, point
                return _checked(result, model, point, solution.objective * cost_unit, cost_unit)
            if solution.stop is not Stop.OPTIMAL:
                return result
            blocks += violated
    except OutOfTime as stop:
        result.stopped_by = stop.stopped_by
        return result


def _record(
    result: IntegerResult, solution: IntegerSolution, cost_unit: float, separator: TreeSeparator | None
) -> None:
    """Add one call of the solver to the result. The root bound is that of the first call which has one."""

    def stronger(known: float | None, scaled: float | None) -> float | None:
        if scaled is None:
            return known
        return scaled * cost_unit if known is None else max(known, scaled * cost_unit)

    if solution.stop is Stop.INFEASIBLE:
        result.bound = result.root_bound = None
    else:
        if result.root_bound is None:
            result.root_bound = stronger(result.bound, solution.root_bound)
        result.bound = stronger(result.bound, solution.bound)
    result.nodes += solution.nodes
    result.work += solution.work
    result.separate_s += solution.separate_s
    result.stopped_by, result.start_accepted = solution.stopped_by, solution.start_accepted
    if separator:
        result.cuts = separator.found


def _values_of(routes: Routes, assembled: Assembled, clock: Clock) -> Array | None:
    """Lift a solution to all the solver's columns. A plug-in's model that breaks symmetry may have no values for it."""
    restricted = assembled.restricted
    if embedding := restricted.model.embedding:
        values = completed_start(embedding, restricted.active.ids, routes, clock)
        return None if values is None else values / assembled.scales
    return LiftedSolutions(restricted.model.numbering, [routes]).matrix(restricted.active.ids)[0] / assembled.scales


def _rounded(assembled: Assembled, values: Array) -> SolverPoint:
    rounded = np.where(assembled.program.integer, values.round(), values)
    if not np.abs(values - rounded).max(initial=0) <= INTEGRAL:
        raise WrongAnswer("the solver's solution is not integral")
    point = SolverPoint(assembled.restricted.active, rounded * assembled.scales, assembled.restricted.model.on_demand)
    return with_arcs(point, integer=True)


def _checked(
    result: IntegerResult, model: Model, point: SolverPoint, claimed: float, cost_unit: float
) -> IntegerResult:
    """Read the point as a solution, check it, and hold the solver's claimed cost and its bound against its cost."""
    network, offset = model.network, model.network.cost_offset
    result.solver_bound = result.bound
    decisions = point.lookup(network.decisions[0], *np.ix_(np.arange(network.n), np.arange(network.n)))
    assert network.read is not None
    try:
        result.routes = network.read(decisions > 0)
        cost = model.instance.sense.signed(checked_value(model.instance, result.routes)) - offset
    except BadSolution as error:
        raise InfeasiblePointAdmitted(
            f"the solver's solution of cost {claimed + offset:.15g} fails the check: {error}"
        ) from error
    result.objective = cost
    tolerance = AGREE * (abs(cost) + 100 * cost_unit)
    rounding = network.n * math.ulp(offset)  # of the cost in the file's units
    # A solver's x may be off by its tolerance, and its objective by that share of the arcs' costs.
    if abs(claimed - cost) > 10 * tolerance + rounding:
        raise InfeasiblePointAdmitted(
            f"the solver claims a cost of {claimed + offset:.15g}, but its solution costs {cost + offset:.15g}"
        )
    if result.bound is not None:
        if result.bound > cost + tolerance + rounding:
            raise WrongAnswer(
                f"the solver's bound {result.bound + offset:.15g} is above its solution's cost, {cost + offset:.15g}"
            )
        is_closed = abs(result.bound - cost) <= 1e-3 * tolerance + rounding
        result.bound = cost if is_closed else min(result.bound, cost)
        if result.root_bound is not None:
            result.root_bound = min(result.root_bound, result.bound)
    return result
