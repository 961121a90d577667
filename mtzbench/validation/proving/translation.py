"""Translates an expression into its value in an arbitrary solution of any size, with no variable and no sum left.

A variable becomes what it means, where it exists. A sum over customers is multiplied out, and each product is summed
by the first of these rules that applies:

1. A product with an arc into or out of the summed customer has one term that is not 0, at a successor or predecessor.
2. A sum that leaves a customer out is the whole sum less that customer's term.
3. A component of the problem, such as its load, may know the sum in closed form: the demands before j add up to
   `load[j] - q[j]`.
4. Any other sum stays as an unknown number, as does a maximum over nodes. `unknowns.py` says what is known of those.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, count
from itertools import product as choices
from operator import mul
from typing import NamedTuple

from mtzbench.language import expression
from mtzbench.language.expression import COMPARISONS, CUSTOMER_INDICES, Expr, Over, a, b, k
from mtzbench.language.variable import Variable, before, follows
from mtzbench.problems.facts import Facts
from mtzbench.validation.proving import smt
from mtzbench.validation.proving.smt import DEPOT, Monomial, Polynomial, Term, product, sum_of

Nodes = Mapping[str, Term]  # the node that each index stands for

# A sum or a maximum that stays unknown is the term (function, name of the node it ranges over, condition, *factors).
UNKNOWN_SUM, UNKNOWN_MAXIMUM = "sum", "largest"
MOST_WORK = 15_000  # monomials and their conditions, over the whole translation

_RELATIONS = {"==": "=", "!=": "distinct"}


class Translator:
    """Translates the expressions of one claim. Its methods raise TooComplex if that takes too much work."""

    def __init__(self, facts: Facts, is_one_route: bool) -> None:
        self.divisors: list[Term] = []  # of all the quotients so far; a proof must show that none is 0
        self._facts, self._is_one_route = facts, is_one_route
        self._variables: dict[tuple[Variable, tuple[Term, ...]], Polynomial] = {}
        self._names, self._work = count(1), 0

    def new_name(self, letter: str) -> str:
        """Return an unused name for a node of the kind that an index with this letter ranges over."""
        return f"{letter}{next(self._names)}"

    def condition(self, expr: Expr, nodes: Nodes) -> Term:
        """Return a condition of the language as a term."""
        if expr.op == "symbol":
            return smt.applied(expr.name, *_nodes_of(expr.indices, nodes))
        if expr.op in COMPARISONS:
            return (_RELATIONS.get(expr.op, expr.op), *(self.value(side, nodes).as_term() for side in expr.args))
        return smt.applied(expr.op, *(self.condition(part, nodes) for part in expr.args))

    def value(self, expr: Expr, nodes: Nodes) -> Polynomial:
        """Return the value of an arithmetic expression."""
        value = self._value(expr, nodes)
        self._count(value)
        return value

    def _value(self, expr: Expr, nodes: Nodes) -> Polynomial:
        match expr.op:
            case "number":
                return product(coefficient=expr.args[0])
            case "symbol" if self._facts.sort_of(expr.name) == "Bool":
                return product([self.condition(expr, nodes)])
            case "symbol":
                return product(factors=[(expr.name, *_nodes_of(expr.indices, nodes))])
            case "variable":
                return self._variable(expr.head, _nodes_of(expr.indices, nodes))
            case "sum":
                return self._sum(expr.args[0], expr.args[1], nodes)
            case "largest":
                return self._maximum(expr.args[0], expr.args[1], nodes)
            case "smallest":
                return -self._maximum(-expr.args[0], expr.args[1], nodes)
        operands = [self.value(part, nodes) for part in expr.args]
        match expr.op:
            case "neg":
                return -operands[0]
            case "+":
                return sum_of(operands)
            case "*":
                return reduce(mul, operands)
            case "/":
                return operands[0] * self._reciprocal(operands[1].as_term())
            case "min" | "max":
                terms = [operand.as_term() for operand in operands]
                return product(factors=[reduce(lambda one, other: (f"{expr.op}imum", one, other), terms)])
        return product(factors=[({"ceil": "round_up", "floor": "round_down"}[expr.op], operands[0].as_term())])

    def existence(self, variable: Variable, at: tuple[Term, ...]) -> Term:
        """Return the condition that a variable exists at these nodes, given that a solution can use its arcs."""
        nodes = dict(zip(variable.indices, at, strict=True))
        conditions = [smt.is_customer(node) for index, node in nodes.items() if index in CUSTOMER_INDICES]
        # The ends of an arc differ already. The first and last node of a path of two arcs may both be the depot.
        on_arcs = [set(pair) for pair in (*variable.arcs, variable.support[::2])]
        for one, other in combinations(variable.indices, 2):
            if {one, other} not in on_arcs:
                conditions.append(smt.negation(smt.same_node(nodes[one], nodes[other])))
        if smt.FALSE in conditions:
            return smt.FALSE
        return smt.all_of(*conditions, self.condition(variable.condition, nodes))

    def closed_form(self, node: str, monomial: Monomial) -> Polynomial | None:
        """Return the sum of a monomial over all customers `node`, if a component knows it."""
        others = {other for condition in monomial.conditions for other in smt.arguments_of(condition)}
        others = {other for other in others if node not in smt.names_in(other)} or {DEPOT}
        for first, second in choices(sorted(others, key=smt.text), repeat=2):
            nodes: dict[Term, Term] = {k: node, a: first, b: second}
            for summand, value in _closed_forms(self._facts).items():
                if len(summand.conditions) != len(monomial.conditions):
                    continue
                if list(product(*summand).renamed(nodes)) == [(monomial, 1)]:
                    return value.renamed(nodes)
        return None

    def _count(self, polynomial: Polynomial) -> None:
        """Chained variables can make the work grow exponentially, so it is limited."""
        self._work += 1 + sum(1 + len(monomial.conditions) for monomial, _ in polynomial)
        if self._work > MOST_WORK:
            raise smt.TooComplex

    def _reciprocal(self, divisor: Term) -> Polynomial:
        if isinstance(divisor, Fraction) and divisor:
            return product(coefficient=1 / divisor)
        self.divisors.append(divisor)
        return product(factors=[("/", Fraction(1), divisor)])

    def _variable(self, variable: Variable, at: tuple[Term, ...]) -> Polynomial:
        """Its arcs need no test. They are factors of its meaning, which is thus 0 where no solution can use one."""
        if (variable, at) not in self._variables:
            value = product([self.existence(variable, at)])
            if value:
                value *= self.value(variable.meaning, dict(zip(variable.indices, at, strict=True)))
            self._variables[variable, at] = value
        return self._variables[variable, at]

    def _in_range(self, over: Over, nodes: Nodes) -> Term:
        apart = (smt.negation(smt.same_node(nodes[over.letter], nodes[index])) for index in over.apart)
        return smt.all_of(*apart, self.condition(over.where, nodes))

    def _maximum(self, body: Expr, over: Over, nodes: Nodes) -> Polynomial:
        node = self.new_name(over.letter)
        inner = {**nodes, over.letter: node}
        return _unknown(UNKNOWN_MAXIMUM, node, self._in_range(over, inner), self.value(body, inner).as_term())

    def _sum(self, body: Expr, over: Over, nodes: Nodes) -> Polynomial:
        def summand(node: Term) -> Polynomial:
            inner = {**nodes, over.letter: node}
            return product([self._in_range(over, inner)]) * self.value(body, inner)

        customer = self.new_name(k)
        parts = [Polynomial() if over.letter in CUSTOMER_INDICES else summand(DEPOT)]
        for monomial, coefficient in summand(customer):
            varying, constant = _split(monomial, customer)
            summed = self._sum_of_product(customer, varying, constant.conditions)
            parts.append(product(*constant, coefficient) * summed)
        return sum_of(parts)

    def _sum_of_product(self, node: str, monomial: Monomial, given: frozenset[Term]) -> Polynomial:
        """The sum over all customers `node`, by the module's four rules, where the conditions `given` hold."""
        conditions, summand = sorted(monomial.conditions, key=smt.text), product(*monomial)
        self._count(summand)

        def summed_with(old: Term, new: Term = smt.TRUE) -> Polynomial:
            changed = monomial._replace(conditions=(monomial.conditions - {old} | {new}) - {smt.TRUE})
            return self._sum_of_product(node, changed, given)

        is_first, is_last = (follows.name, DEPOT, node), (follows.name, node, DEPOT)
        for condition in conditions:
            if link := _link(condition, follows.name, node):
                at_neighbour = at_customer(summand, node, ("succ" if link.is_earlier else "pred", link.other))
                is_customer = smt.is_customer(link.other)
                if self._is_one_route or is_customer in (smt.TRUE, *given):
                    return at_neighbour
                if link.other != DEPOT:  # the depot has a neighbour on every route, so it is a case of its own
                    at_depot = summed_with(condition, is_first if link.is_earlier else is_last)
                    return product([is_customer]) * at_neighbour + product([smt.negation(is_customer)]) * at_depot
            if link := _link(condition, before.name, node):
                if (is_last if link.is_earlier else is_first) in conditions:  # it is an end of the other's route
                    return at_customer(summand, node, ("last" if link.is_earlier else "first", link.other))
        for condition in conditions:
            if link := _link(smt.negation(condition), "same", node):
                everywhere = product(monomial.conditions - {condition}, monomial.factors)
                return summed_with(condition) - at_customer(everywhere, node, link.other)
            if condition == smt.is_customer(("succ", node)):
                return summed_with(condition) - summed_with(condition, is_last)
            if condition == smt.is_customer(("pred", node)):
                return summed_with(condition) - summed_with(condition, is_first)
        known = self.closed_form(node, monomial)
        return _unknown(UNKNOWN_SUM, node, smt.all_of(*conditions), *monomial.factors) if known is None else known


def at_customer(summand: Polynomial, name: Term, node: Term) -> Polynomial:
    """Return the term that a sum over the customers `name` has at a node, which is 0 if that is the depot."""
    return product([smt.is_customer(node)]) * summand.renamed({name: node})


@cache
def _closed_forms(facts: Facts) -> dict[Monomial, Polynomial]:
    """The value of each sum that the facts know, by its summand."""
    translator, nodes = Translator(facts, is_one_route=False), {index: index for index in (k, a, b)}
    forms = {}
    for equation in facts.sums:
        total, value = equation.args
        ((summand, factor),) = translator.value(total.args[0], nodes)
        assert factor == 1 and total.args[1].where is expression.ALWAYS, "a fact sums one product over all customers"
        forms[summand] = translator.value(value, nodes)
    return forms


def _nodes_of(indices: tuple[str, ...], nodes: Nodes) -> tuple[Term, ...]:
    return tuple(DEPOT if index == expression.DEPOT else nodes[index] for index in indices)


def _split(monomial: Monomial, node: str) -> tuple[Monomial, Monomial]:
    """The part of a monomial that depends on a node, and the rest."""
    conditions = frozenset(condition for condition in monomial.conditions if node in smt.names_in(condition))
    factors = tuple(factor for factor in monomial.factors if node in smt.names_in(factor))
    rest = tuple(factor for factor in monomial.factors if factor not in factors)
    return Monomial(conditions, factors), Monomial(monomial.conditions - conditions, rest)


class _Link(NamedTuple):
    other: Term
    is_earlier: bool  # whether the other node comes earlier on the route, as the relation's first argument


def _link(condition: Term, relation: str, node: str) -> _Link | None:
    """The other node, if the condition is this relation between `node` and a node that does not depend on it."""
    if smt.head_of(condition) != relation:
        return None
    first, second = smt.arguments_of(condition)
    if second == node and node not in smt.names_in(first):
        return _Link(first, is_earlier=True)
    if first == node and node not in smt.names_in(second):
        return _Link(second, is_earlier=False)
    return None


def _unknown(function: str, node: str, *parts: Term) -> Polynomial:
    """Its node is named by how many unknowns lie inside it, so that equal sums are one term and no name is captured."""
    inner = [int(name[2:]) for part in parts for name in smt.names_in(part) if name[1:2] == "_"]
    name = f"{node[0]}_{max(inner, default=0) + 1}"
    return product(factors=[(function, name, *(smt.renamed(part, {node: name}) for part in parts))])
