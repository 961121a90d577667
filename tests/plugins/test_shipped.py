"""The shipped plug-ins, against an independent implementation, against enumeration, and under a user's tests."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from helpers import REFERENCE, bound, close, grid, random_instance, real, rows_of, solved
from plugin_examples import solution

from mtzbench import load_instance
from mtzbench.families.registry import FAMILIES
from mtzbench.plugins.generators import CutGenerator, table_of
from mtzbench.problems.component import arcs_of
from mtzbench.problems.samples import all_solutions

QUICK = ("atsp/br17.atsp", "E/E-n13-k4.vrp", "P/P-n16-k8.vrp")
CASES = [
    pytest.param(row, id=f"{row['file']}-{row['formulation']}", marks=[] if row["file"] in QUICK else pytest.mark.slow)
    for row in rows_of(REFERENCE / "literature_bounds.csv")
    # On the larger instances `pq+dfj` takes minutes, and has the bound of `dfj`.
    if row["formulation"] in ("pq", "load-indexed") or (row["formulation"], row["file"]) == ("pq+dfj", QUICK[0])
]


@pytest.mark.parametrize("row", CASES)
def test_bound_matches_the_independent_implementation(row):
    fleet = {"fleet": "at-most"} if row["file"].endswith(".vrp") else {}
    instance = load_instance(real(row["file"]), **fleet)
    parameters = {} if row["file"] in QUICK else {"highs": {"solver": "ipm"}}  # the simplex method takes far longer
    assert bound(instance, row["formulation"], parameters=parameters) == close(float(row["bound"]))


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_three_index_has_the_bound_of_mtz(seed):
    instance = random_instance("cvrp", 9, seed)
    assert bound(instance, "three-index") == close(bound(instance, "mtz"))


@grid(
    lambda case: case in ("pq atsp", "tournament tsptw"),
    case=[
        "pq atsp", "load-indexed cvrp", "three-index cvrp", "three-index mtsp",
        "tournament tsptw", "tournament vrptw", "tournament dcvrp",
    ],
)  # fmt: skip
def test_each_passes_the_tests_that_a_users_copy_gets(case):
    name, problem = case.split()
    copy = replace(FAMILIES[name].plugin, name="copy")
    instance = random_instance(problem, 7, 3)
    found, shipped = solution(instance, "copy", copy), solved(instance, name)
    assert (found.status, found.bound) == (shipped.status, shipped.bound and close(shipped.bound)), found.message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formulation", "problem"),
    [("pq", "atsp"), ("load-indexed", "cvrp"), ("three-index", "cvrp"), ("dfj+tournament", "tsptw")],
)
def test_each_finds_the_optimum_of_dl(formulation, problem):
    instance = random_instance(problem, 7, 3)
    found = solved(instance, formulation, mode="mip")
    assert (found.status, found.objective) == ("optimal", close(solved(instance, "dl", mode="mip").objective))


@pytest.mark.parametrize("problem", ["tsptw", "vrptw"])
@pytest.mark.parametrize("seed", [1, 2, 5])
def test_tournament_cuts_are_valid_and_their_separation_is_exact(problem, seed):
    instance, random = random_instance(problem, 6, seed), np.random.default_rng(seed)
    generator = CutGenerator(FAMILIES["tournament"].plugin, instance)
    generator.test_at(all_solutions(instance), aimed_rounds=0)
    (opens, closes), durations = instance.windows.T, instance.durations

    def is_late(path):
        now = opens[path[0]]
        for a, b in zip(path, path[1:], strict=False):  # noqa: RUF007
            now = max(now + durations[a, b], opens[b])
            if now > closes[b]:
                return True
        return False

    late = [path for size in range(2, 6) for path in permutations(range(1, 6), size) if is_late(path)]
    violated = 0
    for _ in range(30):
        x = np.mean([table_of(arcs_of((tuple(random.permutation(5) + 1),)), 6) for _ in range(2)], axis=0)
        cuts = generator.violated(x)
        if any(sum(x[arc] for arc in combinations(path, 2)) > len(path) - 2 + 1e-3 for path in late):
            violated += 1
            assert cuts
    assert violated
