"""Time windows and length limits: the cases of three customers, the bounds on labels, and published solutions."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest
from helpers import INPUTS, bound, instance_of, random_instance, real, row_slacks, solved

from mtzbench.families.clique_and_paths import EQ29_TIME, EQ30_TIME, EQ31_TIME
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.quadratic import EQ28_TIME
from mtzbench.families.registry import FAMILIES, NAMED
from mtzbench.instances.load import load
from mtzbench.instances.solutions import read_solution
from mtzbench.matrix.indices import all_nodes, grids, has_row
from mtzbench.matrix.model import model_of
from mtzbench.matrix.point import slack
from mtzbench.problems.capacity import Load
from mtzbench.problems.solutions import checked_value
from mtzbench.problems.time import Time

CASES = [(), *permutations((1, 2, 3), 2), *permutations((1, 2, 3))]


def right_side(constraint, network, linked):
    """Return the right-hand side for i, j, k = 1, 2, 3 when `linked` are consecutive, or None if there is no row."""
    x = np.zeros((4, 4))
    for arc in pairwise(linked):
        x[arc] = 1
    slacks = row_slacks(constraint, network, {"x": x, "y": x[:, :, None] * x, "t": np.zeros(4)})
    return -slacks[1, 2, 3] if (1, 2, 3) in slacks else None


@pytest.mark.parametrize("seed", range(12))
def test_with_waiting_the_quadratic_constraint_is_the_least_difference_and_the_others_are_weaker(seed):
    """The least t[j] - t[i] comes from all integer starts of each block, with no needless wait after its first."""
    random = np.random.default_rng(seed)
    opens = np.append(0, random.integers(0, 12, 3)).astype(float)
    closes = np.append(99, opens[1:] + random.integers(4, 14, 3))
    network = instance_of("vrptw", random.integers(0, 4, (4, 4)), opens=opens, closes=closes).network()
    d, e, l = (network.data[name] for name in "del")
    for linked in CASES:
        schedules = ([0, *starts] for starts in product(*(np.arange(e[c], l[c] + 1) for c in (1, 2, 3))))
        real = [t[2] - t[1] for t in schedules if all(t[b] == max(e[b], t[a] + d[a, b]) for a, b in pairwise(linked))]
        exact, *linear = (
            right_side(constraint, network, linked) for constraint in (EQ28_TIME, EQ29_TIME, EQ30_TIME, EQ31_TIME)
        )
        if real and exact is not None:
            assert max(side for side in (exact, *linear) if side is not None) == exact == min(real), linked


@pytest.mark.parametrize("seed", range(4))
def test_with_no_waiting_each_three_city_constraint_is_its_column_of_the_table(seed):
    cost = np.random.default_rng(seed).integers(0, 40, (4, 4))
    network = instance_of("dcvrp", cost, length_limit=300.0, service=np.arange(4.0)).network()
    (d, e, l), (i, j, k) = (network.data[name] for name in "del"), (1, 2, 3)
    A, W, R = e[j] - l[i], l[k] - e[k], l[i] - e[j] - d[j, k] - d[k, i]
    M1, M2 = d[i, k] + l[i] - e[k], d[k, j] + l[k] - e[j]
    M, ik, kj, ikj = max(M1, M2), d[i, k] + e[j] - l[k], d[k, j] + e[k] - l[i], d[i, k] + d[k, j]
    table = {  # the least t[j] - t[i], and what (29T), (30T) and (31T) put in its place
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
        ours = [right_side(constraint, network, linked) for constraint in (EQ28_TIME, EQ29_TIME, EQ30_TIME, EQ31_TIME)]
        assert ours == [columns[0] if entry is None else entry for entry in columns], linked


@pytest.mark.parametrize("number", [16, 23, 28, 29, 30, 31])
def test_a_constraint_for_length_is_the_papers_where_length_is_load(number):
    q = np.array([0.0, 2, 3, 5, 4])
    network = instance_of("dcvrp", np.zeros((5, 5)), demands=q, capacity=20.0, service=q, length_limit=20.0).network()
    x, u = np.random.default_rng(0).integers(1, 99, (5, 5)), np.array([0, 7, 1, 30, 11])
    point = {"x": x, "y": x[:, :, None] * x, "u": u, "t": u}
    for_load, for_length = (
        row_slacks(constraint, network, point) for constraint in FAMILIES[f"eq{number}"].constraints
    )
    assert for_length == for_load and len(for_load) >= 12


def test_limits_of_labels_come_from_shortest_paths():
    """Customer 2 is 50 from the depot, but 2 by way of customer 1. Service counts for the limit, not for the cost."""
    cost = [[0, 1, 50], [1, 0, 1], [3, 50, 0]]
    instance = instance_of("dcvrp", cost, length_limit=9.0, service=np.array([0, 2.0, 2]))
    network = instance.network()
    assert (network.data["e"].tolist(), network.data["l"].tolist()) == ([0, 3, 6], [9, 8, 6])
    assert np.argwhere(network.arcs).tolist() == [[0, 1], [1, 0], [1, 2], [2, 0]]
    assert solved(instance, "dl", mode="mip").objective == 5


def test_a_customer_out_of_reach_makes_the_instance_infeasible():
    instance = instance_of("dcvrp", [[0, 1, 9], [1, 0, 9], [9, 9, 0]], length_limit=10.0, service=np.zeros(3))
    assert bound(instance, "dl") == np.inf and solved(instance, "mtz", mode="mip").status == "infeasible"


def test_the_limit_is_not_ignored():
    assert solved(load(INPUTS / "distance_limit.vrp"), "dl+triples", mode="mip").objective == 320


def test_a_tour_has_load_labels_only_if_arcs_of_no_duration_form_a_cycle():
    windows = {"opens": np.zeros(4), "closes": np.full(4, 99.0)}
    cost = np.array([[0, 9, 9, 9], [9, 0, 0, 9], [9, 0, 0, 9], [9, 9, 9, 0]])
    result = solved(instance_of("tsptw", cost, **windows), "mtz", mode="mip")
    assert result.objective == 27 and "cycle of length 0" in result.notes[0]
    (note,) = solved(instance_of("tsptw", cost + 1, **windows), "dl+star+dfj+subtour2").notes
    assert note.startswith("star: applies to load alone") and "no load labels" in note


def test_the_hull_has_no_constraints_for_time_windows():
    assert "hull3: applies to load alone" in solved(random_instance("vrptw", 6, 3), "dl+hull3").notes[0]


SOLOMON = ("C101", "C204", "R101", "R208", "RC105", "RC207")


@pytest.mark.parametrize(
    "file", [*(f"CMT/CMT{k}.vrp" for k in (6, 7, 8, 9, 10, 13, 14)), *(f"Solomon/{k}.txt" for k in SOLOMON)]
)
def test_a_published_solution_satisfies_every_constraint_of_every_family(file):
    """All pairs are tested. So are all triples up to 60 nodes, and beyond that those that hold an arc in use."""
    instance = load(real(file))
    routes = read_solution(real(file).with_suffix(".sol"), instance)[0]
    assert checked_value(instance, routes) == pytest.approx(instance.best_known.value, abs=0.0051)
    n, demands, clock = instance.n, instance.component(Load).demands, instance.component(Time)
    x, f, u, t = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n), np.zeros(n)
    for route in routes:
        for a, b in pairwise((0, *route)):
            u[b], t[b] = u[a] + demands[b], max(clock.opens[b], t[a] + clock.duration[a, b])
            x[a, b], f[a, b] = 1, demands[list(route)].sum() - u[a]
        x[route[-1], 0] = 1
    for_routes = [family.name for family in NAMED if family.problems in ("both", "routes", "all")]
    names = [name for name in for_routes if name not in ("mcf", "mcf2", "path-flow")]  # their flows have three indices
    model = model_of(instance, parse_formulation("+".join(names)))
    network, point = model.network, {"x": x, "u": u, "t": t, "f": f, "g": f, "w": u[:, None] * x}

    def lookup(symbol, *nodes):
        if isinstance(symbol, str):
            return network.lookup(symbol, *nodes)
        return x[nodes[:2]] * x[nodes[1:]] if symbol.is_path else point[symbol.name][nodes]

    assert network.arcs[x > 0].all() and ((network.data["e"] - 1e-9 <= t) & (t <= network.data["l"] + 1e-9))[1:].all()
    tails, heads = np.argwhere(x[1:, 1:]).T[:, :, None] + 1
    near = [dict(zip("ijk", nodes, strict=True)) for nodes in permutations((tails, heads, np.arange(1, n)[None]))]
    for constraint in model.constraints:
        axes = [{index: all_nodes(index, n)} for index in constraint.indices]
        for grid in near if n > 60 and len(axes) == 3 else grids(axes, n):
            scope = network.scope(grid, lookup)
            assert np.all(
                (slack(constraint, scope, network) >= -1e-7) | ~np.asarray(has_row(constraint, scope, network))
            ), constraint.label
