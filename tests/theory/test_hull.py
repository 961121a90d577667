"""`facets`, `hull3` and `fan-lifted`, against a hull that is built here from its points."""

import re
from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
from helpers import bound, cli, close, instance_of, random_instance, row_slacks
from scipy.optimize import linprog

from mtzbench.families.registry import FAMILIES
from mtzbench.theory.facets import three_city_hull

ARCS = list(permutations(range(3), 2))


def hull_points(step, least, most):
    """(three labels, six arcs) for each way of linking three customers, with each path at both ends of its range."""
    points = set()
    for path in [(0,), *ARCS, *permutations(range(3))]:
        blocks = [path, *((c,) for c in range(3) if c not in path)]
        offsets = [np.cumsum([0, *(step[arc] for arc in pairwise(block))]) for block in blocks]
        ranges = [
            (least[block[0]], most[block[-1]] - offset[-1]) for block, offset in zip(blocks, offsets, strict=True)
        ]
        for firsts in product(*ranges) if all(low <= high for low, high in ranges) else ():
            labels = np.zeros(3)
            for block, first, offset in zip(blocks, firsts, offsets, strict=True):
                labels[list(block)] = first + offset
            points.add((*labels, *(arc in pairwise(path) for arc in ARCS)))
    return np.array(sorted(points), dtype=float)


def load_points(demands, capacity):
    return hull_points(np.tile(demands, (3, 1)), demands, [capacity] * 3)


@pytest.mark.parametrize(("demands", "capacity", "count"), [("1,1,1", 7, 356), ("2,3,5", 14, 486), ("4,5,6", 12, 25)])
def test_facet_counts(demands, capacity, count):
    lines = cli("facets", "--demands", demands, "--capacity", capacity).stdout.splitlines()
    assert lines[-1] == f"{count} facets" and len(set(lines)) == count + 1


def test_each_facet_is_valid_and_spans_a_hyperplane():
    points = np.insert(load_points([2, 3, 5], 14), 0, 1, axis=1)
    assert len(points) == 44
    for facet in three_city_hull((2, 3, 5), 14).facets:
        values = points @ facet
        assert values.min() == 0 and np.linalg.matrix_rank(points[values == 0]) == 9


def test_at_unequal_demands_the_lifted_fans_are_facets_and_the_plain_ones_are_not():
    names = re.findall(r"    \[(.*)\]", cli("facets", "--demands", "2,3,5", "--capacity", 14).stdout)
    assert [sum(label in name for name in names) for label in ("(29)", "(30)", "(31)", "fan-lifted")] == [6] * 4
    assert not any("fan-out" in name or "fan-in" in name for name in names)


@pytest.mark.parametrize(("demands", "capacity"), [([2, 3, 5], 14), ([7, 1, 19], 45), ([3, 3, 3], 20)])
def test_fan_lifted_is_the_facet_through_the_points_that_the_unit_fan_touches(demands, capacity):
    def slacks(constraint, demands, capacity):
        network = instance_of("cvrp", np.zeros((4, 4)), demands=np.array([0.0, *demands]), capacity=capacity).network()
        points, found = load_points(demands, capacity), []
        for point in points:
            x = np.zeros((4, 4))
            x[1:, 1:][tuple(np.transpose(ARCS))] = point[3:]
            found.append(row_slacks(constraint, network, {"x": x, "u": np.append(0, point[:3])})[1, 2, 3])
        return points, np.array(found)

    for lifted, name in zip(FAMILIES["fan-lifted"].constraints, ("eq32", "eq36"), strict=True):
        (points, lifted_slacks), (unit_points, unit) = (
            slacks(lifted, demands, capacity),
            slacks(FAMILIES[name].constraints[0], [1] * 3, 7),
        )
        assert (
            lifted_slacks.min() == 0 and np.linalg.matrix_rank(np.insert(points[lifted_slacks == 0], 0, 1, axis=1)) == 9
        )
        assert sorted(points[lifted_slacks == 0, 3:].tolist()) == sorted(unit_points[unit == 0, 3:].tolist())


def bound_with_every_triple_in_its_hull(instance, step, least, most):
    """Degree constraints, and for each triple one weight for each point of its hull."""
    n = instance.n
    triples = [list(triple) for triple in combinations(range(1, n), 3)]
    hulls = [hull_points(step[np.ix_(triple, triple)], least[triple], most[triple]) for triple in triples]
    size = n * n + n + sum(map(len, hulls))
    rows, sides, start = [], [], n * n + n

    def add(columns, values, side):
        rows.append(np.bincount(columns, values, size))
        sides.append(side)

    for node in range(bool(instance.fleet), n):
        add(node * n + np.arange(n), np.ones(n), 1)
        add(np.arange(n) * n + node, np.ones(n), 1)
    for triple, points in zip(triples, hulls, strict=True):
        weights, start = np.arange(start, start + len(points)), start + len(points)
        add(weights, np.ones(len(points)), 1)
        coordinates = [*(n * n + c for c in triple), *(triple[a] * n + triple[b] for a, b in ARCS)]
        for column, values in zip(coordinates, points.T, strict=True):
            add([column, *weights], [-1, *values], 0)
    bounds = [(0, int(a != b)) for a in range(n) for b in range(n)] + [(0, None)] * (size - n * n)
    return linprog(np.pad(instance.cost.ravel(), (0, size - n * n)), A_eq=rows, b_eq=sides, bounds=bounds).fun


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("problem", ["atsp", "cvrp"])
def test_hull3_is_the_convex_hull_of_each_triple(problem, seed):
    instance = random_instance(problem, 8, 12 * seed + 6)
    q, capacity = (instance.network().data[name] for name in "qQ")
    expected = bound_with_every_triple_in_its_hull(instance, np.tile(q, (8, 1)), q, np.full(8, capacity))
    assert bound(instance, "hull3") == close(expected)


@pytest.mark.parametrize("seed", range(6))
def test_hull3_for_length_is_the_convex_hull_of_each_triple(seed):
    """On a metric, the constraints for a route's first and last arc say nothing."""
    places = np.random.default_rng(seed).uniform(0, 100, (8, 2))
    cost = np.linalg.norm(places[:, None] - places, axis=-1)
    limit = 2.3 * cost[0].max()
    instance = instance_of("dcvrp", cost, length_limit=limit, service=np.zeros(8), fleet="unlimited")
    assert bound(instance, "hull3") == close(
        bound_with_every_triple_in_its_hull(instance, cost, cost[0], limit - cost[0])
    )


@pytest.mark.parametrize("demands", ["2,3", "2,3,x", "0,1,1", "2,3,15"])
def test_bad_demands_are_a_usage_error(demands):
    assert "three whole numbers" in cli("facets", "--demands", demands, "--capacity", 14, code=2).stderr
