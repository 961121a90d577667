"""Describe a family to a reader: its variables, and its constraints under headings that say where they apply."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from mtzbench.families.as_toml import declared_variables, written_constraints
from mtzbench.families.family import Family
from mtzbench.families.paper import TOUR_CASES
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS
from mtzbench.language.printing import standard_form, text, variable_text
from mtzbench.language.variable import x
from mtzbench.plugins.declaration import AN_OPTIMUM, Plugin
from mtzbench.problems.capacity import for_tours
from mtzbench.problems.kinds import PROBLEMS, Problem, scope_text
from mtzbench.problems.time import t


@dataclass(frozen=True)
class Formula:
    """A variable's declaration or a constraint, as text in the language of users' families."""

    heading: str
    text: str
    where: str = ""


@dataclass(frozen=True)
class Description:
    """A family as plain text, which a results folder can store.

    Attributes:
        name: The family's name.
        summary: A phrase that says what it is.
        source: A citation, or the name of a user's file.
        scope: The problems that it applies to, in words.
        formulas: Its variables and then its constraints.
        remark: What else a reader must know, such as why there are no formulas.
    """

    name: str
    summary: str
    source: str
    scope: str
    formulas: tuple[Formula, ...] = ()
    remark: str = ""


def describe(family: Family, linearisation: str | None, problems: Sequence[Problem] = ()) -> Description:
    """Return the description of a family, with only the constraints that apply to one of `problems` if any do."""
    constraints = written_constraints(family, linearisation)
    problems = [problem for problem in problems if problem.is_among(family.problems)] or list(PROBLEMS.values())
    applicable = [each for each in constraints if any(_applies(each, problem) for problem in problems)] or constraints
    formulas = [Formula("variable", variable_text(variable)) for variable in declared_variables(family, applicable)]
    has_tours = any(problem.is_among("tours") and not problem.is_among("timed") for problem in problems)
    for constraint in applicable:
        for heading, form in headed_forms(family, constraint, has_tours):
            formulas.append(Formula(heading, text(form.inequality), text(form.where)))
    remarks = _plugin_remarks(family.plugin) if family.plugin else []
    if family.cutset:
        inequality, _, which_sets = family.cutset.text.partition(", where ")
        formulas.append(Formula("for sets S of customers", inequality, which_sets))
        remarks.append("These cut-set inequalities are not listed in the model, but separated when they are violated.")
    if family.takes_linearisation and linearisation:
        how = "stay products" if linearisation == "native" else f"have the linearisation :{linearisation}"
        remarks.append(f"Products of two arcs {how}.")
    scope = scope_text(family.problems)
    return Description(family.name, family.summary, family.source, scope, tuple(formulas), " ".join(remarks))


def headed_forms(family: Family, constraint: Constraint, for_tsp: bool = True) -> Iterator[tuple[str, Constraint]]:
    """Yield a constraint under its heading, and with `for_tsp` its special case for the TSP if the paper has one."""
    numbers = [number for number, general in TOUR_CASES.items() if constraint.label.startswith(f"({general})")]
    has_special_case = for_tsp and bool(numbers) and constraint.problems != "routes"
    if family.problems != "tours" or not has_special_case:
        scope = "timed" if constraint.problems == "all" and t in constraint.variables else constraint.problems
        if scope in ("all", family.problems):
            yield constraint.label, constraint
        else:
            yield f"{constraint.label}, for {scope_text(scope)}", constraint
    if has_special_case:
        inequality = for_tours(constraint.inequality)
        if len(constraint.indices) > 1:
            inequality = standard_form(inequality)
        heading = f"({numbers[0]}), for the TSP: {constraint.label} at q = 1 and Q = n - 1"
        yield heading, replace(constraint, inequality=inequality, where=ALWAYS)


def _plugin_remarks(plugin: Plugin) -> list[str]:
    """Say what a plug-in is, since it has no formulas, and quote its docstring after the first line."""
    if plugin.kind == "model":
        remarks = ["It is a model that a Python function builds. On its own it is measured with nothing added."]
    else:
        remarks = ["These cuts are separated by a Python function."]
    if plugin.edges:
        remarks.append("It is stated on undirected edges.")
    if plugin.keeps == AN_OPTIMUM:
        remarks.append("It cuts off some solutions on purpose, and keeps an optimum.")
    details = (inspect.getdoc(plugin.function) or "").partition("\n")[2].split()
    if details:
        remarks.append(" ".join(details))
    return remarks


def _applies(constraint: Constraint, problem: Problem) -> bool:
    if t in constraint.variables and not problem.is_among("timed"):
        return False
    if x in constraint.variables and not problem.is_among("both"):
        return False
    return problem.is_among(constraint.problems)
