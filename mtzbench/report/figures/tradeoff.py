"""Strength against time, with the efficient formulations marked."""

import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, logarithmic, new_figure, short


def draw(table: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    """The legend runs from weak to strong, as the points do from top to bottom."""
    figure = new_figure(max(3.6, 0.4 + 0.175 * len(table)))
    axes = figure.subplots()
    front = table[table.efficient].sort_values("seconds")
    axes.step(front.seconds, front.gap, where="post", color="#888888", linewidth=1, linestyle=":")
    axes.scatter(front.seconds, front.gap, 170, facecolors="none", edgecolors="#444444", linewidths=0.8)
    marks = [
        axes.plot(row.seconds, row.gap, **looks[name]._asdict(), linestyle="", markersize=7, mec="white", mew=0.4)[0]
        for name, row in table.iterrows()
    ]
    legend = figure.legend(marks, list(map(short, table.index)), loc="outside right upper", labelspacing=0.45)
    for text, is_efficient in zip(legend.get_texts(), table.efficient, strict=True):
        text.set_fontweight("bold" if is_efficient else "normal")
    axes.margins(0.08)
    logarithmic(axes, axes.xaxis)
    axes.set(xlabel="Time for the LP bound (s)", ylabel=f"Mean {measure} (%)")
    axes.grid()
    return figure
