"""The words, the table and the small plots of the quality page."""

import base64
import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from eegtransfer.errors import listing
from eegtransfer.files import spreadsheet_text
from eegtransfer.report.figures.legends import COLOURS
from eegtransfer.report.names import counted
from eegtransfer.report.quality.figure import log_ratios, spectra_of

Json = Mapping[str, Any]
_WORST_FIRST = ("poor", "needs cleaning", "cleaned", "sound")
_MOST_ROWS_OPEN = 15
_SPECTRUM_WIDTH, _RHYTHM_WIDTH, _HEIGHT = 100, 60, 36  # pixels
_SPECTRUM_DECIBELS = 60
_RHYTHM_REACH = np.log(3)  # from a third of the baseline's power to three times it


def summary(quality: Json) -> str:
    subjects = quality["subjects"]
    groups = {v: [s["name"] for s in subjects if s["verdict"] == v] for v in _WORST_FIRST}
    n_cleaned, n_sound = len(groups.pop("cleaned")), len(groups.pop("sound"))
    how = f", of whom {n_cleaned} needed cleaning" if n_cleaned else " as recorded"
    sentences = [f"Usable: {n_sound + n_cleaned} of {counted(len(subjects), 'subject')}{how}."]
    sentences += [
        f"{verdict.capitalize()}: {listing(names, most=6)}."
        for verdict, names in groups.items()
        if names
    ]
    if (control := quality["eye_control"]) and control["is_telling"]:
        sentences.append(
            f"Slow eye movements alone tell the classes apart, at {control['accuracy']:.0f}%."
        )
    return " ".join(sentences)


def table(quality: Json, caveats: Sequence[str]) -> str:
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
            **({"Caveat": "; ".join(caveats)} if caveats else {}),
        }
        for subject in quality["subjects"]
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def page(quality: Json, title: str, caveats: Sequence[str], image: bytes) -> str:
    subjects = sorted(
        quality["subjects"], key=lambda s: (_WORST_FIRST.index(s["verdict"]), -len(_findings(s)))
    )
    spectra = [spectra_of(subject) for subject in subjects]
    mu = quality["frequencies"].index(10)  # the one frequency that every filter has left
    levels = [curves[0, mu] for curves in spectra if len(curves)]
    middle = np.median(levels) if levels else 0
    rows = [
        {
            **subject,
            "findings": _findings(subject),
            "spectra": [
                _points(0.5 + (middle - curve) / _SPECTRUM_DECIBELS, _SPECTRUM_WIDTH)
                for curve in curves
            ],
            "rhythms": _rhythm_plots(subject),
        }
        for subject, curves in zip(subjects, spectra, strict=True)
    ]
    n_open = max(_MOST_ROWS_OPEN, sum(row["verdict"] == "poor" for row in rows))
    example = next((row for row in rows if row["times"]), None)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent.with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("quality.html").render(
        quality,
        title=title,
        caveats=caveats,
        summary=summary({**quality, "eye_control": None}),
        eye_note=next((n for n in quality["notes"] if n.startswith("Slow eye")), "").replace(
            "`", ""
        ),
        image=base64.b64encode(image).decode(),
        rows=rows[:n_open],
        more_rows=rows[n_open:],
        has_spectra=bool(levels),
        has_baseline=any(row["has_baseline"] for row in rows),
        example=example,
        cue=example
        and round(_RHYTHM_WIDTH * example["times"].index(0) / (len(example["times"]) - 1), 1),
        colours=[COLOURS[k % len(COLOURS)] for k in range(len(quality["classes"]))],
        size={"spectrum": _SPECTRUM_WIDTH, "rhythm": _RHYTHM_WIDTH, "height": _HEIGHT},
    )


def _findings(subject: Json) -> list[str]:
    found = [
        f"{kind} {listing(names, most=8)}"
        for kind in ("flat", "noisy")
        if (names := subject[f"{kind}_channels"])
    ]
    if trials := subject["outlying_trials"]:
        found.append(f"{len(trials)} of {subject['n_trials']} trials outlying")
    if subject["line_hertz"]:
        found.append(f"{subject['line_hertz']} Hz line noise, {subject['line_decibels']:.0f} dB")
    if subject["odd_amplitude"]:
        found.append(f"{subject['odd_amplitude']:.2g} times the usual amplitude")
    return found


def _rhythm_plots(subject: Json) -> list[list[list[str]]]:
    """The points of each class's line, by rhythm and then by motor channel."""
    if not subject["times"]:
        return []
    ratios = np.pad(log_ratios(subject).transpose(2, 1, 0, 3), [(0, 0)] * 3 + [(1, 1)], "edge")
    smoothed = (ratios[..., :-2] + 2 * ratios[..., 1:-1] + ratios[..., 2:]) / 4
    depths = 0.5 - smoothed / (2 * _RHYTHM_REACH)
    return [
        [[_points(line, _RHYTHM_WIDTH) for line in channel] for channel in rhythm]
        for rhythm in depths
    ]


def _points(depths: Any, width: int) -> str:
    """For a polyline across the width. A depth of 0 is the top, and 1 the bottom."""
    across, down = np.linspace(0, width, len(depths)), _HEIGHT * np.clip(depths, 0, 1)
    pairs = np.column_stack([across, down])[np.isfinite(down)]
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in pairs.tolist())
