"""Draw how the time of an LP and its number of constraints grow with the size of the instance."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures import style

PANEL_HEIGHT = 1.6  # inches
SIZE_CLASSES = 7
_PANELS = {"total_s": "Time (s)", "rows": "Constraints\nin the LP", "full_rows": "Constraints in\nthe full model"}


def draw(results: pd.DataFrame, looks: style.Looks) -> Figure:
    """Draw geometric means over the results of each formulation in up to SIZE_CLASSES classes of n."""
    values = results[["n", *_PANELS]].astype(float)
    logs = np.log(values.where(values > 0))
    size_class = logs.n if logs.n.nunique() <= SIZE_CLASSES else pd.cut(logs.n, SIZE_CLASSES, labels=False)
    means = np.exp(logs.groupby([results.formulation, size_class.rename("class")]).mean())
    names = [name for name in looks if name in means.index]
    panels = {column: label for column, label in _PANELS.items() if means[column].notna().any()}
    margin = (means.n.max() / means.n.min()) ** 0.05  # a factor, on a logarithmic axis
    below = style.legend_height(names)
    figure = style.new_figure(below + 0.45 + PANEL_HEIGHT * len(panels), style.width_with_legend(names))
    for position, (column, label) in enumerate(panels.items()):
        panels_below = len(panels) - 1 - position
        bottom = below + 0.5 + PANEL_HEIGHT * panels_below
        axes = style.axes_within(figure, 1.1, bottom, 0.2, 0.12 + PANEL_HEIGHT * position)
        for name in names:
            axes.plot(means.n[name], means[column][name], **looks[name]._asdict(), linewidth=1, markersize=3.5)
        axes.set_xlim(means.n.min() / margin, means.n.max() * margin)
        style.logarithmic(axes, axes.yaxis, integer=column != "total_s")
        style.logarithmic(axes, axes.xaxis, integer=True)
        axes.tick_params(labelbottom=not panels_below)
        axes.grid()
        style.label_axes(axes, "" if panels_below else "Size of the instance, n", label)
    style.legend_below(figure, names, looks)
    return figure
