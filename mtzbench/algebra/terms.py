"""Expands an inequality into terms: for each variable or product of two arcs, one coefficient."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from mtzbench.algebra.expression import (
    ALWAYS,
    BASE,
    CUSTOMER_INDICES,
    Expr,
    add_up,
    has_variables,
    substitute,
    symbol,
    wrap,
)

MAX_MONOMIALS = 2000

Monomial = tuple[Expr, ...]
Polynomial = dict[Monomial, Fraction]


class NotExpandable(ValueError):
    """The expression is no polynomial that a row can hold."""


@dataclass(frozen=True)
class Term:
    """`coefficient` times `variables`, summed over the index `over` if there is one."""

    variables: tuple[Expr, ...]  # none, one, or the two arcs of a path in order
    coefficient: Expr
    over: str | None = None
    where: Expr = ALWAYS

    @property
    def path(self) -> tuple[str, str, str]:
        first, second = self.variables
        return first.indices[0], first.indices[1], second.indices[1]

    @cached_property
    def tour_coefficient(self) -> Expr:
        """With q = 1 for customers. Nearly always it is then one number for all rows, which saves much work."""
        return substitute(self.coefficient, lambda s: 1 if s.name == "q" and s.indices[0] in CUSTOMER_INDICES else s)


def terms_of(inequality: Expr) -> tuple[Term, ...]:
    """Terms whose sum is at least 0, or equal to 0 for an equation."""
    left, right = inequality.args
    return collect(right - left if inequality.op == "<=" else left - right)


def collect(expr: Expr) -> tuple[Term, ...]:
    grouped: dict[tuple[Monomial, Monomial], Polynomial] = defaultdict(lambda: defaultdict(Fraction))
    for monomial, number in _expand(expr).items():
        variables = _on_routes(tuple(atom for atom in monomial if atom.is_variable))
        if variables is not None:
            sums = tuple(atom for atom in monomial if atom.op == "over")
            data = tuple(atom for atom in monomial if not atom.is_variable and atom.op != "over")
            grouped[variables, sums][data] += number
    return tuple(
        Term(variables, _as_expr(coefficient), *(sums[0].args if sums else ()))
        for (variables, sums), coefficient in grouped.items()
        if any(coefficient.values())
    )


def simplified(data: Expr) -> Expr:
    return _as_expr(_expand(data))


def with_product_columns(terms: tuple[Term, ...], name: str) -> tuple[Term, ...]:
    """Put the column name[a,b,c] in the place of each product x[a,b] x[b,c]."""
    return tuple(
        Term((symbol(name, *term.path),), term.coefficient, term.over, term.where) if len(term.variables) == 2 else term
        for term in terms
    )


def signed_product(coefficient: Expr, *factors: Expr) -> Expr:
    """Their product, with a minus sign in front and no factor of 1."""
    if coefficient.op == "neg":
        return -signed_product(coefficient.args[0], *factors)
    leading = () if coefficient == wrap(1) and factors else (coefficient,)
    parts = (*(coefficient.args if coefficient.op == "*" else leading), *factors)
    return parts[0] if len(parts) == 1 else Expr("*", parts)


def _on_routes(variables: Monomial) -> Monomial | None:
    """What a product of variables is on tours and routes: itself, a path of two arcs, or None for 0."""
    if len(variables) < 2:
        return variables
    arcs = tuple(dict.fromkeys(variables))
    if len(arcs) > 2 or any(variable.name != "x" for variable in arcs):
        raise NotExpandable("only two arcs can be multiplied, as in x[i,j]*x[j,k]")
    if len(arcs) == 1:
        return arcs
    (tail, head), (other_tail, other_head) = (variable.indices for variable in arcs)
    if tail == other_tail != BASE or head == other_head != BASE:
        return None
    for first, second in (arcs, arcs[::-1]):
        if first.indices[1] == second.indices[0] != BASE:
            return None if first.indices[0] == second.indices[1] != BASE else (first, second)
    raise NotExpandable("two arcs can be multiplied only if they meet at a customer, as x[i,j]*x[j,k] do")


def _expand(expr: Expr) -> Polynomial:
    match expr.op:
        case "number":
            return {(): expr.args[0]}
        case "neg":
            return {monomial: -number for monomial, number in _expand(expr.args[0]).items()}
        case "+":
            result: Polynomial = defaultdict(Fraction)
            for part in expr.args:
                for monomial, number in _expand(part).items():
                    result[monomial] += number
            return {monomial: number for monomial, number in result.items() if number}
        case "*":
            result = _expand(expr.args[0])
            for part in expr.args[1:]:
                result = _multiply(result, _expand(part))
            return result
        case "/":
            divisor = simplified(expr.args[1])
            if divisor == wrap(0):
                raise NotExpandable("division by zero")
            inverse: Polynomial = (
                {(): 1 / divisor.args[0]} if divisor.op == "number" else {(wrap(1) / divisor,): Fraction(1)}
            )
            return _multiply(_expand(expr.args[0]), inverse)
        case "sum" if has_variables(expr):
            return _multiply(_expand(expr.args[0]), {(Expr("over", expr.args[1:]),): Fraction(1)})
    return {(expr,): Fraction(1)}


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > MAX_MONOMIALS or max(map(len, left), default=0) > 8:
        raise NotExpandable("it has too many terms or factors when multiplied out")
    result: Polynomial = defaultdict(Fraction)
    for first, one in left.items():
        for second, other in right.items():
            joined = first + second
            result[tuple(sorted(joined, key=_order)) if first and second else joined] += one * other
    return result


def _order(atom: Expr) -> tuple[str, ...]:
    return (atom.name.swapcase(), *atom.indices) if atom.op == "symbol" else ("~", repr(atom))


def _as_expr(polynomial: Polynomial) -> Expr:
    """Positive monomials come first, as in Q - q[i] - q[j] and 2 - n."""
    ordered = sorted(polynomial.items(), key=lambda item: (item[1] < 0, not item[0], [*map(_order, item[0])]))
    return add_up(signed_product(wrap(number), *monomial) for monomial, number in ordered if number)
