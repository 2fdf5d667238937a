"""The quality page's figure: every subject's spectrum, and the mean course of mu and beta power."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.figures.canvas import TWO_COLUMNS, Canvas, journal_style, notice, shortened
from eegtransfer.report.figures.legends import COLOURS

_TOP, _PANEL = 0.4, 0.8  # inches


def spectra_of(subject: Mapping[str, Any]) -> Array:
    """In decibels, in the unit that most subjects have."""
    return np.array(subject["spectra"], dtype=float) + 20 * np.log10(subject["unit_factor"])


def log_ratios(subject: Mapping[str, Any]) -> Array:
    """Of power to its baseline, as (classes, motor channels, rhythms, times)."""
    return np.log1p(np.array(subject["power_change"], dtype=float).clip(min=-99) / 100)


def draw_overview(quality: Mapping[str, Any], caveats: Sequence[str], path: Path) -> bool:
    """False, with a notice as the figure, if there is nothing to draw."""
    measured = [subject for subject in quality["subjects"] if subject["spectra"]]
    with journal_style():
        if not measured:
            notice("No spectra: they need time series with a known sampling rate.").save(path)
            return False
        canvas = Canvas(TWO_COLUMNS, _TOP + 2 * _PANEL + 0.5, caveats)
        _draw_spectra(canvas, measured, quality["frequencies"])
        if with_rhythms := [subject for subject in measured if subject["times"]]:
            _draw_rhythms(canvas, with_rhythms, quality["classes"], quality["rhythms"])
        canvas.save(path)
    return True


def _draw_spectra(
    canvas: Canvas, subjects: Sequence[Mapping[str, Any]], frequencies: Sequence[float]
) -> None:
    axes = canvas.axes(0.5, _TOP, 2.1, 2 * _PANEL + 0.1)
    lines = [np.column_stack([frequencies, spectra_of(subject)[0]]) for subject in subjects]
    axes.add_collection(LineCollection(lines, colors="0.25", linewidths=0.6, alpha=0.5))
    axes.autoscale()
    axes.set(
        xlim=(0, frequencies[-1]),
        xticks=[10, 30, 50, 60],
        xlabel="Frequency (Hz)",
        ylabel="Power (dB)",
    )
    axes.set_ylim(bottom=max(axes.get_ylim()[0], axes.get_ylim()[1] - 80))
    axes.spines[["top", "right"]].set_visible(False)
    canvas.text(1.55, _TOP - 0.05, "Each subject, as recorded", ha="center")


def _draw_rhythms(
    canvas: Canvas,
    subjects: Sequence[Mapping[str, Any]],
    classes: Sequence[str],
    rhythms: Sequence[str],
) -> None:
    times, channels = subjects[0]["times"], subjects[0]["motor_channels"]
    ratios = np.ma.masked_invalid([log_ratios(s) for s in subjects if s["times"] == times])
    percent = 100 * np.expm1(ratios.mean(axis=0).filled(np.nan))
    reach = 10 * np.ceil(np.nan_to_num(np.abs(percent)).max() / 10 + 0.01)
    colours = [COLOURS[index % len(COLOURS)] for index in range(len(classes))]
    columns = [column for column, name in enumerate(channels) if name]
    left, width = 3.3, 3.7 / len(columns)
    for row, rhythm in enumerate(rhythms):
        for place, column in enumerate(columns):
            axes = canvas.axes(
                left + place * width, _TOP + row * (_PANEL + 0.1), width - 0.1, _PANEL
            )
            guides = [[(times[0], 0), (times[-1], 0)], [(0, -reach), (0, reach)]]
            lines = [np.column_stack([times, curve]) for curve in percent[:, column, row]]
            axes.add_collection(LineCollection(guides, colors="0.75", linewidths=0.6))
            axes.add_collection(LineCollection(lines, colors=colours, linewidths=1.1))
            axes.spines[["top", "right"]].set_visible(False)
            axes.set(
                xlim=(times[0], times[-1]),
                ylim=(-1.1 * reach, 1.1 * reach),
                xticks=range(0, int(times[-1]) + 1, 2) if row else [],
                yticks=[] if place else [-reach, 0, reach],
                ylabel="" if place else f"{rhythm.capitalize()} (%)",
            )
            if row == 0:
                centre = left + (place + 0.5) * width - 0.05
                canvas.text(centre, _TOP - 0.05, shortened(channels[column], width), ha="center")
    canvas.text(5.1, _TOP + 2 * _PANEL + 0.42, "Time from the cue (s)", ha="center", size=8)
    canvas.figure.legend(
        [Line2D([], [], color=colour) for colour in colours],
        [shortened(name, 4.5 / len(classes)) for name in classes],
        loc="upper right",
        ncols=len(classes),
        frameon=False,
        borderaxespad=0.2,
    )
