"""Choose the reader for a file, name the file in any error, and tidy what every reader returns."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels, is_electrode
from eegtransfer.datasets.bids import with_sidecars
from eegtransfer.datasets.lazy_signal import with_rows
from eegtransfer.datasets.pauses import unbroken_runs
from eegtransfer.datasets.readers import (
    arrays,
    bci2000,
    berlin,
    formats,
    graz,
    mne_files,
    moabb_sets,
    nips2001,
    sample_table,
    xdf,
)
from eegtransfer.datasets.readers.containers import describe_if_sound
from eegtransfer.datasets.readers.events_table import read_events
from eegtransfer.datasets.recording import DataFile, ReadyMade, Recording
from eegtransfer.errors import InputError, require

log = logging.getLogger(__name__)
MAX_CHANNELS = 512
#: A recording of more values than this (200 MB of floats) stays on disk, where its format allows.
MAX_LOADED_VALUES = 25_000_000

_READERS = {
    "mne": mne_files.read,
    "arrays": arrays.read,
    "xdf": xdf.read,
    "bci2000": bci2000.read,
    "table": sample_table.read,
    "graz_gdf": graz.read_gdf,
    "graz_mat": graz.read_mat,
    "berlin": berlin.read,
    "nips2001": nips2001.read,
    "moabb": moabb_sets.read,
}
_READER_BY_SUFFIX = {
    **dict.fromkeys(formats.MNE_SUFFIXES, "mne"),
    **dict.fromkeys(formats.ARRAY_SUFFIXES, "arrays"),
    **dict.fromkeys(formats.TABLE_SUFFIXES, "table"),
    ".xdf": "xdf",
    ".xdfz": "xdf",
    ".dat": "bci2000",
}


def read_file(file: DataFile, options: Mapping[str, Any]) -> list[Recording | ReadyMade]:
    """The EEG in a file, under standard channel names, with a run for each unbroken stretch.

    `options` holds the data set's reading keys, and perhaps two more. `keep_channels` are a
    decoder's or a study's, which stay whatever they are called. With `blank_bad_channels`, those
    that the file marks as bad stay as NaN, for cleaning to interpolate.
    """
    path, keys = Path(file["path"]), {*file, *options}
    if options.get("is_bids"):  # a decoder's recordings come without their sidecars
        file, keys = with_sidecars(file), {*options}
    try:
        if options.get("reader") != "moabb":
            formats.check_is_data(path)
        reader = options.get("reader") or _reader_for(path)
        parts: Sequence[Recording | ReadyMade] = _READERS[reader](file, options)
        tidy: list[Recording | ReadyMade] = []
        for part in parts:
            _check_keys_apply(part, keys, reader)
            _keep_eeg(part, options)
            tidy += (
                _runs(part, file, options, part is parts[-1])
                if isinstance(part, Recording)
                else [part]
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except Exception as error:  # libraries fail in many ways
        log.debug("The reader failed", exc_info=True)
        raise InputError(f"{path}: {_explained(error, path)}") from error
    return tidy


def _reader_for(path: Path) -> str:
    suffix = formats.suffix_of(path)
    if suffix == ".gdf" and graz.is_competition_gdf(path):
        return "graz_gdf"
    if suffix == ".mat":
        variables = formats.mat_variables(path)
        if "cnt" in variables:
            return "berlin"
        if variables == ["data"] and graz.holds_runs(path):
            return "graz_mat"
    if path.name.lower() == "alldata.bin":
        return "nips2001"
    if suffix not in _READER_BY_SUFFIX:
        raise formats.unknown_format(path)
    return _READER_BY_SUFFIX[suffix]


def _explained(error: Exception, path: Path) -> str:
    """A file is called damaged only when nothing else accounts for the failure."""
    if isinstance(error, MemoryError):
        return "it does not fit in the memory. Split it, or lower its sampling rate."
    if isinstance(error, PermissionError):
        return f"there is no permission to read {error.filename}."
    if isinstance(error, FileNotFoundError):
        return f"a file that belongs to it is missing ({error}). Put that file beside it."
    if isinstance(error, ImportError):
        return f"a package that reads it is not installed ({error})."
    if content := describe_if_sound(path):
        return (
            f"it opens, but its layout is not one that can be read. It holds: {content}. "
            "docs/own-data.md lists the layouts."
        )
    return (
        "the file is damaged, cut off or not what its name says "
        f"({type(error).__name__}: {error}). Copy or download it again."
    )


def _check_keys_apply(part: Recording | ReadyMade, keys: Collection[str], reader: str) -> None:
    kind, idle = "ready-made trials", ["events", "stim_channel", "cue_offset"]
    if isinstance(part, Recording):
        kind, idle = "a continuous recording", ["epoch_start", "axes"]
        if reader != "table":
            idle.append("rate")
    for key in idle:
        require(key not in keys, f"it holds {kind}, for which `{key}` has no use. Remove the key.")


def _keep_eeg(part: Recording | ReadyMade, options: Mapping[str, Any]) -> None:
    if isinstance(part, Recording) and "channel_names" in options:
        part.channels = _renamed(part.channels, options["channel_names"])
    # Even with as many other channels again, it would pass the limit.
    require(len(part.channels) <= 2 * MAX_CHANNELS, _too_many(part, len(part.channels)))
    rows, names, notes = eeg_channels(part.channels, options.get("keep_channels", ()))
    require(len(names) >= 2, f"at least 2 EEG channels are needed, and it has {len(names)}.")
    require(len(names) <= MAX_CHANNELS, _too_many(part, len(names)))
    if isinstance(part, Recording):
        part.signal = with_rows(part.signal, rows)
    else:
        if len(rows) < len(part.channels):
            part.values = part.values[:, rows]
            part.values = part.values[:, :, rows] if part.are_covariances else part.values
        part.values = np.ascontiguousarray(part.values, dtype=float)
    part.channels, part.notes = names, part.notes + notes


def _too_many(part: Recording | ReadyMade, count: int) -> str:
    remedy = "Check `axes`." if isinstance(part, ReadyMade) else "Save it with fewer."
    return f"it has {count:,} channels, and the limit is {MAX_CHANNELS}. {remedy}"


def _renamed(channels: Sequence[str], names: Sequence[str]) -> Sequence[str]:
    """`channel_names` serves a recording whose EEG channels are only numbered."""
    if set(channels) <= set(names):  # they were the header of a table
        return channels
    rows = range(len(channels)) if len(names) == len(channels) else eeg_channels(channels).rows
    require(
        not all(is_electrode(channels[row]) for row in rows),
        "its channels have names, so `channel_names` has no use. Remove the key.",
    )
    require(
        len(rows) == len(names),
        f"it has {len(rows)} EEG channels, and `channel_names` lists {len(names)}.",
    )
    new = dict(zip(rows, names, strict=True))
    return [new.get(row, name) for row, name in enumerate(channels)]


def _runs(
    run: Recording, file: DataFile, options: Mapping[str, Any], is_last: bool
) -> list[Recording]:
    if math.prod(run.signal.shape) <= MAX_LOADED_VALUES:
        run.signal = np.asarray(run.signal)
    if "events" in file:
        listed, notes = read_events(Path(file["events"]), run.rate)
        stop = np.inf if is_last else run.offset + run.signal.shape[1]
        run.events, run.is_test = [events.between(run.offset, stop) for events in listed], None
        run.annotations = [*run.annotations, *(events.shifted(-run.offset) for events in listed)]
        run.notes = run.notes + notes
    runs = unbroken_runs(run)
    shift = round(options.get("cue_offset", 0) * run.rate)
    for stretch in runs:
        stretch.events = [events.shifted(shift) for events in stretch.events]
    return runs
