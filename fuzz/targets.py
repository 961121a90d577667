"""What is fuzzed: for each parser, a function that takes any bytes, and well-formed inputs to start from.

A target returns if the parser gives a sound result or a clear refusal. Any exception that escapes is a fault, and a
warning counts as one. The first byte of an input chooses the options, and the rest is the text.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mtzbench.errors import FileError, MtzbenchError, UsageError
from mtzbench.families.vocabulary import vocabulary
from mtzbench.family_files.reader import parse_families
from mtzbench.instances import sources
from mtzbench.instances.load import ReadOptions, load
from mtzbench.instances.solutions import read_solution
from mtzbench.language import parser
from mtzbench.problems.instance import Instance
from mtzbench.problems.solutions import checked_value

ROOT = Path(__file__).parent.parent
MAX_LENGTH = 2000  # of an input, in bytes

# Words that a mutation may insert, since it would hardly find them byte by byte.
WORDS = (
    *'-1 0 999 1e15 1e308 1e-320 inf nan 1,5 09:00 " # ; , : x y z lat lon demand ready due service depot'.split(),
    *"DIMENSION CAPACITY DISTANCE VEHICLES SCALE SERVICE_TIME TYPE SOP TVP GEO EXPLICIT UPPER_ROW EOF Cost".split(),
    *"DEPOT_SECTION FIXED_EDGES_SECTION TIME_WINDOW_SECTION TOUR_SECTION Route".split(),
    *"sum( min( ceil( for if and or not [i,j] <= == / * ( ) \n \t".split(" "),
)

_READ_OPTIONS = (
    ReadOptions(),
    ReadOptions(problem="tsp"),
    ReadOptions(problem="sop"),
    ReadOptions(problem="lop"),
    ReadOptions(capacity=20.0),
    ReadOptions(table="matrix"),
    ReadOptions(table="points"),
    ReadOptions(table="labelled"),
    ReadOptions(customers=2),
    ReadOptions(vehicles=2),
    ReadOptions(rounding="dumas"),
    ReadOptions(objective="angle"),
)
_SOLVED = ("tests/cases/euc_dimacs.vrp", "tests/cases/numbered.1", "tests/cases/sop_bare_matrix.sop")
_FAMILY = b"""[family.mine]
constraints = ["sum(w[j,b] for b) == u[j]", { constraint = "w[i,b] <= Q*x[i,b]", where = "n > 2" }]
variables."w[i,b]" = { means = "u[i]*x[i,b]", upper = "Q" }
"""
_PARSERS = (parser.parse_constraint, parser.parse_condition, parser.parse_data, parser.parse_meaning)


@dataclass(frozen=True)
class Target:
    """A parser, and the inputs that its fuzzing starts from."""

    check: Callable[[int, bytes, Path], None]  # takes the choice of options, the text and a scratch folder
    seeds: Callable[[], Iterator[tuple[int, bytes]]]

    def run(self, data: bytes, folder: Path) -> None:
        """Give one input to the parser, and raise if that shows a fault."""
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            self.check(data[0] if data else 0, data[1:], folder)

    def corpus(self) -> list[bytes]:
        """Return the inputs to start from."""
        return [bytes([choice]) + text for choice, text in self.seeds() if len(text) < MAX_LENGTH]


def _check_instance(choice: int, text: bytes, folder: Path) -> None:
    path = folder / "instance"
    path.write_bytes(text)
    sources.find(str(folder))  # it looks into each file, to tell whether that is an instance
    try:
        instance = load(path, _READ_OPTIONS[choice % len(_READ_OPTIONS)])
    except FileError as error:
        assert str(error).startswith(str(path)) and error.args[2], "a refusal names the file and the cause"
    else:
        assert instance.n >= 2 and not np.isnan(instance.cost).any() and not instance.cost.diagonal().any()
        assert len(set(instance.node_ids.tolist())) == len(instance.node_ids) and instance.digest


def _instance_seeds() -> Iterator[tuple[int, bytes]]:
    for path in sorted([*(ROOT / "tests" / "cases").iterdir(), *(ROOT / "tests" / "inputs").iterdir()]):
        if path.is_file() and path.suffix not in (".toml", ".sol", ".tour"):
            yield 0, path.read_bytes()
    yield 0, b"c1\nVEHICLE\nNUMBER CAPACITY\n2 10\nCUST NO. XCOORD.\n0 0 0 0 0 99 0\n1 3 4 6 10 20 7\n2 1 2 4 0 30 7\n"
    yield 0, b';A;B;"C D"\nA;;1,5;2\nB;3;;4\n"C D";5;1.006,5;\n'
    yield 4, b"name,x,y,demand\ndepot,0,0,\na,3,4,5\nb,1,7,9\n"


@cache
def _solved_instance(name: str) -> Instance:
    return load(ROOT / name)


def _check_solution(choice: int, text: bytes, folder: Path) -> None:
    path, instance = folder / "solution", _solved_instance(_SOLVED[choice % len(_SOLVED)])
    path.write_bytes(text)
    with suppress(MtzbenchError):
        routes, _ = read_solution(path, instance)
        assert sorted(node for route in routes for node in route) == list(range(1, instance.n))
        assert np.isfinite(checked_value(instance, routes))


def _solution_seeds() -> Iterator[tuple[int, bytes]]:
    yield 0, b"Route #1: 1 5 3\nRoute #2: 2 4\nCost 168.6\n"
    yield 0, b"small, Cost: 0_168\n1 2 6 4 1 (#3)  Cost: 90\n1 3 5 1 (#2)  Cost: 78\n"
    yield 0, b"TYPE : TOUR\nDIMENSION : 7\nTOUR_SECTION\n1\n2\n6\n4\n7\n3\n5\n-1\nEOF\n"
    yield 1, b"6\n0 2 4 3 5 1\n"
    yield 1, b"6 6\n0 2 15\n2 4 15\n4 3 13\n3 5 10\n5 1 21\n1 0 20\n"
    yield 2, b"TOUR_SECTION\n1 6 2 5 3 4 7 -1\n"


def _check_expression(choice: int, text: bytes, folder: Path) -> None:
    """Parse one expression or, for the last choice, a whole file of families."""
    source, choice = text.decode(errors="replace"), choice % (len(_PARSERS) + 1)
    if choice < len(_PARSERS):
        with suppress(parser.ExpressionError):
            _PARSERS[choice](source, vocabulary())
    else:
        with suppress(FileError, UsageError):
            parse_families(source, folder / "families.toml")


def _expression_seeds() -> Iterator[tuple[int, bytes]]:
    yield 0, b"u[i] - u[j] + Q*x[i,j] + (Q - q[i] - q[j])*x[j,i] <= Q - q[j]"
    yield 0, b"q[j] <= u[j] - sum(q[i]*x[i,j] for i if i != j) <= max(1.5e2, ceil(Q/2))"
    yield 1, b"q[i] + q[j] <= Q and (arc[i,j] or i < j)"
    yield 2, b"min(d[i,j] for i if arc[i,j]) - floor(l[j]/(n - 1))"
    yield 3, b"before[i,j]*x[j,k] + u[i]"
    yield len(_PARSERS), _FAMILY
    for path in sorted([*(ROOT / "configs").glob("*.toml"), *(ROOT / "tests").glob("*/*.toml")]):
        text = path.read_bytes()
        if b"[family." in text:
            yield len(_PARSERS), text


TARGETS = {
    "instances": Target(_check_instance, _instance_seeds),
    "solutions": Target(_check_solution, _solution_seeds),
    "expressions": Target(_check_expression, _expression_seeds),
}
