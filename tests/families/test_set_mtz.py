"""`set-mtz` is solved with extra variables. Here its inequalities in x and u are written out for every pair of sets."""

from itertools import product

import numpy as np
import pytest
from helpers import bound, close, instance_of
from scipy.optimize import linprog


def subsets(size):
    return np.array(list(product((0, 1), repeat=size)))


def projected_bound(cost, q, capacity, is_tour):
    """The variables are x row by row, and then u. Each row is a sum that is at least 0, with a constant last."""
    n = len(cost)
    units = np.eye(n * n + n + 1)
    x, u, one = units[: n * n].reshape(n, n, -1), units[n * n : -1], units[-1]
    before = [q.sum() * one, *(u[j] - q[j] * one for j in range(1, n))]
    rows = []
    for in_s, in_t in product(subsets(n - 1), subsets(n)):
        s, t = 1 + np.flatnonzero(in_s), np.flatnonzero(in_t)
        row = sum((before[b] for b in t), 0 * one) - u[s].sum(axis=0)
        leaving, entering = np.outer(in_s, 1 - in_t) * (capacity - q), np.outer((1 - in_s) * q[1:], in_t)
        row = row + np.tensordot(leaving - entering, x[1:])
        rows.append(row)
    degrees = [arcs.sum(axis=0) - one for a in range(not is_tour, n) for arcs in (x[a], x[:, a])]
    bounds = [(0, a != b and q[a] + q[b] <= capacity) for a, b in product(range(n), repeat=2)]
    bounds += [(q[j], capacity) for j in range(n)]
    rows, degrees = np.array(rows), np.array(degrees)
    objective = np.append(cost, np.zeros(n))
    return linprog(objective, -rows[:, :-1], rows[:, -1], degrees[:, :-1], -degrees[:, -1], bounds).fun


@pytest.mark.parametrize("is_tour", [True, False])
def test_its_inequalities_in_x_and_u_have_the_bound_of_its_compact_form(is_tour):
    gains = 0
    for seed in range(4):
        random = np.random.default_rng(seed)
        cost = random.integers(1, 20, (6, 6)) + 30.0 * (np.arange(6)[:, None] // 3 != np.arange(6) // 3)
        np.fill_diagonal(cost, 0)
        q, capacity = np.append(0.0, np.ones(5) if is_tour else random.integers(1, 9, 5)), 5 if is_tour else 13
        instance = instance_of("atsp", cost) if is_tour else instance_of("cvrp", cost, demands=q, capacity=capacity)
        expected = projected_bound(cost, q, capacity, is_tour)
        assert bound(instance, "set-mtz") == close(expected)
        gains += expected > bound(instance, "star") + 1e-3
    assert gains  # or the inequalities for single customers would have been enough
