"""Scalp maps of each subject's CSP patterns."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.config.exhibits import INDEX, PATTERN_FILES
from eegtransfer.files import read_json, write_json
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.figures.canvas import TWO_COLUMNS, Canvas, journal_style, shortened
from eegtransfer.report.figures.saving import save_notice

_MOST_SUBJECTS = 12
_FEWEST_CHANNELS = 4
_PIXELS = 96  # across one map
_REACH = 1.25  # from a map's centre to its edge, in radii of the head
_IMAGES = [name for name in PATTERN_FILES if name != INDEX]


def draw_patterns(summary: str, title: str, caveats: Sequence[str], folder: str) -> None:
    data = read_json(summary)
    positions = _positions(data["channels"])
    if len(positions) < _FEWEST_CHANNELS:
        note = f"No scalp maps: fewer than {_FEWEST_CHANNELS} channels have a standard name."
        save_notice(note, Path(folder), _IMAGES)
        write_json(Path(folder, INDEX), {"file": None, "note": note})
        return

    subjects = data["subjects"][:_MOST_SUBJECTS]
    with journal_style():
        marks = list(dict.fromkeys([*caveats, *data["caveats"]]))
        canvas = _maps(subjects, data["classes"], positions, marks)
        for name in _IMAGES:
            canvas.save(Path(folder, name))
    note = (
        f"For each class of {title}, the field of the source that is weakest during it, from all "
        "of a subject's trials. The nose is up, and each map is scaled so that its peak is dark "
        f"red. {len(positions)} of {len(data['channels'])} channels have a standard position."
    )
    if len(subjects) < len(data["subjects"]):
        note += f" The first {len(subjects)} subjects are shown."
    write_json(Path(folder, INDEX), {"file": "patterns", "note": note})


def _maps(
    subjects: Sequence[Mapping[str, Any]],
    classes: Sequence[str],
    positions: Mapping[int, tuple[float, float]],
    caveats: Sequence[str],
) -> Canvas:
    """All the maps are one image. A plot of its own for each took ten times as long."""
    patterns = np.array([subject["patterns"] for subject in subjects])[:, :, list(positions)]
    n_subjects, n_classes, _ = patterns.shape
    fields = patterns @ interpolation(np.array(list(positions.values()))).T
    tiles = fields.reshape(n_subjects, n_classes, _PIXELS, _PIXELS).transpose(1, 2, 0, 3)

    left, top = 0.75, 0.22
    pitch = min((TWO_COLUMNS - left - 0.05) / n_subjects, 1.0)
    canvas = Canvas(TWO_COLUMNS, top + n_classes * pitch + 0.05, caveats)
    sheet = canvas.sheet()
    limits = {"xlim": sheet.get_xlim(), "ylim": sheet.get_ylim()}
    extent = (left, left + n_subjects * pitch, top + n_classes * pitch, top)
    image = tiles.reshape(n_classes * _PIXELS, -1)
    sheet.imshow(image, cmap="RdBu_r", vmin=-1, vmax=1, extent=extent, interpolation="none")
    sheet.set(**limits)

    angles = np.linspace(0, 2 * np.pi, 60)
    head = np.r_[np.exp(1j * angles), np.nan, -0.15 - 0.99j, -1.15j, 0.15 - 0.99j, np.nan]
    xs, ys = (np.arange(n) * pitch + pitch / 2 for n in (n_subjects, n_classes))
    centres = (left + xs[:, None] + 1j * (top + ys)).reshape(-1, 1)
    outlines = (centres + head * pitch / 2 / _REACH).ravel()
    sheet.plot(outlines.real, outlines.imag, color="0.2", linewidth=0.6)
    for x, subject in zip(xs, subjects, strict=True):
        name = f"{subject['subject']} {subject['session']}".strip()
        canvas.text(left + x, top - 0.04, shortened(name, pitch), ha="center")
    for y, name in zip(ys, classes, strict=False):
        canvas.text(left - 0.03, top + y, shortened(name, left - 0.05), ha="right", va="center")
    return canvas


def interpolation(points: Array) -> Array:
    """(pixels, channels): linear radial basis functions, and NaN where no electrode is near."""

    def terms(places: Array) -> tuple[Array, Array]:
        distances = np.linalg.norm(places[:, None] - points, axis=-1)
        return np.column_stack([distances, np.ones(len(places))]), distances

    line = np.linspace(-_REACH, _REACH, _PIXELS)
    pixels = np.column_stack([np.tile(line, _PIXELS), np.repeat(line[::-1], _PIXELS)])
    at_points, spacing = terms(points)
    system = np.vstack([at_points, np.append(np.ones(len(points)), 0)])
    at_pixels, distances = terms(pixels)
    weights = at_pixels @ np.linalg.pinv(system)[:, : len(points)]
    reach = 0.9 * np.median(np.sort(spacing, axis=1)[:, 2])
    radius = max(np.linalg.norm(points, axis=1).max(), 1.0)
    weights[(distances.min(axis=1) > reach) | (np.linalg.norm(pixels, axis=1) > radius)] = np.nan
    return weights


def _positions(channels: Sequence[str]) -> dict[int, tuple[float, float]]:
    """By channel index, seen from above, with the head's equator at radius 1."""
    from mne.channels import make_standard_montage

    known = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    flat = {}
    for index, name in enumerate(channels):
        if name in known:
            x, y, z = known[name] / np.linalg.norm(known[name])
            radius, angle = math.acos(z) / (math.pi / 2), math.atan2(y, x)
            flat[index] = radius * math.cos(angle), radius * math.sin(angle)
    return flat
