"""Cut a decoder's trials from a later recording, or from a buffer of raw signal."""

import warnings
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.datasets.recording import UNLABELLED, UNUSED, DataFile, Events, Recording, Subject
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.epoching import cut
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.filtering import resample
from eegtransfer.preprocessing.preprocessor import Preprocessor
from eegtransfer.preprocessing.subjects import read_subject

PathName: TypeAlias = str | PathLike[str]


def data_file(path: PathName, events: PathName | None = None) -> DataFile:
    file = DataFile(path=str(path), session="")
    if events:
        file["events"] = str(events)
    return file


def reading_options(preprocessor: Preprocessor) -> dict[str, Any]:
    """As at calibration, but no channel of the decoder's is left out: a bad one is interpolated."""
    return preprocessor.options | {
        "keep_channels": preprocessor.inputs,
        "blank_bad_channels": preprocessor.projection is not None,
    }


def trial_markers(preprocessor: Preprocessor, cues: Sequence[str]) -> dict[str, list[str]]:
    """The markers of each class, and last those of trials whose class is unknown."""
    unknown = [cues] if isinstance(cues, str) else [*map(str, cues)]
    return preprocessor.markers | {"(unknown)": unknown or [UNLABELLED]}


def read_trials(
    preprocessor: Preprocessor, path: PathName, cues: Sequence[str], events: PathName | None
) -> Epochs:
    """A trial that one of `cues` marks is unlabelled."""
    markers = trial_markers(preprocessor, cues)
    subject = Subject(
        dataset="",
        name=Path(path).stem,
        files=[data_file(path, events)],
        classes=markers,
        options=reading_options(preprocessor),
    )
    # The decoder's own cleaning takes each trial alone, where that of a file would look ahead.
    settings = preprocessor.preprocess | {"clean": False}
    epochs = read_subject(subject, settings, needs_every_class=False)
    is_unknown = epochs.labels == len(preprocessor.markers)
    require(not cues or is_unknown.any(), f"{path} has no marker {listing(markers['(unknown)'])}.")
    epochs.labels = np.where(is_unknown, UNUSED, epochs.labels)
    if not epochs.is_ready_made:
        preprocessor.check_takes_raw()
    preprocessor.rows_among(epochs.channels, str(path))  # for its refusal, which names the file
    for note in epochs.notes:
        warnings.warn(note, stacklevel=3)
    return epochs


def cut_buffer(
    preprocessor: Preprocessor,
    signal: ArrayLike,
    rate: float,
    cue: int,
    channels: Sequence[str] | None,
) -> Array:
    preprocessor.check_takes_raw()
    require(
        isinstance(cue, int | np.integer),
        f"cue is a sample's number, as in round(seconds * rate), not {cue}.",
    )
    values = np.asarray(signal, dtype=float)
    n_channels = len(preprocessor.inputs if channels is None else channels)
    require(
        values.ndim == 2 and len(values) == n_channels,
        f"The buffer must be ({n_channels} channels, samples), not {values.shape}.",
    )
    values = values[preprocessor.rows_among(channels, "The buffer")]
    cue += round(preprocessor.options.get("cue_offset", 0) * rate)
    events = [Events(np.array([cue]), ["cue"])]
    run = Recording(values, rate, preprocessor.inputs, events, keep_saturated=True)
    epochs = cut(run, {"cue": ["cue"]}, preprocessor.preprocess, "")
    require(
        epochs.values.shape[:2] == (1, len(values)),
        "The trial runs past the buffer, or holds NaN.",
    )
    if preprocessor.rate and (preprocessor.gives_epochs or preprocessor.cleaning):
        # These need the rate, which an array cannot tell them.
        return resample(epochs.values[0], epochs.rate, preprocessor.rate)
    return epochs.values[0]
