"""A forest plot: one estimate and its interval on each row."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import blended_transform_factory

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.charts import Forest, Interval
from eegtransfer.report.figures.canvas import CHANCE_STYLE, COLOURS, ONE_COLUMN, new_figure

_LINE_HEIGHT = 0.135  # inches
_TEXT: dict[str, Any] = {"va": "center", "linespacing": 1.1}
_ROW_GAP = 0.55  # lines
_DOT_SPREAD = 0.45  # lines, to either side of a row
_MOST_DOTS_IN_LINE = 12
_MARKS = {  # the colour and the marker, by verdict
    "": (COLOURS[0], "D"),
    "holds": (COLOURS[2], "D"),
    "unclear": ("0.45", "o"),
    "does not hold": (COLOURS[1], "X"),
}
_LONGEST_NARROW_REMARK = 14  # characters
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def draw_forest(chart: Forest, width: float, caveats: Sequence[str]) -> Figure:
    """Draw the rows' estimates, with their texts and remarks, `width` inches wide."""
    is_wide = width > ONE_COLUMN
    labels, remarks = _wrapped_texts(chart.rows, is_wide)
    n_lines = []
    for label, remark in zip(labels, remarks, strict=True):
        n_lines.append(1 + max(label.count("\n"), remark.count("\n")))
    heights = np.array(n_lines) + _ROW_GAP  # the y axis counts lines of text
    middles = np.cumsum(heights) - heights / 2

    figure = new_figure(width, _LINE_HEIGHT * heights.sum() + (0.5 if is_wide else 0.65), caveats)
    axes = figure.subplots()
    beside = axes.get_yaxis_transform()  # x in widths of the plot, and y as the rows
    _plot_subjects(axes, chart.rows, middles)
    for row, label, remark, y in zip(chart.rows, labels, remarks, middles, strict=True):
        if row.estimate is None:
            _write_heading(axes, label, y)
            continue
        colour, marker = _MARKS[row.verdict] if row.is_main else ("0.35", "s")
        span = [row.estimate.low, row.estimate.mean, row.estimate.high]
        axes.plot(span, [y] * 3, color=colour, marker=marker, markevery=[1], markersize=4, lw=1.2)
        axes.text(-0.02, y, label, ha="right", transform=beside, **_TEXT)
        if remark:
            axes.text(1.02, y, remark, transform=beside, **_TEXT)
    axes.plot([row.control for row in chart.rows], middles, "x", color="0.3", markersize=4)
    if chart.line is not None:
        axes.axvline(chart.line, **CHANCE_STYLE)
    axes.set_ylim(heights.sum(), 0)
    axes.yaxis.set_visible(False)
    axes.set_xlabel(textwrap.fill(chart.x_label, 80 if is_wide else 32), linespacing=1.1)
    axes.xaxis.set_major_locator(MaxNLocator(8 if is_wide else 4, steps=[1, 2, 5, 10]))
    axes.grid(axis="x")
    axes.spines["left"].set_visible(False)
    return figure


def _wrapped_texts(rows: Sequence[Interval], is_wide: bool) -> tuple[list[str], list[str]]:
    """Give each row's text for the left and for the right of the plot.

    In one column, long remarks would leave no room for the plot, and go under the labels.
    """
    label_length, heading_length = (52, 110) if is_wide else (34, 55)  # characters
    remarks_fit = is_wide or all(len(row.remark) <= _LONGEST_NARROW_REMARK for row in rows)
    labels, remarks = [], []
    for row in rows:
        lines = row.text.splitlines() + ([] if remarks_fit else row.remark.splitlines())
        length = label_length if row.estimate else heading_length
        labels.append("\n".join(textwrap.fill(line, length) for line in lines))
        remarks.append(textwrap.fill(row.remark, 40) if remarks_fit else "")
    return labels, remarks


def _plot_subjects(axes: Axes, rows: Sequence[Interval], middles: Array) -> None:
    """Plot a grey dot for each subject. Many dots are spread over the height of their row."""
    x: list[float] = []
    y: list[float] = []
    for row, middle in zip(rows, middles, strict=True):
        # Multiples of the golden ratio spread evenly, and unlike random jitter they repeat.
        offsets = 2 * (np.arange(len(row.subjects)) * _GOLDEN_RATIO % 1) - 1
        spread = _DOT_SPREAD if len(row.subjects) > _MOST_DOTS_IN_LINE else 0
        x.extend(row.subjects)
        y.extend(middle + spread * offsets)
    axes.scatter(x, y, s=6, color="0.7", linewidth=0)


def _write_heading(axes: Axes, heading: str, y: float) -> None:
    """Write a heading from the figure's left edge. It may run over the plot."""
    axes.text(
        0.01,
        y,
        heading,
        bbox={
            "facecolor": "0.9",
            "edgecolor": "none",
            "pad": 1.5,
        },  # bold would embed a second font
        transform=blended_transform_factory(axes.figure.transSubfigure, axes.transData),
        in_layout=False,
        **_TEXT,
    )
