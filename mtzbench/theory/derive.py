"""The paper's method: multiply each antecedent by its consequence, and add."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Symbol

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Expr, free_indices, renamed, wrap
from mtzbench.language.printing import standard_form, text
from mtzbench.language.symmetry import canonical
from mtzbench.language.terms import simplified
from mtzbench.problems.capacity import for_tours
from mtzbench.theory.tables import Table
from mtzbench.validation import proof


class NotAWeakening(ValueError):
    def __init__(self, statement: str, cause: str) -> None:
        super().__init__(f"{statement} {cause}")
        self.statement = statement


def derive(
    label: str, table: Table, weaken: Mapping[str, Expr], where: Expr, swap: tuple[str, ...], problems: str
) -> Constraint:
    """With `swap`, the copy with those two indices exchanged is added, and its conditions must hold too."""
    where = table.where & where
    for name, weaker in weaken.items():
        _check_weakening(name, table, weaker, where, problems)
    atoms: dict[Expr, Any] = {}

    def products(names: dict[str, str]) -> Any:
        statements = (
            antecedent * (table.subject - weaken.get(name, consequence))
            for name, (antecedent, consequence) in table.statements.items()
        )
        return sum(_to_sympy(renamed(for_tours(s) if problems == "tours" else s, names), atoms) for s in statements)

    total = products({})
    if swap:
        exchange = dict(zip(swap, swap[::-1], strict=True))
        total += products(exchange)
        parts = (*_conjuncts(where), *_conjuncts(renamed(where, exchange)))
        where = Expr("and", tuple({canonical(part): part for part in parts[::-1]}.values())[::-1])
    known = {_to_sympy(product, atoms): _to_sympy(value, atoms) for product, value in table.equal.items()}
    total = sympy.expand(sympy.expand(total).subs(known))
    result = _from_sympy(total, {symbol: atom for atom, symbol in atoms.items()})
    inequality = standard_form(Expr(table.sense, (result, wrap(0))))
    return Constraint(label, inequality, where, symmetric=tuple(sorted(swap)), problems=problems)


def _check_weakening(name: str, table: Table, weaker: Expr, where: Expr, problems: str) -> None:
    original = table.statements[name][1]
    known = [*proof.facts(sorted(table.indices | free_indices(where)), problems), where]
    try:
        values = proof.counterexample(known, Expr(table.sense, (original, weaker)))
    except proof.Undecided:
        raise NotAWeakening(name, f"could not be shown to be a weakening of {text(original)}") from None
    if values:
        shown = text(simplified(for_tours(original)) if problems == "tours" else original)
        example = ", ".join(f"{text(atom)} = {value}" for atom, value in sorted(values.items(), key=str))
        cause = f"is no weakening: {text(weaker)} is stronger than {shown} at {example}. Narrow it with `where`"
        raise NotAWeakening(name, cause)


def _conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return condition.args if condition.op == "and" else (condition,)


def _to_sympy(expr: Expr, atoms: dict[Expr, Any]) -> Any:
    """A symbol, a sum, a minimum or a quotient becomes one sympy symbol."""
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
