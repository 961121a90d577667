"""Choose the factors by which rows, columns and costs are scaled for a solver, and pack its sparse matrices.

A model in usual units reaches the solver as it is written.
"""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.decimals import common_step, is_whole
from mtzbench.matrix.model import Model
from mtzbench.matrix.rows import Entries
from mtzbench.problems.network import Network
from mtzbench.solvers.protocol import Packed

USUAL = 1024  # sizes from 1 up to this are left alone
MOST_NODES_SAMPLED = 500
TYPICAL_TURN = 100.0  # the cost of a slight turn


def scale_of(size: Array) -> Array:
    """Return what to divide each size by to make it usual. That is a power of two, which loses no digit."""
    size = np.where(size > 0, size, 1.0)
    return np.exp2(np.round(np.log2(size / np.minimum(np.maximum(size, 1), USUAL))))


def row_sizes(entries: Entries, units: Array, count: int) -> Array:
    """Return for each of `count` rows the largest size of a coefficient times the unit of its column."""
    sizes = np.zeros(count)
    np.maximum.at(sizes, entries.row, np.abs(entries.value) * units[entries.column])
    return sizes


def cost_unit(model: Model) -> float:
    """Return what to divide costs by so that the solvers' absolute tolerances suit them. It is 1 for usual costs."""
    network = model.network
    typical = typical_cost(network)
    if 0.5 <= typical <= 1e6:
        return 1.0
    unit = typical / 100
    if typical > 1 and (step := whole_cost_step(network)):  # a difference of one step must stay above the tolerances
        unit = max(min(unit, 100 * step), typical / 1e8)
    return float(np.exp2(np.round(np.log2(unit))))


def typical_cost(network: Network) -> float:
    """Return the median, over the nodes, of the least size above 0 of a cost at each."""
    if network.has_turn_costs:  # turns cost the same in any unit of length
        return TYPICAL_TURN
    least = [np.where(sizes > 0, sizes, np.inf).min(axis=1) for sizes in _sampled_costs(network)]
    if not least:
        return 1.0
    by_node = np.min(least, axis=0)
    finite = np.sort(by_node[by_node < np.inf])
    return float(finite[(len(finite) - 1) // 2]) if len(finite) else 1.0


def whole_cost_step(network: Network) -> float:
    """Return the greatest common divisor of the costs if they are all integers, and else 0."""
    if not network.costs or network.has_turn_costs:
        return 0.0
    sizes = np.concatenate(_sampled_costs(network))
    return common_step(sizes) if is_whole(sizes) else 0.0


def _sampled_costs(network: Network) -> list[Array]:
    """Return the sizes of each variable's costs, out of a sample of the nodes. What no solution can use counts as 0."""
    some, every = np.ix_(np.arange(0, network.n, 1 + network.n // MOST_NODES_SAMPLED), np.arange(network.n))
    return [
        np.where(network.arcs[some, every] if variable.support else some != every, np.abs(cost(some, every)), 0.0)
        for variable, cost in network.costs.items()
    ]


def packed(major: Array, minor: Array, values: Array, count: int) -> Packed:
    """Compress entries into `count` rows if `major` has their rows, or columns if it has their columns.

    Entries at one position are added up, and zeros are left out.
    """
    width = int(minor.max(initial=0)) + 1
    keys = major * width + minor
    order = keys.argsort()
    keys, values = keys[order], values[order]
    is_first = keys[1:] != keys[:-1]
    if not is_first.all():
        firsts = np.concatenate([[True], is_first]).nonzero()[0]
        keys, values = keys[firsts], np.add.reduceat(values, firsts)
    keys, values = keys[values != 0], values[values != 0]
    return Packed(keys.searchsorted(np.arange(count + 1) * width), keys % width, values)
