"""The parts that a report is made of, and the phrases that several captions share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from mtzbench.report.formulations import Catalogue
from mtzbench.report.tables import Placement, Table
from mtzbench.results.words import counted, listed


@dataclass(frozen=True)
class Plot:
    """A figure that is not yet drawn. `name` is that of its files, and `draw` must be picklable."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]
    placement: Placement = Placement.FOLDED


@dataclass
class Section:
    """A part of the page, usually on one set of instances that may be averaged.

    Attributes:
        slug: The start of the names of its files.
        title: Its heading.
        extent: What it covers: the number of its instances, or the name of the only one.
        findings: Sentences on what the results show.
        caveats: Sentences that anyone who quotes one of its numbers must have read.
        items: Its figures and tables.
        is_single: Whether it is about one instance alone.
    """

    slug: str
    title: str
    extent: str = ""
    findings: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    items: list[Plot | Table] = field(default_factory=list)
    is_single: bool = False


@dataclass(frozen=True)
class Overview:
    """The answer that a report opens with. `in_brief` is as much of `table` as fits a terminal."""

    table: Table
    in_brief: Table
    figure: Plot
    headlines: list[str]


@dataclass(frozen=True)
class Report:
    """A whole report. It has no overview if the results give neither a gap nor a time of an integer solve."""

    overview: Overview | None
    catalogue: Catalogue
    sections: list[Section]
    notices: list[str]
    about: str

    @property
    def items(self) -> list[Plot | Table]:
        """Return every figure and table that is written to files."""
        opening: list[Plot | Table] = [self.overview.table, self.overview.figure] if self.overview else []
        return opening + [item for section in self.sections for item in section.items]

    @property
    def caveats(self) -> list[str]:
        """Return the caveats of all the sections, each once, after the titles of the sections that have it."""
        titles: dict[str, list[str]] = {}
        for section in self.sections:
            for caveat in section.caveats:
                titles.setdefault(caveat, []).append(section.title)
        return [f"{'; '.join(where)}: {caveat}" for caveat, where in titles.items()]


def sentences(*parts: str) -> str:
    """Join the sentences that are not empty."""
    return " ".join(part for part in parts if part)


def coverage(kept: int, left_out: int, not_compared: list[str], ended: str = "finished") -> str:
    """Say which instances a mean is over, to follow words such as "Means are", and name what is left out."""
    text = f"over {counted(kept, 'instance')}."
    if left_out:
        text = f"over the {counted(kept, 'instance')} that all these formulations {ended}; {left_out:,} left out."
    if not_compared:
        text += f" Not compared, for lack of shared instances: {listed(not_compared)}."
    return text
