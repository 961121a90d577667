"""The one form to which every modelling system's model is brought: a sparse matrix with bounds, costs and names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.plugins.declaration import PluginError

INFINITE = 1e20  # solvers take a bound of this size as no bound
MOST_TERMS_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise `cost @ z + offset` with `row_lower <= coefficients @ z <= row_upper` and `lower <= z <= upper`."""

    cost: Array
    offset: float
    lower: Array
    upper: Array
    integer: Array
    coefficients: csr_array
    row_lower: Array
    row_upper: Array
    variable_names: Sequence[str]
    constraint_names: Sequence[str]

    def negated(self) -> Self:
        """Turn a maximisation, whose objective is in `cost` and `offset`, into the equivalent minimisation."""
        return replace(self, cost=0.0 - self.cost, offset=0.0 - self.offset)

    def checked(self) -> Self:
        """Return it with true infinities and no repeated entries. Raises PluginError for an infinite coefficient."""
        coefficients = csr_array(self.coefficients, dtype=float)
        coefficients.sum_duplicates()
        coefficients.eliminate_zeros()
        advice = "A missing arc has an infinite cost, so take the arcs from instance.arcs"
        if (bad := ~(np.abs(self.cost) < INFINITE)).any():
            raise PluginError(f"the cost of {self.variable_name(bad.argmax())} is not finite. {advice}")
        if not abs(self.offset) < INFINITE:
            raise PluginError(f"the constant of the objective is not finite. {advice}")
        if (bad := ~(np.abs(coefficients.data) < INFINITE)).any():
            row = coefficients.indptr.searchsorted(bad.argmax(), side="right") - 1
            raise PluginError(f"the constraint {self.constraint_name(row)} has a coefficient that is not finite")
        lower, upper, row_lower, row_upper = (
            np.where(np.abs(limits) >= INFINITE, np.copysign(np.inf, limits), limits)
            for limits in (self.lower, self.upper, self.row_lower, self.row_upper)
        )
        if (bad := ~((lower < np.inf) & (upper > -np.inf))).any():
            raise PluginError(f"no number meets the bounds of {self.variable_name(bad.argmax())}")
        if (bad := ~((row_lower < np.inf) & (row_upper > -np.inf))).any():
            raise PluginError(f"the right-hand side of {self.constraint_name(bad.argmax())} is not finite")
        return replace(
            self, coefficients=coefficients, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
        )

    def largest_big_m(self) -> tuple[float, int]:
        """Return the largest ratio of an integer variable's coefficient to the least in its row, and that row."""
        rows, sizes = self.coefficients, np.abs(self.coefficients.data)
        filled = np.flatnonzero(np.diff(rows.indptr))
        if not len(filled):
            return 1.0, 0
        starts = rows.indptr[filled]
        ratios = np.maximum.reduceat(sizes * self.integer[rows.indices], starts) / np.minimum.reduceat(sizes, starts)
        return max(1.0, float(ratios.max())), int(filled[ratios.argmax()])

    def variable_name(self, column: Any) -> str:
        """The user's name for a variable, or else one made of its index."""
        return (self.variable_names[column] if column < len(self.variable_names) else "") or f"C{column}"

    def constraint_name(self, row: Any) -> str:
        """The user's name for a constraint, or else one made of its index."""
        return (self.constraint_names[row] if row < len(self.constraint_names) else "") or f"R{row}"

    def constraint_text(self, row: int) -> str:
        """Write a constraint as `name: u[1] - u[2] + 4 x[1,2] <= 3`, with a long sum cut short."""
        start, end = self.coefficients.indptr[row : row + 2]
        terms = []
        for entry in range(start, min(end, start + MOST_TERMS_SHOWN)):
            value, name = self.coefficients.data[entry], self.variable_name(self.coefficients.indices[entry])
            factor = "" if abs(value) == 1 else f"{abs(value):.12g} "
            terms.append(f"{'-' if value < 0 else '+'} {factor}{name}")
        total = " ".join(terms).removeprefix("+ ") or "0"
        if end - start > MOST_TERMS_SHOWN:
            total += f" + ... ({end - start} terms)"
        return f"{self.constraint_name(row)}: {between(self.row_lower[row], total, self.row_upper[row])}"


def between(lower: Any, text: str, upper: Any) -> str:
    """Write that an expression lies between two limits, of which one may be infinite."""
    if lower == upper:
        return f"{text} = {upper + 0:.12g}"
    if upper == np.inf:
        return f"{text} >= {lower + 0:.12g}"
    return f"{text} <= {upper + 0:.12g}" if lower == -np.inf else f"{lower + 0:.12g} <= {text} <= {upper + 0:.12g}"


def one_sided(coefficients: csr_array, lower: Array, upper: Array) -> tuple[csr_array, Array, Array, Array]:
    """Rewrite rows with any limits as the solvers take them: equations first, and then rows that are `>=`.

    Returns the rows, their lower and upper limits, and the index of the row that each comes from.
    """
    is_equation = lower == upper
    equations = np.flatnonzero(is_equation)
    below, above = (np.flatnonzero(np.isfinite(limit) & ~is_equation) for limit in (lower, upper))
    origins, signs = np.concatenate([below, above]), np.repeat([1.0, -1.0], [len(below), len(above)])
    order = origins.argsort(kind="stable")
    origins = np.concatenate([equations, origins[order]])
    signs = np.concatenate([np.ones(len(equations)), signs[order]])
    rows = coefficients[origins]
    rows.data *= signs.repeat(np.diff(rows.indptr))
    limits = np.where(signs > 0, lower[origins], 0.0 - upper[origins])
    return rows, limits, np.where(is_equation[origins], limits, np.inf), origins


class RowCollector:
    """Collects constraints one by one, for a modelling system that has no matrix to give."""

    def __init__(self) -> None:
        self._starts, self._columns, self._values = [0], list[int](), list[float]()
        self._lower, self._upper = list[float](), list[float]()

    def add(self, columns: Iterable[int], values: Iterable[float], lower: float, upper: float) -> None:
        self._columns += columns
        self._values += values
        self._starts.append(len(self._columns))
        self._lower.append(lower)
        self._upper.append(upper)

    def rows(self, width: int) -> tuple[csr_array, Array, Array]:
        """Return the coefficients, with this number of columns, and the lower and upper limits."""
        entries = np.array(self._values, dtype=float), np.array(self._columns, dtype=int), np.array(self._starts)
        coefficients = csr_array(entries, shape=(len(self._lower), width))
        return coefficients, np.array(self._lower, dtype=float), np.array(self._upper, dtype=float)


def refuse(kind: str, name: str = "") -> NoReturn:
    """Raise the PluginError for a part of a model that a matrix cannot hold, such as an `indicator constraint`."""
    raise PluginError(
        f"the {kind}{f' {name}' if name else ''} is refused: only a linear model with continuous and integer variables"
        " has an LP bound that does not depend on the solver. Write it with linear constraints"
    )
