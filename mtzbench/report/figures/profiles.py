"""Dolan-Moré performance profiles of integer solves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, legend_below, logarithmic, new_figure


def draw(ratios: pd.DataFrame, looks: Looks) -> Figure:
    figure = new_figure(3.1)
    axes = figure.subplots()
    end = max(2.0, 1.3 * ratios[np.isfinite(ratios)].max(axis=None))
    lines = []
    for place, name in enumerate(ratios):
        steps = np.unique([1.0, *ratios[name][np.isfinite(ratios[name])], end])
        marked = end ** ((np.arange(5) + (place + 1) / (len(ratios.columns) + 1)) / 5)  # staggered, so that ties show
        factors = np.union1d(steps, marked)
        shares = 100 * np.searchsorted(np.sort(ratios[name]), factors, side="right") / len(ratios)
        every = np.searchsorted(factors, marked).tolist()
        lines += axes.step(factors, shares, where="post", **looks[name]._asdict(), markevery=every, ms=5, lw=1.3)
    axes.set(xlim=(1, end), ylim=(-2, 102), xlabel="Time, as a multiple of the fastest", ylabel="Runs solved (%)")
    logarithmic(axes, axes.xaxis)
    axes.grid()
    legend_below(figure, lines, list(ratios.columns))
    return figure
