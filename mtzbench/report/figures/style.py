"""The colours, markers, type and axes that all figures share, and the rendering of a figure to PNG and PDF."""

import io
import math
import warnings
from collections.abc import Callable, Container, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from mtzbench.arrays import Array
from mtzbench.report.figures.fonts import font_families

WIDTH, DPI = 4.75, 200  # inches: the text of a plain article, and what a phone shows with its type still readable
LONGEST_LABEL = 34

# Okabe and Ito's colours, then Paul Tol's. Past about eight, no palette is safe alone, so the markers differ too.
_COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#882255", "#999933", "#332288",
    "#44AA99", "#CC6677", "#117733", "#AA4499", "#DDCC77", "#777777", "#663333", "#99DDFF", "#225555", "#FFAABB",
    "#666633", "#EE3377", "#BBCC33", "#222255",
)  # fmt: skip
_MARKERS = "os^DvPX<>p*"
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name with $ in it stays text
    "font.size": 10.5, "axes.titlesize": 10.5, "legend.fontsize": 10, "legend.frameon": False,
    "text.hinting": "no_hinting",
    "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True,
    "grid.color": "#e3e3e3", "pdf.fonttype": 42,
}  # fmt: skip


class Look(NamedTuple):
    """How a formulation is drawn in every figure. The fields are keyword arguments of matplotlib."""

    color: str
    marker: str


Looks = dict[str, Look]


def looks_of(formulations: Iterable[str]) -> Looks:
    """Give each formulation a colour and a marker, by its position in the order."""
    return {name: Look(_COLOURS[k % len(_COLOURS)], _MARKERS[k % len(_MARKERS)]) for k, name in enumerate(formulations)}


def rendered(draw: Callable[[], Figure]) -> tuple[bytes, bytes]:
    """Call `draw`, and return its figure as PNG and as PDF. The user's matplotlibrc has no effect on either.

    Subplots are laid out here. Axes that `axes_within` has placed stay where they are.
    """
    png, pdf = io.BytesIO(), io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        matplotlib.rcParams["font.family"] = font_families()
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        if any(axes.get_subplotspec() for axes in figure.axes):
            ConstrainedLayoutEngine().execute(figure)  # once; an engine set on the figure would run for each file
        figure.savefig(png, format="png", dpi=DPI, pil_kwargs={"compress_level": 2})
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """Return an empty figure of this size in inches."""
    figure = Figure(figsize=(width, height), dpi=DPI)
    FigureCanvasAgg(figure)
    return figure


def axes_within(figure: Figure, left: float, bottom: float, right: float, top: float) -> Axes:
    """Add axes that leave these margins, in inches. That is much faster than matplotlib's search for a layout."""
    width, height = figure.get_size_inches()
    return figure.add_axes((left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height))


def label_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Label axes that were placed with `axes_within`. With fixed positions, the ticks need not be measured."""
    frame = axes.get_position()
    width, height = axes.figure.bbox.width / DPI, axes.figure.bbox.height / DPI
    axes.set_xlabel(x_label)
    axes.xaxis.set_label_coords(0.5, -0.28 / (frame.height * height))
    axes.set_ylabel(y_label, va="top")
    axes.yaxis.set_label_coords((0.05 / width - frame.x0) / frame.width, 0.5)


def legend_below(figure: Figure, names: Sequence[str], looks: Looks, bold: Container[str] = ()) -> None:
    """Add a legend of markers that is read line by line, at the foot of a figure that has `legend_height` for it.

    It is set by hand, since matplotlib's legend takes as long to draw as the rest of the figure.
    """
    per_line = _names_per_line(names)
    widths = [_entry_width(names[column::per_line]) for column in range(per_line)]
    start = (figure.get_figwidth() - sum(widths)) / 2
    in_inches = figure.dpi_scale_trans
    for position, name in enumerate(names):
        line, column = divmod(position, per_line)
        x, y = start + sum(widths[:column]), legend_height(names) - 0.19 * (line + 1)
        look = looks[name]
        figure.add_artist(Line2D([x + 0.15], [y], color=look.color, marker=look.marker, mew=0, transform=in_inches))
        weight = "bold" if name in bold else "normal"
        figure.text(x + 0.27, y, short(name), size=10, weight=weight, va="center_baseline", transform=in_inches)


def width_with_legend(names: Sequence[str]) -> float:
    """Return the width in inches of a figure whose legend has these names."""
    return max(WIDTH, _entry_width(names) + 0.2)


def legend_height(names: Sequence[str]) -> float:
    """Return the inches that `legend_below` needs for these names."""
    return 0.15 + 0.19 * math.ceil(len(names) / _names_per_line(names))


def _names_per_line(names: Sequence[str]) -> int:
    return min(len(names), max(1, int(WIDTH / _entry_width(names))))


def _entry_width(names: Sequence[str]) -> float:
    return 1.05 * inches(names) + 0.35  # with the marker, and with room for bold type


def short(name: str) -> str:
    """Return a name as a label, with its middle left out if it is too long."""
    return name if len(name) <= LONGEST_LABEL else f"{name[:16]}…{name[17 - LONGEST_LABEL :]}"


def inches(names: Iterable[str]) -> float:
    """Return the width of the widest of these names as a label."""
    return max(text_width(short(name)) for name in names)


@cache
def text_width(text: str) -> float:
    """Return the width in inches of one line of text, in the figures' type."""
    font = FontProperties(family=font_families(), size=_SETTINGS["font.size"])
    return RendererAgg(1, 1, DPI).get_text_width_height_descent(text, font, ismath=False)[0] / DPI


def logarithmic(axes: Axes, axis: Axis, integer: bool = False) -> None:
    """Make an axis logarithmic, with plain numbers at its ticks. Call this after the data are drawn.

    On an axis that counts, `integer` keeps the ticks at integers.
    """
    (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
    axes.autoscale_view()
    low, high = axis.get_view_interval()
    locator: ticker.Locator
    if high > 150 * low:
        locator = ticker.LogLocator(subs=(1,), numticks=8)
    elif high > 8 * low:
        locator = ticker.LogLocator(subs=(1, 2, 5), numticks=8)
    elif high > 3.5 * low:
        locator = ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7), numticks=8)
    else:
        locator = ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=integer)
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    axis.set_major_locator(ticker.FixedLocator([tick for tick in ticks if not integer or tick == round(tick)]))
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}" if value < 1e6 else ticker.EngFormatter(sep="")(value))
    axis.set_minor_locator(ticker.NullLocator())


def linear_part(values: Array) -> float | None:
    """Return the power of 10 above which a scale should be logarithmic, if a few large gaps would flatten the rest."""
    positive = values[values > 1e-4]
    if not positive.size or positive.max() <= 6 * np.median(positive):
        return None
    return float(10 ** np.floor(np.log10(max(np.median(positive) / 1.5, positive.max() / 1000))))


def ticks_from(linear: float, most: float) -> list[float]:
    """Return the ticks from 0 to `most` for a scale that is logarithmic above `linear`."""
    steps: tuple[int, ...] = (1,)
    if most <= 120 * linear:
        steps = (1, 2, 5)
    elif most <= 1200 * linear:
        steps = (1, 3)
    ticks = [linear * step * 10**power for power in range(12) for step in steps]
    return [0, *(tick for tick in ticks if tick <= most)]
