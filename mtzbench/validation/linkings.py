"""Every way in which a row's own customers can be linked in a solution, and what the row then says."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations, product

from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import (
    ALWAYS,
    CUSTOMER_INDICES,
    DEPOT,
    Expr,
    Value,
    has_sums,
    leaves,
    substitute,
    subtrees,
)
from mtzbench.language.variable import Variable, before, x, y

Block = tuple[str, ...]  # customers that follow one another, after or before the base if that is listed too


@dataclass(frozen=True)
class Linking:
    blocks: tuple[Block, ...]

    def read(self, expr: Expr) -> Expr:
        """With 0 or 1 for each arc, and each other column's meaning in its place. Labels are left."""
        arcs = {arc for block in self.blocks for arc in pairwise(block)}

        def replacement(leaf: Expr) -> Value:
            if not leaf.is_variable:
                return leaf
            if leaf.head == x:
                return int(leaf.indices in arcs)
            return leaf if _is_label(leaf.head) else self.read(leaf.head.at(leaf.head.means, leaf.indices))

        return substitute(expr, replacement)


def is_local(constraint: Constraint) -> bool:
    """Whether it speaks only of its own customers' labels, and of the arcs between them and the base."""
    is_plain = (
        set(constraint.indices) <= set(CUSTOMER_INDICES) and bool(constraint.indices) and not has_sums(constraint.where)
    )
    is_plain &= all(part.op != "not" for part in subtrees(constraint.where))
    return is_plain and _is_local(constraint.inequality)


def linkings(constraint: Constraint) -> Iterator[Linking]:
    """For a local rule. Blocks are told apart by their arcs to the base only if the rule speaks of such arcs."""
    ends = [(), (DEPOT,)] if mentions_depot(constraint.inequality) else [()]
    for blocks in _partitions(constraint.indices):
        for chosen in product(product(ends, ends), repeat=len(blocks)):
            yield Linking(tuple((*first, *own, *last) for own, (first, last) in zip(blocks, chosen, strict=True)))


def mentions_depot(expr: Expr) -> bool:
    variables = (leaf for leaf in leaves(expr) if leaf.is_variable)
    return any(DEPOT in own.indices or mentions_depot(own.head.means) for own in variables)


def customers_of(block: Block) -> Block:
    return tuple(index for index in block if index != DEPOT)


def _is_label(variable: Variable) -> bool:
    return variable.means.op == "symbol" and len(variable.indices) == 1 and not variable.owner


def _is_local(expr: Expr) -> bool:
    """A column that might not exist is 0 there, whatever it means, so only those that surely do are followed."""

    def is_plain(leaf: Expr) -> bool:
        if not leaf.is_variable:
            return leaf.name != before.name
        variable, own = leaf.head, [index for index in leaf.indices if index != DEPOT]
        kinds = zip(variable.indices, leaf.indices, strict=True)
        exists = len(set(own)) == len(own) and not any(kind in CUSTOMER_INDICES and at == DEPOT for kind, at in kinds)
        exists &= variable.where is ALWAYS or (variable.where is y.where and leaf.indices[1] != DEPOT)
        exists &= leaf.indices.count(DEPOT) < 2 or variable == y
        exists &= not any(inner.is_variable and inner.head.owner for inner in leaves(variable.means))
        return exists and (variable == x or _is_label(variable) or _is_local(variable.means))

    return not has_sums(expr) and all(map(is_plain, leaves(expr)))


def _partitions(indices: tuple[str, ...]) -> Iterator[tuple[Block, ...]]:
    if not indices:
        yield ()
    for others in (own for size in range(len(indices)) for own in combinations(indices[1:], size)):
        for block in permutations((indices[0], *others)):
            yield from ((block, *rest) for rest in _partitions(tuple(own for own in indices if own not in block)))
