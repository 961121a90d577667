"""The dominance relations that families declare, and that `check` enforces, are proved on small instances."""

from functools import cache

import pytest

from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import NAMED, PLUGINS
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.theory.dominance import refute, subject
from mtzbench.theory.dominance.cases import Case
from mtzbench.theory.dominance.decide import Comparison

CASES = {
    "atsp": [Case(6)],
    "cvrp": [Case(4, 6, (1, 2, 3)), Case(6, 4, (1, 1, 1, 2, 2))],
}


def applies(problem, *names):
    return not any(subject.why_not_applicable(parse_formulation(name), CASES[problem][0]) for name in names)


DECLARED = [
    pytest.param(problem, relation, id=f"{problem}: {relation.stronger} >= {relation.weaker}")
    for problem in CASES
    for family in (*NAMED, *PLUGINS)
    for relation in family.dominance
    if PROBLEMS[problem].is_among(relation.problems) and applies(problem, relation.stronger, relation.weaker)
]


@cache
def comparison(problem):
    return Comparison([], CASES[problem])


def answer(problem, first, second):
    for name in (first, second):
        comparison(problem).add(parse_formulation(name))
    comparison(problem).decide([(first, second)])
    return comparison(problem).findings()[first, second].dominates


@pytest.mark.parametrize(("problem", "relation"), DECLARED)
def test_each_declared_relation_is_proved(problem, relation):
    assert answer(problem, relation.stronger, relation.weaker) == "yes"


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "relation"), [case for case in DECLARED if case.values[1].with_labels])
def test_it_stays_true_beside_more_constraints_on_the_labels(problem, relation):
    """`check` relies on that, unless the relation says otherwise."""
    assert answer(problem, f"{relation.stronger}+dl", f"{relation.stronger}+dl+{relation.weaker}") == "yes"


def test_a_false_relation_would_fail():
    assert answer("atsp", "gg", "flow") == "no"
    assert answer("atsp", "gg+dl", "gg+dl+star") == "no"


@pytest.mark.parametrize("problem", CASES)
def test_the_search_finds_no_counterexample_to_a_cited_theorem(problem):
    """`relate` takes these on trust."""
    assert comparison(problem).theorems
    for _, stronger, weaker in comparison(problem).theorems:
        for case in CASES[problem]:
            systems = stronger.describe(case).certain, weaker.describe(case).certain
            assert not list(refute.separating_costs(*systems, comparison(problem).solver, range(25)))
