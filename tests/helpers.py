"""Instances, commands and data that several test files use."""

import csv
import math
import os
import subprocess
import sys
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from mtzbench.cli import main
from mtzbench.families.formulation import parse_formulation
from mtzbench.job.result import Request
from mtzbench.job.solve import solve
from mtzbench.matrix.indices import all_index_tuples
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import CompiledConstraint
from mtzbench.problems.capacity import Load
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.order import Order
from mtzbench.problems.routing import Arcs, Fleet, Tour
from mtzbench.problems.time import Time
from mtzbench.problems.turns import Turns

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "inputs"
REFERENCE = ROOT / "tests" / "reference"
DATA = Path(os.environ["MTZBENCH_DATA"]).resolve() if os.environ.get("MTZBENCH_DATA") else None
MTZBENCH = [sys.executable, "-m", "mtzbench"]
SOLVERS = ("highs", "gurobi", "scip")

needs_data = pytest.mark.skipif(DATA is None, reason="set MTZBENCH_DATA to a folder of TSPLIB and CVRPLIB files")


def grid(quick, **axes):
    """Parametrize a test over every combination of the axes. `make test` runs those for which `quick` is true."""
    cases = []
    for values in product(*axes.values()):
        marks = [] if quick(*values) else [pytest.mark.slow]
        cases.append(pytest.param(*values, marks=marks, id="-".join(map(str, values))))
    return pytest.mark.parametrize(list(axes), cases)


def real(file):
    """The path of a standard file, which the data folder may lack."""
    if DATA is None or not (DATA / file).exists():
        pytest.skip(f"needs {file} under MTZBENCH_DATA")
    return DATA / file


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cli(*arguments, code=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    assert "Traceback" not in result.output and "unexpected" not in result.stderr.partition(",")[0]
    return result


def start(*arguments, **options):
    """The real command, as a process of its own."""
    command = [*MTZBENCH, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def solved(instance, formulation, own=None, **request):
    return solve(instance, parse_formulation(formulation, own), Request(**{"solver": "highs", **request}))


def bound(instance, formulation, own=None, **request):
    """Infinite for an infeasible LP."""
    result = solved(instance, formulation, own, **request)
    assert result.status in ("optimal", "infeasible"), result.notes
    return math.inf if result.bound is None else result.bound


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def instance_of(problem, cost, **fields):
    cost = np.array(cost, dtype=float) * (1 - np.eye(len(cost)))
    arcs = Arcs(cost, fields.get("fixed", ()), fields.get("directed", False))
    is_fleet = "fleet" in PROBLEMS[problem].components
    parts = [arcs, Fleet(fields.get("fleet", "unlimited"), fields.get("vehicles")) if is_fleet else Tour()]
    if fields.get("capacity") is not None:
        parts.append(Load(fields["demands"], fields["capacity"]))
    if fields.get("length_limit") is not None:
        parts.append(Time.of_length_limit(cost, fields["service"], fields["length_limit"]))
    if "opens" in fields:
        parts.append(Time(fields.get("duration", cost), fields["opens"], fields["closes"]))
    if "order" in PROBLEMS[problem].components:
        order = Order(fields.get("preference", 0 * cost), fields.get("precedences", ()))
        parts = [order] if problem == "lop" else [*parts, order]
    if "objective" in fields:
        parts.append(Turns(fields["objective"], fields["coordinates"]))
    return Instance("test", problem, np.arange(1, len(cost) + 1), tuple(parts))


def random_instance(problem, n, seed):
    """Costs are by turns Euclidean, tied and negative; fleets are tight; some demands and lengths are 0."""
    random = np.random.default_rng([n, seed])
    points = random.permutation(900)[:n, None] // [30, 1] % 30 * 1.0
    euclidean = np.linalg.norm(points[:, None] - points, axis=-1)
    if problem == "qtsp":
        objective = ("angle", "angle-distance")[seed % 2]
        return instance_of(problem, euclidean * 100 * (seed % 2), coordinates=points, objective=objective)
    low = 0 if "time" in PROBLEMS[problem].components else -20
    cost = (euclidean.round(), random.integers(0, 4, (n, n)), random.integers(low, 40, (n, n)))[seed % 3]
    if problem == "atsp":
        return instance_of(problem, cost, directed=True)
    if problem == "mtsp":
        return instance_of(problem, cost, fleet="exactly", vehicles=min(n - 1, 2 + seed % 2))
    if problem == "sop":
        pairs = combinations(random.permutation(range(1, n)).tolist(), 2)
        return instance_of(problem, cost, precedences=tuple(pair for pair in pairs if random.random() < 0.2))
    if problem in ("lop", "tvp"):
        preference = random.integers(-5, 15, (n, n)) * (1.0 - np.eye(n))
        preference[0] = preference[:, 0] = 0
        return instance_of(problem, cost, preference=preference)
    if problem == "tsptw":
        return instance_of(problem, cost, **random_windows(cost, random, n - 1, seed))
    demands = np.append(0.0, random.integers(seed % 5 > 0, 10, n - 1))
    capacity = float(max(demands.max(), random.integers(9, 30)))
    fleet = ("at-most", "exactly", "unlimited", "at-most")[seed % 4]
    vehicles = None if fleet == "unlimited" else max(1, math.ceil(demands.sum() / capacity) + (seed % 7 == 0))
    fields = {"demands": demands, "capacity": capacity, "fleet": fleet, "vehicles": vehicles}
    if problem == "vrptw":
        fields |= random_windows(cost, random, 3, seed) | {"fleet": "at-most", "vehicles": n // 2 + 1}
    if problem == "dcvrp":
        service = np.append(0.0, np.full(n - 1, seed % 2))
        limit = float((cost[0, 1:] + cost[1:, 0]).max() * random.uniform(0.9, 1.6) // 1 + 1)
        fields |= {"length_limit": limit, "service": service, "fleet": "unlimited", "vehicles": None}
        fields |= {"demands": None, "capacity": None} if seed % 4 == 1 else {}
    return instance_of(problem, cost, **fields)


def random_windows(cost, random, per_route, seed):
    """Around the schedule of some routes, with waiting. One seed in seven has windows too narrow to be met."""
    n = len(cost)
    duration = (cost + seed % 2) * (1.0 - np.eye(n))
    starts, order = np.zeros(n), random.permutation(range(1, n)).tolist()
    for first in range(0, n - 1, per_route):
        for a, b in pairwise((0, *order[first : first + per_route])):
            starts[b] = starts[a] + duration[a, b] + random.choice([0, 0, 5])
    width = duration.mean() * random.choice([0, 1, 3], (2, n))
    opens, closes = np.maximum(starts - width[0], 0).round(), (starts + width[1]).round() * (seed % 7 != 6)
    closes[0] = (starts + duration[:, 0]).max() + 9
    return {"duration": duration, "opens": opens, "closes": np.maximum(opens, closes)}


def with_cost(instance, cost):
    arcs = instance.component(Arcs)
    return instance.with_component(Arcs(cost, arcs.fixed, arcs.directed))


def row_slacks(constraint, network, point):
    """By its indices, the slack of each sparse row at a point, which has an array for each variable."""
    numbering, choices = Numbering(network, constraint.variables), all_index_tuples(constraint, network)
    rows = CompiledConstraint(constraint, numbering).rows(choices)
    values = np.zeros(len(rows.listed.column))
    for column, places, nodes in numbering.split(rows.listed.column):
        values[places] = point[column.name][nodes] * numbering.exists(column, *nodes)
    slacks = np.bincount(rows.listed.row, rows.listed.value * values, len(rows.lower)) - rows.lower
    return dict(zip(map(tuple, choices.T.tolist()), slacks.tolist(), strict=True))


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)
