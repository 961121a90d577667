"""A solution file counts once it is checked, whoever wrote it, and one that is not used says why."""

import pytest
from helpers import INPUTS, real, write

from mtzbench.instances.best_known import contradiction
from mtzbench.instances.generate import generate
from mtzbench.instances.load import ReadOptions, load
from mtzbench.instances.solutions import read_solution, solution_text
from mtzbench.problems.instance import BestKnown
from mtzbench.problems.kinds import Sense

TOUR, ROUTES = ((INPUTS / name).read_text() for name in ("concorde_sol.tsp", "lkh_sol_named.vrp"))


def beside(text, name, solution, **options):
    write(name, solution)
    return load(write("mine.vrp", text), ReadOptions(**options))


@pytest.mark.parametrize(
    ("text", "name", "solution", "value"),
    [
        (TOUR, "mine.sol", "8\n6 7 2 1\n4 5 0 3\n", 237),
        (TOUR, "mine.tour", "8 8\n0 3 1\n3 6 1\n6 7 1\n7 2 1\n2 1 1\n1 4 1\n4 5 1\n5 0 1\n", 237),
        (
            TOUR,
            "mine.237.tour",
            "NAME : mine.237.tour\nTYPE : TOUR\nTOUR_SECTION\n1\n4\n7\n8\n3\n2\n5\n6\n-1\nEOF\n",
            237,
        ),
        (TOUR, "mine.vrp.SOL", "4 7 8 3 2 5 6 1 4", 237),
        (TOUR, "mine.sol", "Route #1: 3 6 7 2 1 4 5\nCost: 237\n", 237),
        (ROUTES, "mine.0_377.tour", "DIMENSION : 10\nTOUR_SECTION\n1 4 2 5 9 3 8 7 10 6\n-1\n", 377),
        (ROUTES, "mine.sol", "Route #1: 4 2 5\nRoute #2: 3 8 7\nRoute #3:\nRoute #4: 6\nRoutes: 3\n", 377),
        (
            ROUTES,
            "mine.377.sol",
            "mine, Cost: 0_377\nThe tours traveled by the 3 salesmen are:\n"
            "1 4 2 5 1 (#3)  Cost: 1\n1 3 8 7 1 (#3)  Cost: 1\n1 6 1 (#1)  Cost: 1\n",
            377,
        ),
    ],
    ids=lambda value: str(value)[:16],
)
def test_each_writers_file_is_read(text, name, solution, value):
    instance = beside(text, name, solution)
    assert (instance.best_known.value, instance.notes) == (value, ()) and instance.best_known.routes


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ("Route #1: 3 1 4\nRoute #2: 2 7 6\n", "it does not visit node 5"),
        ("Route #1: 3 1 4\nRoute #2: 2 7 6\nRoute #3: 5 3\n", "it visits node 3 more than once"),
        ("Route #1: 3 1 4\nRoute #2: 2 7 6\nRoute #3: 5 12\n", "the instance has no node 12"),
        ("Route #1: 3 1 4 5\nRoute #2: 2 7 6\n", "a route carries 19, above the capacity of 14"),
        ("Route #1: 3 1 4\nRoute #2: two\n", "line 2: a route must be a list of node numbers"),
        ("<html>", "it has no TOUR_SECTION"),
    ],
)
def test_a_file_that_is_not_used_gives_the_real_cause(solution, cause):
    instance = beside(ROUTES, "mine.sol", solution)
    assert instance.best_known is None and instance.notes[0].startswith(f"mine.sol is not used: {cause}")


def test_the_solution_of_an_instance_with_a_longer_name_is_left_alone():
    write("mine.2.vrp", ROUTES)
    instance = beside(TOUR, "mine.2.sol", "Route #1: 1\n")
    assert (instance.best_known, instance.notes) == (None, ())


@pytest.mark.parametrize(
    ("claim", "is_noted"),
    [*((claim, False) for claim in ("377.91484", "377.9", "378", "377", "377915")), ("377.8", True), ("380", True)],
)
def test_a_claim_is_noted_only_if_a_digit_that_it_prints_is_wrong(claim, is_noted):
    solution = f"Route #1: 3 1 4\nRoute #2: 2 7 6\nRoute #3: 5\nCost {claim}\n"
    assert bool(beside(ROUTES, "mine.sol", solution, rounding="exact").notes) == is_noted


@pytest.mark.parametrize("source", ["lop", "tvp", "sop", "tsptw", "vrptw", "named_nodes.vrp", "depot_not_first.vrp"])
def test_a_stored_solution_reads_back(source):
    instance = load(INPUTS / source if "." in source else write(*generate(source, 6, 1)))
    customers = tuple(range(len(instance.node_ids) - 1, 0, -1))
    routes = (customers[:2], customers[2:]) if instance.fleet else (customers,)
    ending, text = solution_text(instance, routes, 12.5)
    assert read_solution(write(f"stored{ending}", text), instance)[0] == routes


def test_the_greater_of_two_orders_is_the_best_known():
    write("mine.1.sol", "1 2 3"), write("mine.2.sol", "3 1 2")
    assert load(write("mine.lop", "3\n0 5 -2\n1 0 4\n7 3 0\n")).best_known.routes == ((3, 1, 2),)


def test_a_catalog_value_gets_the_routes_that_attain_it():
    known = load(real("Solomon/C101.txt")).best_known
    assert (known.source, known.value, len(known.routes)) == ("catalog", 827.3, 10)


@pytest.mark.parametrize(("sense", "better"), [(Sense.MIN, -1), (Sense.MAX, 1)])
def test_a_known_solution_contradicts_only_what_is_on_its_wrong_side(sense, better):
    proven, unproven = BestKnown(100, True, "catalog"), BestKnown(100, False, "catalog")
    assert not contradiction(proven, 100 + better, 100 - better, False, sense)
    assert not contradiction(unproven, 100 + 2 * better, 100 + better, False, sense)
    assert "bound" in contradiction(unproven, 100 - better, None, False, sense)
    assert "proven optimum" in contradiction(proven, None, 100 + better, False, sense)
