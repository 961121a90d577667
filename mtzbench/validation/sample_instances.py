"""The instances on which a family is verified."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mtzbench.families.family import Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import has_sums, leaves, n
from mtzbench.language.variable import arc, before, follows, path
from mtzbench.problems.capacity import Load, Q, q, u
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.network import Routes
from mtzbench.problems.routing import Arcs
from mtzbench.problems.samples import all_solutions, instance_with, sample_instances
from mtzbench.validation import proof
from mtzbench.validation.linkings import customers_of, is_local

LONG_TOURS = (7, 8, 12, 40)
LARGEST_FOR_RUNS = 300  # a row that fails only on longer tours may be run, and is tested on each instance
LARGEST = 3000
MOST_AIMED_CUSTOMERS = 6

_TOURS, _ROUTES = "atsp", "cvrp"
_OF_LOADS = {own.name for own in (n, q, Q, u.means, before, follows, arc, path)}


class Sample(NamedTuple):
    instance: Instance
    solutions: list[Routes]


def problems_for(family: Family, constraints: Sequence[Constraint]) -> list[str]:
    """One for each way in which the family's rows can fare."""
    found: dict[object, str] = {}
    for name in dict.fromkeys((_TOURS, _ROUTES, *PROBLEMS)):
        network = instance_with(name, 3).network()
        own = tuple(constraint for constraint in constraints if network.may_have(constraint))
        if PROBLEMS[name].is_among(family.problems) and (own or not constraints):
            is_plain = all(constraint.reads <= _OF_LOADS for constraint in own) and (constraints or family.cutset)
            found.setdefault(
                (own, (network.is_one_route, network.decisions[0]) if is_plain else PROBLEMS[name].components), name
            )
    return list(found.values())


def samples_for(
    family: Family, constraints: Sequence[Constraint], seed: int, sparse: bool, check_time: Callable[[], object]
) -> Iterator[Sample]:
    """Seeded instances, with `sparse` also those with a missing arc, and then those that Z3 aims at the family."""
    for problem in (problems := problems_for(family, constraints)):
        yield from (Sample(*own) for own in sample_instances(problem, seed))
    for problem in (name for name in problems if sparse and "arcs" in PROBLEMS[name].components):
        for missing in ((0, 1), (1, 0), (1, 2)):
            cost = np.zeros((5, 5))
            cost[missing] = np.inf
            instance = instance_with(problem, 5, Arcs(cost), seed=seed)
            if solutions := all_solutions(instance):
                yield Sample(instance, solutions)
    for values in _aimed_at(family, check_time) if _ROUTES in problems else ():
        demands = [int(value) for atom, value in values.items() if atom.head == q.name and value > 0]
        if 0 < len(demands) <= MOST_AIMED_CUSTOMERS and values[Q] < 2**40:
            yield all_routes(demands, int(values[Q]))


def long_tours(family: Family, largest: int, check_time: Callable[[], object]) -> list[Instance]:
    """On each of these, one tour stands for all."""
    if not PROBLEMS[_TOURS].is_among(family.problems) or not any(
        map(instance_with(_TOURS, 3).network().has, family.constraints)
    ):
        return []
    aimed = [int(values[n]) for values in _aimed_at(family, check_time) if 2 <= values[n] <= largest]
    most_indices = max(
        len(constraint.indices) + any(term.over for term in constraint.terms) for constraint in family.constraints
    )
    return [instance_with(_TOURS, size) for size in sorted({*LONG_TOURS, *aimed}) if size**most_indices < 1e8]


def all_routes(demands: Sequence[int], capacity: int) -> Sample:
    instance = load_instance(demands, capacity)
    return Sample(instance, all_solutions(instance))


def load_instance(demands: Sequence[int], capacity: int) -> Instance:
    return instance_with(_ROUTES, len(demands) + 1, Load(np.array([0.0, *demands]), float(capacity)))


@lru_cache(maxsize=1)
def _aimed_at(family: Family, check_time: Callable[[], object]) -> list[proof.Values]:
    """Data that seeded samples could miss: some that meet each `where`, and some at which a proof breaks down."""
    found: list[proof.Values | None] = []
    for constraint in (constraint for constraint in family.constraints if constraint.reads <= _OF_LOADS):
        constraint = replace(constraint, problems=family.problems) if constraint.problems == "all" else constraint
        check_time()
        with suppress(proof.Undecided):
            if (
                constraint.where.args
                and not has_sums(constraint.where)
                and {own.head for own in leaves(constraint.where)} <= {q.name, Q.name, n.name}
            ):
                known = [*proof.facts(constraint.indices, constraint.problems), constraint.where]
                found += [proof.counterexample([*known, *extra], proof.NEVER) for extra in ([], [Q >= 1000])]
            if (
                not constraint.on_hull
                and is_local(constraint)
                and (broken := proof.local_counterexample(constraint, check_time))
            ):
                linking, values = broken
                # One more customer at the front of each block gives its first label the value that was found.
                fronts = [customers_of(block)[0] for block in linking.blocks]
                found.append(values | {q[f"before {c}"]: values[u[c]] - values[q[c]] for c in fronts})
    return [{atom: value for atom, value in own.items() if atom.op == "symbol"} for own in found if own]
