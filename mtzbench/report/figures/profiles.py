"""Draw Dolan and Moré's performance profiles of integer solves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, legend_below, legend_height, logarithmic, new_figure


def draw(ratios: pd.DataFrame, looks: Looks) -> Figure:
    """Draw for each formulation the share of the runs whose ratio to the fastest time is at most x."""
    figure = new_figure(3.1 + legend_height(list(ratios.columns)))
    axes = figure.subplots()
    end = max(2.0, 1.3 * ratios[np.isfinite(ratios)].max(axis=None))
    lines = []
    for position, name in enumerate(ratios):
        steps = np.unique([1.0, *ratios[name][np.isfinite(ratios[name])], end])
        marked = end ** (
            (np.arange(5) + (position + 1) / (len(ratios.columns) + 1)) / 5
        )  # staggered, so that ties show
        factors = np.union1d(steps, marked)
        shares = 100 * np.searchsorted(np.sort(ratios[name]), factors, side="right") / len(ratios)
        at_marks = np.searchsorted(factors, marked).tolist()
        lines += axes.step(factors, shares, where="post", **looks[name]._asdict(), markevery=at_marks, ms=5, lw=1.3)
    axes.set(xlim=(1, end), ylim=(-2, 102), xlabel="Time, as a multiple of the fastest", ylabel="Runs solved (%)")
    logarithmic(axes, axes.xaxis)
    axes.grid()
    legend_below(figure, lines, list(ratios.columns))
    return figure
