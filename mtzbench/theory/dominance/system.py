"""A formulation on one small instance, written out as named inequalities with rational coefficients."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

Rational = int | Fraction
Terms = dict[int, Rational]  # the nonzero coefficients of a linear expression, by position
Arc = tuple[int, int]

ONE = 0  # the position of the constant 1 among the variables, and of the inequality 1 >= 0 among the inequalities


class Name(NamedTuple):
    """The name of a variable or a constraint, such as x[2,3]. Node 0 is the depot."""

    stem: str
    nodes: tuple[int, ...] = ()
    is_set: bool = False  # the nodes are the customers of a cut-set inequality
    is_opaque: bool = False  # it is a plug-in's name, from which the nodes cannot be told


class Formula(NamedTuple):
    """An indexed constraint as the manual prints it."""

    indices: tuple[str, ...]
    text: str
    latex: str


@dataclass(frozen=True, eq=False)
class Inequality:
    """The statement that a linear expression, the slack of a constraint, is at least 0.

    An equation is two of these: `side` is 1 for the one with its left side less its right, and -1 for the opposite.
    """

    name: Name
    terms: Terms
    side: int = 0
    formula: Formula | None = None  # a plug-in's constraint has none

    @cached_property
    def key(self) -> frozenset[tuple[int, Rational]]:
        """A value that is equal for two inequalities of a system if they have the same coefficients."""
        return frozenset(self.terms.items())


@dataclass(frozen=True, eq=False)
class System:
    """An LP without its objective.

    Its variables are the constant 1, then one for each of `arcs`, and then the auxiliary ones, which have no cost.
    Under symmetric costs `arcs` holds each edge once. Two systems on one instance have the same `arcs`.
    """

    nodes: int
    arcs: tuple[Arc, ...]
    variables: tuple[Name, ...]
    inequalities: tuple[Inequality, ...]

    @property
    def first_auxiliary(self) -> int:
        """The position of the first variable that has no cost."""
        return 1 + len(self.arcs)

    @cached_property
    def matrix(self) -> csr_array:
        """The coefficients in floating point, with a row for each inequality and a column for each variable."""
        starts = np.cumsum([0, *(len(inequality.terms) for inequality in self.inequalities)])
        columns = [variable for inequality in self.inequalities for variable in inequality.terms]
        values = [float(value) for inequality in self.inequalities for value in inequality.terms.values()]
        return csr_array((values, columns, starts), shape=(len(self.inequalities), len(self.variables)))

    @cached_property
    def positions(self) -> dict[frozenset[tuple[int, Rational]], int]:
        """The position of each inequality, by its key."""
        return {inequality.key: position for position, inequality in enumerate(self.inequalities)}


def new_system(
    nodes: int, arcs: Sequence[Arc], variables: Sequence[Name], inequalities: Iterable[Inequality]
) -> System:
    """Make a system, in which an inequality that is given twice keeps its first name.

    Auxiliary variables that occur only in their bounds are left out, as the labels of a pure flow formulation are.
    """
    distinct: dict[object, Inequality] = {}
    for inequality in (Inequality(Name("1"), {ONE: 1}), *inequalities):
        is_trivial = inequality.terms.keys() <= {ONE} and inequality.terms.get(ONE, 0) >= 0
        if not is_trivial or not distinct:
            distinct.setdefault(inequality.key, inequality)
    used = set(range(1 + len(arcs)))
    for inequality in distinct.values():
        if len(inequality.terms.keys() - {ONE}) > 1:
            used.update(inequality.terms)
    position = {old: new for new, old in enumerate(sorted(used))}
    kept = [renumbered(inequality, position) for inequality in distinct.values() if inequality.terms.keys() <= used]
    return System(nodes, tuple(arcs), tuple(variables[old] for old in position), tuple(kept))


def renumbered(inequality: Inequality, position: Mapping[int, int] | Sequence[int]) -> Inequality:
    """Return the inequality with each variable moved to a new position."""
    return replace(inequality, terms={position[variable]: value for variable, value in inequality.terms.items()})


def equation(name: Name, terms: Terms, formula: Formula | None = None) -> list[Inequality]:
    """Return the two inequalities which say that an expression is 0."""
    opposite = {variable: -value for variable, value in terms.items()}
    return [Inequality(name, terms, 1, formula), Inequality(name, opposite, -1, formula)]


def combination(weighted: Iterable[tuple[Rational, Terms]]) -> Terms:
    """Add up multiples of linear expressions, exactly."""
    total: Terms = {}
    for weight, terms in weighted:
        for variable, value in terms.items():
            total[variable] = total.get(variable, 0) + weight * value
    return {variable: value for variable, value in total.items() if value}


def rational(number: float, largest_denominator: int = 10**5) -> Rational:
    """Return the nearest fraction with a small denominator. An integer is an `int`, which is much the quicker."""
    if abs(number - round(number)) < 1e-9:
        return round(number)
    return simplest(Fraction(number).limit_denominator(largest_denominator))


def simplest(number: Rational) -> Rational:
    """Return a whole fraction as an `int`, and any other as it is."""
    return int(number.numerator) if number.denominator == 1 else number


def unused_stem(stem: str, taken: Iterable[str]) -> str:
    """Add primes to a name until it differs from those that are taken."""
    names = set(taken)
    while stem in names:
        stem += "'"
    return stem


def intersection(first: System, second: System) -> System:
    """Return the system with the constraints of both, which share the arcs and no auxiliary variable."""
    shared = first.first_auxiliary
    stems = {name.stem for name in first.variables}
    added = [name._replace(stem=unused_stem(name.stem, stems)) for name in second.variables[shared:]]
    position = [*range(shared), *range(len(first.variables), len(first.variables) + len(added))]
    labels = {inequality.name.stem for inequality in first.inequalities}
    more = []
    for inequality in second.inequalities:
        name = inequality.name._replace(stem=unused_stem(inequality.name.stem, labels))
        more.append(replace(renumbered(inequality, position), name=name))
    return new_system(first.nodes, first.arcs, (*first.variables, *added), (*first.inequalities, *more))


def on_edges(system: System) -> System:
    """Return the system for symmetric costs, in which e[a,b] = x[a,b] + x[b,a] has the cost and x is auxiliary."""
    edges = list(combinations(range(system.nodes), 2))
    position = [ONE, *range(1 + len(edges), len(edges) + len(system.variables))]
    arc_position = {arc: position[1 + number] for number, arc in enumerate(system.arcs)}
    inequalities = [renumbered(inequality, position) for inequality in system.inequalities]
    formula = Formula(("a", "b"), "e[a,b] == x[a,b] + x[b,a]", "e_{ab} = x_{ab} + x_{ba}")
    for number, (a, b) in enumerate(edges):
        terms: Terms = {1 + number: 1, arc_position[a, b]: -1, arc_position[b, a]: -1}
        inequalities += equation(Name("edge", (a, b)), terms, formula)
    variables = (system.variables[ONE], *(Name("e", edge) for edge in edges), *system.variables[1:])
    return new_system(system.nodes, edges, variables, inequalities)
