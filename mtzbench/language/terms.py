"""Expands an inequality into terms, with one coefficient for each variable or product of two arcs.

The expression is multiplied out into a polynomial with rational coefficients. Its *atoms* are variables, symbols and
whatever cannot be expanded, such as a maximum. Monomials with the same variables and sums are then collected into
one term. Products of arcs are simplified by what holds in every solution, such as x[i,j]*x[j,i] = 0.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from mtzbench.language.expression import CUSTOMER_INDICES, DEPOT, LEAVES, Expr, Over, add_up, has_variables, wrap
from mtzbench.language.variable import Variable, x

MAX_MONOMIALS = 2000
MAX_DEGREE = 8  # of a polynomial that is multiplied by another

Monomial = tuple[Expr, ...]
Polynomial = dict[Monomial, Fraction]


class NotExpandable(ValueError):
    """The expression is not linear in its variables and in products of two consecutive arcs, or is too large."""


@dataclass(frozen=True)
class Term:
    """The product of a coefficient, which has data only, and of `variables`, inside the sums `over`."""

    variables: tuple[Expr, ...]  # none, one, or the two arcs of a path in order
    coefficient: Expr
    over: tuple[Over, ...] = ()  # the outermost first

    @property
    def path(self) -> tuple[str, str, str]:
        """The three indices along the path of a term that multiplies two arcs."""
        first, second = self.variables
        return first.indices[0], first.indices[1], second.indices[1]

    @cached_property
    def expr(self) -> Expr:
        """The term as an expression, with any minus sign outside its sums."""
        product = signed_product(self.coefficient, *self.variables)
        is_negative = product.op == "neg"
        product = product.args[0] if is_negative else product
        for over in reversed(self.over):
            product = Expr("sum", (product, over))
        return -product if is_negative else product


def terms_of(inequality: Expr) -> tuple[Term, ...]:
    """Move everything to one side, and return terms whose sum is at least 0, or equal to 0 for an equation."""
    left, right = inequality.args
    return collect(right - left if inequality.op == "<=" else left - right)


def collect(expr: Expr) -> tuple[Term, ...]:
    """Expand an expression into terms, leaving out those that cancel. Raises NotExpandable if it has no such form."""
    grouped: dict[tuple[Monomial, tuple[Over, ...]], Polynomial] = defaultdict(lambda: defaultdict(Fraction))
    for monomial, number in expanded(expr).items():
        variables = _reduced_product(tuple(atom for atom in monomial if atom.is_variable))
        if variables is None:
            continue
        sums = [atom.args for atom in monomial if atom.op == "over"]
        by_depth = {depth: over for over, depth in sums}
        if len(by_depth) < len(sums):
            raise NotExpandable("two sums of variables cannot be multiplied; write one sum of the products")
        outermost_first = tuple(by_depth[depth] for depth in sorted(by_depth, reverse=True))
        data = tuple(atom for atom in monomial if not atom.is_variable and atom.op != "over")
        grouped[variables, outermost_first][data] += number
    return tuple(
        Term(variables, _as_expr(coefficient), over)
        for (variables, over), coefficient in grouped.items()
        if any(coefficient.values())
    )


def simplified(data: Expr) -> Expr:
    """Multiply out an expression with no variables, and collect like terms."""
    return _as_expr(expanded(data))


def with_product_variables(terms: tuple[Term, ...], variable: Variable) -> tuple[Term, ...]:
    """Replace each product x[a,b]*x[b,c] in these terms by variable[a,b,c]."""
    return tuple(
        Term((variable[term.path],), term.coefficient, term.over) if len(term.variables) == 2 else term
        for term in terms
    )


def signed_product(coefficient: Expr, *factors: Expr) -> Expr:
    """Multiply a coefficient and some factors, moving a minus sign to the front and dropping a factor of 1."""
    if coefficient.op == "neg":
        return -signed_product(coefficient.args[0], *factors)
    if coefficient.op == "*":
        factors = (*coefficient.args, *factors)
    elif coefficient != wrap(1) or not factors:
        factors = (coefficient, *factors)
    return factors[0] if len(factors) == 1 else Expr("*", factors)


def _reduced_product(variables: Monomial) -> Monomial | None:
    """Reduce a product to what it is in every solution: at most one variable, a path of two arcs, or None for 0."""
    if len(variables) < 2:
        return variables
    arcs = tuple(dict.fromkeys(variables))
    if len(arcs) > 2 or any(indexed.head != x for indexed in arcs):
        raise NotExpandable(
            "only two arcs can be multiplied, as in x[i,j]*x[j,k]; declare a variable for another product"
        )
    if len(arcs) == 1:
        return arcs
    (tail, head), (other_tail, other_head) = (indexed.indices for indexed in arcs)
    is_distinct = {tail, head, other_tail, other_head} <= {*CUSTOMER_INDICES, DEPOT}  # a, b or c may be the depot
    if is_distinct and (tail == other_tail != DEPOT or head == other_head != DEPOT):
        return None
    for first, second in (arcs, arcs[::-1]):
        if first.indices[1] == second.indices[0] in CUSTOMER_INDICES:
            return None if first.indices[0] == second.indices[1] in CUSTOMER_INDICES else (first, second)
    raise NotExpandable("two arcs can be multiplied only if they meet at a customer, as x[i,j]*x[j,k] do")


@cache
def expanded(expr: Expr) -> Polynomial:
    """Multiply an expression out.

    A sum of variables over an index becomes its body times an atom "over". That atom has the range of the sum and
    its depth, which is 1 for an innermost sum.

    Raises:
        NotExpandable: The expression divides by zero, or the result would be too large.
    """
    match expr.op:
        case "number":
            return {(): expr.args[0]}
        case "neg":
            return {monomial: -number for monomial, number in expanded(expr.args[0]).items()}
        case "+":
            result: Polynomial = defaultdict(Fraction)
            for operand in expr.args:
                for monomial, number in expanded(operand).items():
                    result[monomial] += number
            return {monomial: number for monomial, number in result.items() if number}
        case "*":
            result = expanded(expr.args[0])
            for operand in expr.args[1:]:
                result = _multiply(result, expanded(operand))
            return result
        case "/":
            divisor = simplified(expr.args[1])
            if divisor == wrap(0):
                raise NotExpandable("division by zero")
            if divisor.op == "number":
                return _multiply(expanded(expr.args[0]), {(): 1 / divisor.args[0]})
            return _multiply(expanded(expr.args[0]), {(wrap(1) / divisor,): Fraction(1)})
        case "sum" if has_variables(expr):
            body = expanded(expr.args[0])
            depth = 1 + max((atom.args[1] for monomial in body for atom in monomial if atom.op == "over"), default=0)
            return _multiply(body, {(Expr("over", (expr.args[1], depth)),): Fraction(1)})
    return {(expr,): Fraction(1)}


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > MAX_MONOMIALS or max(map(len, left), default=0) > MAX_DEGREE:
        raise NotExpandable("it has too many terms or factors when multiplied out")
    result: Polynomial = defaultdict(Fraction)
    for first, one in left.items():
        for second, other in right.items():
            joined = first + second
            result[tuple(sorted(joined, key=_order)) if first and second else joined] += one * other
    return result


@cache
def _order(atom: Expr) -> tuple[str, ...]:
    """Return the key by which the atoms of a monomial are sorted: leaves by name and indices, then all others."""
    return (atom.name.swapcase(), *atom.indices) if atom.op in LEAVES else ("~", repr(atom))


def _as_expr(polynomial: Polynomial) -> Expr:
    """Write a polynomial as an expression, with positive monomials first, as in Q - q[i] - q[j] and 2 - n."""
    ordered = sorted(polynomial.items(), key=lambda item: (item[1] < 0, not item[0], [*map(_order, item[0])]))
    return add_up(signed_product(wrap(number), *monomial) for monomial, number in ordered if number)
