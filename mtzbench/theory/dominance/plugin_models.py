"""Write a plug-in's model as named rational inequalities, and test whether it depends on the costs."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from mtzbench.errors import printable
from mtzbench.plugins.building import WrittenModel, build
from mtzbench.plugins.declaration import Plugin
from mtzbench.plugins.matrix import one_sided
from mtzbench.solvers.protocol import SolverError
from mtzbench.theory.dominance.cases import Case
from mtzbench.theory.dominance.lp import LpSolver, Region
from mtzbench.theory.dominance.symmetry import exchanges
from mtzbench.theory.dominance.system import (
    ONE,
    Inequality,
    Name,
    Rational,
    System,
    Terms,
    combination,
    equation,
    rational,
    simplest,
    unused_stem,
)

_NUMBER = re.compile(r"\d{1,9}")


def exact(number: float) -> Rational:
    """Return the fraction that a float was meant as, such as 1/3, or else its shortest decimal."""
    simple = rational(number) if abs(number) > 1e-6 else 0
    return simple if math.isclose(simple, number, rel_tol=1e-14) else simplest(Fraction(repr(number)))


def quoted(names: Sequence[str]) -> list[Name]:
    """Return a plug-in's names as they are printed, in quotes. Those that occur twice get their number as well."""
    counts = Counter(names)
    numbered = (name if counts[name] == 1 else f"{name} #{number}" for number, name in enumerate(names))
    return [Name(f'"{printable(name)}"', is_opaque=True) for name in numbered]


def inequalities_of(written: WrittenModel, positions: Sequence[int], variables: Sequence[Name]) -> list[Inequality]:
    """Return the bounds and the constraints of a model whose columns have these positions among the variables."""
    matrix, found = written.matrix, []
    for position, lower, upper in zip(positions, matrix.lower.tolist(), matrix.upper.tolist(), strict=True):
        variable = variables[position]
        for side, limits in (("lower", (lower, math.inf)), ("upper", (-math.inf, upper))):
            name = variable._replace(stem=f"{variable.stem} {side}")
            found += _between(name, {position: 1}, *limits)
    rows = matrix.coefficients
    for row, name in enumerate(quoted([matrix.constraint_name(row) for row in range(rows.shape[0])])):
        entries = slice(*rows.indptr[row : row + 2])
        pairs = zip(rows.indices[entries].tolist(), rows.data[entries].tolist(), strict=True)
        terms = combination((exact(value), {positions[column]: 1}) for column, value in pairs)
        found += _between(name, terms, float(matrix.row_lower[row]), float(matrix.row_upper[row]))
    return found


def _between(name: Name, terms: Terms, lower: float, upper: float) -> list[Inequality]:
    def slack(sign: int, limit: float) -> Terms:
        return combination([(sign, terms), (-sign * exact(limit), {ONE: 1})])

    if lower == upper:
        return equation(name, slack(1, lower))
    sides = [
        (word, sign, limit) for word, sign, limit in (("lower", 1, lower), ("upper", -1, upper)) if math.isfinite(limit)
    ]
    if len(sides) == 1:
        return [Inequality(name, slack(*sides[0][1:]))]
    return [Inequality(name._replace(stem=f"{name.stem} {word}"), slack(sign, limit)) for word, sign, limit in sides]


def with_indices(system: System) -> System:
    """Read the nodes out of a plug-in's names, so that `"mtz_1_2"` can be printed as mtz[i,j].

    A number in a name counts as a node only if every exchange of two customers moves it as it moves the nodes. So this
    is done only where all customers are alike.
    """
    moves = exchanges(system)
    if set(moves) != set(combinations(range(1, system.nodes), 2)):
        return system
    variables = _indexed(system.variables, {pair: move.variables.tolist() for pair, move in moves.items()})
    labels = [inequality.name for inequality in system.inequalities]
    labels = _indexed(labels, {pair: move.inequalities.tolist() for pair, move in moves.items()})
    inequalities = (
        replace(inequality, name=name) for inequality, name in zip(system.inequalities, labels, strict=True)
    )
    return replace(system, variables=tuple(variables), inequalities=tuple(inequalities))


def _indexed(names: Sequence[Name], moves: dict[tuple[int, int], list[int]]) -> list[Name]:
    groups: dict[tuple[str, ...], dict[int, list[int]]] = defaultdict(dict)  # by the text between the numbers
    for position, name in enumerate(names):
        if name.is_opaque:
            groups[tuple(_NUMBER.split(name.stem))][position] = [int(digits) for digits in _NUMBER.findall(name.stem)]
    found, taken = list(names), {name.stem for name in names if not name.is_opaque}
    for texts, numbers in groups.items():
        if any(images[position] not in numbers for images in moves.values() for position in numbers):
            continue
        roles = [_role(index, numbers, moves) for index in range(len(texts) - 1)]
        if "unknown" in roles:
            continue
        if all(role == "fixed" for role in roles):
            if all(images[position] == position for images in moves.values() for position in numbers):
                for position in numbers:
                    found[position] = Name(names[position].stem.replace('"', ""))
            continue
        stem = unused_stem(" ".join(re.findall(r"[^\W_]+(?:_[^\W_]+)*", " ".join(texts))) or "z", taken)
        taken.add(stem)
        for position, values in numbers.items():
            fixed = ",".join(str(value) for value, role in zip(values, roles, strict=True) if role == "fixed")
            nodes = tuple(value - role for value, role in zip(values, roles, strict=True) if isinstance(role, int))
            found[position] = Name(f"{stem}({fixed})" if fixed else stem, nodes)
    return found


def _role(index: int, numbers: dict[int, list[int]], moves: dict[tuple[int, int], list[int]]) -> int | str:
    """Say what one of the numbers in a group of names is: `fixed`, `unknown`, or a node, by the depot's number."""
    changes = {
        (pair, values[index], numbers[images[position]][index])
        for pair, images in moves.items()
        for position, values in numbers.items()
    }
    if all(old == new for _, old, new in changes):
        return "fixed"
    nodes = range(1 + max(map(max, moves)))
    for depot in (0, 1):
        swapped = (
            (old - depot, {a: b, b: a}.get(old - depot, old - depot), new - depot) for (a, b), old, new in changes
        )
        if all(node in nodes and expected == image for node, expected, image in swapped):
            return depot
    return "unknown"


def rebuilt(plugin: Plugin, case: Case) -> list[WrittenModel]:
    """Build a model under costs of several kinds: equal, small and large, with and without ties and symmetry."""
    ones = 1 - np.eye(case.nodes)
    costs = [0 * ones, 7 * ones, *map(case.trial_costs, (1, 2, 3)), 100 * case.trial_costs(5) + ones]
    costs.append(10.0 ** case.trial_costs(6) * ones / 100)
    return [build(plugin, case.instance(cost)) for cost in costs]


def has_same_constraints(one: WrittenModel, other: WrittenModel) -> bool:
    """Whether two models differ in nothing but their objectives."""

    def arrays(written: WrittenModel) -> list[np.ndarray]:
        matrix = written.matrix
        parts = [
            part for rows in (matrix.coefficients, written.arcs) for part in (rows.indptr, rows.indices, rows.data)
        ]
        labels = np.zeros(0) if written.labels is None else written.labels
        return [*parts, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper, labels]

    return all(map(np.array_equal, arrays(one), arrays(other)))


def minimises_arc_costs(written: WrittenModel, solver: LpSolver) -> bool:
    """Whether a model's objective equals the cost of its arcs at every point of its LP."""
    matrix = written.matrix
    difference = matrix.cost - written.instance.cost.ravel() @ written.arcs
    if not difference.any() and not matrix.offset:
        return True
    rows, lower, upper, _ = one_sided(matrix.coefficients, matrix.row_lower, matrix.row_upper)
    region, scale = Region(rows, lower, lower == upper, matrix.lower, matrix.upper), 1 + written.instance.cost.max()
    for sign in (1, -1):
        try:
            optimum = solver.minimise(sign * difference / scale, region)
        except SolverError:  # it is unbounded
            return False
        if optimum is None or abs(optimum.objective + sign * matrix.offset / scale) > 1e-7:
            return False
    return True
