"""The public functions, for notebooks and scripts. Each raises MtzbenchError for an argument that it cannot use."""

from os import PathLike
from typing import TYPE_CHECKING

from mtzbench.api.arguments import as_path
from mtzbench.api.instances import load_instance, make_instance
from mtzbench.api.solving import gurobi_model, lp_bound, solve
from mtzbench.errors import MtzbenchError
from mtzbench.problems.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "Instance", "MtzbenchError", "gurobi_model", "load_instance", "lp_bound", "make_instance", "read_results", "solve",
]  # fmt: skip


def read_results(folder: str | PathLike[str]) -> "pd.DataFrame":
    """A results folder, of this release or an earlier one, with a row for each job."""
    from mtzbench.results.frame import read_frame

    with as_path(folder, "folder") as path:
        return read_frame([path])
