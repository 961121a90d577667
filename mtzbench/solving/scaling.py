"""How rows, columns and costs are scaled for a solver. In usual units it gets the model as it is written."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.model.model import Model
from mtzbench.model.rows import Entries
from mtzbench.solvers.protocol import Packed

USUAL = 1024  # sizes from 1 up to this are left alone
MOST_NODES_SAMPLED = 500


def scale_of(size: Array) -> Array:
    """What to divide by to make a size usual. It is a power of two, which loses no digit."""
    size = np.where(size > 0, size, 1.0)
    return np.exp2(np.round(np.log2(size / np.minimum(np.maximum(size, 1), USUAL))))


def row_sizes(entries: Entries, units: Array, count: int) -> Array:
    """The largest that an entry times its column can be, in each row."""
    sizes = np.zeros(count)
    np.maximum.at(sizes, entries.row, np.abs(entries.value) * units[entries.column])
    return sizes


def cost_unit(model: Model) -> float:
    """What to divide costs by so that the solvers' absolute tolerances suit them. It is 1 for usual costs."""
    network, least = model.network, []
    some, every = np.ix_(np.arange(0, network.n, 1 + network.n // MOST_NODES_SAMPLED), np.arange(network.n))
    for column, cost in network.costs.items():
        if column.indices[2:]:
            return 1.0
        magnitudes = np.abs(cost(some, every))
        least.append(np.where(magnitudes > 0, magnitudes, np.inf).min(axis=1))
    finite = np.sort([own for own in np.min(least, axis=0).tolist() if own < np.inf] if least else [])
    typical = float(finite[len(finite) // 2]) if len(finite) else 1.0
    return 1.0 if 0.5 <= typical <= 1e6 else float(np.exp2(np.round(np.log2(typical / 100))))


def packed(major: Array, minor: Array, values: Array, count: int) -> Packed:
    """By rows if `major` has the entries' rows, or else by columns. Entries at one place are added up."""
    width = int(minor.max(initial=0)) + 1
    keys = major * width + minor
    order = keys.argsort()
    keys, values = keys[order], values[order]
    if not (is_first := keys[1:] != keys[:-1]).all():
        firsts = np.concatenate([[True], is_first]).nonzero()[0]
        keys, values = keys[firsts], np.add.reduceat(values, firsts)
    keys, values = keys[values != 0], values[values != 0]
    return Packed(keys.searchsorted(np.arange(count + 1) * width), keys % width, values)
