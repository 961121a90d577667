"""Time and rows against n."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mtzbench.report.figures.style import WIDTH, Looks, inches, logarithmic, new_figure, short

SIZE_CLASSES = 7
_PANELS = {"total_s": "Time (s)", "rows": "Rows in the LP solved", "full_rows": "Rows of the whole formulation"}


def draw(rows: pd.DataFrame, looks: Looks) -> Figure:
    values = rows[["n", *_PANELS]].astype(float)
    logs = np.log(values.where(values > 0))
    size_class = logs.n if logs.n.nunique() <= SIZE_CLASSES else pd.cut(logs.n, SIZE_CLASSES, labels=False)
    means = np.exp(logs.groupby([rows.formulation, size_class.rename("class")]).mean())
    names = [name for name in looks if name in means.index]
    per_line = max(1, int(WIDTH / (inches(names) * 0.9 + 0.55)))
    figure = new_figure(2.9 + 0.17 * -(-len(names) // per_line))
    panels = {column: label for column, label in _PANELS.items() if means[column].notna().any()}
    for axes, (column, label) in zip(
        figure.subplots(1, len(panels), squeeze=False, gridspec_kw={"wspace": 0.08})[0], panels.items(), strict=True
    ):
        lines = [
            axes.plot(means.n[name], means[column][name], **looks[name]._asdict(), linewidth=1, markersize=3.5)[0]
            for name in names
        ]
        logarithmic(axes, axes.xaxis)
        logarithmic(axes, axes.yaxis)
        axes.set(xlabel="Nodes, n", ylabel=label)
        axes.tick_params(labelsize=8)
        axes.grid()
    figure.legend(lines, list(map(short, names)), loc="outside lower center", ncols=per_line)
    return figure
