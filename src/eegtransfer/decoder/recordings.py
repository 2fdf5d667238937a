"""Cut a decoder's trials from a later recording, or from a buffer of raw signal."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.recording import UNLABELLED, UNUSED, DataFile, Events, Recording, Subject
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.known_trials import knows_trials
from eegtransfer.decoder.note_warnings import warn_of_notes
from eegtransfer.decoder.training import subject_with_copies
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.shared_signal import trial_hashes
from eegtransfer.preprocessing.subjects import read_subject
from eegtransfer.preprocessing.windows.epoching import cut_file
from eegtransfer.preprocessing.windows.filtering import resample

PathName: TypeAlias = str | PathLike[str]

_UNKNOWN_CLASS = "(unknown)"


def data_file(path: PathName, events: PathName | None = None) -> DataFile:
    """Describe a recording, and its events table if it has one, as the readers take it."""
    file = DataFile(path=str(path), session="")
    if events:
        file["events"] = str(events)
    return file


def options_for_later_files(calibration: Calibration) -> dict[str, Any]:
    """Give the options with which a later recording is read.

    They are those of the calibration, except that none of the decoder's channels is left out: one
    that the file marks as bad is made flat, and then interpolated.
    """
    return {
        **calibration.reading_options,
        "keep_channels": calibration.channels,
        "blank_bad_channels": calibration.preprocessor.can_interpolate,
    }


def trial_markers(calibration: Calibration, cues: Sequence[str]) -> dict[str, list[str]]:
    """Give the markers of each class, and last the `cues` of trials whose class is unknown."""
    unknown = [str(cue) for cue in np.ravel(cues)]
    return {**calibration.markers, _UNKNOWN_CLASS: unknown or [UNLABELLED]}


def read_trials(
    calibration: Calibration, path: PathName, cues: Sequence[str], events: PathName | None
) -> Epochs:
    """Read a recording, and filter and cut its trials as the calibration's were.

    Trials with one of the markers in `cues` have no known class, and get the label `UNUSED`.
    """
    markers = trial_markers(calibration, cues)
    subject = Subject(
        dataset="",
        name=Path(path).stem,
        person="",
        files=[data_file(path, events)],
        classes=markers,
        options=options_for_later_files(calibration),
    )
    # Cleaning a whole file would look ahead. The decoder's own cleaning takes each trial alone.
    settings = calibration.preprocessor.preprocess | {"clean": False}
    epochs = read_subject(subject, settings, needs_every_class=False)
    is_unknown = epochs.labels == len(calibration.markers)
    require(
        not np.size(cues) or is_unknown.any(),
        f"{path} has no marker {listing(markers[_UNKNOWN_CLASS])}.",
    )
    epochs.labels = np.where(is_unknown, UNUSED, epochs.labels)
    if not epochs.is_ready_made:
        calibration.check_takes_raw_signal()
    calibration.rows_among(epochs.channels, str(path))  # refuses a missing channel by file name
    warn_of_notes(replace(note, subject="") for note in epochs.notes)
    return epochs


def has_learned_from(calibration: Calibration, epochs: Epochs, path: PathName) -> bool:
    """Tell whether epochs are a source's or the calibration's own. `path` is their file, if any.

    With the private file, a copy that was filtered or cut otherwise is known too.
    """
    # Two recordings can have the very same header file, so their other files must match too.
    files = files_read_with(data_file(path)) if path else []
    hashes = {epochs.hashes[name] for name in files if name in epochs.hashes}
    if hashes and hashes <= set(calibration.file_hashes):
        return True
    known = calibration.known_trials
    if known is not None and knows_trials(known, trial_hashes(epochs)):
        return True
    if calibration.target is None:
        return False
    trials = calibration.preprocessor.trials(epochs)
    return subject_with_copies(trials, [*calibration.sources, calibration.target]) is not None


def warn_of_known_recording(path: PathName) -> None:
    """Say why a recording's trials are not compared with their markers."""
    message = f"The decoder has learned from the trials of {path}, so they give no accuracy."
    warnings.warn(message, stacklevel=3)


def cut_buffer(
    calibration: Calibration,
    signal: ArrayLike,
    rate: float,
    cue: int,
    channels: Sequence[str] | None,
) -> Array:
    """Filter a raw buffer, and cut one trial from it. `Decoder.cut` describes the arguments."""
    calibration.check_takes_raw_signal()
    preprocessor = calibration.preprocessor
    require(
        isinstance(cue, int | np.integer),
        f"cue must be a sample's number, as in round(seconds * rate), not {cue}.",
    )
    values = np.asarray(signal, dtype=float)
    n_channels = len(calibration.channels if channels is None else channels)
    require(
        values.ndim == 2 and len(values) == n_channels,
        f"The buffer must be ({n_channels} channels, samples), not {values.shape}.",
    )
    values = values[calibration.rows_among(channels, "The buffer")]
    cue += round(calibration.reading_options.get("cue_offset", 0) * rate)
    events = [Events(np.array([cue]), ["cue"])]
    recording = Recording(values, rate, calibration.channels, events, keep_saturated=True)
    [epochs] = cut_file([recording], {"cue": ["cue"]}, preprocessor.preprocess, "")
    require(
        epochs.values.shape[:2] == (1, len(values)),
        "The trial runs past the buffer, or holds NaN.",
    )
    if preprocessor.rate and (preprocessor.gives_epochs or preprocessor.cleaning):
        # An array does not carry its rate, so later steps take it to have the calibration's.
        return resample(epochs.values[0], epochs.rate, preprocessor.rate)
    return epochs.values[0]
