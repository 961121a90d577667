"""Draw Dolan and Moré's performance profiles of integer solves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures import style


def draw(ratios: pd.DataFrame, looks: style.Looks) -> Figure:
    """Draw for each formulation the share of the runs whose ratio to the fastest time is at most x."""
    names = list(ratios.columns)
    below = style.legend_height(names)
    figure = style.new_figure(3.1 + below, style.width_with_legend(names))
    axes = style.axes_within(figure, 0.6, below + 0.5, 0.2, 0.1)
    end = max(2.0, 1.3 * ratios[np.isfinite(ratios)].max(axis=None))
    for position, name in enumerate(names):
        steps = np.unique([1.0, *ratios[name][np.isfinite(ratios[name])], end])
        marked = end ** ((np.arange(5) + (position + 1) / (len(names) + 1)) / 5)  # staggered, so that ties show
        factors = np.union1d(steps, marked)
        shares = 100 * np.searchsorted(np.sort(ratios[name]), factors, side="right") / len(ratios)
        at_marks = np.searchsorted(factors, marked).tolist()
        axes.step(factors, shares, where="post", **looks[name]._asdict(), markevery=at_marks, ms=5, lw=1.3)
    axes.set(xlim=(1, end), ylim=(-2, 102))
    style.logarithmic(axes, axes.xaxis)
    axes.grid()
    style.label_axes(axes, "Time, as a multiple of the fastest", "Runs solved (%)")
    style.legend_below(figure, names, looks)
    return figure
