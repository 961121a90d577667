"""List the 13 cases in which three customers can be linked, as in Tables 1 and 3 of the paper.

Either all three form a path (six cases), or two of them are joined by an arc (six cases), or no arc joins any two.
Each case is a statement of conditional logic: if its antecedent is 1, the labels obey its consequence.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from mtzbench.language.expression import Expr, add_up, i, j, k, wrap
from mtzbench.language.terms import simplified
from mtzbench.language.variable import x
from mtzbench.problems.network import Labels


@dataclass(frozen=True)
class Case:
    """One arrangement of the customers i, j and k on the routes of a solution.

    Attributes:
        name: Its name in the paper, CL1 to CL13.
        linked: The customers that directly follow one another, in their order.
        antecedent: A polynomial in x that is 1 on a solution with this arrangement, and 0 on any other.
    """

    name: str
    linked: tuple[str, ...]
    antecedent: Expr

    @property
    def arcs(self) -> list[tuple[str, str]]:
        """Return the arcs that are used among the three customers."""
        return list(pairwise(self.linked))

    @property
    def blocks(self) -> list[tuple[str, ...]]:
        """Split the customers into paths. The labels of each path can shift together, independently of the others."""
        alone: list[tuple[str, ...]] = [(customer,) for customer in (i, j, k) if customer not in self.linked]
        return [self.linked, *alone] if self.linked else alone


_PATHS = ((i, j, k), (i, k, j), (j, i, k), (j, k, i), (k, i, j), (k, j, i))
_NO_ARC = 1 - add_up(x[a, b] for a, b, _ in _PATHS) + add_up(x[a, b] * x[b, c] for a, b, c in _PATHS)

CASES = (
    *(Case(f"CL{number}", (a, b, c), x[a, b] * x[b, c]) for number, (a, b, c) in enumerate(_PATHS, 1)),
    *(Case(f"CL{number}", (a, b), x[a, b] * (1 - x[b, c] - x[c, a])) for number, (a, b, c) in enumerate(_PATHS, 7)),
    Case("CL13", (), _NO_ARC),
)


def offsets(block: tuple[str, ...], labels: Labels) -> list[Expr]:
    """Return how far the label of each customer on the path `block` lies above that of the first."""
    return [add_up(labels.step(*arc) for arc in pairwise(block[: position + 1])) for position in range(len(block))]


def first_label_range(block: tuple[str, ...], labels: Labels) -> tuple[Expr, Expr]:
    """Return the least and greatest label of the first customer on a path. They cross if no vehicle can serve it."""
    return labels.least(block[0]), labels.most(block[-1]) - offsets(block, labels)[-1]


def consequence(case: Case, weights: Mapping[str, int], labels: Labels) -> Expr:
    """Return the least value that a weighted sum of labels can take in a case.

    `weights` gives the coefficient of each index. For u[j] - u[i] the result is column 3 of the paper's Table 3.
    """
    least = wrap(0)
    for block in case.blocks:
        block_weights = [weights.get(customer, 0) for customer in block]
        low, high = first_label_range(block, labels)
        least += sum(block_weights) * (low if sum(block_weights) > 0 else high)
        least += add_up(weight * offset for weight, offset in zip(block_weights, offsets(block, labels), strict=True))
    return simplified(least)
