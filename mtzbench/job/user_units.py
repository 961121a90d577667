"""Restate a user's constraints for an instance in normal form, so that they still mean what they say in the file.

The shipped families hold on any clock and in any unit of load. A user's may not: `t[j] >= 1700000060` speaks of the
file's clock, and `q[i] > 2.5` of its demands. So each time becomes the model's time plus the origin, each load is
divided by the factor that made the demands integers, and a limit that the normal form moved is read from the file.

The origin is carried beside an expression for as long as possible, as a count of how often it must be added. It then
cancels in `t[j] - t[i]` or `max(e[j], e[i] + d[i,j]) - l[i]` before any large number is written down.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

from mtzbench.families.family import Family
from mtzbench.language.constraint import Constraint, bound_constraints
from mtzbench.language.expression import (
    ALWAYS,
    COMPARISONS,
    CUSTOMER_INDICES,
    DEPOT,
    LEAVES,
    NODE_INDICES,
    RANGING,
    Expr,
    has_variables,
    operands,
    substitute,
    symbol,
    wrap,
)
from mtzbench.language.terms import simplified
from mtzbench.language.variable import Variable, x
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.network import in_file
from mtzbench.problems.time import e, l, t

TIMES = frozenset({t, t.means.name, e.name, l.name})
LOADS = frozenset({u, u.means.name, q.name, Q.name})


@dataclass(frozen=True)
class FileUnits:
    """How the file's quantities follow from those of a model in normal form."""

    origin: Fraction = Fraction(0)  # the file's time at the model's time 0
    load_factor: int = 1  # the model's load for a load of 1 in the file
    capacity: Fraction | None = None  # the file's, where the model has another
    moved: Mapping[str, bool] = field(default_factory=dict, hash=False)  # data unlike the file's: also at a customer?


@lru_cache(maxsize=4096)
def load_degree(expr: Expr) -> int | None:
    """Return the power of the unit of load in an expression, or None if it mixes powers, as `q[i] + 1` does."""
    if expr.op in LEAVES:
        if expr.head in LOADS:
            return 1
        return load_degree(expr.head.means) if expr.is_variable else 0
    counts_zero = expr.op in ("*", "/", *RANGING)  # elsewhere a 0 goes with any power
    found = [load_degree(operand) for operand in operands(expr) if counts_zero or operand is not wrap(0)]
    degrees = [degree for degree in found if degree is not None]
    if len(degrees) < len(found):
        return None
    if expr.op in RANGING:
        return degrees[0]
    if expr.op in ("*", "/"):
        return sum(degrees) if expr.op == "*" else degrees[0] - degrees[1]
    if expr.op in ("+", "neg", "min", "max", *COMPARISONS):
        return max(degrees, default=0) if len(set(degrees)) <= 1 else None
    return None if expr.op in ("ceil", "floor") and any(degrees) else 0


def with_proof_for(family: Family, units: FileUnits) -> Family:
    """Return the family, without its proof if that does not cover the file's demands.

    Proofs take demands to be integers above 0. They carry over to others only where the unit of load cancels.
    """
    if units.load_factor == 1:
        return family
    bounds = [
        constraint for variable in family.variables if variable.owner for constraint in bound_constraints(variable)
    ]
    statements = [
        expr for constraint in (*family.constraints, *bounds) for expr in (constraint.inequality, constraint.where)
    ]
    if all(load_degree(expr) is not None for expr in statements):
        return family
    unproved = tuple(replace(constraint, on_hull=False) for constraint in family.constraints)
    return replace(family, proved=False, constraints=unproved)


def restated_family(family: Family, units: FileUnits) -> Family:
    """Return the family in the model's quantities. One that they do not affect is returned as it is."""
    constraints = tuple(_restated_constraint(constraint, units) for constraint in family.constraints)
    return family if constraints == family.constraints else replace(family, constraints=constraints)


def _restated_constraint(constraint: Constraint, units: FileUnits) -> Constraint:
    inequality, where = _restated(constraint.inequality, units), _restated(constraint.where, units)
    if inequality is constraint.inequality and where is constraint.where:
        return constraint
    # A proof on the hull speaks of the model's own limits.
    on_hull = constraint.on_hull and units.capacity is None and not any(units.moved.values())
    return replace(constraint, inequality=inequality, where=where, on_hull=on_hull)


@lru_cache(maxsize=1024)  # a chain of variables would otherwise take time exponential in its length
def _restated_variable(variable: Variable, units: FileUnits) -> Variable:
    """A user's variable keeps its values in the file's units."""
    if not variable.owner:
        return variable
    changes = {}
    for name in ("means", "lower", "upper", "where"):
        if isinstance(value := getattr(variable, name), Expr):
            changes[name] = _restated(value, units)
    return replace(variable, **changes)  # type: ignore[arg-type]


def _restated(expr: Expr, units: FileUnits) -> Expr:
    def in_model(leaf: Expr) -> Expr:
        if leaf.is_variable and leaf.head.owner:
            return _restated_variable(leaf.head, units)[leaf.indices]
        if leaf is Q and units.capacity is not None:
            return wrap(units.capacity)
        if leaf.head in units.moved and (units.moved[leaf.head] or leaf.indices[0] not in CUSTOMER_INDICES):
            return symbol(in_file(leaf.head), *leaf.indices)
        return leaf / units.load_factor if leaf.head in LOADS and units.load_factor != 1 else leaf

    if units.origin:
        expr = _Clock(units.origin).rewritten(expr)
    return substitute(expr, in_model)


@dataclass(frozen=True)
class _Clock:
    """Rewrites an expression in the file's times as one in times that count from `origin`."""

    origin: Fraction

    def rewritten(self, expr: Expr) -> Expr:
        """Return the expression in the model's times, with the origin added where it does not cancel."""
        return self._added(*self._split(expr))

    def _added(self, expr: Expr, count: Fraction) -> Expr:
        if not count:
            return expr
        total = expr + count * self.origin
        return total if has_variables(expr) else simplified(total)

    def _split(self, expr: Expr) -> tuple[Expr, Fraction]:
        """Return an expression in the model's times, and how many times the origin must be added to it."""
        op = expr.op
        if op == "number":
            return expr, Fraction(0)
        if op in LEAVES:
            return expr, Fraction(1 if expr.head in TIMES else 0)
        if op in RANGING:
            return self._split_ranging(expr)
        if op not in ("+", "neg", "min", "max", *COMPARISONS):
            return Expr(op, tuple(map(self.rewritten, expr.args))), Fraction(0)
        operands, counts = zip(*map(self._split, expr.args), strict=True)
        if op in ("+", "neg"):
            return Expr(op, operands), sum(counts, Fraction(0)) if op == "+" else -counts[0]
        shared = max(counts, key=abs)
        aligned = tuple(self._added(operand, count - shared) for operand, count in zip(operands, counts, strict=True))
        return Expr(op, aligned), Fraction(0) if op in COMPARISONS else shared

    def _split_ranging(self, expr: Expr) -> tuple[Expr, Fraction]:
        """Exactly one arc enters and leaves a customer, so a sum of times over those arcs holds the origin once."""
        body, over = expr.args
        if expr.op == "sum" and over.where is ALWAYS and over.letter in NODE_INDICES and body.op == "*":
            is_degree_arc = _arc_at_customer(over.letter)
            others = [factor for factor in body.args if not is_degree_arc(factor)]
            if len(body.args) == 2 and len(others) == 1:
                time, count = self._split(others[0])
                factors = tuple(factor if is_degree_arc(factor) else time for factor in body.args)
                return Expr("sum", (Expr("*", factors), over)), count
        return Expr(expr.op, (self.rewritten(body), over._replace(where=self.rewritten(over.where)))), Fraction(0)


def _arc_at_customer(letter: str) -> Callable[[Expr], bool]:
    def matches(factor: Expr) -> bool:
        if not factor.is_variable or factor.head != x or letter not in factor.indices:
            return False
        return DEPOT not in factor.indices and not set(factor.indices).isdisjoint(CUSTOMER_INDICES)

    return matches
