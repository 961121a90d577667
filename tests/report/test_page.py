"""The page: its opening answer, what it says of the formulations, and the files that are written beside it."""

import csv
import html
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import ROOT, cli, close, write
from made_up import ODD, bounds, folder, latex, page_text, solve, table, time_out

from mtzbench.families.description import describe
from mtzbench.families.registry import NAMED
from mtzbench.report.figures import bars, heat_maps, points, profiles, scaling, tradeoff
from mtzbench.report.figures.style import looks_of, rendered
from mtzbench.report.mathml import mathml
from mtzbench.report.tables import Cell

TWO = {"a": {"mtz": 60, "dl": 80}, "b": {"mtz": 80, "dl": 90}}
MINE = """[family.carry]
description = "the load <b>on</b> an arc"
variables."w[i,b]" = { means = "u[i]*x[i,b]" }
constraints = ["sum(w[j,b] for b) == sum(w[i,j] for i) + q[j]", "w[i,b] <= (Q - q[b])*x[i,b]"]
"""


def text_of(markup):
    """Return what a reader sees. Formulas lose their spaces."""
    markup = re.sub(r"<(style|script)>.*?</\1>", "", markup, flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", "", markup)).replace("\u2212", "-").replace("\xa0", " ")


def unfolded(markup):
    """Return what a reader sees before opening anything."""
    return text_of(re.sub(r"</summary>.*?(?=<details class|<h2|<script)", "", markup, flags=re.DOTALL))


def test_the_page_opens_with_one_table_and_one_figure(no_pictures):
    results = bounds(TWO) + bounds({"r": {"dl": 70, "flow": 95}}, problem="cvrp", fleet="at-most")
    cli("report", folder(results))
    opening, rest = page_text().split('<h2 id="formulations">')
    assert opening.count("<table>") == opening.count("<img") == 1
    assert "<details" not in opening and not re.search('<details class="part"[^>]* open', rest)
    assert "dl is strongest, with a mean gap of 15.00%" in text_of(opening)
    overview = table("overview").fillna(-1)
    assert [head.split()[-1] for head in overview] == ["instances", "r"]
    assert overview.T.values.tolist() == [close([30, 15, -1]), close([-1, 30, 5])]
    links = re.findall('href="#([^"]*)"', page_text())
    assert (
        {"answer", "formulations", "tours", "routes-at-most"}
        <= set(links)
        <= set(re.findall('id="(.*?)"', page_text()))
    )


def test_integer_solves_alone_open_with_their_times(no_pictures):
    results = [solve("a", "dl", 3), solve("b", "dl", 0), solve("a", "mtz", 3), time_out("b", "mtz", 5)]
    printed = cli("report", folder(results), "--brief").stdout
    assert table("overview").iloc[:, 0].to_dict() == close({"dl": 1, "mtz": 7}) and ">7.00" in printed


def test_caveats_are_never_folded_away(no_pictures):
    results = bounds(TWO, validity="tested", best_known_proven="no") + bounds({"c": {"mtz": 5, "dl": None}})
    results.append({"instance": "d", "formulation": "dl", "status": "error"})
    printed = cli("report", folder(results), "--brief").stdout
    for caveat in ("not proved", "gaps may be too large", "leave out 2 instances", "1 job failed"):
        assert caveat in unfolded(page_text()) and caveat in printed
    assert "not proved" in latex("overview")


def test_a_single_instance_has_no_means_wins_or_tradeoffs(no_pictures):
    results = bounds({"a": TWO["a"]}, rows_added='{"dl": 3}', rows_binding='{"dl": 1}')
    results += [solve("a", "dl", 1, root_bound=90, work=2), solve("a", "mtz", 2, root_bound=70, work=3)]
    printed = cli("report", folder(results)).stdout
    shown = printed + text_of(page_text().split('<h2 id="formulations">')[0] + page_text().split('id="details"')[1])
    assert "dl is strongest, with a gap of 20.00%" in shown
    assert re.findall(r"(?i)mean|median|average|pairwise|trade-off|profile|1 instance\b(?!, run)", shown) == []
    assert table("tours-instance").values.tolist() == [[60, 40], [80, 20]]


def test_the_terminal_leaves_out_problems_with_a_single_instance(no_pictures):
    printed = cli("report", folder(bounds(TWO) + bounds({"lone": TWO["a"]}, problem="sop"))).stdout
    assert "2 instances" in printed and "lone" not in printed and "lone" in unfolded(page_text())


@pytest.mark.parametrize(
    ("problems", "title"), [("atsp atsp", "ATSP"), ("tsp tsp", "TSP"), ("atsp tsp", "TSP and ATSP")]
)
def test_a_caption_names_the_problems_that_are_there(problems, title, no_pictures):
    first, second = problems.split()
    cli("report", folder(bounds({"a": TWO["a"]}, problem=first) + bounds({"b": TWO["b"]}, problem=second)))
    assert rf"\caption[{title}: mean LP gap]" in latex("tours-summary")


def test_a_shipped_family_is_shown_for_the_problems_that_are_there(no_pictures):
    cli("report", folder(bounds(TWO)))
    shown = text_of(page_text())
    assert "Desrochers and Laporte (1991)" in unfolded(page_text())
    assert "uj-ui≥2-n+(n-1)xij+(n-3)xji" in shown  # their inequality for the TSP
    assert "(16T)" not in shown and "(17)" not in shown.replace("(16)-(17)", "")
    cli("report", folder(bounds(TWO, problem="vrptw")))
    assert "(16T)" in page_text() and "(17) left" in page_text()


def test_a_users_family_is_shown_without_its_file(no_pictures):
    job = "loose-n12-s1", "--families", write("mine.toml", MINE), "-f", "dl+carry", "--solver", "highs", "-o", "out"
    cli("run", *job)
    Path("out/families.json").write_text("[damaged")
    cli("report", "out")
    assert "does not hold the text of this family" in page_text() and "Desrochers" in page_text()
    assert "0 job(s) to do" in cli("run", *job).stderr
    Path("mine.toml").unlink()
    cli("report", "out")
    shown = text_of(page_text())
    assert "wib≤(Q-qb)xib" in shown and "wib means uixib" in shown and "Source: mine.toml" in shown
    assert "the load <b>on</b> an arc" in shown and "does not hold" not in shown


def test_a_family_that_had_a_shipped_name_is_not_taken_for_the_shipped_one(no_pictures):
    cli("report", folder(bounds({"a": {"dl+star": 90}}, definition="d-of-another-star")))
    assert "does not hold the text of this family" in page_text() and "Desrochers" in page_text()


def test_a_plugin_is_described_by_its_docstring(no_pictures):
    code = '''import mtzbench

@mtzbench.cuts(problems="tours")
def pairs(instance, x):
    """No cycle of two nodes.

    After Dantzig et al."""
    for i, j in instance.arcs:
        if x[i, j] + x[j, i] > 1.001:
            yield {(i, j): 1, (j, i): 1}, 1
'''
    cli(
        "run",
        "asymmetric-n12-s1",
        "--plugin",
        write("mine.py", code),
        "-f",
        "mtz+pairs",
        "--solver",
        "highs",
        "-o",
        "out",
    )
    cli("report", "out")
    for expected in ("No cycle of two nodes.", "After Dantzig et al.", "Source: mine.py", "a Python function"):
        assert expected in text_of(page_text())


@pytest.mark.parametrize(
    ("formula", "reading"),
    [
        ("sum(x[i,j] - x[j,i] for i if q[i] < Q) <= 2*3", "∑i:qi<Q(xij-xji)≤2·3"),
        ("sum(q[i] for i)*x[1,j] >= -max(a, 1/2*b)", "(∑iqi)x1j≥-max{a,1/2·b}"),
        ("x(arcs into S) >= ceil(q(S)/Q)", "x(arcs into S)≥⌈q(S)/Q⌉"),
        ("a[<b>] <script> ) (", "a<b>< script >)()"),
    ],
)
def test_a_formula_reads_as_it_was_written(formula, reading):
    assert text_of(mathml(formula)) == reading and "<script" not in mathml(formula)


def test_every_shipped_formula_is_well_formed_and_keeps_its_numbers():
    for family in NAMED:
        for formula in describe(family, "logic").formulas:
            markup = mathml(formula.text).replace("<wbr>", "").replace("&nbsp;", " ")
            tree = ElementTree.fromstring(f"<p>{markup}</p>")
            assert [number.text for number in tree.iter("mn")] == re.findall(r"(?<![a-z])\d+", formula.text)


@pytest.mark.parametrize("name", ["format1", "released/out", "release_0_2/out"])
def test_every_file_of_release_0_2_is_still_written(name, no_pictures):
    """The list was made by running release 0.2 on these folders."""
    with (ROOT / "tests/reference/report_files_0.2.csv").open(encoding="utf-8") as file:
        released = [line for line in csv.DictReader(file) if line["folder"] == name]
    cli("report", shutil.copytree(ROOT / "tests" / name, "out"))
    assert len(released) > 30
    for line in released:
        content = Path("out/report", line["file"]).read_text("utf-8")
        # Release 0.2 listed an instance whose best known value is 0 among those with none, in two more columns.
        headings = line["headings"].replace("best known,from,", "") if "no-best" in line["file"] else line["headings"]
        assert not headings or content.splitlines()[0] == headings


@pytest.mark.slow
def test_figures_drawn_in_several_processes_are_those_of_one(monkeypatch):
    folder(bounds(TWO))
    subprocess.run([sys.executable, "-m", "mtzbench", "report", "out", "-o", "forked"], check=True)
    monkeypatch.setattr("mtzbench.report.page.MOST_PROCESSES", 1)
    cli("report", "out")
    figures = list(Path("out/report/figures").glob("*.png"))
    assert len(figures) > 4
    assert all(path.read_bytes() == Path("forked/figures", path.name).read_bytes() for path in figures)


@pytest.mark.parametrize("names", [["a", "b"], ["W" * 40, ODD, *(f"dl+fan-out+{k}" for k in range(9))]])
def test_no_label_leaves_its_figure(names):
    looks = looks_of(names)
    gaps = pd.DataFrame({name: [0.001 * k, 1234.5 * k] for k, name in enumerate(names)})
    times = pd.DataFrame({"gap": gaps.iloc[0] + 12.3, "seconds": gaps.iloc[1] + 1, "unbeaten": True})
    panel = bars.Panel("VRPTW, at most m vehicles", "87 instances", {name: Cell(1234.5, "1234.50") for name in names})
    solutions = [points.Panel(name, 1e6, '{"arcs": [[0, 1, 0.5]]}') for name in names[:2]]
    sizes = pd.DataFrame({"formulation": names[:2], "n": [5, 9000], "total_s": [1e-4, 900], "rows": [3, 9e5]})
    for draw in (
        lambda: heat_maps.gaps(gaps.set_axis(names[:2]), "gap to the best bound"),
        lambda: heat_maps.wins(pd.DataFrame(1, names, names), 1000),
        lambda: profiles.draw(gaps + 1, looks),
        lambda: scaling.draw(sizes.assign(full_rows=[9, 4e9]), looks),
        lambda: bars.mean_gaps(gaps, "gap to the best bound", looks),
        lambda: bars.share_closed(-gaps, names[0], looks),
        lambda: bars.overview([panel] * 3, names, "LP gap (%)", looks),
        lambda: tradeoff.draw(times, "Mean gap to the best bound (%)", looks),
        lambda: points.draw('{"places": [[0, 0], [1, 1]]}', solutions, looks),
    ):
        assert max(overhang(draw)) <= 0


def overhang(draw):
    """Return the inches by which what is drawn extends beyond each side of its figure."""
    found = []

    def measured():
        figure = draw()
        box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        found.extend([-box.x0, -box.y0, box.x1 - width, box.y1 - height])
        figure.clear()
        return figure

    rendered(measured)
    return found


def test_the_first_look_fits_one_screen(no_pictures):
    cli("run", "-c", "first-look", "-o", "out", "--max-nodes", 12)
    lines = cli("report", "out", "--brief").stdout.splitlines()
    assert len(lines) <= 16 and max(map(len, lines)) <= 80
    assert table("overview").shape == (8, 3)
