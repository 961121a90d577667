"""The answer for one ordered pair of formulations, with its evidence."""

from dataclasses import dataclass, field

from mtzbench.arrays import Array
from mtzbench.theory.dominance.cases import Case, describe
from mtzbench.theory.dominance.prove import Certificate
from mtzbench.theory.dominance.system import System, Terms

YES, NO, OPEN = "yes", "no", "open"


@dataclass(frozen=True)
class Theorem:
    """A dominance relation that holds for all sizes, and that is cited and not checked."""

    stronger: str
    weaker: str
    citation: str


@dataclass(frozen=True)
class CaseProof:
    """The proof for one case.

    With a theorem it has three links: `premise` shows that the first formulation dominates the theorem's stronger one,
    so the constraints of the theorem's weaker one can be added to it, and `certificate` derives the second from both.
    """

    certificate: Certificate
    theorem: Theorem | None = None
    premise: Certificate | None = None  # None if the first formulation has the constraints of the theorem's stronger
    uses_first: bool = True  # False if `certificate` needs the constraints of the theorem's weaker alone
    shared_cuts: tuple[str, ...] = ()  # cuts that the costs choose alike for both, and that are not derived


@dataclass(frozen=True)
class Proof:
    """Why one formulation dominates another. It has `cases`, or else it holds for all sizes."""

    cases: dict[Case, CaseProof] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()  # about a plug-in
    theorem: Theorem | None = None  # of a proof for all sizes; without one, the first has all the second's constraints

    def scope(self, in_full: bool = True) -> str:
        """Say what the proof covers. Without `in_full`, demands are counted and not listed."""
        if not self.cases:
            reason = self.theorem.citation if self.theorem else "having every constraint of the second"
            return f"all sizes, by {reason}"
        cited = dict.fromkeys(proof.theorem.citation for proof in self.cases.values() if proof.theorem)
        parts = [describe(sorted(self.cases), in_full), *(f"using {citation}" for citation in cited)]
        return "; ".join([*parts, *(f"provided that {assumption}" for assumption in self.assumptions)])


@dataclass(frozen=True)
class CutOff:
    """Constraints of a system that together exclude a point, and the inequality in the arcs that they add up to."""

    system: System
    multipliers: Terms
    inequality: Terms  # it says that this expression is at least 0


@dataclass(frozen=True, eq=False)
class Counterexample:
    """An instance on which the second formulation has the higher bound. Both bounds are those of `mtzbench run`."""

    case: Case
    cost: Array
    first_bound: float
    second_bound: float
    point: Array  # the first formulation's optimal x, as a matrix
    cut_off: CutOff | None  # None if no constraints that can be listed exclude the point

    @property
    def size(self) -> tuple[int, int]:
        """A key by which the smaller counterexample comes first."""
        return self.case.nodes, int(self.cost.max())


@dataclass(frozen=True)
class Finding:
    """Whether `first` dominates `second`: it has a proof, a counterexample, or neither."""

    first: str
    second: str
    proof: Proof | None = None
    counterexample: Counterexample | None = None
    note: str = ""  # why it is open

    @property
    def dominates(self) -> str:
        """`yes`, `no` or `open`."""
        return YES if self.proof else NO if self.counterexample else OPEN

    @property
    def scope(self) -> str:
        """What a `yes` covers. It is empty for another answer."""
        return self.proof.scope() if self.proof else ""
