"""The errors and the news by which a solver's licence can hold up a job."""

from dataclasses import dataclass

from mtzbench.errors import MtzbenchError, TooLarge

FREE_SIZE = 2000  # the most constraints, and the most variables, that Gurobi's free licence holds
FREE_QUADRATIC_COLUMNS = 200  # the most variables in a model with products


class Unavailable(MtzbenchError):
    """The solver is not installed, or has no valid licence."""


class Unreachable(Unavailable):
    """The licence server does not answer. It may do so later."""


class Busy(MtzbenchError):
    """Every session of the licence is in use, so the job must wait."""


class OutgrewLicence(TooLarge):
    """The model is too large for Gurobi's free licence."""

    def __str__(self) -> str:
        limits = f"{FREE_SIZE:,} constraints and variables; {FREE_QUADRATIC_COLUMNS} variables with products"
        return f"the model outgrew Gurobi's free licence ({limits})"


@dataclass(frozen=True)
class Waiting:
    """The news that a job waits for a licence, which stops the job's clock."""

    cause: str
