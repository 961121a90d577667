"""What a report is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from mtzbench.report.tables import Table
from mtzbench.results.words import counted, listed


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


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def coverage(kept: int, left_out: int, formulations: list[str], ended: str = "finished") -> str:
    """What a mean is over, to follow a word such as "Means are". It names only what is left out."""
    text = f"over {counted(kept, 'instance')}."
    if left_out:
        text = f"over the {counted(kept, 'instance')} that all these formulations {ended}; {left_out:,} left out."
    return text + f" Not compared, for lack of shared instances: {listed(formulations)}." * bool(formulations)
