"""Routes with a length limit: the table of docs/length.md, the limits of the labels, and published solutions."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from helpers import INPUTS, bound, instance_of, real, row_slacks, solved

from mtzbench.families import length
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import FAMILIES, NAMED
from mtzbench.instances.load import load
from mtzbench.instances.solutions import read_solution
from mtzbench.model.indices import grids, has_row
from mtzbench.model.model import model_of
from mtzbench.model.network import network_of
from mtzbench.model.point import slack
from mtzbench.problems.solutions import checked_value


@pytest.mark.parametrize("seed", range(4))
def test_each_three_city_row_is_its_column_of_the_table(seed):
    cost = np.random.default_rng(seed).integers(0, 40, (4, 4))
    network = network_of(instance_of("dcvrp", cost, length_limit=300.0, service=np.arange(4.0)))
    d, e, l, (i, j, k) = network.d, network.e, network.l, (1, 2, 3)
    A, W, R = e[j] - l[i], l[k] - e[k], l[i] - e[j] - d[j, k] - d[k, i]
    M1, M2 = d[i, k] + l[i] - e[k], d[k, j] + l[k] - e[j]
    M, ik, kj, ikj = max(M1, M2), d[i, k] + e[j] - l[k], d[k, j] + e[k] - l[i], d[i, k] + d[k, j]
    table = {  # the least t[j] - t[i], and what (29L), (30L) and (31L) put in its place
        (i, j, k): (d[i, j], None, None, None),
        (i, k, j): (ikj, None, None, A - R),
        (j, i, k): (-d[j, i], -d[j, i] - M + M1, -d[j, i] - M + M1, None),
        (j, k, i): (A + R, None, A - W, None),
        (k, i, j): (d[i, j], None, None, None),
        (k, j, i): (-d[j, i], -d[j, i] - M + M2, -d[j, i] - M + M2, None),
        (i, j): (d[i, j], d[i, j] - (W + R) / 2, None, d[i, j] - R),
        (i, k): (ik, None, None, A - R),
        (j, i): (-d[j, i], -d[j, i] - M, -d[j, i] - M, None),
        (j, k): (A, A - (W - R) / 2, A - W, None),
        (k, i): (A, A - (W - R) / 2, A - W, None),
        (k, j): (kj, None, None, A - R),
        (): (A, A - W, A - W, A - R),
    }
    for linked, columns in table.items():
        x = np.zeros((4, 4))
        for arc in pairwise(linked):
            x[arc] = 1
        point = {"x": x, "y": x[:, :, None] * x, "t": np.array([0, 5, 12, 100])}
        rules = (length.EQ28, length.EQ29, length.EQ30, length.EQ31)
        ours = [7 - row_slacks(rule, network, point)[i, j, k] for rule in rules]
        assert ours == [columns[0] if own is None else own for own in columns], linked


@pytest.mark.parametrize("number", [16, 23, 28, 29, 30, 31])
def test_a_row_for_length_is_the_papers_where_length_is_load(number):
    q = np.array([0.0, 2, 3, 5, 4])
    network = network_of(instance_of("dcvrp", np.zeros((5, 5)), demands=q, capacity=20.0, service=q, length_limit=20.0))
    x, u = np.random.default_rng(0).integers(1, 99, (5, 5)), np.array([0, 7, 1, 30, 11])
    point = {"x": x, "y": x[:, :, None] * x, "u": u, "t": u}
    for_load, for_length = (row_slacks(rule, network, point) for rule in FAMILIES[f"eq{number}"].rules)
    assert for_length == for_load and len(for_load) >= 12


def test_limits_of_labels_come_from_shortest_paths():
    """Customer 2 is 50 from the base, but 2 by way of customer 1. Service counts for the limit, not for the cost."""
    cost = [[0, 1, 50], [1, 0, 1], [3, 50, 0]]
    instance = instance_of("dcvrp", cost, length_limit=9.0, service=np.array([0, 2.0, 2]))
    network = network_of(instance)
    assert (network.e.tolist(), network.l.tolist()) == ([0, 3, 6], [9, 8, 6])
    assert np.argwhere(network.arcs).tolist() == [[0, 1], [1, 0], [1, 2], [2, 0]]
    assert solved(instance, "dl", mode="mip").objective == 5


def test_a_customer_out_of_reach_makes_the_instance_infeasible():
    instance = instance_of("dcvrp", [[0, 1, 9], [1, 0, 9], [9, 9, 0]], length_limit=10.0, service=np.zeros(3))
    assert bound(instance, "dl") == np.inf and solved(instance, "mtz", mode="mip").status == "infeasible"


def test_the_limit_is_not_ignored():
    assert solved(load(INPUTS / "distance_limit.vrp"), "dl+triples", mode="mip").objective == 320


@pytest.mark.parametrize("name", ["CMT6", "CMT7", "CMT8", "CMT9", "CMT10", "CMT13", "CMT14"])
def test_a_published_solution_satisfies_every_row_of_every_family(name):
    """Every pair row; and every triple row up to 76 nodes, and beyond that those with two neighbours in them."""
    instance = load(real(f"CMT/{name}.vrp"))
    routes, _ = read_solution(real(f"CMT/{name}.sol"), instance)
    assert checked_value(instance, routes) == pytest.approx(instance.best_known.value, abs=0.0051)
    n = instance.n
    x, f, u, t = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n), np.zeros(n)
    for route in routes:
        for a, b in pairwise((0, *route)):
            u[b], t[b] = u[a] + instance.demands[b], t[a] + instance.cost[a, b] + instance.service[b]
            x[a, b], f[a, b] = 1, instance.demands[list(route)].sum() - u[a]
        x[route[-1], 0] = 1
    names = [family.name for family in NAMED if family.problems != "tours"]
    model = model_of(instance, parse_formulation("+".join(names)))
    network, point = model.network, {"x": x, "u": u, "t": t, "f": f, "g": f}

    def lookup(name, *nodes):
        if name in "yz":
            return x[nodes[:2]] * x[nodes[1:]]
        return point[name][nodes] if name in point else network.lookup(name, *nodes)

    assert network.arcs[x > 0].all() and (network.e - 1e-9 <= t)[1:].all() and (t <= network.l + 1e-9).all()
    tails, heads = np.argwhere(x[1:, 1:]).T[:, :, None] + 1
    near = list(permutations((tails, heads, np.arange(1, n))))
    for rule in model.rules:
        for grid in near if n > 76 and len(rule.indices) == 3 else grids(rule, n):
            scope = network.scope(dict(zip(rule.indices, grid, strict=True)), lookup)
            assert np.all((slack(rule, scope) >= -1e-7) | np.logical_not(has_row(rule, scope))), rule.label
