"""Decide from the declared dominance relations whether one formulation's LP bound is always at least another's.

A formulation is taken as the set of the labels of its constraints. That set is closed under the relations which hold
with the labels, and it dominates any formulation whose constraints it then contains.
"""

from functools import cache

from mtzbench.errors import NotApplicable, UsageError
from mtzbench.families.family import Dominates
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import NAMED
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.samples import instance_with


@cache
def is_dominated_by(weaker: str, stronger: str, problem: str) -> bool:
    """Say whether the LP bound of `weaker` is known never to beat that of `stronger` on the problem of this name.

    False means only that no such relation is known.
    """
    if problem not in PROBLEMS:
        return False
    if "+" not in stronger and _may_be_a_model(stronger.strip()):  # alone, it may even lack the degree constraints
        return weaker.strip() == stronger.strip()
    implied = _with_implied(_constraint_labels(stronger, problem), problem)
    wanted = _constraint_labels(weaker, problem)
    if wanted <= implied:
        return True
    # A relation between projections says that some labels satisfy its weaker formulation. They need not satisfy any
    # further constraint, so such a relation can only be the last step and must cover all that is wanted.
    return any(
        _constraint_labels(relation.stronger, problem) <= implied
        and wanted <= _with_implied(_constraint_labels(relation.weaker, problem), problem)
        for relation in _relations(problem)
        if not relation.with_labels
    )


def _may_be_a_model(name: str) -> bool:
    try:
        return parse_formulation(name).is_model_alone
    except UsageError:  # it is a user's
        return True


def _relations(problem: str) -> list[Dominates]:
    declared = [relation for family in NAMED for relation in family.dominance]
    return [relation for relation in declared if PROBLEMS[problem].is_among(relation.problems)]


@cache
def _with_implied(labels: frozenset[str], problem: str) -> frozenset[str]:
    """Add the labels of all constraints that those with these labels imply."""
    for relation in _relations(problem):
        if relation.with_labels and _constraint_labels(relation.stronger, problem) <= labels:
            implied = _constraint_labels(relation.weaker, problem)
            if not implied <= labels:
                return _with_implied(labels | implied, problem)
    return labels


@cache
def _constraint_labels(text: str, problem: str) -> frozenset[str]:
    """Return the labels of a formulation's constraints. A user's family, or one for other problems, counts as one."""
    network = instance_with(problem, 4).network()
    labels = set()
    for name in map(str.strip, text.split("+")):
        try:
            formulation = parse_formulation(name).on(PROBLEMS[problem])
        except (UsageError, NotApplicable):
            labels.add(f"family {name}")
            continue
        labels |= {constraint.label for constraint in formulation.constraints if network.may_have(constraint)}
        labels |= {family.cutset.label for family in formulation.families if family.cutset}
        labels |= {f"family {plugin.name}" for plugin in formulation.plugins}
    return frozenset(labels)
