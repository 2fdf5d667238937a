"""Each subject's learning curves, in a grid of small panels."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator

from eegtransfer.report.charts import Panels
from eegtransfer.report.figures.canvas import (
    CHANCE_STYLE,
    ONE_COLUMN,
    add_legend,
    new_figure,
    shortened,
)
from eegtransfer.report.figures.curves import (
    comparable_curves,
    draw_curves,
    legend_handles,
    line_styles,
    spaced_ticks,
)

_MARKER_SIZE = 2.6  # points
_TITLE_LINE = 18  # characters


def draw_panels(chart: Panels, width: float, caveats: Sequence[str]) -> Figure:
    """Draw the subjects' curves as a figure that is `width` inches wide.

    Few subjects get a panel each. Of many, the mean curves are drawn if the chart asks for a
    mean, and otherwise each method gets a panel with a thin line for every subject.
    """
    if not chart.is_crowded:
        return _panel_for_each_subject(chart, width, caveats)
    if chart.with_mean:
        return draw_curves(chart, width, caveats)
    return _panel_for_each_method(chart, width, caveats)


def _panel_for_each_subject(chart: Panels, width: float, caveats: Sequence[str]) -> Figure:
    titles, curves = list(chart.panels), dict(chart.curves)
    if chart.with_mean:
        titles.append(f"Mean of {len(chart.panels)}")
        for name, values in comparable_curves(chart).items():
            curves[name] = np.vstack([curves[name], pd.DataFrame(values).mean()])
    # Without a chance level to compare with, each panel has its own scale, as in the papers.
    figure, panels = _grid(chart, titles, width, caveats, share_y=chart.chance is not None)
    styles = line_styles(chart, _MARKER_SIZE)
    for row, axes in enumerate(panels):
        for name, style in styles.items():
            axes.plot(chart.x, curves[name][row], **style)
    add_legend(figure, legend_handles(chart, styles))
    return figure


def _panel_for_each_method(chart: Panels, width: float, caveats: Sequence[str]) -> Figure:
    styles, comparable = line_styles(chart, _MARKER_SIZE * 1.5), comparable_curves(chart)
    figure, panels = _grid(chart, list(styles), width, caveats, share_y=True)
    for axes, (name, style) in zip(panels, styles.items(), strict=True):
        lines = [np.column_stack([chart.x, subject]) for subject in chart.curves[name]]
        axes.add_collection(LineCollection(lines, colors="0.5", linewidths=0.4, alpha=0.4))
        axes.plot(chart.x, pd.DataFrame(comparable[name]).mean(), **style)
    handles: dict[str, Artist] = {
        "A subject": Line2D([], [], color="0.6", linewidth=0.5),
        f"Mean of {len(chart.panels)}": Line2D([], [], color="black", marker="o", markersize=3),
    }
    add_legend(figure, handles | legend_handles(chart, {}))
    return figure


def _grid(
    chart: Panels, titles: Sequence[str], width: float, caveats: Sequence[str], *, share_y: bool
) -> tuple[Figure, list[Axes]]:
    """Make a figure with one empty panel for each title, and with shared labels on the axes."""
    if width > ONE_COLUMN:
        most_columns, row_height = 5, 1.6
    else:
        most_columns, row_height = 3 if share_y else 2, 1.2
    n_rows = math.ceil(len(titles) / most_columns)
    n_columns = math.ceil(len(titles) / n_rows)
    figure = new_figure(width, n_rows * row_height + 0.45, caveats)
    body = figure.subfigures(squeeze=False)[0, 0]  # the figure's own x label holds the caveats
    body.supxlabel(chart.x_label)
    body.supylabel(chart.y_label)

    grid, panels = body.add_gridspec(n_rows, n_columns), list[Axes]()
    x = np.array(chart.x, dtype=float)
    for index, title in enumerate(titles):
        axes = body.add_subplot(grid[index], sharey=panels[0] if panels and share_y else None)
        axes.set_title(textwrap.fill(shortened(title, 3 * _TITLE_LINE), _TITLE_LINE), linespacing=1)
        axes.update_datalim(np.column_stack([x, x]), updatey=False)
        # Ticks take most of the time to draw, so only the panels at the edges get them.
        axes.xaxis.set(visible=index + n_columns >= len(titles))
        axes.xaxis.set_major_locator(FixedLocator(spaced_ticks(x, most=6)))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        has_labels = not share_y or index % n_columns == 0
        axes.yaxis.set_tick_params(left=False, labelleft=has_labels, gridOn=True)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_label_coords(0, 0)  # or Matplotlib measures the ticks to place an empty label
        if chart.chance is not None:
            axes.axhline(chart.chance, **CHANCE_STYLE)
        panels.append(axes)
    return figure, panels
