"""Expands an inequality into terms: for each variable or product of two arcs, one coefficient."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from mtzbench.language.expression import CUSTOMER_INDICES, DEPOT, LEAVES, Expr, Over, add_up, has_variables, wrap
from mtzbench.language.variable import Variable, x

MAX_MONOMIALS = 2000

Monomial = tuple[Expr, ...]
Polynomial = dict[Monomial, Fraction]


class NotExpandable(ValueError):
    """The expression is no polynomial that a row can hold."""


@dataclass(frozen=True)
class Term:
    """`coefficient` times `variables`, inside the sums `over`."""

    variables: tuple[Expr, ...]  # none, one, or the two arcs of a path in order
    coefficient: Expr
    over: tuple[Over, ...] = ()  # the outermost first

    @property
    def path(self) -> tuple[str, str, str]:
        first, second = self.variables
        return first.indices[0], first.indices[1], second.indices[1]

    @cached_property
    def expr(self) -> Expr:
        product = signed_product(self.coefficient, *self.variables)
        is_negative = product.op == "neg"
        product = product.args[0] if is_negative else product
        for over in reversed(self.over):
            product = Expr("sum", (product, over))
        return -product if is_negative else product


def terms_of(inequality: Expr) -> tuple[Term, ...]:
    """Terms whose sum is at least 0, or equal to 0 for an equation."""
    left, right = inequality.args
    return collect(right - left if inequality.op == "<=" else left - right)


def collect(expr: Expr) -> tuple[Term, ...]:
    grouped: dict[tuple[Monomial, tuple[Over, ...]], Polynomial] = defaultdict(lambda: defaultdict(Fraction))
    for monomial, number in expanded(expr).items():
        variables = _on_routes(tuple(atom for atom in monomial if atom.is_variable))
        if variables is not None:
            sums = [atom for atom in monomial if atom.op == "over"]
            if len({atom.args[1] for atom in sums}) < len(sums):
                raise NotExpandable("two sums of variables cannot be multiplied; write one sum of the products")
            data = tuple(atom for atom in monomial if not atom.is_variable and atom.op != "over")
            grouped[variables, tuple(atom.args[0] for atom in sorted(sums, key=lambda own: -own.args[1]))][data] += (
                number
            )
    return tuple(
        Term(variables, _as_expr(coefficient), over)
        for (variables, over), coefficient in grouped.items()
        if any(coefficient.values())
    )


def simplified(data: Expr) -> Expr:
    return _as_expr(expanded(data))


def with_product_variables(terms: tuple[Term, ...], variable: Variable) -> tuple[Term, ...]:
    """Put column[a,b,c] in the place of each product x[a,b] x[b,c]."""
    return tuple(
        Term((variable[term.path],), term.coefficient, term.over) if len(term.variables) == 2 else term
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
    if len(arcs) > 2 or any(indexed.head != x for indexed in arcs):
        raise NotExpandable(
            "only two arcs can be multiplied, as in x[i,j]*x[j,k]; declare a column for another product"
        )
    if len(arcs) == 1:
        return arcs
    (tail, head), (other_tail, other_head) = (indexed.indices for indexed in arcs)
    is_distinct = {tail, head, other_tail, other_head} <= {*CUSTOMER_INDICES, DEPOT}  # any node may be the base
    if is_distinct and (tail == other_tail != DEPOT or head == other_head != DEPOT):
        return None
    for first, second in (arcs, arcs[::-1]):
        if first.indices[1] == second.indices[0] in CUSTOMER_INDICES:
            return None if first.indices[0] == second.indices[1] in CUSTOMER_INDICES else (first, second)
    raise NotExpandable("two arcs can be multiplied only if they meet at a customer, as x[i,j]*x[j,k] do")


@cache
def expanded(expr: Expr) -> Polynomial:
    """A sum of variables becomes its body times an atom `over`, which has the range and how deep the sum reaches."""
    match expr.op:
        case "number":
            return {(): expr.args[0]}
        case "neg":
            return {monomial: -number for monomial, number in expanded(expr.args[0]).items()}
        case "+":
            result: Polynomial = defaultdict(Fraction)
            for part in expr.args:
                for monomial, number in expanded(part).items():
                    result[monomial] += number
            return {monomial: number for monomial, number in result.items() if number}
        case "*":
            result = expanded(expr.args[0])
            for part in expr.args[1:]:
                result = _multiply(result, expanded(part))
            return result
        case "/":
            divisor = simplified(expr.args[1])
            if divisor == wrap(0):
                raise NotExpandable("division by zero")
            inverse: Polynomial = (
                {(): 1 / divisor.args[0]} if divisor.op == "number" else {(wrap(1) / divisor,): Fraction(1)}
            )
            return _multiply(expanded(expr.args[0]), inverse)
        case "sum" if has_variables(expr):
            body = expanded(expr.args[0])
            depth = 1 + max((atom.args[1] for monomial in body for atom in monomial if atom.op == "over"), default=0)
            return _multiply(body, {(Expr("over", (expr.args[1], depth)),): Fraction(1)})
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


@cache
def _order(atom: Expr) -> tuple[str, ...]:
    return (atom.name.swapcase(), *atom.indices) if atom.op in LEAVES else ("~", repr(atom))


def _as_expr(polynomial: Polynomial) -> Expr:
    """Positive monomials come first, as in Q - q[i] - q[j] and 2 - n."""
    ordered = sorted(polynomial.items(), key=lambda item: (item[1] < 0, not item[0], [*map(_order, item[0])]))
    return add_up(signed_product(wrap(number), *monomial) for monomial, number in ordered if number)
