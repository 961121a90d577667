"""A plug-in's model is tested, and then solved and joined like any other formulation."""

import highspy
import numpy as np
import pytest
from helpers import SOLVERS, bound, close, grid, instance_of, random_instance, solved, write
from plugin_examples import MODELS, SYSTEMS, mistaken, mtz, solution

import mtzbench
from mtzbench.families.from_plugins import families_of
from mtzbench.problems.samples import all_solutions
from mtzbench.problems.solutions import checked_value

TOUR, SYMMETRIC, ROUTES = "asymmetric-n12-s1", "euclidean-n12-s1", "tight-n12-s1"
SMALL = instance_of("tsp", mtzbench.load_instance(SYMMETRIC).cost[:7, :7])


def optimum(instance):
    """By enumeration."""
    solutions = all_solutions(instance)
    if instance.fleet in ("at-most", "exactly"):
        fewest = instance.vehicles if instance.fleet == "exactly" else 1
        solutions = [routes for routes in solutions if fewest <= len(routes) <= instance.vehicles]
    return min(checked_value(instance, routes) for routes in solutions)


def test_the_instance_has_the_fields_of_the_file_with_nothing_pruned():
    cost = [[0, 1, 2], [3, 0, np.inf], [5, 6, 0]]
    windows = {"opens": np.array([1.7e9] * 3), "closes": 1.7e9 + np.array([50, 2, 9])}
    loads = {"demands": np.array([0.0, 4, 5]), "capacity": 6.0, "fleet": "at-most", "vehicles": 2}
    routes, tour = instance_of("vrptw", cost, **loads, **windows), instance_of("atsp", cost)
    assert routes.arcs == tour.arcs == [(0, 1), (0, 2), (1, 0), (2, 0), (2, 1)]
    assert {type(node) for arc in routes.arcs for node in arc} == {type(routes.capacity)} == {int}
    assert (routes.demands.tolist(), routes.windows[1].tolist()) == ([0, 4, 5], [1.7e9, 1.7e9 + 2])
    lacking = ("demands", "capacity", "vehicles", "fleet", "windows", "durations", "precedences")
    assert [getattr(tour, name) for name in lacking] == [None] * 7
    assert instance_of("sop", np.ones((3, 3)), precedences=((2, 1),)).precedences == [(2, 1)]


@pytest.mark.parametrize("name", [TOUR, ROUTES])
def test_a_model_alone_is_measured_as_written(name):
    instance = mtzbench.load_instance(name)
    direct = mtz(instance)[0]
    direct.setOptionValue("solve_relaxation", True)
    direct.run()
    result = solved(instance, "plain", families_of(MODELS.values()))
    assert (result.bound, result.validity) == (close(direct.getObjectiveValue()), "tested")
    assert (result.rows, result.columns) == (direct.getNumRow(), direct.getNumCol())


@pytest.mark.parametrize(
    ("name", "constraint"),
    [(TOUR, "load["), (ROUTES, "load["), ("tsptw-n12-s1", "time["), ("vrptw-n12-s3", "time[")],
)
def test_a_big_m_that_is_1_too_small_is_caught(name, constraint):
    found = solution(name, "mine", mistaken(short=1))
    assert (found.status, found.bound) == ("wrong", None)
    for part in ("cuts off a real solution", "solution: 0-", constraint, "big M may be too small"):
        assert part in found.message
    assert "enter[" not in found.message  # the conflict is irreducible


@pytest.mark.parametrize("name", [TOUR, ROUTES])
def test_a_mistake_that_only_the_instance_being_run_shows_is_caught(name):
    mine = mtzbench.model(lambda instance: mtz(instance, short=int(instance.n > 10)), name="mine")
    found = solution(name, "mine", mine)
    assert found.status == "wrong" and f"instance: {name}" in found.message


def test_a_wrong_objective_is_caught():
    transposed = mtzbench.model(lambda given: mtz(given, cost=lambda arc: given.cost[arc[::-1]]), name="mine")
    found = solution(TOUR, "mine", transposed)
    assert found.status == "wrong" and "wrong objective" in found.message and "for the arc (" in found.message
    assert solution(SYMMETRIC, "mine", transposed).status == "optimal"


def test_an_unbounded_objective_is_called_that():
    def with_a_free_variable(instance):
        model, x, *_ = mtz(instance)
        model.addVariable(lb=-highspy.kHighsInf, obj=1)
        return model, x

    found = solution(TOUR, "mine", mtzbench.model(with_a_free_variable, name="mine"))
    assert found.status == "wrong" and "the objective is unbounded" in found.message


def test_changing_the_instance_does_not_change_what_a_model_is_tested_against():
    def halving(instance):
        instance.cost[:] /= 2
        return mtz(instance)

    assert solution(TOUR, "halving", mtzbench.model(halving)).status == "wrong"


@pytest.mark.parametrize(
    ("name", "mistake", "allowed"),
    [
        (TOUR, {"without": "load"}, "subtours, such as the subtour"),
        (TOUR, {"loops": True}, "subtours, such as the self-loop"),
        (TOUR, {"without": "enter"}, "is entered"),
        (ROUTES, {"without": "capacity"}, "overloads"),
        ("tsptw-n12-s1", {"without": "return"}, "it reaches node 0"),
        pytest.param("vrptw-n12-s3", {"without": "time"}, "late", marks=pytest.mark.slow),
    ],
)
def test_a_missing_constraint_leaves_a_bound_but_no_integer_solve(name, mistake, allowed):
    mine = mistaken(**mistake)
    relaxed, integer = solution(name, "mine", mine), solution(name, "mine", mine, mode="mip")
    assert (relaxed.status, integer.status, integer.bound) == ("optimal", "skipped", None)
    assert allowed in relaxed.message and allowed in integer.message


def test_a_model_that_ignores_the_fleet_is_solved_only_where_its_optimum_keeps_the_rule():
    loads, mine = {"demands": np.array([0.0, 1, 1, 1]), "capacity": 3.0}, mistaken(without="fleet")
    far_apart = np.where(np.arange(4) * np.arange(4)[:, None], 9, 1)
    found = solution(instance_of("cvrp", far_apart, fleet="at-most", vehicles=2, **loads), "mine", mine, mode="mip")
    assert found.status == "skipped" and "--fleet unlimited" in found.message
    found = solution(
        instance_of("cvrp", 10 - far_apart, fleet="at-most", vehicles=2, **loads), "mine", mine, mode="mip"
    )
    assert (found.status, found.objective) == ("optimal", 20)


@grid(
    lambda problem, solver: (problem, solver) in [("atsp", "gurobi"), ("cvrp", "scip"), ("tsptw", "highs")],
    problem=["atsp", "cvrp", "tsptw"],
    solver=SOLVERS,
)
def test_an_integer_solve_finds_the_enumerated_optimum(problem, solver):
    instance = random_instance(problem, 7, 3)
    found = solution(instance, "plain", mode="mip", solver=solver)
    assert (found.status, found.objective) == ("optimal", close(optimum(instance))), found.message


@grid(
    lambda formulation: "three" not in formulation,
    formulation=["plain", "plain+triples", "three-index", "on-edges+mtz"],
)
def test_a_start_is_completed_to_the_models_variables(formulation):
    instance = random_instance("cvrp", 6, 3) if "three" in formulation else SMALL
    start = solved(instance, "dl", mode="mip")
    families = families_of(MODELS.values())
    result = solved(instance, formulation, families, mode="mip", solver="scip", start=start.routes, plain=True)
    assert (result.status, result.objective) == ("optimal", start.objective)
    assert "did not take the start" not in " ".join(result.notes)


@pytest.mark.parametrize("rows", ["lazy", "full"])
def test_joined_families_share_the_labels(rows):
    instance, mine = mtzbench.load_instance(TOUR), SYSTEMS["in-highspy"]
    unshared = mtzbench.model(lambda instance: mine(instance)[:2], name="unshared")
    found = solution(instance, "in-highspy+triples", mine, rows=rows)
    assert found.bound == close(bound(instance, "dl+triples"))
    assert set(found.rows["family"]) >= {"in-highspy", "clique"}
    assert "no u" in solution(instance, "unshared+triples", unshared, rows=rows).message


def test_shared_labels_are_in_the_files_units():
    whole = random_instance("cvrp", 8, 1)
    fields = {"fleet": whole.fleet, "vehicles": whole.vehicles}
    tenths = instance_of("cvrp", whole.cost, demands=whole.demands / 10, capacity=whole.capacity / 10, **fields)
    assert solution(tenths, "plain+triples").bound == close(bound(whole, "mtz+triples"))


def test_labels_that_are_not_loads_matter_only_when_they_are_shared():
    mine = mistaken(first_label=0)
    assert solution(TOUR, "mine", mine).status == "optimal"
    found = solution(TOUR, "mine+triples", mine)
    assert found.status == "wrong" and "position, from 1 on" in found.message


@pytest.mark.parametrize("joined", ["dfj", "dl+quadratic", "gg", "mcf"])
def test_a_model_of_degrees_adds_nothing_to_a_family(joined):
    assert solution(TOUR, f"degrees+{joined}").bound == close(bound(mtzbench.load_instance(TOUR), joined))


@pytest.mark.parametrize(("joined", "rows"), [("dfj", "tree"), ("dl", "lazy"), ("gg", "full"), ("my-subtours", "lazy")])
def test_what_is_joined_can_rule_out_what_the_model_allows(joined, rows):
    instance = random_instance("atsp", 7, 2)
    found = solution(instance, f"degrees+{joined}", mode="mip", solver="scip", rows=rows)
    assert (found.status, found.objective) == ("optimal", optimum(instance)), found.message


def test_edges_are_sums_of_two_arcs():
    instance = mtzbench.load_instance(SYMMETRIC)
    assert solution(instance, "on-edges").bound == close(bound(instance, "subtour2"))
    assert solution(instance, "on-edges+dfj").bound == close(bound(instance, "dfj"))
    assert solution(TOUR, "on-edges").status == "skipped"


def test_an_integer_solution_on_edges_is_read_as_routes():
    @mtzbench.model(problems="mtsp", edges=True)
    def pairs(instance):
        """Complete for up to five customers, since it forbids each triangle, square and pentagon."""
        model = highspy.Highs()
        model.silent()
        edges = [(a, b) for a, b in instance.arcs if a < b]
        x = {e: model.addIntegral(0, 1 if e[0] else 2, obj=float(instance.cost[e])) for e in edges}
        for j in range(instance.n):
            model.addConstr(model.qsum(x[e] for e in edges if j in e) == (2 if j else 2 * instance.vehicles))
        for mask in range(2, 2**instance.n, 2):
            inside = [x[a, b] for a, b in edges if mask >> a & mask >> b & 1]
            model.addConstr(model.qsum(inside) <= mask.bit_count() - 1)
        return model, x

    instance = instance_of("mtsp", mtzbench.load_instance(SYMMETRIC).cost[:6, :6], fleet="exactly", vehicles=3)
    found = solution(instance, "pairs", pairs, mode="mip")
    assert (found.objective, len(found.routes)) == (optimum(instance), 3), found.message


def test_a_model_may_break_symmetry_only_if_it_says_so_and_keeps_an_optimum():
    function = MODELS["one-direction"].function
    found = solution(SMALL, "one-direction", mode="mip")
    assert found.objective == optimum(SMALL) and "an optimum" in found.message
    assert "direction:" in solution(SYMMETRIC, "mine", mtzbench.model(function, name="mine")).message
    found = solution(TOUR, "mine", mtzbench.model(function, name="mine", keeps="an optimum"))
    assert found.status == "wrong" and "every optimum" in found.message


def test_a_file_that_was_written_for_one_instance_is_tested_on_that_one():
    instance = mtzbench.load_instance(TOUR)
    write("fixed.mps", SYSTEMS["pulp-mps"](instance)[0].read_text())
    mine = mtzbench.model(lambda given: ("fixed.mps", {(a, b): f"x_{a}_{b}" for a, b in given.arcs}), name="mine")
    found = solution(instance, "mine", mine)
    assert found.bound == close(bound(instance, "dl")) and "this instance alone" in found.message
    assert solution(SYMMETRIC, "mine", mine).status == "wrong"


def test_a_model_gets_the_files_costs_and_clock():
    plain = random_instance("tsptw", 7, 3)
    opens, closes = plain.windows.T + 1e6
    moved = instance_of("tsptw", plain.cost + 1e6, duration=plain.durations, opens=opens, closes=closes)
    for formulation in ("plain", "plain+dl"):
        assert solution(moved, formulation).bound - 7e6 == pytest.approx(solution(plain, formulation).bound, abs=1e-3)


def test_a_formulation_has_at_most_one_model():
    with pytest.raises(mtzbench.MtzbenchError, match="at most one model"):
        solution(TOUR, "plain+pq")


def test_values_are_by_arc_and_by_the_models_names():
    found = solution(TOUR, "plain", mode="mip")
    (route,) = found.routes
    assert found.values("x")[route[0], route[1]] == 1 and found.values("u")[route[2]] == close(3)
    assert found.values(f"u[{route[2]}]") == close(3)
    assert solution(TOUR, "pq").values("x").sum(axis=0) == close(np.ones(12))
