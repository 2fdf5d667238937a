"""A heat map of a method's score over the values of two parameters."""

import textwrap
from collections.abc import Sequence

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure

from eegtransfer.report.charts import HeatMap
from eegtransfer.report.figures.canvas import new_figure, set_x_names, shortened

#: The colours span at least this many points, so that a flat map does not look steep.
_LEAST_RANGE = 5
_NUMBER_WIDTH = 0.3  # inches


def draw_heat_map(chart: HeatMap, width: float, caveats: Sequence[str]) -> Figure:
    """Draw the map `width` inches wide, with the scores written in if there is room."""
    (y_label, rows), (x_label, columns) = chart.axes.items()
    figure = new_figure(width, min(0.9 + 0.35 * len(rows), 7), caveats)
    axes, colour_bar = figure.subplots(1, 2, width_ratios=[width - 1.5, 0.12])
    highest = np.nanmax(chart.values)
    sns.heatmap(
        chart.values,
        vmin=min(np.nanmin(chart.values), highest - _LEAST_RANGE),
        cmap="Blues",
        annot=len(columns) * _NUMBER_WIDTH < width - 1.5,
        fmt=".1f",
        linewidths=0.5,
        xticklabels=False,
        yticklabels=False,
        cbar_kws={"label": textwrap.fill(chart.label, 18)},
        cbar_ax=colour_bar,
        ax=axes,
    )
    set_x_names(axes, np.arange(len(columns)) + 0.5, columns, width - 1.5)
    axes.set_yticks(np.arange(len(rows)) + 0.5, [shortened(name) for name in rows])
    axes.set(xlabel=x_label, ylabel=y_label)
    return figure
