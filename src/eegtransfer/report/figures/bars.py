"""Each method's accuracy for each subject, as bars."""

from collections.abc import Sequence

import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from eegtransfer.evaluation.statistics import estimate
from eegtransfer.report.charts import Bars, Forest, Interval
from eegtransfer.report.figures.canvas import COLOURS, add_legend, new_figure, set_x_names
from eegtransfer.report.figures.forest import draw_forest

_HATCHES = ("", "////", "....")
_LABEL = "Accuracy (%)"


def draw_bars(chart: Bars, width: float, caveats: Sequence[str]) -> Figure:
    """Draw a group of bars for each subject and for their mean, `width` inches wide.

    Where the subjects are too many, each method gets a row with a dot for every subject.
    """
    if chart.is_crowded:
        rows = []
        for name, values in chart.bars.items():
            rows.append(Interval(name, estimate(values), subjects=values.tolist()))
        return draw_forest(Forest(chart.name, chart.title, rows, _LABEL, None), width, caveats)

    accuracies = pd.DataFrame(dict(chart.bars))
    accuracies.loc[len(accuracies)] = accuracies.mean()
    table = accuracies.melt(var_name="method", value_name=_LABEL, ignore_index=False)
    figure = new_figure(width, 2.6, caveats)
    axes = figure.subplots()
    sns.barplot(
        table.reset_index(names="subject"),
        x="subject",
        y=_LABEL,
        hue="method",
        palette=sns.color_palette(COLOURS, len(chart.bars)),
        saturation=1,
        errorbar=None,
        edgecolor="white",
        linewidth=0.3,
        legend=False,
        ax=axes,
    )
    handles: dict[str, Artist] = {}
    for index, (name, bars) in enumerate(zip(chart.bars, axes.containers, strict=True)):
        for bar in bars:
            bar.set_hatch(_HATCHES[index // len(COLOURS) % len(_HATCHES)])  # as colours repeat
            bar.set_in_layout(False)
            handles[name] = bar
    set_x_names(axes, range(len(accuracies)), [*chart.subjects, "Mean"], width - 0.5)
    axes.set(xlabel="", ylim=(0, 100))
    axes.grid(axis="y")
    add_legend(figure, handles)
    return figure
