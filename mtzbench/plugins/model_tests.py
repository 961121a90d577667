"""Test a plug-in's model before it gives a bound, by fixing its arcs at integer points.

At a real solution the other variables must be feasible, and their least objective must be that solution's cost. If not,
the model's bound means nothing. At a subtour, an overload or a late route they must be infeasible. If not, its LP still
gives a bound, but its integer optimum may be no solution.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from mtzbench.arrays import Array
from mtzbench.plugins import points
from mtzbench.plugins.building import WrittenModel, build
from mtzbench.plugins.declaration import AN_OPTIMUM, InvalidPlugin, Plugin, PluginError
from mtzbench.plugins.fixing import SecondsLeft, Undecided, fixed_at, unfixed
from mtzbench.plugins.points import InfeasiblePoint, instance_text, numbers_text, routes_text
from mtzbench.plugins.small_instances import Setting, setting_of, small_instances
from mtzbench.problems.component import Routes, arcs_of
from mtzbench.problems.routing import Fleet, routes_from_arcs
from mtzbench.problems.solutions import BadSolution, checked_value

SOLUTIONS = 12  # on each instance
MOST_SOLVED = 5  # nodes of a small instance whose integer optimum is looked at
SAME_COST = 1e-7  # relative to the sum of the sizes of a solution's arc costs


@dataclass(frozen=True)
class Findings:
    """What a model's tests found, when they found nothing that makes its bound wrong."""

    instances: int = 0
    solutions: int = 0
    admitted: tuple[InfeasiblePoint, ...] = ()
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Findings") -> "Findings":
        counts = self.instances + other.instances, self.solutions + other.solutions
        return Findings(*counts, self.admitted + other.admitted, tuple(dict.fromkeys(self.notes + other.notes)))


class _OneInstanceOnly(PluginError):
    """The function gives no model of a small instance, as when it returns a file that was written beforehand."""


_passed: WeakKeyDictionary[Plugin, dict[tuple[Setting, bool], Findings]] = WeakKeyDictionary()


def findings_of(written: WrittenModel, with_labels: bool, seconds_left: SecondsLeft) -> Findings:
    """Test a model on small instances that are like its own, and then on its own instance.

    Args:
        written: The model of the instance being run.
        with_labels: Whether its `u` must be able to equal the loads, because other families share it.
        seconds_left: Raises when the job's time is up.

    Raises:
        InvalidPlugin: If it cuts off a real solution or gives one the wrong cost.
        PluginError: If no solution was found to test it at.
    """
    plugin, instance = written.plugin, written.instance
    try:
        findings = findings_on_small(plugin, setting_of(instance), with_labels, seconds_left, written)
    except _OneInstanceOnly as error:
        findings = Findings(notes=(f"it is tested on this instance alone, since on a small one {error}",))
    solutions = points.known_solutions(instance, SOLUTIONS)
    findings += _findings(written, solutions, with_labels, seconds_left)
    if not findings.solutions:
        raise PluginError(f"{plugin.name} could not be tested at any solution; {'; '.join(findings.notes)}")
    if not solutions:
        findings += Findings(notes=("no solution of this instance was found, so it is tested on small ones alone",))
    return findings


def findings_on_small(
    plugin: Plugin, setting: Setting, with_labels: bool, seconds_left: SecondsLeft, real: WrittenModel | None = None
) -> Findings:
    """Test a model on the small instances of a setting, once in each process. Raises as `findings_of` does.

    `real` is its model of the instance being run, if there is one.
    """
    passed = _passed.setdefault(plugin, {})
    if (setting, with_labels) not in passed:
        findings = Findings()
        for instance, planted in small_instances(setting):
            seconds_left()
            try:
                written = build(plugin, instance)
            except PluginError as error:
                raise _OneInstanceOnly(str(error)) from error
            if real and real.instance.n != instance.n and np.array_equal(written.matrix.cost, real.matrix.cost):
                raise _OneInstanceOnly("it returns the same model (editing a model's file retires no result)")
            solutions = points.solutions_of_small(instance, planted)
            if plugin.keeps == AN_OPTIMUM and instance.n <= points.MOST_ENUMERATED:
                _require_an_optimum(written, solutions, with_labels, seconds_left)
            findings += _findings(written, solutions[:SOLUTIONS], with_labels, seconds_left)
            if instance.n <= MOST_SOLVED:
                findings += Findings(admitted=tuple(_false_optimum(written, seconds_left)))
        passed[setting, with_labels] = findings
    return passed[setting, with_labels]


def allowance_text(point: InfeasiblePoint) -> str:
    """Say what a model that admits this point allows, with the point as the example."""
    return f"it allows {point.kind}, such as {point.text}, on {instance_text(point.instance)}"


def loads_of(written: WrittenModel, routes: Routes) -> Array:
    """Return each customer's load label in a solution: the demands so far, or the position if there are none."""
    demands = np.ones(written.instance.n) if written.instance.demands is None else written.instance.demands
    loads = np.zeros(written.instance.n)
    for route in map(list, routes):
        loads[route] = demands[route].cumsum()
    return loads[1:]


def _findings(
    written: WrittenModel, solutions: Sequence[Routes], with_labels: bool, seconds_left: SecondsLeft
) -> Findings:
    may_cut_off, tested, admitted, notes = written.plugin.keeps == AN_OPTIMUM, 0, [], set()
    for routes in solutions:
        try:
            if _is_kept(written, routes, with_labels, seconds_left):
                tested += 1
            elif not may_cut_off:
                raise _cut_off(written, routes, "a real solution", seconds_left)
        except Undecided:
            notes.add(f"the solver could not complete every solution of {written.instance.name} in time")
            break
    for point in points.infeasible_points(written.instance, solutions):
        try:
            if fixed_at(written, point.arcs).is_feasible(seconds_left):
                admitted.append(point)
        except Undecided:
            notes.add(f"the solver could not decide every infeasible point of {written.instance.name} in time")
            break
    return Findings(1 if tested else 0, tested, tuple(admitted), tuple(sorted(notes)))


def _is_kept(written: WrittenModel, routes: Routes, with_labels: bool, seconds_left: SecondsLeft) -> bool:
    """Whether the solution's arcs are feasible. Raises InvalidPlugin if they are, but at another cost or label."""
    name, instance, arcs = written.plugin.name, written.instance, arcs_of(routes)
    found = fixed_at(written, arcs).cheapest(seconds_left)
    if found is None:
        return False
    costs = instance.cost[tuple(np.array(arcs).T)]
    tolerance = SAME_COST * (np.abs(costs).sum() or 1.0)
    if not abs(found[0] - costs.sum()) <= tolerance:
        lines = [*_case(written, routes), *_cost_lines(written, arcs, *found)]
        raise InvalidPlugin(f"{name} has a wrong objective", lines)
    if with_labels and written.labels is not None:
        loads = loads_of(written, routes)
        fixed = fixed_at(written, arcs, loads)
        found = fixed.cheapest(seconds_left)
        if found is None or not abs(found[0] - costs.sum()) <= tolerance:
            if written.plugin.keeps == AN_OPTIMUM:
                return False
            meaning = "position, from 1 on" if instance.demands is None else "load, its own demand included"
            lines = [*_case(written, routes), f"u must be able to equal each customer's {meaning}"]
            if instance.n <= points.MOST_SHOWN:
                lines[-1] += f", which is {numbers_text(loads)} here"
            lines += fixed.conflict(seconds_left).lines if found is None else ["that changes the objective"]
            raise InvalidPlugin(f"the u of {name} is not the load label, so no family can share it", lines)
    return True


def _case(written: WrittenModel, routes: Routes) -> list[str]:
    cost = checked_value(written.instance, routes)
    return [f"instance: {instance_text(written.instance)}", f"solution: {routes_text(routes)}, of cost {cost:.12g}"]


def _cut_off(written: WrittenModel, routes: Routes, what: str, seconds_left: SecondsLeft) -> InvalidPlugin:
    instance, conflict = written.instance, fixed_at(written, arcs_of(routes)).conflict(seconds_left)
    lines = [*_case(written, routes), *conflict.lines]
    if conflict.is_on_arcs and instance.fleet == "at-most" and len(routes) != instance.vehicles:
        lines.append("this solution leaves a vehicle unused; a model that uses them all is for --fleet exactly")
    elif conflict.is_on_arcs and len(routes) > 1 and written.plugin.problems == "both":
        lines.append('if the model is for one tour only, declare it with problems="tours"')
    return InvalidPlugin(f"{written.plugin.name} cuts off {what}", lines)


def _cost_lines(written: WrittenModel, arcs: list[tuple[int, int]], objective: float, values: Array) -> Iterator[str]:
    matrix, cost = written.matrix, written.instance.cost
    if objective == -np.inf:
        yield "with these arcs the objective is unbounded"
        return
    yield f"with these arcs the model's objective is {objective:.12g}"
    if np.isclose(-objective, sum(cost[arc] for arc in arcs)):
        yield "that is the cost with the wrong sign: minimise the cost, or maximise its negative"
        return
    if matrix.offset:
        yield f"the objective has the constant {matrix.offset:.12g}"
    charged = written.arc_values(matrix.cost * values)
    if written.edges:
        used = written.arc_values(values)
        charged = (charged + charged.T) / np.maximum(1, used + used.T)
    for arc in [arc for arc in arcs if not np.isclose(charged[arc], cost[arc], rtol=SAME_COST, atol=0)][:3]:
        yield f"it charges {charged[arc]:.12g} for the arc {arc}, which costs {cost[arc]:.12g}"
    others = matrix.cost * values
    others[written.arcs.indices] = 0
    for column in np.flatnonzero(others)[:3]:
        yield f"it charges {others[column]:.12g} for {matrix.variable_name(column)} = {values[column]:.12g}"


def _require_an_optimum(
    written: WrittenModel, solutions: list[Routes], with_labels: bool, seconds_left: SecondsLeft
) -> None:
    """The solutions are all that the instance has, so the cheapest of them are its optima."""
    cost_of = partial(checked_value, written.instance)
    least = min(map(cost_of, solutions))
    optima = [routes for routes in solutions if cost_of(routes) == least]
    with suppress(Undecided):
        if any(_is_kept(written, routes, with_labels, seconds_left) for routes in optima):
            return
        if with_labels and any(_is_kept(written, routes, False, seconds_left) for routes in optima):
            headline = f"the u of {written.plugin.name} is not the load label, so no family can share it"
            raise InvalidPlugin(headline, [*_case(written, optima[0]), "no optimum is feasible with u at its loads"])
        raise _cut_off(written, optima[0], f"every optimum (there are {len(optima)}), such as this one", seconds_left)


def _false_optimum(written: WrittenModel, seconds_left: SecondsLeft) -> Iterator[InfeasiblePoint]:
    """Yield the model's integer optimum if it is no solution. That shows a missing constraint of any kind."""
    found, instance = None, written.instance
    with suppress(Undecided):
        found = unfixed(written).cheapest(seconds_left)
    if found is None:
        return
    table = written.arc_values(found[1]).round().astype(int)
    table[0, 0] = 0
    arcs = oriented(table) if written.edges else [(a, b) for a, b in np.argwhere(table).tolist()]
    try:
        if not written.edges and ((table < 0) | (table > 1)).any():
            raise BadSolution("an arc is neither 0 nor 1")
        for side, verb in ((0, "left"), (1, "entered")):
            counts = np.bincount(np.array([arc[side] for arc in arcs], dtype=int), minlength=instance.n)
            if (counts[1:] != 1).any():
                customer = 1 + (counts[1:] != 1).argmax()
                raise BadSolution(f"the customer {customer} is {verb} {counts[customer]} times")
        # The fleet rule has its own infeasible points.
        with_any_fleet = instance.with_component(Fleet()) if instance.fleet else instance
        checked_value(replace(with_any_fleet, node_ids=np.arange(instance.n)), routes_from_arcs(arcs))
    except BadSolution as error:
        text = f"its optimum, with the arcs {arcs}, where {error}"
        yield InfeasiblePoint(instance, points.NO_SOLUTION, text, arcs, has_degrees=False)


def oriented(edges: Array) -> list[tuple[int, int]]:
    """Turn a table of whole edges, above its diagonal, into arcs by walking along them from the depot."""
    left, arcs = np.maximum(edges + edges.T - np.diag(edges.diagonal()), 0), []
    for start in range(len(left)):
        node = start
        while left[node].any():
            following = int(left[node].argmax())
            left[node, following] -= 1
            left[following, node] = left[node, following]
            arcs.append((node, following))
            node = following
    return arcs
