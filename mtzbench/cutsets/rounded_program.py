"""Find the most violated rounded capacity inequality with an integer program.

The program chooses a set S and an integer r with q(S) > r*Q, and minimises x(arcs into S) - r. The inequality of S is
violated if that value is below 1. The condition on q(S) is written digit by digit, so that large demands cannot meet it
by a solver's tolerance.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import VIOLATED, SecondsLeft
from mtzbench.cutsets.groups import Groups
from mtzbench.solvers.protocol import Options, Parameters, Program, SolverError, Stop

RADIX = 1024  # no coefficient is larger, so that a tolerance never amounts to a unit of demand
SCALE = 1000.0  # of the objective, which puts the least violation far above the solver's tolerances
# Nearly every run is a proof that no cut is left, which plain branching gives three times as fast.
PARAMETERS: Parameters = {
    "objective_bound": SCALE * (1 - VIOLATED),
    "presolve": "off",
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_effort": 0.0,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
}


def worst_union(groups: Groups, seconds_left: SecondsLeft) -> Array:
    """Return the most violated union of groups as a matrix of one row, or of no row if none is violated.

    Raises:
        SolverError: HiGHS stopped before it had an answer.
    """
    from mtzbench.solvers import highs

    solution = highs.solve_integer(_program(groups), Options(parameters=PARAMETERS), seconds_left())
    if solution.stop is Stop.TIME_LIMIT and solution.stopped_by != "cutoff":
        seconds_left()
        raise SolverError("HiGHS did not finish the search for a rounded capacity cut")
    if solution.values is None:
        return np.zeros((0, len(groups.demands)), dtype=bool)
    return solution.values[None, : len(groups.demands)] > 0.5


def _program(groups: Groups) -> Program:
    """Build the integer program.

    Its variables are y for the groups in S, then r, the carries of `_overload`, and z >= y[a] - y[b] for each edge. An
    edge lies inside S by y[a] - z.
    """
    count = len(groups.demands)
    a, b = np.nonzero(np.triu(groups.weights))
    weights, edges = groups.weights[a, b], len(a)
    overload = _overload(groups)
    digits, integers = overload.shape
    unit = eye_array(count, integers, format="csr")
    matrix = block_array([[csr_array(overload), None], [unit[b] - unit[a], eye_array(edges)]], format="csr")
    most_vehicles = groups.demands.sum() // groups.capacity
    carry = np.full(digits - 1, count + most_vehicles + 2)
    cost = np.concatenate([groups.inflow - np.bincount(a, weights, count), [-1], 0 * carry, weights])
    none = np.zeros(0, dtype=int)
    return Program(
        cost=SCALE * cost,
        lower=np.concatenate([np.zeros(count + 1), -carry, np.zeros(edges)]),
        upper=np.concatenate([np.ones(count), [most_vehicles], carry, np.ones(edges)]),
        integer=np.arange(integers + edges) < integers,
        matrix=matrix,
        row_lower=np.append(1.0, np.zeros(digits + edges - 1)),
        row_upper=np.full(digits + edges, np.inf),
        products=(none, none, none, np.zeros(0)),
        tolerance=1e-7,
    )


def _overload(groups: Groups) -> Array:
    """Write q(S) - r*Q >= 1 as a long addition: a row for each digit, the lowest first, with integer carries."""
    exact = [Fraction(number) for number in (*groups.demands, groups.capacity)]
    unit = Fraction(math.gcd(*(f.numerator for f in exact)), math.lcm(*(f.denominator for f in exact)))
    rest, rows = [int(number / unit) for number in exact], []
    while any(rest):
        rows.append([number % RADIX for number in rest])
        rest = [number // RADIX for number in rest]
    digits = np.array(rows, dtype=float)
    digits[:, -1] *= -1
    shape = len(rows), len(rows) - 1
    return np.hstack([digits, np.eye(*shape, k=-1) - RADIX * np.eye(*shape)])
