"""Units never matter: bounds and optima move exactly as the mathematics says when an instance is restated."""

import operator
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from math import ceil, floor
from pathlib import Path

import highspy
import numpy as np
import pytest
from helpers import ROOT, SOLVERS, bound, instance_of, random_instance, real, solved, with_cost
from oracles import optimum

import mtzbench
from mtzbench.errors import MtzbenchError
from mtzbench.families.formulation import parse_formulation
from mtzbench.family_files.reader import parse_families
from mtzbench.heuristic import heuristic_routes
from mtzbench.instances.best_known import contradiction
from mtzbench.instances.load import load
from mtzbench.job.export import export
from mtzbench.language import expression
from mtzbench.language.expression import Expr, i, j, k, total, wrap
from mtzbench.problems.capacity import Load, Q, q
from mtzbench.problems.instance import BestKnown
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet
from mtzbench.problems.solutions import BadSolution, checked_value
from mtzbench.problems.time import Time, e

CASES = ROOT / "tests" / "cases"
EPOCH = 1_700_000_000
OFFSET = 10**9


def decimals(values, factor=1, offset=0):
    """As a file would write them after the change."""
    change = np.vectorize(lambda value: float(Fraction(str(value)) * Fraction(str(factor)) + Fraction(str(offset))))
    return change(values)[()]


def with_clock(instance, offset):
    time = instance.component(Time)
    return instance.with_component(
        replace(time, opens=decimals(time.opens, 1, offset), closes=decimals(time.closes, 1, offset))
    )


def with_deadline(instance, deadline, nodes=0):
    closes = instance.component(Time).closes.copy()
    closes[nodes] = deadline
    return instance.with_component(replace(instance.component(Time), closes=closes))


# Each change returns two instances, and the factor and the offset that lead from the first's values to the second's.


def shift_clock(instance, seed):
    return instance, with_clock(instance, (EPOCH, 1000 * EPOCH, EPOCH + 0.1)[seed % 3]), 1, 0


def move_far_deadline(instance, seed):
    return with_deadline(instance, 1000), with_deadline(instance, (2**31 - 1, 1e15)[seed % 2]), 1, 0


def offset_costs(instance, seed):
    offset, n = (OFFSET, -OFFSET)[seed % 2], len(instance.node_ids)
    if instance.problem == "lop":
        order = instance.component(Order)
        moved = order.preference + offset * np.pad(1 - np.eye(n - 1), (1, 0))
        return instance, instance.with_component(replace(order, preference=moved)), 1, offset * (n - 1) * (n - 2) // 2
    routes = 1
    if instance.component(Fleet):  # the number of arcs must be fixed
        routes = len(solved(instance, "dl", mode="mip").routes)
        instance = instance.with_component(Fleet("exactly", routes))
    moved = with_cost(instance, instance.cost + offset * (1 - np.eye(n)))
    return instance, moved, 1, instance.sense.signed(offset * (n - 1 + routes))


def scale_costs(instance, seed):
    factor, scaled = (1e-9, 1e9)[seed % 2], instance
    if instance.component(Arcs):
        scaled = with_cost(scaled, decimals(instance.cost, factor))
    if order := instance.component(Order):
        scaled = scaled.with_component(replace(order, preference=decimals(order.preference, factor)))
    return instance, scaled, factor, 0


def scale_times(instance, seed):
    time, factor = instance.component(Time), (1e-7, 1e8, 0.1)[seed % 3]
    fields = {name: decimals(getattr(time, name), factor) for name in ("duration", "opens", "closes")}
    return instance, instance.with_component(replace(time, **fields)), 1, 0


def scale_demands(instance, seed):
    load, factor = instance.component(Load), (1e-7, 1e9, 0.1)[seed % 3]
    return (
        instance,
        instance.with_component(Load(decimals(load.demands, factor), decimals(load.capacity, factor))),
        1,
        0,
    )


def renumber(instance, seed):
    old = np.append(0, 1 + np.random.default_rng(seed).permutation(len(instance.node_ids) - 1))
    new, components = old.argsort().tolist(), []
    for component in instance.components:
        fields = {}
        for name in ("cost", "duration", "preference", "demands", "opens", "closes", "service", "coordinates"):
            if (table := getattr(component, name, None)) is not None:
                fields[name] = table[np.ix_(old, old)] if name in ("cost", "duration", "preference") else table[old]
        if isinstance(component, Order):
            fields["precedences"] = tuple((new[a], new[b]) for a, b in component.precedences)
        components.append(replace(component, **fields))
    return instance, replace(instance, components=tuple(components)), 1, 0


def problems_with(component):
    return [name for name, problem in PROBLEMS.items() if component in problem.components]


CHANGES = {
    shift_clock: problems_with("windows"),
    move_far_deadline: problems_with("windows"),
    offset_costs: list(PROBLEMS),
    scale_costs: [name for name in PROBLEMS if name != "qtsp"],  # an angle has no unit
    scale_times: problems_with("time"),
    scale_demands: problems_with("load"),
    renumber: list(PROBLEMS),
}


def invariance_cases():
    """Each change of each problem is quick on one solver and one way of writing rows, which take turns."""
    ways = [(solver, rows) for rows in ("lazy", "full") for solver in SOLVERS]
    pairs = [(change, problem) for change, problems in CHANGES.items() for problem in problems]
    for turn, (change, problem) in enumerate(pairs):
        for seed, (solver, rows) in enumerate(ways):
            marks = () if seed == turn % len(ways) else pytest.mark.slow
            name = f"{change.__name__}-{problem}-{solver}-{rows}"
            yield pytest.param(change, problem, solver, rows, seed + turn, marks=marks, id=name)


def solvable(problem, seed):
    """The first seeded instance from here on that has all its problem's components and a solution."""
    if problem == "tsp":
        cost = random_instance("atsp", 6, seed).cost
        return instance_of("tsp", cost + cost.T)
    while True:
        instance = random_instance(problem, 6, seed)
        if (instance.component(Load) or problem not in problems_with("load")) and np.isfinite(optimum(instance)):
            return instance
        seed += 1


@pytest.mark.parametrize(("change", "problem", "solver", "rows", "seed"), list(invariance_cases()))
def test_bounds_and_optima_move_as_the_mathematics_says(change, problem, solver, rows, seed):
    plain, changed, factor, offset = change(solvable(problem, seed), seed)
    name = "dl+2path" if "order" not in PROBLEMS[problem].components and seed % 2 else "dl"
    relaxed = bound(changed, name, solver=solver, rows=rows)
    assert (relaxed - offset) / factor == pytest.approx(bound(plain, name), abs=1e-4)
    result = solved(changed, name, mode="mip", solver=solver, rows=rows)
    assert result.status == "optimal", result.notes
    for value in (result.objective, result.bound):
        assert (value - offset) / factor == pytest.approx(optimum(plain), abs=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("file", "options", "name", "best"),
    [
        ("timestamps.vrp", {"fleet": "at-most", "vehicles": 2}, "mtz", 314),
        ("far_deadline.tsptw", {}, "dl", 60),
        ("cost_offset.atsp", {}, "dl", 8_000_000_309),
    ],
)
def test_files_with_large_numbers_have_their_true_optimum(file, options, name, best, solver):
    result = solved(mtzbench.load_instance(CASES / file, **options), name, mode="mip", solver=solver)
    assert (result.status, result.objective, result.bound) == ("optimal", best, best)


def test_a_window_that_is_missed_by_one_second_of_unix_time_makes_the_instance_infeasible():
    with pytest.raises(MtzbenchError, match="closes at 1700000006, and the earliest arrival is at 1700000007"):
        load(CASES / "timestamps_infeasible.tsptw")
    late = with_clock(with_deadline(narrow_tour(0), [9, 20], [1, 2]), EPOCH)  # either can be reached, but not both
    assert solved(late, "dl", mode="mip").status == "infeasible"


@pytest.mark.parametrize("rows", ["lazy", "full"])
def test_dumas_bounds_survive_unix_times_and_a_far_deadline(rows):
    shifted = with_clock(load(real("Dumas/n20w60.002.txt")), EPOCH)
    assert bound(shifted, "dl", rows=rows) == pytest.approx(223.57, abs=0.005)
    result = solved(with_deadline(load(real("Dumas/n20w20.002.txt")), 2**31 - 1), "dl", rows=rows)
    assert result.bound == pytest.approx(285.20, abs=0.005) and not result.notes


@pytest.mark.parametrize("rows", ["lazy", "full"])
def test_far_deadlines_of_some_customers_do_not_blur_the_windows_of_the_others(rows):
    """The bound falls towards a limit as these deadlines, which are big Ms, grow."""
    instance = load(real("Dumas/n20w20.002.txt"))
    near, far = (bound(with_deadline(instance, end, [0, 3, 7]), "dl", rows=rows) for end in (1e6, 1e10))
    assert far == pytest.approx(near, abs=0.02)


def test_a_depot_that_opens_ages_before_its_customers_changes_nothing():
    plain = with_clock(solvable("vrptw", 0), 500)
    plain.component(Time).opens[0] = 0
    shifted = with_clock(plain, EPOCH)
    shifted.component(Time).opens[0] = 0
    assert bound(shifted, "dl+kara") == pytest.approx(bound(plain, "dl+kara"))
    assert solved(shifted, "mtz", mode="mip").bound == optimum(plain)


def test_a_late_tour_is_no_best_known_solution():
    instance = load(CASES / "far_deadline.tsptw")
    assert instance.best_known is None and "after its window closes at 25" in instance.notes[0]


@pytest.mark.parametrize("origin", [0, EPOCH])
def test_a_route_is_checked_on_the_decimals_as_written(origin):
    def instance(deadline):
        cost = [[0, 0.1, 9], [9, 0, 0.2], [9, 9, 0]]
        return with_clock(instance_of("tsptw", cost, opens=np.zeros(3), closes=np.array([1e9, 9, deadline])), origin)

    assert checked_value(instance(0.3), ((1, 2),)) == pytest.approx(9.3)
    with pytest.raises(BadSolution, match="after its window closes"):
        checked_value(instance(0.29999 if origin else 0.299999999999999), ((1, 2),))


def test_the_heuristic_meets_tight_decimal_windows_in_unix_time():
    plain = solvable("tsptw", 0)
    assert heuristic_routes(with_clock(scale_times(plain, 2)[1], EPOCH + 0.1)) is not None


def test_a_proved_family_keeps_the_optimum_where_its_condition_is_a_tie():
    instance = load(CASES / "exact_share.vrp")
    assert mtzbench.lp_bound(instance, "dl+share", families=CASES / "exact_share.toml", solver="highs") <= 22 + 1e-9


SHARE = q[i] / Q + q[j] / Q + q[k] / Q
TENTHS = Fraction(1, 10) * q[i] + Fraction(2, 10) * q[j]


@pytest.mark.parametrize(
    ("expr", "exact"),
    [
        (SHARE > 1, lambda a, b, c: a + b + c > 100),
        (expression.equal(SHARE, 1), lambda a, b, c: a + b + c == 100),
        (expression.ceil(SHARE), lambda a, b, c: ceil(Fraction(a + b + c, 100))),
        (Expr("floor", (q[i] / Q * 100,)), lambda a, b, c: floor(a)),
        (TENTHS <= Fraction(3, 10) * q[k], lambda a, b, c: a + 2 * b <= 3 * c),
        (total(q["h"] / Q, over="h") - q[i] / Q >= wrap(Fraction(203, 100)), lambda a, b, c: 236 - a >= 203),
        (q[i] * 10**17 + q[j] > q[i] * 10**17 + q[k], lambda a, b, c: b > c),
    ],
)
def test_conditions_ceilings_and_floors_are_exact(expr, exact):
    demands = [0, 33, 56, 11, 29, 57, 14, 1, 35]
    network = instance_of("cvrp", np.ones((9, 9)), demands=np.array(demands, dtype=float), capacity=100.0).network()
    triples = np.array(list(permutations(range(1, 9), 3)))
    found = network.scope(dict(zip("ijk", triples.T, strict=True))).value(expr)
    assert found.tolist() == [exact(*operator.itemgetter(*triple)(demands)) for triple in triples]


def test_an_earliest_start_is_the_sum_of_decimals():
    cost = [[0, 0.1, 9], [9, 0, 0.2], [9, 9, 0]]
    network = instance_of("tsptw", cost, opens=np.zeros(3), closes=np.full(3, 99.0)).network()
    assert network.scope({j: np.arange(3)}).value(e[j] <= Fraction(3, 10)).all()


def test_the_order_of_factors_in_a_meaning_does_not_matter_to_pricing(monkeypatch):
    monkeypatch.setattr("mtzbench.engine.pricing.arcs.FIRST_ARCS", 1)
    instance, family = solvable("cvrp", 2), CASES / "factor_order.toml"
    lazy, full = (mtzbench.solve(instance, "crash", family, solver="highs", rows=rows) for rows in ("lazy", "full"))
    assert lazy.status == "optimal" and lazy.bound == pytest.approx(full.bound)


def family(inequality, where=None, problems="timed"):
    text = f'[family.mine]\nproblems = "{problems}"\ninequality = "{inequality}"\n'
    return text + (f'where = "{where}"\n' if where else "")


def unverified(text):
    """The families of a file, which then need to hold only on the instance that they are run on."""
    return parse_families(text, Path("mine.toml"))


def narrow_tour(origin):
    """The tour 1-2-3-4 costs 31, and no other is on time."""
    cost = np.array([[0, 1, 1, 9], [1, 0, 20, 9], [9, 10, 0, 1], [9, 9, 1, 0]])
    windows = {"opens": np.array([0.0, 0, 0, 40]), "closes": np.array([500.0, 10, 30, 60])}
    return with_clock(instance_of("tsptw", cost, **windows), origin)


@pytest.mark.parametrize(
    ("inequality", "where"),
    [
        ("x[j,1] <= 0", "l[j] <= {0} + 30"),
        ("t[j] >= {0} + 21 - 21*x[1,j]", None),
        ("t[j] >= sum(max(e[a] + d[a,j], {0} + 1)*x[a,j] for a)", None),
        ("t[j] - t[i] >= d[i,j] - (l[i] + d[i,j] - e[j])*(1 - x[i,j])", "arc[i,j]"),
    ],
)
def test_a_users_constraint_speaks_of_the_files_clock(inequality, where):
    def solution(origin):
        text = family(inequality.format(origin), where and where.format(origin))
        return solved(narrow_tour(origin), "mine", unverified(text), rows="full")

    plain, shifted = solution(0), solution(EPOCH)
    assert shifted.status == "optimal" and shifted.bound == pytest.approx(plain.bound)
    assert shifted.rows == plain.rows > solved(narrow_tour(0), "assignment", rows="full").rows


@pytest.mark.filterwarnings("ignore")
def test_a_constraint_that_is_false_on_the_files_clock_is_refused_in_its_times():
    solution = mtzbench.solve(narrow_tour(EPOCH), "dl+mine", family("t[j] <= 1000"), solver="highs")
    assert solution.status == "wrong" and "t[2] = 1700000001" in solution.message


@pytest.mark.parametrize("mode", ["lp", "mip"])
def test_a_users_condition_reads_the_limits_of_the_file(mode):
    """Each constraint is false, and would exist if its condition read a lowered limit or demands made whole."""
    timed = with_deadline(narrow_tour(0), 1e9)
    loaded = instance_of("cvrp", np.ones((4, 4)), demands=np.array([0, 0.5, 0, 0.25]), capacity=1e6)
    for instance, where in ((timed, "l[1] < 999999"), (loaded, "Q < 999999 or q[j] > 0.5")):
        text = family("x[1,j] + x[j,1] <= 0", where, instance.problem)
        assert solved(instance, "dl+mine", unverified(text), mode=mode).status == "optimal"


@pytest.mark.filterwarnings("ignore")
def test_a_users_constant_is_in_the_files_unit_of_load():
    instance = instance_of("cvrp", np.ones((4, 4)), demands=np.array([0, 0.5, 0.5, 0.25]), capacity=1.5)
    proved_for_whole_demands = family("u[j] >= 1", problems="routes")
    assert mtzbench.solve(instance, "dl+mine", proved_for_whole_demands, solver="highs").status == "wrong"


@pytest.mark.filterwarnings("ignore")
def test_values_are_in_the_files_units():
    times = mtzbench.solve(narrow_tour(EPOCH), "dl+kara", mode="mip", solver="highs").values("t")
    assert times[1:3].tolist() == pytest.approx([EPOCH + 1, EPOCH + 21], abs=1e-4)
    instance = instance_of("cvrp", np.ones((3, 3)), demands=np.array([0, 0.25, 0.25]), capacity=0.5)
    solution = mtzbench.solve(instance, "mtz", mode="mip", solver="highs", rows="full")
    assert sorted(solution.values("u")[1:]) == pytest.approx([0.25, 0.5])


@pytest.mark.parametrize(("file", "best"), [("timestamps.vrp", 314), ("cost_offset.atsp", 8_000_000_309)])
def test_an_exported_model_has_the_files_optimum(file, best, tmp_path):
    options = {"fleet": "at-most", "vehicles": 2} if file.endswith("vrp") else {}
    notes = export(
        mtzbench.load_instance(CASES / file, **options), parse_formulation("mtz"), tmp_path / "m.mps", True, False
    )
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(tmp_path / "m.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(best, abs=0.01)
    assert any("count from 1700000000" in note for note in notes) == bool(options)


@pytest.mark.parametrize(("cutoff", "status"), [(8_000_000_300, "time_limit"), (8_000_000_310, "optimal")])
def test_a_cutoff_is_in_the_files_costs(cutoff, status):
    parameters = {"gurobi": {"Cutoff": cutoff}}
    result = solved(load(CASES / "cost_offset.atsp"), "dl", mode="mip", solver="gurobi", parameters=parameters)
    assert (result.status, result.bound) == (status, min(cutoff, 8_000_000_309))


def test_a_start_is_taken_in_unix_time():
    result = solved(narrow_tour(EPOCH), "dl", mode="mip", start=((1, 2, 3),))
    assert result.objective == 31 and not result.notes


@pytest.mark.parametrize("mode", ["lp", "mip"])
def test_windows_that_are_ages_apart_are_not_called_proven(mode):
    instance = with_deadline(narrow_tour(0), EPOCH + 60, [0, 3])
    instance.component(Time).opens[3] = EPOCH
    result = solved(instance, "dl", mode=mode)
    assert (result.status, result.stopped_by, result.bound) == ("time_limit", "precision", None)
    assert "more than a solver can resolve" in result.notes[0]
    with pytest.raises(MtzbenchError, match="not proven"):
        mtzbench.lp_bound(instance, "dl", solver="highs")


def test_a_users_variable_that_holds_unix_times_is_not_called_proven():
    text = family("w[i,b] <= l[i]*x[i,b]") + 'columns."w[i,b]" = { means = "t[i]*x[i,b]" }'
    assert solved(narrow_tour(0), "dl+mine", unverified(text)).status == "optimal"
    assert solved(narrow_tour(EPOCH), "dl+mine", unverified(text)).stopped_by == "precision"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("size", [1e7, 1e9, 1e13])
@pytest.mark.parametrize("problem", ["atsp", "cvrp"])
def test_costs_with_many_digits_are_solved_exactly_or_not_called_optimal(problem, size, solver):
    """These large parts of the costs are not paid by every solution, so no normal form removes them."""
    plain = solvable(problem, 2)
    large = np.random.default_rng(1).integers(1, 4, plain.cost.shape) if problem == "atsp" else 1
    instance = with_cost(plain, (plain.cost + size * large) * (1 - np.eye(plain.n)))
    result = solved(instance, "mtz", mode="mip", solver=solver)
    if size > 1e7 and result.status != "optimal":
        assert result.stopped_by == "precision" and result.bound is None and result.objective >= optimum(instance)
    else:
        assert result.objective == result.bound == optimum(instance)


def test_a_contradiction_is_seen_in_any_unit_of_cost():
    assert contradiction(BestKnown(2.6e-7, False, "solution file"), 9e-7, None, False)
    assert contradiction(BestKnown(8_000_000_316, True, "catalog"), None, 8_000_000_309, False)
