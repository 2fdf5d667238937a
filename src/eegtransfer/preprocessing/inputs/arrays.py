"""From a caller's arrays or MNE `Epochs` to the subjects that the workflow builds from files."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.channel_names import standard_names
from eegtransfer.datasets.readers.arrays import is_symmetric
from eegtransfer.datasets.recording import UNUSED
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.cohort import NamedSubject
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.inputs import mne_epochs
from eegtransfer.preprocessing.settings import Settings

DATASET = "data"

#: Epochs (trials, channels, samples), covariances (trials, channels, channels) or MNE `Epochs`.
TrialsLike: TypeAlias = Any


def numbered(n_channels: int) -> list[str]:
    """The names of channels that have none."""
    return [str(number) for number in range(1, n_channels + 1)]


def check_rate(rate: object) -> None:
    require(
        isinstance(rate, Real) and 0 < float(rate) < np.inf,
        f"rate is the sampling rate in Hz, not {rate!r}.",
    )


def as_epochs(
    X: TrialsLike, channels: Sequence[str] | None = None, rate: float | None = None
) -> Epochs:
    """Unlabelled trials. `channels` and `rate` describe an array; MNE `Epochs` bring their own."""
    band = None
    notes: list[str] = []
    if pieces := mne_epochs.mne_pieces(X):
        X, channels, notes = mne_epochs.eeg_of(pieces, keep=[] if channels is None else channels)
        rate, band = pieces[0].info["sfreq"], mne_epochs.pass_band(pieces[0])
    require(
        not hasattr(X, "annotations"),
        "A continuous recording is no set of trials. Cut it into mne.Epochs first.",
    )
    values = np.asarray(X, dtype=float)
    require(
        values.ndim == 3 and len(values),
        "Trials must be (trials, channels, samples) epochs or (trials, channels, channels) "
        f"covariances, not of shape {values.shape}.",
    )
    require(np.isfinite(values).all(), "The trials hold NaN or infinity. Drop those trials first.")
    if rate is not None:
        check_rate(rate)
    n_trials, n_channels = values.shape[:2]
    names = numbered(n_channels) if channels is None else standard_names([*map(str, channels)])
    require(len(names) == n_channels, f"There are {len(names)} names for {n_channels} channels.")
    require(len(set(names)) == n_channels, f"Two channels have one name in: {listing(names, 70)}.")
    return Epochs(
        values,
        labels=np.full(n_trials, UNUSED),
        is_test=np.zeros(n_trials, dtype=bool),
        onsets=np.arange(n_trials, dtype=float),
        sessions=np.full(n_trials, ""),
        channels=names,
        rate=float(rate or np.nan),
        are_covariances=n_channels == values.shape[2] and is_symmetric(values),
        is_ready_made=True,
        notes=notes,
        band=band,
    )


def sound_epochs(X: TrialsLike, channels: Sequence[str] | None, rate: float | None) -> Epochs:
    """As `as_epochs`, but a channel that MNE marks as bad is made flat, to be interpolated."""
    epochs = as_epochs(X, channels, rate)
    is_bad = np.isin(epochs.channels, list(mne_epochs.bad_channels(mne_epochs.mne_pieces(X))))
    return replace(epochs, values=epochs.values * ~is_bad[:, None]) if is_bad.any() else epochs


def split_by_subject(
    X: TrialsLike, y: ArrayLike | None, subjects: ArrayLike | None
) -> dict[str, tuple[TrialsLike, Array]]:
    """Each subject's trials and labels. A list of MNE `Epochs` may hold one for each subject."""
    pieces = mne_epochs.mne_pieces(X)
    require(y is not None or pieces, "Give y, the class of each trial.")
    labels = mne_epochs.event_labels(pieces) if y is None else np.ravel(y)
    sizes = [len(piece) for piece in pieces] or [len(X)]
    if subjects is None:
        subjects = mne_epochs.metadata_subjects(pieces)
    if subjects is None:
        require(len(pieces) > 1 and max(sizes) > 1, "Give the subject of each trial.")
        subjects = numbered(len(pieces))
    owners = np.ravel(subjects).astype(str)
    if len(owners) == len(pieces):
        owners = np.repeat(owners, sizes)
    require(
        sum(sizes) == len(labels) == len(owners),
        f"There are {sum(sizes)} trials, {len(labels)} labels and {len(owners)} subject names.",
    )

    def trials_of(is_owned: Array) -> TrialsLike:
        if not pieces:
            return np.asarray(X)[is_owned]
        parts = zip(pieces, np.split(is_owned, np.cumsum(sizes)[:-1]), strict=True)
        return [piece if rows.all() else piece[rows] for piece, rows in parts if rows.any()]

    names = dict.fromkeys(owners.tolist())
    return {name: (trials_of(owners == name), labels[owners == name]) for name in names}


def classes_of(labels: Sequence[ArrayLike]) -> Array:
    given = [label for y in labels for label in _listed(y)]
    require(all(map(_is_label, given)), "Every trial of every source subject needs a label.")
    require(
        len({isinstance(label, Real) for label in given}) < 2,
        "Some labels are numbers and some are names. Label all subjects alike.",
    )
    classes = np.unique(np.concatenate([np.ravel(y) for y in labels]))
    require(len(classes) >= 2, f"At least two classes are needed, not: {listing(classes)}.")
    return classes


def label_indices(y: ArrayLike | None, classes: Sequence[Any] | Array, n_trials: int) -> Array:
    """None and NaN mark a trial as unlabelled."""
    labels = [None] * n_trials if y is None else _listed(y)
    require(len(labels) == n_trials, f"There are {len(labels)} labels for {n_trials} trials.")
    index = {name: position for position, name in enumerate(classes)}
    unknown = {label for label in labels if _is_label(label) and label not in index}
    message = f"The labels {listing(unknown)} are not among the classes {listing(classes)}."
    if 0 in unknown:
        message += (
            " scikit-learn's ensembles and cross_val_predict number y from 0. For those, number "
            "the sources' classes so too."
        )
    require(not unknown, message)
    return np.array([index.get(label, UNUSED) for label in labels], dtype=int)


def are_numbers(y: ArrayLike | None) -> bool:
    return any(isinstance(label, Real) and _is_label(label) for label in _listed(y))


def _listed(y: ArrayLike | None) -> list[Any]:
    """With None where y is masked."""
    return np.ma.asarray(y, dtype=object).ravel().tolist()


def _is_label(value: Any) -> bool:
    """NaN differs from itself, and pandas' NA does not say."""
    return value is not None and isinstance(same := value == value, bool | np.bool_) and bool(same)


def named_subject(name: str, classes: Sequence[Any] | Array) -> NamedSubject:
    return {"dataset": DATASET, "name": name, "classes": {str(c): [str(c)] for c in classes}}


def labelled_subject(
    name: str,
    X: TrialsLike,
    y: ArrayLike,
    classes: Array,
    channels: Sequence[str] | None,
    rate: float | None = None,
) -> tuple[NamedSubject, Epochs]:
    epochs = sound_epochs(X, channels, rate)
    epochs.labels = label_indices(y, classes, len(epochs.values))
    return named_subject(name, classes), epochs


def shrinkage_setting(shrinkage: float) -> Settings:
    require(0 <= shrinkage < 1, "shrinkage must be from 0 to under 1.")
    return {"shrinkage": shrinkage}
