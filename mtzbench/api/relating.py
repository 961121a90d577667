"""Decide from Python whether one formulation dominates another."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from mtzbench.api.arguments import Families, formulation_of, options, wrong_type
from mtzbench.arrays import Array
from mtzbench.problems.instance import Instance


@dataclass(frozen=True)
class Relation:
    """The answer of `relate`. Its first six fields are the columns of relations.csv.

    Attributes:
        first: The formulation that may dominate, as typed.
        second: The formulation that may be dominated, as typed.
        dominates: `yes`, `no` or `open`.
        scope: What a `yes` covers.
        evidence: The text of the file that the command writes: the proof of a `yes`, or the instance of a `no`.
        note: For a `no` the two bounds and what cuts the point off, and for `open` the reason.
        latex: The proof of a `yes`, as a LaTeX document.
        instance: The instance of a `no`, ready for `lp_bound`.
        bounds: The LP bounds of `first` and `second` on that instance.
        point: The optimal `x` of `first` on that instance, with the depot at position 0.
    """

    first: str
    second: str
    dominates: str
    scope: str
    evidence: str = field(repr=False)
    note: str = field(repr=False)
    latex: str = field(default="", repr=False)
    instance: Instance | None = field(default=None, repr=False, compare=False)
    bounds: tuple[float, float] | None = field(default=None, repr=False)
    point: Array | None = field(default=None, repr=False, compare=False)


def relate(
    first: str,
    second: str,
    problem: str = "atsp",
    nodes: int | None = None,
    *,
    families: Families = None,
    solver: str = "auto",
    time_limit: float | None = 600,
    demands: Sequence[int] | None = None,
    capacity: int | None = None,
) -> Relation:
    """Decide whether the LP bound of one formulation is never below that of another.

    Args:
        first: A formulation, such as `dl+clique`.
        second: The formulation that it may dominate.
        problem: `atsp` or `cvrp`.
        nodes: The most nodes of an instance, from 3 to 10. The default is 7.
        families: Your own families and plug-ins, as in `solve`.
        solver: The solver of all LPs. `auto` is HiGHS.
        time_limit: The seconds after which the pair stays open, or None for no limit.
        demands: On the CVRP, the customers' demands, in the place of a search over demands.
        capacity: The capacity that goes with `demands`.

    Returns:
        A Relation whose `dominates` is `yes` with a proof, `no` with an instance, or `open`.

    Raises:
        MtzbenchError: If an argument is wrong, or a formulation has no LP bound on this problem.
    """
    from mtzbench.report.relations.proof_latex import as_latex
    from mtzbench.theory.dominance import document
    from mtzbench.theory.dominance.study import new_comparison

    if not isinstance(problem, str):
        raise wrong_type("problem", "text", problem)
    if demands is not None and (isinstance(demands, str) or not isinstance(demands, Iterable)):
        raise wrong_type("demands", "a list of whole numbers", demands)
    formulations = [formulation_of(text, families) for text in (first, second)]
    comparison = new_comparison(
        formulations, problem.lower(), nodes, None if demands is None else list(demands), capacity,
        **options(solver=solver, time_limit=time_limit),
    )  # fmt: skip
    comparison.decide([(first, second)])
    for warning in comparison.warnings.values():
        warnings.warn(f"some cases are left out, because {warning}", stacklevel=2)
    finding = comparison.findings()[first, second]
    answer = first, second, finding.dominates, finding.scope
    if finding.proof:
        latex = as_latex(document.proof_document(finding, every_case=False))
        return Relation(*answer, document.as_text(document.proof_document(finding)), "", latex)
    if example := finding.counterexample:
        evidence, instance = document.instance_text(example, "counterexample"), example.case.instance(example.cost)
        bounds = example.first_bound, example.second_bound
        return Relation(*answer, evidence, document.note_text(finding), "", instance, bounds, example.point)
    return Relation(*answer, "", finding.note)
