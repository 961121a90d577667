"""Solve the small LPs of the search on any of our solvers, and recover exact solutions from theirs."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.engine.clock import Clock
from mtzbench.solvers.protocol import Options, OutOfTime, Packed, Solver, Stop
from mtzbench.theory.dominance.system import ONE, Rational, System, Terms, rational, simplest

LONGEST_SOLVE = 15.0  # seconds, so that one hard LP does not use up the time of all other pairs
MOST_REWEIGHTED = 5000  # unknowns; a larger LP is solved only once
NEGLIGIBLE = 1e-9


class TooHard(Exception):
    """An LP is too large to try, or took too long. The message says which."""


class Region(NamedTuple):
    """The points z with `lower <= z <= upper` and `matrix @ z >= limits`, with equality in the rows `is_equation`."""

    matrix: csr_array
    limits: Array
    is_equation: Array
    lower: Array
    upper: Array


class Optimum(NamedTuple):
    """An optimal solution of an LP."""

    objective: float
    values: Array
    duals: Array


@dataclass(frozen=True)
class LpSolver:
    """A solver, and the clock that all its solves obey."""

    solver: Solver
    clock: Clock

    def minimise(self, cost: Array, region: Region) -> Optimum | None:
        """Return an optimum, or None if the region is empty.

        Raises OutOfTime when the clock runs out, and TooHard if this one solve takes too long.
        """
        seconds = min(self.clock.check(), LONGEST_SOLVE)
        program = self.solver.linear_program(Options(), growing=True)  # presolve costs more than it saves here
        no_entries = Packed(np.zeros(len(cost) + 1, dtype=int), np.zeros(0, dtype=int), np.zeros(0))
        program.add_columns(np.asarray(cost, dtype=float), region.lower, region.upper, no_entries)
        matrix = region.matrix
        upper = np.where(region.is_equation, region.limits, np.inf)
        program.add_rows(region.limits, upper, Packed(matrix.indptr, matrix.indices, matrix.data))
        solution = program.solve(seconds)
        if solution.stop is Stop.INFEASIBLE:
            return None
        if solution.values is None or solution.duals is None:
            if seconds < LONGEST_SOLVE:
                raise OutOfTime
            raise TooHard(f"an LP was stopped after {LONGEST_SOLVE:g} s")
        return Optimum(float(cost @ solution.values), solution.values, solution.duals)

    def sparse_solution(self, matrix: csr_array, target: Array, weights: Array) -> Terms | None:
        """Return a rational z >= 0 with few nonzeros and `matrix @ z == target`, or None if there is none.

        It minimises a weighted sum, and then again with less weight on the large entries, which drives small ones to
        0. The result is very likely exact, but the caller must check it.
        """
        count = matrix.shape[1]
        region = Region(matrix, target, np.ones(len(target), dtype=bool), np.zeros(count), np.full(count, np.inf))
        first = self.minimise(weights, region)
        if first is None:
            return None
        candidates = [first.values]
        while count < MOST_REWEIGHTED and len(candidates) < 4 and np.count_nonzero(candidates[-1] > NEGLIGIBLE) > 2:
            again = self.minimise(weights / (candidates[-1] + 0.5), region)
            if again is None or np.allclose(again.values, candidates[-1]):
                break
            candidates.append(again.values)
        # Each term counts by its weight, and a fraction half as much again.
        values = min(candidates, key=lambda z: weights @ ((z > NEGLIGIBLE) + 0.5 * (np.abs(z - np.rint(z)) > 1e-7)))
        support = np.flatnonzero(values > NEGLIGIBLE)
        rounded = [rational(value, 5000) for value in values[support].tolist()]
        if np.abs(np.array(rounded, dtype=float) - values[support]).max(initial=0) > 1e-11:
            rounded = _solved_exactly(matrix[:, support], target) or rounded
        return {column: value for column, value in zip(support.tolist(), rounded, strict=True) if value}


@lru_cache(maxsize=256)
def region_of(system: System) -> Region:
    """Return a system as a solver likes it, with each equation once and bounds in the place of short inequalities."""
    lower, upper = np.full(len(system.variables), -np.inf), np.full(len(system.variables), np.inf)
    lower[ONE] = upper[ONE] = 1
    rows, is_equation = [], []
    for position, inequality in enumerate(system.inequalities):
        variables = inequality.terms.keys() - {ONE}
        if len(variables) == 1:
            variable = variables.pop()
            limit = -inequality.terms.get(ONE, 0) / inequality.terms[variable]
            if inequality.terms[variable] > 0:
                lower[variable] = max(lower[variable], limit)
            else:
                upper[variable] = min(upper[variable], limit)
        elif variables:
            opposite = system.positions.get(frozenset((key, -value) for key, value in inequality.terms.items()))
            if opposite is None or opposite > position:
                rows.append(position)
                is_equation.append(opposite is not None)
    matrix = system.matrix[np.array(rows, dtype=int)]
    return Region(matrix, np.zeros(len(rows)), np.array(is_equation, dtype=bool), lower, upper)


def _solved_exactly(matrix: csr_array, target: Array) -> list[Rational] | None:
    """Solve equations with independent columns in rational arithmetic, as those of a basic solution are."""
    from sympy import QQ
    from sympy.polys.matrices import DomainMatrix

    count = matrix.shape[1]
    entries = matrix.tocoo()
    triples = [*zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)]
    triples += [(row, count, value) for row, value in enumerate(target.tolist())]
    rows: dict[int, dict[int, object]] = {}
    for row, column, value in triples:
        if exact := rational(value):
            rows.setdefault(row, {})[column] = QQ(exact.numerator, exact.denominator)
    reduced, pivots = DomainMatrix(rows, (len(target), count + 1), QQ).rref()
    if tuple(pivots) != tuple(range(count)):
        return None
    last = (reduced[row, count].element for row in range(count))
    return [simplest(Fraction(int(value.numerator), int(value.denominator))) for value in last]
