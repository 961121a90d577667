"""The integer solve. Its solution is rebuilt as a tour or routes, checked and costed again."""

from dataclasses import dataclass

import numpy as np

from mtzbench.arrays import Array
from mtzbench.families.family import Rule
from mtzbench.model.model import Model
from mtzbench.model.rows import cut_rows, rule_rows, stacked
from mtzbench.problems.part import Routes
from mtzbench.problems.solutions import BadSolution, checked_value, routes_from_arcs
from mtzbench.solvers.protocol import Options, Solver, Stop
from mtzbench.solving.clock import Clock, OutOfTime
from mtzbench.solving.conditioning import scaled
from mtzbench.solving.lp import Generated, lp_bound
from mtzbench.solving.program import assemble, choices_of
from mtzbench.solving.relaxation import WrongAnswer, cost_unit

AGREE = 1e-6  # relative


@dataclass
class IntegerResult:
    stop: Stop = Stop.TIME_LIMIT
    bound: float | None = None
    objective: float | None = None
    routes: Routes | None = None
    nodes: int = 0
    stopped_by: str = ""
    shape: tuple[int, int] | None = None


def solve_integer(model: Model, whole: list[Rule], solver: Solver, options: Options, clock: Clock) -> IntegerResult:
    """Rules that are not in `whole` get the rows that the root LP needs. Cuts are added until a solution meets all."""
    result, generated = IntegerResult(), Generated()
    try:
        if len(whole) < len(model.rules) or model.cutsets:
            root = lp_bound(model, solver, options, True, clock)
            if root.value is None:
                return IntegerResult(Stop.INFEASIBLE, shape=root.shape)
            result.bound, generated = root.value, root.generated
        blocks = [rule_rows(*own, model.columns) for own in choices_of(model, whole, generated, clock)]
        blocks += [cut_rows(cutset, [members], model.columns) for (cutset, _), members in generated.sets.items()]
        unit = cost_unit(model.network.instance)
        while True:
            assembled = assemble(model, stacked(blocks), integer=True, cost_unit=unit)
            result.shape = assembled.program.matrix.shape
            program = scaled(assembled.program, assembled.units)
            with clock.solving() as seconds:
                solution = solver.solve_integer(program, options, seconds)
            result.nodes += solution.nodes
            result.stopped_by = solution.stopped_by
            if solution.stop is Stop.INFEASIBLE:
                return IntegerResult(Stop.INFEASIBLE, nodes=result.nodes, shape=result.shape)
            bounds = [result.bound, None if solution.bound is None else solution.bound * unit]
            result.bound = max((bound for bound in bounds if bound is not None), default=None)
            if solution.values is None or solution.objective is None:
                if solution.stop is Stop.OPTIMAL:
                    raise WrongAnswer("the solver reports an optimum, but no solution")
                return result
            x = _arcs(model, assembled.numbers, solution.values)
            if not (cuts := generated.new_cuts(model, x, Clock())):
                result.stop = solution.stop
                return _checked(result, model, x, solution.objective * unit, unit)
            if solution.stop is not Stop.OPTIMAL:
                return result
            blocks += cuts
    except OutOfTime as stop:
        result.stopped_by = stop.stopped_by
        return result


def _arcs(model: Model, numbers: Array, values: Array) -> Array:
    n = model.network.n
    x = np.zeros(n * n)
    x[numbers[numbers < n * n]] = values[numbers < n * n]
    if not np.abs(x - np.round(x)).max() <= 1e-4:
        raise WrongAnswer("the solver's solution is not integral")
    return np.round(x).reshape(n, n)


def _checked(result: IntegerResult, model: Model, x: Array, claimed: float, unit: float) -> IntegerResult:
    try:
        result.routes = routes_from_arcs([(a, b) for a, b in np.argwhere(x > 0).tolist()])
        result.objective = cost = checked_value(model.network.instance, result.routes)
    except BadSolution as error:
        raise WrongAnswer(f"the solver's solution of cost {claimed:.10g} fails the check: {error}") from error
    tolerance = AGREE * (abs(cost) + 100 * unit)
    # A solver's x may be off by its tolerance, and its objective by that share of the arcs' costs.
    if abs(claimed - cost) > 10 * tolerance:
        raise WrongAnswer(f"the solver claims a cost of {claimed:.10g}, but its solution costs {cost:.10g}")
    if result.bound is not None:
        if result.bound > cost + tolerance:
            raise WrongAnswer(f"the solver's bound {result.bound:.10g} is above its solution's cost, {cost:.10g}")
        result.bound = cost if abs(result.bound - cost) <= 1e-3 * tolerance else min(result.bound, cost)
    return result
