"""Advice for a family that fails verification only because it means something else."""

from collections.abc import Callable
from dataclasses import replace

from mtzbench.families.as_toml import variable_line
from mtzbench.families.family import Family
from mtzbench.language.expression import Expr, j, k, n, substitute, total
from mtzbench.language.variable import Variable, before
from mtzbench.problems.capacity import Q, q, u

_STILL_TO_SERVE = total(q[k] * before[j, k], over=k)
# How else labels may run, and what they then equal: on a tour, and on routes.
_OTHER_LABELS = {
    "fall along a route": (n - u[j], q[j] + _STILL_TO_SERVE),
    "fall to 0 along a route": (n - 1 - u[j], _STILL_TO_SERVE),
    "start at 0": (u[j] - 1, u[j] - q[j]),
    "start one higher": (u[j] + 1, u[j] + 1),
}


def hint(family: Family, passes: Callable[[Family], bool]) -> list[str]:
    if family.problems == "both" and passes(replace(family, problems="tours")):
        return ['It passes on tours. If it is meant for them alone, add: problems = "tours"']
    is_for_tours = family.problems == "tours"
    name = next(
        own for own in ("s", "label", "s1", "s2") if own not in [variable.name for variable in family.variables]
    )
    for how, lifted in _OTHER_LABELS.items() if u in family.variables else ():
        label = Variable(name, (j,), lifted[not is_for_tours], upper=n if is_for_tours else Q + 1, owner=family.name)
        constraints = tuple(
            replace(constraint, inequality=_with_label(constraint.inequality, label), on_hull=False)
            for constraint in family.constraints
        )
        if passes(replace(family, constraints=constraints)):
            return [
                f"It passes if its labels {how}. Here u[j] rises: it is the load up to and including j, and on a tour",
                f"the position of j, from 1 to n - 1. Write {name} in the place of u, and declare it as your own:",
                f"    {variable_line(label)}",
            ]
    return []


def _with_label(expr: Expr, label: Variable) -> Expr:
    return substitute(expr, lambda leaf: label[leaf.indices] if leaf.head == u else leaf)
