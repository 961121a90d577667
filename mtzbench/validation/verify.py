"""Tests a family's rows, as the solvers get them, against enumerated solutions in exact arithmetic."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset
from mtzbench.engine.clock import Clock, OutOfTime
from mtzbench.errors import FileError, MtzbenchError
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.linearisation import linearising_constraints
from mtzbench.language.constraint import Constraint, bound_constraints
from mtzbench.language.variable import arc, path
from mtzbench.matrix.active_columns import ActiveColumns
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.indices import all_index_tuples
from mtzbench.matrix.lifted_solutions import LiftedSolutions
from mtzbench.matrix.model import model_of
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import CompiledConstraint, Entries
from mtzbench.validation import proof
from mtzbench.validation.counterexample import counterexample, instance_text, routes_text
from mtzbench.validation.hints import hint
from mtzbench.validation.sample_instances import LARGEST_FOR_RUNS, long_tours, samples_for
from mtzbench.validation.validity import InvalidConstraint, validity_on

CAVEAT = "Enumeration is evidence, not a proof for every n."
SECONDS_BETWEEN_MESSAGES = 2.0


@dataclass
class Verdict:
    counterexample: str = ""  # empty if the family passed
    instances: int = 0
    solutions: int = 0
    loose: list[str] = field(default_factory=list)  # inequalities that no solution meets with equality


class Progress(Clock):
    """A time limit that also says, every few seconds, what is being done."""

    def __init__(self, name: str, limit: float | None = None, say: Callable[[str], object] = str) -> None:
        super().__init__(limit)
        self.name, self.step, self._say, self._last_said = name, "", say, 0.0

    def check(self) -> float:
        if self.elapsed >= self._last_said + SECONDS_BETWEEN_MESSAGES:
            self._last_said = self.elapsed
            self._say(f"Verifying {self.name}, {self.elapsed:.0f} s so far: {self.step}")
        return super().check()


def require_valid(family: Family, time_limit: float | None = None, say: Callable[[str], object] = str) -> Family:
    """Test and try to prove a user's family before it is run, and return it with what was proved.

    A family that fails on small instances raises FileError. The work stops at `time_limit`, which is safe because each
    job tests what has no proof. `say` hears of the progress.
    """
    say(f"Verifying {family.name}.")
    progress = Progress(family.name, time_limit, say)
    try:
        if failure := verify(family, progress=progress).counterexample:
            raise FileError(family.source, None, f"family {family.name} fails verification:\n{failure}")
        return with_proofs(family, progress)
    except OutOfTime:
        say(f"Note: verifying {family.name} stopped at the time limit. Each job still tests it on its own instance.")
        return family


def with_proofs(family: Family, progress: Progress) -> Family:
    """Return a user's family, marked as proved if Z3 proves all its constraints and the bounds of its variables."""
    progress.step = "looking for a proof"
    holds = {constraint: proof.holds(constraint, progress.check) for constraint in family.constraints}
    bounds = [
        constraint for variable in family.variables if variable.owner for constraint in bound_constraints(variable)
    ]
    proved = all(holds.values()) and all(
        proof.holds(replace(constraint, problems=family.problems), progress.check) for constraint in bounds
    )
    constraints = tuple(
        replace(constraint, on_hull=holds[constraint] and proof.is_of_hull(constraint))
        for constraint in family.constraints
    )
    return replace(family, constraints=constraints, proved=proved)


def verify(family: Family, seed: int = 0, largest: int = LARGEST_FOR_RUNS, progress: Progress | None = None) -> Verdict:
    """`largest` is the most nodes of a tour that is built to break a row."""
    clock = progress or Progress(family.name)
    verdict = _tested(family, seed, largest, clock)
    if verdict.counterexample:
        with suppress(OutOfTime):
            advice = hint(family, lambda other: not _tested(other, seed, largest, clock).counterexample)
            verdict.counterexample = "\n".join([verdict.counterexample, *advice])
    return verdict


def is_proved(family: Family) -> bool:
    """By Z3, for every instance."""
    constraints = (
        constraint if constraint.problems != "all" else replace(constraint, problems=family.problems)
        for constraint in family.constraints
    )
    return bool(family.constraints) and family.proved and all(map(proof.holds, constraints))


def _tested(family: Family, seed: int, largest: int, progress: Progress) -> Verdict:
    constraints = (
        [*linearising_constraints("logic", ()), *linearising_constraints("mccormick", ())]
        if family.brings_products
        else list(family.constraints)
    )
    bounds = [
        constraint
        for variable in dict.fromkeys(own for r in constraints for own in r.variables)
        for constraint in bound_constraints(variable)
    ]
    verdict, least, on_long_tours = Verdict(), dict[Constraint | Cutset, int](), set[Constraint]()
    # A family that fails only where arcs are missing may be run, like one that fails only on long tours.
    reads_arcs = any(constraint.reads & {arc.name, path.name} for constraint in family.constraints)
    is_for_run = largest <= LARGEST_FOR_RUNS
    for sample in samples_for(family, constraints, seed, reads_arcs and not is_for_run, progress.check):
        progress.step = f"testing it on small instance {verdict.instances + 1}"
        network = sample.instance.network().in_fractions()
        own = (
            [constraint for constraint in constraints if network.has(constraint)]
            if constraints or family.cutset
            else list(network.constraints)
        )
        lifted = LiftedSolutions(
            Numbering(network, (variable for constraint in own for variable in constraint.variables)), sample.solutions
        )
        own = [constraint for constraint in bounds if set(constraint.variables) <= set(lifted.numbering.declared)] + own
        parts: list[Constraint | Cutset] = [*own, family.cutset] if family.cutset else [*own]
        for part in parts:
            progress.check()
            try:
                slack, failure = _least_slack(part, lifted)
            except MtzbenchError as error:
                return Verdict(f"{str(error).replace('this instance', instance_text(network))}")
            if failure:
                return Verdict("\n".join(failure))
            if slack is not None:
                least[part] = min(slack, least.get(part, slack))
        verdict.instances += 1
        verdict.solutions += len(sample.solutions)
    for instance in long_tours(family, largest, progress.check):
        progress.step = f"testing it on a tour of {instance.n} nodes"
        model = model_of(instance, Formulation("", ((replace(family, proved=False),),), None))
        on_long_tours |= {constraint for constraint in model.family_constraints if model.row_counts[constraint] != 0}
        try:
            validity_on(model, progress)
        except InvalidConstraint as error:
            return Verdict("\n".join(error.lines))
    untested = [
        constraint.label
        for constraint in family.constraints
        if constraint not in least and constraint not in on_long_tours
    ]
    if untested and not (reads_arcs and is_for_run):
        return Verdict(f"{', '.join(untested)} has no row on any instance that was tried; can its `where` be met?")
    verdict.loose = [part.label for part, slack in least.items() if slack and part not in bounds]
    return verdict


def _least_slack(part: Constraint | Cutset, lifted: LiftedSolutions) -> tuple[int | None, list[str]]:
    """Over all rows and solutions, in whole multiples of a common denominator; and the counterexample, if any."""
    numbering, network = lifted.numbering, lifted.numbering.network
    if isinstance(part, Constraint):
        rows = CompiledConstraint(part, numbering).rows(all_index_tuples(part, network))
        lower, listed = rows.lower, rows.listed
    else:
        sets = np.array([(False, *members) for members in product((True, False), repeat=network.n - 1)][:-1])
        cuts, active = CutRows(part, sets, network), ActiveColumns(numbering)
        active.add(numbering.every(network.decisions[0]))
        lower, listed = cuts.lower, cuts.entries(active)
        listed = listed._replace(column=active.numbers[listed.column])
    if not len(lower):
        return None, []
    slack = _slacks(lower, listed, lifted)
    slack = -np.abs(slack) if isinstance(part, Constraint) and part.is_equation else slack
    solution, row = map(int, np.unravel_index(slack.argmin(), slack.shape))
    if slack[solution, row] >= 0:
        return slack[solution, row], []
    if isinstance(part, Constraint):
        return None, counterexample(part, rows.index_tuples[:, row].tolist(), lifted, solution)
    shown = f"instance: {instance_text(network)}", f"solution: {routes_text(network, lifted.solutions[solution])}"
    return None, [*shown, f"violated: the cut of the set {network.ids[sets[row]].tolist()}"]


def _slacks(lower: Array, listed: Entries, lifted: LiftedSolutions) -> Array:
    """With a row for each solution, and multiplied by a number above 0 that makes them whole."""
    numbers, place = np.unique(listed.column, return_inverse=True)
    values = lifted.matrix(numbers)
    if (values != values).any():
        raise MtzbenchError("a column's meaning divides by zero on this instance")
    (values, by_values), (whole, _) = _whole(values), _whole(np.concatenate([listed.value.astype(object), lower]))
    entries, lower = whole[: len(place)], whole[len(place) :] * by_values
    size = np.abs(entries).sum() * np.abs(values).max(initial=1) + np.abs(lower).max()
    dtype = float if size < 2**53 else object  # whole numbers of that size are exact in floating point
    matrix = np.zeros((len(numbers), len(lower)), dtype=dtype)
    np.add.at(matrix, (place, listed.row), entries.astype(dtype))
    return values.astype(dtype) @ matrix - lower.astype(dtype)


def _whole(numbers: Array) -> tuple[Array, int]:
    """Times the least number that makes them all whole, and that number."""
    factor = math.lcm(*(Fraction(number).denominator for number in set(numbers.ravel().tolist())))
    return numbers if factor == 1 else np.frompyfunc(lambda number: int(number * factor), 1, 1)(numbers), factor
