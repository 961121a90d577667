"""The constraints of a set of blocks as `A @ flows + B @ master >= limit`, on the arcs that have been in use.

Capacity constraints force the flows on any other arc to 0, so those flows and their linking rows are left out. Rows and
flows are scaled as in the master problem.
"""

import numpy as np
from scipy.sparse import csr_array

from mtzbench.engine.benders.blocks import Blocks
from mtzbench.engine.benders.lifting import Lifting, flow_nodes
from mtzbench.engine.pricing.arcs import ArcList, linking_rows
from mtzbench.engine.scaling import row_sizes, scale_of
from mtzbench.language.variable import x
from mtzbench.matrix.indices import index_tuples_in_chunks, under
from mtzbench.matrix.model import Model
from mtzbench.matrix.restricted_model import RestrictedModel, limits
from mtzbench.matrix.rows import NONE, CompiledConstraint, ConstraintRows, Entries, joined


class BlockMatrices:
    """The rows and the flows of all blocks of one set. Both are only ever appended to.

    Attributes:
        restricted: The same rows and flows, unscaled.
        has_arc: A matrix that marks the arcs whose flows are here.
        flow_matrix, master_matrix: A, and B with a column for each id of a variable of the master problem.
        bounds, limits: A row of lower and a row of upper values, for the flows and for the rows.
        flow_units, row_sizes: The order of magnitude of each flow, and of the terms of each row, after scaling.
        flow_scales, row_scales: What each flow and each row was divided by.
        flow_commodity, row_commodity: The block of each flow and of each row.
        row_position: The position of each row in its block, as `Lifting.positions` gives it, or -1 for a linking row.
    """

    def __init__(self, model: Model, blocks: Blocks, lifting: Lifting) -> None:
        self._model, self._blocks, self._lifting = model, blocks, lifting
        self._compiled = [
            CompiledConstraint(constraint, model.numbering, frozenset(blocks.variables))
            for constraint in blocks.constraints
        ]
        n, offsets = model.network.n, model.numbering.offsets
        self.master_ids = max(offsets[variable] + n ** len(variable.indices) for variable in (x, *model.unsupported))
        self.restricted = RestrictedModel(model)
        self.has_arc = np.zeros((n, n), dtype=bool)
        self.flow_matrix = self.master_matrix = csr_array((0, 0))
        self.bounds = self.limits = np.zeros((2, 0))
        self.flow_units = self.row_sizes = self.flow_scales = self.row_scales = np.zeros(0)
        self.flow_commodity = self.row_commodity = self.row_position = NONE

    def add_arcs(self, arcs: ArcList) -> Entries:
        """Add the flows and linking rows of new arcs, and at first all other rows. Return the new entries of A."""
        restricted, first_row = self.restricted, self.restricted.row_count
        rows = [] if restricted.blocks else self._rows_without_arc()
        for compiled in self._compiled:
            if compiled.constraint.linked_path:
                rows.append(linking_rows(compiled, arcs))
        self.has_arc = self.has_arc.copy()  # earlier cuts keep the old one
        self.has_arc[arcs] = True
        row, column, value = joined([self._add_flows(arcs), restricted.add_rows(rows)], 3)
        on_master = self._master_entries()
        self._describe_rows(rows, first_row, Entries(row, column, value), on_master)

        shape, every = restricted.shape, restricted.entries
        scaled = every.value * self.flow_scales[every.column] / self.row_scales[every.row]
        self.flow_matrix = csr_array((scaled, (every.row, every.column)), shape=shape)
        self.flow_matrix.eliminate_zeros()
        scaled = on_master.value / self.row_scales[on_master.row]
        self.master_matrix = csr_array((scaled, (on_master.row, on_master.column)), shape=(shape[0], self.master_ids))
        return Entries(row, column, value * self.flow_scales[column] / self.row_scales[row])

    def _rows_without_arc(self) -> list[ConstraintRows]:
        return [
            compiled.rows(index_tuples)
            for compiled in self._compiled
            if not compiled.constraint.linked_path
            for index_tuples in index_tuples_in_chunks(compiled.constraint, self._model.network, width=compiled.width)
        ]

    def _add_flows(self, arcs: ArcList) -> Entries:
        """Add the flows of every commodity on these arcs, and return their entries in the rows that are there."""
        numbering, commodities = self._model.numbering, np.arange(self._model.network.n)[:, None]
        ids, blocks = [], []
        for variable in self._blocks.variables:
            nodes = flow_nodes(variable, commodities, *arcs)
            exists = np.broadcast_to(numbering.exists(variable, *nodes), (len(commodities), len(arcs[0])))
            ids.append(under(exists, numbering.id_of(variable, *nodes)))
            blocks.append(under(exists, commodities))
        _, lower, upper, unit = numbering.describe(np.concatenate(ids))
        scales = scale_of(unit)
        self.bounds = np.concatenate([self.bounds, [lower / scales, upper / scales]], axis=1)
        self.flow_units = np.concatenate([self.flow_units, unit / scales])
        self.flow_scales = np.concatenate([self.flow_scales, scales])
        self.flow_commodity = np.concatenate([self.flow_commodity, *blocks])
        return self.restricted.add_columns(np.concatenate(ids))

    def _master_entries(self) -> Entries:
        """Return the unscaled entries of B. The rows list them, and no column for them ever comes."""
        waiting = self.restricted.waiting
        is_master = waiting.column < self.master_ids
        for variable in self._blocks.variables:
            first = self._model.numbering.offsets[variable]
            is_master &= (waiting.column < first) | (waiting.column >= first + self._model.network.n**3)
        return Entries(*(array[is_master] for array in waiting))

    def _describe_rows(self, rows: list[ConstraintRows], first: int, on_flows: Entries, on_master: Entries) -> None:
        """Append the scale, the limits, the block and the position of these new rows."""
        count = self.restricted.row_count
        on_master = Entries(*(array[on_master.row >= first] for array in on_master))
        master_units = self._model.numbering.describe(on_master.column)[3]
        sizes = np.maximum(
            row_sizes(on_flows, self.flow_units * self.flow_scales, count),
            row_sizes(on_master._replace(column=np.arange(len(master_units))), master_units, count),
        )[first:]
        sizes[sizes == 0] = 1
        scales = scale_of(sizes)
        self.row_scales = np.concatenate([self.row_scales, scales])
        self.row_sizes = np.concatenate([self.row_sizes, sizes / scales])
        self.limits = np.concatenate([self.limits, np.array(limits(rows)) / scales], axis=1)
        commodities, positions = [self.row_commodity], [self.row_position]
        for batch in rows:
            constraint = batch.source
            commodities.append(batch.index_tuples[constraint.indices.index(self._blocks.constraints[constraint])])
            position = -1 if constraint.linked_path else self._lifting.positions(constraint, batch.index_tuples)
            positions.append(np.broadcast_to(position, len(batch.lower)))
        self.row_commodity, self.row_position = np.concatenate(commodities), np.concatenate(positions)
