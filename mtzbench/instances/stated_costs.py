"""Finds the rounding under which a solution file's stated cost holds, when it does not hold under the one in use."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from mtzbench.errors import MtzbenchError
from mtzbench.instances import distances
from mtzbench.instances.best_known import _agrees
from mtzbench.instances.contents import Contents
from mtzbench.instances.solutions import read_solution, solution_files
from mtzbench.problems.instance import Instance


def rounding_hints(instance: Instance, file: Contents, path: Path) -> list[str]:
    """Return a note for each solution beside `path` whose stated cost needs another `--rounding`.

    `file` holds the instance's coordinates, with the depot first. The routes need not be feasible: under the wrong
    rounding they are often late.
    """
    if file.weights is not None or file.coordinates is None or instance.objective != "length":
        return []
    notes = []
    for solution in solution_files(path, instance.name):
        try:
            routes, stated = read_solution(solution, instance)
        except MtzbenchError:
            continue  # the search for a best known value has noted why
        if stated is None or not routes:
            continue
        tails, heads = np.array([arc for route in routes for arc in pairwise((0, *route, 0))]).T
        if _agrees(instance, stated, float(instance.cost[tails, heads].sum())):
            continue
        ends = file.coordinates[tails], file.coordinates[heads]
        costs = {
            rounding: float(distances.between(*ends, file.weight_type, rounding, file.scale).sum())
            for rounding in ("nearest", "tenths", "exact")
        }
        fitting = [name for name, cost in costs.items() if _agrees(replace(instance, rounding=name), stated, cost)]
        if fitting:
            best = min(fitting, key=lambda name: abs(costs[name] - stated))
            notes.append(f"the cost that {solution.name} states, {stated:.10g}, holds under --rounding {best}")
    return notes
