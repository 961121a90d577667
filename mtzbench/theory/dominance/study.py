"""Set up one run of `relate`: check its options, choose the cases, and choose the pairs."""

from collections.abc import Callable, Sequence
from itertools import permutations
from numbers import Integral

from mtzbench.engine.clock import Clock
from mtzbench.errors import UsageError
from mtzbench.families.formulation import Formulation
from mtzbench.theory.dominance.cases import FEWEST_NODES, MOST_NODES, Case, proof_cases, search_cases
from mtzbench.theory.dominance.decide import Comparison
from mtzbench.theory.dominance.relation import YES, Finding
from mtzbench.theory.dominance.subject import shipped_formulations, why_not_applicable

PROBLEMS = ("atsp", "cvrp")
DEFAULT_NODES = 7
MOST_CAPACITY = 10**6


def new_comparison(
    formulations: Sequence[Formulation],
    problem: str = "atsp",
    nodes: int | None = None,
    demands: Sequence[int] | None = None,
    capacity: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
) -> Comparison:
    """Return a comparison of these formulations on which no work has been done yet.

    It covers instances of up to `nodes` nodes, or else only the CVRP with these `demands` of the customers and this
    `capacity`. `auto` is HiGHS, because the LPs are many and tiny. Raises UsageError for an option that is out of
    range, and for a formulation that has no LP bound on the problem.
    """
    if problem not in PROBLEMS:
        raise UsageError(f"relate takes the problem atsp or cvrp, not {problem!r}")
    if time_limit is not None and not time_limit > 0:
        raise UsageError("the time limit must be above 0")
    if demands is None and capacity is None:
        nodes = _checked_nodes(DEFAULT_NODES if nodes is None else nodes)
        required, further = proof_cases(problem, nodes), search_cases(problem, nodes)
    else:
        required, further = [_given_case(problem, nodes, demands, capacity)], []
    for formulation in formulations:
        if reason := why_not_applicable(formulation, required[-1]):
            raise UsageError(reason)
    return Comparison(formulations, required, further, "highs" if solver == "auto" else solver, Clock(time_limit))


def compare_all(comparison: Comparison, tell: Callable[[Finding], object] = str) -> None:
    """Decide every ordered pair of a comparison's formulations. `tell` hears of each answer."""
    comparison.decide(permutations(comparison.subjects, 2), tell)


def place(comparison: Comparison, tell: Callable[[Finding], object] = str) -> None:
    """Compare the one formulation of a comparison with each shipped one, in both directions.

    The shipped ones that are comparable with it are then compared with each other, which the diagram needs.
    """
    (name,) = comparison.subjects
    for formulation in shipped_formulations(comparison.required[-1]):
        comparison.add(formulation)
    others = [other for other in comparison.subjects if other != name]
    comparison.decide([pair for other in others for pair in ((name, other), (other, name))], tell)
    findings = comparison.findings()
    comparable = [
        other for other in others if YES in (findings[name, other].dominates, findings[other, name].dominates)
    ]
    comparison.decide(permutations(comparable, 2), tell)


def _checked_nodes(nodes: object) -> int:
    if isinstance(nodes, bool) or not isinstance(nodes, Integral) or not FEWEST_NODES <= int(nodes) <= MOST_NODES:
        raise UsageError(
            f"the number of nodes must be a whole number from {FEWEST_NODES} to {MOST_NODES}, not {nodes!r}"
        )
    return int(nodes)


def _given_case(problem: str, nodes: int | None, demands: Sequence[int] | None, capacity: int | None) -> Case:
    if problem != "cvrp":
        raise UsageError("demands and a capacity need the problem cvrp")
    if demands is None or capacity is None:
        raise UsageError("give both the demands and the capacity, or neither")
    if not isinstance(capacity, Integral) or not 1 <= capacity <= MOST_CAPACITY:
        raise UsageError(f"the capacity must be a whole number from 1 to {MOST_CAPACITY:,}")
    if not all(isinstance(demand, Integral) and 1 <= demand <= capacity for demand in demands):
        raise UsageError("each demand must be a whole number from 1 to the capacity; leave the depot out")
    if nodes not in (None, len(demands) + 1):
        raise UsageError(f"{len(demands)} demands and the depot make {len(demands) + 1} nodes, not {nodes}")
    return Case(_checked_nodes(len(demands) + 1), int(capacity), tuple(map(int, demands)))
