"""The position-indexed model of Picard and Queyranne (1978), in highspy."""

from collections import defaultdict
from typing import Any

import mtzbench


@mtzbench.model(problems="tours")
def pq(instance: Any) -> tuple[Any, Any]:
    """Arcs indexed by their position in the tour."""
    import highspy

    n, model = instance.n, highspy.Highs()
    model.silent()

    def positions(a: int, b: int) -> range:
        return range(1, 2) if a == 0 else range(n, n + 1) if b == 0 else range(2, n)

    # z[a, b, p] says that the arc from a to b is the p-th of the tour.
    keys = [(a, b, p) for a, b in instance.arcs for p in positions(a, b)]
    costs, names = [float(instance.cost[a, b]) for a, b, _ in keys], [f"z_{a}_{b}_{p}" for a, b, p in keys]
    z = model.addBinaries(keys, obj=costs, name=names)
    entering, leaving = defaultdict(list), defaultdict(list)
    for (a, b, p), variable in z.items():
        leaving[a, p].append(variable)
        entering[b, p].append(variable)

    for j in range(n):
        model.addConstr(model.qsum(arc for p in range(1, n + 1) for arc in entering[j, p]) == 1, name=f"enter_{j}")
    for j in range(1, n):
        for p in range(1, n):
            model.addConstr(model.qsum(entering[j, p]) == model.qsum(leaving[j, p + 1]), name=f"next_{j}_{p}")
    return model, z
