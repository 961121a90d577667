"""MTZ models in highspy for tours, loads and time windows. Each argument puts in one of a student's mistakes."""

from itertools import combinations

import highspy
import networkx as nx

import mtzbench


def mtz(instance, short=0, without="", cost=None, loops=False, first_label=None):
    n, model = instance.n, highspy.Highs()
    model.silent()
    arcs = [*instance.arcs, *((j, j) for j in range(n) if loops)]
    cost = cost or (lambda arc: instance.cost[arc])
    x = {arc: model.addBinary(obj=float(cost(arc)), name=f"x[{arc[0]},{arc[1]}]") for arc in arcs}

    def add(name, constraint):
        if name.partition("[")[0] != without:
            model.addConstr(constraint, name=name)

    for j in range(0 if instance.fleet is None else 1, n):
        add(f"leave[{j}]", model.qsum(x[a, b] for a, b in arcs if a == j) == 1)
        add(f"enter[{j}]", model.qsum(x[a, b] for a, b in arcs if b == j) == 1)
    if instance.vehicles:
        routes = model.qsum(x[a, b] for a, b in arcs if a == 0)
        add("fleet", routes == instance.vehicles if instance.fleet == "exactly" else routes <= instance.vehicles)
    q = [0] + [1] * (n - 1) if instance.demands is None else instance.demands.tolist()
    capacity, shift = instance.capacity or n - 1, 0 if first_label is None else first_label - 1
    top = sum(q) if without == "capacity" else capacity
    u = {j: model.addVariable(q[j] + shift, top + shift, name=f"u[{j}]") for j in range(1, n)}
    between = [(i, j) for i, j in instance.arcs if i and j]
    big = top if instance.windows is not None else top - short
    for i, j in between:
        add(f"load[{i},{j}]", u[i] - u[j] + big * x[i, j] <= big - q[j])
    if instance.windows is not None:
        (opens, closes), d = instance.windows.T.tolist(), instance.durations.tolist()
        t = {j: model.addVariable(opens[j], closes[j], name=f"t[{j}]") for j in range(1, n)}
        for i, j in instance.arcs:
            start, end = t[i] if i else opens[0], t[j] if j else closes[0]
            big = max(0, (closes[i] if i else opens[0]) + d[i][j] - (opens[j] if j else closes[0]) - short)
            add(f"{'time' if j else 'return'}[{i},{j}]", start - end + big * x[i, j] <= big - d[i][j])
    return model, x, u


@mtzbench.model(problems="both")
def plain(instance):
    return mtz(instance)


@mtzbench.model(problems="both")
def degrees(instance):
    return mtz(instance, without="load")[:2]


@mtzbench.model(problems="tsp, atsp", edges=True)
def on_edges(instance):
    """The 2-matching relaxation."""
    model = highspy.Highs()
    model.silent()
    x = {edge: model.addBinary(obj=float(instance.cost[edge])) for edge in combinations(range(instance.n), 2)}
    for j in range(instance.n):
        model.addConstr(model.qsum(x[edge] for edge in x if j in edge) == 2)
    return model, x | {(b, a): x[a, b] for a, b in x}


@mtzbench.model(problems="tsp", keeps="an optimum")
def one_direction(instance):
    """Customer 1 comes before customer 2, which on a symmetric instance loses nothing."""
    model, x, u = mtz(instance)
    model.addConstr(u[1] + 1 <= u[2], name="direction")
    return model, x, u


@mtzbench.cuts(problems="tours")
def my_subtours(instance, x):
    graph = nx.Graph()
    graph.add_nodes_from(range(instance.n))
    graph.add_weighted_edges_from((a, b, x[a, b] + x[b, a]) for a, b in zip(*(x > 1e-9).nonzero(), strict=True))
    sets = list(nx.connected_components(graph))
    if len(sets) == 1:
        value, sides = nx.stoer_wagner(graph)
        sets = [min(sides, key=len)] if value < 2 - 1e-5 else []
    for members in sets:
        yield {(i, j): 1 for i in members for j in members if i != j}, len(members) - 1
