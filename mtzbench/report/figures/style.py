"""Colours, markers and axes that all figures share."""

import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend

from mtzbench.arrays import Array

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
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with matplotlib; the first is like Times
    "font.size": 10.5, "axes.titlesize": 10.5, "legend.fontsize": 10, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True,
    "grid.color": "#e3e3e3", "pdf.fonttype": 42,
}  # fmt: skip


class Look(NamedTuple):
    color: str
    marker: str


Looks = dict[str, Look]


def looks_of(formulations: Iterable[str]) -> Looks:
    return {name: Look(_COLOURS[k % len(_COLOURS)], _MARKERS[k % len(_MARKERS)]) for k, name in enumerate(formulations)}


def rendered(draw: Callable[[], Figure]) -> tuple[bytes, bytes]:
    """As PNG and PDF, whatever the user's own matplotlibrc says."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        ConstrainedLayoutEngine().execute(figure)  # once; a figure's own engine would run again for each file
        figure.savefig(png, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    figure = Figure(figsize=(width, height), dpi=DPI)
    FigureCanvasAgg(figure)
    return figure


def legend_below(figure: Figure, marks: Sequence[Artist], names: Sequence[str]) -> Legend:
    """Read line by line. The figure grows to hold it."""
    per_line = min(len(names), max(1, int(WIDTH / (inches(names) + 0.42))))
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.19 * -(-len(names) // per_line))
    order = [k for column in range(per_line) for k in range(column, len(names), per_line)]
    spacing: dict[str, Any] = {"labelspacing": 0.35, "columnspacing": 1, "handlelength": 1.5, "handletextpad": 0.4}
    labels = [short(names[k]) for k in order]
    return figure.legend([marks[k] for k in order], labels, loc="outside lower center", ncols=per_line, **spacing)


def short(name: str) -> str:
    return name if len(name) <= LONGEST_LABEL else f"{name[:16]}…{name[17 - LONGEST_LABEL :]}"


def inches(names: Iterable[str]) -> float:
    """About the width of the longest, as a label."""
    return 0.068 * max(len(short(name)) for name in names)


def logarithmic(axes: Axes, axis: Axis, whole: bool = False) -> None:
    """With plain numbers at the ticks, which are `whole` on an axis that counts. Call it once the data are drawn."""
    (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
    axes.autoscale_view()
    low, high = axis.get_view_interval()
    steps = (1,) if high > 150 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
    locator = (
        ticker.LogLocator(subs=steps, numticks=8)
        if high > 3.5 * low
        else ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=whole)
    )
    ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
    axis.set_major_locator(ticker.FixedLocator([tick for tick in ticks if not whole or tick == round(tick)]))
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}" if value < 1e6 else ticker.EngFormatter(sep="")(value))
    axis.set_minor_locator(ticker.NullLocator())


def linear_part(values: Array) -> float | None:
    """If a few large gaps would flatten the others: the power of 10 above which a scale should be logarithmic."""
    positive = values[values > 1e-4]
    if not positive.size or positive.max() <= 6 * np.median(positive):
        return None
    return float(10 ** np.floor(np.log10(max(np.median(positive) / 1.5, positive.max() / 1000))))


def ticks_from(linear: float, most: float) -> list[float]:
    """For such a scale."""
    steps = (1, 2, 5) if most <= 120 * linear else (1, 3) if most <= 1200 * linear else (1,)
    return [0, *(tick for power in range(12) for step in steps if (tick := linear * step * 10**power) <= most)]
