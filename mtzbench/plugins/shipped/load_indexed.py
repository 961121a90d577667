"""The load-indexed (capacity-indexed) model of the CVRP, in highspy."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import mtzbench

MOST_VARIABLES = 5_000_000


@mtzbench.model(problems="cvrp, dcvrp, vrptw")
def load_indexed(instance: Any) -> tuple[Any, Any]:
    """Arcs indexed by the load that the vehicle carries on them."""
    import highspy

    q, capacity = _in_whole_units(instance)
    model = highspy.Highs()
    model.silent()

    def loads(a: int, b: int) -> range:
        return range(1) if a == 0 else range(q[a], capacity - q[b] + 1)

    if (size := sum(len(loads(a, b)) for a, b in instance.arcs)) > MOST_VARIABLES:
        raise MemoryError(f"load-indexed would have {size:,} variables, since the capacity is {capacity:,} units")
    # z[a, b, load] says that a vehicle leaves a for b with this load.
    keys = [(a, b, load) for a, b in instance.arcs for load in loads(a, b)]
    costs, names = [float(instance.cost[a, b]) for a, b, _ in keys], [f"z_{a}_{b}_{load}" for a, b, load in keys]
    z = model.addBinaries(keys, obj=costs, name=names)
    entering, leaving = defaultdict(list), defaultdict(list)
    for (a, b, load), variable in z.items():
        leaving[a, load].append(variable)
        entering[b, load].append(variable)

    for j in range(1, instance.n):
        arriving = range(capacity - q[j] + 1)
        model.addConstr(model.qsum(arc for load in arriving for arc in entering[j, load]) == 1, name=f"enter_{j}")
        for load in arriving:
            balance = model.qsum(entering[j, load]) == model.qsum(leaving[j, load + q[j]])
            model.addConstr(balance, name=f"load_{j}_{load}")
    if instance.fleet == "exactly":
        model.addConstr(model.qsum(leaving[0, 0]) == instance.vehicles, name="fleet")
    elif instance.fleet == "at-most":
        model.addConstr(model.qsum(leaving[0, 0]) <= instance.vehicles, name="fleet")
    return model, z


def _in_whole_units(instance: Any) -> tuple[list[int], int]:
    """Return the demands and the capacity, divided by the greatest common divisor of the demands."""
    if instance.demands is None:  # a limit on length alone: loads count the customers
        return [0] + [1] * (instance.n - 1), instance.n - 1
    demands = [Fraction(str(demand)) for demand in instance.demands.tolist()]
    denominator = math.lcm(*(demand.denominator for demand in demands))
    unit = Fraction(math.gcd(*(int(demand * denominator) for demand in demands)) or 1, denominator)
    return [int(demand / unit) for demand in demands], int(Fraction(str(instance.capacity)) / unit)
