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
    """Return the path of a standard instance file, or skip the test if the data folder lacks it."""
    if DATA is None or not (DATA / file).exists():
        pytest.skip(f"needs {file} under MTZBENCH_DATA")
    return DATA / file


def rows_of(path):
    """Read a CSV file as a list of dicts."""
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def cli(*arguments, code=0):
    """Run a command in this process, and check its exit code and that it did not crash."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    assert "Traceback" not in result.output and "unexpected" not in result.stderr.partition(",")[0]
    return result


def start(*arguments, **options):
    """Start the real command, as a separate process."""
    command = [*MTZBENCH, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def solved(instance, formulation, families=None, **request):
    """Solve one job, with HiGHS unless the request says otherwise. `families` has a user's families by name."""
    return solve(instance, parse_formulation(formulation, families), Request(**{"solver": "highs", **request}))


def bound(instance, formulation, families=None, **request):
    """Return the LP bound, which is infinite for an infeasible LP."""
    result = solved(instance, formulation, families, **request)
    assert result.status in ("optimal", "infeasible"), result.notes
    return math.inf if result.bound is None else result.bound


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def instance_of(problem, cost, **fields):
    """Build an instance from a cost matrix and the data of its other components."""
    cost = np.array(cost, dtype=float) * (1 - np.eye(len(cost)))
    arcs = Arcs(cost, fields.get("fixed", ()), fields.get("directed", False))
    is_fleet = "fleet" in PROBLEMS[problem].components
    components = [arcs, Fleet(fields.get("fleet", "unlimited"), fields.get("vehicles")) if is_fleet else Tour()]
    if fields.get("capacity") is not None:
        components.append(Load(fields["demands"], fields["capacity"]))
    if fields.get("length_limit") is not None:
        components.append(Time.of_length_limit(cost, fields["service"], fields["length_limit"]))
    if "opens" in fields:
        components.append(Time(fields.get("duration", cost), fields["opens"], fields["closes"]))
    if "order" in PROBLEMS[problem].components:
        order = Order(fields.get("preference", 0 * cost), fields.get("precedences", ()))
        components = [order] if problem == "lop" else [*components, order]
    if "objective" in fields:
        components.append(Turns(fields["objective"], fields["coordinates"]))
    return Instance("test", problem, np.arange(1, len(cost) + 1), tuple(components))


def random_instance(problem, n, seed):
    """Draw an instance. Costs are by turns Euclidean, tied and negative, fleets are tight, and some data is 0."""
    random = np.random.default_rng([n, seed])
    points = random.permutation(900)[:n, None] // [30, 1] % 30 * 1.0
    euclidean = np.linalg.norm(points[:, None] - points, axis=-1)
    if problem == "qtsp":
        objective = ("angle", "angle-distance")[seed % 2]
        return instance_of(problem, euclidean * (100 if seed % 2 else 0), coordinates=points, objective=objective)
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
    demands = np.append(0.0, random.integers(1 if seed % 5 else 0, 10, n - 1))
    capacity = float(max(demands.max(), random.integers(9, 30)))
    fleet = ("at-most", "exactly", "unlimited", "at-most")[seed % 4]
    spare = 1 if seed % 7 == 0 else 0
    vehicles = None if fleet == "unlimited" else max(1, math.ceil(demands.sum() / capacity) + spare)
    fields = {"demands": demands, "capacity": capacity, "fleet": fleet, "vehicles": vehicles}
    if problem == "vrptw":
        fields |= random_windows(cost, random, 3, seed) | {"fleet": "at-most", "vehicles": n // 2 + 1}
    if problem == "dcvrp":
        service = np.append(0.0, np.full(n - 1, seed % 2))
        limit = float((cost[0, 1:] + cost[1:, 0]).max() * random.uniform(0.9, 1.6) // 1 + 1)
        fields |= {"length_limit": limit, "service": service, "fleet": "unlimited", "vehicles": None}
        if seed % 4 == 1:
            fields |= {"demands": None, "capacity": None}
    return instance_of(problem, cost, **fields)


def random_windows(cost, random, per_route, seed):
    """Draw windows around the schedule of some routes, with waiting. One seed in seven makes them too narrow."""
    n = len(cost)
    duration = (cost + seed % 2) * (1.0 - np.eye(n))
    starts, order = np.zeros(n), random.permutation(range(1, n)).tolist()
    for first in range(0, n - 1, per_route):
        for a, b in pairwise((0, *order[first : first + per_route])):
            starts[b] = starts[a] + duration[a, b] + random.choice([0, 0, 5])
    width = duration.mean() * random.choice([0, 1, 3], (2, n))
    opens, closes = np.maximum(starts - width[0], 0).round(), (starts + width[1]).round()
    if seed % 7 == 6:
        closes[:] = 0
    closes[0] = (starts + duration[:, 0]).max() + 9
    return {"duration": duration, "opens": opens, "closes": np.maximum(opens, closes)}


def with_cost(instance, cost):
    arcs = instance.component(Arcs)
    return instance.with_component(Arcs(cost, arcs.fixed, arcs.directed))


def row_slacks(constraint, network, point):
    """Return the slack of each sparse row by its index tuple. The point has an array for each variable's name."""
    numbering, index_tuples = Numbering(network, constraint.variables), all_index_tuples(constraint, network)
    rows = CompiledConstraint(constraint, numbering).rows(index_tuples)
    values = np.zeros(len(rows.listed.column))
    for variable, positions, nodes in numbering.split(rows.listed.column):
        values[positions] = np.where(numbering.exists(variable, *nodes), point[variable.name][nodes], 0)
    slacks = np.bincount(rows.listed.row, rows.listed.value * values, len(rows.lower)) - rows.lower
    return dict(zip(map(tuple, index_tuples.T.tolist()), slacks.tolist(), strict=True))


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)
