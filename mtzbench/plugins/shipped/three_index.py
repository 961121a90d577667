"""The three-index model of the CVRP, with a vehicle's index on each arc, in highspy."""

from collections import defaultdict
from fractions import Fraction
from typing import Any

import mtzbench


@mtzbench.model(problems="routes")
def three_index(instance: Any) -> tuple[Any, Any, Any]:
    """Arcs indexed by vehicle, with (23) on their sums."""
    import highspy

    n, customers = instance.n, range(1, instance.n)
    if instance.demands is None:  # loads count the customers
        q, capacity = [0] + [1] * (n - 1), n - 1
    else:
        q, capacity = instance.demands.tolist(), instance.capacity
    vehicles = range(min(instance.vehicles or n, n - 1))
    exact = [Fraction(str(demand)) for demand in q]  # so that 0.1 and 0.2 fit a capacity of 0.3
    arcs = [(a, b) for a, b in instance.arcs if exact[a] + exact[b] <= Fraction(str(capacity))]

    model = highspy.Highs()
    model.silent()
    keys = [(a, b, k) for a, b in arcs for k in vehicles]
    costs, names = [float(instance.cost[a, b]) for a, b, _ in keys], [f"x_{a}_{b}_{k}" for a, b, k in keys]
    x = model.addBinaries(keys, obj=costs, name=names)
    u = {j: model.addVariable(q[j], capacity, name=f"u_{j}") for j in customers}
    entering, leaving = defaultdict(list), defaultdict(list)
    for (a, b, k), variable in x.items():
        leaving[a, k].append(variable)
        entering[b, k].append(variable)

    for j in customers:
        model.addConstr(model.qsum(arc for k in vehicles for arc in entering[j, k]) == 1, name=f"visit_{j}")
    for k in vehicles:
        for j in customers:
            model.addConstr(model.qsum(entering[j, k]) == model.qsum(leaving[j, k]), name=f"flow_{j}_{k}")
        departures = model.qsum(leaving[0, k])
        model.addConstr(departures == 1 if instance.fleet == "exactly" else departures <= 1, name=f"departure_{k}")
        load = model.qsum(q[j] * arc for j in customers for arc in entering[j, k])
        model.addConstr(load <= capacity, name=f"capacity_{k}")
    for i in customers:
        for j in customers:
            if i != j and exact[i] + exact[j] <= Fraction(str(capacity)):
                used = model.qsum(x[i, j, k] for k in vehicles if (i, j, k) in x)
                model.addConstr(u[j] - u[i] - capacity * used >= q[j] - capacity, name=f"mtz_{i}_{j}")
    return model, x, u
