"""The manual's examples run and print what it says, and its links, formulas and columns are those of the product."""

import doctest
import re
import shlex

import pytest
from helpers import ROOT, cli, rows_of, write

from docs.generate import GENERATED

PAGES = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))}
STUDY = ROOT / "results" / "study"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.MULTILINE | re.DOTALL)


def run_console(block):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, *expected = example.splitlines()
        printed = cli(*shlex.split(command, comments=True)[1:], code=int("exits with 1" in command)).stdout
        lines = [line.split() for line in printed.splitlines()]
        assert [line for line in expected if line != "..." and line.split() not in lines] == []


@pytest.mark.parametrize("page", sorted(page for page in PAGES if {"console", "pycon"} & dict(blocks(page)).keys()))
def test_the_examples_run(page):
    names = {}
    for kind, block in blocks(page):
        if kind in ("toml", "python") and block.startswith("# "):  # its first line names the file
            write(re.match(r"# (\S+)", block)[1], block)
        elif kind == "console":
            run_console(block)
        elif kind == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, names, page, None, 0)
            assert (
                not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
                .run(examples, clear_globs=False)
                .failed
            )
            names = examples.globs


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text("utf-8").lower(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`|\$\$.*?\$\$", "", PAGES[page].read_text("utf-8"), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists()
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.parametrize("page", sorted(GENERATED))
def test_a_generated_reference_is_current(page):
    """If this fails, run `make docs`."""
    assert (ROOT / "docs" / "reference" / page).read_text("utf-8") == GENERATED[page]()


def test_every_page_is_linked_from_another():
    linked = set()
    for page in PAGES.values():
        linked |= {(page.parent / file).resolve() for file in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))}
    assert [name for name, page in PAGES.items() if page.resolve() not in linked] == ["README.md"]


@pytest.mark.parametrize(("column", "table"), [(3, "tours"), (4, "routes-at-most")])
def test_the_readmes_table_is_the_studys(column, table):
    lines = [line.split("|") for line in re.findall(r"^\| `.*", PAGES["README.md"].read_text("utf-8"), re.MULTILINE)]
    shown = {cells[1].strip("` "): cells[column].strip() for cells in lines if cells[column].strip()}
    gaps = {line["formulation"]: line["mean gap %"] for line in rows_of(STUDY / "lp" / f"{table}-summary.csv")}
    assert len(shown) >= 4 and shown == {name: f"{float(gaps[name]):.2f}%" for name in shown}
