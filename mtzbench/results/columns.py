"""The columns of results.csv."""

from typing import Any

from mtzbench.problems.instance import BestKnown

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
    "solution": str, "log": str, "source": str, "instance_id": str, "slot": str, "job": str,
}  # fmt: skip


def with_best_known(row: Row, known: BestKnown | None) -> Row:
    return row | {
        "best_known": known and known.value,
        "best_known_source": known and known.source,
        "best_known_proven": known and ("yes" if known.proven else "no"),
        "gap_pct": gap_pct(known.value if known else None, row["bound"]),
    }


def gap_pct(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None or (value == 0 and abs(bound) > 1e-9):
        return None
    return round(100 * (value - bound) / abs(value), 9) + 0.0 if value else 0.0
