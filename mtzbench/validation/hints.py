"""Advice for a family that fails verification only because its author meant something else by it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mtzbench.families.as_toml import variable_line
from mtzbench.families.family import Family
from mtzbench.language.expression import Expr, j, k, n, substitute, total
from mtzbench.language.variable import Variable, before
from mtzbench.problems.capacity import Q, q, u


class _Convention(NamedTuple):
    """Another way in which labels may run, and what a label then equals."""

    description: str
    on_a_tour: Expr
    on_routes: Expr


_STILL_TO_SERVE = total(q[k] * before[j, k], over=k)
_CONVENTIONS = (
    _Convention("fall along a route", n - u[j], q[j] + _STILL_TO_SERVE),
    _Convention("fall to 0 along a route", n - 1 - u[j], _STILL_TO_SERVE),
    _Convention("start at 0", u[j] - 1, u[j] - q[j]),
    _Convention("start one higher", u[j] + 1, u[j] + 1),
)


def hint(family: Family, passes: Callable[[Family], bool]) -> list[str]:
    """Return the lines of advice for an invalid family, if a small change to it `passes`, or else none."""
    if family.problems == "both" and passes(replace(family, problems="tours")):
        return ['It passes on a single tour. If it is meant for the TSP alone, add: problems = "tours"']
    if u not in family.variables:
        return []
    taken = {variable.name for variable in family.variables}
    name = next(name for name in ("s", "label", *(f"s{number}" for number in range(1, 30))) if name not in taken)
    for convention in _CONVENTIONS:
        if family.problems == "tours":
            label = Variable(name, (j,), convention.on_a_tour, upper=n, owner=family.name)
        else:
            label = Variable(name, (j,), convention.on_routes, upper=Q + 1, owner=family.name)
        if passes(_with_label(family, label)):
            return [
                f"It passes if its labels {convention.description}. Here u[j] rises: it is the load up to and",
                "including j, and on a tour the position of j, from 1 to n - 1.",
                f"Write {name} in the place of u, and declare it as your own:",
                f"    {variable_line(label)}",
            ]
    return []


def _with_label(family: Family, label: Variable) -> Family:
    def relabelled(leaf: Expr) -> Expr:
        return label[leaf.indices] if leaf.head == u else leaf

    constraints = tuple(
        replace(constraint, inequality=substitute(constraint.inequality, relabelled), on_hull=False)
        for constraint in family.constraints
    )
    return replace(family, constraints=constraints)
