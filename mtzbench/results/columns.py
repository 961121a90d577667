"""The columns of results.csv."""

from typing import Any

from mtzbench.problems.instance import BestKnown
from mtzbench.problems.kinds import Sense

Row = dict[str, Any]

FREE_LICENCE = (
    "Some rows come from Gurobi's free licence, whose terms forbid publishing benchmark results."
    " For numbers to publish, use --solver highs or --solver scip."
)

# docs/results.md explains them. `job` stays last: a row whose last cell is whole is whole.
COLUMNS: dict[str, type] = {
    "instance": str, "problem": str, "n": int, "formulation": str, "mode": str, "solver": str, "generation": str,
    "fleet": str, "seed": int, "status": str, "bound": float, "objective": float, "best_known": float,
    "gap_pct": float, "mip_gap_pct": float, "build_s": float, "solve_s": float, "total_s": float, "rows": int,
    "columns": int, "full_rows": int, "nodes": int, "message": str, "best_known_source": str,
    "best_known_proven": str, "vehicles": int, "rounding": str, "cost_function": str, "time_limit": float,
    "solver_params": str, "solver_version": str, "licence": str, "machine": str, "host": str, "versions": str,
    "solution": str, "log": str, "source": str, "instance_id": str, "sense": str, "root_bound": float, "work": float,
    "validity": str, "stopped_by": str, "separate_s": float, "verify_s": float, "rows_added": str,
    "rows_binding": str, "plain": str, "start": str, "asked": str, "definition": str, "path_id": str,
    "file_id": str, "setup": str, "task": str, "slot": str, "read_as": str, "job": str,
}  # fmt: skip


def with_best_known(row: Row, known: BestKnown | None) -> Row:
    return row | {
        "best_known": known and known.value,
        "best_known_source": known and known.source,
        "best_known_proven": known and ("yes" if known.proven else "no"),
        "gap_pct": gap_pct(known.value if known else None, row["bound"], Sense(row["sense"])),
    }


def gap_pct(value: float | None, bound: float | None, sense: Sense = Sense.MIN) -> float | None:
    """How far a bound falls short of a solution's value, in percent of that value."""
    if value is None or bound is None or (value == 0 and bound != 0):
        return None
    return round(100 * sense.signed(value - bound) / abs(value), 9) + 0.0 if value else 0.0
