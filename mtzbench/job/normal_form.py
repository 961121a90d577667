"""Bring an instance to a normal form before its model is built, and map results back to the file's units.

Solvers work to absolute tolerances, so a large number that says nothing, such as the 1,700,000,000 in a Unix time,
hides the differences that matter. The normal form has the same solutions and the same LP bound without them:

1. Times count from the depot's opening. A window is cut only where every customer keeps its earliest and its latest
   start, so that no coefficient and no LP bound changes.
2. For an integer solve, a capacity or a deadline that no route comes near is lowered too. That keeps the solutions,
   but it lowers the big M of the constraints and so changes the LP bound. An LP therefore keeps these limits.
3. Costs lose what every solution pays, where that dwarfs the rest.

Only the model's network is in normal form. `Model.instance` stays the file's, and solutions are checked against it.
A plug-in builds its model from the file's instance too, and keeps its own objective.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.scaling import typical_cost
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.registry import FAMILIES
from mtzbench.job.user_units import FileUnits, load_degree, restated_family, with_proof_for
from mtzbench.language.constraint import Constraint
from mtzbench.language.decimals import as_written
from mtzbench.language.expression import Expr
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.model import Model, model_of
from mtzbench.problems.capacity import Load, q, u
from mtzbench.problems.instance import Instance
from mtzbench.problems.network import Network
from mtzbench.problems.order import v
from mtzbench.problems.time import Time, e, l, t
from mtzbench.solvers.parameters import ROLES, Parameters, key, number_in

DWARFS = 1000  # what every solution pays is taken off if it is this many typical costs for each node

Cost = Callable[..., Any]  # from the indices of a variable to its cost


@dataclass(frozen=True)
class NormalForm:
    """A model in normal form, with what is needed to give its results in the file's units."""

    model: Model
    formulation: Formulation  # as it was given; that of the model is restated
    units: FileUnits
    file_costs: Mapping[Variable, Cost]
    restated: tuple[Constraint, ...]  # the user's constraints that read differently in normal form

    def objective(self, cost: float | None) -> float | None:
        """Return a cost of the model, such as a bound, as a value of the file's objective."""
        if cost is None:
            return None
        offset = self.model.network.cost_offset
        is_zero = abs(cost + offset) <= 1e-12 * abs(offset)
        return self.model.instance.sense.signed(0.0 if is_zero else cost + offset)

    def parameters(self, solver: str, given: Parameters) -> Parameters:
        """Return a user's solver parameters, with cutoffs and targets less what every solution pays."""
        roles, offset = ROLES[solver], self.model.instance.sense.signed(self.model.network.cost_offset)
        objectives = {key(name) for name in (roles.cutoff, *roles.targets) if name}
        moved = dict(given)
        for name, value in given.items():
            if offset and key(name) in objectives and (number := number_in({name: value}, name)) is not None:
                moved[name] = number - offset
        return moved

    def values(self, variable: Variable, values: Array) -> Array:
        """Return all values of a variable, with an axis for each index, in the file's units."""
        if variable == t:
            return np.where(np.arange(len(values)) > 0, values + float(self.units.origin), 0.0)
        if variable.owner:  # a user's variable is in the file's units already
            return values.copy()
        return values / self.load_scale(variable[variable.indices])

    def load_scale(self, expr: Expr) -> float:
        """Return how many times larger an expression is in the model, whose demands are integers, than in the file."""
        return float(self.units.load_factor) ** (load_degree(expr) or 0)


def normal_form(instance: Instance, formulation: Formulation, integer: bool) -> NormalForm:
    """Build the model of a formulation on the normal form of an instance, for an integer solve or for its LP.

    Raises NotApplicable if the formulation is not for this problem.
    """
    if formulation.is_model_alone:
        return NormalForm(model_of(instance, formulation), formulation, FileUnits(), {}, ())
    time, origin = instance.component(Time), Fraction(0)
    normal, notes = instance, []
    if time is not None:
        origin = time.origin
        normal = normal.with_component(time.normalised())
    if integer:
        for component in normal.components:
            lowered, note = component.without_idle_limit()
            if note:
                normal = normal.with_component(lowered)
                notes.append(note)
    network = normal.network()
    network = replace(network, notes=(*notes, *network.notes))

    load = normal.component(Load)
    units = FileUnits(origin, load.factor if load else 1)
    users_families = [family for family in formulation.families if FAMILIES.get(family.name) is not family]
    if users_families:
        network = replace(network, file_data=_file_data(instance, origin))
    restated = {}
    for family in users_families:
        checked = with_proof_for(family, units)
        restated[family] = restated_family(checked, _units_for(checked, units, instance, normal, network, integer))
    changed = tuple(
        constraint
        for old, new in restated.items()
        for before, constraint in zip(old.constraints, new.constraints, strict=True)
        if constraint.definition != before.definition
    )
    given = formulation
    if any(new is not old for old, new in restated.items()):
        groups = tuple(tuple(restated.get(family, family) for family in group) for group in formulation.groups)
        formulation = replace(formulation, groups=groups)
    if formulation.plugin_model:
        return NormalForm(model_of(instance, formulation, network), given, units, {}, changed)
    model = model_of(instance, formulation, _without_common_cost(network, instance))
    return NormalForm(model, given, units, network.costs, changed)


def _file_data(instance: Instance, origin: Fraction) -> dict[str, Array]:
    """The file's demands, and its limits on times as counted from the origin."""
    data = {}
    if load := instance.component(Load):
        data[q.name] = load.demands
    if time := instance.component(Time):
        data |= time.counted_from(origin).tables
    return data


def _units_for(
    family: Family, units: FileUnits, instance: Instance, normal: Instance, network: Network, integer: bool
) -> FileUnits:
    """Decide which of the file's numbers a user's family reads in the place of the model's."""
    if integer and family.proved:  # it holds with the lower limits too, and they spare it a big M
        return units
    moved, capacity = {}, None
    for name in (e.name, l.name):
        if name in network.data and (differs := network.data[name] != network.file_data[name]).any():
            moved[name] = bool(differs[1:].any())  # true if a customer's limit differs, and not only the depot's
    if load := instance.component(Load):
        # Load labels must grow at a customer of zero demand, so constraints on them need the model's demands.
        reads_labels = any(u.means.name in constraint.reads for constraint in family.constraints)
        if not load.demands[1:].all() and not reads_labels and not family.proved:
            moved[q.name] = True
        if q.name in moved or normal.component(Load) is not load:
            capacity = as_written(load.capacity)
    return replace(units, capacity=capacity, moved=moved)


def _without_common_cost(network: Network, instance: Instance) -> Network:
    """Take off the costs what every point of the LP pays. Ordinary costs reach the solver as they were written."""
    costs, shares = dict(network.costs), []
    if x in costs:
        costs[x], paid = _reduced_arc_costs(network, instance)
        shares.append(paid)
    if v in costs:
        costs[v], paid = _reduced_order_costs(network)
        shares.append(paid)
    if not shares:
        return network
    paid = np.concatenate(shares)
    reduced = replace(network, costs=costs, cost_offset=math.fsum(paid))
    return reduced if np.abs(paid).sum() > DWARFS * network.n * typical_cost(reduced) else network


def _reduced_arc_costs(network: Network, instance: Instance) -> tuple[Cost, Array]:
    """Each customer is left once and entered once, so it pays its cheapest arc out, and then its cheapest in.

    So does the depot, for each route, if the number of routes is fixed.
    """
    cost, usable = instance.cost, network.arcs

    def least(values: Array, where: Array, axis: int | None) -> Array:
        return np.nan_to_num(values.min(axis=axis, where=where, initial=np.inf), posinf=0.0)

    leaving, entering = least(cost, usable, 1), np.full(network.n, np.inf)
    for tail in range(1, network.n):  # row by row, since a second matrix may not fit in memory
        np.minimum(entering, cost[tail] - leaving[tail], out=entering, where=usable[tail])
    routes = 1 if network.is_one_route else instance.vehicles if instance.fleet == "exactly" else None
    from_depot_only = np.isinf(entering)
    entering[from_depot_only] = 0.0
    if routes is None:
        leaving[0] = entering[0] = 0.0
    else:
        leaving[0] = least(cost[0] - entering, usable[0], None)
    from_depot_only &= usable[0]
    entering[from_depot_only] = cost[0, from_depot_only] - leaving[0]
    paid = np.concatenate([leaving, entering])
    paid[[0, network.n]] *= routes or 0
    return lambda a, b: _less(cost[a, b], leaving[a], entering[b]), paid


def _reduced_order_costs(network: Network) -> tuple[Cost, Array]:
    """One of each two items comes first, so the pair pays the cheaper of its two orders."""
    cost = network.costs[v](*np.ix_(*[np.arange(network.n)] * 2))
    cheaper = np.minimum(cost, cost.T)
    return lambda i, j: cost[i, j] - cheaper[i, j], cheaper[1:, 1:][np.triu_indices(network.n - 1, 1)]


def _less(cost: Any, first: Any, second: Any) -> Any:
    """Subtract both from a cost. What is left of equal decimals is 0, and not a rounding error."""
    left = cost - first - second
    return np.where(np.abs(left) < 2 * np.spacing(np.abs(first) + np.abs(second)), 0.0, left)
