"""The public functions, for notebooks and scripts."""

import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mtzbench.campaign.settings import Settings, checked
from mtzbench.errors import MtzbenchError
from mtzbench.families.formulation import parse_formulation
from mtzbench.instances.load import Reading, load
from mtzbench.instances.sources import find_one
from mtzbench.problems.instance import Instance
from mtzbench.solving.result import Request, Status

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Instance", "MtzbenchError", "load_instance", "lp_bound", "read_results"]


def load_instance(
    source: str | PathLike[str],
    *,
    fleet: str = "auto",
    vehicles: int | None = None,
    rounding: str = "auto",
    objective: str = "length",
) -> Instance:
    """Read a file, or an instance of the catalog by its name. The options are those of `mtzbench run`."""
    checked(Settings(), {"fleet": fleet, "vehicles": vehicles, "rounding": rounding, "objective": objective})
    return load(find_one(str(source)), Reading(fleet, vehicles, rounding, objective))


def lp_bound(instance: Instance, formulation: str, *, solver: str = "auto") -> float:
    """The LP bound of a formulation such as "dl+triples". Raises MtzbenchError if there is none."""
    from mtzbench.solving.solve import solve

    checked(Settings(), {"solver": solver})
    result = solve(instance, parse_formulation(formulation), Request(solver=solver))
    if result.status != Status.OPTIMAL or result.bound is None:
        raise MtzbenchError(": ".join([f"{formulation} on {instance.name} is {result.status}", *result.notes[:1]]))
    for note in result.notes:
        if not note.startswith("best_known"):
            warnings.warn(f"{instance.name}: {note}", stacklevel=2)
    return result.bound


def read_results(folder: str | PathLike[str]) -> "pd.DataFrame":
    """A results folder, of this release or an earlier one, with a row for each job."""
    from mtzbench.results.frame import read_frame

    return read_frame([Path(folder)])
