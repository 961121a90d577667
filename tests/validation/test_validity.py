"""No bound comes from a row that is invalid on the instance, and a row says how sure that is."""

import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import INPUTS, cli, instance_of, random_instance, rows_of, solved, start, write

import mtzbench
from mtzbench.family_files.reader import parse_families
from mtzbench.validation.verify import Progress, with_proofs

CASES = Path(__file__).parent / "cases"
BIG_M = ("-f", "mine", "--families", INPUTS / "bigm_500.toml")


def own(keys):
    family = parse_families(f"[family.own]\n{keys}", Path("own.toml"))["own"]
    return {"own": with_proofs(family, Progress("own"))}


def routes(demands, capacity):
    cost = np.random.default_rng(0).integers(1, 50, (len(demands) + 1,) * 2)
    return instance_of("cvrp", cost, demands=np.array([0.0, *demands]), capacity=float(capacity))


def test_a_big_m_that_is_too_small_for_the_instance_gives_a_failed_row_with_the_counterexample():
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
def test_on_a_tour_the_test_is_exact(keys, n, status):
    result = solved(random_instance("atsp", n, 0), "own", own(keys))
    assert (result.status, result.validity) == (status, "exact" if status == "optimal" else "")


@pytest.mark.parametrize(
    ("demands", "capacity", "status", "validity"),
    [
        ([7, 11, 13, 30, 41, 8], 60, "optimal", "exact"),
        ([7, 11, 13, 30, 41, 8], 61, "wrong", ""),  # only 7 + 13 + 41 and 7 + 11 + 13 + 30 fill it
        ([10, 20, 30, 40, 50, 10], 69, "optimal", "tested"),  # no route carries more than 60
    ],
)
def test_on_routes_a_local_row_is_tested_at_the_loads_that_the_demands_can_reach(demands, capacity, status, validity):
    result = solved(routes(demands, capacity), "own", own('inequality = "u[j] - u[i] >= q[j] - 60*(1 - x[i,j])"'))
    assert (result.status, result.validity) == (status, validity)


def test_a_row_that_fails_for_one_pair_of_demands_alone_is_found():
    demands = np.random.default_rng(1).permutation(range(10, 70)).tolist()
    keys = 'inequality = "x[i,j] + x[j,1] <= 1"\nwhere = "q[i] == 23 and q[j] == 57"'
    assert solved(routes([*range(50, 60)], 200), "own", own(keys)).validity == "exact"
    assert solved(routes(demands, 200), "own", own(keys)).status == "wrong"


@pytest.mark.parametrize(("capacity", "status"), [(100, "optimal"), (140, "wrong")])
def test_a_row_with_sums_is_tested_at_real_solutions(capacity, status):
    keys = 'rows = ["sum(w[j,b] for b) == u[j]", "w[i,b] <= 100*x[i,b]"]\ncolumns."w[i,b]" = { means = "u[i]*x[i,b]" }'
    result = solved(routes([*range(5, 25)], capacity), "own", own(keys))
    assert result.status == status and (status == "wrong" or "tested at solutions of this instance" in result.notes[0])


@pytest.mark.parametrize("problem", ["tsptw", "vrptw"])
def test_a_row_on_time_is_tested_at_solutions_that_keep_the_windows(problem):
    instance = random_instance(problem, 9, 3)
    assert solved(instance, "own", own('inequality = "t[j] >= t[i] + d[i,j] - 9999*(1 - x[i,j])"')).validity == "tested"
    assert solved(instance, "own", own('inequality = "t[j] >= t[i] + d[i,j] - 20*(1 - x[i,j])"')).status == "wrong"


@pytest.mark.parametrize(
    "row",
    [
        "u[j] - u[i] >= q[j] - Q + Q*x[i,j]",
        "u[j] <= q[j]*x[1,j] + Q*(1 - x[1,j])",
        "x[i,j] + x[j,k] + x[k,h] + x[h,i] <= 3",
    ],
)
def test_a_row_that_is_proved_needs_no_test(row):
    result = solved(random_instance("cvrp", 8, 1), "dl+own", own(f'inequality = "{row}"'))
    assert (result.validity, result.verify_s, result.notes) == ("proved", None, ())


def test_a_lifted_row_that_forgets_waiting_is_refused():
    """With l[j] - e[i] in the place of e[j] - e[i]."""
    row = "t[j] - t[i] >= e[j] - l[i] + (min(l[j] - e[i], -d[j,i]) - e[j] + l[i])*x[j,i]"
    assert (
        "INVALID"
        in cli("verify", "--families", write("own.toml", f'[family.own]\ninequality = "{row}"'), code=1).stdout
    )


def test_labels_that_fall_get_advice_that_works():
    printed = cli("verify", "--families", INPUTS / "falling_labels.toml", code=1).stdout
    assert "fall along a route" in printed
    text = (INPUTS / "falling_labels.toml").read_text().replace("u[", "s[") + re.search("columns.*", printed)[0]
    assert "it rules out subtours" in cli("verify", "--families", write("own.toml", text)).stdout


def test_a_row_for_tours_alone_gets_advice():
    text = '[family.own]\ninequality = "sum(x[1,j] for j) <= 1"'
    assert 'problems = "tours"' in cli("verify", "--families", write("own.toml", text), code=1).stdout


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("flow", ["TSP and ATSP: it rules out subtours.", "CVRP: it rules out subtours and overloads."]),
        ("subtour3", ["TSP and ATSP: it allows subtours.", "It lets through the subtour"]),
        ("min-fleet+subtour2", ["CVRP: it allows subtours and overloads.", "above the capacity"]),
        ("dicycle", ["LOP: it rules out false orders."]),
    ],
)
def test_verify_says_what_a_formulation_rules_out(name, lines):
    printed = cli("verify", name).stdout
    assert [line for line in lines if line not in printed] == []


def test_a_formulation_that_is_complete_only_on_small_instances_is_skipped_on_a_large_one():
    cost = np.ones((40, 40)) * 9
    cost[np.arange(40), np.arange(1, 41) % 20 + 20 * (np.arange(40) >= 20)] = 1  # two rings
    keys = 'inequality = "u[j] - u[i] >= 2 - n + (n - 1)*x[i,j]"\nwhere = "n < 20"'
    assert solved(instance_of("atsp", cost), "own", own(keys), mode="mip").status == "skipped"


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
    assert solved(instance_of("atsp", cost), "own", own(keys)).status == "wrong"


def test_a_chain_of_variables_takes_no_exponential_time():
    """Each of the 19 links uses the one before it three times, so evaluating it naively would never end."""
    links = [
        f'columns."p{k + 1}[i,j]" = {{ means = "(p{k}[i,j] + sum(p{k}[k,j] for k) + 0*p{k}[j,i])*x[i,j]" }}'
        for k in range(19)
    ]
    text = "\n".join(
        ['[family.own]\ninequality = "p19[i,j] == x[i,j]"\ncolumns."p0[i,j]" = { means = "x[i,j]" }', *links]
    )
    assert mtzbench.solve(random_instance("atsp", 8, 0), "dl+own", text, solver="highs").status == "optimal"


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
    path = write("own.toml", f'[family.good]\ninequality = "x[i,j] + x[j,i] <= 1"\n[family.bad]\ninequality = "{bad}"')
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
    assert note in cli("verify", "--families", write("own.toml", f"[family.own]\n{keys}"), code=1).stdout


def test_not_states_the_condition_for_an_infeasible_path():
    row = 'problems = "routes"\ninequality = "x[i,j] + x[j,k] <= 1"\nwhere = '
    instance = routes([4, 5, 6, 4, 5, 3, 6], 12)
    conditions = "not path[i,j,k]", "not (q[i] + q[j] + q[k] <= Q or n < 2)", "q[i] + q[j] + q[k] > Q"
    families = [own(f'{row}"{condition}"') for condition in conditions]
    first, *others = (solved(instance, "own", family).bound for family in families)
    assert others == pytest.approx([first, first]) and first > solved(instance, "assignment").bound
    printed = cli("families", "own", "--toml", "--families", write("own.toml", f'[family.own]\n{row}"{conditions[1]}"'))
    assert conditions[1] in printed.stdout
