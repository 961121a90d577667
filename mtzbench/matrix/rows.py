"""Builds the sparse rows of a constraint, for a whole array of index tuples at once.

The entries of most terms are *listed* with the row, by the ids of their columns. A sum such as that of x[a,b] over b
has n entries in each row, of which a restricted LP has few. But the indices of x[a,b] tell in which row it is, so
such a term is *looked up* from the side of the active columns, and its entries are never listed.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.language.constraint import Constraint
from mtzbench.language.evaluate import Scope
from mtzbench.language.expression import DEPOT, Expr
from mtzbench.language.terms import Term
from mtzbench.matrix.indices import matched, under
from mtzbench.matrix.numbering import Numbering
from mtzbench.plugins.declaration import Plugin

NONE = np.zeros(0, dtype=int)  # an empty array of ids, indices or nodes


class Entries(NamedTuple):
    """Entries of a sparse matrix. Two entries in the same row and column add up."""

    row: Array
    column: Array
    value: Array


@dataclass(frozen=True, eq=False)
class ConstraintRows:
    """A block of rows of one constraint. Each says that the sum of its terms is at least, or equals, `lower`."""

    compiled: "CompiledConstraint"
    index_tuples: Array  # each column is the index tuple of one row
    lower: Array
    listed: Entries  # by id, without the terms that are looked up; some may be of columns that do not exist
    products: tuple[Array, ...]  # the quadratic terms: their rows, the ids of their two factors, and their coefficients

    @property
    def source(self) -> Constraint:
        """The constraint that these rows belong to."""
        return self.compiled.constraint

    @property
    def is_equation(self) -> bool:
        """Whether the rows are equations."""
        return self.source.is_equation


@dataclass(frozen=True, eq=False)
class ListedRows:
    """A block of rows that a plug-in gives as numbers. Each says that its sum is at least, or equals, `lower`."""

    source: Plugin
    lower: Array
    is_equation: bool
    listed: Entries  # by id; some may be of columns that do not exist
    origins: Array | None = None  # for the constraints of a plug-in's model, the row that each has there


class CompiledConstraint:
    """A constraint on one instance, with its terms sorted by how their entries are found.

    Only the terms of the variables in `may_look_up` can be looked up.

    Attributes:
        looked_up: The terms whose entries are not listed.
        width: The most entries that one listed term has in one row.
    """

    def __init__(
        self, constraint: Constraint, numbering: Numbering, may_look_up: frozenset[object] = frozenset()
    ) -> None:
        self.constraint, self.numbering, self.network = constraint, numbering, numbering.network
        self._dtype = object if self.network.exact else float
        candidates = [
            term
            for term in constraint.terms
            if _determines_its_row(term, constraint) and term.variables[0].head in may_look_up
        ]
        self.looked_up = candidates if any(term.over for term in candidates) else []
        listed = [term for term in constraint.terms if term not in self.looked_up]
        self.width = self.network.n ** max((len(term.over) for term in listed), default=0)
        self._constants = [term for term in listed if not term.variables]
        # A plain term is one variable in no sum. The entries of all plain terms come from one product of matrices.
        self._plain = [term for term in listed if len(term.variables) == 1 and not term.over]
        self._sums_and_products = [term for term in listed if term.variables and (term.over or len(term.variables) > 1)]
        known = [self.network.constant(term.coefficient) for term in self._plain]
        self._varying = [position for position, coefficient in enumerate(known) if coefficient is None]
        self._coefficients = np.array([coefficient or 0 for coefficient in known], dtype=self._dtype)[:, None]
        self._id_formulas = np.array([self._id_formula(term.variables[0]) for term in self._plain], dtype=int)

    def rows(self, index_tuples: Array) -> ConstraintRows:
        """Build the rows of the index tuples that are the columns of this matrix.

        Raises:
            MtzbenchError: A coefficient or a right-hand side divides by zero.
        """
        network, count = self.network, index_tuples.shape[1]
        nodes = dict(zip(self.constraint.indices, index_tuples, strict=True))
        # If the constraint has no index, a nameless one gives the scope its shape.
        scope = network.scope(nodes or {"": np.zeros(count, dtype=int)})
        lower = np.zeros(count, dtype=self._dtype)
        values = self._coefficients.repeat(count, axis=1)
        linear: list[tuple[Array, ...]] = []
        quadratic: list[tuple[Array, ...]] = []
        with np.errstate(invalid="ignore"):
            for term in self._constants:
                lower -= network.value(term.expr, scope)
            for position in self._varying:
                values[position] = scope.value(self._plain[position].coefficient)
            for term in self._sums_and_products:
                parts = linear if len(term.variables) == 1 else quadratic
                parts.append(self._entries(term, scope))
        if self._plain:
            ids = self._id_formulas[:, 1:] @ index_tuples + self._id_formulas[:, :1]
            linear.append((np.arange(values.size) % max(count, 1), ids.ravel(), values.ravel()))
        listed = Entries(*joined(linear, 3))
        if not _is_finite(listed.value).all():  # which is harmless in a column that does not exist
            exists = self.numbering.existing(listed.column)
            listed = Entries(*(array[exists] for array in listed))
            self.require_finite(listed.value)
        self.require_finite(lower)
        return ConstraintRows(self, index_tuples, lower, listed, tuple(joined(quadratic, 4)))

    def look_up(self, term: Term, nodes: tuple[Any, ...]) -> tuple[tuple[Any, ...], Any]:
        """Find the entries of a looked-up term in the columns of its variable that have these nodes.

        Returns the index tuple of the row that each column would be in, and its coefficient there, which may be 0.
        """
        scope, fits = matched(term.variables[0].indices, nodes, self.network)
        for over in term.over:
            fits = fits & scope.counts(over)
        value = self.network.value(term.coefficient, scope)
        return tuple(scope.nodes_of(self.constraint.indices)), value if fits is True else np.where(fits, value, 0)

    def require_finite(self, *arrays: Array) -> None:
        """Raise MtzbenchError, naming the constraint, unless all these values are finite."""
        if not all(_is_finite(values).all() for values in arrays):
            raise MtzbenchError(f"{self.constraint.label} divides by zero on this instance")

    def _id_formula(self, indexed: Expr) -> list[int]:
        """Return the id of a variable such as x[j,i] as an offset, and a multiplier for each index of the row."""
        multipliers = dict.fromkeys(self.constraint.indices, 0)
        for power, index in enumerate(reversed(indexed.indices)):
            if index in multipliers:
                multipliers[index] += self.network.n**power
        return [self.numbering.offsets[indexed.head], *multipliers.values()]

    def _entries(self, term: Term, scope: Scope) -> tuple[Array, ...]:
        """List the entries of a sum or a product: their rows, the ids of each factor, and their coefficients."""
        mask: Any = True
        for over in term.over:
            scope, counts = scope.summing(over)
            mask = np.asarray(mask)[..., None] & counts
        factors = [(indexed.head, *scope.nodes_of(indexed.indices)) for indexed in term.variables]
        if len(factors) == 2:
            exists = self.network.path_exists(*scope.nodes_of(term.path))
        else:
            exists = self.numbering.exists(*factors[0])
        coefficient = self.network.value(term.coefficient, scope)
        mask = np.broadcast_to(mask & exists & (coefficient != 0), scope.shape)
        ids = [under(mask, self.numbering.id_of(*factor)) for factor in factors]
        return mask.nonzero()[0], *ids, under(mask, coefficient)


def joined(parts: list[Any], width: int) -> list[Array]:
    """Concatenate tuples of `width` arrays, position by position. No tuples give `width` empty arrays."""
    if not parts:
        return [NONE] * width
    if len(parts) == 1:
        return list(parts[0])
    return [np.concatenate(arrays) for arrays in zip(*parts, strict=True)]


def _determines_its_row(term: Term, constraint: Constraint) -> bool:
    """Return whether the term is one variable that has exactly the indices of the constraint and of its sums."""
    indices = {*constraint.indices, *(over.letter for over in term.over)}
    return len(term.variables) == 1 and bool(indices) and indices == set(term.variables[0].indices) - {DEPOT}


def _is_finite(values: Array) -> Array:
    return values == values if values.dtype == object else np.isfinite(values)  # among fractions, 1/0 is NaN
