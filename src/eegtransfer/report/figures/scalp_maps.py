"""Scalp maps of each subject's CSP patterns."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from mne.channels import make_standard_montage
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from eegtransfer.config.exhibits import INDEX, PATTERN_FILES
from eegtransfer.files import read_json, write_json
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.figures.canvas import (
    TWO_COLUMNS,
    journal_style,
    new_figure,
    save,
    save_notice,
    shortened,
)

_MOST_COLUMNS = 12
_FEWEST_CHANNELS = 4
_PIXELS = 96  # across one map
_REACH = 1.25  # from a map's centre to its edge, in radii of the head
_IMAGES = [name for name in PATTERN_FILES if name != INDEX]


def draw_patterns(summary: str, title: str, caveats: Sequence[str], folder: str) -> None:
    """Draw a data set's scalp maps, and write their caption to the folder's index.

    Parameters
    ----------
    summary : str
        The path of the JSON file that describes the cohort, with each subject's patterns.
    title : str
        The data set's name, for the caption.
    caveats : sequence of str
        What a reader must know of the data.
    folder : str
        Where the figure and the index go.
    """
    cohort = read_json(summary)
    positions = _positions(cohort["channels"])
    if len(positions) < _FEWEST_CHANNELS:
        note = f"No scalp maps: fewer than {_FEWEST_CHANNELS} channels have a standard name."
        save_notice(note, Path(folder), _IMAGES)
        write_json(Path(folder, INDEX), {"file": None, "note": note})
        return

    subjects = cohort["subjects"]
    names = [f"{subject['subject']} {subject['session']}".strip() for subject in subjects]
    patterns = np.array([subject["patterns"] for subject in subjects])[:, :, list(positions)]
    note = (
        f"For each class of {title}, the field of the source that is weakest during it, from all "
        "of a subject's trials. The nose is up, and each map is scaled so that its peak is dark "
        f"red. {len(positions)} of {len(cohort['channels'])} channels have a standard position."
    )
    if len(subjects) > _MOST_COLUMNS:
        n_shown, mean = _MOST_COLUMNS - 1, patterns.mean(axis=0)
        patterns = np.array([*patterns[:n_shown], mean / np.abs(mean).max(axis=1, keepdims=True)])
        names = [*names[:n_shown], "Mean"]
        note += f" The first {n_shown} subjects are shown, and the mean of all {len(subjects)}."

    fields = _interpolated(patterns, np.array(list(positions.values())))
    all_caveats = list(dict.fromkeys([*caveats, *cohort["caveats"]]))
    with journal_style():
        figure = _draw_maps(fields, names, cohort["classes"], all_caveats)
        save(figure, [Path(folder, name) for name in _IMAGES])
    write_json(Path(folder, INDEX), {"file": "patterns", "note": note})


def _draw_maps(
    fields: Array, names: Sequence[str], classes: Sequence[str], caveats: Sequence[str]
) -> Figure:
    """Tile all maps into one image, which is ten times as fast as axes for each."""
    n_columns, n_rows = fields.shape[:2]
    names = [shortened(name) for name in names]
    is_tight = n_columns * max(map(len, names)) > 100  # characters across the page
    map_size = min(6.2 / n_columns, 1.0)  # inches
    figure = new_figure(TWO_COLUMNS, n_rows * map_size + (0.9 if is_tight else 0.35), caveats)
    axes = figure.subplots()

    # The map of row r and column c is centred on the point (c, r).
    image = fields.transpose(1, 2, 0, 3).reshape(n_rows * _PIXELS, n_columns * _PIXELS)
    extent = (-0.5, n_columns - 0.5, n_rows - 0.5, -0.5)
    axes.imshow(image, cmap="RdBu_r", vmin=-1, vmax=1, extent=extent, interpolation="none")
    angles, gap = np.linspace(0, 2 * np.pi, 60), np.nan
    head_x = np.r_[np.cos(angles), gap, -0.15, 0, 0.15, gap] / (2 * _REACH)  # then the nose
    head_y = np.r_[np.sin(angles), gap, -0.99, -1.15, -0.99, gap] / (2 * _REACH)
    rows, columns = np.indices((n_rows, n_columns)).reshape(2, -1, 1)
    axes.plot((columns + head_x).ravel(), (rows + head_y).ravel(), color="0.2", linewidth=0.6)

    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set_xticks(range(n_columns), names, rotation=90 if is_tight else 0)
    axes.set_yticks(range(n_rows), [shortened(name) for name in classes[:n_rows]])
    axes.set_frame_on(False)
    return figure


def _interpolated(patterns: Array, electrodes: Array) -> Array:
    """Turn (subjects, classes, channels) into square images, blank far from any electrode."""
    line = np.linspace(-_REACH, _REACH, _PIXELS)
    pixels = np.stack(np.meshgrid(line, line[::-1]), axis=-1).reshape(-1, 2)
    # A little smoothing keeps the system solvable where two names share one position.
    field = RBFInterpolator(electrodes, patterns.T, kernel="linear", smoothing=1e-9)
    values = field(pixels)

    spacing = np.median(np.sort(cdist(electrodes, electrodes), axis=1)[:, 2])
    radius = max(np.linalg.norm(electrodes, axis=1).max(), 1.0)
    values[cdist(pixels, electrodes).min(axis=1) > 0.9 * spacing] = np.nan
    values[np.linalg.norm(pixels, axis=1) > radius] = np.nan
    return values.T.reshape(*patterns.shape[:2], _PIXELS, _PIXELS)


def _positions(channels: Sequence[str]) -> dict[int, tuple[float, float]]:
    """Place the standard channels, by index, as seen from above with the equator at radius 1."""
    known = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    positions = {}
    for index, name in enumerate(channels):
        if name in known:
            x, y, z = known[name] / np.linalg.norm(known[name])
            radius, angle = math.acos(z) / (math.pi / 2), math.atan2(y, x)
            positions[index] = radius * math.cos(angle), radius * math.sin(angle)
    return positions
