"""Tests a family's rows, as the solvers get them, against enumerated solutions in exact arithmetic."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product

import numpy as np

from mtzbench.algebra.column import arc, path
from mtzbench.algebra.rule import Rule, bound_rules
from mtzbench.arrays import Array
from mtzbench.cuts.cutset import Cutset
from mtzbench.errors import FileError, MtzbenchError
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.products import tying
from mtzbench.logic import proof
from mtzbench.logic.hints import hint
from mtzbench.logic.samples import LARGEST_FOR_RUNS, long_tours, samples_for
from mtzbench.model.columns import Columns
from mtzbench.model.counterexample import counterexample, instance_text, routes_text
from mtzbench.model.cut_rows import CutRows
from mtzbench.model.held import Held
from mtzbench.model.indices import all_choices
from mtzbench.model.meanings import Meanings
from mtzbench.model.model import model_of
from mtzbench.model.rows import CompiledRule, Entries
from mtzbench.solving.clock import Clock, OutOfTime
from mtzbench.solving.validity import InvalidRow, validity_on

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
    holds = {rule: proof.holds(rule, progress.check) for rule in family.rules}
    bounds = [rule for column in family.columns if column.owner for rule in bound_rules(column)]
    proved = all(holds.values()) and all(
        proof.holds(replace(rule, problems=family.problems), progress.check) for rule in bounds
    )
    rules = tuple(replace(rule, on_hull=holds[rule] and proof.is_of_hull(rule)) for rule in family.rules)
    return replace(family, rules=rules, proved=proved)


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
    rules = (rule if rule.problems != "all" else replace(rule, problems=family.problems) for rule in family.rules)
    return bool(family.rules) and family.proved and all(map(proof.holds, rules))


def _tested(family: Family, seed: int, largest: int, progress: Progress) -> Verdict:
    rules = [*tying("logic", ()), *tying("mccormick", ())] if family.brings_products else list(family.rules)
    bounds = [rule for column in dict.fromkeys(own for r in rules for own in r.columns) for rule in bound_rules(column)]
    verdict, least, on_long_tours = Verdict(), dict[Rule | Cutset, int](), set[Rule]()
    # A family that fails only where arcs are missing may be run, like one that fails only on long tours.
    reads_arcs = any(rule.reads & {arc.name, path.name} for rule in family.rules)
    is_for_run = largest <= LARGEST_FOR_RUNS
    for sample in samples_for(family, rules, seed, reads_arcs and not is_for_run, progress.check):
        progress.step = f"testing it on small instance {verdict.instances + 1}"
        network = sample.instance.network().in_fractions()
        own = [rule for rule in rules if network.has(rule)] if rules or family.cutset else list(network.rules)
        meanings = Meanings(Columns(network, (column for rule in own for column in rule.columns)), sample.solutions)
        own = [rule for rule in bounds if set(rule.columns) <= set(meanings.columns.declared)] + own
        parts: list[Rule | Cutset] = [*own, family.cutset] if family.cutset else [*own]
        for part in parts:
            progress.check()
            try:
                slack, failure = _least_slack(part, meanings)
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
        on_long_tours |= {rule for rule in model.own if model.row_counts[rule] != 0}
        try:
            validity_on(model, progress)
        except InvalidRow as error:
            return Verdict("\n".join(error.lines))
    untested = [rule.label for rule in family.rules if rule not in least and rule not in on_long_tours]
    if untested and not (reads_arcs and is_for_run):
        return Verdict(f"{', '.join(untested)} has no row on any instance that was tried; can its `where` be met?")
    verdict.loose = [part.label for part, slack in least.items() if slack and part not in bounds]
    return verdict


def _least_slack(part: Rule | Cutset, meanings: Meanings) -> tuple[int | None, list[str]]:
    """Over all rows and solutions, in whole multiples of a common denominator; and the counterexample, if any."""
    columns, network = meanings.columns, meanings.columns.network
    if isinstance(part, Rule):
        rows = CompiledRule(part, columns).rows(all_choices(part, network))
        lower, listed = rows.lower, rows.listed
    else:
        sets = np.array([(False, *members) for members in product((True, False), repeat=network.n - 1)][:-1])
        cuts, held = CutRows(part, sets, network), Held(columns)
        held.add(columns.every(network.decisions[0]))
        lower, listed = cuts.lower, cuts.entries(held)
        listed = listed._replace(column=held.numbers[listed.column])
    if not len(lower):
        return None, []
    slack = _slacks(lower, listed, meanings)
    slack = -np.abs(slack) if isinstance(part, Rule) and part.is_equation else slack
    solution, row = map(int, np.unravel_index(slack.argmin(), slack.shape))
    if slack[solution, row] >= 0:
        return slack[solution, row], []
    if isinstance(part, Rule):
        return None, counterexample(part, rows.choices[:, row].tolist(), meanings, solution)
    shown = f"instance: {instance_text(network)}", f"solution: {routes_text(network, meanings.solutions[solution])}"
    return None, [*shown, f"violated: the cut of the set {network.ids[sets[row]].tolist()}"]


def _slacks(lower: Array, listed: Entries, meanings: Meanings) -> Array:
    """With a row for each solution, and multiplied by a number above 0 that makes them whole."""
    numbers, place = np.unique(listed.column, return_inverse=True)
    values = meanings.matrix(numbers)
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
