"""The answers of `relate`, against the literature, and its evidence, against independent checks."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest

import mtzbench
from mtzbench.families.formulation import parse_formulation
from mtzbench.language.printing import text
from mtzbench.theory.dominance import notation, refute, subject
from mtzbench.theory.dominance.cases import Case, proof_cases
from mtzbench.theory.dominance.decide import Comparison
from mtzbench.theory.dominance.prove import prove
from mtzbench.theory.dominance.study import new_comparison
from mtzbench.theory.dominance.system import combination

slow = pytest.mark.slow

# Roberti and Toth (2012): the first of each pair is strictly the stronger.
REVIEWED = [
    ("dl", "mtz"), ("gg", "mtz"), ("gp", "mtz"), ("sd", "dl"), ("sd", "gg"), ("dfj", "gg"),
    ("sst", "mcf"), ("sst", "gp"),
]  # fmt: skip
RARE = [("dfj", "dl"), ("sst", "sd"), ("sst", "dl+clique"), ("dl+clique", "star")]


@cache
def comparison(problem="atsp", nodes=7):
    return new_comparison([], problem, nodes, solver="highs")


def finding(first, second, problem="atsp", nodes=7):
    """One comparison serves all tests, as it serves all pairs of a run."""
    shared = comparison(problem, nodes)
    if (first, second) not in shared.findings():
        for name in (first, second):
            shared.add(parse_formulation(name))
        shared.decide([(first, second)])
    return shared.findings()[first, second]


def system(name, case):
    comparison().add(parse_formulation(name))
    return comparison().subjects[name].describe(case).certain


def bound(name, case, cost):
    demands = [0, *case.demands] if case.demands else None
    return mtzbench.lp_bound(mtzbench.make_instance(cost, demands, case.capacity), name, solver="highs")


def assert_refuted(found):
    example = found.counterexample
    assert found.dominates == "no"
    assert example.case.nodes <= 7
    assert example.cost.dtype.kind == "i"
    assert 0 <= example.cost.min() <= example.cost.max() <= 10
    first, second = (bound(name, example.case, example.cost) for name in (found.first, found.second))
    assert (first, second) == pytest.approx((example.first_bound, example.second_bound), abs=1e-7)
    assert second > first + 1e-3
    assert (example.cost * example.point).sum() == pytest.approx(first, abs=1e-6)
    values = [1, *example.case.on_arcs(example.point)]
    assert sum(coefficient * values[variable] for variable, coefficient in example.cut_off.inequality.items()) < -1e-6


@pytest.mark.parametrize(("stronger", "weaker"), REVIEWED)
def test_the_strict_relations_of_roberti_and_toth(stronger, weaker):
    found = finding(stronger, weaker)
    assert found.dominates == "yes"
    assert found.scope.startswith("n = 3 to 7")
    assert_refuted(finding(weaker, stronger))


def test_mcf_equals_dfj_by_a_proof_one_way_and_a_theorem_the_other():
    assert finding("mcf", "dfj").scope == "n = 3 to 7"
    assert finding("dfj", "mcf").scope == "all sizes, by the max-flow min-cut theorem"
    assert finding("dfj", "gg").scope == "n = 3 to 7; using the max-flow min-cut theorem"


@pytest.mark.parametrize(("first", "second"), RARE)
def test_counterexamples_that_random_costs_seldom_show(first, second):
    assert_refuted(finding(first, second))


def test_kara_adds_nothing_to_dl_on_the_atsp_but_does_on_the_cvrp():
    assert finding("dl", "dl+kara").scope == "n = 3 to 7"
    assert_refuted(finding("dl", "dl+kara", "cvrp"))


def test_the_papers_quadratic_inequality_dominates_that_of_sherali_and_driscoll():
    assert finding("dl+quadratic", "dl+sd-quadratic").scope == "n = 3 to 7"


@pytest.mark.parametrize("problem", [pytest.param("atsp", marks=slow), "cvrp"])
@pytest.mark.parametrize("number", [29, 30, 31])
def test_each_three_city_inequality_cuts_something_off_dl(number, problem):
    found = finding("dl", f"dl+eq{number}", problem)
    assert_refuted(found)
    cut_off = found.counterexample.cut_off
    assert f"({number})" in {cut_off.system.inequalities[row].name.stem for row in cut_off.multipliers}


def test_a_yes_on_the_cvrp_names_its_demands():
    found = finding("dl", "mtz", "cvrp", 4)
    assert found.dominates == "yes"
    assert set(proof_cases("cvrp", 4)) <= set(found.proof.cases)
    assert "q = (2, 3, 5) and Q = 9 or 17" in found.scope
    assert "all sizes" not in found.scope


def test_none_found_is_open_and_not_yes():
    """On four nodes `mtz` and `gg` have the same projection, but no affine substitution shows it."""
    found = finding("mtz", "gg", nodes=4)
    assert (found.dominates, found.scope) == ("open", "")
    assert "neither a proof nor a counterexample" in found.note


def test_without_its_theorem_dfj_against_mcf_is_open():
    pair = Comparison([parse_formulation("dfj"), parse_formulation("mcf")], [Case(4)])
    pair.theorems.clear()
    pair.decide([("dfj", "mcf")])
    assert pair.findings()["dfj", "mcf"].dominates == "open"


def test_cuts_that_the_costs_choose_are_not_taken_for_all_cuts():
    case = Case(7, 9, (2, 2, 3, 3, 5, 5))
    pair = Comparison([parse_formulation(name) for name in ("cluster-capacity", "rounded-capacity")], [case])
    pair.decide(permutations(pair.subjects))
    assert pair.findings()["rounded-capacity", "cluster-capacity"].dominates == "yes"
    assert pair.findings()["cluster-capacity", "rounded-capacity"].dominates != "yes"


@pytest.mark.parametrize("case", [Case(5), Case(5, 9, (1, 2, 4, 6))], ids=["atsp", "cvrp"])
@pytest.mark.filterwarnings("ignore:instance")
def test_each_system_has_the_bound_of_its_formulation(case):
    for number, formulation in enumerate(subject.shipped_formulations(case)):
        comparison().add(formulation)
        description = comparison().subjects[formulation.text].describe(case)
        cost = case.trial_costs(3 + 4 * number)
        expected = bound(formulation.text, case, cost)
        least, most = (
            refute.bound(part, case.on_arcs(cost), comparison().solver)
            for part in (description.certain, description.possible)
        )
        assert least - 1e-6 <= expected <= most + 1e-6, formulation.text


def test_the_exact_check_refuses_a_spoilt_proof():
    certificate = prove(system("gg", Case(5)), system("mtz", Case(5)), comparison().solver)
    assert certificate.is_correct()
    for position, multipliers in certificate.steps.items():
        for row in multipliers:
            spoilt = multipliers | {row: multipliers[row] + Fraction(1, 10**12)}
            assert not replace(certificate, steps=certificate.steps | {position: spoilt}).is_correct()
        fewer = {key: value for key, value in certificate.steps.items() if key != position}
        assert not replace(certificate, steps=fewer).is_correct()
    moved_arc = [certificate.substitution[0], {2: 1}, *certificate.substitution[2:]]
    assert not replace(certificate, substitution=moved_arc).is_correct()


def test_the_exact_check_refuses_a_negative_multiplier():
    """(16) is (23) less a multiple of x[j,i], which is an identity and no proof that `mtz` dominates `dl`."""
    mtz, lifted = system("mtz", Case(5)), system("eq16", Case(5))
    true = prove(lifted, mtz, comparison().solver)
    place = {inequality.name: row for row, inequality in enumerate(mtz.inequalities)}
    steps = {}
    for row, inequality in enumerate(lifted.inequalities):
        if inequality.name.stem == "(16)":
            i, j = inequality.name.nodes
            steps[row] = {place["(23)", (i, j), False, False]: 1, place["x lower", (j, i), False, False]: -2}
            assert combination((v, mtz.inequalities[key].terms) for key, v in steps[row].items()) == inequality.terms
        else:
            steps[row] = {mtz.positions[inequality.key]: 1}
    assert not replace(true, symmetry=type(true.symmetry)(mtz, lifted), steps=steps).is_correct()


def printed_value(terms, nodes, n, expression_of):
    """Evaluate a printed sum as its reader would, with the letters of its left side at these nodes."""
    parts = []
    for coefficient, symbol in terms:
        factor = eval(re.sub(r"\d+", r"Fraction(\g<0>)", text(coefficient)), {"Fraction": Fraction, "n": n})
        others = [node for node in range(1, n) if node not in nodes.values()]
        distinct = set()
        for chosen in permutations(others, len(symbol.sums)):
            named = nodes | {letter: node for (letter, _), node in zip(symbol.sums, chosen, strict=True)}
            distinct.add(frozenset(expression_of(symbol, tuple(named[index] for index in symbol.indices)).items()))
        parts += [(factor, dict(expression)) for expression in distinct]
    return combination(parts)


@pytest.mark.parametrize(("stronger", "weaker"), [pair for pair in REVIEWED if pair[0] != "dfj"])
def test_the_printed_identities_are_true_for_each_size_that_they_name(stronger, weaker):
    proofs = finding(stronger, weaker).proof.cases
    derivations = {case.nodes: notation.derivation_of(proof.certificate) for case, proof in proofs.items()}
    checked = 0
    for sizes, derivation in notation.merged(derivations):
        for n in sizes:
            checked += check_derivation(derivation, system(stronger, Case(n)), system(weaker, Case(n)), n)
    assert checked > 50


def check_derivation(derivation, stronger, weaker, n):
    def slack(of, stem, nodes):
        """A constraint whose indices can be exchanged is stored under one order of them."""
        found = {row.name.nodes: row.terms for row in of.inequalities if row.name.stem == stem and row.side >= 0}
        return found.get(nodes) or next((found[order] for order in permutations(nodes) if order in found), {})

    variables = {name[:2]: position for position, name in enumerate(stronger.variables)}

    def expression_of(symbol, nodes):
        if symbol.is_constraint:
            return slack(stronger, symbol.stem, nodes)
        return {variables[symbol.stem or "1", nodes]: 1}

    def choices(lines):
        for line in lines:
            letters = [index for index in line.left.indices if index != "1"]
            for chosen in permutations(range(1, n), len(letters)) if n in (line.sizes or [n]) else ():
                nodes = {"1": 0} | dict(zip(letters, chosen, strict=True))
                at = tuple(nodes[index] for index in line.left.indices)
                yield line, at, printed_value(line.right, nodes, n, expression_of)

    values = {name: {position: 1} for name, position in variables.items()}
    values |= {(line.left.stem.rstrip("'"), at): value for line, at, value in choices(derivation.substitution)}
    steps = list(choices(derivation.steps))
    for line, at, value in steps:
        terms = slack(weaker, line.left.stem, at).items()
        assert value == combination((line.sign * factor, values[weaker.variables[key][:2]]) for key, factor in terms)
    derived = {(line.left.stem, frozenset(at)) for line, at, _ in steps}
    for row in weaker.inequalities[1:]:
        assert row.name.stem in derivation.shared or (row.name.stem, frozenset(row.name.nodes)) in derived
    return len(steps)


def test_the_proof_that_gp_dominates_mtz_is_the_one_of_the_textbooks():
    relation = mtzbench.relate("gp", "mtz", nodes=6)
    assert "u[j] = 1 + sum(v[i,j] for i)" in relation.evidence
    assert r"u_{j} = 1 + \sum_{i} v_{ij}" in relation.latex
    assert "for n = 3 to 6" in " ".join(relation.evidence.split())


@slow
def test_no_yes_is_contradicted_by_random_costs():
    names = ["mtz", "dl", "gg", "flow", "star", "sd", "gp", "ssb", "dfj"]
    proved = [(a, b) for a, b in permutations(names, 2) if finding(a, b, nodes=6).dominates == "yes"]
    assert len(proved) >= 18
    for n, seed in product((5, 6), range(6)):
        cost = np.random.default_rng(seed).integers(0, 4, (n, n))
        bounds = {name: bound(name, Case(n), cost) for name in names}
        assert all(bounds[first] >= bounds[second] - 1e-6 for first, second in proved)


def test_a_users_family_in_disguise_is_found_equivalent():
    """Its flow is that of `gg`, halved."""
    families = """
    [family.half]
    problems = "tours"
    columns."z[a,j]" = { means = "x[a,j]*(1 + sum(before[j,k] for k))/2" }
    rows = ["2*sum(z[a,j] for a) - 2*sum(z[j,k] for k) == 1", "2*z[a,j] <= (n - 1)*x[a,j]"]
    """
    assert mtzbench.relate("half", "gg", nodes=5, families=families).dominates == "yes"
    assert mtzbench.relate("gg", "half", nodes=5, families=families).dominates == "yes"


def test_a_users_family_that_hides_a_shipped_one_gets_none_of_its_theorems():
    families = '[family.mcf]\nproblems = "tours"\nrows = ["x[i,j] + x[j,i] <= 1"]'
    assert mtzbench.relate("dfj", "mcf", nodes=4, families=families).scope == "n = 3, 4"


@pytest.mark.parametrize("solver", ["gurobi", pytest.param("scip", marks=slow)])
def test_the_other_solvers_give_the_same_answers(solver):
    assert mtzbench.relate("gp", "mtz", nodes=5, solver=solver).scope == "n = 3 to 5"
    assert mtzbench.relate("dfj", "dl", nodes=5, solver=solver).dominates == "no"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": "sop"}, "atsp or cvrp"),
        ({"nodes": 2}, "from 3 to 10"),
        ({"nodes": 7.5}, "whole number"),
        ({"problem": "cvrp"}, "sd applies to"),
        ({"demands": [1, 2], "capacity": 3}, "need the problem cvrp"),
        ({"problem": "cvrp", "demands": [1, 2]}, "both the demands and the capacity"),
        ({"problem": "cvrp", "demands": [0, 1, 2], "capacity": 3}, "leave the depot out"),
        ({"second": "dl+quadratic:native"}, "have no LP"),
        ({"second": "dll"}, "unknown family"),
    ],
)
def test_wrong_arguments_are_refused(arguments, message):
    with pytest.raises(mtzbench.MtzbenchError, match=message):
        mtzbench.relate(**{"first": "sd", "second": "dl"} | arguments)
