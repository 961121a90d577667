"""A model with all its arcs as one matrix, for an integer solve or a file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import psutil
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.errors import TooLarge
from mtzbench.families.family import Rule
from mtzbench.files import MIB
from mtzbench.model.indices import every_choice
from mtzbench.model.model import Model
from mtzbench.model.rows import Rows
from mtzbench.solvers.protocol import Program
from mtzbench.solving.clock import Clock
from mtzbench.solving.lp import Generated

BYTES_PER_ENTRY = 230  # a little under what HiGHS and our own arrays take for the full ftv70 model


@dataclass(frozen=True)
class Assembled:
    program: Program
    numbers: Array  # of its columns, sorted
    units: Array  # the order of magnitude of each column


def assemble(model: Model, rows: Rows, integer: bool, cost_unit: float = 1.0) -> Assembled:
    numbers = np.union1d(model.all_columns(), rows.column)
    cost, lower, upper, units = model.columns.describe(numbers)
    entries = (rows.value, (rows.row, np.searchsorted(numbers, rows.column)))
    matrix = csr_array(entries, shape=(len(rows), len(numbers)), dtype=float)
    matrix.eliminate_zeros()
    row, first, second, value = rows.products
    products = row, np.searchsorted(numbers, first), np.searchsorted(numbers, second), value
    whole = integer & (numbers < model.columns.offsets["u"])
    # An arc that is 1 only within the tolerance lets its labels slip by that share of the capacity.
    tolerance = float(np.clip(0.1 / model.network.Q, 1e-9, 1e-6))
    program = Program(cost / cost_unit, lower, upper, whole, matrix, rows.lower, rows.upper, products, tolerance)
    return Assembled(program, numbers, units)


def choices_of(model: Model, whole: list[Rule], generated: Generated, clock: Clock) -> Iterator[tuple[Rule, Array]]:
    """Every row of the rules in `whole`, and the generated rows of the others."""
    for rule in whole:
        for choices in every_choice(rule, model.network):
            clock.check()
            yield rule, choices
    yield from ((rule, choices) for rule, choices in generated.choices if rule not in whole)


def require_memory(model: Model, whole: list[Rule], limit_mib: float | None) -> None:
    """Raises TooLarge, before anything is built, if writing these rules whole cannot fit."""
    n = model.network.n
    rows = {rule: n ** len(rule.indices) if (c := model.row_counts[rule]) is None else c for rule in whole}
    entries = sum(count * sum(n if t.over else bool(t.variables) for t in rule.terms) for rule, count in rows.items())
    needed, available = entries * BYTES_PER_ENTRY / MIB, limit_mib or psutil.virtual_memory().available / MIB
    if needed > available:
        raise TooLarge(
            f"the model has {sum(rows.values()):,} rows and needs about {needed:,.0f} MiB,"
            f" but only {available:,.0f} MiB can be used"
        )
