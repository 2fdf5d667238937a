"""Draw a chart. Curves differ in marker or dash as well as colour, for colour-blind readers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from eegtransfer.evaluation.statistics import estimate
from eegtransfer.report.canvas import WIDTH, Canvas
from eegtransfer.report.charts import Chart

# Okabe and Ito's palette, less its yellow.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "osv^DP<X>*pdh"
_DASHES = ("-", "--", ":", "-.")
_MOST_SUBJECTS, _MOST_CURVES = 19, 30
_PANEL_HEIGHT, _LEFT = 2.55, 0.7


def draw(chart: Chart) -> Canvas:
    sns.set_theme(context="paper", style="whitegrid", font="DejaVu Sans", rc={"grid.color": "0.92"})
    points = chart.points.dropna()
    present = dict.fromkeys(points["curve"])
    curves = list(
        dict.fromkeys(c for c in (chart.reference or "", *chart.styles, *present) if c in present)
    )
    if chart.kind != "dots" and len(curves) > _MOST_CURVES:
        chart.note += f" Only the first {_MOST_CURVES} of {len(curves)} methods are drawn."
        curves = curves[:_MOST_CURVES]
    drawer = {"intervals": _intervals, "dots": _dots, "bars": _bars}.get(chart.kind, _subjects)
    return drawer(chart, points, curves)


def _canvas(chart: Chart, height: float) -> Canvas:
    return Canvas(f"{chart.title}: {chart.data.title}", chart.data.caveats, height)


def _style(chart: Chart, curve: str, curves: Sequence[str]) -> dict[str, Any]:
    if curve == chart.reference:
        return {
            "color": "black",
            "marker": "x",
            "markersize": 4.5,
            "linestyle": ":",
            "linewidth": 1.4,
        }
    index = [name for name in curves if name != chart.reference].index(curve)
    colour, marker, dash = chart.styles.get(curve, (index, index, index // len(_COLOURS)))
    return {
        "color": _COLOURS[colour % len(_COLOURS)],
        "marker": _MARKERS[marker % len(_MARKERS)],
        "linestyle": _DASHES[dash % len(_DASHES)],
        "markerfacecolor": "white" if dash % 2 else _COLOURS[colour % len(_COLOURS)],
        "markersize": 4.5,
        "linewidth": 1.2,
    }


def _grid(chart: Chart, titles: Sequence[str], legend_height: float) -> tuple[Canvas, list[Axes]]:
    n_rows = math.ceil(len(titles) / 5)
    n_columns = math.ceil(len(titles) / n_rows)
    canvas = _canvas(chart, n_rows * _PANEL_HEIGHT + 0.25 + legend_height)
    pitch = (WIDTH - _LEFT + 0.25) / max(n_columns, 2)
    xs = sorted(chart.points["x"].unique())
    panels = []
    for index, title in enumerate(titles):
        row, column = divmod(index, n_columns)
        axes = canvas.axes(
            _LEFT + column * pitch, row * _PANEL_HEIGHT + 0.28, pitch - 0.42, _PANEL_HEIGHT - 0.62
        )
        size = min(9.5, 9.5 * 11 * pitch / max(len(title), 1))
        axes.set_title(
            title, y=1, size=size, weight="bold" if title.startswith("Mean") else "normal"
        )
        margin = 0.05 * (xs[-1] - xs[0]) or 1
        axes.set_xlim(xs[0] - margin, xs[-1] + margin)
        axes.set_xticks(xs[:: math.ceil(len(xs) / 7)])
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.tick_params(pad=2, length=0)
        axes.set_ylabel(chart.y_label if column == 0 else "")
        axes.set_xlabel(chart.x_label if index + n_columns >= len(titles) else "")
        panels.append(axes)
    return canvas, panels


def _subjects(chart: Chart, points: pd.DataFrame, curves: list[str]) -> Canvas:
    wide = points.pivot(index=["target", "x"], columns="curve", values="y")
    targets = list(dict.fromkeys(points["target"]))
    if len(targets) > _MOST_SUBJECTS:
        chart.note += f" The first {_MOST_SUBJECTS} subjects have a panel; the mean is of all."
    panels = [(target, wide.loc[target]) for target in targets[:_MOST_SUBJECTS]]
    if chart.kind == "subjects":
        panels.append((f"Mean of {len(targets)}", wide.groupby("x").mean()))
    n_columns = max(1, min(5, 105 // (max(map(len, curves)) + 8)))
    canvas, grid = _grid(
        chart, [title for title, _ in panels], 0.21 * math.ceil(len(curves) / n_columns) + 0.1
    )
    styles = {curve: _style(chart, curve, curves) for curve in curves}
    for axes, (_, values) in zip(grid, panels, strict=True):
        for curve, style in styles.items():
            line = values[curve].dropna()
            axes.plot(
                line.index.to_numpy(), line.to_numpy(), markevery=1 + len(line) // 16, **style
            )
    handles = [Line2D([], [], **style) for style in styles.values()]
    canvas.figure.legend(
        handles, curves, loc="lower center", ncols=n_columns, frameon=False, handlelength=3.5
    )
    return canvas


def _intervals(chart: Chart, points: pd.DataFrame, curves: list[str]) -> Canvas:
    bands = {key: estimate(values) for key, values in points.groupby(["curve", "x"])["y"]}
    xs = {curve: [x for name, x in bands if name == curve] for curve in curves}
    shown = [curve for curve in curves if curve != chart.reference] or curves
    canvas, grid = _grid(chart, shown, 0)
    edges = [edge for band in bands.values() for edge in (band.low, band.mean, band.high)]
    for axes, curve in zip(grid, shown, strict=True):
        for name in dict.fromkeys(name for name in (chart.reference, curve) if name in xs):
            band = [bands[name, x] for x in xs[name]]
            style = _style(chart, name, [name])
            lows, highs = [b.low for b in band], [b.high for b in band]
            axes.fill_between(
                xs[name],
                lows,
                highs,
                color=style["color"],
                alpha=0.18 if name == curve else 0.07,
                lw=0,
            )
            axes.plot(xs[name], [b.mean for b in band], **style)
        axes.set_ylim(max(np.nanmin(edges) - 1, 0), min(np.nanmax(edges) + 1, 101))
    return canvas


def _dots(chart: Chart, points: pd.DataFrame, curves: list[str]) -> Canvas:
    height = 0.32 * len(curves) + 0.2
    canvas = _canvas(chart, height + 0.6)
    left = min(0.4 + 0.075 * max(map(len, curves)), 5)
    axes = canvas.axes(left, 0.1, WIDTH - left - 0.3, height)
    sns.stripplot(
        points, x="y", y="curve", order=curves, ax=axes, color="0.7", jitter=False, size=4, zorder=1
    )
    for row, curve in enumerate(curves):
        found = estimate(points.loc[points["curve"] == curve, "y"])
        axes.errorbar(
            found.mean, row, xerr=found.high - found.mean, fmt="D", color=_COLOURS[0], capsize=3
        )
    axes.set(xlabel=chart.y_label, ylabel="")
    return canvas


def _bars(chart: Chart, points: pd.DataFrame, curves: list[str]) -> Canvas:
    canvas = _canvas(chart, 4.2)
    axes = canvas.axes(_LEFT, 0.1, WIDTH - _LEFT - 0.2, 3.1)
    both = pd.concat([points, points.assign(target="Mean")], ignore_index=True)
    palette = [_COLOURS[index % len(_COLOURS)] for index in range(len(curves))]
    sns.barplot(
        both, x="target", y="y", hue="curve", palette=palette, errorbar=None, legend=False, ax=axes
    )
    hatches = ("", "//", "..", "\\\\", "xx", "--", "oo", "++", "**")
    for index, group in enumerate(axes.containers):
        for bar in group:
            bar.set_hatch(hatches[index % len(hatches)])
    axes.set(xlabel="", ylabel=chart.y_label, ylim=(0, 100))
    handles = [group[0] for group in axes.containers]
    canvas.figure.legend(
        handles, curves, loc="lower center", ncols=5, frameon=False, handleheight=1.4
    )
    return canvas
