"""The separators of cut-set inequalities, against an enumeration of every set."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from mtzbench.cutsets.capacity import FRACTIONAL_CAPACITY, worst_sets
from mtzbench.cutsets.clusters import CLUSTER_CAPACITY, orders
from mtzbench.cutsets.cutset import Support
from mtzbench.cutsets.groups import Groups
from mtzbench.cutsets.rounded import ROUNDED_CAPACITY
from mtzbench.cutsets.rounded_program import worst_union
from mtzbench.cutsets.subtours import DFJ

NEEDS = {
    DFJ: lambda load, capacity: 1,
    FRACTIONAL_CAPACITY: lambda load, capacity: Fraction(load, capacity),
    ROUNDED_CAPACITY: lambda load, capacity: math.ceil(Fraction(load, capacity)),
}
every_cutset = pytest.mark.parametrize("cutset", NEEDS, ids=lambda cutset: cutset.label)


def no_limit():
    return math.inf


def walk(n, *cycles):
    x = np.zeros((n, n))
    for cycle in cycles:
        for i, j in pairwise([*cycle, cycle[0]]):
            x[i, j] = 1
    return x


def whole_point(rng, n):
    """Routes of any load, and now and then a cycle that misses the depot."""
    pieces = np.split(rng.permutation(np.arange(1, n)), np.flatnonzero(rng.random(n - 2) < 0.3) + 1)
    return walk(n, *(piece if len(piece) > 1 and rng.random() < 0.5 else [0, *piece] for piece in pieces))


def mixed_point(rng, n):
    shares = rng.dirichlet(np.ones(rng.integers(2, 5))) if rng.random() < 0.5 else [0.5, 0.5]
    return sum(share * whole_point(rng, n) for share in shares)


def support(x, demands, capacity):
    tails, heads = np.nonzero(x)
    return Support(tails, heads, x[tails, heads], np.array(demands, dtype=float), float(capacity), np.ones_like(x))


def loads(rng, n):
    """Small numbers, or large ones whose sums miss a multiple of the capacity by a few units."""
    demands, capacity = rng.integers(1, 6, n - 1), rng.integers(6, 22)
    if rng.random() < 0.5:
        scale = 10 ** rng.integers(3, 13)
        demands, capacity = scale * demands + rng.integers(-1, 2, n - 1), scale * capacity
    return [0, *demands.tolist()], int(capacity)


def lack(cutset, x, demands, capacity, members):
    load = sum(demand for demand, member in zip(demands, members, strict=True) if member)
    return float(NEEDS[cutset](load, capacity)) - x[~members][:, members].sum()


def worst_lack(cutset, x, demands, capacity):
    sets = np.array([(False, *chosen) for chosen in product([False, True], repeat=len(x) - 1)])[1:]
    return max(lack(cutset, x, demands, capacity, members) for members in sets)


@every_cutset
@pytest.mark.parametrize(("point", "exact"), [(mixed_point, True), (whole_point, False)])
def test_sets_are_found_just_when_one_is_violated(cutset, point, exact):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(150):
        n = rng.integers(2, 10)
        case = point(rng, n), *loads(rng, n)
        sets = cutset.violated(support(*case), exact, no_limit)
        lacks = [lack(cutset, *case, members) for members in sets]
        assert sets.dtype == bool and sets.shape[1] == n and not sets[:, 0].any()
        assert len(np.unique(sets, axis=0)) == len(sets)
        assert all(value > 0 for value in lacks)
        assert bool(lacks) == (worst_lack(cutset, *case) > 1e-7)
        outcomes.add(bool(lacks))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("cutset", "last_resort"),
    [
        (FRACTIONAL_CAPACITY, worst_sets),
        (ROUNDED_CAPACITY, lambda point: Groups.of(point).nodes(worst_union(Groups.of(point), no_limit))),
    ],
    ids=["minimum cut", "integer program"],
)
def test_the_last_resort_needs_no_heuristic(cutset, last_resort):
    rng = np.random.default_rng(2)
    for _ in range(100):
        case = mixed_point(rng, 9), *loads(rng, 9)
        found = [lack(cutset, *case, members) for members in last_resort(support(*case))]
        assert (max(found, default=0) > 1e-7) == (worst_lack(cutset, *case) > 1e-7)


def test_the_first_subtour_is_a_minimum_cut():
    """Each point mixes tours with two cycles on either side of a hidden cut, so that little shrinks."""
    rng, n = np.random.default_rng(4), 10
    for _ in range(40):
        sides = np.split(rng.permutation(n), [rng.integers(3, 8)])
        walks = [walk(n, *map(rng.permutation, cycles)) for cycles in ([n], [n], sides, sides)]
        case = np.tensordot(rng.dirichlet([1, 1, 3, 3]), walks, 1), [0, *[1] * (n - 1)], n - 1
        found = [lack(DFJ, *case, members) for members in DFJ.violated(support(*case), True, no_limit)]
        assert (found[0] if found else 0) == pytest.approx(worst_lack(DFJ, *case), abs=1e-7)


@every_cutset
def test_a_slight_violation_is_found(cutset):
    x = (1 - 3e-7) * walk(7, [0, 1, 2, 3], [0, 4, 5, 6]) + 3e-7 * walk(7, [1, 3, 2], [0, 4, 5, 6])
    sets = cutset.violated(support(x, [0, 1, 1, 1, 1, 1, 1], 3), True, no_limit)
    assert np.flatnonzero(sets[0]).tolist() == [1, 2, 3]


def test_a_row_met_within_tolerance_hides_no_other():
    x = (1 - 5e-7) * walk(6, [0, 1, 2, 3], [4, 5]) + 5e-7 * walk(6, [1, 2, 3], [4, 5])
    slight, clear = np.isin(range(6), [1, 2, 3]), np.isin(range(6), [4, 5])
    staged = replace(DFJ, candidates=lambda *_: iter([slight[None], clear[None]]))
    assert np.array_equal(staged.violated(support(x, [0, 1, 1, 1, 1, 1], 5), True, no_limit), [clear, slight])


@pytest.mark.parametrize("capacity", [10, 1024, 10**6, 2**20, 10**9 + 7, 10**15])
@pytest.mark.parametrize("excess", [0, 1])
def test_the_integer_program_sees_one_unit_of_any_capacity(capacity, excess):
    demands = [0, capacity // 3, capacity - capacity // 3 + excess, 1]
    groups = Groups.of(support(walk(4, [0, 1, 2], [0, 3]), demands, capacity))
    sets = groups.nodes(worst_union(groups, no_limit))
    lacks = [lack(ROUNDED_CAPACITY, walk(4, [0, 1, 2], [0, 3]), demands, capacity, members) for members in sets]
    assert max(lacks, default=0) == excess


@every_cutset
def test_inflow_is_exact_on_fractions_and_pickles(cutset):
    demands, capacity = np.array([Fraction(1, 10), Fraction(3, 10), Fraction(7, 10)]), Fraction(3, 10)
    copy = pickle.loads(pickle.dumps(cutset))
    assert copy == cutset
    assert copy.inflow(demands, capacity).tolist() == [NEEDS[cutset](demand, capacity) for demand in demands]


@pytest.mark.parametrize("cutset", [DFJ, ROUNDED_CAPACITY], ids=lambda cutset: cutset.label)
def test_a_search_ends_when_the_time_is_up(cutset):
    def time_is_up():
        raise TimeoutError

    x = (walk(6, [0, 1, 2, 3, 4, 5]) + walk(6, [0, 2, 4, 1, 5, 3])) / 2
    with pytest.raises(TimeoutError):
        cutset.violated(support(x, [0, 1, 1, 1, 1, 1], 5), True, time_is_up)


def clusters(cost):
    """As the definition reads."""
    nodes = range(len(cost))
    d = {(i, j): 0 if i == j else min(cost[i, j], cost[j, i]) for i in nodes for j in nodes}
    longest = max(value for value in d.values() if value < math.inf)
    d = {pair: min(value, longest) for pair, value in d.items()}
    for i, weight in product(nodes[1:], [-1, -0.5, 0, 0.5, 1]):
        order = [j for _, j in sorted((d[i, j] - weight * d[0, j], j) for j in nodes[1:])]
        for size in nodes[1:]:
            yield from (frozenset(order[:size]), frozenset(order[-size:]))


def test_cluster_cuts_are_those_of_the_definition():
    """The costs are asymmetric, with ties and missing arcs."""
    rng, outcomes = np.random.default_rng(3), set()
    for _ in range(100):
        n = rng.integers(2, 13)
        cost = np.where(rng.random((n, n)) < 0.3, np.inf, rng.integers(0, 9, (n, n)))
        case = mixed_point(rng, n), *loads(rng, n)
        lacks = {
            cluster: lack(ROUNDED_CAPACITY, *case, np.isin(range(n), list(cluster))) for cluster in set(clusters(cost))
        }
        sets = CLUSTER_CAPACITY.violated(replace(support(*case), cost=cost), True, no_limit)
        found = [lacks[frozenset(np.flatnonzero(members).tolist())] for members in sets]
        assert all(value > 0 for value in found)
        assert (found[0] if found else 0) == pytest.approx(max(0, *lacks.values()), abs=1e-7)
        outcomes.add(bool(found))
    assert outcomes == {True, False}


def test_a_large_instance_has_200_centres():
    line = np.arange(1001.0)
    by_weight = orders(abs(line[:, None] - line)).reshape(5, 200, 1000)
    assert by_weight[2, :, 0].tolist() == list(range(1, 1001, 5))
