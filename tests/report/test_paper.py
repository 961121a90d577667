"""Tables and figures that go into a paper unedited."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli, close, write
from made_up import ODD, bounds, folder, latex, page_text, solve, table, time_out

from mtzbench.report.figures import bars, scaling
from mtzbench.report.figures.style import looks_of

pytestmark = pytest.mark.usefixtures("no_pictures")

PAPER = "tours-mip-highs-lazy-paper"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex and booktabs")


def body(name):
    """The cells of each row, by its first."""
    rows = [line.removesuffix(r" \\").split(" & ") for line in latex(name).splitlines() if " & " in line]
    return {row[0]: row[1:] for row in rows}


def bold(text):
    return rf"\textbf{{{text}}}"


def small(problem="atsp"):
    sign = -1 if problem == "lop" else 1
    gaps = {"a": {"dl": 20, "flow": 10}, "b": {"dl": 4, "flow": 6}}
    rows = bounds({name: {f: 100 - sign * gap for f, gap in by_name.items()} for name, by_name in gaps.items()})
    rows += [solve("a", "dl", 3, 300), solve("a", "flow", 1, 500), solve("b", "flow", 7, 90)]
    return [row | {"problem": problem} for row in (*rows, time_out("b", "dl", 12.34, nodes=5, bound=100 - sign))]


@pytest.mark.parametrize(("problem", "name"), [("atsp", PAPER), ("lop", PAPER.replace("tours", "linear-orders"))])
def test_the_paper_table_has_gaps_times_nodes_and_means(problem, name):
    cli("report", folder(small(problem)))
    rows = body(name)
    assert rows["a"] == ["20.00", "3.00", bold(300), bold("10.00"), bold("1.00"), "500"]
    assert rows["b"] == [bold("4.00"), r"(12.3\%)", "5", "6.00", bold("7.00"), bold(90)]
    assert rows["mean"] == ["12.00", r"\textgreater{}7.00", bold(300), bold("8.00"), bold("3.00"), "500"]
    assert rows["solved"] == ["", "1/2", "", "", "2/2", ""]
    assert rf"\label{{tab:{name}}}" in latex(name) and "n = 10. Every best known value is 100." in latex(name)
    assert (
        table(name)["dl time"]["b"]
        == table(name.replace("paper", "instances")).dl["b"]
        == "time-out (final gap 12.34%)"
    )


def test_a_seed_that_timed_out_hides_the_time():
    cli("report", folder([solve("a", "dl", 1), time_out("a", "dl", 4, seed=1), time_out("b", "dl", None)]))
    assert r"(4.0\%)\textsuperscript{1}" in body(PAPER)["a"] and r"($\infty$)" in body(PAPER)["b"]


def test_whole_numbers_have_no_decimals_and_an_unproven_value_has_a_star():
    rows = bounds({"a": {"dl": 90}}) + bounds({"b": {"dl": 500}}, best_known=524.61, best_known_proven="no")
    cli("report", folder(rows))
    assert [body("tours-bounds")[name] for name in "ab"] == [["100", "90"], [r"524.61\textsuperscript{{*}}", "500"]]


def test_the_least_upper_bound_is_bold():
    cli("report", folder(small("lop")))
    assert body("linear-orders-bounds")["a"] == ["120", bold(110)]


def test_captions_do_not_count_to_zero():
    cli("report", folder(small()))
    assert not re.search(r"\b0 left out|efficient|none on 0", page_text(), re.IGNORECASE)


def order_in(name):
    frame = table(name)
    return (
        list(frame.index)
        if frame.index.name == "formulation"
        else [head for head in frame if head[0] in "dfmDF" and head != "from"]
    )


@pytest.mark.parametrize(
    ("manifest", "flags", "order"),
    [
        ({}, (), ["dl", "flow", "mtz"]),
        ({"settings": {"formulation": ["mtz", "flow", "dl"]}}, (), ["mtz", "flow", "dl"]),
        (
            {"settings": {"formulation": ["mtz"]}, "earlier_settings": [{"formulation": ["flow", "mtz", "dl"]}]},
            (),
            ["flow", "mtz", "dl"],
        ),
        ({"settings": {"formulation": ["mtz", "flow", "dl"]}}, ("-f", "dl", "-f", "mtz"), ["dl", "mtz"]),
        ({"settings": {"names": {"dl": "DL"}}}, ("-f", "flow", "-f", "DL", "--reference", "DL"), ["flow", "DL"]),
        ({"settings": {"names": {"dl": "F", "flow": "F"}}}, (), ["F (dl)", "F (flow)", "mtz"]),
        ({"settings": {"names": {"dl": "DL"}}}, ("-c", "paper.toml"), ["Flow", "DL", "mtz"]),
    ],
)
def test_formulations_have_one_order_and_their_names_everywhere(manifest, flags, order):
    write("paper.toml", 'formulation = ["flow", "dl"]\n[names]\nflow = "Flow"\n')
    rows = [
        *bounds({"a": {"dl": 80, "flow": 90, "mtz": 70}}),
        solve("a", "mtz", 1),
        solve("a", "dl", 3),
        solve("a", "flow", 2),
    ]
    cli("report", folder(rows, **manifest), *flags)
    for name in ("summary", "gaps", "wins", "lp-highs-lazy-times", "mip-highs-lazy-times", "mip-highs-lazy-instances"):
        assert order_in(f"tours-{name}") == order
    assert [head.removesuffix(" time") for head in table(PAPER) if head.endswith(" time")] == order


def test_each_family_has_its_constraints_added_and_binding():
    rows = bounds({"a": {"dl+clique": 90}}, rows_added='{"dl": 10, "clique": 4}', rows_binding='{"dl": 3, "clique": 0}')
    rows += bounds(
        {"b": {"dl+clique": 90}}, rows_added='{"dl": 20, "clique": 1}', rows_binding='{"dl": 5, "clique": 1}'
    )
    cli("report", folder([*rows, *bounds({"c": {"dl+clique": 90}}, rows_added="[damaged")]))
    assert table("tours-lp-highs-lazy-families").values.tolist() == [["dl", 2, 15, 4, 2], ["clique", 2, 2.5, 0.5, 1]]


def test_the_effort_of_integer_solves_is_shown_where_the_results_have_it():
    rows = [
        solve("a", "dfj", 1, root_bound=90, work=10, separate_s=0.5, rows_added='{"dfj": 30}', generation="tree"),
        solve("b", "dfj", 3, root_bound=96, work=30, separate_s=0.5, rows_added='{"dfj": 10}', generation="tree"),
    ]
    cli("report", folder([*rows, solve("a", "dfj", 1)]))
    means = table("tours-mip-highs-tree-times").loc["dfj"]
    assert list(means[["root gap %", "work", "cuts", "separating %"]]) == close([7, 20, 20, 25])
    assert list(table("tours-mip-highs-tree-effort")["root bound"]) == [90, 96]
    assert list(table("tours-mip-highs-lazy-times")) == ["solved", "runs", "seconds", "nodes"]


def campaign(instances, formulations, name=lambda text: text):
    draw, rows = random.Random(0).random, []
    for k in range(instances):
        for f in range(formulations):
            pair = name(f"A-n{32 + k}-k5"), name(f"dl+new{f}+triples")
            seconds = 18 * draw()
            rows += bounds({pair[0]: {pair[1]: 50 + 50 * draw()}}, n=32 + k)
            ended = solve(*pair, seconds, int(9000 * draw())) if seconds < 15 else time_out(*pair, 30 * draw())
            rows.append(ended | {"n": 32 + k})
    return rows


def compiled(*names):
    """The number of pages."""
    inputs = "".join(latex(name) + "\\clearpage\n" for name in names)
    write("all.tex", rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], capture_output=True, stdin=subprocess.DEVNULL)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0 and "Float too large" not in log, log[-2000:]
    assert not re.search(r"Overfull .hbox.* in alignment|Overfull .hbox \(\d\d", log), log[-2000:]
    return int(re.search(r"\((\d+) pages?", log)[1])


@needs_latex
def test_eight_formulations_fit_one_page():
    cli("report", folder(campaign(15, 8)))
    assert compiled(PAPER, "tours-gaps") == 2 and latex("tours-gaps").count("toprule") == 1


@needs_latex
def test_a_wide_table_splits_evenly_and_a_long_one_goes_on_under_its_number():
    cli("report", folder(campaign(60, 10)))
    text = latex(PAPER)
    widths = {part.split("midrule")[0].count("multicolumn") for part in text.split("toprule")[1:]}
    assert max(widths) - min(widths) <= 1 and compiled(PAPER) == text.count(r"\addtocounter{table}{-1}") + 1 > 1
    assert (
        text.count(r"\label") == 1 and len({text.count(f"\n{row} &") for row in ("A-n32-k5", "A-n91-k5", "mean")}) == 1
    )


@needs_latex
def test_every_table_compiles_whatever_the_names():
    failed = {"instance": ODD, "formulation": ODD, "status": "error", "message": ODD * 9}
    cli("report", folder([*campaign(3, 2, lambda text: f"[{ODD}{text}中"), failed]))
    assert compiled(*(path.stem for path in Path("out/report/tables").glob("*.tex"))) > 5
    assert r"\textless{}b\textgreater{}\&\_\% \$x" in latex("failed") and r"$\Omega$" in latex("failed")


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext")
def test_a_wrapped_cell_keeps_all_its_letters():
    message = "lost contact with the worker while it was solving"
    cli("report", folder(bounds({"a": {"dl": None}}, status="error", message=message)))
    compiled("failed")
    printed = subprocess.run(["pdftotext", "all.pdf", "-"], capture_output=True, text=True).stdout
    assert set(message.split()) <= set(printed.split())


def places(axes, values):
    """Along the axis, from 0 to 1."""
    return [(axes.transData + axes.transAxes.inverted()).transform((value, 0))[0] for value in values]


@pytest.mark.parametrize("outlier", [-100, -9000])
def test_no_bar_is_cut(outlier):
    shares = pd.DataFrame({"mtz": [-94.0, -94], "gg": [-71.0, -71], "none": [outlier, 20.0]})
    first, second, far = places(bars.share_closed(shares, "dl", looks_of(shares)).axes[0], [-94, -71, outlier])
    assert 0 < far < first < second - 0.015


def test_a_few_large_gaps_do_not_flatten_the_rest():
    gaps = pd.DataFrame({"dl": [1.0, 2, 3, 4, 5, 44, 96]})
    one, five, largest = places(bars.mean_gaps(gaps, "gap", looks_of(gaps)).axes[0], [1, 5, 96])
    assert five - one > 0.2 and largest < 1


@pytest.mark.parametrize("sizes", [(12, 13), (12, 20), (3, 14), (17, 443)])
def test_an_axis_of_nodes_has_whole_numbers(sizes):
    rows = pd.DataFrame({"formulation": "dl", "n": sizes, "total_s": 1.0, "rows": 9, "full_rows": None})
    ticks = scaling.draw(rows, looks_of(["dl"])).axes[-1].get_xticks()
    assert len(ticks) > 1 and all(tick == round(tick) for tick in ticks)
