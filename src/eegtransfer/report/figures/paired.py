"""A paired plot: each person's score with a method against their score with the baseline."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eegtransfer.report.charts import Paired, PairedScores
from eegtransfer.report.figures.canvas import (
    CHANCE_STYLE,
    COLOURS,
    ONE_COLUMN,
    add_legend,
    new_figure,
    shortened,
)

_MOST_NAMED = 6
_MARGIN = 3  # points of accuracy


def draw_paired(chart: Paired, width: float, caveats: Sequence[str]) -> Figure:
    """Draw a square panel for each method: side by side, or in one column below each other."""
    n_panels = len(chart.methods)
    n_rows, n_columns = (1, n_panels) if width > ONE_COLUMN else (n_panels, 1)
    figure = new_figure(width, n_rows * (3.2 if n_panels == 1 else 2.5), caveats)
    panels = figure.subplots(n_rows, n_columns, squeeze=False).ravel()
    values = [(scores.baseline, scores.method) for scores in chart.methods.values()]
    limits = np.nanmin(values) - _MARGIN, min(np.nanmax(values) + _MARGIN, 101)
    handles: dict[str, Artist] = {}
    for axes, (name, scores) in zip(panels, chart.methods.items(), strict=True):
        handles |= _plot_people(axes, scores, chart.people)
        gains = (scores.method - scores.baseline).round(6)
        axes.set_title(f"Better for {(gains > 0).sum()}, worse for {(gains < 0).sum()}")
        axes.plot(limits, limits, **CHANCE_STYLE)
        axes.set(xlim=limits, ylim=limits, box_aspect=1)
        axes.set_xlabel(textwrap.fill(f"{chart.metric} of {chart.baseline} (%)", 36))
        axes.set_ylabel(textwrap.fill(f"{name} (%)", 36))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    add_legend(figure, handles)
    return figure


def _plot_people(axes: Axes, scores: PairedScores, people: Sequence[str]) -> dict[str, Artist]:
    """Plot a mark for each person, name those who lose most, and give the marks for a legend."""
    gains = scores.method - scores.baseline
    is_harmed = scores.is_significant & (gains < 0)
    kinds = {
        "Unclear": (~scores.is_significant, "o", "0.6"),
        "Helped": (scores.is_significant & (gains > 0), "^", COLOURS[0]),
        "Harmed": (is_harmed, "v", COLOURS[1]),
    }
    handles: dict[str, Artist] = {}
    for kind, (mask, marker, colour) in kinds.items():
        x, y = scores.baseline[mask], scores.method[mask]
        handles[kind] = axes.scatter(x, y, 18, color=colour, marker=marker, linewidth=0)

    named = np.isfinite(gains) if len(people) <= _MOST_NAMED else is_harmed
    for index in sorted(np.flatnonzero(named).tolist(), key=gains.__getitem__)[:_MOST_NAMED]:
        place = scores.baseline[index], scores.method[index]
        name = shortened(people[index])
        axes.annotate(name, place, (0, -9), textcoords="offset points", ha="center", size=7)
    return handles
