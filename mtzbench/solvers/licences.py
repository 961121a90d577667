"""What can stand between a job and its solver."""

from dataclasses import dataclass

from mtzbench.errors import MtzbenchError, TooLarge

FREE_SIZE = 2000  # rows, and columns, that Gurobi's free licence holds
FREE_QUADRATIC_COLUMNS = 200


class Unavailable(MtzbenchError):
    """The solver is not installed, or has no valid licence."""


class Unreachable(Unavailable):
    """The licence server does not answer. That may pass."""


class Busy(MtzbenchError):
    """Every session of the licence is in use. That passes."""


class OutgrewLicence(TooLarge):
    def __str__(self) -> str:
        limits = f"{FREE_SIZE:,} rows and columns; {FREE_QUADRATIC_COLUMNS} columns with products"
        return f"the model outgrew Gurobi's free licence ({limits})"


@dataclass(frozen=True)
class Waiting:
    """A job's news that it waits for a licence, with its clock stopped."""

    cause: str
