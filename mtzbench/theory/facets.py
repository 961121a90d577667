"""Compute the facets of the three-city hull in integer arithmetic, and name those that belong to a known family.

The hull is that of the labels and arcs of three customers, over all the ways in which routes can visit them. Its
extreme points are enumerated case by case, and the double description method turns them into facets. A known
inequality gives a facet if it is tight at exactly the same points.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

import numpy as np

from mtzbench.families.cases import CASES, first_label_range, offsets
from mtzbench.families.registry import FAMILIES
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Expr, add_up, i, j, k, wrap
from mtzbench.language.terms import signed_product
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.indices import all_index_tuples
from mtzbench.matrix.point import slack
from mtzbench.problems.capacity import LOAD, Load, Q, q, u
from mtzbench.problems.network import Network
from mtzbench.problems.samples import instance_with

Vector = tuple[int, ...]

CUSTOMERS = {i: 1, j: 2, k: 3}
ARCS = tuple(permutations(CUSTOMERS, 2))
COORDINATES = (*(u[c] for c in CUSTOMERS), *(x[arc] for arc in ARCS))

_KNOWN_FAMILIES = ("mtz", "dl", "clique", "2path-a", "2path-b", "fan-out", "fan-in", "overfull", "fan-lifted")
_BASIC_CONSTRAINTS = (
    ("bound", Constraint("", x[i, j] >= 0)),
    ("bound", Constraint("(24)", u[j] >= q[j])),
    ("bound", Constraint("(24)", u[j] <= Q)),
    ("degree", Constraint("(21)", x[i, j] + x[i, k] <= 1)),
    ("degree", Constraint("(22)", x[j, i] + x[k, i] <= 1)),
    ("dfj", Constraint("", x[i, j] + x[j, i] <= 1)),
    ("dfj", Constraint("", add_up(x[arc] for arc in ARCS) <= 2)),
)


@dataclass(frozen=True)
class Hull:
    """A polytope in COORDINATES, by its points and by its equations and facets.

    An equation or a facet is a constant and then a coefficient for each coordinate, whose sum is 0 or at least 0.
    """

    points: list[Vector]
    equations: list[Vector]
    facets: dict[Vector, list[str]]  # with the names of the known inequalities that give each


def three_city_hull(demands: tuple[int, ...], capacity: int) -> Hull:
    """Return the hull for three customers with these demands, none of which may exceed the capacity."""
    load = Load(np.array([0.0, *demands]), float(capacity))
    network = instance_with("cvrp", len(demands) + 1, load).network().in_fractions()
    points = sorted(set(_points(network)))
    equations, facets = _double_description([(1, *point) for point in points])
    names = _known_faces(network, points)
    return Hull(points, equations, {facet: names.get(tight, []) for facet, tight in sorted(facets.items())})


def as_expression(vector: Vector, sense: str) -> Expr:
    """Return an equation or a facet of a Hull as an expression, with `sense` as its comparison."""
    pairs = zip(vector[1:], COORDINATES, strict=True)
    terms = [signed_product(wrap(coefficient), variable) for coefficient, variable in pairs if coefficient]
    return Expr(sense, (add_up(terms), wrap(-vector[0])))


def _points(network: Network) -> Iterator[Vector]:
    """Yield, for each case that fits the capacity, the points with each block at its least or its greatest load."""
    value = network.scope(CUSTOMERS).value
    for case in CASES:
        ranges = [tuple(map(value, first_label_range(block, LOAD))) for block in case.blocks]
        if all(low <= high for low, high in ranges):
            for firsts in product(*ranges):
                loads = {
                    customer: int(first + value(offset))
                    for block, first in zip(case.blocks, firsts, strict=True)
                    for customer, offset in zip(block, offsets(block, LOAD), strict=True)
                }
                yield (*(loads[customer] for customer in CUSTOMERS), *(int(arc in case.arcs) for arc in ARCS))


def _double_description(points: list[Vector]) -> tuple[list[Vector], dict[Vector, int]]:
    """Return the cone of vectors that are negative on no point: its lines, and its rays with the points they touch.

    This is Motzkin's method. The libraries that have it need a compiler, and Qhull works in floating point.
    """
    size = len(points[0])
    lines = [tuple(int(a == b) for b in range(size)) for a in range(size)]
    rays: dict[Vector, int] = {}  # with a bit for each point so far at which the ray is 0
    for number, point in enumerate(points):
        at = {vector: sum(map(int.__mul__, vector, point)) for vector in (*lines, *rays)}
        bit = 1 << number
        pivot = next((line for line in lines if at[line]), None)
        if pivot:  # this line becomes a ray, and all other vectors move along it until they are 0 at the point
            sign = 1 if at[pivot] > 0 else -1
            moved = {v: _combined(v, abs(at[pivot]), pivot, -sign * at[v]) for v in at if v != pivot}
            lines = [moved[line] for line in lines if line != pivot]
            rays = {moved[ray]: tight | bit for ray, tight in rays.items()} | {tuple(sign * c for c in pivot): bit - 1}
            continue
        kept = {ray: tight | (bit if at[ray] == 0 else 0) for ray, tight in rays.items() if at[ray] >= 0}
        for above, below in product([r for r in rays if at[r] > 0], [r for r in rays if at[r] < 0]):
            shared = rays[above] & rays[below]
            if shared.bit_count() < size - len(lines) - 2:
                continue
            if sum(tight & shared == shared for tight in rays.values()) == 2:  # the two rays are adjacent
                kept[_combined(above, -at[below], below, at[above])] = shared | bit
        rays = kept
    return lines, {ray: tight for ray, tight in rays.items() if tight}


def _combined(first: Vector, times: int, second: Vector, other_times: int) -> Vector:
    vector = [times * a + other_times * b for a, b in zip(first, second, strict=True)]
    divisor = math.gcd(*vector)
    return tuple(entry // divisor for entry in vector)


def _known_faces(network: Network, points: list[Vector]) -> dict[int, list[str]]:
    """Return the names of the known inequalities, by the bit set of the points at which each is tight.

    The depot's arcs are taken as 0, which leaves (17) valid.
    """
    shipped = [
        (name, constraint)
        for name in _KNOWN_FAMILIES
        for constraint in FAMILIES[name].constraints
        if network.has(constraint)
    ]
    labels, arcs = np.zeros((len(points), 4), dtype=object), np.zeros((len(points), 4, 4), dtype=object)
    labels[:, 1:] = [point[:3] for point in points]
    for coordinate, (a, b) in enumerate(ARCS, 3):
        arcs[:, CUSTOMERS[a], CUSTOMERS[b]] = [point[coordinate] for point in points]
    faces: dict[int, list[str]] = {}
    for name, constraint in (*_BASIC_CONSTRAINTS, *shipped):
        index_tuples = all_index_tuples(constraint, network)
        touched = np.zeros(index_tuples.shape[1], dtype=object)
        for number in range(len(points)):

            def lookup(symbol: Variable | str, *nodes: Any, number: int = number) -> Any:
                if isinstance(symbol, str):
                    return network.lookup(symbol, *nodes)
                return {u: labels, x: arcs}[symbol][number][nodes]

            scope = network.scope(dict(zip(constraint.indices, index_tuples, strict=True)), lookup)
            touched += (slack(constraint, scope, network) == 0).astype(object) * (1 << number)
        for tight in set(touched):
            faces.setdefault(tight, []).append(f"{name} {constraint.label.removeprefix(name).strip()}".strip())
    return faces
