"""Assemble a model with all its arcs into one matrix, for an integer solve or for a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import psutil
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.engine.full_model import all_variables
from mtzbench.engine.lp import LpBound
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
    """A program for a solver, with what is needed to map its solution back to the model's variables."""

    program: Program
    restricted: RestrictedModel
    units: Array  # the order of magnitude of each column
    scales: Array  # a variable's value is the solver's times this


def assemble(
    model: Model, blocks: Sequence[Block], integer: bool, scaled: bool, later: Sequence[Constraint] = ()
) -> Assembled:
    """Build the program that has these blocks of rows.

    Args:
        model: The model that the rows belong to.
        blocks: The rows, beside those of a plug-in's model, which it always has.
        integer: Whether the decision variables are integer.
        scaled: Whether rows, columns and costs are scaled for a solver.
        later: Constraints whose rows may be added during the search, and whose variables must therefore be there.
    """
    restricted, numbering, blocks = RestrictedModel(model), model.numbering, [*model.written_rows, *blocks]
    restricted.add_columns(np.sort(all_variables(model)))
    for variable in model.on_demand:
        if any(variable in constraint.variables for constraint in later):
            restricted.add_columns(numbering.every(variable))
    restricted.add_columns(restricted.wanted(blocks))
    active = restricted.active
    cost, lower, upper, units = numbering.describe(active.ids)
    scales = scale_of(units) if scaled else np.ones(len(units))
    is_integer = np.zeros(len(cost), dtype=bool)
    if integer:
        for variable in model.network.decisions:
            is_integer[active.of(variable)[0]] = True
        if model.embedding:
            is_integer |= model.embedding.is_integer(active.ids)

    row_lower, row_upper = limits(blocks)
    entries, row_scales = scaled_rows(restricted.add_rows(blocks), len(row_lower), units if scaled else None)
    matrix = csr_array((entries.values, entries.indices, entries.starts), shape=restricted.shape, dtype=float)
    products = [
        (start + block.products[0], *block.products[1:])
        for start, block in restricted.blocks
        if isinstance(block, ConstraintRows)
    ]
    rows, firsts, seconds, coefficients = joined(products, 4)
    unit = cost_unit(model) if scaled else 1.0
    program = Program(
        cost=cost * scales / unit,
        lower=lower / scales,
        upper=upper / scales,
        integer=is_integer,
        matrix=matrix,
        row_lower=row_lower / row_scales,
        row_upper=row_upper / row_scales,
        products=(rows, active.column_indices(firsts), active.column_indices(seconds), coefficients / row_scales[rows]),
        tolerance=_tolerance(model),
        cost_unit=model.instance.sense.signed(unit),
    )
    return Assembled(program, restricted, units, scales)


def scaled_rows(entries: Entries, count: int, units: Array | None) -> tuple[Packed, Array]:
    """Pack the entries of `count` rows, scaled for columns of these units. Also return what each row was divided by.

    With no units, nothing is scaled.
    """
    rows, columns, values = entries
    if units is None:
        return packed(rows, columns, values.astype(float), count), np.ones(count)
    row_scales = scale_of(row_sizes(entries, units, count))
    return packed(rows, columns, values * scale_of(units[columns]) / row_scales[rows], count), row_scales


def generated(root: LpBound, in_full: Sequence[Constraint]) -> list[Block]:
    """Return the cuts of a solved LP, and the rows that it needed of the constraints that are not written in full."""
    restricted = root.relaxation.restricted
    blocks = (block for _, block in restricted.blocks if block not in restricted.model.written_rows)
    return [block for block in blocks if block.source not in in_full]


def require_memory(model: Model, in_full: Sequence[Constraint], limit_mib: float | None) -> None:
    """Raise TooLarge, before anything is built, if writing all rows of these constraints cannot fit in memory."""
    n, rows, entries = model.network.n, 0, 0
    for constraint in in_full:
        count = model.row_counts[constraint]
        if count is None:
            count = n ** len(constraint.indices)
        rows += count
        entries += count * sum(n ** len(term.over) for term in constraint.terms if term.variables)
    needed = entries * BYTES_PER_ENTRY / MIB
    available = limit_mib or psutil.virtual_memory().available / MIB
    if needed > available:
        raise TooLarge(
            f"the model has {rows:,} rows and needs about {needed:,.0f} MiB, but only {available:,.0f} MiB can be used"
        )


def _tolerance(model: Model) -> float:
    """An arc that is 1 only within the tolerance lets its labels slip by that share of their range."""
    ranges = [model.numbering.unit(labels.variable) for labels in model.network.labels]
    if model.embedding:
        ranges.append(model.embedding.written.matrix.largest_big_m()[0])
    return float(np.clip(0.1 / max(ranges), 1e-9, 1e-6))
