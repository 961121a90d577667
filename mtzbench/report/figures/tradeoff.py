"""Draw each formulation's gap against its time, with rings on the Pareto front."""

import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures import style


def draw(table: pd.DataFrame, gap_label: str, looks: style.Looks) -> Figure:
    """Draw a table with the columns `gap`, `seconds` and `unbeaten`, and a row for each formulation."""
    names = list(table.index)
    below = style.legend_height(names)
    figure = style.new_figure(3.2 + below, style.width_with_legend(names))
    axes = style.axes_within(figure, 0.8, below + 0.5, 0.2, 0.2)
    front = table[table.unbeaten].sort_values("seconds")
    axes.step(front.seconds, front.gap, where="post", color="#888888", linewidth=1, linestyle=":")
    axes.scatter(front.seconds, front.gap, 170, facecolors="none", edgecolors="#444444", linewidths=0.8)
    for name, seconds, gap in zip(names, table.seconds, table.gap, strict=True):
        axes.plot(seconds, gap, **looks[name]._asdict(), linestyle="", markersize=7, mec="white", mew=0.4)
    axes.margins(0.08)
    style.logarithmic(axes, axes.xaxis)
    axes.locator_params(axis="y", nbins=5)
    axes.grid()
    style.label_axes(axes, "Time for the LP bound (s)", gap_label)
    style.legend_below(figure, names, looks, bold=front.index)
    return figure
