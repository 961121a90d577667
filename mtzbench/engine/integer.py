"""The integer solve. Its solution is rebuilt as a tour, routes or an order, checked and costed again."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset
from mtzbench.engine.clock import Clock, OutOfTime
from mtzbench.engine.lp import Cuts, all_rows, lp_bound
from mtzbench.engine.program import Assembled, assemble, generated
from mtzbench.engine.relaxation import WrongAnswer
from mtzbench.engine.separation.tree import TreeSeparator
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block
from mtzbench.problems.component import Routes
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.solvers.protocol import IntegerSolution, Options, Solver, Stop

AGREE = 1e-6  # relative


class InfeasiblePointAdmitted(WrongAnswer):
    """The solver's point is no solution of the instance."""


@dataclass
class IntegerResult:
    """Bounds and the objective are costs of the model, which leave out what every solution pays."""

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
    cuts: Counter[Constraint | Cutset] = field(default_factory=Counter)  # found in the tree
    assembled: Assembled | None = None
    point: SolverPoint | None = None


def solve_integer(
    model: Model,
    whole: list[Constraint],
    solver: Solver,
    options: Options,
    clock: Clock,
    in_tree: bool,
    start: Routes | None,
) -> IntegerResult:
    """Rules that are not in `whole` get the rows that the root LP needs, and with `in_tree` those that any node does.

    Without it, the model is solved again with more cuts until its solution meets them all.
    """
    result, rest = IntegerResult(), [constraint for constraint in model.constraints if constraint not in whole]
    blocks: list[Block] = []
    try:
        if rest or model.cutsets:
            root = lp_bound(model, solver, options, True, clock)
            result.bound, result.work, blocks = root.value, root.relaxation.work, generated(root, whole)
            if root.value is None:
                return IntegerResult(Stop.INFEASIBLE, work=result.work)
        blocks = [*all_rows(whole, model, clock), *blocks]
        cuts = Cuts(model, Clock())
        while True:
            result.assembled = assembled = assemble(model, blocks, integer=True, scaled=True, later=rest * in_tree)
            separator = TreeSeparator(assembled, rest) if in_tree and (rest or model.cutsets) else None
            values = None if start is None else _values_of(start, assembled)
            with clock.solving() as seconds:
                solution = solver.solve_integer(assembled.program, options, seconds, separator, values)
            clock.in_solver -= solution.separate_s
            _add(result, solution, abs(assembled.program.cost_unit), separator)
            if solution.values is None or solution.objective is None:
                if solution.stop is Stop.OPTIMAL:
                    raise WrongAnswer("the solver reports an optimum, but no solution")
                result.stop = solution.stop
                return result
            point = _rounded(assembled, solution.values)
            if not (more := cuts.violated(point, exact=False)):
                result.stop, result.point = solution.stop, point
                return _checked(result, model, point, solution.objective, abs(assembled.program.cost_unit))
            if solution.stop is not Stop.OPTIMAL:
                return result
            blocks += more
    except OutOfTime as stop:
        result.stopped_by = stop.stopped_by
        return result


def _add(result: IntegerResult, solution: IntegerSolution, unit: float, separator: TreeSeparator | None) -> None:
    def better(known: float | None, new: float | None) -> float | None:
        return known if new is None else new * unit if known is None else max(known, new * unit)

    if solution.stop is Stop.INFEASIBLE:
        result.bound = result.root_bound = None
    else:
        result.root_bound = (
            better(result.bound, solution.root_bound) if result.root_bound is None else result.root_bound
        )
        result.bound = better(result.bound, solution.bound)
    result.nodes += solution.nodes
    result.work += solution.work
    result.separate_s += solution.separate_s
    result.stopped_by, result.start_accepted = solution.stopped_by, solution.start_accepted
    result.cuts = separator.found if separator else result.cuts


def _values_of(routes: Routes, assembled: Assembled) -> Array:
    restricted = assembled.restricted
    return LiftedSolutions(restricted.model.numbering, [routes]).matrix(restricted.active.numbers)[0] / assembled.scales


def _rounded(assembled: Assembled, values: Array) -> SolverPoint:
    whole = np.where(assembled.program.integer, values.round(), values)
    if not np.abs(values - whole).max(initial=0) <= 1e-4:
        raise WrongAnswer("the solver's solution is not integral")
    return SolverPoint(assembled.restricted.active, whole * assembled.scales, assembled.restricted.model.on_demand)


def _checked(result: IntegerResult, model: Model, point: SolverPoint, claimed: float, unit: float) -> IntegerResult:
    network, sense, claimed = model.network, model.instance.sense, claimed * unit
    offset, result.solver_bound = network.cost_offset, result.bound
    assert network.read is not None
    try:
        result.routes = network.read(point.lookup(network.decisions[0], *np.ix_(*[np.arange(network.n)] * 2)) > 0)
        result.objective = cost = sense.signed(checked_value(model.instance, result.routes)) - offset
    except BadSolution as error:
        raise InfeasiblePointAdmitted(
            f"the solver's solution of cost {claimed + offset:.15g} fails the check: {error}"
        ) from error
    tolerance = AGREE * (abs(cost) + 100 * unit)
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
        result.bound = cost if abs(result.bound - cost) <= 1e-3 * tolerance + rounding else min(result.bound, cost)
        result.root_bound = None if result.root_bound is None else min(result.root_bound, result.bound)
    return result
