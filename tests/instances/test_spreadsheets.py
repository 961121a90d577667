"""A table reads the same however a spreadsheet saved it, and one that could be read in two ways says so."""

import math
from itertools import product

import numpy as np
import pytest
from helpers import close, write

from mtzbench.errors import FileError
from mtzbench.instances.load import ReadOptions, load

COST = [[0, 65.5, 39, 8], [23, 0, 5.25, 6], [87, 63, 0, 1093], [5, 89, 84, 0]]
POINTS = [(25.6, 47.5), (7.2, -47.4), (15.6, 21), (41.4, 20.5), (3, 1.4)]
NAMES = ["Köln", "Bonn, West", "Route 66", "Ulm\nSüd", "Au"]


def loaded(text, **options):
    return load(write("mine.csv", text), ReadOptions(**options))


def savings(rows):
    """The table with each separator, decimal mark and encoding, with and without a title and empty rows."""
    for (separator, mark), title, encoding in zip(
        2 * [(",", "."), (";", ","), (";", "."), ("\t", ","), (",", ",")],
        5 * [None] + [["Distances"], ["Survey 2024, in km"], ["Table 3", "of 2024"], ["Größe"], ["sep"]],
        2 * ["utf-8", "cp1252", "utf-8-sig", "utf-16", "utf-8"],
        strict=True,
    ):
        width = len(rows[-1])
        padded = rows if not title else [title + [""] * (width - len(title)), [""] * width, *rows[:2], [], *rows[2:]]
        cells = [[cell if isinstance(cell, str) else str(cell).replace(".", mark) for cell in row] for row in padded]
        lines = [
            separator.join(f'"{cell}"' if separator in cell or "\n" in cell else cell for cell in row) for row in cells
        ]
        yield ("\r\n".join(lines) + "\r\n" + separator * (width - 1)).encode(encoding)


@pytest.mark.parametrize("diagonal", [0, "", "-", 9999])
@pytest.mark.parametrize("labels", [NAMES[:4], [0, 1, 2, 3], [1, 2, 3, 4], ["Depot", 1, 2, 3]], ids=str)
def test_a_matrix(labels, diagonal):
    body = [[diagonal if i == j else cell for j, cell in enumerate(row)] for i, row in enumerate(COST)]
    labelled = [[label, *row] for label, row in zip(labels, body, strict=True)]
    for rows in (body, [labels, *body], labelled, [["", *labels], *labelled], [["from/to", *labels], *labelled]):
        for text in savings(rows):
            assert loaded(text).cost.tolist() == COST, text


def test_points():
    expected = [[math.dist(a, b) for b in POINTS] for a in POINTS]
    for label, header in product([None, NAMES, range(1, 6)], [None, ["x", "y"], ["X (km)", "Y (km)"], ["Ost", "Nord"]]):
        rows = [[label[k], *point] if label else list(point) for k, point in enumerate(POINTS)]
        full_header = ["name", *header] if label and header else header
        for text in savings([full_header, *rows] if header else rows):
            instance = loaded(text)
            assert instance.cost == close(np.array(expected)) and instance.rounding == "exact", text


@pytest.mark.parametrize(
    ("text", "first_row", "note"),
    [
        ("y,demand,x\n0,0,0\n4,9,3\n1,9,0\n", [0, 5, 1], "not used: 'demand'"),
        ("x y z\n0 0 0\n1 2 2\n0 0 7\n", [0, 3, 7], ""),
        ("city,lat,lon\nA,0,0\nB,0,90\nC,90,0\n", [0, 6371 * math.pi / 2, 6371 * math.pi / 2], "great circles"),
        (",A,B,C\nA,0\nB,5,0\nC,7,3,0\n", [0, 5, 7], "symmetric"),
        (",A,B,C\nA,,5,7\nB,,,3\nC,,,\n", [0, 5, 7], "symmetric"),
        (",C,A,B\nA,7,0,5\nB,3,4,0\nC,0,8,2\n", [0, 5, 7], ""),
        (",50667,10115,80331\n50667,0,5,7\n10115,4,0,3\n80331,8,2,0\n", [0, 5, 7], ""),
        ("0;1.250,5;7\n4;0;2.000\n8;2;0\n", [0, 1250.5, 7], ""),
        ('0,"1,250.5",7\n4,0,2\n8,2,0\n', [0, 1250.5, 7], ""),
        ("sep=;\n0;1 250;inf\n4;0;2\n8;2;0\n", [0, 1250, math.inf], ""),
        ("x;y\n1.125;1.125\n4.125;5.125\n1.125;3.125\n", [0, 5, 2], "decimal mark"),
        ("name,x,y\na,n/a,n/a\nb,0,0\nc,3,4\n", [0, 5], "line 2"),
        ("0,5 0,5\n3,5 4,5\n0,5 100,5\n", [0, 5, 100], ""),
        ("0,5,7\n4,0,2\n8,2,0\nSource: a survey\n", [0, 5, 7], "line 4"),
    ],
)
def test_other_tables(text, first_row, note):
    instance = loaded(text)
    assert instance.cost[0] == close(np.array(first_row))
    assert note in " ".join(instance.notes) and bool(note) == bool(instance.notes)


@pytest.mark.parametrize(
    ("text", "first_rows"),
    [
        ("0,4\n3,0\n", {"matrix": [0, 4], "points": [0, 5]}),
        ("1,10,20\n2,13,24\n3,10,21\n", {"matrix": [0, 10, 20], "points": [0, 5, 1]}),
        ("0,1,2,3\n1,0,7,8\n2,7,0,9\n3,8,9,0\n", {"matrix": [0, 1, 2, 3], "labelled": [0, 7, 8]}),
        (",506,101,803\n506,,7,8\n101,7,,9\n803,8,9,\n", {"matrix": [0, 506, 101, 803], "labelled": [0, 7, 8]}),
        ("5,0,0\n6,2,2\n5,0,7\n9,0,0\n5,3,0\n", {"points": [0, 3, 7, 4, 3]}),
    ],
)
def test_a_table_that_could_be_read_in_two_ways_names_the_option(text, first_rows):
    for way, first_row in first_rows.items():
        with pytest.raises(FileError, match=f"line 1: .*two ways.*--table {way}"):
            loaded(text)
        instance = loaded(text, table=way)
        assert instance.cost[0].tolist() == first_row and not instance.notes


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0,5,7,1\n4,0,,1\n8,2,0,1\n1,1,1,0\n", 2, "cost 3 of this row is empty"),
        ("0,5,7,1\n4,0,n/a,1\n8,2,0,1\n1,1,1,0\n", 2, "'n/a', not a number"),
        ("0,5,7,1,2\n4,0,3,1,2\n8,2,0,1,2\n1,1,1,0,2\n", 4, "4 rows and 5 columns"),
        ("0,5,7,1\n4,0,3,1\n8,2,0,1\n1,1,1,0\n1,1,1,1\n", 5, "5 rows and 4 columns"),
        (",A,B,C,D\nA,0,5,7,1\nB,4,0,3,1\nC,8,2,0,1\n", 4, "3 rows"),
        (",A,B,C,D,E\nA,0,5,7,1,1\nB,4,0,3,1,1\nC,8,2,0,1,1\nD,1,1,1,0,1\n", 5, "4 rows"),
        ("name,x,y\na,1,\nb,3,4\nc,5,6\n", 2, "coordinate is missing"),
        ("x,y\n1,5,2,5\n3,5,4,5\n5,5,6,5\n", 2, "more cells than the header"),
        ("x y\n1 3 4\n2 5 6\n3 0 0\n", 2, "more cells than the header"),
        ("name,x,y\na,1,2\nb,3,4\nc,5,1\nTotal,9,7\n", 5, "total of the others"),
        ("3,,\n0,5,7\n4,0,2\n8,2,0\n", 2, "--problem"),
        ("0;1.250;7\n4;0;2\n8;2;0\n", 1, "two ways"),
        ("0;1.5;7\n4;0;2,5\n8;2;0\n", 2, "different decimal marks"),
        ("from,to,cost\n1,2,5\n1,3,7\n2,3,4\n2,1,5\n3,1,7\n3,2,4\n", 2, "x and y"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(text, line, cause):
    with pytest.raises(FileError, match=f"mine.csv, line {line}: .*{cause}"):
        loaded(text)
