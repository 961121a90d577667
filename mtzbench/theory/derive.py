"""Derive an inequality from a table of conditional statements, by the method of Dietz, Adams and Yang.

Each statement says that if its antecedent is 1, a quantity such as u[j] - u[i] is bounded by its consequence. The
antecedent times the slack of that bound is therefore never negative, and nor is the sum of these products over the
table. Weakening some consequences makes products of arcs cancel in the sum, which is how linear inequalities arise.
"""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Symbol

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Expr, renamed, wrap
from mtzbench.language.printing import standard_form, text
from mtzbench.language.symmetry import canonical
from mtzbench.language.terms import simplified
from mtzbench.problems.capacity import for_tours
from mtzbench.problems.facts import negated
from mtzbench.theory.tables import Table
from mtzbench.validation.proving.prover import Undecided, data_that_meet


class NotAWeakening(ValueError):
    """A consequence was replaced by one that does not follow from it. `statement` is its name, such as CL7."""

    def __init__(self, statement: str, cause: str) -> None:
        super().__init__(f"{statement} {cause}")
        self.statement = statement


def derive(
    label: str, table: Table, weaken: Mapping[str, Expr], where: Expr, swap: tuple[str, ...], problems: str
) -> Constraint:
    """Return the constraint that is the sum of a table's antecedents times the slacks of their consequences.

    Args:
        label: The name of the new constraint.
        table: The conditional statements.
        weaken: For some statements, by name, the consequence to use in the place of the table's.
        where: A condition on the data, beside the table's, under which the constraint is stated.
        swap: Two indices, or none. The copy with these exchanged is added, and its conditions must hold too.
        problems: The problems that it is for. With `tours`, q is 1 and Q is n - 1.

    Raises:
        NotAWeakening: A new consequence cannot be shown to follow from the table's.
    """
    where = table.where & where
    for name, weaker in weaken.items():
        _check_weakening(name, table, weaker, where, problems)
    atoms: dict[Expr, Any] = {}

    def products(names: dict[str, str]) -> Any:
        terms = []
        for name, (antecedent, consequence) in table.statements.items():
            product = antecedent * (table.subject - weaken.get(name, consequence))
            if problems == "tours":
                product = for_tours(product)
            terms.append(_to_sympy(renamed(product, names), atoms))
        return sum(terms)

    total = products({})
    if swap:
        exchange = dict(zip(swap, swap[::-1], strict=True))
        total += products(exchange)
        where = _without_repeats([*_conjuncts(where), *_conjuncts(renamed(where, exchange))])
    known = {_to_sympy(product, atoms): _to_sympy(value, atoms) for product, value in table.equal.items()}
    total = sympy.expand(sympy.expand(total).subs(known))
    result = _from_sympy(total, {symbol: atom for atom, symbol in atoms.items()})
    inequality = standard_form(Expr(table.sense, (result, wrap(0))))
    return Constraint(label, inequality, where, symmetric=tuple(sorted(swap)), problems=problems)


def _check_weakening(name: str, table: Table, weaker: Expr, where: Expr, problems: str) -> None:
    original = table.statements[name][1]
    is_stronger = where & negated(Expr(table.sense, (original, weaker)))
    try:
        values = data_that_meet(is_stronger, sorted(table.indices), problems)
    except Undecided:
        raise NotAWeakening(name, f"could not be shown to be a weakening of {text(original)}") from None
    if values is not None:
        shown = text(simplified(for_tours(original)) if problems == "tours" else original)
        example = ", ".join(f"{text(atom)} = {value}" for atom, value in sorted(values.items(), key=str))
        cause = f"is no weakening: {text(weaker)} is stronger than {shown} at {example}. Narrow it with `where`"
        raise NotAWeakening(name, cause)


def _conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return condition.args if condition.op == "and" else (condition,)


def _without_repeats(conditions: list[Expr]) -> Expr:
    """Join conditions with `and`. One that occurs twice has its first spelling and its last position."""
    distinct = {canonical(condition): condition for condition in reversed(conditions)}
    return Expr("and", tuple(reversed(distinct.values())))


def _to_sympy(expr: Expr, atoms: dict[Expr, Any]) -> Any:
    """Convert a polynomial. Each symbol, sum, minimum or quotient becomes a sympy symbol, which `atoms` records."""
    match expr.op:
        case "number":
            return sympy.Rational(expr.args[0].numerator, expr.args[0].denominator)
        case "neg":
            return -_to_sympy(expr.args[0], atoms)
        case "+" | "*":
            return (sympy.Add if expr.op == "+" else sympy.Mul)(*(_to_sympy(part, atoms) for part in expr.args))
        case "/" if expr.args[1].op == "number":
            return _to_sympy(expr.args[0], atoms) / _to_sympy(expr.args[1], atoms)
    return atoms.setdefault(expr, Symbol(f"s{len(atoms)}"))


def _from_sympy(expr: Any, atoms: dict[Any, Expr]) -> Expr:
    if expr.is_Rational:
        return wrap(int(expr.p)) / int(expr.q)
    if expr.is_Pow:
        return Expr("*", (_from_sympy(expr.base, atoms),) * int(expr.exp))
    if expr.is_Symbol:
        return atoms[expr]
    return Expr("+" if expr.is_Add else "*", tuple(_from_sympy(part, atoms) for part in expr.args))
