"""Compute cost matrices by TSPLIB's distance functions and matrix formats.

The distances of vrplib and tsplib95 are not used: vrplib does not round and loses digits, and tsplib95 takes
the wrong pi for GEO and needs seconds for a thousand nodes.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtzbench.arrays import Array

Metric = Callable[[Array, Array], Array]  # from points shaped (m, 1, dimensions) and (1, n, dimensions)

_BLOCK = 64  # rows of distances that are computed at once


def _nint(distance: Array) -> Array:
    return np.floor(distance + 0.5)


def _floor(distance: Array) -> Array:
    return np.floor(distance + 1e-9)  # in doubles, 0.7 - 0.4 is below 0.3


def _euclidean(a: Array, b: Array) -> Array:
    return np.sqrt(_squared(a, b))


def _squared(a: Array, b: Array) -> Array:
    return np.asarray(sum((a[..., axis] - b[..., axis]) ** 2 for axis in range(a.shape[-1])))


def _manhattan(a: Array, b: Array) -> Array:
    return np.abs(a - b).sum(axis=-1)


def _maximum(a: Array, b: Array) -> Array:
    return np.abs(a - b).max(axis=-1)


def _geographic(a: Array, b: Array) -> Array:
    """Return GEO distances from coordinates DDD.MM. TSPLIB's optima need truncated degrees and this short pi."""
    a, b = (3.141592 * (np.trunc(p) + 5.0 * (p - np.trunc(p)) / 3.0) / 180.0 for p in (a, b))
    q1 = np.cos(a[..., 1] - b[..., 1])
    q2 = np.cos(a[..., 0] - b[..., 0])
    q3 = np.cos(a[..., 0] + b[..., 0])
    return 6378.388 * np.arccos(np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0))


def _great_circle(a: Array, b: Array) -> Array:
    """Return distances in km, from latitude and longitude in decimal degrees."""
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return 2 * 6371.0 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def _xray(*speeds: float) -> Metric:
    """Return TSPLIB's metric for a diffractometer whose three motors have these speeds."""

    def metric(a: Array, b: Array) -> Array:
        turns = np.abs(a - b)
        turns[..., 0] = np.minimum(turns[..., 0], np.abs(turns[..., 0] - 360))
        return 100.0 * (turns / speeds).max(axis=-1)

    return metric


class WeightType(NamedTuple):
    """What a value of EDGE_WEIGHT_TYPE stands for."""

    dimensions: int  # the number of a node's coordinates
    metric: Metric  # gives the exact distances
    rounded: Callable[[Array], Array]  # rounds them as TSPLIB does


WEIGHT_TYPES = {
    "EUC_2D": WeightType(2, _euclidean, _nint),
    "EUC_3D": WeightType(3, _euclidean, _nint),
    "MAN_2D": WeightType(2, _manhattan, _nint),
    "MAN_3D": WeightType(3, _manhattan, _nint),
    "MAX_2D": WeightType(2, _maximum, _nint),
    "MAX_3D": WeightType(3, _maximum, _nint),
    "CEIL_2D": WeightType(2, _euclidean, np.ceil),
    "CEIL_3D": WeightType(3, _euclidean, np.ceil),
    "FLOOR_2D": WeightType(2, _euclidean, _floor),
    "FLOOR_3D": WeightType(3, _euclidean, _floor),
    "EXACT_2D": WeightType(2, _euclidean, _nint),
    "EXACT_3D": WeightType(3, _euclidean, _nint),
    "GREAT_CIRCLE": WeightType(2, _great_circle, _nint),
    "ATT": WeightType(2, lambda a, b: np.sqrt(_squared(a, b) / 10.0), np.ceil),
    "GEO": WeightType(2, _geographic, lambda distance: np.floor(distance + 1.0)),
    "XRAY1": WeightType(3, _xray(1.0, 1.0, 1.0), _nint),
    "XRAY2": WeightType(3, _xray(1.25, 1.5, 1.15), _nint),
}

# EDGE_WEIGHT_FORMAT: the triangle that it fills row by row, and that triangle's offset from the diagonal.
# One triangle by columns is the other by rows.
TRIANGLES: dict[str, tuple[Callable[[int, int], tuple[Array, Array]], int]] = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}
WEIGHT_FORMATS = ("FULL_MATRIX", *TRIANGLES)


def from_coordinates(coordinates: Array, weight_type: str, rounding: str, scale: float = 1.0) -> Array:
    """Return the matrix of distances between the points, under a key of WEIGHT_TYPES and a value of `--rounding`.

    TSPLIB's rounding is to multiples of 1 / `scale`. A few rows are computed at a time, so that only the result is
    large.
    """
    metric, n = WEIGHT_TYPES[weight_type].metric, len(coordinates)
    matrix = np.empty((n, n))
    for start in range(0, n, _BLOCK):
        block = metric(coordinates[start : start + _BLOCK, None], coordinates[None])
        matrix[start : start + _BLOCK] = _rounded(block, weight_type, rounding, scale)
    np.fill_diagonal(matrix, 0.0)
    return _with_detours(matrix) if rounding == "dumas" else matrix


def _with_detours(matrix: Array) -> Array:
    """Replace each distance by its shortest detour over one node, row by row and in place, as Dumas et al. did.

    Full shortest paths would give other matrices than the published ones, which still break the triangle inequality.
    """
    for row in matrix:
        shortest = (row[:, None] + matrix).min(axis=0)
        for head in range(len(row)):
            if shortest[head] < row[head]:
                row[head] = shortest[head]
                np.minimum(shortest, row[head] + matrix[head], out=shortest)
    return np.minimum(matrix, matrix.T)


def between(tails: Array, heads: Array, weight_type: str, rounding: str, scale: float) -> Array:
    """Return the rounded distance from each point of `tails` to the point in the same row of `heads`."""
    exact = WEIGHT_TYPES[weight_type].metric(tails[:, None], heads[:, None])
    return _rounded(exact[:, 0], weight_type, rounding, scale)


def rounding_error(coordinates: Array, weight_type: str, rounding: str, scale: float) -> float:
    """Return the relative error that rounding causes on the arcs that good tours use.

    Those are taken to be the arcs from a sample of nodes to their three nearest neighbours.
    """
    sample = coordinates[:: -(-len(coordinates) // _BLOCK)]
    exact = WEIGHT_TYPES[weight_type].metric(sample[:, None], coordinates[None])
    near = np.sort(np.where(exact > 0, exact, np.inf), axis=1)[:, :3]
    near = near[np.isfinite(near)]
    return float(np.abs(_rounded(near, weight_type, rounding, scale) - near).sum() / near.sum()) if len(near) else 0.0


def _rounded(exact: Array, weight_type: str, rounding: str, scale: float) -> Array:
    if rounding == "dumas":
        return _floor(exact)
    if rounding == "tenths":
        return _floor(10 * exact) / 10
    return exact if rounding == "exact" else WEIGHT_TYPES[weight_type].rounded(scale * exact) / scale


def weight_count(n: int, weight_format: str) -> int:
    """Return how many weights this EDGE_WEIGHT_FORMAT lists for `n` nodes."""
    if weight_format == "FULL_MATRIX":
        return n * n
    return n * (n + 1) // 2 if "DIAG" in weight_format else n * (n - 1) // 2


def from_weights(weights: Array, n: int, weight_format: str) -> Array:
    """Return the `n` by `n` matrix that a flat list of weights in this EDGE_WEIGHT_FORMAT stands for."""
    if weight_format == "FULL_MATRIX":
        matrix = weights.reshape(n, n).copy()
    else:
        triangle, offset = TRIANGLES[weight_format]
        rows, columns = triangle(n, offset)
        matrix = np.zeros((n, n))
        matrix[rows, columns] = matrix[columns, rows] = weights
    np.fill_diagonal(matrix, 0.0)  # files hold 0, 9999 or 1e8 there, and none means anything
    return matrix
