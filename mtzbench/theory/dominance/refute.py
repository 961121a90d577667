"""Look for costs under which one system has a lower LP bound than another.

Such costs exist exactly when the first system has a point whose arcs do not extend to a point of the second. Random
costs seldom find one, so the search is aimed at each constraint of the second system in turn. With the arcs fixed, the
largest slack that this constraint can have is a concave function of the arcs, and the duals of that LP give its
slope. The search moves to the point of the first system that is lowest along the slope, and repeats, until the arcs no
longer extend or the slack stops falling. The duals of one more LP then give costs that separate the point, which are
rounded to the smallest integers that still do.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.solvers.protocol import SolverError
from mtzbench.theory.dominance.lp import LpSolver, Region, region_of
from mtzbench.theory.dominance.relation import CutOff
from mtzbench.theory.dominance.symmetry import Symmetry, orbits
from mtzbench.theory.dominance.system import ONE, System, combination, rational, simplest

# Two bounds differ clearly if they do so by both of these, which are well above the error that `run` allows a bound.
CLEAR_GAP, CLEAR_SHARE = 1e-3, 1e-5
MOST_MOVES = 4
LARGEST_COSTS = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 300, 1000, 10_000)
FAR = 1e7  # a bound for variables that have none, so that no LP of the search is unbounded


def is_clearly_above(higher: float, lower: float) -> bool:
    """Whether one bound exceeds another by more than a solver's error could explain."""
    return higher - lower > max(CLEAR_GAP, CLEAR_SHARE * abs(higher))


def lowest_point(system: System, cost: Array, solver: LpSolver) -> Array:
    """Return the arcs of an optimal point of a system, under a cost for each of its arcs."""
    objective = np.zeros(len(system.variables))
    objective[1 : system.first_auxiliary] = cost
    return _optimal_values(objective, region_of(system), solver)[1 : system.first_auxiliary]


def _optimal_values(objective: Array, region: Region, solver: LpSolver) -> Array:
    """Return an optimal point of a region that is known to have a point."""
    optimum = solver.minimise(objective, region)
    if optimum is None:
        raise SolverError("the solver calls a formulation infeasible that has a feasible point")
    return optimum.values


def bound(system: System, cost: Array, solver: LpSolver) -> float:
    """Return the LP bound of a system, under a cost for each of its arcs."""
    return float(cost @ lowest_point(system, cost, solver))


def separating_costs(first: System, second: System, solver: LpSolver, attempts: range) -> Iterator[Array]:
    """Yield small non-negative integer costs under which `second` has a clearly higher bound than `first`.

    Each attempt aims at one constraint of `second`, from a random start that the attempt's number decides.
    """
    for point in _Search(first, second, solver).points_outside(attempts):
        if (cost := _integer_costs(point, second, solver)) is not None:
            yield cost


class _Search:
    def __init__(self, first: System, second: System, solver: LpSolver) -> None:
        self.first, self.second, self.solver = first, second, solver
        self.arcs = slice(1, second.first_auxiliary)
        self.vertices: list[Array] = []  # of the first system; the search starts from mixtures of them
        region = region_of(second)
        rows = np.flatnonzero(np.diff(region.matrix[:, second.first_auxiliary :].indptr))
        lower, upper = np.maximum(region.lower, -FAR), np.minimum(region.upper, FAR)
        self.extension = Region(region.matrix[rows], region.limits[rows], region.is_equation[rows], lower, upper)

    def points_outside(self, attempts: range) -> Iterator[Array]:
        """Yield the arcs of points of the first system that are not in the projection of the second."""
        on_arcs, targets = self._targets()
        if attempts.start == 0:  # one LP settles whether an inequality in the arcs alone can be violated
            for position in on_arcs:
                slack = self.second.matrix[[position]].toarray()[0]
                point = lowest_point(self.first, slack[self.arcs], self.solver)
                if slack[ONE] + slack[self.arcs] @ point < -1e-6:
                    yield point
        if targets:
            for attempt in attempts:
                outside = self._descend(targets[attempt % len(targets)], np.random.default_rng(attempt))
                if outside is not None:
                    yield outside

    def _targets(self) -> tuple[list[int], list[int]]:
        """Return one inequality of each orbit: those in the arcs alone, and the others with the likeliest first."""
        second, symmetry = self.second, Symmetry(self.first, self.second)
        representatives = np.unique(orbits(second, symmetry.classes).inequalities)
        names = {inequality.name for inequality in self.first.inequalities}
        on_arcs, targets = [], []
        for position in np.random.default_rng(0).permutation(representatives).tolist():
            inequality = second.inequalities[position]
            if max(inequality.terms) >= second.first_auxiliary:
                targets.append(position)
            elif inequality.key not in self.first.positions:
                on_arcs.append(position)
        # An equation has no slack to aim at. Bounds, and constraints that both systems have, less often matter.
        with_slack = [position for position in targets if not second.inequalities[position].side] or targets
        with_slack.sort(
            key=lambda key: (second.inequalities[key].name in names, len(second.inequalities[key].terms) < 3)
        )
        return on_arcs, with_slack

    def _descend(self, target: int, random: np.random.Generator) -> Array | None:
        slack = self.second.matrix[[target]].toarray()[0]
        point, least = self._start(slack, random), np.inf
        for _ in range(MOST_MOVES):
            lower, upper = self.extension.lower.copy(), self.extension.upper.copy()
            lower[self.arcs] = upper[self.arcs] = point
            best = self.solver.minimise(-slack, self.extension._replace(lower=lower, upper=upper))
            if best is None:
                return point
            if -best.objective > least - 1e-6:
                break
            least = -best.objective
            slope = (slack + best.duals @ self.extension.matrix)[self.arcs]
            noise = 0.02 * (np.abs(slope).max() + 1e-3) * random.random(len(slope))
            point = lowest_point(self.first, slope + noise, self.solver)
        return None

    def _start(self, slack: Array, random: np.random.Generator) -> Array:
        """Return a point of the first system. The duals say more between vertices than at one, so most are mixtures."""
        nodes, arcs = self.first.nodes, self.first.arcs
        distances = random.random((nodes, nodes))
        if random.random() < 0.5:  # nearly symmetric costs favour short cycles
            distances += 3 * np.minimum(distances, distances.T)
        objective = np.zeros(len(self.first.variables))
        objective[self.arcs] = [distances[arc] for arc in arcs]
        if random.random() < 0.5:  # lower the slack itself, as far as the first system has its variables
            weights = dict(zip(self.second.variables, slack / np.abs(slack[1:]).max(), strict=True))
            pull = np.array([weights.get(name, 0.0) for name in self.first.variables])
            objective += random.choice([2, 50]) * pull
        region = region_of(self.first)
        bounded = region._replace(lower=np.maximum(region.lower, -FAR), upper=np.minimum(region.upper, FAR))
        point = _optimal_values(objective, bounded, self.solver)[self.arcs]
        others = [self.vertices[place] for place in random.permutation(len(self.vertices))[: random.integers(3)]]
        self.vertices.append(point)
        return np.mean([point, *others], axis=0)


def _integer_costs(point: Array, second: System, solver: LpSolver) -> Array | None:
    """Return small integer costs under which a point is clearly cheaper than any of `second`, or None."""

    def separates(cost: Array) -> bool:
        return is_clearly_above(bound(second, cost, solver), float(cost @ point))

    # The least t for which some point of `second` has x <= point + t. The duals of these rows are costs that sum to 1.
    region, count = region_of(second), len(point)
    excess = sparse.hstack([-sparse.eye_array(count, len(second.variables), k=1), np.ones((count, 1))])
    constraints = sparse.hstack([region.matrix, csr_array((region.matrix.shape[0], 1))])
    widened = Region(
        csr_array(sparse.vstack([excess, constraints])),
        np.concatenate([-point, region.limits]),
        np.concatenate([np.zeros(count, dtype=bool), region.is_equation]),
        np.append(region.lower, 0),
        np.append(region.upper, np.inf),
    )
    optimum = solver.minimise(np.append(np.zeros(len(second.variables)), 1), widened)
    if optimum is None or optimum.objective < 1e-8:
        return None
    direction = optimum.duals[:count] / optimum.duals[:count].max()
    off_support = (point < 1e-9).astype(float)
    for largest in LARGEST_COSTS:
        candidates = [np.rint(largest * direction)]
        if largest == 1:
            candidates.append(off_support)
        for cost in candidates:
            if separates(cost):
                return cost.astype(int)
    return None


def cut_off(system: System, point: Array, solver: LpSolver) -> CutOff | None:
    """Return a few constraints of a system that exclude these arcs, or None if none are found.

    By Farkas's lemma some non-negative combination of them has no auxiliary variable, and is negative at the point.
    """
    known = np.array([1, *(rational(value, 1000) for value in point.tolist())], dtype=object)
    if np.abs(known[1:].astype(float) - point).max() > 1e-7:
        known[1:] = [Fraction(value) for value in point.tolist()]
    shared = system.first_auxiliary
    at_point = system.matrix[:, :shared] @ known.astype(float)
    at_point[np.abs(at_point) < 1e-7] = 0
    matrix = csr_array(sparse.vstack([system.matrix[:, shared:].T, at_point[None, :]]))
    target = np.append(np.zeros(matrix.shape[0] - 1), -1)
    multipliers = solver.sparse_solution(matrix, target, np.ones(matrix.shape[1]))
    if not multipliers:
        return None
    scale = Fraction(
        math.lcm(*(value.denominator for value in multipliers.values())),
        math.gcd(*(value.numerator for value in multipliers.values())),
    )
    multipliers = {row: simplest(scale * value) for row, value in multipliers.items()}
    inequality = combination((value, system.inequalities[row].terms) for row, value in multipliers.items())
    if any(variable >= shared for variable in inequality):
        return None
    is_violated = sum(value * known[variable] for variable, value in inequality.items()) < 0
    return CutOff(system, multipliers, inequality) if is_violated else None
