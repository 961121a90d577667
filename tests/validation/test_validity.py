"""No bound comes from a constraint that is invalid on the instance, and a result says how sure that is."""

import pickle
import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import INPUTS, ROOT, cli, instance_of, random_instance, real, rows_of, solved, start, write

import mtzbench
from mtzbench.family_files.reader import parse_families
from mtzbench.validation.proving import prover
from mtzbench.validation.verify import require_valid

CASES = ROOT / "tests" / "cases"
BIG_M = ("-f", "mine", "--families", INPUTS / "bigm_500.toml")


def mine(keys):
    family = parse_families(f"[family.mine]\n{keys}", Path("mine.toml"))["mine"]
    return {"mine": family}


def routes(demands, capacity):
    cost = np.random.default_rng(0).integers(1, 50, (len(demands) + 1,) * 2)
    return instance_of("cvrp", cost, demands=np.array([0.0, *demands]), capacity=float(capacity))


def test_a_big_m_that_is_too_small_for_the_instance_gives_a_failed_result_with_the_counterexample():
    ring = INPUTS / "bigm500_oneway_ring.atsp.gz"
    cli("run", ring, "euclidean-n12-s1", *BIG_M, "--solver", "highs", "-o", "out", code=1)
    large, small = rows_of("out/results.csv")
    assert (large["status"], large["bound"], small["status"], small["validity"]) == ("wrong", "", "optimal", "exact")
    left, right = map(float, re.search(r"it reads (\S+) >= ([^;]+)", large["message"]).groups())
    assert left < right and "n = 510" in large["message"]
    assert "is invalid on this instance" in cli("export", ring, *BIG_M, "-o", "model.lp", code=1).stderr


def test_verify_finds_the_least_tour_that_breaks_a_big_m():
    assert "a tour with n = 502" in cli("verify", *BIG_M[2:], code=1).stdout


@pytest.mark.parametrize(("n", "status"), [(31, "optimal"), (32, "wrong")])
@pytest.mark.parametrize(
    "keys",
    [
        'inequality = "u[j] >= u[i] + 1 - 30*(1 - x[i,j])"',
        'rows = ["sum(w[j,b] for b) == u[j]"]\ncolumns."w[i,b]" = { means = "u[i]*x[i,b]", upper = 30 }',
        'rows = ["sum(p[i,j] for i) <= 29"]\ncolumns."p[i,j]" = { means = "before[i,j]", upper = 1 }',
        'inequality = "u[h] + x[i,j] + x[j,k] + x[k,h] <= 33"',
    ],
)
def test_on_a_tour_a_limit_is_proved_or_refuted_for_the_number_of_nodes(keys, n, status):
    result = solved(random_instance("atsp", n, 0), "mine", mine(keys))
    assert (result.status, result.validity) == (status, "exact" if status == "optimal" else "")


@pytest.mark.parametrize(
    ("demands", "capacity", "status", "validity"),
    [
        ([7, 11, 13, 30, 41, 8], 60, "optimal", "exact"),
        ([7, 11, 13, 30, 41, 8], 61, "wrong", ""),  # only 7 + 13 + 41 and 7 + 11 + 13 + 30 fill it
        ([10, 20, 30, 40, 50, 10], 69, "optimal", "exact"),  # no route carries more than 60
    ],
)
def test_on_routes_a_big_m_is_proved_for_the_loads_that_the_demands_can_reach(demands, capacity, status, validity):
    result = solved(routes(demands, capacity), "mine", mine('inequality = "u[j] - u[i] >= q[j] - 60*(1 - x[i,j])"'))
    assert (result.status, result.validity) == (status, validity)


def test_a_constraint_that_fails_for_one_pair_of_demands_alone_is_found():
    demands = np.random.default_rng(1).permutation(range(10, 70)).tolist()
    keys = 'inequality = "x[i,j] + x[j,1] <= 1"\nwhere = "q[i] == 23 and q[j] == 57"'
    assert solved(routes([*range(50, 60)], 200), "mine", mine(keys)).validity == "exact"
    assert solved(routes(demands, 200), "mine", mine(keys)).status == "wrong"


@pytest.mark.parametrize(("capacity", "status"), [(100, "optimal"), (101, "wrong")])
def test_a_constraint_with_sums_is_proved_or_refuted_for_the_capacity(capacity, status):
    keys = 'rows = ["sum(w[j,b] for b) == u[j]", "w[i,b] <= 100*x[i,b]"]\ncolumns."w[i,b]" = { means = "u[i]*x[i,b]" }'
    result = solved(routes([*range(5, 25)], capacity), "mine", mine(keys))
    assert result.status == status and (status == "wrong" or "proved for this instance" in result.notes[0])


@pytest.mark.parametrize(("problem", "validity"), [("cvrp", "tested"), ("atsp", "exact")])
def test_what_cannot_be_proved_is_tested_and_says_so(problem, validity):
    """The prover cannot count pairs. On a tour, one solution stands for all."""
    keys = 'problems = "both"\nconstraints = ["sum(p[i,j] for i, j) <= {}"]\n'
    keys += 'variables."p[i,j]" = {{ means = "before[i,j]" }}'
    instance = random_instance(problem, 9, 1)
    result = solved(instance, "mine", mine(keys.format("(n - 1)*(n - 2)/2")))
    assert result.validity == validity and "not proved" in result.notes[0]
    assert solved(instance, "mine", mine(keys.format(3))).status == "wrong"


@pytest.mark.parametrize("name", ["R101", *(pytest.param(name, marks=pytest.mark.slow) for name in ("C101", "RC105"))])
def test_a_big_m_for_time_is_proved_if_it_is_just_enough_and_refuted_if_it_is_1_less(name):
    instance = mtzbench.load_instance(real(f"Solomon/{name}.txt"))
    d, e, l = (instance.network().data[table] for table in "del")
    enough = np.where(np.eye(100), 0, l[1:, None] + d[1:, 1:] - e[1:]).max().round(1)
    keys = 'inequality = "t[j] >= t[i] + d[i,j] - {:.1f}*(1 - x[i,j])"'
    assert solved(instance, "mine", mine(keys.format(enough))).validity == "exact"
    assert solved(instance, "mine", mine(keys.format(enough - 1))).status == "wrong"


def test_a_family_that_fails_on_small_instances_runs_where_it_is_proved():
    path = write("mine.toml", '[family.mine]\ninequality = "u[j] >= u[i] + q[j] - 11*(1 - x[i,j])"')
    options = "-f", "mine", "--families", path, "--solver", "highs", "-o", "out"
    assert "fails verification" in cli("run", "tight-n12-s1", *options, code=1).stderr
    cli("run", "euclidean-n12-s1", "tight-n12-s1", *options, code=1)
    outcomes = [(result["status"], result["validity"]) for result in rows_of("out/results.csv")]
    assert outcomes == [("optimal", "exact"), ("wrong", "")]


def test_a_family_that_is_known_to_fail_gives_no_bound_where_it_is_only_tested():
    keys = 'constraints = ["sum(p[i,j] for i, j) <= 8"]\nvariables."p[i,j]" = { means = "before[i,j]" }'
    family = require_valid(mine(keys)["mine"], instances=["cvrp"])
    result = solved(routes([4] * 7, 12), "mine", {"mine": family})
    assert (result.status, result.bound) == ("skipped", None) and "fails on some small instances" in result.notes[0]


@pytest.mark.parametrize("problem", ["tsptw", "vrptw"])
def test_a_constraint_on_time_is_proved_or_refuted_for_the_windows(problem):
    instance = random_instance(problem, 9, 3)
    assert (
        solved(instance, "mine", mine('inequality = "t[j] >= t[i] + d[i,j] - 9999*(1 - x[i,j])"')).validity == "exact"
    )
    assert solved(instance, "mine", mine('inequality = "t[j] >= t[i] + d[i,j] - 20*(1 - x[i,j])"')).status == "wrong"


@pytest.mark.parametrize(
    "inequality",
    [
        "u[j] - u[i] >= q[j] - Q + Q*x[i,j]",
        "u[j] <= q[j]*x[1,j] + Q*(1 - x[1,j])",
        "x[i,j] + x[j,k] + x[k,h] + x[h,i] <= 3",
        "u[j] >= q[j] + sum(q[i]*x[i,j] for i)",
    ],
)
def test_a_job_does_not_prove_again_what_is_shipped_or_was_proved_for_the_run(inequality, monkeypatch):
    family = require_valid(mine(f'inequality = "{inequality}"')["mine"])
    monkeypatch.delattr(prover, "proof_of")
    result = solved(random_instance("cvrp", 8, 1), "dl+quadratic+mine", {"mine": pickle.loads(pickle.dumps(family))})
    assert (result.validity, result.verify_s, result.notes) == ("proved", None, ())


def test_a_lifted_constraint_that_forgets_waiting_is_refused():
    """With l[j] - e[i] in the place of e[j] - e[i]."""
    row = "t[j] - t[i] >= e[j] - l[i] + (min(l[j] - e[i], -d[j,i]) - e[j] + l[i])*x[j,i]"
    assert (
        "INVALID"
        in cli("verify", "--families", write("mine.toml", f'[family.mine]\ninequality = "{row}"'), code=1).stdout
    )


def test_labels_that_fall_get_advice_that_works():
    printed = cli("verify", "--families", INPUTS / "falling_labels.toml", code=1).stdout
    assert "fall along a route" in printed
    text = (INPUTS / "falling_labels.toml").read_text().replace("u[", "s[") + re.search("variables.*", printed)[0]
    assert "rules out subtours" in cli("verify", "--families", write("mine.toml", text)).stdout


def test_a_constraint_for_tours_alone_gets_advice():
    text = '[family.mine]\ninequality = "sum(x[1,j] for j) <= 1"'
    assert 'problems = "tours"' in cli("verify", "--families", write("mine.toml", text), code=1).stdout


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("flow", ["rules out subtours, overloads"]),
        ("subtour3", ["admits subtours", "On atsp it admits the subtour"]),
        ("min-fleet+subtour2", ["min-fleet+subtour2: admits subtours, overloads", "above the capacity"]),
        ("dicycle", ["rules out subtours, false orders"]),
    ],
)
def test_verify_says_what_a_formulation_rules_out(name, lines):
    printed = cli("verify", name, "--verbose").stdout
    assert [line for line in lines if line not in printed] == []


def test_a_formulation_that_is_complete_only_on_small_instances_is_skipped_on_a_large_one():
    cost = np.ones((40, 40)) * 9
    cost[np.arange(40), np.arange(1, 41) % 20 + 20 * (np.arange(40) >= 20)] = 1  # two rings
    keys = 'inequality = "u[j] - u[i] >= 2 - n + (n - 1)*x[i,j]"\nwhere = "n < 20"'
    assert solved(instance_of("atsp", cost), "mine", mine(keys), mode="mip").status == "skipped"


def test_a_family_that_needs_every_arc_gives_no_bound_where_one_is_missing():
    sparse = ("--families", CASES / "missing_arc.toml")
    sources = CASES / "missing_arc.atsp", "euclidean-n12-s1"
    cli("run", *sources, "-f", "dl+sparse", *sparse, "--solver", "highs", "-o", "out", code=1)
    missing, complete = rows_of("out/results.csv")
    assert (missing["status"], missing["bound"], complete["status"]) == ("wrong", "", "optimal")
    assert "without the arcs" in cli("verify", *sparse, code=1).stdout


@pytest.mark.parametrize(
    "keys",
    [
        'rows = ["u[j] == 1 + sum(p[i,j] for i if arc[i,j])"]\ncolumns."p[i,j]" = { means = "before[i,j]" }',
        'inequality = "sum(x[a,j] for a) + sum(1 for a if arc[a,j]) == n"',
        'inequality = "u[i] <= u[j]"\nwhere = "not arc[i,j]"',
    ],
)
def test_missing_arcs_count_wherever_a_family_speaks_of_them(keys):
    cost = np.ones((9, 9))
    cost[2, 5] = np.inf
    assert solved(instance_of("atsp", cost), "mine", mine(keys)).status == "wrong"


def test_a_chain_of_variables_takes_no_exponential_time():
    """Each of the 19 links uses the one before it three times, so evaluating it naively would never end."""
    links = [
        f'columns."p{k + 1}[i,j]" = {{ means = "(p{k}[i,j] + sum(p{k}[k,j] for k) + 0*p{k}[j,i])*x[i,j]" }}'
        for k in range(19)
    ]
    text = "\n".join(
        ['[family.mine]\ninequality = "p19[i,j] == x[i,j]"\ncolumns."p0[i,j]" = { means = "x[i,j]" }', *links]
    )
    assert mtzbench.solve(random_instance("atsp", 8, 0), "dl+mine", text, solver="highs").status == "optimal"


def test_verifying_a_family_stops_at_the_time_limit_and_shows_progress(monkeypatch):
    monkeypatch.setattr("mtzbench.validation.verify.SECONDS_BETWEEN_MESSAGES", 0)
    job = "euclidean-n12-s1", "--families", CASES / "chained_variables.toml", "-f", "pq17", "--dry-run"
    said = cli("run", *job, "--time-limit", 1e-6).stderr
    assert "Verifying pq17, 0 s so far" in said and "verifying pq17 stopped at the time limit" in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_the_verification():
    job = "euclidean-n12-s1", "--families", CASES / "chained_variables.toml", "-f", "pq17"
    with start("run", *job, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        assert "Verifying pq17" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and not Path("results").exists()


@pytest.mark.parametrize(("name", "status"), [("hull3", "skipped"), ("hull3+mtz", "optimal"), ("flow", "optimal")])
def test_constraints_over_three_customers_rule_nothing_out_among_two(name, status):
    result = solved(mtzbench.load_instance(CASES / "two_customers.vrp"), name, mode="mip")
    assert (result.status, result.objective) == (status, 101 if status == "optimal" else None)


@pytest.mark.parametrize("bad", ["x[i,j] <= 0", "x[i,j] <<= 1"])
def test_a_bad_family_stops_only_what_uses_it(bad):
    path = write("mine.toml", f'[family.good]\ninequality = "x[i,j] + x[j,i] <= 1"\n[family.bad]\ninequality = "{bad}"')
    job = "euclidean-n12-s1", "--families", path
    cli("run", *job, "-f", "good", "--dry-run")
    cli("export", *job, "-f", "good", "-o", "model.lp")
    assert mtzbench.solve(random_instance("atsp", 6, 0), "good", path, solver="highs").status == "optimal"
    assert "family bad" in cli("run", *job, "-f", "good+bad", "--dry-run", code=1).stderr


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ('inequality = "t[j] + d[j,1]*x[j,1] <= t[1]"', "t[1] is always 0, since t[j] exists for customers only"),
        ('inequality = "p[k] == 1"\ncolumns."p[k]" = { means = "before[k,k]" }', "before[k,k] is always 0"),
        ('inequality = "u[b] >= x[i,b]"', "u[1] = 0, since that variable does not exist"),
    ],
)
def test_a_counterexample_says_what_is_0_because_it_does_not_exist(keys, note):
    assert note in cli("verify", "--families", write("mine.toml", f"[family.mine]\n{keys}"), code=1).stdout


def test_not_states_the_condition_for_an_infeasible_path():
    row = 'problems = "routes"\ninequality = "x[i,j] + x[j,k] <= 1"\nwhere = '
    instance = routes([4, 5, 6, 4, 5, 3, 6], 12)
    conditions = "not path[i,j,k]", "not (q[i] + q[j] + q[k] <= Q or n < 2)", "q[i] + q[j] + q[k] > Q"
    families = [mine(f'{row}"{condition}"') for condition in conditions]
    first, *others = (solved(instance, "mine", family).bound for family in families)
    assert others == pytest.approx([first, first]) and first > solved(instance, "assignment").bound
    printed = cli(
        "families", "mine", "--toml", "--families", write("mine.toml", f'[family.mine]\n{row}"{conditions[1]}"')
    )
    assert conditions[1] in printed.stdout
