"""The terms from which proof obligations are built, and their text in SMT-LIB.

A term is a number, the name of a node, or a tuple of a function's name and its arguments, as in
`("load", ("succ", "i"))`. A name that starts with i, j, k or h is that of a customer. The functions that build
conditions fold whatever is decided by the names alone.

Arithmetic is kept multiplied out, as a Polynomial in which conditions are factors of 0 or 1. A product with an arc then
becomes a case distinction and stays linear, and a sum can be taken one monomial at a time.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from mtzbench.language.expression import CUSTOMER_INDICES

Term = str | Fraction | tuple[Any, ...]

DEPOT: Term = "depot"
TRUE: Term = ("and",)
FALSE: Term = ("or",)
MOST_MONOMIALS = 3000
LONGEST_PRODUCT = 5000  # characters of SMT-LIB


class TooComplex(Exception):
    """An expression is too large to be multiplied out."""


def head_of(term: Term) -> str:
    """Return the name of a term's function, or an empty string for a number or a name."""
    return term[0] if isinstance(term, tuple) else ""


def arguments_of(term: Term) -> tuple[Term, ...]:
    """Return the arguments of a term's function. A number and a name have none."""
    return term[1:] if isinstance(term, tuple) else ()


def all_of(*conditions: Term) -> Term:
    """Return the conjunction of some conditions."""
    return _joined("and", conditions, FALSE)


def any_of(*conditions: Term) -> Term:
    """Return the disjunction of some conditions."""
    return _joined("or", conditions, TRUE)


def _joined(word: str, conditions: Iterable[Term], deciding: Term) -> Term:
    flat: dict[Term, None] = {}
    for condition in conditions:
        flat.update(dict.fromkeys(arguments_of(condition) if head_of(condition) == word else [condition]))
    if deciding in flat:
        return deciding
    return next(iter(flat)) if len(flat) == 1 else (word, *flat)


def negation(condition: Term) -> Term:
    """Return the opposite of a condition."""
    if condition in (TRUE, FALSE):
        return FALSE if condition == TRUE else TRUE
    return arguments_of(condition)[0] if head_of(condition) == "not" else ("not", condition)


def implication(antecedent: Term, consequence: Term) -> Term:
    """Return the condition that the consequence holds if the antecedent does."""
    return any_of(negation(antecedent), consequence)


def same_node(one: Term, other: Term) -> Term:
    """Return the condition that two terms are one node."""
    if one == other:
        return TRUE
    for first, second in ((one, other), (other, one)):
        if first == DEPOT and isinstance(second, str) and second.startswith(CUSTOMER_INDICES):
            return FALSE
        if second in (("succ", first), ("pred", first)):
            return FALSE
    return ("same", *sorted((one, other), key=text))


def is_customer(node: Term) -> Term:
    """Return the condition that a node is not the depot."""
    return negation(same_node(node, DEPOT))


def applied(function: str, *arguments: Term) -> Term:
    """Return a function applied to its arguments, folded where the names of the nodes decide its value."""
    match function, arguments:
        case "and", _:
            return all_of(*arguments)
        case "or", _:
            return any_of(*arguments)
        case "not", (condition,):
            return negation(condition)
        case "same", (one, other):
            return same_node(one, other)
        case "follows", (tail, head) if head == ("succ", tail) or tail == ("pred", head):
            return TRUE
    return (function, *arguments)


def renamed(term: Term, nodes: Mapping[Term, Term]) -> Term:
    """Return a term with other nodes in the place of some names."""
    if isinstance(term, tuple) and not names_in(term).isdisjoint(nodes):
        return applied(term[0], *(renamed(argument, nodes) for argument in term[1:]))
    return nodes.get(term, term) if isinstance(term, str) else term


@lru_cache(maxsize=100_000)
def names_in(term: Term) -> frozenset[str]:
    """Return the names of all the nodes in a term."""
    return frozenset([term]) if isinstance(term, str) else frozenset[str]().union(*map(names_in, arguments_of(term)))


@lru_cache(maxsize=100_000)
def text(term: Term) -> str:
    """Return a term in the syntax of SMT-LIB."""
    if isinstance(term, str):
        return term
    if isinstance(term, Fraction):
        size = f"{abs(term.numerator)}.0"
        if term.denominator != 1:
            size = f"(/ {size} {term.denominator}.0)"
        return size if term >= 0 else f"(- {size})"
    if len(term) == 1:
        return "true" if term == TRUE else "false" if term == FALSE else term[0]
    return f"({'=' if term[0] == 'same' else term[0]} {' '.join(map(text, term[1:]))})"


class Monomial(NamedTuple):
    """A product of numeric factors that counts only where all its conditions hold."""

    conditions: frozenset[Term] = frozenset()
    factors: tuple[Term, ...] = ()  # sorted


class Polynomial:
    """A sum of monomials, each with a coefficient that is not 0. Operations raise TooComplex if it grows too long."""

    def __init__(self, parts: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        coefficients: dict[Monomial, Fraction] = defaultdict(Fraction)
        for monomial, coefficient in parts:
            coefficients[monomial] += coefficient
            if len(coefficients) > MOST_MONOMIALS:
                raise TooComplex
        self._coefficients = {monomial: number for monomial, number in coefficients.items() if number}

    def __iter__(self) -> Iterator[tuple[Monomial, Fraction]]:
        return iter(self._coefficients.items())

    def __len__(self) -> int:
        return len(self._coefficients)

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial([*self, *other])

    def __neg__(self) -> "Polynomial":
        return Polynomial((monomial, -coefficient) for monomial, coefficient in self)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + -other

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        if len(self) * len(other) > MOST_MONOMIALS:
            raise TooComplex
        return sum_of(
            product(first.conditions | second.conditions, first.factors + second.factors, one * another)
            for first, one in self
            for second, another in other
        )

    def renamed(self, nodes: Mapping[Term, Term]) -> "Polynomial":
        """Return the polynomial with other nodes in the place of some names."""
        return sum_of(
            product(
                [renamed(condition, nodes) for condition in monomial.conditions],
                [renamed(factor, nodes) for factor in monomial.factors],
                coefficient,
            )
            for monomial, coefficient in self
        )

    def as_term(self) -> Term:
        """Return the polynomial as a term, with one case distinction for each set of conditions."""
        cases: dict[frozenset[Term], list[Term]] = defaultdict(list)
        for (conditions, factors), coefficient in self:
            cases[conditions].append(
                _chained("*", factors if coefficient == 1 and factors else (coefficient, *factors))
            )
        summands = []
        for conditions, products in cases.items():
            value = _chained("+", products)
            summands.append(("ite", all_of(*sorted(conditions, key=text)), value, Fraction(0)) if conditions else value)
        return _chained("+", summands) if summands else Fraction(0)


def product(
    conditions: Iterable[Term] = (), factors: Iterable[Term] = (), coefficient: Fraction | int = 1
) -> Polynomial:
    """Return a polynomial of one monomial, which is 0 unless all the conditions hold."""
    joined, numeric = all_of(*conditions), tuple(sorted(factors, key=text))
    if joined == FALSE:
        return Polynomial()
    if sum(len(text(factor)) for factor in numeric) > LONGEST_PRODUCT:
        raise TooComplex
    conjuncts = frozenset(arguments_of(joined) if head_of(joined) == "and" else [joined])
    return Polynomial([(Monomial(conjuncts, numeric), Fraction(coefficient))])


def sum_of(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Return the sum of some polynomials."""
    return Polynomial(part for polynomial in polynomials for part in polynomial)


def _chained(operator: str, operands: Iterable[Term]) -> Term:
    first, *others = operands
    return (operator, first, *others) if others else first
