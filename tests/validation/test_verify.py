"""Every shipped family is proved, `verify` says what is proved, and it catches what is false."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, cli, random_instance, solved, write

from mtzbench.engine.clock import Clock
from mtzbench.families.as_toml import as_toml
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import FAMILIES, NAMED, UNNAMED
from mtzbench.family_files.reader import parse_families, read_families
from mtzbench.problems.capacity import Load
from mtzbench.problems.samples import all_solutions, instance_with
from mtzbench.validation.certificates import fingerprint, shipped_certificates, unproved_claims
from mtzbench.validation.enumeration import distinct_problems, enumerate_samples
from mtzbench.validation.verify import require_valid

CASES = ROOT / "tests" / "cases"
VARIABLES = """
variables."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }
variables."p[i,j]" = { means = "before[i,j]", upper = "1" }
variables."g[a,j]" = { means = "x[a,j]*(q[j] + sum(q[k]*before[j,k] for k))" }
variables."head[k,i]" = { means = "x[1,k]*before[k,i]" }
variables."between[i,j]" = { means = "sum(before[i,k]*before[k,j] for k)" }
variables."opening[j]" = { means = "u[j]*x[1,j]" }
variables."total" = { means = "sum(q[j]*x[1,j] for j)" }
variables."share[j]" = { means = "sum(total*x[j,k] for k)" }
"""


def mine(keys):
    return parse_families(f"[family.mine]\n{keys}", Path("mine.toml"))["mine"]


def verified(keys, code, *options):
    return cli("verify", "--families", write("mine.toml", f"[family.mine]\n{keys}"), *options, code=code).stdout


@pytest.mark.parametrize(
    "name", [name for name, family in FAMILIES.items() if family.constraints or family.brings_products]
)
def test_a_shipped_family_is_proved_on_all_its_problems(name):
    assert unproved_claims(FAMILIES[name]) == []
    advice = "record the proofs with: python -m mtzbench.validation.certificates"
    assert shipped_certificates().get(name) == fingerprint(FAMILIES[name]), advice


@pytest.mark.parametrize("family", [*NAMED, *UNNAMED], ids=lambda family: family.name)
def test_a_shipped_family_holds_and_is_tight_on_small_instances(family):
    found = enumerate_samples(family, distinct_problems(family), 0, Clock())
    assert (found.counterexample, found.loose) == ([], []) and found.solutions > 100


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(family.name, marks=[] if family.name in ("dl", "mcf2") else pytest.mark.slow)
        for family in (*NAMED, *UNNAMED)
        if not family.cutset
    ],
)
def test_the_copy_of_a_shipped_family_is_proved(name):
    (copy,) = parse_families(as_toml(parse_formulation(name)), Path("copy.toml")).values()
    assert unproved_claims(copy) == []


def test_the_examples_in_the_manual_are_proved():
    """But for those that are there to show a failure."""
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    blocks = [block for page in pages for block in re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)]
    families = [one for block in blocks if "[family." in block for one in parse_families(block, Path("a")).values()]
    unproved = {family.name for family in families if unproved_claims(family)}
    assert len(families) > 2 and unproved <= {"hopeful", "big-m"}


@pytest.mark.slow
@pytest.mark.parametrize("config", ["table1", "table3", "table5", "arguments"])
def test_the_derived_families_are_proved(config):
    assert [line for family in read_families(config).values() for line in unproved_claims(family)] == []


def test_a_shipped_family_loses_its_certificate_when_it_changes(monkeypatch):
    (constraint,) = FAMILIES["subtour2"].constraints
    false = replace(constraint, inequality=constraint.inequality.args[0] <= 0)
    monkeypatch.setitem(FAMILIES, "subtour2", replace(FAMILIES["subtour2"], constraints=(false,)))
    assert solved(random_instance("atsp", 7, 0), "subtour2").status == "wrong"


@pytest.mark.parametrize(
    "inequality",
    [
        "sum(w[i,1] for i) == sum(q[i] for i)",
        "sum(g[1,j] for j) == sum(q[j] for j)",
        "sum(x[i,j] for i, j) + sum(x[j,1] for j) == n - 1",
        "sum(q[k]*p[k,j] for k if q[k] > 5) <= u[j] - q[j]",
        "sum(head[k,i] for k) + x[1,i] == 1",
        "between[i,j] <= (n - 3)*p[i,j]",
        "total == sum(opening[j] for j)",
        "share[j] >= 0",
        "u[j] >= q[j] + min(q[k] for k)*(1 - x[1,j])",
        "sum(x[j,k] for k if not arc[j,k] or q[j] + q[k] > Q) == 0",
        "u[j]/Q <= 1",
    ],
)
def test_sums_of_each_kind_are_proved(inequality):
    family = mine(f'problems = "atsp, cvrp"\nconstraints = ["{inequality}"]{VARIABLES}')
    assert unproved_claims(family) == []
    assert enumerate_samples(family, ["cvrp"], 0, Clock()).counterexample == []


@pytest.mark.parametrize(
    "keys",
    [
        (CASES / "missing_arc.toml").read_text().partition("\n")[2],
        'inequality = "u[j]*min(1/(q[j] - 7), 1) <= Q"\nproblems = "routes"',  # it divides by 0
        'inequality = "y[a,j,c] <= 1"\nvariables."y[a,j,c]" = { means = "x[a,j]*x[j,c]", upper = "q[a] + q[c]" }',
    ],
)
def test_what_fails_only_in_a_corner_is_not_proved(keys):
    assert unproved_claims(mine(keys))


def test_separation_is_told_only_of_constraints_that_hold_for_free_labels():
    """On a tour the second holds because labels differ, but the LP's labels need not."""
    inequalities = ["u[j] - u[i] >= 2 - n + (n - 1)*x[i,j]", "u[j] + u[i] >= 3"]
    family = require_valid(mine(f'problems = "tours"\nconstraints = {inequalities}'))
    assert family.proved and [constraint.on_hull for constraint in family.constraints] == [True, False]


def test_enumeration_misses_no_solution():
    """Sets of ordered lists on five elements: 501, by Lah's numbers 120 + 240 + 120 + 20 + 1."""
    assert len(set(all_solutions(instance_with("cvrp", 6, Load(np.array([0.0, 1, 1, 1, 1, 1]), 5.0))))) == 501
    assert len(set(all_solutions(instance_with("atsp", 6)))) == 120


def test_a_counterexample_can_be_checked_by_hand():
    printed = verified('inequality = "u[j] - u[i] >= q[j] - Q + (Q + 1)*x[i,j]"', 1)
    labels = {int(node): int(value) for node, value in re.findall(r"u\[(\d+)\] = (\d+)", printed)}
    i, j, left, right = map(Fraction, re.search(r"i = (\d+), j = (\d+), it reads (\S+) >= (\S+)", printed).groups())
    assert f"{i}-{j}" in re.search("solution: (.*)", printed)[1]
    assert labels[j] - labels[i] == left == right - 1


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        ('inequality = "u[j] - u[i] >= q[j] - Q + (Q + 0.000000001)*x[i,j]"', "violated"),
        ('inequality = "u[j] - u[i] >= q[j] - Q + Q*x[i,j] + (q[k] + 1)*x[i,k]"\nproblems = "routes"', "violated"),
        ('inequality = "u[j] - u[i] >= -30"\nproblems = "tours"', "a tour with n = 33"),
        ('inequality = "u[j] <= 50000"\nproblems = "tsp"', "a tour with n = 50002"),
        ('inequality = "u[j] <= 5000"\nproblems = "cvrp"', "routes with n = 2"),
        ('inequality = "sum(x[1,j] for j) <= 40"\nproblems = "mtsp"', "routes with n = 42"),
        ('inequality = "t[j] >= t[i] + d[i,j] - 500*(1 - x[i,j])"\nproblems = "vrptw"', "routes with n = 3"),
        ('inequality = "t[j] <= 500"\nproblems = "dcvrp"', "routes with n = 2"),
        ('inequality = "x[i,j] <= 0"\nwhere = "q[i] == 17*q[j] + 400"\nproblems = "routes"', "violated"),
        ('inequality = "x[1,j] + x[j,1] <= 1"\nproblems = "routes"', "violated"),
        ('inequality = "u[j] >= 0"\nwhere = "q[j] > Q"', "can its `where` be met?"),
    ],
)
def test_a_false_or_empty_family_fails(keys, shown):
    printed = verified(keys, 1)
    assert "INVALID" in printed and shown in printed


def test_a_valid_family_gets_one_line():
    (line,) = verified('problems = "tsp"\ninequality = "u[j] - u[i] >= q[j] - Q - 1 + Q*x[i,j]"', 0).splitlines()
    assert line.startswith("mine: proved for all instances; not tight (mine); admits subtours")


def test_verify_says_which_constraints_are_proved():
    inequalities = ["x[i,j] <= p[i,j]", "sum(p[i,j] for i, j) == (n - 1)*(n - 2)/2"]
    line, *details = verified(f'problems = "tsp"\nconstraints = {inequalities}{VARIABLES}', 0, "--verbose").splitlines()
    assert "only tested (mine 2), and the rest is proved" in line and "evidence, not a proof" in details[-1]
    assert details[:2] == ["    mine 1: proved on tsp", "    mine 2: NOT proved on tsp"]
