"""The words, the table and the small plots of the quality page."""

import base64
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from eegtransfer.errors import listing
from eegtransfer.files import spreadsheet_text
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.names import counted
from eegtransfer.report.quality.figure import class_colours, log_ratios, spectra_of, targets_of

Json = Mapping[str, Any]
_WORST_FIRST = ("poor", "needs cleaning", "cleaned", "sound")
_MOST_ROWS_OPEN = 15
_SPECTRUM_WIDTH, _RHYTHM_WIDTH, _HEIGHT = 100, 60, 36  # pixels
_SPECTRUM_DECIBELS = 60
_RHYTHM_REACH = np.log(3)  # from a third of the baseline's power to three times it


def summary(quality: Json) -> str:
    """Say which targets are usable, and whether their eyes give the classes away."""
    text = _verdicts(targets_of(quality))
    control = quality["eye_control"]
    if control and control["is_telling"]:
        text += f" Slow eye movements alone tell the classes apart, at {control['accuracy']:.0f}%."
    return text


def table(quality: Json, caveats: Sequence[str]) -> str:
    """Return the text of a CSV file with a row for each subject, and the caveats on every row."""
    rows = [
        {
            "Subject": spreadsheet_text(subject["name"]),
            "Verdict": subject["verdict"],
            "Channels": subject["n_channels"],
            "Trials": subject["n_trials"],
            "Flat channels": spreadsheet_text(", ".join(subject["flat_channels"])),
            "Noisy channels": spreadsheet_text(", ".join(subject["noisy_channels"])),
            "Outlying trials": " ".join(map(str, subject["outlying_trials"])),
            "Line noise (Hz)": subject["line_hertz"],
            "Line noise (dB)": subject["line_decibels"],
            "Amplitude": f"{subject['amplitude'] * subject['unit_factor']:.3g}",
            "Class contrast": subject["class_contrast"],
            "Data set": spreadsheet_text(subject["dataset"]),
            "Role": subject["role"],
        }
        for subject in quality["subjects"]
    ]
    subjects = pd.DataFrame(rows).astype({"Line noise (Hz)": "Int64"})
    if caveats:
        subjects["Caveat"] = spreadsheet_text("; ".join(caveats))
    return subjects.to_csv(index=False, lineterminator="\n")


def page(quality: Json, title: str, caveats: Sequence[str], image: bytes) -> str:
    """Return the page of ``quality.json`` as HTML, with the overview's PNG `image` if any."""
    rows = _rows(targets_of(quality), quality["frequencies"])
    sources = defaultdict(list)
    for subject in quality["subjects"]:
        if subject["role"] == "source":
            sources[subject["dataset"]].append(subject)
    source_rows = {name: _rows(each, quality["frequencies"]) for name, each in sources.items()}
    n_open = max(_MOST_ROWS_OPEN, sum(row["verdict"] == "poor" for row in rows))
    eye_notes = [note["text"] for note in quality["notes"] if note["kind"] == "eye_movements"]
    # The first subject with rhythms gives the small plots their headings and their time axis.
    example = next((row for row in rows if row["times"]), None)
    times = example["times"] if example else []
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("eegtransfer.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("quality.html").render(
        quality,
        title=title,
        caveats=caveats,
        summary=_verdicts(targets_of(quality)),
        eye_note=" ".join(eye_notes).replace("`", ""),
        image=base64.b64encode(image).decode(),
        rows=rows[:n_open],
        more_rows=rows[n_open:],
        sources=[(name, _verdicts(each), each) for name, each in source_rows.items()],
        has_spectra=any(row["spectra"] for row in rows),
        has_baseline=any(row["has_baseline"] for row in rows),
        example=example,
        cue=round(_RHYTHM_WIDTH * times.index(0) / (len(times) - 1), 1) if times else None,
        colours=class_colours(quality["classes"]),
        size={"spectrum": _SPECTRUM_WIDTH, "rhythm": _RHYTHM_WIDTH, "height": _HEIGHT},
    )


def _verdicts(subjects: Sequence[Json]) -> str:
    """Count the usable subjects, and name the others."""
    names: dict[str, list[str]] = {verdict: [] for verdict in _WORST_FIRST}
    for subject in subjects:
        names[subject["verdict"]].append(subject["name"])
    n_cleaned = len(names["cleaned"])
    how = f", of whom {n_cleaned} needed cleaning" if n_cleaned else " as recorded"
    n_usable = len(names["sound"]) + n_cleaned
    sentences = [f"Usable: {n_usable} of {counted(len(subjects), 'subject')}{how}."]
    for verdict in ("poor", "needs cleaning"):
        if names[verdict]:
            sentences.append(f"{verdict.capitalize()}: {listing(names[verdict], most=6)}.")
    return " ".join(sentences)


def _rows(subjects: Sequence[Json], frequencies: Sequence[float]) -> list[dict[str, Any]]:
    """Give each subject's row of the page, with its findings and its small plots, worst first."""
    spectra = [spectra_of(subject) for subject in subjects]
    # All spectra are centred on the usual power at 10 Hz, which every filter leaves in.
    at_10_hertz = frequencies.index(10)
    levels = [curves[0, at_10_hertz] for curves in spectra if len(curves)]
    middle = np.median(levels) if levels else 0
    rows = []
    for subject, curves in zip(subjects, spectra, strict=True):
        depths = 0.5 + (middle - curves) / _SPECTRUM_DECIBELS
        row = dict(subject)
        row["findings"] = _findings(subject)
        row["spectra"] = [_points(line, _SPECTRUM_WIDTH) for line in depths]
        row["rhythms"] = _rhythm_plots(subject)
        rows.append(row)
    return sorted(rows, key=lambda row: (_WORST_FIRST.index(row["verdict"]), -len(row["findings"])))


def _findings(subject: Json) -> list[str]:
    found = []
    for kind in ("flat", "noisy"):
        if channels := subject[f"{kind}_channels"]:
            found.append(f"{kind} {listing(channels, most=8)}")
    if trials := subject["outlying_trials"]:
        found.append(f"{len(trials)} of {subject['n_trials']} trials outlying")
    if subject["line_hertz"]:
        found.append(f"{subject['line_hertz']} Hz line noise, {subject['line_decibels']:.0f} dB")
    if subject["odd_amplitude"]:
        found.append(f"{subject['odd_amplitude']:.2g} times the usual amplitude")
    return found


def _rhythm_plots(subject: Json) -> list[list[list[str]]]:
    """Give the points of each class's line, by rhythm and then by motor channel."""
    if not subject["times"]:
        return []
    ratios = np.pad(log_ratios(subject).transpose(2, 1, 0, 3), [(0, 0)] * 3 + [(1, 1)], "edge")
    smoothed = (ratios[..., :-2] + 2 * ratios[..., 1:-1] + ratios[..., 2:]) / 4
    depths = 0.5 - smoothed / (2 * _RHYTHM_REACH)
    plots = []
    for rhythm in depths:
        by_channel = []
        for lines in rhythm:
            by_channel.append([_points(line, _RHYTHM_WIDTH) for line in lines])
        plots.append(by_channel)
    return plots


def _points(depths: Array, width: int) -> str:
    """Give the points of an SVG polyline across the width. Depth 0 is the top, and 1 the bottom."""
    across, down = np.linspace(0, width, len(depths)), _HEIGHT * np.clip(depths, 0, 1)
    pairs = np.column_stack([across, down])[np.isfinite(down)]
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs.tolist())
