"""The orders that LP bounds must obey, whatever the instance. Each family declares its own."""

from functools import cache

from mtzbench.errors import NotApplicable, UsageError
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import NAMED
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.samples import instance_with

Parts = frozenset[str]


@cache
def is_dominated_by(weaker: str, stronger: str, problem: str) -> bool:
    """Whether the first formulation's bound is known never to be the stronger of the two."""
    if problem not in PROBLEMS:
        return False
    held, wanted = _with_implied(_parts(stronger, problem), problem), _parts(weaker, problem)
    # Such an order says that labels exist for the weaker rows, and nothing about further rows on those labels.
    alone = [order for family in NAMED for order in family.dominance if not order.rows]
    return wanted <= held or any(
        PROBLEMS[problem].is_among(order.problems)
        and _parts(order.stronger, problem) <= held
        and wanted <= _with_implied(_parts(order.weaker, problem), problem)
        for order in alone
    )


@cache
def _with_implied(held: Parts, problem: str) -> Parts:
    for order in (order for family in NAMED for order in family.dominance):
        if order.rows and PROBLEMS[problem].is_among(order.problems):
            if _parts(order.stronger, problem) <= held and not _parts(order.weaker, problem) <= held:
                return _with_implied(held | _parts(order.weaker, problem), problem)
    return held


@cache
def _parts(text: str, problem: str) -> Parts:
    """The labels of its inequalities. A user's family counts as one, and so does one that is not for this problem."""
    network = instance_with(problem, 4).network()
    parts = set()
    for name in map(str.strip, text.split("+")):
        try:
            formulation = parse_formulation(name).on(PROBLEMS[problem])
        except (UsageError, NotApplicable):
            parts.add(f"own {name}")
            continue
        parts |= {constraint.label for constraint in formulation.constraints if network.may_have(constraint)}
        parts |= {family.cutset.label for family in formulation.families if family.cutset}
    return frozenset(parts)
