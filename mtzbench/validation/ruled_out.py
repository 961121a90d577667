"""Says whether a formulation rules out subtours, overloads and the like."""

from collections.abc import Iterator

from mtzbench.errors import NotApplicable
from mtzbench.families.formulation import Formulation
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.validation.correctness import admitted_points, sample_models
from mtzbench.validation.counterexample import instance_text


def findings(formulation: Formulation, problems: list[str]) -> Iterator[str]:
    """A sentence for each problem, and then a bad solution of each kind that is let through."""
    for problem in problems:
        kinds: dict[str, str] = {}  # of those that were tried, each with an example if it is allowed
        try:
            for model, misses in sample_models(formulation, problem):
                kinds |= {miss.kind: kinds.get(miss.kind, "") for miss in misses}
                for miss in admitted_points(model, [own for own in misses if not kinds[own.kind]]):
                    kinds[miss.kind] = kinds[miss.kind] or f"{miss.text}, on {instance_text(model.network)}"
        except NotApplicable:
            continue
        verbs = {"rules out": [own for own in kinds if not kinds[own]], "allows": [own for own in kinds if kinds[own]]}
        told = ", but ".join(f"{verb} {' and '.join(own)}" for verb, own in verbs.items() if own)
        yield f"{PROBLEMS[problem].title}: it {told}."
        yield from (f"    It lets through {example}" for example in kinds.values() if example)
