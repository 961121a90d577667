"""Draw each formulation's gap against its time, with rings on the Pareto front."""

import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import (
    WIDTH,
    Looks,
    axes_within,
    inches,
    legend_below,
    legend_height,
    logarithmic,
    new_figure,
    short,
)


def draw(table: pd.DataFrame, gap_label: str, looks: Looks) -> Figure:
    """Draw a table with the columns `gap`, `seconds` and `unbeaten`, and a row for each formulation."""
    below = legend_height(list(table.index))
    figure = new_figure(3.2 + below, max(WIDTH, 1.1 * inches(table.index) + 0.6))  # bold names are wider
    axes = axes_within(figure, 0.85, below + 0.5, 0.2, 0.2)
    front = table[table.unbeaten].sort_values("seconds")
    axes.step(front.seconds, front.gap, where="post", color="#888888", linewidth=1, linestyle=":")
    axes.scatter(front.seconds, front.gap, 170, facecolors="none", edgecolors="#444444", linewidths=0.8)
    marks = [
        axes.plot(row.seconds, row.gap, **looks[name]._asdict(), linestyle="", markersize=7, mec="white", mew=0.4)[0]
        for name, row in table.iterrows()
    ]
    ringed = set(map(short, front.index))
    for text in legend_below(figure, marks, list(table.index)).get_texts():
        text.set_fontweight("bold" if text.get_text() in ringed else "normal")
    axes.margins(0.08)
    logarithmic(axes, axes.xaxis)
    axes.set(xlabel="Time for the LP bound (s)", ylabel=gap_label)
    axes.xaxis.set_label_coords(0.5, -0.11)
    axes.locator_params(axis="y", nbins=5)
    axes.grid()
    return figure
