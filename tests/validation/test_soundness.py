"""The prover proves nothing that enumeration refutes, and another solver agrees with its proofs."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest
from helpers import cli, write

from mtzbench.engine.clock import Clock
from mtzbench.families.registry import FAMILIES, NAMED
from mtzbench.family_files.reader import parse_families
from mtzbench.language.expression import LEAVES, RANGING, Expr, operands, subtrees, wrap
from mtzbench.language.printing import text
from mtzbench.language.terms import NotExpandable
from mtzbench.matrix.indices import all_index_tuples
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.numbering import Numbering
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.routing import Arcs
from mtzbench.problems.samples import all_solutions, instance_with
from mtzbench.validation.claims import Claim, claims_of
from mtzbench.validation.enumeration import distinct_problems, enumerate_samples
from mtzbench.validation.proving import instance_proof, prover
from mtzbench.validation.proving.prover import proof_of
from mtzbench.validation.proving.smtlib_files import write_obligations


@pytest.fixture(autouse=True)
def with_no_earlier_proofs(monkeypatch):
    """And what these tests fail to prove with less effort is forgotten afterwards."""
    monkeypatch.setattr(prover, "_proofs", {})


SHIPPED = [(family, constraint) for family in NAMED for constraint in family.constraints]


def changed(part, indices, random):
    """A part of an expression with another coefficient, index or sign."""
    if part.op == "number":
        return wrap(part.args[0] + random.choice((-1, 1)))
    if part.op in LEAVES and part.indices and random.random() < 0.6:
        at = list(part.indices)
        at[random.randrange(len(at))] = random.choice([*indices, "1"])
        return Expr(part.op, (part.head, *at))
    if part.op == "neg":
        return part.args[0]
    return random.choice((-part, 2 * part, part / 2))


def spoilt(expr, indices, random):
    """An inequality with one random change."""
    spots = [number for number, part in enumerate(subtrees(expr)) if part.op in (*LEAVES, "number", "neg")]
    spot, numbers = random.choice(spots), iter(range(10**6))

    def rebuilt(part):
        is_spot = next(numbers) == spot
        inner = tuple(map(rebuilt, operands(part)))
        if is_spot:
            return changed(part, indices, random)
        if part.op in RANGING:
            return Expr(part.op, (inner[0], part.args[1]._replace(where=inner[1])))
        return Expr(part.op, inner) if inner else part

    return rebuilt(expr)


def mutant(random):
    """A shipped constraint, spoilt, as a family of its own, and one of its problems."""
    while True:
        family, original = random.choice(SHIPPED)
        constraint = replace(original, inequality=spoilt(original.inequality, original.indices, random), on_hull=False)
        with suppress(NotExpandable):
            family = replace(family, constraints=(constraint,))
            is_new = constraint.terms != original.terms and constraint.indices == original.indices
            if is_new and constraint.variables and (problems := distinct_problems(family)):
                return family, random.choice(problems)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 11))])
def test_no_spoilt_constraint_that_enumeration_refutes_is_proved(seed, monkeypatch):
    monkeypatch.setattr(prover, "EFFORT", prover.EFFORT // 6)  # only the searches that are in vain take longer
    random, refuted = Random(seed), 0
    for _ in range(30):
        family, problem = mutant(random)
        if enumerate_samples(family, [problem], 0, Clock()).counterexample:
            refuted += 1
            claim = claims_of(family)[0]
            assert not proof_of(claim, problem, Clock()), (text(claim.constraint.inequality), problem)
    assert refuted >= 10


def random_product(random, problem, indices, letters):
    """Of arcs, orders, labels, data and sums. The last index is that of the sum around it, if there is one."""
    components = PROBLEMS[problem].components
    shapes = ["before[{0},{1}]", "before[{0},{1}]", "u[{0}]", "q[{0}]", "(1 - before[{0},{1}])"]
    if "arcs" in components:
        shapes += ["x[{0},{1}]"] * 5
    if "time" in components:
        shapes += ["t[{0}]", "d[{0},{1}]", "(l[{0}] - e[{1}])"]
    factors = []
    for _ in range(random.randint(1, 2)):
        at = random.sample([indices[-1], random.choice([*indices[:-1], "1"])], 2)
        factors.append(random.choice(shapes).format(*at))
    if letters and (len(letters) > 1 or random.random() < 0.4):
        letter, other = random.choice(letters[0]), random.choice([*indices, "1"])
        conditions = [
            "",
            "",
            "",
            f" if q[{letter}] > 2",
            f" if not q[{letter}] < q[{other}]",
            f" if arc[{other},{letter}]",
        ]
        body, condition = random_product(random, problem, [*indices, letter], letters[1:]), random.choice(conditions)
        if random.random() < 0.15:
            factors.append(f"{random.choice(['min', 'max'])}(q[{letter}] - q[{other}] for {letter}{condition})")
        else:
            factors[-1] = f"sum({body} for {letter}{condition})"
    return "*".join(factors)


def extremes(claim, network, solutions):
    """The least and the greatest slack, over all solutions and index tuples."""
    lifted = LiftedSolutions(Numbering(network, claim.constraint.variables), solutions)
    nodes = dict(zip(claim.indices, all_index_tuples(claim.constraint, network), strict=True))
    values = np.array([network.scope(nodes, lifted.of(one)).value(claim.slack) for one in range(len(solutions))])
    return Fraction(values.min()), Fraction(values.max())


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))])
def test_a_random_sum_is_never_proved_to_stay_inside_its_true_range(seed, monkeypatch):
    """With the instance's own data and a limit that is wrong by a hair, any false step of a proof can show."""
    monkeypatch.setattr(instance_proof, "MOST_SKETCHES", 1)
    monkeypatch.setattr(prover, "EFFORT", prover.EFFORT // 20)
    random = Random(seed)
    for case in range(12):
        problem = random.choice(["atsp", "mtsp", "cvrp", "cvrp", "dcvrp", "tsptw", "vrptw", "sop", "lop"])
        indices, size = random.choice([["i"], ["i", "j"], ["a", "j"]]), random.choice((3, 4, 5))
        instance = instance_with(problem, size, seed=(seed, case))
        if instance.component(Arcs) and case % 3 == 0:
            instance = instance.with_component(Arcs(np.where(np.eye(size, k=size - 2), np.inf, 0.0)))
        means = " - ".join(random_product(random, problem, indices, ["kb", "hc"]) for _ in range(2))
        head = f"w[{','.join(indices)}]"
        keys = f'problems = "all"\nconstraints = ["{head} >= 0"]\nvariables."{head}" = {{ means = "{means}" }}'
        (constraint,) = parse_families(f"[family.mine]\n{keys}", Path("mine.toml"))["mine"].constraints
        if solutions := all_solutions(instance):
            network, variable = instance.network(), constraint.inequality.args[0]
            least, most = extremes(Claim(constraint), network, solutions)
            for false in (variable >= least + Fraction(1, 100), variable <= most - Fraction(1, 100)):
                claim = Claim(replace(constraint, inequality=false))
                assert not instance_proof.proved_on(network, claim, Clock(), lambda sketch: None), (means, problem)


def cvc5_answer(path):
    cvc5 = pytest.importorskip("cvc5")
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, path.read_text("utf-8").replace("(set-info", ";"), "file")
    printed = ""
    while not (command := parser.nextCommand()).isNull():
        printed += command.invoke(solver, parser.getSymbolManager())
    return printed.strip()


@pytest.mark.parametrize("name", ["flow", "dl", "mcf2", "sst", "path-flow"])
def test_cvc5_confirms_the_files_of_proofs(name):
    claims = claims_of(FAMILIES[name])
    proofs = {claim: {problem: proof_of(claim, problem, Clock()) for problem in claim.problems} for claim in claims}
    write_obligations(FAMILIES[name], proofs, Path("proofs"))
    answers = {path.name: cvc5_answer(path) for path in Path("proofs").iterdir()}
    assert len(answers) > 4 and set(answers.values()) == {"unsat"}


def test_cvc5_satisfies_the_file_of_a_false_constraint():
    keys = 'problems = "routes"\ninequality = "u[j] >= q[j] + 1 + sum(q[i]*x[i,j] for i)"'
    cli("verify", "--families", write("mine.toml", f"[family.mine]\n{keys}"), "--smtlib", "proofs", code=1)
    paths = list(Path("proofs").iterdir())
    assert {cvc5_answer(path) for path in paths} == {"sat"} and "NOT proved" in paths[0].read_text()
