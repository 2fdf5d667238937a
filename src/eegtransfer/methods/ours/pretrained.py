"""The statistics of left against right hand that ship with the package, as `pretrained`.

They are the mean covariances of each class, in each time window and narrow band, of subjects 1 to
50 of PhysioNet's EEG Motor Movement/Imagery Dataset. They hold no trial. Their origin and licence
are in `CREDIT`, which the file holds too.
"""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.linalg import helmert

from eegtransfer.channel_names import has_biosemi_numbers
from eegtransfer.errors import listing, require
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.numerics.geometry import (
    Array,
    mean_at_unit_trace,
    pack,
    power,
    traces,
    unpack,
)
from eegtransfer.methods.ours.features import (
    LOADING,
    N_WINDOWS,
    cosine_spectra,
    in_time,
    on_channels,
)
from eegtransfer.methods.ours.hemispheres import mirror_order
from eegtransfer.methods.trials import Trials

CREDIT = (
    "Derived from the EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk, McFarland, Hinterberger, "
    "Birbaumer and Wolpaw 2004), on PhysioNet (Goldberger et al. 2000), doi:10.13026/C28G6P. It is "
    "made available under the Open Data Commons Attribution License 1.0."
)
CHANNELS = tuple(row + place for row in ("F", "FC", "C", "CP", "P") for place in "531z246")
_EDGES = np.array([8.0, 10.0, 12.0, 14.0, 17.0, 20.0, 24.0, 30.0])  # Hz
BANDS = np.column_stack([_EDGES[:-1], _EDGES[1:]])
WINDOW_SECONDS = 0.5
# `resembles` marks `_DOUBT` people over the number of values that it compares. That covered each
# person's own rank on single runs, with 3 to 35 channels and either reference.
_DOUBT, _MOST_MARKED, _LEAST_TRIALS = 500, 15, 4
_LEFT_MOTOR, _RIGHT_MOTOR = re.compile("(FC|C|CP)[135]"), re.compile("(FC|C|CP)[246]")


def summarise(people: Sequence[Trials]) -> dict[str, Any]:
    """Compute the arrays of the shipped file, ``pretrained.npz``.

    Parameters
    ----------
    people : sequence of Trials
        Each person's trials of the left hand (0) and the right (1), with all of `CHANNELS`, and
        with time series at 8-30 Hz from 0.5 to 3.5 s after the cue.

    Returns
    -------
    dict
        ``roots`` holds the square root of each person's mean covariance. ``views`` holds their
        class means, whitened by it so that 16 bits suffice, in the shape (n_people, 2, n_windows +
        n_bands, n_packed). ``credit`` is the text of `CREDIT`.
    """
    roots, views = [], []
    for person in people:
        assert person.montage is not None
        rows = [person.montage.channels.index(name) for name in CHANNELS]
        picked = on_channels(person, person.montage.basis[rows])
        means = _mean_views(picked, BANDS, person.membership)
        means /= traces(means[:, :N_WINDOWS]).mean() * N_WINDOWS
        overall = _shrunk(means[:, :N_WINDOWS].sum(axis=1).mean(axis=0))
        whitener = power(overall, -0.5)
        roots.append(pack(power(overall, 0.5)))
        views.append(pack(whitener @ means @ whitener))
    return {
        "roots": np.array(roots, dtype=np.float32),
        "views": np.array(views, dtype=np.float16),
        "credit": np.array(CREDIT),
    }


def check_suits(size: DataShape) -> None:
    """Refuse data to which the shipped statistics do not apply."""
    require(
        not has_biosemi_numbers(size.channels) and any(name in CHANNELS for name in size.channels),
        "`pretrained` needs channels with standard names, such as C3 and C4, and the data have "
        f"{listing(size.channels[:6]) or 'none'}. Name them with `channel_names` in a config or "
        "`channels` in Python, or give recordings from the same cap as the sources.",
    )
    for side, motor, example in (("left", _LEFT_MOTOR, "C3"), ("right", _RIGHT_MOTOR, "C4")):
        require(
            any(map(motor.fullmatch, size.channels)),
            f"`pretrained` needs a channel over the {side} motor area, such as {example}, "
            f"F{example} or CP{example[1]}. Include one in the channels, or give recordings from "
            "the same cap as the sources.",
        )
    low, high = size.band or (8, 30)
    require(
        4 <= low <= 10 and 13 <= high <= 45,
        f"`pretrained` was fitted at 8 to 30 Hz, and the data are at {low:g} to {high:g} Hz. Set "
        "`band: [8, 30]`.",
    )


class PretrainedPeople:
    """The shipped people and their mirror images, as sources for one target.

    Those who most resemble the target are left out, so that nobody is scored with their own
    statistics, whatever their files are called. A target of whom too little is known could be
    any of them. Then all are left out, and a textbook person takes their place.

    Parameters
    ----------
    target : Trials
        The target's trials, on the channels `names`, before alignment.
    names : tuple of str
        Some of `CHANNELS`.
    bands : ndarray, shape (n_bands, 2)
        The target's narrow bands, in Hz. With none, only whole trials are used.
    classes : sequence of str
        ``left_hand`` and ``right_hand``, in the order of the labels.
    n_general : int
        The number of the target's general features.

    Attributes
    ----------
    kept : ndarray of int
        The people who serve, counted from 0.
    patterns : ndarray, shape (2 * n_kept, 2, n_channels, n_channels)
        How each class's aligned mean covariance departs from the mean of both.
    """

    def __init__(
        self,
        target: Trials,
        names: tuple[str, ...],
        bands: Array,
        classes: Sequence[str],
        n_general: int,
    ) -> None:
        self.n_general = n_general
        self.kept = np.flatnonzero(~resembles(target, names, bands))
        if len(self.kept):
            views = _aligned_views(names)[np.concatenate([self.kept, -1 - self.kept])]
        else:
            views = _textbook_views(names)
        self._views = views if classes[0] == "left_hand" else views[:, ::-1]
        whole = self._views[:, :, :N_WINDOWS].sum(axis=2)
        self.patterns = whole - whole.mean(axis=1, keepdims=True)
        self._bands = bands
        self._seconds = target.epochs.shape[-1] / float(target.rate or 1) if len(bands) else 0.0

    def log_power_ratios(self, filters: Array) -> Array:
        """Give the log of the second class's power over the first's, in each filter feature.

        The shape is (2 * n_kept, n_filters, n_views). The target's trials are taken to start half
        a second after the cue. A band outside 8 to 30 Hz gets zero.
        """
        powers = np.sum(self._views @ filters * filters, axis=-2).swapaxes(-1, -2)
        if not len(self._bands):
            powers = powers[..., :N_WINDOWS].sum(axis=-1, keepdims=True)
        ratios = np.log(powers[:, 1] / powers[:, 0])
        if not len(self._bands):
            return ratios
        middles = (np.arange(N_WINDOWS) + 0.5) * self._seconds / N_WINDOWS
        windows = np.minimum(middles // WINDOW_SECONDS, N_WINDOWS - 1).astype(int)
        centres = self._bands.mean(axis=1)
        in_band = (centres >= BANDS[:, :1]) & (centres < BANDS[:, 1:])
        return np.concatenate([ratios[..., windows], ratios[..., N_WINDOWS:] @ in_band], axis=-1)


def resembles(target: Trials, names: tuple[str, ...], bands: Array) -> Array:
    """Mark the shipped people who are so like the target that one may be the same person.

    A person's mean covariances in the narrow bands are like a fingerprint. The fewer channels,
    bands and trials there are to compare, the more people are marked, and with too few all are.
    """
    stored = _band_means(names)
    is_shared = np.zeros(len(BANDS), dtype=bool)
    if len(bands):
        is_shared = (BANDS[:, 0] >= bands.min()) & (BANDS[:, 1] <= bands.max())
    n_values = max(is_shared.sum(), 1) * len(names) * (len(names) + 1) / 2
    n_marked = max(2, int(np.ceil(_DOUBT / n_values / np.clip(len(target) / 10, 0.1, 1))))
    if len(target) < _LEAST_TRIALS or n_marked > _MOST_MARKED:
        return np.ones(len(stored), dtype=bool)
    if is_shared.any():
        own = _mean_views(target, BANDS[is_shared], np.ones((1, len(target))))[0, N_WINDOWS:]
        stored = stored[:, is_shared]
    else:
        own, stored = mean_at_unit_trace(target.covariances)[None], stored.sum(1, keepdims=True)

    is_marked = np.zeros(len(stored), dtype=bool)
    # The channels are compared as they are, and by their differences, which no reference changes.
    for mixing in (np.eye(len(names)), helmert(len(names))):
        whiteners = power(_shrunk(mixing @ own @ mixing.T), -0.5)
        ratios = np.linalg.eigvalsh(whiteners @ _shrunk(mixing @ stored @ mixing.T) @ whiteners)
        distances = np.log(ratios).var(axis=(1, 2))  # A variance does not depend on the unit.
        is_marked[np.argsort(distances)[:n_marked]] = True
    return is_marked


def _mean_views(trials: Trials, bands: Array, membership: Array) -> Array:
    """Average the covariances in each window and band, over each row of `membership`.

    A loud trial counts no more than a quiet one. The shape is (n_rows, n_views, rank, rank).
    """
    spectra, in_band = cosine_spectra(trials, bands)
    inverse = np.linalg.inv(trials.covariances.mean(axis=0))
    levels = np.sum(trials.covariances * inverse, axis=(1, 2))
    weights = membership / membership.sum(axis=1, keepdims=True) / levels
    views = []
    for values, in_view in (in_time(spectra), (spectra, in_band)):
        for is_in_view in in_view.T.astype(bool):
            part = values[..., is_in_view]
            views.append(np.tensordot(weights, part @ part.mT, axes=1))
    return np.stack(views, axis=1)


def _shrunk(covariances: Array) -> Array:
    size = covariances.shape[-1]
    return covariances + (LOADING * traces(covariances)[..., None, None] / size + 1e-300) * np.eye(
        size
    )


@cache
def _stored() -> tuple[Array, Array]:
    with files(__package__).joinpath("pretrained.npz").open("rb") as file, np.load(file) as arrays:
        return unpack(arrays["roots"].astype(float)), arrays["views"]


def _stored_views(rows: Array) -> Array:
    """Give each person's class means on some channels: (n_people, 2, n_views, n_rows, n_rows)."""
    roots, views = _stored()
    mixing = roots[:, None, None, rows]
    return mixing @ unpack(views.astype(float)) @ mixing.mT


@lru_cache(maxsize=1)
def _band_means(names: tuple[str, ...]) -> Array:
    """Give each person's mean covariance on these channels, in each of `BANDS`."""
    rows = np.array([CHANNELS.index(name) for name in names])
    return _stored_views(rows)[:, :, N_WINDOWS:].mean(axis=1)


@lru_cache(maxsize=1)
def _aligned_views(names: tuple[str, ...]) -> Array:
    """Align each person on these channels, and append their mirror images in reverse order."""
    rows = np.array([CHANNELS.index(name) for name in names])
    images = _stored_views(mirror_order(CHANNELS)[rows])[::-1, ::-1]
    views = np.concatenate([_stored_views(rows), images])
    whiteners = power(_shrunk(views[:, :, :N_WINDOWS].sum(axis=2).mean(axis=1)), -0.5)
    return whiteners[:, None, None] @ views @ whiteners[:, None, None]


def _textbook_views(names: tuple[str, ...]) -> Array:
    """Make up one person, whose power falls over the motor area opposite the hand."""
    rows, columns = np.divmod([CHANNELS.index(name) for name in names], 7)
    rows, columns = rows - 2.4, columns - 3  # in electrodes, from between Cz and CPz
    nearness = np.exp(-(rows**2 + (np.abs(columns) - 2) ** 2) / 4)  # to C3 and CP3, or C4 and CP4
    left, right = nearness * (columns < 0), nearness * (columns > 0)
    correlations = np.exp(-((rows[:, None] - rows) ** 2) - (columns[:, None] - columns) ** 2)
    contrast = (np.outer(left, left) - np.outer(right, right)) * correlations
    contrast *= 0.1 / np.linalg.norm(contrast, 2)
    means = np.eye(len(names)) + np.array([contrast, -contrast])
    return np.repeat(means[None, :, None], N_WINDOWS + len(BANDS), axis=2) / N_WINDOWS
