"""Condense the findings for all pairs into a partial order, and say it in a few sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from mtzbench.theory.dominance.cases import describe
from mtzbench.theory.dominance.document import listed
from mtzbench.theory.dominance.relation import NO, OPEN, YES, Finding

Findings = Mapping[tuple[str, str], Finding]
Box = tuple[str, ...]  # formulations that dominate each other

MOST_NAMED = 12  # open pairs in a sentence


@dataclass(frozen=True)
class Order:
    """The proved relations between some formulations, without those that follow by transitivity."""

    boxes: tuple[Box, ...]
    edges: dict[tuple[Box, Box], bool]  # from the stronger to the weaker, with whether the converse is refuted
    open_pairs: tuple[tuple[str, str], ...]
    scope: str  # what the proofs cover
    placed: str = ""  # the one formulation that is being placed among the shipped ones
    incomparable: tuple[str, ...] = ()  # those of them that are left out, as they are incomparable with it


def order_of(findings: Findings, placed: str = "") -> Order:
    """Return the Hasse diagram of the findings. Around a `placed` formulation it has only what is comparable to it."""
    names = list(dict.fromkeys(name for pair in findings for name in pair))
    incomparable = [name for name in names if placed and _answers(findings, placed, name) == (NO, NO)]
    if placed:
        names = [name for name in names if name == placed or YES in _answers(findings, placed, name)]
    below = {name: {name} | {other for other in names if _answers(findings, name, other)[0] == YES} for name in names}
    for middle in names:
        for name in names:
            if middle in below[name]:
                below[name] |= below[middle]
    boxes = tuple(dict.fromkeys(tuple(b for b in names if b in below[a] and a in below[b]) for a in names))
    lower = {box: [other for other in boxes if other != box and other[0] in below[box[0]]] for box in boxes}
    edges = {
        (box, other): any(_answers(findings, a, b)[1] == NO for a in box for b in other)
        for box in boxes
        for other in lower[box]
        if not any(other in lower[middle] for middle in lower[box])
    }
    open_pairs = tuple(pair for pair, finding in findings.items() if finding.dominates == OPEN)
    return Order(boxes, edges, open_pairs, _scope(findings), placed, tuple(incomparable))


def summary(findings: Findings, placed: str = "") -> list[str]:
    """Return sentences that say what the diagram shows."""
    order = order_of(findings, placed)
    sentences = _place(findings, placed) if placed else _whole_order(findings, order)
    if order.open_pairs:
        sentences.append(f"{open_text(order.open_pairs)}.")
    if order.scope:
        sentences.append(f"The proofs hold for {order.scope}.")
    return sentences


def open_text(pairs: Sequence[tuple[str, str]], sign: str = ">=") -> str:
    """List open pairs, or the first of them if they are many."""
    named = [f"{first} {sign} {second}" for first, second in pairs[:MOST_NAMED]]
    more = [f"{len(pairs) - MOST_NAMED} more in relations.csv"] if len(pairs) > MOST_NAMED else []
    return f"Open, with neither a proof nor a counterexample: {listed([*named, *more])}"


def _answers(findings: Findings, first: str, second: str) -> tuple[str, str]:
    """Return the answers for a pair and for its converse. They are empty for a pair that was not asked."""
    forward, backward = findings.get((first, second)), findings.get((second, first))
    return forward.dominates if forward else "", backward.dominates if backward else ""


def _whole_order(findings: Findings, order: Order) -> list[str]:
    sentences = [f"{listed(box)} are equivalent." for box in order.boxes if len(box) > 1]
    for box in order.boxes:
        for is_strict, verb in ((True, "is stronger than"), (False, "is at least as strong as")):
            weaker = [other[0] for (top, other), strict in order.edges.items() if top == box and strict == is_strict]
            if weaker:
                sentences.append(f"{box[0]} {verb} {listed(weaker)}.")
    pairs = combinations((box[0] for box in order.boxes), 2)
    incomparable = [f"{a} and {b}" for a, b in pairs if _answers(findings, a, b) == (NO, NO)]
    if len(incomparable) == 1:
        sentences.append(f"{incomparable[0]} are incomparable: each has the higher bound on some instance.")
    elif incomparable:
        but = ", but for the open ones," if order.open_pairs else ""
        sentences.append(
            f"The {len(incomparable)} pairs that no chain of these relations orders{but} are incomparable."
        )
    return sentences


def _place(findings: Findings, placed: str) -> list[str]:
    others = [second for first, second in findings if first == placed]
    answers = {name: _answers(findings, placed, name) for name in others}
    wordings = {
        (YES, YES): "is equivalent to",
        (YES, NO): "is stronger than",
        (YES, OPEN): "is at least as strong as",
        (NO, YES): "is weaker than",
        (OPEN, YES): "is at most as strong as",
        (NO, NO): "is incomparable with",
    }
    sentences = []
    for wanted, verb in wordings.items():
        if names := [name for name in others if answers[name] == wanted]:
            sentences.append(f"{placed} {verb} {listed(names)}.")
    if all(NO in pair for pair in answers.values()):
        sentences.insert(0, f"{placed} is not one of these {len(others)} shipped formulations in disguise.")
    return sentences


def _scope(findings: Findings) -> str:
    """Return what all the proofs cover, leaving aside those for all sizes."""
    proofs = [finding.proof for finding in findings.values() if finding.proof]
    by_cases = [proof for proof in proofs if proof.cases]
    if not by_cases:
        return "all sizes" if proofs else ""
    common = set.intersection(*(set(proof.cases) for proof in by_cases))
    assumptions = dict.fromkeys(assumption for proof in by_cases for assumption in proof.assumptions)
    cases = describe(sorted(common), in_full=False) if common else "the cases that relations.csv lists"
    return "; ".join([cases, *(f"provided that {assumption}" for assumption in assumptions)])
