"""Colours, markers and axes that all figures share."""

import io
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

WIDTH, DPI = 7.0, 160  # inches: the text width of a journal's page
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
    "font.size": 9, "axes.titlesize": 10, "legend.fontsize": 8, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True,
    "grid.color": "#e3e3e3", "pdf.fonttype": 42,
}  # fmt: skip


class Look(NamedTuple):
    color: str
    marker: str


Looks = dict[str, Look]


def looks_of(formulations: Iterable[str]) -> Looks:
    names = sorted(set(formulations), key=lambda name: (name != "dl", len(name), name))
    return {name: Look(_COLOURS[k % len(_COLOURS)], _MARKERS[k % len(_MARKERS)]) for k, name in enumerate(names)}


def rendered(draw: Callable[[], Figure]) -> tuple[bytes, bytes]:
    """As PNG and PDF, whatever the user's own matplotlibrc says."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = draw()
        figure.savefig(png, format="png", dpi=DPI)
        figure.set_layout_engine(None)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def short(name: str) -> str:
    return name if len(name) <= LONGEST_LABEL else f"{name[:16]}…{name[17 - LONGEST_LABEL :]}"


def inches(names: Iterable[str]) -> float:
    """About the width of the longest, as a label."""
    return 0.075 * max(len(short(name)) for name in names)


def logarithmic(axes: Axes, axis: Axis) -> None:
    """With plain numbers at the ticks. Call it once the data are drawn."""
    (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
    axes.autoscale_view()
    low, high = axis.get_view_interval()
    steps = (1,) if high > 150 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(ticker.LogLocator(subs=steps) if high > 2.5 * low else ticker.MaxNLocator(4))
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}" if value < 1e6 else ticker.EngFormatter(sep="")(value))
    axis.set_minor_formatter(ticker.NullFormatter())
