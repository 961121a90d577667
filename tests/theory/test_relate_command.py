"""`mtzbench relate`: its table, its diagram and its files of evidence."""

import shutil
import subprocess
from itertools import combinations, permutations
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import rows_of

from mtzbench.cli import main
from mtzbench.report.relations.diagram import notes
from mtzbench.report.relations.layout import layout_of, size_of
from mtzbench.solvers.protocol import OutOfTime
from mtzbench.theory.dominance import decide, study
from mtzbench.theory.dominance.cases import Case
from mtzbench.theory.dominance.hasse import order_of, summary
from mtzbench.theory.dominance.relation import Finding, Proof

NAMES = ["mtz", "dl", "mcf", "dfj"]


def command(*arguments, exit_code=0):
    flags = ["--debug"] if exit_code == 0 else []
    result = CliRunner().invoke(main, [*flags, *map(str, arguments)])
    assert result.exit_code == exit_code, (result.output, result.exception)
    return result


def answers(folder):
    return {(line["first"], line["second"]): line for line in rows_of(Path(folder) / "relations.csv")}


@pytest.fixture(scope="module")
def related(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relations")
    return folder, command("relate", *NAMES, "--nodes", 6, "-o", folder)


def test_the_table_has_a_line_for_each_ordered_pair_with_its_evidence(related):
    folder, _ = related
    table = answers(folder)
    assert list(table) == list(permutations(NAMES, 2))
    assert list(table["mtz", "dl"])[:5] == ["first", "second", "dominates", "scope", "evidence"]
    proved = {("dl", "mtz"), ("mcf", "mtz"), ("dfj", "mtz"), ("mcf", "dfj"), ("dfj", "mcf")}
    for pair, line in table.items():
        assert line["dominates"] == ("yes" if pair in proved else "no")
        assert bool(line["scope"]) == (pair in proved)
        for ending in (".txt", ".tex") if pair in proved else (".atsp", ".txt", ".png", ".pdf"):
            assert (folder / line["evidence"]).with_suffix(ending).stat().st_size
    assert (folder / "diagram.pdf").read_bytes().startswith(b"%PDF")
    assert (folder / "diagram.png").read_bytes().startswith(b"\x89PNG")


def test_the_terminal_says_what_the_diagram_shows(related):
    assert related[1].stdout.splitlines() == [
        "mcf and dfj are equivalent.",
        "dl is stronger than mtz.",
        "mcf is stronger than mtz.",
        "dl and mcf are incomparable: each has the higher bound on some instance.",
        "The proofs hold for n = 3 to 6.",
    ]
    assert "[1/12] mtz >= dl: no" in related[1].stderr


def assert_run_reproduces(folder, line):
    flags = ["-f", line["first"], "-f", line["second"], "--solver", "highs", "--jobs", 1]
    command("run", Path(folder) / line["evidence"], *flags, "-o", "run")
    bounds = {result["formulation"]: float(result["bound"]) for result in rows_of("run/results.csv")}
    assert bounds[line["second"]] > bounds[line["first"]] + 1e-3


def test_run_reproduces_an_atsp_counterexample(related):
    assert_run_reproduces(related[0], answers(related[0])["dfj", "dl"])


@pytest.mark.slow
def test_run_reproduces_example_1_of_the_paper():
    command("relate", "dl", "dl+clique", "--problem", "cvrp", "--demands", "1,1,1,1,1", "--capacity", 4, "-o", "out")
    line = answers("out")["dl", "dl+clique"]
    assert line["evidence"].endswith(".vrp")
    assert "(29)" in line["note"]
    assert_run_reproduces("out", line)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_proofs_and_the_diagram_compile(related):
    folder, _ = related
    shutil.copy(folder / "diagram.tex", ".")
    files = [folder / "proofs" / f"{name}.tex" for name in ("dfj--mtz", "mcf--dfj")]
    if subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).stdout:
        Path("paper.tex").write_text(
            r"\documentclass{article}\usepackage{tikz}\begin{document}\input{diagram}\end{document}"
        )
        files.append(Path("paper.tex"))
    for file in files:
        done = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", file], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout
        assert "Overfull" not in done.stdout


@pytest.mark.parametrize(
    ("stop", "exit_code", "message"), [(OutOfTime, 0, "time limit"), (KeyboardInterrupt, 130, "Interrupted")]
)
def test_a_run_that_is_stopped_keeps_its_answers_and_leaves_the_rest_open(monkeypatch, stop, exit_code, message):
    prove = decide.prove

    def stopping(stronger, *arguments):
        if stronger.nodes == 6:
            raise stop
        return prove(stronger, *arguments)

    monkeypatch.setattr(decide, "prove", stopping)
    assert message in command("relate", "mtz", "dl", "-o", "out", exit_code=exit_code).stderr
    table = answers("out")
    assert table["mtz", "dl"]["dominates"] == "no"
    assert [table["dl", "mtz"][column] for column in ("dominates", "scope", "evidence")] == ["open", "", ""]
    assert "proved for n = 3 to 5" in table["dl", "mtz"]["note"]


def test_the_time_limit_reaches_the_search():
    command("relate", "mtz", "dl", "--time-limit", 1e-9, "-o", "out")
    assert {line["dominates"] for line in answers("out").values()} == {"open"}


def test_a_second_run_removes_the_evidence_of_the_first_and_nothing_else():
    command("relate", "mtz", "dl", "--nodes", 4, "-o", "out")
    Path("out/proofs/mine.txt").write_text("notes")
    command("relate", "mtz", "dl", "--nodes", 3, "-o", "out")
    assert not list(Path("out/counterexamples").iterdir())
    assert Path("out/proofs/mine.txt").exists()


@pytest.mark.slow
def test_one_formulation_is_placed_among_the_shipped_ones(monkeypatch):
    few = [found for found in study.shipped_formulations(Case(4)) if found.text in ("assignment", "mtz", "dl", "sd")]
    monkeypatch.setattr(study, "shipped_formulations", lambda case: few)
    Path("mine.toml").write_text('[family.mine]\nrows = ["u[i] - u[j] + Q*x[i,j] <= Q - q[j]"]\nproblems = "tours"\n')
    said = " ".join(command("relate", "mine", "--families", "mine.toml", "--nodes", 5, "-o", "out").stdout.split())
    assert "mine is equivalent to mtz." in said
    assert "mine is stronger than assignment" in said
    assert "mine is weaker than dl and sd." in said
    assert answers("out")["sd", "dl"]["dominates"] == "yes"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mtz", "dfj", "--problem", "cvrp"], "dfj applies to"),
        (["mtz", "dl", "--nodes", 40], "from 3 to 10"),
        (["mtz", "dl", "--time-limit", 0], "above 0"),
        (["mtz", "dl", "--problem", "cvrp", "--demands", "1;2", "--capacity", 3], "whole numbers"),
        (["mtz", "dl", "-o", "file/out"], "is a file"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(arguments, message):
    Path("file").touch()
    assert message in command("relate", *arguments, exit_code=2).stderr
    assert not Path("results").exists()


def made_up(names, dominates, open_pairs=()):
    def finding(*pair):
        if pair in open_pairs:
            return Finding(*pair)
        return Finding(*pair, proof=Proof()) if dominates(*pair) else Finding(*pair, counterexample=object())

    return {pair: finding(*pair) for pair in permutations(names, 2)}


def test_the_diagram_of_divisibility():
    """The divisors of 60 have 20 covering pairs, in each of which the quotient is a prime."""
    divisors = [str(number) for number in range(1, 61) if 60 % number == 0]
    order = order_of(made_up([*divisors, "06"], lambda a, b: int(a) % int(b) == 0))
    assert ("6", "06") in order.boxes
    assert len(order.edges) == 20
    assert {int(top[0]) // int(bottom[0]) for top, bottom in order.edges} == {2, 3, 5}
    layout = layout_of(order)
    assert all(layout.centres[top][1] > layout.centres[bottom][1] for top, bottom in order.edges)
    for one, other in combinations(order.boxes, 2):
        (x, y), (other_x, other_y) = layout.centres[one], layout.centres[other]
        assert y != other_y or abs(x - other_x) > (size_of(one)[0] + size_of(other)[0]) / 2


def test_an_open_converse_is_not_called_strict():
    findings = made_up("ab", lambda a, b: a < b, open_pairs=[("b", "a")])
    assert summary(findings)[0] == "a is at least as strong as b."
    key, open_pairs = notes(order_of(findings), "atsp")
    assert "dashed" in key
    assert open_pairs.endswith("b ≥ a.")
