"""What a report is made of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from mtzbench.report.tables import Table


@dataclass(frozen=True)
class Plot:
    name: str  # of its files
    title: str
    caption: str
    draw: Callable[[], Figure]


@dataclass
class Section:
    slug: str
    title: str
    findings: list[str] = field(default_factory=list)
    items: list[Plot | Table] = field(default_factory=list)


@dataclass(frozen=True)
class Report:
    sections: list[Section]
    notices: list[str]
    about: str


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 6) -> str:
    own = list(names)
    own = own if len(own) <= most else [*own[: most - 1], f"{len(own) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(own[:-1]), *own[-1:]]))


def left_out(instances: int, formulations: list[str]) -> str:
    """The close of a caption."""
    dropped = f" Not compared, for lack of shared instances: {listed(formulations)}." * bool(formulations)
    return f"{instances:,} left out.{dropped}"
