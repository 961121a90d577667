"""Finds the exchanges of indices under which a row stays the same."""

from collections import Counter
from collections.abc import Hashable
from functools import cache
from itertools import permutations

from mtzbench.language.expression import COMPARISONS, CUSTOMER_INDICES, DEPOT, LEAVES, RANGING, Expr, Over
from mtzbench.language.terms import NotExpandable, expanded

Names = tuple[tuple[str, str], ...]


def repeats(inequality: Expr, where: Expr, indices: tuple[str, ...]) -> list[dict[str, str]]:
    def form(order: tuple[str, ...]) -> Hashable:
        names = tuple(zip(indices, order, strict=True))
        return canonical(inequality, names), canonical(where, names)

    kinds = [index in CUSTOMER_INDICES for index in indices]
    orders = [order for order in permutations(indices) if [own in CUSTOMER_INDICES for own in order] == kinds][1:]
    try:
        return [dict(zip(indices, order, strict=True)) for order in orders if form(order) == form(indices)]
    except NotExpandable:
        return []


@cache
def canonical(expr: Expr, names: Names = ()) -> Hashable:
    """The same for q[i] + q[j] <= Q and Q >= q[j] + q[i], once the indices are given these names."""
    if expr.op in ("and", "or", "not"):
        return expr.op, frozenset(canonical(part, names) for part in expr.args)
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
    inner = [canonical(part, names) for part in atom.args]
    return atom.op, frozenset(inner) if atom.op in ("min", "max") else tuple(inner)


def _range(over: Over, names: Names) -> Hashable:
    return over.letter, canonical(over.where, names), frozenset(dict(names).get(own, own) for own in over.apart)
