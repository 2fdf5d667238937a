"""Learning curves: each method's mean over subjects, with its interval, on shared axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from eegtransfer.evaluation.statistics import estimate
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.charts import Curves
from eegtransfer.report.figures.canvas import (
    CHANCE_STYLE,
    COLOURS,
    ONE_COLUMN,
    add_legend,
    new_figure,
    set_x_names,
)
from eegtransfer.report.scores import mean

LineStyles = dict[str, dict[str, Any]]
_MARKERS = "osv^DP<X>*pdh"
_DASHES = ("-", "--", ":", "-.")
_CONTROL_STYLE: dict[str, Any] = {"color": "0.75", "linewidth": 2, "zorder": 1}
_MARKER_SIZE = 3.8  # points


def draw_curves(chart: Curves, width: float, caveats: Sequence[str]) -> Figure:
    """Draw the mean curves as a figure that is `width` inches wide."""
    figure = new_figure(width, 3.4 if width > ONE_COLUMN else 2.6, caveats)
    plot_means(figure.subplots(), chart)
    add_legend(figure, legend_handles(chart, line_styles(chart, _MARKER_SIZE)))
    return figure


def plot_means(axes: Axes, chart: Curves) -> None:
    """Plot each curve's mean over subjects, with its paired interval, and the chance level."""
    x, styles = np.array(chart.x, dtype=float), line_styles(chart, _MARKER_SIZE)
    curves = comparable_curves(chart)
    # The curves are shifted sideways a little, so that their intervals do not hide each other.
    step = min(np.ptp(x) / 200, np.diff(x).min() / 2 / len(styles)) if len(x) > 1 else 0.02
    shifts = step * (np.arange(len(styles)) - (len(styles) - 1) / 2)
    for shift, (name, style) in zip(shifts, styles.items(), strict=True):
        means = np.array([mean(column) for column in curves[name].T])
        differences = curves[name] - chart.references.get(name, 0)
        margins = np.array([_margin(column) for column in differences.T])
        ends = np.clip([means - margins, means + margins], *chart.limits)
        axes.plot(x + shift, means, label=name, **style)
        axes.vlines(x + shift, *ends, color=style["color"], alpha=0.6, linewidth=0.8)
    if chart.chance is not None:
        axes.axhline(chart.chance, label="Chance", **CHANCE_STYLE)
    if not np.isnan(chart.control):
        axes.axhline(chart.control, **_CONTROL_STYLE)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, xticks=spaced_ticks(x, most=11))
    if chart.x_names:
        set_x_names(axes, x, chart.x_names, 0.85 * axes.figure.bbox.width / axes.figure.dpi)
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.grid(axis="y", color="0.9", linewidth=0.6)


def _margin(differences: Array) -> float:
    """Give half the width of the 95% t interval of the mean, or NaN if there is none."""
    found = estimate(differences)
    return found.high - found.mean


def line_styles(chart: Curves, marker_size: float) -> LineStyles:
    """Give the keywords of each curve's line. They differ in marker or dash as well as in colour.

    The baseline is last, and black. The lines' width follows `marker_size`, which is in points.
    """
    styles: LineStyles = {}
    sizes = {"markersize": marker_size, "markeredgewidth": 0.7, "linewidth": marker_size / 3.3}
    names = [name for name in chart.curves if name != chart.baseline]
    for index, name in enumerate(names):
        colour_number, marker_number, dash_number = chart.styles.get(name, (index, index, 0))
        dash_number += colour_number // len(COLOURS)  # a colour that repeats gets another dash
        colour = COLOURS[colour_number % len(COLOURS)]
        styles[name] = sizes | {
            "color": colour,
            "marker": _MARKERS[marker_number % len(_MARKERS)],
            "linestyle": _DASHES[dash_number % len(_DASHES)],
            "markeredgecolor": colour,
            "markerfacecolor": "white" if dash_number % 2 else colour,
        }
    if chart.baseline and chart.baseline in chart.curves:
        black = {"color": "black", "markeredgecolor": "black", "marker": "x", "linestyle": ":"}
        styles[chart.baseline] = sizes | black
    return styles


def legend_handles(chart: Curves, styles: LineStyles) -> dict[str, Artist]:
    """Make a sample line for each curve, and for chance and the control if there are any."""
    handles: dict[str, Artist] = {name: Line2D([], [], **style) for name, style in styles.items()}
    if chart.chance is not None:
        handles["Chance"] = Line2D([], [], **CHANCE_STYLE)
    if not np.isnan(chart.control):
        handles["Control"] = Line2D([], [], **_CONTROL_STYLE)
    return handles


def comparable_curves(chart: Curves) -> dict[str, Array]:
    """Blank each curve at every x where it misses a subject whom another curve has.

    Its mean there would be over other people than the rest, and would mislead.
    """
    has_any_result = ~np.isnan(list(chart.curves.values())).all(axis=0)
    curves = {}
    for name, values in chart.curves.items():
        misses_a_subject = (np.isnan(values) & has_any_result).any(axis=0)
        curves[name] = np.where(misses_a_subject, np.nan, values)
    return curves


def spaced_ticks(x: Array, most: int) -> list[float]:
    """Choose up to `most` of the ascending values `x` that leave room for their labels."""
    least_gap = np.ptp(x) / (most - 1) - 1e-9
    ticks = [x[0]]
    for value in x[1:]:
        if value - ticks[-1] >= least_gap:
            ticks.append(value)
    return ticks
