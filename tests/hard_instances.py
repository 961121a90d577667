"""Instances on which weak formulations leave subtours, so that cuts and pricing have work to do."""

import numpy as np
from helpers import random_instance, with_cost


def clustered_instance(problem, n, seed):
    """Return a random instance of the problem whose nodes lie in clusters, with slightly asymmetric costs."""
    instance, random = random_instance(problem, n, seed), np.random.default_rng(seed)
    points = 100 * random.random((n // 3 + 1, 2))[random.permutation(n) // 3] + 20 * random.random((n, 2))
    cost = np.linalg.norm(points[:, None] - points, axis=2) + 10 * random.random((n, n))
    np.fill_diagonal(cost, 0)
    return with_cost(instance, np.where(np.isfinite(instance.cost), cost.round(), np.inf))
