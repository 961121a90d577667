"""The paper's tables give the shipped inequalities, and a user's own families are read, checked and solved."""

import re

import pytest
import sympy
from helpers import bound, cli, close, random_instance, rows_of, write

from mtzbench.families.registry import FAMILIES
from mtzbench.family_files.reader import read_families
from mtzbench.language.printing import text
from mtzbench.problems.capacity import for_tours
from mtzbench.problems.facts import negated
from mtzbench.validation.proving.prover import data_that_meet

TABLES = ("table1", "table3", "table5", "arguments")
DERIVED = {name: family for table in TABLES for name, family in read_families(table).items()}
COPY_OF_30 = """[family.copy]
inequality = '''u[j] - u[i] >= q[j] + q[k] - 2*Q + (2*Q - q[k])*x[i,j] + (Q - q[i] - q[j] - q[k])*x[j,i]
    + Q*(x[i,k] + x[k,j])'''
where = "q[i] + q[j] + q[k] <= Q"
"""


def polynomial(constraint, tours):
    """The side that is not negative, multiplied out by sympy alone."""
    symbols = {}

    def read(side):
        plain = re.sub(r"sum\([^()]*\)|[a-z]\[[^\]]*\]", lambda m: symbols.setdefault(m[0], name_of(m[0])), text(side))
        return sympy.sympify(plain, {"Q": sympy.Symbol("Q")})

    def name_of(atom):
        return re.sub(r"\W", "_", atom)

    inequality = for_tours(constraint.inequality) if tours else constraint.inequality
    left, right = map(read, inequality.args)
    return sympy.expand(left - right if inequality.op == ">=" else right - left)


@pytest.mark.parametrize("name", DERIVED)
def test_a_table_gives_the_shipped_inequality(name):
    family = DERIVED[name]
    (derived,), tours = family.constraints, family.problems == "tours"
    shipped = FAMILIES["eq" + re.search(r"\((\d+)\)", family.summary)[1]].constraints["right" in family.summary]
    if "(27)" in family.summary:  # its sums are held against the printed form in test_formulas.py
        assert set(derived.written_terms) == set(shipped.written_terms)
    else:
        assert polynomial(derived, tours) == polynomial(shipped, tours)
    for one, other in ((derived, shipped), (shipped, derived)):
        assert data_that_meet(one.where & negated(other.where), derived.indices, family.problems) is None
    assert derived.repeats == shipped.repeats and bool(derived.repeats) == bool(derived.symmetric)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("order-lifted-pair", "u[j] - u[i] >= 2 - x[i,j] + (n - 3)*x[j,i] - n*v[j,i]"),
        ("order-plain-pair", "u[j] - u[i] >= 1 - (n - 1)*v[j,i]"),
        ("order-between", "u[j] - u[i] >= v[i,k] + v[k,j] - (n - 2)*v[j,i]"),
    ],
)
def test_the_tables_for_orders_give_their_rows(name, printed):
    (stated,) = read_families(write("mine.toml", f'[family.mine]\ninequality = "{printed}"'))["mine"].constraints
    assert polynomial(read_families("orders")[name].constraints[0], False) == polynomial(stated, False)


def test_the_tables_cover_what_the_paper_derives():
    numbers = {int(re.search(r"\((\d+)\)", family.summary)[1]) for family in DERIVED.values()}
    assert numbers == {1, 2, *range(7, 17), *range(27, 40)}


def test_derive_says_which_products_remain():
    printed = cli("derive", "table3").stdout
    assert printed.count("It is linear.") == 3
    remaining = re.search("these products remain: (.*)\\.", printed)[1].split(", ")
    assert sorted(remaining) == ["x[i,k]*x[k,j]", "x[j,i]*x[i,k]", "x[j,k]*x[k,i]", "x[k,j]*x[j,i]"]
    assert r"u_{j} - u_{i} \ge" in cli("derive", "table3", "--latex").stdout


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('weaken = { CL13 = "q[j] - Q + 1" }', "CL13 is no weakening"),
        ('weaken = { CL7 = "(q[i] + q[j])/2" }', "CL7 is no weakening"),
        ('weaken = { CL14 = "0" }', "no 'CL14'"),
        ('weaken = { CL1 = "u[i]" }', "u cannot stand here"),
        ('weaken = {}\nadd_swapped = ["j", "j"]', "add_swapped needs two"),
        ('inequalty = "u[j] >= 0"', "Did you mean inequality"),
        ('inequality = "u[j] >= "', "malformed"),
        ('inequality = "u[j] + 1"', "expected <=, >= or =="),
        ('inequality = "u[j] >= x[i]"', "x with 2 indices"),
        ('inequality = "u[j] >= 2**9**9**9"', "is not allowed here"),
        ('inequality = "u[j] >= u[i]*x[i,j]"', "only two arcs can be multiplied"),
        ('inequality = "u[j] >= 1/(Q - Q)"', "division by zero"),
        ('inequality = "u[j] >= q.real"', "at character 10"),
        ("inequality = \"u[j] >= open('ran', 'w')\"", "at character 9"),
        ('inequality = "u[j] >= exit(3)"', "is not allowed here"),
        (f'inequality = "u[j] >= {"(" * 500}1{")" * 500}"', "nested more than"),
        (f'inequality = "u[j] >= {"-" * 3000}1"', "nested more than"),
        (f'inequality = "u[j] >= {"1 + " * 20_000}1"', "too long"),
        (f'inequality = "u[j] >= {"*".join(["(q[i] + q[j] + q[k] + Q + n)"] * 25)}"', "too many terms"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_family_is_refused_with_its_line(keys, cause, tmp_path):
    message = cli("derive", write("mine.toml", f"\n[family.mine]\n{keys}\n"), code=1).stderr
    assert re.search(r"mine\.toml, line [34]: family mine", message) and cause in message
    assert [path.name for path in tmp_path.iterdir()] == ["mine.toml"]


@pytest.mark.parametrize("problem", ["atsp", "cvrp"])
@pytest.mark.parametrize("base", ["", "mtz+", "dl+"])
def test_a_copy_of_30_gives_the_bounds_of_2path_a(problem, base):
    families, instance = read_families(write("mine.toml", COPY_OF_30)), random_instance(problem, 15, 3)
    assert bound(instance, f"{base}copy", families) == close(bound(instance, f"{base}2path-a", rows="full"))


def test_a_valid_row_outside_the_hull_is_swept_everywhere():
    """It speaks of the depot, so nothing says that its customers are joined where it is violated."""
    text = '[family.ends]\nproblems = "tours"\ninequality = "u[j] - u[i] >= (2 - n) + (2*n - 4)*(x[1,i] + x[j,1] - 1)"'
    families, instance = read_families(write("mine.toml", text)), random_instance("atsp", 12, 0)
    assert bound(instance, "mtz+ends", families) == close(bound(instance, "mtz+ends", families, rows="full"))


@pytest.mark.parametrize("rows", ["lazy", "full"])
def test_a_family_may_divide_by_zero_where_it_does_not_apply(rows):
    write("mine.toml", '[family.mine]\ninequality = "x[i,j] <= 1 + 1/(q[i] - q[j])"\nwhere = "q[i] > q[j]"')
    cli("run", "tight-n12-s1", "euclidean-n12-s1", "-f", "mine", "--families", "mine.toml", "--rows", rows, "-o", "out")
    assert [result["status"] for result in rows_of("out/results.csv")] == ["optimal"] * 2


def test_run_benchmarks_a_derived_family():
    write(
        "mine.toml",
        '[family.my-dl]\nweaken = { CL2 = "q[j] - Q", CL4 = "q[j] - Q", CL8 = "q[j] - Q", CL12 = "q[j] - Q" }',
    )
    cli("run", "asymmetric-n12-s1", "-f", "my-dl", "-f", "eq1", "--families", "mine.toml", "-o", "out")
    ours, shipped = (float(result["bound"]) for result in rows_of("out/results.csv"))
    assert ours == close(shipped)


def test_run_refuses_a_family_that_fails_verification(tmp_path):
    write("mine.toml", COPY_OF_30.replace("(2*Q - q[k])*x[i,j]", "2*Q*x[i,j]"))
    assert "fails verification" in cli("run", "-f", "dl+copy", "--families", "mine.toml", "-o", "out", code=1).stderr
    assert not (tmp_path / "out").exists()
