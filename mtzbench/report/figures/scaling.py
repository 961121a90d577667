"""Time and rows against n."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, legend_below, logarithmic, new_figure

SIZE_CLASSES = 7
_PANELS = {"total_s": "Time (s)", "rows": "Rows solved", "full_rows": "Rows in full"}


def draw(rows: pd.DataFrame, looks: Looks) -> Figure:
    values = rows[["n", *_PANELS]].astype(float)
    logs = np.log(values.where(values > 0))
    size_class = logs.n if logs.n.nunique() <= SIZE_CLASSES else pd.cut(logs.n, SIZE_CLASSES, labels=False)
    means = np.exp(logs.groupby([rows.formulation, size_class.rename("class")]).mean())
    names = [name for name in looks if name in means.index]
    panels = {column: label for column, label in _PANELS.items() if means[column].notna().any()}
    figure = new_figure(0.5 + 1.6 * len(panels))
    every = figure.subplots(len(panels), squeeze=False, sharex=True)[:, 0]
    for axes, (column, label) in zip(every, panels.items(), strict=True):
        lines = [
            axes.plot(means.n[name], means[column][name], **looks[name]._asdict(), linewidth=1, markersize=3.5)[0]
            for name in names
        ]
        logarithmic(axes, axes.yaxis, whole=column != "total_s")
        axes.set_ylabel(label)
        axes.grid()
    logarithmic(axes, axes.xaxis, whole=True)
    axes.set_xlabel("Size of the instance, n")
    figure.align_ylabels()
    legend_below(figure, lines, names)
    return figure
