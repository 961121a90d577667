"""`relate` on plug-ins, where a `yes` must not claim more than their matrices show."""

from itertools import combinations, permutations
from pathlib import Path

import highspy
import numpy as np
import pytest
from helpers import cli, rows_of

import mtzbench

pytestmark = pytest.mark.filterwarnings("ignore:counterexample")


def mtz_model(instance, is_lifted=lambda i, j: False):
    """The pair inequalities of Miller, Tucker and Zemlin, of which some have Desrochers and Laporte's lifting."""
    n, model = instance.n, highspy.Highs()
    model.silent()
    x = {(a, b): model.addBinary(obj=float(instance.cost[a, b]), name=f"x_{a}_{b}") for a, b in instance.arcs}
    u = {j: model.addVariable(0, n - 2, name=f"rank_{j}") for j in range(1, n)}
    for a in range(n):
        model.addConstr(model.qsum(x[a, b] for b in range(n) if b != a) == 1, name=f"leave_{a}")
        model.addConstr(model.qsum(x[b, a] for b in range(n) if b != a) == 1, name=f"enter_{a}")
    for i, j in permutations(u, 2):
        lifting = n - 3 if is_lifted(i, j) else 0
        model.addConstr(u[i] - u[j] + (n - 1) * x[i, j] + lifting * x[j, i] <= n - 2, name=f"pair_{i}_{j}")
    return model, x


@mtzbench.model(problems="tours")
def plain(instance):
    return mtz_model(instance)


@mtzbench.model(problems="tours")
def lopsided(instance):
    return mtz_model(instance, lambda i, j: i == 1)


@mtzbench.model(problems="tours")
def where_cheap(instance):
    return mtz_model(instance, lambda i, j: instance.cost[i, j] < 50)


@mtzbench.model(problems="tours", edges=True)
def two_matching(instance):
    model = highspy.Highs()
    model.silent()
    edges = list(combinations(range(instance.n), 2))
    x = {(a, b): model.addBinary(obj=float(instance.cost[a, b]), name=f"e_{a}_{b}") for a, b in edges}
    for node in range(instance.n):
        model.addConstr(model.qsum(x[edge] for edge in edges if node in edge) == 2, name=f"degree_{node}")
    return model, x


@mtzbench.cuts(problems="tours")
def integer_subtours(instance, x):
    """It finds every subtour inequality at some point, but only where the set has no arc out of it."""
    for size in range(2, instance.n):
        for members in combinations(range(1, instance.n), size):
            if x[np.ix_(members, members)].sum() > size - 1e-6:
                yield dict.fromkeys(permutations(members, 2), 1), size - 1


PLUGINS = [plain, lopsided, where_cheap, two_matching, integer_subtours]


def relate(first, second, nodes=4):
    return mtzbench.relate(first, second, nodes=nodes, families=PLUGINS)


def assert_refuted(first, second, nodes=4):
    relation = relate(first, second, nodes)
    assert relation.dominates == "no"
    bounds = [mtzbench.lp_bound(relation.instance, name, families=PLUGINS, solver="highs") for name in (first, second)]
    assert bounds[1] > bounds[0] + 1e-3
    assert "cut off by" in relation.note


def test_a_model_in_disguise_is_equivalent_and_its_proof_has_letters():
    forward, backward = relate("plain", "mtz", 5), relate("mtz", "plain", 5)
    assert (forward.dominates, backward.dominates) == ("yes", "yes")
    assert forward.scope.startswith("n = 3 to 5; provided that the costs enter plain only")
    assert "u[j] = 1 + rank[j]" in forward.evidence
    assert "(23)[i,j] = pair[i,j]" in forward.evidence


@pytest.mark.slow
def test_a_model_that_treats_one_customer_differently():
    assert relate("lopsided", "mtz").dominates == "yes"
    assert relate("dl", "lopsided").dominates == "yes"
    assert_refuted("mtz", "lopsided")
    assert_refuted("lopsided", "eq1")


@pytest.mark.slow
def test_a_model_that_depends_on_the_costs_gets_no_proof():
    """Under small costs it is (1), and under large ones it is weaker."""
    relation = relate("where-cheap", "eq1")
    assert relation.dominates != "yes"
    assert relation.dominates == "no" or "depend on the costs" in relation.note
    assert_refuted("mtz", "where-cheap")
    assert relate("where-cheap+dl", "where-cheap").scope.startswith("all sizes")


@pytest.mark.slow
def test_families_that_are_joined_to_a_model_count():
    assert relate("plain+dfj", "gg").dominates == "yes"
    assert_refuted("plain", "plain+dfj")


def test_cuts_can_be_refuted_and_left_aside():
    assert_refuted("assignment", "integer-subtours")
    assert_refuted("integer-subtours", "dl")
    assert relate("dl+integer-subtours", "mtz").dominates == "yes"
    relation = relate("dfj", "integer-subtours", 3)
    assert relation.dominates == "open"
    assert "cannot be listed" in relation.note


@pytest.mark.slow
def test_cuts_that_were_seen_prove_nothing():
    """The function gives each subtour inequality at some point, and yet it does not separate them exactly."""
    assert relate("integer-subtours", "dfj").dominates != "yes"


def test_a_model_on_edges_is_compared_under_symmetric_costs():
    assert relate("dfj", "two-matching").scope.startswith("symmetric costs, n = 3, 4")
    assert_refuted("assignment", "two-matching")


@pytest.mark.slow
def test_the_shipped_three_index_model_has_the_bound_of_mtz():
    for pair in permutations(["three-index", "mtz"]):
        assert mtzbench.relate(*pair, problem="cvrp", demands=[1, 1, 2], capacity=3).dominates == "yes"


@pytest.mark.slow
def test_the_command_loads_a_plug_in_and_refuses_an_invalid_one():
    source = Path(__file__).read_text().partition('@mtzbench.model(problems="tours")\ndef lopsided')[0]
    Path("mine.py").write_text(source.replace("from helpers import cli, rows_of", ""))
    cli("relate", "plain", "dl", "--plugin", "mine.py", "--nodes", 4, "-o", "out")
    assert [line["dominates"] for line in rows_of("out/relations.csv")] == ["no", "yes"]
    assert "--plugin mine.py" in Path("out/counterexamples/plain--dl.txt").read_text()
    Path("wrong.py").write_text(Path("mine.py").read_text().replace("<= n - 2", "<= n - 3"))
    assert "plain has no bound" in cli("relate", "plain", "dl", "--plugin", "wrong.py", "--nodes", 4, code=1).stderr
