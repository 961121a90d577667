"""Whether a formulation rules out subtours, overloads and the like, and which rows an integer solve needs for that."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.rule import Rule
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.families.formulation import Formulation
from mtzbench.model.model import Model, model_of
from mtzbench.problems.near_misses import SIZES, NearMiss, near_misses, near_misses_of
from mtzbench.problems.network import Labels
from mtzbench.solvers import solver_named
from mtzbench.solvers.protocol import Options, Stop
from mtzbench.solving.clock import Clock
from mtzbench.solving.lp import whole_rows
from mtzbench.solving.ordering_rows import orders
from mtzbench.solving.program import assemble
from mtzbench.solving.separation import violated_cuts

_ADVICE = "add mtz or dl for an integer solve, which rule out subtours and the rest"


def essential_rules(model: Model) -> list[Rule]:
    """Those that an integer solve must hold whole. Raises NotApplicable if all of them are not enough."""
    network = model.network
    always = [rule for rule in model.rules if rule in network.rules or rule not in model.separated]
    pairs = [_ordering(model, labels, 2) for labels in network.labels]
    enough = [rule for found in pairs for rule in found]
    by_labels = network.decisions == (x,)  # only then do labels that grow along each arc settle everything
    if by_labels and (all(pairs) or not network.arcs[1:, 1:].any()):
        return [*dict.fromkeys(always + enough)]
    by_family = [[rule for rule in model.own if model.owner(rule) is own] for own in model.formulation.families]
    if network.n < min(SIZES):
        return _all_if_enough(model)
    miss, is_sampled = None, network.columns in _sampled_columns(network.problem.name)
    for more in dict.fromkeys(map(tuple, [[], *by_family, model.own])) if is_sampled else ():
        chosen = [*dict.fromkeys([*always, *enough, *more])]
        if not (miss := _first_miss(model.formulation, network.problem.name, network.columns, frozenset(chosen))):
            return chosen
    triples = [found or _ordering(model, labels, 3)[:1] for found, labels in zip(pairs, network.labels, strict=True)]
    if by_labels and all(triples):
        found = [rule for own in triples for rule in own]
        # A product column is the product only while the rows that tie it are there.
        return list(model.rules) if any(rule.is_quadratic for rule in found) else [*dict.fromkeys(always + found)]
    cause = f"it allows {miss.kind}" if miss else "it is not known to be enough for this instance"
    raise NotApplicable(f"{cause}; {_ADVICE}")


def _all_if_enough(model: Model) -> list[Rule]:
    """Test an instance that is smaller than every sample itself, since a rule over three customers has no row there."""
    if model.network.n > 2:
        linear = replace(model.formulation, suffix="mccormick") if model.is_quadratic else model.formulation
        misses = near_misses_of(model.instance, model.network)
        if miss := next(let_through(model_of(model.instance, linear), misses), None):
            raise NotApplicable(f"it allows {miss.kind} on an instance this small; {_ADVICE}")
    return list(model.rules)


def let_through(model: Model, misses: Sequence[NearMiss]) -> Iterator[NearMiss]:
    """Those of the near misses of the model's instance for which its other columns can meet all its rows."""
    assembled = assemble(model, list(whole_rows(model.rules, model, Clock())), integer=True, scaled=True)
    program = replace(assembled.program, cost=0 * assembled.program.cost)
    for miss in misses:
        lower, arcs = program.lower.copy(), np.array([arc for column, *arc in miss.ones if column == x])
        lower[[assembled.part.held.at(*one) for one in miss.ones]] = 1
        if len(arcs) and any(violated_cuts(model, (arcs[:, 0], arcs[:, 1], np.ones(len(arcs))), False, Clock())):
            continue
        if solver_named("highs").solve_integer(replace(program, lower=lower), Options(), 10).stop != Stop.INFEASIBLE:
            yield miss


def sample_models(formulation: Formulation, problem: str) -> Iterator[tuple[Model, list[NearMiss]]]:
    linear = replace(formulation, suffix="mccormick") if formulation.suffix == "native" else formulation
    return ((model_of(instance, linear), misses) for instance, misses in near_misses(problem))


@cache
def _sampled_columns(problem: str) -> list[tuple[Column, ...]]:
    return [instance.network().columns for instance, _ in near_misses(problem)]


@lru_cache(maxsize=256)
def _first_miss(
    formulation: Formulation, problem: str, columns: tuple[Column, ...], rules: frozenset[Rule]
) -> NearMiss | None:
    """That these rules let through, on small instances that have the same labels."""
    for model, misses in sample_models(formulation, problem):
        if formulation.suffix != "native":
            model = replace(model, own=tuple(rule for rule in model.own if rule in rules))
        if model.network.columns == columns:
            try:
                if miss := next(let_through(model, misses), None):
                    return miss
            except MtzbenchError:  # a user's coefficient may divide by 0 on a sample
                continue
    return None


def _ordering(model: Model, labels: Labels, arity: int) -> list[Rule]:
    return [rule for rule in model.own if len(rule.indices) == arity and orders(rule, labels, model)]
