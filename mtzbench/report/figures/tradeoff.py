"""Strength against time, with a ring where no other formulation is both stronger and faster."""

import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, legend_below, logarithmic, new_figure, short


def draw(table: pd.DataFrame, measure: str, looks: Looks) -> Figure:
    figure = new_figure(3.1)
    axes = figure.subplots()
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
    axes.set(xlabel="Time for the LP bound (s)", ylabel=f"Mean {measure} (%)")
    axes.grid()
    return figure
