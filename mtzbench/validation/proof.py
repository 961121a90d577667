"""Decides claims about demands, times and labels for all their values at once, with the Z3 theorem prover."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import pairwise, permutations
from typing import Any

import z3

from mtzbench.language.constraint import Constraint
from mtzbench.language.evaluate import FOLDS
from mtzbench.language.expression import (
    ALWAYS,
    DEPOT,
    LEAVES,
    RANGING,
    Expr,
    add_up,
    equal,
    maximum,
    n,
    substitute,
    wrap,
)
from mtzbench.language.variable import arc, middle, path, x
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.time import d, e, l, t
from mtzbench.validation.linkings import Block, Linking, customers_of, is_local, linkings, mentions_depot

EFFORT = 2_000_000  # Z3's own count of steps: about a second, and the same on every machine
NEVER = wrap(0) > 0

Values = dict[Expr, Fraction]

_WHOLE = (q.name, Q.name, n.name, u)
_OF_TIME = {d.name, e.name, l.name}


class Undecided(Exception):
    """The claim is not linear, and Z3 gave up."""


def counterexample(assumptions: Iterable[Expr], claim: Expr) -> Values | None:
    """Values that meet the assumptions but not the claim, or None if there are none."""
    known = list(assumptions)
    # Over the reals, products of demands are decided by an exact method. Over whole numbers Z3 can only search.
    for whole in (False, True):
        unknowns: dict[Expr, Any] = {}
        solver = z3.Solver() if whole else z3.Tactic("qfnra-nlsat").solver()
        solver.set(rlimit=EFFORT, timeout=3000, ctrl_c=False)  # Z3 would otherwise swallow Ctrl-C
        solver.add(*(_translate(part, unknowns, whole) for part in known), z3.Not(_translate(claim, unknowns, whole)))
        if (verdict := solver.check()) == z3.unsat:
            return None
    if verdict != z3.sat:
        raise Undecided
    found = {atom: solver.model().eval(unknown, model_completion=True) for atom, unknown in unknowns.items()}
    if any(z3.is_algebraic_value(value) for value in found.values()):
        raise Undecided
    return {atom: Fraction(str(value)) for atom, value in found.items()}


def facts(indices: Iterable[str], problems: str) -> list[Expr]:
    """What holds on every instance. Demands are whole numbers above 0: see `problems.load`."""
    own = list(indices)
    known = [n >= len(own) + 1, *(q[c] >= 1 for c in own), *(q[c] <= Q for c in own)]
    return [*known, equal(Q, n - 1), *(equal(q[c], 1) for c in own)] if _all_lack("fleet", problems) else known


def holds(constraint: Constraint, check_time: Callable[[], object] = int) -> bool:
    """Whether it is proved for every instance."""
    try:
        return is_local(constraint) and local_counterexample(constraint, check_time) is None
    except Undecided:
        return False


def is_of_hull(constraint: Constraint) -> bool:
    """Whether a local rule speaks only of labels, of arcs between customers and of paths of two such arcs."""
    return not mentions_depot(constraint.inequality) and all(
        own in (x, u, t) or own.support[2:] for own in constraint.variables
    )


def local_counterexample(
    constraint: Constraint, check_time: Callable[[], object] = int
) -> tuple[Linking, Values] | None:
    """Labels and data at which a local rule fails, in some way of linking its customers."""
    is_tour, is_timed = _all_lack("fleet", constraint.problems), bool(constraint.reads & _OF_TIME)
    with_depot = mentions_depot(constraint.inequality)
    known = [
        *facts(constraint.indices, constraint.problems),
        substitute(constraint.where, lambda leaf: _needed(leaf, is_timed)),
    ]
    if is_timed:
        known += _time_facts((DEPOT, *constraint.indices), waits=not _all_lack("windows", constraint.problems))
    for linking in linkings(constraint):
        check_time()
        ends = [sum(block[side] == DEPOT for block in linking.blocks) for side in (0, -1)]
        if not is_tour or max(ends) < 2:
            labels = [own for block in linking.blocks for own in _loads(block, with_depot, is_tour)]
            labels += [own for block in linking.blocks for own in _times(block) if is_timed]
            if values := counterexample([*known, *labels], linking.read(constraint.inequality)):
                return linking, values
    return None


def _all_lack(part: str, problems: str) -> bool:
    return not any(part in own.components for own in PROBLEMS.values() if own.is_among(problems))


def _needed(leaf: Expr, is_timed: bool) -> Expr:
    """What a usable arc or path implies."""
    if leaf.head not in (arc.name, path.name):
        return ALWAYS if leaf.head == middle.name else leaf
    if DEPOT in leaf.indices[1:-1]:
        return ALWAYS
    start = e[leaf.indices[0]]
    for a, b in pairwise(leaf.indices):
        start = maximum(start + d[a, b], e[b])
    fits = add_up(q[own] for own in leaf.indices) <= Q
    return fits & (start <= l[leaf.indices[-1]]) if is_timed else fits


def _loads(block: Block, with_depot: bool, is_tour: bool) -> Iterator[Expr]:
    """Where arcs to the base are told, a block that has none has a customer there."""
    own = customers_of(block)
    yield equal(u[own[0]], q[own[0]]) if block[0] == DEPOT else u[own[0]] >= q[own[0]] + int(with_depot)
    yield (
        equal(u[own[-1]], Q)
        if block[-1] == DEPOT and is_tour
        else u[own[-1]] <= Q - int(with_depot and block[-1] != DEPOT)
    )
    yield from (equal(u[b], u[a] + q[b]) for a, b in pairwise(own))


def _times(block: Block) -> Iterator[Expr]:
    yield from ((e[own] <= t[own]) & (t[own] <= l[own]) for own in customers_of(block))
    for a, b in pairwise(block):
        arrival = (e[a] if a == DEPOT else t[a]) + d[a, b]
        yield arrival <= l[b] if b == DEPOT else equal(t[b], maximum(arrival, e[b]))


def _time_facts(nodes: tuple[str, ...], waits: bool) -> Iterator[Expr]:
    """Where no one waits, e and l come from shortest paths."""
    yield from (e[own] <= l[own] for own in nodes)
    for a, b in permutations(nodes, 2):
        yield d[a, b] >= 0
        if not waits and DEPOT not in (a, b):
            yield (e[b] <= e[a] + d[a, b]) & (l[a] >= l[b] - d[a, b])


def _is_a_load(expr: Expr) -> bool:
    """A product of arcs and demands, which is never negative."""
    return all(map(_is_a_load, expr.args)) if expr.op == "*" else expr.op in LEAVES and expr.head in (x, q.name)


def _translate(expr: Expr, unknowns: dict[Expr, Any], whole: bool) -> Any:
    if expr.op == "number" or expr is q[DEPOT]:
        return z3.RealVal(str(expr.args[0]) if expr.op == "number" else 0)
    if expr.op in (*LEAVES, *RANGING, "ceil", "floor"):
        whole = whole and expr.op in LEAVES and expr.head in _WHOLE
        unknown = unknowns.setdefault(expr, (z3.Int if whole else z3.Real)(f"v{len(unknowns)}"))
        if expr.op == "sum" and _is_a_load(expr.args[0]):
            return z3.If(unknown >= 0, unknown, 0)
        return z3.ToReal(unknown) if whole else unknown
    parts = [_translate(part, unknowns, whole) for part in expr.args]
    match expr.op:
        case "neg":
            return -parts[0]
        case "not":
            return z3.Not(parts[0])
        case "and":
            return z3.And(*parts)
        case "or":
            return z3.Or(*parts)
        case "min":
            return reduce(lambda a, b: z3.If(a <= b, a, b), parts)
        case "max":
            return reduce(lambda a, b: z3.If(a >= b, a, b), parts)
        case "/":
            return parts[0] / parts[1]
    return reduce(FOLDS[expr.op], parts)
