"""The 13 ways in which three customers can be linked: the antecedents of the paper's Tables 1 and 3."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from mtzbench.language.expression import Expr, add_up, i, j, k, wrap
from mtzbench.language.terms import simplified
from mtzbench.language.variable import x
from mtzbench.problems.network import Labels


@dataclass(frozen=True)
class Case:
    name: str
    linked: tuple[str, ...]  # the customers that follow one another
    antecedent: Expr  # 1 on a solution that links them so, and 0 on any other

    @property
    def arcs(self) -> list[tuple[str, str]]:
        return list(pairwise(self.linked))

    @property
    def blocks(self) -> list[tuple[str, ...]]:
        """The parts that slide freely between their least and their greatest label."""
        return [block for block in (self.linked, *((c,) for c in (i, j, k) if c not in self.linked)) if block]


_PATHS = ((i, j, k), (i, k, j), (j, i, k), (j, k, i), (k, i, j), (k, j, i))
_TAU = 1 - add_up(x[a, b] for a, b, _ in _PATHS) + add_up(x[a, b] * x[b, c] for a, b, c in _PATHS)

CASES = (
    *(Case(f"CL{number}", (a, b, c), x[a, b] * x[b, c]) for number, (a, b, c) in enumerate(_PATHS, 1)),
    *(Case(f"CL{number}", (a, b), x[a, b] * (1 - x[b, c] - x[c, a])) for number, (a, b, c) in enumerate(_PATHS, 7)),
    Case("CL13", (), _TAU),
)


def offsets(block: tuple[str, ...], labels: Labels) -> list[Expr]:
    """How far each customer's label lies above that of the first."""
    return [add_up(labels.step(*arc) for arc in pairwise(block[: place + 1])) for place in range(len(block))]


def first_label_range(block: tuple[str, ...], labels: Labels) -> tuple[Expr, Expr]:
    """Empty if no vehicle can serve the block."""
    return labels.least(block[0]), labels.most(block[-1]) - offsets(block, labels)[-1]


def consequence(case: Case, weights: Mapping[str, int], labels: Labels) -> Expr:
    """The least weighted sum of labels in this way. For u[j] - u[i] it is column 3 of Table 3."""
    least = wrap(0)
    for block in case.blocks:
        own = [weights.get(customer, 0) for customer in block]
        low, high = first_label_range(block, labels)
        least += sum(own) * (low if sum(own) > 0 else high)
        least += add_up(weight * offset for weight, offset in zip(own, offsets(block, labels), strict=True))
    return simplified(least)
