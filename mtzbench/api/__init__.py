"""The public functions, for notebooks and scripts. Each raises MtzbenchError for an argument that it cannot use."""

from os import PathLike
from typing import TYPE_CHECKING

from mtzbench.api.arguments import as_path
from mtzbench.api.instances import load_instance, make_instance
from mtzbench.api.relating import relate
from mtzbench.api.solving import gurobi_model, lp_bound, solve
from mtzbench.errors import MtzbenchError
from mtzbench.problems.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "Instance", "MtzbenchError", "gurobi_model", "load_instance", "lp_bound", "make_instance", "read_results", "relate",
    "solve",
]  # fmt: skip


def read_results(folder: str | PathLike[str]) -> "pd.DataFrame":
    """Read the results that `mtzbench run` has stored, in this release or an earlier one.

    Args:
        folder: The results folder, or its results.csv.

    Returns:
        A DataFrame with one result for each job, in the columns of results.csv and any that you have added to it.
        Missing text is empty, and missing numbers are NaN. Where a checked solution in the folder is better than the
        best known value, the gaps refer to that solution.

    Raises:
        MtzbenchError: If the folder has no results.csv, if that is damaged, or if its format is too new.
    """
    from mtzbench.results.frame import read_frame

    with as_path(folder, "folder") as path:
        return read_frame([path])
