"""A user's file can state whatever a shipped family does, and takes the same exact path to its bound."""

import re
from functools import cache
from pathlib import Path
from random import Random

import pytest
from helpers import bound, cli, close, random_instance, rows_of, solved, write
from oracles import optimum

from mtzbench.campaign.identity import definition_of
from mtzbench.engine.pricing import arcs
from mtzbench.families.as_toml import as_toml
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import FAMILIES, GROUPS, NAMED, UNNAMED
from mtzbench.family_files.reader import parse_families
from mtzbench.problems.kinds import PROBLEMS

MY_FLOW = """[family.my-flow]
constraints = [
  "sum(w[j,b] for b) - sum(w[i,j] for i) == q[j]",
  "q[i]*x[i,b] <= w[i,b] <= (Q - q[b])*x[i,b]",
  { constraint = "x[i,j] + x[j,i] <= 1", where = "q[i] + q[j] <= Q" },
]
variables."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }
"""
MY_ORDER = """[family.my-order]
problems = "tours"
constraints = ["p[i,j] + p[j,i] == 1", "x[i,j] <= p[i,j]", "p[i,j] + p[j,k] + p[k,i] <= 2"]
variables."p[i,j]" = { means = "before[i,j]", upper = "1" }
"""


@cache
def families(text):
    return parse_families(text, Path("mine.toml"))


@pytest.mark.parametrize(
    "name", [*(family.name for family in (*NAMED, *UNNAMED) if not family.cutset), *GROUPS, "eq7", "paths:rlt"]
)
def test_a_shipped_family_has_the_same_bounds_through_toml_and_back(name):
    user_families = families(cli("families", name, "--toml").stdout)
    for problem in (problem for problem in PROBLEMS if problem not in ("tsp", "mtsp")):
        instance = random_instance(problem, 7, 3)
        for prefix in ("dl+", "") if problem in ("atsp", "cvrp") else ("dl+",):
            shipped, copy = (
                solved(instance, prefix + name),
                solved(instance, f"{prefix}my-{name.partition(':')[0]}", user_families),
            )
            assert (copy.status, copy.bound) == (shipped.status, shipped.bound and close(shipped.bound)), (
                problem,
                copy,
            )


def test_cut_set_inequalities_have_no_file():
    assert "cut-set inequalities" in cli("families", "dfj", "--toml", code=2).stderr


def test_every_constraint_that_families_prints_can_be_pasted():
    printed = cli("families", "dl+overfull+min-fleet+quadratic-bound").stdout
    constraints = [line.strip() for line in printed.splitlines() if re.match(r"    (?!where|once)", line)]
    text = "[family.mine]\nconstraints = " + repr(constraints)
    assert len(families(text)["mine"].constraints) == len(constraints) > 12


@pytest.mark.parametrize("problem", ["atsp", "cvrp"])
def test_the_load_on_each_arc_has_the_bound_of_flow_and_solves_the_problem(problem):
    instance, user_families = random_instance(problem, 8, 6), families(MY_FLOW)
    assert bound(instance, "my-flow", user_families) == close(bound(instance, "flow+subtour2"))
    assert solved(instance, "my-flow", user_families, mode="mip").objective == optimum(instance)


def test_a_users_precedences_solve_a_tour_and_two_families_keep_their_variables_apart():
    user_families = families(MY_FLOW + MY_ORDER.replace("p[", "w["))
    instance = random_instance("atsp", 8, 6)
    assert solved(instance, "my-order", user_families, mode="mip").objective == optimum(instance)
    assert bound(instance, "my-order+my-flow", user_families) == close(
        bound(instance, "my-order+my-flow", families(MY_FLOW + MY_ORDER))
    )


# Valid constraints and variables, from which formulations are drawn. {s} is a slack of 0 or more.
PIECES = [
    (["sum(w[j,b] for b) - sum(w[i,j] for i) == q[j]", "w[i,b] <= (Q - q[b] + {s})*x[i,b]"], {"w[i,b]": "u[i]*x[i,b]"}),
    (["sum(w[j,b] for b) - sum(w[i,j] for i) == q[j]", "w[i,b] >= (q[i] - {s})*x[i,b]"], {"w[i,b]": "u[i]*x[i,b]"}),
    (
        [
            "sum(w[j,b] for b) == u[j]",
            "sum(w[i,j] for i) == u[j] - q[j]",
            "w[i,j] + w[j,i] <= Q*(x[i,j] + x[j,i]) + {s}",
        ],
        {"w[i,b]": "u[i]*x[i,b]"},
    ),
    (
        [
            "f[a,j] + g[a,j] == Q*x[a,j]",
            "sum(f[a,j] for a) == u[j]",
            "sum(f[j,k] - q[k]*x[j,k] for k) <= u[j]",
            "sum(f[j,k] - q[k]*x[j,k] for k) >= u[j] - (Q + {s})*x[j,1]",
        ],
        {"f[a,j]": "u[j]*x[a,j]", "g[a,j]": "(Q - u[j])*x[a,j]"},
    ),
    (["x[i,j] + x[j,k] + x[k,h] + x[h,i] <= 3"], {}),
    (["x[i,j] + x[j,i] + x[j,k] + x[k,j] + x[k,h] + x[h,k] <= 3", "x[i,j] + x[j,i] <= 1"], {}),
    (["u[h] - u[i] >= q[h] - Q + (Q + q[j] + q[k])*(x[i,j] + x[j,k] + x[k,h] - 2) - {s}"], {}),
    (["p[i,j] + p[j,i] <= 1", "x[i,j] <= p[i,j]", "p[i,j] + p[j,k] - p[i,k] <= 1"], {"p[i,j]": "before[i,j]"}),
    (
        ["u[j] >= q[j] + sum(q[i]*p[i,j] for i)", "p[i,j] >= x[i,j]", "p[i,k] >= p[i,j] + x[j,k] - 1"],
        {"p[i,j]": "before[i,j]"},
    ),
    (
        ["sum(z[a,j,c] for c) == x[a,j]", "sum(z[a,j,c] for a) == x[j,c]", "z[i,j,k] + z[k,i,j] <= x[i,j]"],
        {"z[a,j,c]": "x[a,j]*x[j,c]"},
    ),
    (
        ["sum(z[i,j,k] for k) >= x[i,j] - x[j,1] - {s}*x[i,j]", "z[i,j,k] <= x[j,k]", "z[i,j,k] + x[k,i] <= 1"],
        {"z[i,j,k]": "x[i,j]*x[j,k]"},
    ),
    (
        [
            "sum(r[i,j,c] for i, c) == u[j] - q[j]",
            "r[i,j,c] <= Q*x[i,j]",
            "sum(r[i,j,c] for c) >= u[i] - Q*(1 - x[i,j])",
        ],
        {"r[i,j,c]": "u[i]*x[i,j]*x[j,c]"},
    ),
    (
        ["first[j] == q[j]*x[1,j]", "u[j] <= first[j] + Q*(1 - x[1,j])", "total == sum(first[j] for j)"],
        {"first[j]": "u[j]*x[1,j]", "total": "sum(q[j]*x[1,j] for j)"},
    ),
    (["s[i] - s[j] >= q[j] - (Q + {s})*(1 - x[i,j])", "s[j] <= -q[j]", "s[j] >= -Q"], {"s[j]": "-u[j]"}),
    (["x[a,j] + x[j,a] + x[j,k] + x[k,j] <= 2 + {s}", "u[j] >= u[a] + q[j] - Q*(1 - x[a,j])"], {}),
]


def random_families(seed):
    random, tables = Random(seed), []
    for number, (constraints, variables) in enumerate([PIECES[seed % len(PIECES)], *random.sample(PIECES, seed % 3)]):
        lines = [
            f"[family.mine{number}]",
            f"constraints = {[text.format(s=random.choice((0, 0, 1))) for text in constraints]}",
        ]
        for head, means in variables.items():
            bounds = random.choice(["", ', upper = "n*Q"', ', upper = "1e9"'])
            if means.startswith("-"):
                bounds += ', lower = "-inf"'
            lines.append(f'variables."{head}" = {{ means = "{means}"{bounds} }}')
        tables.append("\n".join([*lines, 'problems = "both"']))
    return families("\n".join(tables))


@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, marks=pytest.mark.slow if seed >= len(PIECES) else ()) for seed in range(3 * len(PIECES))],
)
def test_lazy_equals_full_on_random_formulations(seed, monkeypatch):
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)
    user_families = random_families(seed)
    for problem in ("atsp", "cvrp"):
        instance = random_instance(problem, 8, seed)
        name = "+".join([*user_families, "dl"] if seed % 4 == 1 else user_families)
        assert bound(instance, name, user_families) == close(bound(instance, name, user_families, rows="full"))


def test_a_variable_that_its_arc_does_not_bound_is_priced_exactly(monkeypatch):
    """Nothing holds this flow to the arcs in use, so it adds nothing. An LP on a few arcs alone would say otherwise."""
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)
    text = """[family.mine]
    constraints = ["sum(w[j,b] for b) - sum(w[i,j] for i) == q[j]", "w[i,1] <= Q*x[i,1]"]
    variables."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }"""
    for seed in range(0, 18, 3):
        instance = random_instance("atsp", 14, seed)
        assert bound(instance, "mine", families(text)) == close(bound(instance, "assignment"))


def test_constraints_can_use_the_problems_own_labels():
    user_families = families("""[family.timed]
    inequality = "t[j] - t[i] >= d[i,j]*x[i,j] + (e[j] - l[i])*(1 - x[i,j])"
    [family.ordered]
    inequality = "v[i,j] + v[j,k] + v[k,i] <= 2" """)
    limited, order = random_instance("dcvrp", 7, 1), random_instance("lop", 7, 3)
    assert bound(limited, "timed", user_families) == close(bound(limited, "mtz"))
    assert bound(order, "ordered", user_families) == close(bound(order, "dicycle"))
    assert [solved(random_instance("atsp", 5, 0), name, user_families).status for name in user_families] == [
        "skipped"
    ] * 2


def test_a_file_of_families_runs_in_both_modes_and_exports():
    write("mine.toml", MY_FLOW)
    job = ("tight-n12-s1", "-f", "my-flow", "--families", "mine.toml")
    cli("run", *job, "--mode", "lp", "--mode", "mip", "--solver", "highs", "-o", "out")
    lp, mip = rows_of("out/results.csv")
    assert (lp["validity"], mip["objective"]) == ("proved", mip["best_known"]) and not lp["message"]
    cli("export", *job, "-o", "model.lp")
    assert "w_2_1" in Path("model.lp").read_text()


@pytest.mark.parametrize(
    ("new", "old"), [("constraints =", "rows ="), ("constraint =", "row ="), ("variables.", "columns.")]
)
def test_the_older_spelling_of_a_key_gives_the_same_cache_key(new, old):
    texts = (MY_FLOW, MY_FLOW.replace(new, old))
    first, second = (definition_of(parse_formulation("my-flow", families(text))) for text in texts)
    assert texts[0] != texts[1] and first == second


def test_toml_is_written_with_the_new_keys():
    written = cli("families", "flow", "--toml").stdout
    assert "constraints = [" in written and ' constraint = "' in written and 'variables."f[a,j]"' in written
    assert not re.search(r"\b(rows?|columns)\b", written)


def test_a_family_may_have_the_name_of_one_that_was_shipped_later():
    user_families = families('[family.star]\ninequality = "x[i,j] <= 1"')
    assert parse_formulation("star", user_families).families == (user_families["star"],) != (FAMILIES["star"],)


def test_a_file_written_by_toml_can_be_written_again():
    user_families = families(MY_FLOW)
    again = families(as_toml(parse_formulation("my-flow", user_families)))["my-my-flow"]
    assert [constraint.label for constraint in again.constraints] == [
        constraint.label for constraint in user_families["my-flow"].constraints
    ]


@pytest.mark.parametrize(
    ("keys", "line", "cause"),
    [
        ('constraints = [\n"x[i,j] <= 1",\n"w[i,j] <= 1",\n]', 4, "of your own goes under `"),
        (
            'constraints = [\n"x[i,j] <= 1",\n{ constraint = "x[i,j] <= 1", where = "q[i]" },\n]',
            4,
            "expected a comparison",
        ),
        ('constraints = [{ constraint = "x[i,j] <= 1", wher = "n > 2" }]', 2, "Did you mean where?"),
        ('constraints = ["sum(x[i,j] for i in V) == 1"]', 2, "as in sum(x[i,j] for i)"),
        ('constraints = ["sum(x[i,j]) == 1"]', 2, "expected 'for'"),
        ('constraints = ["sum(x[i,j] for i) = 1"]', 2, "write == for an equation"),
        ('constraints = ["u[i] + sum(x[i,j] for i) >= 1"]', 2, "both an index of the constraint and that of a sum"),
        ('constraints = ["0 <= x[i,j] >= 1"]', 2, "two-sided"),
        ('constraints = ["x[i,j] < 1"]', 2, "has one <=, >= or =="),
        ('constraints = ["x[i,m] <= 1"]', 2, "from i, j, k, h, a, b, c and 1"),
        ('constraints = ["before[i,j] >= x[i,j]"]', 2, "`means`"),
        ('constraints = ["x[i,j] + x[k,h] + x[a,b] <= 3"]', 2, "a constraint can have 4 indices"),
        ('constraints = ["sum(sum(sum(x[i,j]*q[k] for i) for j) for k) >= 0"]', 2, "at most 2 sums"),
        ('constraints = ["sum(x[a,j] for a)*sum(x[j,c] for c) >= 0"]', 2, "two sums of variables"),
        ('constraints = ["q[i] <= Q"]', 2, "no variables"),
        ('constraints = []\nvariables."w[i,j]" = { upper = "Q" }', 3, "needs `means`"),
        ('constraints = []\nvariables."w[i,j]" = { means = "x[i,k]" }', 3, "uses k, which is not one of its indices"),
        ('constraints = []\nvariables."w[i,j]" = { means = "x[i,j]", upper = "u[i]" }', 3, "u cannot stand here"),
        ('constraints = []\nvariables."w[i,j,k,h]" = { means = "1" }', 3, "up to 3 different indices"),
        ('constraints = []\nvariables."x[i,j]" = { means = "1" }', 3, "x already has a meaning"),
        ('constraints = []\nvariables."w[i]" = { means = "__import__(1)" }', 3, "is not allowed here"),
        ("constraints = []\nrows = []", 3, "`rows` is an older spelling of `constraints`, and both are given"),
        ("rows = []\ncolumns = {}\nvariables = {}", 3, "`columns` is an older spelling of `variables`"),
        ('rows = [\n"u[j] >= 0",\n{ row = "u[j] >= 1", constraint = "u[j] >= 1" },\n]', 4, "keep only `constraint`"),
        ('rows = [\n"x[i,j] <= 1",\n{ row = "q[i] <= Q" },\n]', 4, "the constraint has no variables"),
        ('rows = []\ncolumns."w[i,j]" = { upper = "Q" }', 3, 'as in variables."w[i,b]"'),
        ("constrains = []", 2, "Did you mean constraints?"),
        ('constraints = []\nproblems = "trucks"', 3, "problems must be one of tours"),
        ('constraints = []\ninequality = "x[i,j] <= 1"', 1, "give one of `constraints`"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_named_with_its_line_and_what_would_be_accepted(keys, line, cause):
    message = cli("families", "--families", write("mine.toml", f"[family.mine]\n{keys}\n"), code=1).stderr
    assert f"mine.toml, line {line}: family mine" in message and cause in message
