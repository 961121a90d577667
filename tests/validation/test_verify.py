"""Every shipped family passes `verify`, and `verify` catches what is false."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import cli, write

from mtzbench.families.registry import NAMED, UNNAMED
from mtzbench.problems.samples import all_solutions, instance_with
from mtzbench.validation import proof
from mtzbench.validation import sample_instances as samples
from mtzbench.validation.verify import is_proved, verify

PROVED = {
    "kara", "subtour2", "subtour3", "clique", "2path-a", "2path-b", "fan-out", "fan-in",
    "quadratic", "sd-quadratic", "hull3", "fan-lifted",
    "eq33", "eq35", "eq37", "eq39",
}  # fmt: skip


@pytest.mark.parametrize("family", [*NAMED, *UNNAMED], ids=lambda family: family.name)
def test_a_shipped_family_is_valid_and_tight(family):
    verdict = verify(family)
    assert (verdict.counterexample, verdict.loose) == ("", []) and verdict.solutions > 100
    assert is_proved(family) == (family.name in PROVED)
    for constraint in (
        replace(own, problems=family.problems) if own.problems == "all" else own for own in family.constraints
    ):
        assert not constraint.on_hull or (proof.holds(constraint) and proof.is_of_hull(constraint)), constraint.label


def test_enumeration_is_whole():
    """Sets of ordered lists on five elements: 501, by Lah's numbers 120 + 240 + 120 + 20 + 1."""
    assert len(set(samples.all_routes([1] * 5, 5).solutions)) == 501
    assert len(set(all_solutions(instance_with("atsp", 6)))) == 120


def verified(keys, code):
    return cli("verify", "--families", write("own.toml", f"[family.own]\n{keys}"), code=code).stdout


def test_a_counterexample_can_be_checked_by_hand():
    printed = verified('inequality = "u[j] - u[i] >= q[j] - Q + (Q + 1)*x[i,j]"', 1)
    labels = {int(node): int(value) for node, value in re.findall(r"u\[(\d+)\] = (\d+)", printed)}
    i, j, left, right = map(Fraction, re.search(r"i = (\d+), j = (\d+), it reads (\S+) >= (\S+)", printed).groups())
    assert f"{i}-{j}" in re.search("solution: (.*)", printed)[1]
    assert labels[j] - labels[i] == left == right - 1
    assert "evidence, not a proof" in printed


@pytest.mark.parametrize(
    "keys",
    [
        'inequality = "u[j] - u[i] >= q[j] - Q + (Q + 0.000000001)*x[i,j]"',
        'inequality = "u[j] - u[i] >= q[j] - Q + Q*x[i,j] + (q[k] + 1)*x[i,k]"\nproblems = "routes"',
        'inequality = "u[j] - u[i] >= -30"\nproblems = "tours"',
        'inequality = "u[j] <= 5000"\nproblems = "routes"',
        'inequality = "x[i,j] <= 0"\nwhere = "q[i] == 17*q[j] + 400"\nproblems = "routes"',
        'inequality = "x[1,j] + x[j,1] <= 1"\nproblems = "routes"',
        'inequality = "u[j] >= 0"\nwhere = "q[j] > Q"',
    ],
)
def test_a_false_or_empty_family_fails(keys):
    assert "INVALID" in verified(keys, 1)


def test_a_slack_family_is_valid_but_not_tight():
    assert "not tight" in verified('inequality = "u[j] - u[i] >= q[j] - Q - 1 + Q*x[i,j]"', 0)
