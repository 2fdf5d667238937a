"""Convert a caller's arrays or MNE ``Epochs`` to the epochs that the workflow reads from files."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.channel_names import standard_names
from eegtransfer.datasets.readers.arrays import is_symmetric
from eegtransfer.datasets.recording import UNUSED
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.notes import Note
from eegtransfer.preprocessing.epochs import Epochs, NamedSubject
from eegtransfer.preprocessing.inputs import mne_epochs
from eegtransfer.preprocessing.inputs.labels import label_indices
from eegtransfer.preprocessing.settings import Settings

#: The name of the data set that a caller's subjects belong to.
DATASET = "data"

#: Epochs (trials, channels, samples), covariances (trials, channels, channels) or MNE `Epochs`.
TrialsLike: TypeAlias = Any
#: Each subject's trials and labels, by the subject's name.
TrialsBySubject: TypeAlias = dict[str, tuple[TrialsLike, Array]]


def numbered(count: int) -> list[str]:
    """Give the names "1", "2" and so on, for channels or subjects that have none."""
    return [str(number) for number in range(1, count + 1)]


def check_rate(rate: object) -> None:
    """Refuse a sampling rate that is no positive, finite number."""
    require(
        isinstance(rate, Real) and 0 < float(rate) < np.inf,
        f"rate must be the sampling rate in Hz, not {rate!r}.",
    )


def shrinkage_setting(shrinkage: float) -> Settings:
    """Check a caller's shrinkage, and give it as preprocessing settings."""
    require(0 <= shrinkage < 1, "shrinkage must be from 0 to under 1.")
    return {"shrinkage": shrinkage}


def as_epochs(
    X: TrialsLike,
    channels: Sequence[str] | None = None,
    rate: float | None = None,
    *,
    blank_bad_channels: bool = True,
) -> Epochs:
    """Check a caller's trials, and convert them to epochs without labels.

    Parameters
    ----------
    X : array-like or mne.Epochs
        Epochs (trials, channels, samples) or covariances (trials, channels, channels).
    channels : sequence of str, optional
        The names of an array's channels. Of MNE ``Epochs``, these channels count as EEG whatever
        their names suggest.
    rate : float, optional
        An array's sampling rate in Hz. MNE ``Epochs`` bring their own.
    blank_bad_channels : bool
        Whether to make the channels that MNE marks as bad flat, so that they are interpolated.
    """
    require(
        not hasattr(X, "annotations") or hasattr(X, "event_id"),
        "A continuous recording is no set of trials. Cut it into mne.Epochs first.",
    )
    band = None
    notes: list[Note] = []
    if parts := mne_epochs.mne_parts(X):
        X, channels, notes = mne_epochs.eeg_of(parts, keep=[] if channels is None else channels)
        rate = parts[0].info["sfreq"]
        band = mne_epochs.pass_band(parts[0])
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
    names = _checked_names(channels, n_channels)
    if blank_bad_channels and (bad := mne_epochs.bad_channels(parts)):
        values = values * ~np.isin(names, bad)[:, None]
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


def labelled_subjects(
    subjects: TrialsBySubject, classes: Array, channels: Sequence[str] | None, rate: float | None
) -> list[tuple[NamedSubject, Epochs]]:
    """Convert each subject's trials with `as_epochs`, and label them by their index in `classes`."""
    markers = {str(name): [str(name)] for name in classes}
    converted = []
    for name, (X, y) in subjects.items():
        epochs = as_epochs(X, channels, rate)
        epochs.labels = label_indices(y, classes, len(epochs.values))
        converted.append((NamedSubject(dataset=DATASET, name=name, classes=markers), epochs))
    return converted


def split_by_subject(
    X: TrialsLike, y: ArrayLike | None, subjects: ArrayLike | None
) -> TrialsBySubject:
    """Split the trials of several subjects, in the order in which the subjects first appear.

    Parameters
    ----------
    X : array-like, mne.Epochs or list of mne.Epochs
    y : array-like of shape (trials,) or None
        Without it, the events of the ``Epochs`` give the labels.
    subjects : array-like or None
        The subject of each trial, or of each ``Epochs`` in a list. Without it, the metadata's
        column ``subject`` gives them, or else each ``Epochs`` in a list is one subject.
    """
    parts = mne_epochs.mne_parts(X)
    require(y is not None or parts, "Give y, the class of each trial.")
    require(
        parts or not (isinstance(X, list | tuple) and any(np.ndim(trial) > 2 for trial in X)),
        "X is a list of arrays of trials. Join them with np.concatenate, and y too, and give the "
        "subject of each trial.",
    )
    labels = mne_epochs.event_labels(parts) if y is None else np.ravel(y)
    sizes = [len(part) for part in parts] or [len(X)]
    if subjects is None:
        subjects = implied_subjects(X)
        require(subjects is not None, "Give the subject of each trial.")
    owners = np.ravel(np.asarray(subjects)).astype(str)
    if len(owners) == len(parts):
        owners = np.repeat(owners, sizes)
    require(
        sum(sizes) == len(labels) == len(owners),
        f"There are {sum(sizes)} trials, {len(labels)} labels and {len(owners)} subject names.",
    )
    by_subject = {}
    for name in dict.fromkeys(owners.tolist()):
        is_theirs = owners == name
        trials = mne_epochs.take_trials(parts, is_theirs) if parts else np.asarray(X)[is_theirs]
        by_subject[name] = trials, labels[is_theirs]
    return by_subject


def implied_subjects(X: TrialsLike) -> Array | None:
    """Give the subjects that MNE ``Epochs`` state in their metadata, or imply by being a list."""
    parts = mne_epochs.mne_parts(X)
    subjects = mne_epochs.metadata_subjects(parts)
    # A list of single trials is scikit-learn's slice of one `Epochs`, and tells nothing.
    if subjects is None and len(parts) > 1 and max(len(part) for part in parts) > 1:
        return np.array(numbered(len(parts)))
    return subjects


def _checked_names(channels: Sequence[str] | None, n_channels: int) -> list[str]:
    if channels is None:
        return numbered(n_channels)
    names = standard_names([str(name) for name in channels])
    require(len(names) == n_channels, f"There are {len(names)} names for {n_channels} channels.")
    require(len(set(names)) == n_channels, f"Two channels have one name in: {listing(names, 70)}.")
    return names
