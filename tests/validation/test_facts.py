"""Every fact that a proof may use holds on all solutions of small instances. One false fact would prove anything."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import random_instance

from mtzbench.families.formulation import parse_formulation
from mtzbench.job.normal_form import normal_form
from mtzbench.language.expression import CUSTOMER_INDICES, equal, free_indices, i, j, leaves
from mtzbench.language.printing import text
from mtzbench.language.variable import before
from mtzbench.problems.facts import implies, position
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.routing import Arcs
from mtzbench.problems.samples import all_solutions, sample_instances
from mtzbench.problems.time import Time
from mtzbench.validation.proving.obligation import facts_of


def tables_of(network, routes):
    """What a solution is, worked out here from the definitions."""
    n, demands = network.n, network.data["q"]
    tables = {name: np.zeros(n) for name in ("route", "position", "route_size", "load", "route_load", "time")}
    tables |= {name: np.zeros((n, n), dtype=int) for name in ("follows", "before")}
    for number, route in enumerate(map(list, routes), 1):
        tables["route"][route], tables["route_size"][route] = number, len(route)
        tables["position"][route] = range(1, len(route) + 1)
        tables["load"][route], tables["route_load"][route] = demands[route].cumsum(), demands[route].sum()
        if "time" in network.label_values:
            tables["time"][route] = network.label_values["time"](route)
        tables["follows"][[0, *route], [*route, 0]] = 1
        tables["before"][np.ix_(route, route)] = np.triu(np.ones((len(route), len(route)), dtype=int), 1)
    return tables | {"same": np.eye(n, dtype=int), "route_count": len(routes), "total_demand": demands.sum()}


def false_statements(network, solutions, statements):
    """Each is evaluated on a grid with an axis for the solutions, one for each index, and a last one for a sum."""
    by_solution = [tables_of(network, routes) for routes in solutions]
    tables = {name: np.array([one[name] for one in by_solution]) for name in by_solution[0]}
    for statement in statements:
        is_sum = statement.op == "==" and statement.args[0].op == "sum"
        indices = [*sorted(free_indices(statement)), "k" if is_sum else "a_"]
        ranges = [range(1 if index in CUSTOMER_INDICES else 0, network.n) for index in indices]
        which, *nodes = np.ix_(range(len(solutions)), *ranges[:-1], ranges[-1] if is_sum else [0])

        def lookup(name, *at, which=which):
            return tables[name][(which, *at)] if name in tables else network.lookup(name, *at)

        scope = network.scope(dict(zip(indices, nodes, strict=True)), lookup)
        if is_sum:
            summands = scope.value(statement.args[0].args[0]) + np.zeros(network.n - 1)
            holds = summands.sum(axis=-1, keepdims=True) == scope.value(statement.args[1])
        else:
            holds = scope.value(statement)
        if not np.all(holds):
            yield text(statement)


def instances_of(problem):
    """The samples of `verify`, and others with zero demands, missing arcs, a late clock and limits that never bind."""
    yield from (instance for instance, _ in sample_instances(problem, 1)[::2])
    for seed in range(8):
        instance = replace(random_instance("atsp" if problem == "tsp" else problem, 5, seed), problem=problem)
        arcs, time = instance.component(Arcs), instance.component(Time)
        missing = np.where((np.random.default_rng(seed).random((5, 5)) < 0.15) & ~np.eye(5, dtype=bool), np.inf, 0)
        if arcs and seed % 2:
            instance = instance.with_component(replace(arcs, cost=arcs.cost + missing))
            if time:
                instance = instance.with_component(replace(time, duration=time.duration + missing))
        elif time and time.service is None:
            closes = time.closes + 1000 + np.where(np.arange(5) == seed // 2, 10**7, 0)
            instance = instance.with_component(replace(time, opens=time.opens + 1000, closes=closes))
        yield instance


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_fact_holds_on_every_solution(problem):
    facts, tested = facts_of(problem), 0
    statements = [*(fact.statement for fact in facts.statements), *facts.sums]
    statements = [one for one in statements if all(leaf.name in facts.quantities for leaf in leaves(one))]
    for number, instance in enumerate(instances_of(problem)):
        network = normal_form(instance, parse_formulation("assignment"), integer=bool(number % 3)).model.network
        if solutions := all_solutions(instance):
            assert list(false_statements(network, solutions, statements)) == []
            tables = {**tables_of(network, solutions[0]), **network.data, "n": network.n}
            integers = [name for name, quantity in facts.quantities.items() if quantity.sort == "Int"]
            assert all(np.all(tables[name] % 1 == 0) for name in integers)
            tested += len(solutions)
    assert tested > 100 and len(statements) > 30


def test_a_false_fact_would_be_noticed():
    instance = random_instance("cvrp", 5, 0)
    false = implies(before[i, j], equal(position[j], position[i] + 1))
    assert list(false_statements(instance.network(), all_solutions(instance), [false])) == [text(false)]
