"""A model with all its arcs as one matrix, for an integer solve or a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import psutil
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.engine.lp import LpBound, all_variables
from mtzbench.engine.scaling import cost_unit, packed, row_sizes, scale_of
from mtzbench.errors import TooLarge
from mtzbench.files import MIB
from mtzbench.language.constraint import Constraint
from mtzbench.matrix.model import Model
from mtzbench.matrix.restricted_model import Block, RestrictedModel, limits
from mtzbench.matrix.rows import ConstraintRows, Entries, joined
from mtzbench.solvers.protocol import Packed, Program

BYTES_PER_ENTRY = 230  # a little under what HiGHS and our own arrays take for the full ftv70 model


@dataclass(frozen=True)
class Assembled:
    program: Program
    restricted: RestrictedModel
    units: Array  # the order of magnitude of each column
    scales: Array  # a column's value is the solver's times this


def assemble(
    model: Model, blocks: Sequence[Block], integer: bool, scaled: bool, later: Sequence[Constraint] = ()
) -> Assembled:
    """It has the columns of these rows, and those of any row of the rules that may come `later`."""
    restricted, numbering = RestrictedModel(model), model.numbering
    restricted.add_columns(np.sort(all_variables(model)))
    for variable in (own for own in model.on_demand if any(own in constraint.variables for constraint in later)):
        restricted.add_columns(numbering.every(variable))
    restricted.add_columns(restricted.wanted(blocks))
    cost, lower, upper, units = numbering.describe(restricted.active.numbers)
    scales = scale_of(units) if scaled else np.ones(len(units))
    row_lower, row_upper = limits(blocks)
    (starts, places, values), by_row = scaled_rows(
        restricted.add_rows(blocks), len(row_lower), units if scaled else None
    )
    matrix = csr_array((values, places, starts), shape=restricted.shape, dtype=float)
    quadratic = [
        (start + own.products[0], *own.products[1:])
        for start, own in restricted.blocks
        if isinstance(own, ConstraintRows)
    ]
    row, first, second, value = joined(quadratic, 4)
    is_whole = np.zeros(len(cost), dtype=bool)
    for variable in model.network.decisions if integer else ():
        is_whole[restricted.active.of(variable)[0]] = True
    unit = cost_unit(model) if scaled else 1.0
    program = Program(
        cost * scales / unit, lower / scales, upper / scales, is_whole, matrix, row_lower / by_row, row_upper / by_row,
        (row, restricted.active.places(first), restricted.active.places(second), value / by_row[row]), _tolerance(model),
        model.instance.sense.signed(unit),
    )  # fmt: skip
    return Assembled(program, restricted, units, scales)


def scaled_rows(entries: Entries, count: int, units: Array | None) -> tuple[Packed, Array]:
    """And what each row was divided by. With no units, nothing is scaled."""
    row, place, value = entries
    if units is None:
        return packed(row, place, value.astype(float), count), np.ones(count)
    by_row = scale_of(row_sizes(entries, units, count))
    return packed(row, place, value * scale_of(units[place]) / by_row[row], count), by_row


def generated(root: LpBound, whole: Sequence[Constraint]) -> list[Block]:
    """The rows that an LP needed of the rules that are not written whole, and its cuts."""
    return [block for _, block in root.relaxation.restricted.blocks if block.source not in whole]


def require_memory(model: Model, whole: Sequence[Constraint], limit_mib: float | None) -> None:
    """Raises TooLarge, before anything is built, if writing these rules whole cannot fit."""
    n = model.network.n
    rows = {
        constraint: n ** len(constraint.indices) if (c := model.row_counts[constraint]) is None else c
        for constraint in whole
    }
    entries = sum(
        count * sum(n ** len(t.over) for t in constraint.terms if t.variables) for constraint, count in rows.items()
    )
    needed, available = entries * BYTES_PER_ENTRY / MIB, limit_mib or psutil.virtual_memory().available / MIB
    if needed > available:
        raise TooLarge(
            f"the model has {sum(rows.values()):,} rows and needs about {needed:,.0f} MiB,"
            f" but only {available:,.0f} MiB can be used"
        )


def _tolerance(model: Model) -> float:
    """An arc that is 1 only within the tolerance lets its labels slip by that share of their range."""
    largest = max(model.numbering.unit(labels.variable) for labels in model.network.labels)
    return float(np.clip(0.1 / largest, 1e-9, 1e-6))
