"""The quality page's figure: every subject's spectrum, and the mean course of mu and beta power."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.figures.canvas import (
    COLOURS,
    TWO_COLUMNS,
    add_legend,
    journal_style,
    new_figure,
    save,
    save_notice,
    shortened,
)

Json = Mapping[str, Any]
_DECIBELS_SHOWN = 80


def targets_of(quality: Json) -> list[Json]:
    """List the subjects who are tested. The others are of other data sets, and only sources."""
    return [subject for subject in quality["subjects"] if subject["role"] == "target"]


def spectra_of(subject: Json) -> Array:
    """Return a subject's (spectra, frequencies) in decibels, in the unit that most subjects have."""
    return np.array(subject["spectra"], dtype=float) + 20 * np.log10(subject["unit_factor"])


def log_ratios(subject: Json) -> Array:
    """Return the log of power over its baseline, as (classes, motor channels, rhythms, times)."""
    return np.log1p(np.array(subject["power_change"], dtype=float).clip(min=-99) / 100)


def class_colours(classes: Sequence[str]) -> list[str]:
    """Return the colour of each class, which the figure and the page's small plots share."""
    return [COLOURS[index % len(COLOURS)] for index in range(len(classes))]


def draw_overview(quality: Json, caveats: Sequence[str], path: Path) -> bool:
    """Draw the targets' spectra and rhythms in ``quality.json`` to a PNG file.

    Give False if there is nothing to draw. The file then says why.
    """
    measured = [subject for subject in targets_of(quality) if subject["spectra"]]
    if not measured:
        reason = "No spectra: they need time series with a known sampling rate."
        save_notice(reason, path.parent, [path.name])
        return False
    with journal_style():
        figure = new_figure(TWO_COLUMNS, 2.3, caveats)
        left, right = figure.subfigures(1, 2, width_ratios=[2, 3], squeeze=False)[0]
        _plot_spectra(left.subplots(), measured, quality["frequencies"])
        if with_rhythms := [subject for subject in measured if subject["times"]]:
            lines = _plot_rhythms(right, with_rhythms, quality["classes"], quality["rhythms"])
            add_legend(figure, dict(zip(quality["classes"], lines, strict=True)), "right")
        save(figure, [path])
    return True


def _plot_spectra(axes: Axes, subjects: Sequence[Json], frequencies: Sequence[float]) -> None:
    lines = [np.column_stack([frequencies, spectra_of(subject)[0]]) for subject in subjects]
    opacity = 0.5 if len(lines) < 20 else 0.25
    axes.add_collection(LineCollection(lines, colors="0.25", linewidths=0.6, alpha=opacity))
    axes.autoscale()
    bottom, top = axes.get_ylim()
    axes.set(
        title="Each subject, as recorded",
        xlabel="Frequency (Hz)",
        xlim=(0, frequencies[-1]),
        xticks=[10, 30, 50, 60],
        ylabel="Power (dB)",
        ylim=(max(bottom, top - _DECIBELS_SHOWN), top),
    )


def _plot_rhythms(
    figure: SubFigure, subjects: Sequence[Json], classes: Sequence[str], rhythms: Sequence[str]
) -> list[Artist]:
    """Plot a panel for each rhythm and motor channel, and return a sample line for each class."""
    times, channels = subjects[0]["times"], subjects[0]["motor_channels"]
    ratios = [log_ratios(subject) for subject in subjects if subject["times"] == times]
    percent = 100 * np.expm1(np.ma.masked_invalid(ratios).mean(axis=0).filled(np.nan))
    reach = 10 * np.ceil(np.nan_to_num(np.abs(percent)).max() / 10 + 0.01)
    present = [index for index, name in enumerate(channels) if name]
    styles: list[dict[str, Any]] = []
    for index, colour in enumerate(class_colours(classes)):
        dash = ("-", "--", ":", "-.")[index % 4]
        styles.append({"color": colour, "linestyle": dash, "linewidth": 1.1})

    panels = figure.subplots(len(rhythms), len(present), squeeze=False)
    for (row, column), axes in np.ndenumerate(panels):
        axes.plot(
            [times[0], times[-1], np.nan, 0, 0], [0, 0, np.nan, -reach, reach], "0.75", lw=0.6
        )
        for curve, style in zip(percent[:, present[column], row], styles, strict=True):
            axes.plot(times, curve, **style)
        axes.set(xlim=(times[0], times[-1]), ylim=(-1.1 * reach, 1.1 * reach))
        axes.xaxis.set_visible(row == len(rhythms) - 1)
        axes.yaxis.set_visible(column == 0)
    for axes, rhythm in zip(panels[:, 0], rhythms, strict=True):
        axes.set(ylabel=f"{rhythm.capitalize()} (%)", yticks=[-reach, 0, reach])
    for top, bottom, channel in zip(panels[0], panels[-1], present, strict=True):
        top.set_title(shortened(channels[channel]))
        bottom.set_xticks(range(0, int(times[-1]) + 1, 2))
    figure.supxlabel("Time from the cue (s)")
    return [Line2D([], [], **style) for style in styles]
