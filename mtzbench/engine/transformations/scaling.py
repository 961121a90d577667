"""Scale the rows, columns and costs of an LP into the range that a solver's absolute tolerances are made for."""

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.scaling import scale_of
from mtzbench.engine.transformations.protocol import Extension
from mtzbench.matrix.rows import Entries


class Scaling:
    """Divides each row and column by a power of two, and the costs by `cost_unit`. Usual sizes are left alone."""

    def __init__(self, cost_unit: float) -> None:
        self._cost_unit = cost_unit
        self._column_scales = np.zeros(0)
        self._row_scales = np.zeros(0)

    def apply(self, extension: Extension) -> Extension:
        """Return the extension in the solver's units."""
        by_column, by_row = scale_of(extension.unit), scale_of(extension.row_size)
        self._column_scales = np.concatenate([self._column_scales, by_column])
        self._row_scales = np.concatenate([self._row_scales, by_row])
        row, column, value = extension.entries
        return extension._replace(
            cost=extension.cost * by_column / self._cost_unit,
            lower=extension.lower / by_column,
            upper=extension.upper / by_column,
            unit=extension.unit / by_column,
            row_lower=extension.row_lower / by_row,
            row_upper=extension.row_upper / by_row,
            row_size=extension.row_size / by_row,
            entries=Entries(row, column, value / self._row_scales[row] * self._column_scales[column]),
        )

    def original_values(self, values: Array) -> Array:
        """Return the values in the model's units."""
        return values * self._column_scales

    def original_duals(self, duals: Array) -> Array:
        """Return the duals in the model's units."""
        return duals * self._cost_unit / self._row_scales
