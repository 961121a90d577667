"""What every transformation of a growing LP provides.

The LP reaches the solver in extensions, each with some new rows and columns. A transformation rewrites each extension
on its way to the solver, and maps the solver's values and duals back. It never renumbers a row or a column, so
transformations can be chained without knowing of each other.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from mtzbench.arrays import Array
from mtzbench.matrix.restricted_model import Block
from mtzbench.matrix.rows import Entries

ReducedCosts = Callable[[Array], Array]  # from the duals of all rows to the reduced costs of all columns


class Extension(NamedTuple):
    """New columns and rows of an LP. Indices count from the LP's first row and column."""

    first_column: int
    cost: Array
    lower: Array
    upper: Array
    unit: Array  # the order of magnitude of each column's values
    first_row: int
    row_lower: Array
    row_upper: Array
    row_size: Array  # the largest that a term of each row can be
    is_needed: Array  # false for a row that a transformation has made redundant
    blocks: Sequence[tuple[int, Block]]  # where the rows come from, each batch with the index of its first row
    entries: Entries  # all that are new: those of the new rows, and those of the new columns in older rows


class Transformation(Protocol):
    """An exact rewriting of an LP."""

    def apply(self, extension: Extension) -> Extension:
        """Return the extension of the rewritten LP."""

    def original_values(self, values: Array) -> Array:
        """Map a point of the rewritten LP to the same point of the original."""

    def original_duals(self, duals: Array) -> Array:
        """Map optimal duals of the rewritten LP, which are 0 for redundant rows, to those of the original."""
