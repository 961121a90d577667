"""Tests a family, as the solvers get it, at all solutions of small seeded instances, in exact arithmetic.

This owes nothing to the prover, so it also checks what the prover says. It finds the smallest counterexamples, and
tells whether each inequality is tight.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset
from mtzbench.engine.clock import Clock
from mtzbench.errors import MtzbenchError
from mtzbench.families.family import Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import n
from mtzbench.language.variable import arc, before, follows, path
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.indices import all_index_tuples
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import CompiledConstraint, Entries
from mtzbench.problems.capacity import Q, q, u
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.network import Network
from mtzbench.problems.samples import instance_with, sample_instances
from mtzbench.validation.claims import claims_of
from mtzbench.validation.counterexample import counterexample, instance_text, routes_text

_PLAIN_SYMBOLS = {symbol.name for symbol in (n, q, Q, u.means, before, follows, arc, path)}
_PLAINEST_FIRST = tuple(dict.fromkeys(("atsp", "cvrp", *PROBLEMS)))


@dataclass
class Enumeration:
    """What testing a family on small instances has found."""

    counterexample: list[str] = field(default_factory=list)  # its lines; none if the family passed
    instances: int = 0
    solutions: int = 0
    loose: list[str] = field(default_factory=list)  # the labels of inequalities that no solution meets with equality


class _Violated(Exception):
    """Its argument holds the lines of a counterexample."""


def distinct_problems(family: Family, among: Collection[str] = PROBLEMS) -> list[str]:
    """Return one of the family's problems for each way in which its constraints can fare, the plainest first."""
    claims, chosen = claims_of(family), dict[object, str]()
    for name in _PLAINEST_FIRST:
        present = tuple(claim for claim in claims if name in claim.problems)
        if name not in among or not PROBLEMS[name].is_among(family.problems) or (claims and not present):
            continue
        kind: object = PROBLEMS[name].components
        if (claims or family.cutset) and all(claim.symbols.keys() <= _PLAIN_SYMBOLS for claim in present):
            network = instance_with(name, 3).network()
            kind = network.is_one_route, network.decisions[0]
        chosen.setdefault((present, kind), name)
    return list(chosen.values())


def enumerate_samples(family: Family, problems: Sequence[str], seed: int, clock: Clock) -> Enumeration:
    """Test a family on the seeded instances of some problems, up to its first counterexample.

    A family with nothing of its own stands for the problem's constraints. Raises OutOfTime when the clock runs out.
    """
    result, least_slacks = Enumeration(), dict[Constraint | Cutset, int]()
    bounds = [claim.constraint for claim in claims_of(family) if claim.bounded is not None]
    for instance, solutions in (sample for problem in problems for sample in sample_instances(problem, seed)):
        network = instance.network().in_fractions()
        constraints = _constraints_on(network, family)
        variables = (variable for constraint in constraints for variable in constraint.variables)
        lifted = LiftedSolutions(Numbering(network, variables), solutions)
        tested: list[Constraint | Cutset] = [*constraints, family.cutset] if family.cutset else [*constraints]
        for source in tested:
            clock.check()
            try:
                slack = (
                    _least_slack(source, lifted) if isinstance(source, Constraint) else _least_of_cuts(source, lifted)
                )
            except _Violated as violation:
                return Enumeration(violation.args[0])
            except MtzbenchError as error:  # a division by 0
                return Enumeration([f"instance: {instance_text(network)}", str(error)])
            if slack is not None:
                least_slacks[source] = min(slack, least_slacks.get(source, slack))
        result.instances += 1
        result.solutions += len(solutions)
    result.loose = [source.label for source, slack in least_slacks.items() if slack and source not in bounds]
    return result


def _constraints_on(network: Network, family: Family) -> list[Constraint]:
    """The bounds come first, since a wrong bound is the plainer fault."""
    if not claims_of(family) and not family.cutset:
        return list(network.constraints)
    claims = [claim for claim in claims_of(family) if network.problem.name in claim.problems]
    claims.sort(key=lambda claim: claim.bounded is None)
    return [claim.constraint for claim in claims if network.has(claim.constraint)]


def _least_slack(constraint: Constraint, lifted: LiftedSolutions) -> int | None:
    """Over all index tuples and solutions, up to a positive factor, or None if there is no index tuple."""
    numbering = lifted.numbering
    rows = CompiledConstraint(constraint, numbering).rows(all_index_tuples(constraint, numbering.network))
    if not len(rows.lower):
        return None
    slacks = _slacks(rows.lower, rows.listed, lifted)
    if constraint.is_equation:
        slacks = -np.abs(slacks)
    solution, row = map(int, np.unravel_index(slacks.argmin(), slacks.shape))
    if slacks[solution, row] < 0:
        raise _Violated(counterexample(constraint, rows.index_tuples[:, row].tolist(), lifted, solution))
    return slacks[solution, row]


def _least_of_cuts(cutset: Cutset, lifted: LiftedSolutions) -> int:
    """The least slack over all sets of customers and all solutions, up to a positive factor."""
    numbering, network = lifted.numbering, lifted.numbering.network
    sets = np.array([(False, *members) for members in product((True, False), repeat=network.n - 1) if any(members)])
    cuts, active = CutRows(cutset, sets, network), ActiveColumns(numbering)
    active.add(numbering.every(network.decisions[0]))
    entries = cuts.entries(active)
    slacks = _slacks(cuts.lower, entries._replace(column=active.ids[entries.column]), lifted)
    solution, row = map(int, np.unravel_index(slacks.argmin(), slacks.shape))
    if slacks[solution, row] < 0:
        raise _Violated(
            [
                f"instance: {instance_text(network)}",
                f"solution: {routes_text(network, lifted.solutions[solution])}",
                f"violated: the inequality of the set {network.ids[sets[row]].tolist()}",
            ]
        )
    return slacks[solution, row]


def _slacks(lower: Array, entries: Entries, lifted: LiftedSolutions) -> Array:
    """The slack of each row at each solution, times a positive number that makes them all integers."""
    numbers, columns = np.unique(entries.column, return_inverse=True)
    values = lifted.matrix(numbers)
    if (values != values).any():
        raise MtzbenchError("a variable's meaning divides by zero on this instance")
    values, factor_of_values = _as_integers(values)
    scaled, _ = _as_integers(np.concatenate([entries.value.astype(object), lower]))
    coefficients, lower = scaled[: len(columns)], scaled[len(columns) :] * factor_of_values
    size = np.abs(coefficients).sum() * np.abs(values).max(initial=1) + np.abs(lower).max()
    dtype = float if size < 2**53 else object  # integers of that size are exact in floating point
    matrix = np.zeros((len(numbers), len(lower)), dtype=dtype)
    np.add.at(matrix, (columns, entries.row), coefficients.astype(dtype))
    return values.astype(dtype) @ matrix - lower.astype(dtype)


def _as_integers(numbers: Array) -> tuple[Array, int]:
    """The numbers times the least factor that makes them all integers, and that factor."""
    factor = math.lcm(*(Fraction(number).denominator for number in set(numbers.ravel().tolist())))
    if factor == 1:
        return numbers, 1
    return np.frompyfunc(lambda number: int(number * factor), 1, 1)(numbers), factor
