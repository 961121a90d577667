"""The answer that a report opens with: one table and one figure that set all the formulations side by side.

The table has a column for each set of instances, since gaps on different problems must not be averaged. It gives LP
gaps, or the times of the integer solves if there are no gaps.
"""

from dataclasses import dataclass, replace
from functools import partial

from mtzbench.problems.kinds import Sense
from mtzbench.report import cost, strength
from mtzbench.report.content import Overview, Plot, Section, sentences
from mtzbench.report.figures import bars
from mtzbench.report.figures.style import Looks
from mtzbench.report.statistics import Bounds
from mtzbench.report.tables import NOTHING, Cell, Column, Table, best_of_column, numbers, words
from mtzbench.report.times import Times
from mtzbench.results.words import counted

MOST_PANELS = 4  # of the figure, and the most columns of the table in a terminal


@dataclass(frozen=True)
class Comparison:
    """One column of the overview: a number for each formulation on one set of instances.

    Attributes:
        title: What the instances are.
        instances: The instances that the numbers cover.
        cells: The number of each formulation.
        headline: A sentence that names the best formulation.
        definition: A caption's sentence on what the numbers are.
    """

    title: str
    instances: list[str]
    cells: dict[str, Cell]
    headline: str
    definition: str

    @property
    def extent(self) -> str:
        """Return the number of instances that a mean is over, or the name of the only one."""
        return self.instances[0] if len(self.instances) == 1 else counted(len(self.instances), "instance")


def gap_comparison(section: Section, bounds: Bounds) -> Comparison:
    """Return the overview's column for these LP bounds of a section."""
    title = section.title if bounds.has_best_known else f"{section.title}, gap to the best bound"
    cells = best_of_column(numbers("", bounds.mean_gaps)).cells
    definition = bounds.definition
    if bounds.has_best_known and bounds.sense is Sense.MAX:
        definition = _continued("Where the problem is maximised,", definition)
    headline = _continued(f"{section.title}:", strength.headline(bounds))
    by_name = dict(zip(bounds.mean_gaps.index, cells, strict=True))
    return Comparison(title, list(bounds.compared.index), by_name, headline, definition)


def _continued(opening: str, sentence: str) -> str:
    return f"{opening} {sentence[0].lower()}{sentence[1:]}"


def time_comparison(section: Section, setting: str, times: Times, reference: str) -> Comparison:
    """Return the overview's column for the integer solves of a section whose solver and options `setting` names."""
    title = f"{section.title} ({setting})"
    definition = ""
    if len(times.seconds) > 1:
        definition = f"Means are geometric with a shift of {times.shift:g} s."
    if not times.solved.all(axis=None):
        definition = sentences(definition, "A time-out counts at the limit, and is marked with >.")
    cells = dict(zip(times.seconds.columns, cost.mean_time_column(times).cells, strict=True))
    return Comparison(title, times.labels, cells, f"{title}, {cost.verdict(times, reference)}", definition)


def overview_of(
    gaps: list[Comparison], times: list[Comparison], typed: dict[str, str], looks: Looks, note: str
) -> Overview | None:
    """Return the overview, or None if there is nothing to compare.

    Args:
        gaps: The comparisons of LP gaps.
        times: The comparisons of integer solves, which are shown only if there are no gaps.
        typed: The text of each formulation by its display name, in the report's order.
        looks: Each formulation's colour.
        note: What every caption must say about validity.
    """
    comparisons = gaps or times
    if not comparisons:
        return None
    if gaps:
        title, axis = "LP gap, in percent", "LP gap (%)"
        opening = "A smaller gap is a stronger formulation."
    else:
        title, axis = "Time of an integer solve, in seconds", "Time (s)"
        opening = "Times can be compared only within a column."
    means = [comparison for comparison in comparisons if len(comparison.instances) > 1]
    main = (means or comparisons)[:MOST_PANELS]

    def table_of(shown: list[Comparison], shows_families: bool) -> Table:
        names = [name for name in typed if any(name in comparison.cells for comparison in shown)]
        columns = [words("formulation", names)]
        if any(typed[name] != name for name in names):
            families = words("families", [typed[name] for name in names])
            columns.append(replace(families, is_csv_only=not shows_families))
        for comparison in shown:
            cells = [comparison.cells.get(name, NOTHING) for name in names]
            columns.append(Column(comparison.extent, cells, group=comparison.title))
        has_dash = any(NOTHING in column.cells for column in columns)
        caption = sentences(
            opening,
            *dict.fromkeys(comparison.definition for comparison in shown),
            "A column of several instances gives the mean over those that all its formulations share." if means else "",
            "The best of a column is bold." if len(names) > 1 else "",
            "A dash means that the formulation does not apply, or has no result to compare." if has_dash else "",
            note,
        )
        return Table("overview", title, caption, columns)

    table = table_of(comparisons, shows_families=False)  # the page lists them just below
    in_brief = table_of(main, shows_families=True)
    panels = [bars.Panel(comparison.title, comparison.extent, comparison.cells) for comparison in main]
    caption = "The bars are the table's columns."
    if len(main) < len(comparisons):
        caption = f"The bars are {len(main)} of the table's {len(comparisons)} columns."
        in_brief = replace(in_brief, title=f"{title} ({len(comparisons) - len(main)} more columns are in the report)")
    names = [cell.text for cell in in_brief.columns[0].cells]
    figure = Plot("overview", title, sentences(caption, note), partial(bars.overview, panels, names, axis, looks))
    return Overview(table, in_brief, figure, [comparison.headline for comparison in main])
