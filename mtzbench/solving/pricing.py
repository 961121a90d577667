"""Which arcs an LP starts with, and which of the others could lower its value."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_array

from mtzbench.arrays import Array
from mtzbench.model.model import Model
from mtzbench.problems.turns import Turns
from mtzbench.solving.clock import Clock
from mtzbench.solving.relaxation import Relaxation

FIRST_ARCS = 8  # out of and into each node
ARCS_PER_NODE = 3  # that enter in one round
ATTRACTIVE = 1e-8  # in units of cost


def perfect_tour(model: Model) -> Array | None:
    """The arcs of a tour as cheap as the best assignment, if patching its cycles finds one.

    An LP on these arcs alone needs no pricing. That matters, because such instances (TSPLIB's rbg) have a
    huge optimal face, on which separation wanders for minutes.
    """
    network = model.network
    if network.instance.problem not in ("tsp", "atsp"):
        return None
    cost = _nearness(model)
    nodes, after = linear_sum_assignment(cost)
    while True:
        cycles, cycle = csgraph.connected_components(csr_array((np.ones(network.n), (nodes, after))))
        if cycles == 1:
            return nodes == after[:, None]
        smallest = cycle == np.bincount(cycle).argmin()
        a, b = nodes[smallest, None], nodes[~smallest]
        extra = (cost[a, after[b]] + cost[b, after[a]]) - (cost[a, after[a]] + cost[b, after[b]])
        row, column = np.unravel_index(extra.argmin(), extra.shape)
        if extra[row, column] > 0:
            return None
        swapped = [a[row, 0], b[column]]
        after[swapped] = after[swapped[::-1]]


def first_arcs(model: Model) -> Array:
    """Each node's cheapest arcs, and a tour or the arcs of the depot, so that the LP is nearly always feasible."""
    network = model.network
    cost = _nearness(model)
    arcs = _cheapest(cost, FIRST_ARCS)
    if not network.instance.is_tour:
        arcs[0, :] = arcs[:, 0] = True
    node, unvisited = 0, np.ones(network.n, dtype=bool)
    for _ in range(network.n - 1):
        unvisited[node] = False
        rest = np.flatnonzero(unvisited)
        last, node = node, rest[cost[node, rest].argmin()]
        arcs[last, node] = True
    arcs[node, 0] = True
    for a, b in network.instance.fixed:
        arcs[a, b] = arcs[b, a] = True
    return arcs & network.arcs


def more_arcs(model: Model, held: Array) -> Array:
    """For an LP that is infeasible: about as many again. There are none only if it holds them all."""
    return _cheapest(np.where(held, np.inf, _nearness(model)), int(held.sum()) // (2 * len(held)) + 1)


def attractive_arcs(relaxation: Relaxation, held: Array, clock: Clock) -> Array:
    """If there are none, the LP's duals extend to the whole model, so its value is the model's."""
    model = relaxation.model
    network, offsets, n = model.network, model.columns.offsets, model.network.n
    numbers, amounts = relaxation.dual_prices()

    def prices(name: str) -> Array:
        if model.variables <= set("xut"):
            return np.bincount(numbers, amounts, n * n).reshape(n, n)
        own = (numbers >= offsets[name]) & (numbers < offsets[name] + n * n)
        return np.bincount(numbers[own] - offsets[name], amounts[own], n * n).reshape(n, n)

    reduced = network.instance.cost - prices("x")
    for name in model.carried:
        least, most = _carried_range(name, model)
        own = -prices(name)
        reduced += np.minimum(own * least, own * most)
    reduced[held | ~network.arcs] = np.inf
    tolerance = ATTRACTIVE * relaxation.cost_unit
    if model.has_paths:
        on_paths = (numbers >= offsets["y"]) & (amounts != 0)
        reduced = _with_paths(model, reduced, held, numbers[on_paths] - offsets["y"], amounts[on_paths], clock)
    return _cheapest(np.where(reduced < -tolerance, reduced, np.inf), ARCS_PER_NODE)


def _carried_range(name: str, model: Model) -> tuple[Array | float, Array | float]:
    """The multiples of x[a,b] between which the rows of `gg`, `flow` and `sd` hold their own column."""
    q, capacity, n = model.network.q, model.network.Q, model.network.n
    if name == "f":
        return q[None, :], capacity - q[:, None]
    return (0.0, capacity) if name == "g" else (1.0, n - 2.0)


def _with_paths(model: Model, reduced: Array, held: Array, codes: Array, amounts: Array, clock: Clock) -> Array:
    """Adds to each arc's reduced cost its share of those of the paths through it.

    The two RLT rows of an arc that is not held are missing, so their duals are ours to choose. Any choice
    under which no y has a negative reduced cost is valid. An arc first takes the best path that it forms
    with a held arc. Where two such arcs then overcharge the path between them, both pay for it.
    """
    network, n = model.network, model.network.n
    a, middle, c = np.unravel_index(codes, (n, n, n))
    order = np.argsort(middle, kind="stable")
    by_middle = np.split(order, np.searchsorted(middle[order], np.arange(1, n)))
    nodes = np.arange(n)
    middles = np.flatnonzero(network.lookup("middle", nodes)).tolist()

    def path_costs(b: int) -> Array:
        clock.check()
        own = by_middle[b]
        costs = -np.bincount(a[own] * n + c[own], amounts[own], n * n).reshape(n, n).astype(float)
        if network.instance.problem == "qtsp":
            costs += network.instance.part(Turns).turn_cost(nodes[:, None], b, nodes[None, :])
        return np.where(network.path_exists(nodes[:, None], b, nodes[None, :]), costs, np.inf)

    onward, backward = np.zeros((2, n, n))  # the duals of an arc's rows for what follows it and what precedes it
    for b in middles:
        costs = path_costs(b)
        onward[:, b] = _best(costs, held[b])
        backward[b] = _best(costs.T, held[:, b])
    surplus = reduced + onward + backward
    if (surplus < -ATTRACTIVE).any():
        return surplus
    free = np.isfinite(surplus)
    share = np.where(free, surplus, 0) / 2
    onward, backward = np.where(free, onward - share, -np.inf), np.where(free, backward - share, -np.inf)
    shortfall = np.full((n, n), np.inf)
    for b in middles:
        left = path_costs(b) - onward[:, b, None] - backward[b]
        shortfall[:, b] = np.minimum(shortfall[:, b], left.min(axis=1))
        shortfall[b] = np.minimum(shortfall[b], left.min(axis=0))
    return shortfall


def _best(costs: Array, held: Array) -> Array:
    """The least of each row among the held columns, or among all where it has no path to a held one."""
    best = costs[:, held].min(axis=1, initial=np.inf)
    lost = np.isinf(best)
    best[lost] = costs[lost].min(axis=1)
    return best


def _nearness(model: Model) -> Array:
    instance = model.network.instance
    cost = instance.cost
    if instance.objective == "angle":
        points = instance.part(Turns).coordinates
        cost = np.linalg.norm(points[:, None] - points, axis=-1)
    return np.where(model.network.arcs, cost, np.inf)


def _cheapest(cost: Array, count: int) -> Array:
    """A mask of the `count` least finite entries in each row and in each column."""
    finite = np.isfinite(cost)
    if count >= len(cost) or finite.sum() <= count * len(cost):
        return finite
    mask = np.zeros(cost.shape, dtype=bool)
    np.put_along_axis(mask, np.argpartition(cost, count, axis=1)[:, :count], True, axis=1)
    np.put_along_axis(mask.T, np.argpartition(cost.T, count, axis=1)[:, :count], True, axis=1)
    return mask & finite
