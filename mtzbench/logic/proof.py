"""Decides claims about demands and labels for all their values at once, with the Z3 theorem prover."""

import operator
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import permutations
from typing import Any

import z3

from mtzbench.algebra.evaluate import FOLDS
from mtzbench.algebra.expression import CUSTOMER_INDICES, Expr, Q, equal, n, q, substitute, symbols, wrap
from mtzbench.families.family import Problems, Rule
from mtzbench.families.ways import LENGTH, LOAD, WAYS, Labels, Way, first_label_range, offsets

EFFORT = 2_000_000  # Z3's own count of steps: about a second, and the same on every machine
NEVER = wrap(0) > 0

Values = dict[Expr, Fraction]


class Undecided(Exception):
    """The claim is not linear, and Z3 gave up."""


def counterexample(assumptions: Iterable[Expr], claim: Expr) -> Values | None:
    """Values that meet the assumptions but not the claim, or None if there are none."""
    known = list(assumptions)
    # Over the reals, products of demands are decided by an exact method. Over whole numbers Z3 can only search.
    for whole in (False, True):
        unknowns: dict[Expr, Any] = {}
        solver = z3.Solver() if whole else z3.Tactic("qfnra-nlsat").solver()
        solver.set(rlimit=EFFORT, timeout=10_000)
        solver.add(*(_translate(part, unknowns, whole) for part in known), z3.Not(_translate(claim, unknowns, whole)))
        solver.add(*(unknown >= 0 for atom, unknown in unknowns.items() if atom.op == "sum"))
        if (verdict := solver.check()) == z3.unsat:
            return None
    if verdict != z3.sat:
        raise Undecided
    found = {atom: solver.model().eval(unknown, model_completion=True) for atom, unknown in unknowns.items()}
    if any(z3.is_algebraic_value(value) for value in found.values()):
        raise Undecided
    return {atom: Fraction(str(value)) for atom, value in found.items()}


def facts(indices: Iterable[str], problems: Problems) -> list[Expr]:
    """What holds on every instance. Demands are whole numbers above 0: see `model.network`."""
    own = list(indices)
    known = [n >= len(own) + 1, *(q[c] >= 1 for c in own), *(q[c] <= Q for c in own)]
    return [*known, equal(Q, n - 1), *(equal(q[c], 1) for c in own)] if problems == "tours" else known


def is_local(rule: Rule) -> bool:
    """Whether it speaks only of its own customers' labels and of the arcs between them."""
    found = list(symbols(rule.inequality))
    inside = all(set(s.indices) <= set(rule.indices) & set(CUSTOMER_INDICES) for s in found)
    return inside and {s.name for s in found if s.is_variable} <= set("xut")


def hull_counterexample(rule: Rule) -> tuple[Way, Values] | None:
    """A point of the three-city hull that a local rule cuts off. With none, it is valid on every instance."""
    labels = LENGTH if rule.resource == "length" else LOAD
    known = [*_shortest_paths(rule.indices)] if labels is LENGTH else facts(rule.indices, rule.problems)
    where = substitute(
        rule.where, lambda s: operator.le(*first_label_range(s.indices, LENGTH)) if s.name in ("arc", "path") else s
    )
    for way in WAYS:
        if set(way.linked) <= set(rule.indices):
            claim = substitute(rule.inequality, lambda s: int(s.indices in way.arcs) if s.name == "x" else s)  # noqa: B023
            if values := counterexample([*known, where, *_labels_in(way, rule.indices, labels)], claim):
                return way, values
    return None


def _labels_in(way: Way, indices: tuple[str, ...], labels: Labels) -> Iterator[Expr]:
    for block in (block for block in way.blocks if block[0] in indices):
        first, (low, high) = labels.variable[block[0]], first_label_range(block, labels)
        yield (low <= first) & (first <= high)
        for customer, offset in zip(block, offsets(block, labels), strict=True):
            yield equal(labels.variable[customer], first + offset)


def _shortest_paths(indices: tuple[str, ...]) -> Iterator[Expr]:
    step, least, most = LENGTH.step, LENGTH.least, LENGTH.most
    for a, b in permutations(indices, 2):
        yield (step(a, b) >= 0) & (least(b) <= least(a) + step(a, b)) & (most(a) >= most(b) - step(a, b))


def _translate(expr: Expr, unknowns: dict[Expr, Any], whole: bool) -> Any:
    if expr.op == "number":
        return z3.RealVal(str(expr.args[0]))
    if expr.op in ("symbol", "sum"):
        whole = whole and expr.op == "symbol" and expr.name in ("q", "Q", "n", "u")
        unknown = unknowns.setdefault(expr, (z3.Int if whole else z3.Real)(f"v{len(unknowns)}"))
        return z3.ToReal(unknown) if whole else unknown
    parts = [_translate(part, unknowns, whole) for part in expr.args]
    match expr.op:
        case "neg":
            return -parts[0]
        case "and":
            return z3.And(*parts)
        case "or":
            return z3.Or(*parts)
        case "min":
            return reduce(lambda a, b: z3.If(a <= b, a, b), parts)
        case "max":
            return reduce(lambda a, b: z3.If(a >= b, a, b), parts)
    return reduce(FOLDS[expr.op], parts)
