"""Sparse rows from a rule, for whole arrays of indices at once."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT, Expr
from mtzbench.language.terms import Term
from mtzbench.matrix.indices import matched, under
from mtzbench.matrix.numbering import Numbering

NONE = np.zeros(0, dtype=int)


class Entries(NamedTuple):
    row: Array
    column: Array
    value: Array


@dataclass(frozen=True, eq=False)
class ConstraintRows:
    """Each row says that the sum of its entries is at least, or equals, `lower`."""

    compiled: "CompiledConstraint"
    index_tuples: Array  # a column for each row
    lower: Array
    listed: Entries  # by number, but for the terms that are looked up. Some may be of columns that do not exist.
    products: tuple[Array, ...]  # row, two numbers and value

    @property
    def source(self) -> Constraint:
        return self.compiled.constraint

    @property
    def is_equation(self) -> bool:
        return self.source.is_equation


class CompiledConstraint:
    """A rule on one instance.

    A sum has n entries in each row, of which an LP holds few. Where a column's indices name the one row that it is
    in, the term is `looked_up` from the columns' side, and its entries are never listed.
    """

    def __init__(
        self, constraint: Constraint, numbering: Numbering, may_look_up: frozenset[object] = frozenset()
    ) -> None:
        self.constraint, self.numbering, self.network = constraint, numbering, numbering.network
        named = [
            term
            for term in constraint.terms
            if _names_its_row(term, constraint) and term.variables[0].head in may_look_up
        ]
        self.looked_up = named if any(term.over for term in named) else []
        listed = [term for term in constraint.terms if term not in self.looked_up]
        self._constants = [term for term in listed if not term.variables]
        self._plain = [term for term in listed if len(term.variables) == 1 and not term.over]
        self._others = [term for term in listed if term.variables[1:] or (term.variables and term.over)]
        self.width = self.network.n ** max((len(term.over) for term in listed), default=0)
        known = [self.network.constant(term.coefficient) for term in self._plain]
        self._varying = [place for place, own in enumerate(known) if own is None]
        self._coefficients = np.array([own or 0 for own in known], dtype=object if self.network.exact else float)[
            :, None
        ]
        self._numbering = np.array([self._multipliers(term.variables[0]) for term in self._plain], dtype=int)

    def rows(self, index_tuples: Array) -> ConstraintRows:
        network, count = self.network, index_tuples.shape[1]
        # A rule with no index has one row, and takes the base as its index to have a shape.
        scope = network.scope(
            dict(zip(self.constraint.indices, index_tuples, strict=True)) or {"": np.zeros(count, dtype=int)}
        )
        lower = np.zeros(count, dtype=object if network.exact else float)
        values = self._coefficients.repeat(count, axis=1)
        parts: dict[int, list[tuple[Array, ...]]] = {1: [], 2: []}
        with np.errstate(invalid="ignore"):
            for term in self._constants:
                lower -= network.value(term.expr, scope)
            for place in self._varying:
                values[place] = scope.value(self._plain[place].coefficient)
            for term in self._others:
                parts[len(term.variables)].append(self._entries(term, scope))
        if self._plain:
            numbers = self._numbering[:, 1:] @ index_tuples + self._numbering[:, :1]
            parts[1].append((np.arange(values.size) % max(count, 1), numbers.ravel(), values.ravel()))
        listed = Entries(*joined(parts[1], 3))
        if not _is_finite(listed.value).all():
            exists = self.numbering.existing(listed.column)
            listed = Entries(*(part[exists] for part in listed))
            self.require_finite(listed.value)
        self.require_finite(lower)
        return ConstraintRows(self, index_tuples, lower, listed, tuple(joined(parts[2], 4)))

    def look_up(self, term: Term, nodes: tuple[Any, ...]) -> tuple[tuple[Any, ...], Any]:
        """For columns of a term that is looked up: the indices of the row that each would be in, and its entry."""
        scope, fits = matched(term.variables[0].indices, nodes, self.network)
        for over in term.over:
            fits = fits & scope.counts(over)
        value = self.network.value(term.coefficient, scope)
        return tuple(scope.nodes_of(self.constraint.indices)), value if fits is True else np.where(fits, value, 0)

    def require_finite(self, *numbers: Array) -> None:
        if not all(_is_finite(own).all() for own in numbers):
            raise MtzbenchError(f"{self.constraint.label} divides by zero on this instance")

    def _multipliers(self, indexed: Expr) -> list[int]:
        """Its number is the first of these, plus the others times the row's indices."""
        steps = [self.network.n**place for place in reversed(range(len(indexed.indices)))]
        own = list(zip(indexed.indices, steps, strict=True))
        by_index = (sum(step for letter, step in own if letter == index) for index in self.constraint.indices)
        return [self.numbering.offsets[indexed.head], *by_index]

    def _entries(self, term: Term, scope: Any) -> tuple[Array, ...]:
        mask: Any = True
        for over in term.over:
            scope, counts = scope.summing(over)
            mask = np.asarray(mask)[..., None] & counts
        nodes = [(indexed.head, *scope.nodes_of(indexed.indices)) for indexed in term.variables]
        is_product = len(nodes) == 2
        exists = (
            self.network.path_exists(*scope.nodes_of(term.path)) if is_product else self.numbering.exists(*nodes[0])
        )
        coefficient = self.network.value(term.coefficient, scope)
        mask = np.broadcast_to(mask & exists & (coefficient != 0), scope.shape)
        return mask.nonzero()[0], *(
            under(mask, own) for own in (*(self.numbering.number(*o) for o in nodes), coefficient)
        )


def joined(parts: list[Any], width: int) -> list[Array]:
    """Tuples of arrays, end to end."""
    if len(parts) == 1:
        return list(parts[0])
    return [np.concatenate(same) for same in zip(*parts, strict=True)] if parts else [NONE] * width


def _names_its_row(term: Term, constraint: Constraint) -> bool:
    wanted = {*constraint.indices, *(over.letter for over in term.over)}
    return len(term.variables) == 1 and bool(wanted) and wanted == set(term.variables[0].indices) - {DEPOT}


def _is_finite(values: Array) -> Array:
    return values == values if values.dtype == object else np.isfinite(values)
