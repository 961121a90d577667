"""The objectives of the quadratic TSP, which charge the turn at each city."""

import numpy as np

from mtzbench.instances.instance import Array, Instance

# objective: the cost of one radian, and of one unit of length. Each arc of a tour is in two turns, so
# 100 (40 angle + (d_ij + d_jk) / 2) for each turn is 4000 for each radian and 100 for each unit of length.
WEIGHTS = {"angle": (1000.0, 0.0), "angle-distance": (4000.0, 100.0)}


def turn_cost(instance: Instance, a: Array | int, b: Array | int, c: Array | int) -> Array:
    """What the angle at b costs on the way from a to c."""
    points = instance.coordinates
    assert points is not None
    first, second = _unit(points[b] - points[a]), _unit(points[c] - points[b])
    # Unlike arccos of the dot product, this keeps its digits near 0 and near pi.
    angle = 2 * np.arctan2(_length(first - second), _length(first + second))
    return WEIGHTS[instance.objective][0] * angle


def _length(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def _unit(vectors: Array) -> Array:
    length = _length(vectors)[..., None]
    return vectors / np.where(length > 0, length, 1.0)
