"""Finds the permutations of a constraint's indices that give the same row, as i and j do in x[i,j] + x[j,i] <= 1.

The inequality and its condition are brought to a canonical form under each permutation, and the forms are compared.
"""

from collections import Counter
from collections.abc import Hashable
from functools import cache
from itertools import permutations

from mtzbench.language.expression import COMPARISONS, CUSTOMER_INDICES, DEPOT, LEAVES, RANGING, Expr, Over
from mtzbench.language.terms import NotExpandable, expanded

Names = tuple[tuple[str, str], ...]  # pairs of an index and its new name


def repeats(inequality: Expr, where: Expr, indices: tuple[str, ...]) -> list[dict[str, str]]:
    """Return the permutations of `indices`, other than the identity, that change neither expression.

    A customer index is only ever exchanged with a customer index. An expression that cannot be expanded has none.
    """

    def form(order: tuple[str, ...]) -> Hashable:
        names = tuple(zip(indices, order, strict=True))
        return canonical(inequality, names), canonical(where, names)

    def kinds(order: tuple[str, ...]) -> list[bool]:
        return [index in CUSTOMER_INDICES for index in order]

    orders = [order for order in permutations(indices) if order != indices and kinds(order) == kinds(indices)]
    try:
        return [dict(zip(indices, order, strict=True)) for order in orders if form(order) == form(indices)]
    except NotExpandable:
        return []


@cache
def canonical(expr: Expr, names: Names = ()) -> Hashable:
    """Rename the indices, and return a form that is equal for q[i] + q[j] <= Q and Q >= q[j] + q[i]."""
    if expr.op in ("and", "or", "not"):
        return expr.op, frozenset(canonical(operand, names) for operand in expr.args)
    if expr.op in COMPARISONS:
        left, right = expr.args[::-1] if expr.op[0] == "<" else expr.args
        sides = (left - right, right - left) if expr.op in ("==", "!=") else (left - right,)
        return expr.op.replace("<", ">"), frozenset(canonical(side, names) for side in sides)
    return frozenset(
        (frozenset(Counter(_atom(atom, names) for atom in monomial).items()), number)
        for monomial, number in expanded(expr).items()
        if number
    )


@cache
def _atom(atom: Expr, names: Names) -> Hashable:
    if atom.op in LEAVES:
        return atom.head, *(dict(names).get(index, index) if index != DEPOT else DEPOT for index in atom.indices)
    if atom.op == "over":
        return _range(atom.args[0], names)
    if atom.op in RANGING:
        return atom.op, canonical(atom.args[0], names), _range(atom.args[1], names)
    inner = [canonical(operand, names) for operand in atom.args]
    return atom.op, frozenset(inner) if atom.op in ("min", "max") else tuple(inner)


def _range(over: Over, names: Names) -> Hashable:
    return over.letter, canonical(over.where, names), frozenset(dict(names).get(index, index) for index in over.apart)
