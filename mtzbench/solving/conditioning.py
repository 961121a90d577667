"""Guards an integer solve against a big M. With one of 10^8, all three solvers call wrong answers optimal.

An LP needs no such guard, because its duals are checked.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import diags_array

from mtzbench.arrays import Array
from mtzbench.model.network import Network
from mtzbench.problems.instance import Instance
from mtzbench.solvers.protocol import Program
from mtzbench.solving.relaxation import power_of_two

FAR = 100  # a limit this many times what one route could ever use is a stand-in for no limit
USUAL = 1024
SAFE_RANGE = 1e6  # of a limit, against the least step of its labels


def without_idle_limits(instance: Instance) -> Instance:
    """An instance with the same solutions."""
    for part, note in [part.without_idle_limit() for part in instance.parts]:
        if note:
            instance = replace(instance.with_part(part), notes=(*instance.notes, note))
    return instance


def scaled(program: Program, units: Array) -> Program:
    """With labels and each row's largest entry near USUAL. In usual units, the solver gets the model as written."""
    is_unusual = (units > 100 * USUAL) | (units < 1)
    if not is_unusual.any():
        return program
    column = np.where(is_unusual, power_of_two(units / USUAL), 1.0)
    matrix = program.matrix @ diags_array(column)
    largest = abs(matrix).max(axis=1).toarray().ravel()
    largest[largest == 0] = 1
    row = np.where((largest > USUAL) | (largest < 1), power_of_two(largest / USUAL), 1.0)
    rows, first, second, value = program.products
    return replace(
        program,
        lower=program.lower / column,
        upper=program.upper / column,
        matrix=diags_array(1 / row).tocsr() @ matrix,
        row_lower=program.row_lower / row,
        row_upper=program.row_upper / row,
        products=(rows, first, second, value / row[rows]),
    )


def doubts(network: Network) -> tuple[str, ...]:
    if network.Q <= SAFE_RANGE * network.q[1:].min():
        return ()
    return ("the capacity is over a million times a demand: the solution is checked, but the bound may be too high",)
