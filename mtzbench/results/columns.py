"""The result of a job as results.csv stores it: each column with its type and its meaning.

`StoredResult` is the only list of the columns. The reader, the writer and the manual's reference all derive from it.
"""

from collections.abc import Mapping
from operator import itemgetter
from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

from mtzbench.problems.instance import BestKnown
from mtzbench.problems.kinds import PROBLEMS, Sense

FREE_LICENCE = (
    "Some results come from Gurobi's free licence, whose terms forbid publishing benchmark results."
    " For numbers to publish, use --solver highs or --solver scip."
)

# The headings under which the manual lists the columns.
_JOB = "The job"
_OUTCOME = "Its outcome"
_EFFORT = "Its effort"
_ORIGIN = "Its origin"
_KEYS = "Cache keys, which an analysis can ignore"
TOPICS = (_JOB, _OUTCOME, _EFFORT, _ORIGIN, _KEYS)


class StoredResult(dict[str, Any]):
    """One line of results.csv.

    Each column is a typed attribute that can be read, such as `result.bound`. Missing text is "", and a missing number
    is None. A result is also a dict by column name, which keeps the columns that users add to the file.
    `result | {"bound": None}` is a changed copy.

    The attributes are in the order of the file. `job` stays last, so that a line with a complete last cell is complete.
    """

    # fmt: off
    instance: Annotated[str, _JOB, "The name of the instance: that of its file, without the known endings."]
    problem: Annotated[str, _JOB, f"The kind of problem, one of {', '.join(f'`{name}`' for name in PROBLEMS)}."]
    n: Annotated[int | None, _JOB, "The number of nodes with the depot, or of items in a linear ordering problem."]
    formulation: Annotated[str, _JOB, "The formulation, as it was typed."]
    mode: Annotated[str, _JOB, "`lp` for the LP relaxation, or `mip` for an integer solve."]
    solver: Annotated[str, _JOB, "The solver that was really used."]
    generation: Annotated[str, _JOB, (
        "How the constraints really reached the solver: `lazy` by row generation, `full` all at once, or `tree` as"
        " cuts separated in the branch-and-bound tree.")]
    fleet: Annotated[str, _JOB, "The fleet rule: `at-most`, `exactly` or `unlimited`. It is empty for a single tour."]
    seed: Annotated[int | None, _JOB, "The solver's random seed."]
    status: Annotated[str, _OUTCOME, (
        "`optimal`, `time_limit`, `infeasible`, `skipped`, or a failure: `memory_limit`, `too_large`, `wrong` or"
        " `error`. Every limit of a solver but that on memory counts as `time_limit`.")]
    bound: Annotated[float | None, _OUTCOME, (
        "The LP bound, or the dual bound of an integer solve. It is empty unless it is proven.")]
    objective: Annotated[float | None, _OUTCOME, "The value of the checked solution of an integer solve."]
    best_known: Annotated[float | None, _OUTCOME, "The value of the best solution that is known for the instance."]
    gap_pct: Annotated[float | None, _OUTCOME, (
        "The gap in percent, `100 (best_known - bound) / abs(best_known)`, with the other sign where `sense` is"
        " `max`.")]
    mip_gap_pct: Annotated[float | None, _OUTCOME, "The same gap between `objective` and `bound`."]
    build_s: Annotated[float | None, _EFFORT, "The seconds spent on building the model and on separation."]
    solve_s: Annotated[float | None, _EFFORT, "The seconds spent inside the solver."]
    total_s: Annotated[float | None, _EFFORT, "The sum of `build_s` and `solve_s`. Reading the file is in neither."]
    rows: Annotated[int | None, _EFFORT, (
        "The number of constraints that were written or generated, with any that were later dropped as slack.")]
    columns: Annotated[int | None, _EFFORT, "The number of variables in the model that was solved."]
    full_rows: Annotated[int | None, _EFFORT, (
        "The number of constraints of the full formulation. It is empty for cut-set inequalities, and where counting"
        " would take more than 3·10⁸ tests.")]
    nodes: Annotated[int | None, _EFFORT, "The number of branch-and-bound nodes."]
    message: Annotated[str, _OUTCOME, "The cause of the status, and any notes."]
    best_known_source: Annotated[str, _OUTCOME, "Where `best_known` comes from, such as `catalog` or `heuristic`."]
    best_known_proven: Annotated[str, _OUTCOME, "`yes` if `best_known` is proven to be optimal, and else `no`."]
    vehicles: Annotated[int | None, _JOB, "The number of vehicles to which the fleet rule refers."]
    rounding: Annotated[str, _JOB, "How distances between coordinates were rounded."]
    cost_function: Annotated[str, _JOB, "The value of `--objective`."]
    time_limit: Annotated[float | None, _JOB, "The job's time limit, in seconds."]
    solver_params: Annotated[str, _JOB, "The solver's parameters as JSON, with those from a `gurobi.env`."]
    solver_version: Annotated[str, _ORIGIN, "The version of the solver."]
    licence: Annotated[str, _ORIGIN, "`free` if Gurobi ran under its free licence."]
    machine: Annotated[str, _ORIGIN, "The worker's kind of machine. Times can be compared only within one kind."]
    host: Annotated[str, _ORIGIN, "The name of the worker's machine."]
    versions: Annotated[str, _ORIGIN, "The worker's versions of mtzbench, Python and numpy."]
    solution: Annotated[str, _OUTCOME, "The file with the checked solution, within the results folder."]
    log: Annotated[str, _OUTCOME, "The file with the solver's log or a traceback, within the results folder."]
    source: Annotated[str, _JOB, "The instance's file, as `FOLDER/FILE`."]
    instance_id: Annotated[str, _KEYS, "A hash of the instance's numbers. It is empty if a limit stopped the reading."]
    sense: Annotated[str, _JOB, (
        "`min`, or `max`, where `bound` is an upper bound and values are those that the literature prints.")]
    root_bound: Annotated[float | None, _OUTCOME, "The dual bound at the root of an integer solve, if it is proven."]
    method: Annotated[str, _EFFORT, (
        "The method that gave an LP's bound: `simplex`, `interior-point`, or `first-order` if a solver's parameter"
        " chose that. It starts with `benders+` where Benders cuts stood in for flows.")]
    work: Annotated[float | None, _EFFORT, "The solver's effort, in a unit of its own."]
    validity: Annotated[str, _OUTCOME, (
        "How sure it is that the constraints are valid: `proved` for all instances, `exact` on this one, or `tested` at"
        " solutions of this one. A plug-in that breaks symmetry on purpose has `an optimum`.")]
    stopped_by: Annotated[str, _OUTCOME, "The limit or target that ended the solve short of a proof."]
    separate_s: Annotated[float | None, _EFFORT, "The part of `build_s` that was spent on separation in the tree."]
    verify_s: Annotated[float | None, _EFFORT, "The seconds spent on testing validity. They are outside `total_s`."]
    rows_added: Annotated[str, _EFFORT, (
        "The number of constraints of each family that an LP took, or that were separated in the tree, as JSON.")]
    rows_binding: Annotated[str, _EFFORT, (
        "The number of constraints of each family that bind at the LP's optimum, as JSON.")]
    plain: Annotated[str, _JOB, "`yes` if an integer solve ran with `--plain`."]
    start: Annotated[str, _JOB, "`yes` if an integer solve was given a solution to start from."]
    asked: Annotated[str, _JOB, "The values of `--solver` and `--rows` that led to this result."]
    definition: Annotated[str, _KEYS, "A hash of the formulation's constraints."]
    path_id: Annotated[str, _KEYS, "A hash of the file's path."]
    file_id: Annotated[str, _KEYS, "A hash of the file's bytes."]
    setup: Annotated[str, _KEYS, "A hash of the user's choices for the job, without its limits."]
    task: Annotated[str, _KEYS, (
        "A hash of those choices with the instance's numbers, the constraints, the solver's version and the start.")]
    slot: Annotated[str, _KEYS, "A hash of `setup` and the file's path."]
    read_as: Annotated[str, _JOB, (
        "How the file was read: its format, problem, size, columns and rounding. It is empty for a file of the catalog,"
        " and in results of release 0.2.")]
    job: Annotated[str, _KEYS, "A hash of `task` and the time limit, which identifies the result."]
    # fmt: on

    @classmethod
    def of(cls, cells: Mapping[str, Any]) -> "StoredResult":
        """Return a result with these cells, by column name. Every other column is empty."""
        return cls({**_EMPTY_CELLS, **cells})

    def __or__(self, changes: Mapping[str, Any]) -> "StoredResult":  # type: ignore[override]
        changed = StoredResult(self)
        changed.update(changes)
        return changed


class Column(NamedTuple):
    """The description of one column of results.csv. `meaning` is in Markdown, and `topic` is one of `TOPICS`."""

    name: str
    type: type  # str, int or float
    topic: str
    meaning: str


def _described_columns() -> list[Column]:
    columns = []
    for name, annotation in get_type_hints(StoredResult, include_extras=True).items():
        declared, topic, meaning = get_args(annotation)
        cell_type = str if declared is str else get_args(declared)[0]
        columns.append(Column(name, cell_type, topic, meaning))
    return columns


DESCRIPTIONS = _described_columns()
COLUMNS: dict[str, type] = {column.name: column.type for column in DESCRIPTIONS}
_EMPTY_CELLS = {column.name: "" if column.type is str else None for column in DESCRIPTIONS}

for _column in DESCRIPTIONS:
    setattr(StoredResult, _column.name, property(itemgetter(_column.name), doc=_column.meaning))


def with_best_known(result: StoredResult, known: BestKnown | None) -> StoredResult:
    """Return a copy of `result` with this best known value and the gap to it, or with neither if `known` is None."""
    if known is None:
        return result | {"best_known": None, "best_known_source": "", "best_known_proven": "", "gap_pct": None}
    return result | {
        "best_known": known.value,
        "best_known_source": known.source,
        "best_known_proven": "yes" if known.proven else "no",
        "gap_pct": gap_pct(known.value, result.bound, Sense(result.sense)),
    }


def gap_pct(value: float | None, bound: float | None, sense: Sense = Sense.MIN) -> float | None:
    """Return how far `bound` falls short of a solution's `value`, in percent of that value.

    The result is None if either is missing, or if the value is 0 and the bound is not.
    """
    if value is None or bound is None:
        return None
    if value == 0:
        return 0.0 if bound == 0 else None
    return round(100 * sense.signed(value - bound) / abs(value), 9) + 0.0  # adding 0.0 turns -0.0 into 0.0
