"""Results folders of made-up results, whose statistics can be worked out by hand."""

import json
from pathlib import Path

import pandas as pd
from helpers import write

DEFAULTS = {"problem": "atsp", "n": 10, "mode": "lp", "solver": "highs", "generation": "lazy", "status": "optimal"}
DEFAULTS |= {"best_known": 100, "best_known_proven": "yes", "total_s": 1.0, "bound": None, "seed": 0}
ODD = "<b>&_% $x^{ \\ [é] Ω"


def folder(rows, name="out", **manifest):
    write(f"{name}/results.csv", pd.DataFrame([DEFAULTS | row for row in rows]).to_csv(index=False))
    if manifest:
        write(f"{name}/run.json", json.dumps({"format": 1, **manifest}))
    return name


def bounds(table, **fields):
    """A bound of None is a time-out."""
    return [
        {"instance": instance, "formulation": name, "bound": bound, "status": "optimal" if bound else "time_limit"}
        | fields
        for instance, by_name in table.items()
        for name, bound in by_name.items()
    ]


def solve(instance, formulation, seconds, nodes=1, **fields):
    row = {"instance": instance, "formulation": formulation, "mode": "mip", "total_s": seconds, "nodes": nodes}
    return row | {"objective": 100, "bound": 100, "time_limit": 15} | fields


def time_out(instance, formulation, gap, limit=15, **fields):
    stopped = {"status": "time_limit", "time_limit": limit, "mip_gap_pct": gap, "bound": 100 - (gap or 50)}
    return solve(instance, formulation, limit + 0.3, **stopped | {"objective": gap and 100} | fields)


def table(name):
    return pd.read_csv(f"out/report/tables/{name}.csv", index_col=0)


def latex(name):
    return Path(f"out/report/tables/{name}.tex").read_text("utf-8")


def page_text():
    return Path("out/report/index.html").read_text("utf-8")
