"""A user's file can state whatever a shipped family does, and takes the same exact path to its bound."""

import re
from functools import cache
from pathlib import Path
from random import Random

import pytest
from helpers import bound, cli, close, random_instance, rows_of, solved, write
from oracles import optimum

from mtzbench.engine.pricing import arcs
from mtzbench.families.as_toml import as_toml
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import FAMILIES, GROUPS, NAMED, UNNAMED
from mtzbench.family_files.reader import parse_families
from mtzbench.problems.kinds import PROBLEMS

MY_FLOW = """[family.my-flow]
rows = [
  "sum(w[j,b] for b) - sum(w[i,j] for i) == q[j]",
  "q[i]*x[i,b] <= w[i,b] <= (Q - q[b])*x[i,b]",
  { row = "x[i,j] + x[j,i] <= 1", where = "q[i] + q[j] <= Q" },
]
columns."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }
"""
MY_ORDER = """[family.my-order]
problems = "tours"
rows = ["p[i,j] + p[j,i] == 1", "x[i,j] <= p[i,j]", "p[i,j] + p[j,k] + p[k,i] <= 2"]
columns."p[i,j]" = { means = "before[i,j]", upper = "1" }
"""


@cache
def families(text):
    return parse_families(text, Path("own.toml"))


@pytest.mark.parametrize(
    "name", [*(own.name for own in (*NAMED, *UNNAMED) if not own.cutset), *GROUPS, "eq7", "paths:rlt"]
)
def test_a_shipped_family_has_the_same_bounds_through_toml_and_back(name):
    own = families(cli("families", name, "--toml").stdout)
    for problem in (problem for problem in PROBLEMS if problem not in ("tsp", "mtsp")):
        instance = random_instance(problem, 7, 3)
        for base in ("dl+", "")[: 2 if problem in ("atsp", "cvrp") else 1]:
            shipped, copy = solved(instance, base + name), solved(instance, f"{base}my-{name.partition(':')[0]}", own)
            assert (copy.status, copy.bound) == (shipped.status, shipped.bound and close(shipped.bound)), (
                problem,
                copy,
            )


def test_cuts_over_sets_have_no_file():
    assert "cuts over sets" in cli("families", "dfj", "--toml", code=2).stderr


def test_every_row_that_families_prints_can_be_pasted():
    printed = cli("families", "dl+overfull+min-fleet+quadratic-bound").stdout
    rows = [line.strip() for line in printed.splitlines() if re.match(r"    (?!where|once)", line)]
    text = "[family.own]\nrows = " + repr(rows)
    assert len(families(text)["own"].constraints) == len(rows) > 12


@pytest.mark.parametrize("problem", ["atsp", "cvrp"])
def test_the_load_on_each_arc_has_the_bound_of_flow_and_solves_the_problem(problem):
    instance, own = random_instance(problem, 8, 6), families(MY_FLOW)
    assert bound(instance, "my-flow", own) == close(bound(instance, "flow+subtour2"))
    assert solved(instance, "my-flow", own, mode="mip").objective == optimum(instance)


def test_own_precedences_solve_a_tour_and_two_families_keep_their_columns_apart():
    own = families(MY_FLOW + MY_ORDER.replace("p[", "w["))
    instance = random_instance("atsp", 8, 6)
    assert solved(instance, "my-order", own, mode="mip").objective == optimum(instance)
    assert bound(instance, "my-order+my-flow", own) == close(
        bound(instance, "my-order+my-flow", families(MY_FLOW + MY_ORDER))
    )


# Valid rows and columns, from which formulations are drawn. {s} is a slack of 0 or more.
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
    for number, (rows, columns) in enumerate([PIECES[seed % len(PIECES)], *random.sample(PIECES, seed % 3)]):
        lines = [f"[family.own{number}]", f"rows = {[row.format(s=random.choice((0, 0, 1))) for row in rows]}"]
        for head, means in columns.items():
            bounds = random.choice(["", ', upper = "n*Q"', ', upper = "1e9"']) + ', lower = "-inf"' * means.startswith(
                "-"
            )
            lines.append(f'columns."{head}" = {{ means = "{means}"{bounds} }}')
        tables.append("\n".join([*lines, 'problems = "both"']))
    return families("\n".join(tables))


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= len(PIECES))) for seed in range(3 * len(PIECES))]
)
def test_lazy_equals_full_on_random_formulations(seed, monkeypatch):
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)
    own = random_families(seed)
    for problem in ("atsp", "cvrp"):
        instance, name = random_instance(problem, 8, seed), "+".join([*own, *["dl"] * (seed % 4 == 1)])
        assert bound(instance, name, own) == close(bound(instance, name, own, rows="full"))


def test_a_column_that_its_arc_does_not_bound_is_priced_exactly(monkeypatch):
    """Nothing holds this flow to the arcs in use, so it adds nothing. An LP on a few arcs alone would say otherwise."""
    monkeypatch.setattr(arcs, "FIRST_ARCS", 1)
    text = """[family.own]
    rows = ["sum(w[j,b] for b) - sum(w[i,j] for i) == q[j]", "w[i,1] <= Q*x[i,1]"]
    columns."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }"""
    for seed in range(0, 18, 3):
        instance = random_instance("atsp", 14, seed)
        assert bound(instance, "own", families(text)) == close(bound(instance, "assignment"))


def test_rows_can_use_the_problems_own_labels():
    own = families("""[family.timed]
    inequality = "t[j] - t[i] >= d[i,j]*x[i,j] + (e[j] - l[i])*(1 - x[i,j])"
    [family.ordered]
    inequality = "v[i,j] + v[j,k] + v[k,i] <= 2" """)
    limited, order = random_instance("dcvrp", 7, 1), random_instance("lop", 7, 3)
    assert bound(limited, "timed", own) == close(bound(limited, "mtz"))
    assert bound(order, "ordered", own) == close(bound(order, "dicycle"))
    assert [solved(random_instance("atsp", 5, 0), name, own).status for name in own] == ["skipped"] * 2


def test_a_file_of_families_runs_in_both_modes_and_exports():
    write("own.toml", MY_FLOW)
    job = ("tight-n12-s1", "-f", "my-flow", "--families", "own.toml")
    cli("run", *job, "--mode", "lp", "--mode", "mip", "--solver", "highs", "-o", "out")
    lp, mip = rows_of("out/results.csv")
    assert (lp["validity"], mip["objective"]) == ("tested", mip["best_known"]) and "not proved" in lp["message"]
    cli("export", *job, "-o", "model.lp")
    assert "w_2_1" in Path("model.lp").read_text()


def test_a_family_may_have_the_name_of_one_that_was_shipped_later():
    own = families('[family.star]\ninequality = "x[i,j] <= 1"')
    assert parse_formulation("star", own).families == (own["star"],) != (FAMILIES["star"],)


def test_a_file_written_by_toml_can_be_written_again():
    own = families(MY_FLOW)
    again = families(as_toml(parse_formulation("my-flow", own)))["my-my-flow"]
    assert [constraint.label for constraint in again.constraints] == [
        constraint.label for constraint in own["my-flow"].constraints
    ]


@pytest.mark.parametrize(
    ("keys", "line", "cause"),
    [
        ('rows = [\n"x[i,j] <= 1",\n"w[i,j] <= 1",\n]', 4, "A column of your own goes under `columns`"),
        ('rows = [\n"x[i,j] <= 1",\n{ row = "x[i,j] <= 1", where = "q[i]" },\n]', 4, "expected a comparison"),
        ('rows = [{ row = "x[i,j] <= 1", wher = "n > 2" }]', 2, "Did you mean where?"),
        ('rows = ["sum(x[i,j] for i in V) == 1"]', 2, "as in sum(x[i,j] for i)"),
        ('rows = ["sum(x[i,j]) == 1"]', 2, "expected 'for'"),
        ('rows = ["sum(x[i,j] for i) = 1"]', 2, "write == for an equation"),
        ('rows = ["u[i] + sum(x[i,j] for i) >= 1"]', 2, "both an index of the row and that of a sum"),
        ('rows = ["0 <= x[i,j] >= 1"]', 2, "two-sided"),
        ('rows = ["x[i,j] < 1"]', 2, "a row has one <=, >= or =="),
        ('rows = ["x[i,m] <= 1"]', 2, "from i, j, k, h, a, b, c and 1"),
        ('rows = ["before[i,j] >= x[i,j]"]', 2, "only in a column's `means`"),
        ('rows = ["x[i,j] + x[k,h] + x[a,b] <= 3"]', 2, "a row can have 4 indices"),
        ('rows = ["sum(sum(sum(x[i,j]*q[k] for i) for j) for k) >= 0"]', 2, "at most 2 sums"),
        ('rows = ["sum(x[a,j] for a)*sum(x[j,c] for c) >= 0"]', 2, "two sums of variables"),
        ('rows = ["q[i] <= Q"]', 2, "no variables"),
        ('rows = []\ncolumns."w[i,j]" = { upper = "Q" }', 3, "needs `means`"),
        ('rows = []\ncolumns."w[i,j]" = { means = "x[i,k]" }', 3, "uses k, which is not one of its indices"),
        ('rows = []\ncolumns."w[i,j]" = { means = "x[i,j]", upper = "u[i]" }', 3, "u cannot stand here"),
        ('rows = []\ncolumns."w[i,j,k,h]" = { means = "1" }', 3, "up to 3 different indices"),
        ('rows = []\ncolumns."x[i,j]" = { means = "1" }', 3, "x already has a meaning"),
        ('rows = []\ncolumns."w[i]" = { means = "__import__(1)" }', 3, "is not allowed here"),
        ('rows = []\nproblems = "trucks"', 3, "problems must be one of tours"),
        ('rows = []\ninequality = "x[i,j] <= 1"', 1, "give one of `rows`"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_named_with_its_line_and_what_would_be_accepted(keys, line, cause):
    message = cli("families", "--families", write("own.toml", f"[family.own]\n{keys}\n"), code=1).stderr
    assert f"own.toml, line {line}: family own" in message and cause in message
