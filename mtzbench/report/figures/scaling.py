"""Draw how the time of an LP and its number of constraints grow with the size of the instance."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import Looks, legend_below, legend_height, logarithmic, new_figure

SIZE_CLASSES = 7
_PANELS = {"total_s": "Time (s)", "rows": "Constraints\nin the LP", "full_rows": "Constraints in\nthe full model"}


def draw(results: pd.DataFrame, looks: Looks) -> Figure:
    """Draw geometric means over the results of each formulation in up to SIZE_CLASSES classes of n."""
    values = results[["n", *_PANELS]].astype(float)
    logs = np.log(values.where(values > 0))
    size_class = logs.n if logs.n.nunique() <= SIZE_CLASSES else pd.cut(logs.n, SIZE_CLASSES, labels=False)
    means = np.exp(logs.groupby([results.formulation, size_class.rename("class")]).mean())
    names = [name for name in looks if name in means.index]
    panels = {column: label for column, label in _PANELS.items() if means[column].notna().any()}
    figure = new_figure(0.5 + 1.6 * len(panels) + legend_height(names))
    all_axes = figure.subplots(len(panels), squeeze=False, sharex=True)[:, 0]
    for axes, (column, label) in zip(all_axes, panels.items(), strict=True):
        lines = [
            axes.plot(means.n[name], means[column][name], **looks[name]._asdict(), linewidth=1, markersize=3.5)[0]
            for name in names
        ]
        logarithmic(axes, axes.yaxis, integer=column != "total_s")
        axes.set_ylabel(label)
        axes.grid()
    logarithmic(axes, axes.xaxis, integer=True)
    axes.set_xlabel("Size of the instance, n")
    figure.align_ylabels()
    legend_below(figure, lines, names)
    return figure
