"""Every way in which a row's own customers can be linked in a solution, and what the row then says."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations, product

from mtzbench.algebra.column import Column, before, x, y
from mtzbench.algebra.expression import (
    ALWAYS,
    BASE,
    CUSTOMER_INDICES,
    Expr,
    Value,
    has_sums,
    leaves,
    substitute,
    subtrees,
)
from mtzbench.algebra.rule import Rule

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


def is_local(rule: Rule) -> bool:
    """Whether it speaks only of its own customers' labels, and of the arcs between them and the base."""
    is_plain = set(rule.indices) <= set(CUSTOMER_INDICES) and bool(rule.indices) and not has_sums(rule.where)
    is_plain &= all(part.op != "not" for part in subtrees(rule.where))
    return is_plain and _is_local(rule.inequality)


def linkings(rule: Rule) -> Iterator[Linking]:
    """For a local rule. Blocks are told apart by their arcs to the base only if the rule speaks of such arcs."""
    ends = [(), (BASE,)] if speaks_of_base(rule.inequality) else [()]
    for blocks in _partitions(rule.indices):
        for chosen in product(product(ends, ends), repeat=len(blocks)):
            yield Linking(tuple((*first, *own, *last) for own, (first, last) in zip(blocks, chosen, strict=True)))


def speaks_of_base(expr: Expr) -> bool:
    variables = (leaf for leaf in leaves(expr) if leaf.is_variable)
    return any(BASE in own.indices or speaks_of_base(own.head.means) for own in variables)


def customers_of(block: Block) -> Block:
    return tuple(index for index in block if index != BASE)


def _is_label(column: Column) -> bool:
    return column.means.op == "symbol" and len(column.indices) == 1 and not column.owner


def _is_local(expr: Expr) -> bool:
    """A column that might not exist is 0 there, whatever it means, so only those that surely do are followed."""

    def is_plain(leaf: Expr) -> bool:
        if not leaf.is_variable:
            return leaf.name != before.name
        column, own = leaf.head, [index for index in leaf.indices if index != BASE]
        kinds = zip(column.indices, leaf.indices, strict=True)
        exists = len(set(own)) == len(own) and not any(kind in CUSTOMER_INDICES and at == BASE for kind, at in kinds)
        exists &= column.where is ALWAYS or (column.where is y.where and leaf.indices[1] != BASE)
        exists &= leaf.indices.count(BASE) < 2 or column == y
        exists &= not any(inner.is_variable and inner.head.owner for inner in leaves(column.means))
        return exists and (column == x or _is_label(column) or _is_local(column.means))

    return not has_sums(expr) and all(map(is_plain, leaves(expr)))


def _partitions(indices: tuple[str, ...]) -> Iterator[tuple[Block, ...]]:
    if not indices:
        yield ()
    for others in (own for size in range(len(indices)) for own in combinations(indices[1:], size)):
        for block in permutations((indices[0], *others)):
            yield from ((block, *rest) for rest in _partitions(tuple(own for own in indices if own not in block)))
