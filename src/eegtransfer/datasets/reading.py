"""Read a file of any format, and bring what its reader gives into one form."""

import logging
import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels, renamed
from eegtransfer.datasets.bids import is_sidecar_of, with_sidecars
from eegtransfer.datasets.lazy_signal import with_rows
from eegtransfer.datasets.pauses import unbroken_runs
from eegtransfer.datasets.readers.containers import describe_file
from eegtransfer.datasets.readers.events_table import read_events
from eegtransfer.datasets.readers.formats import check_is_data
from eegtransfer.datasets.readers.registry import READERS, choose_reader
from eegtransfer.datasets.recording import NO_EVENTS, TABLE_SOURCE, DataFile, ReadyMade, Recording
from eegtransfer.datasets.timing import settle_timing
from eegtransfer.errors import InputError, listing, require
from eegtransfer.notes import Note

log = logging.getLogger(__name__)
MAX_CHANNELS = 512
#: A recording of more values than this (200 MB of floats) stays on disk, where its format allows.
MAX_LOADED_VALUES = 25_000_000


def read_file(
    file: DataFile, options: Mapping[str, Any], *, load: bool = True
) -> list[Recording | ReadyMade]:
    """Read the EEG in a file, in microvolts and under standard channel names.

    Parameters
    ----------
    file : DataFile
        The recording, with its events table and other companions.
    options : mapping
        The data set's reading keys from the config, such as `reader`, `rate` and `stim_channel`.
        Three more are set by the package. `keep_channels` lists channels to keep whatever they
        are called. With `blank_bad_channels`, channels that the file marks as bad stay, as NaN,
        for cleaning to interpolate. With `is_bids`, the recording's sidecars are looked up.
    load : bool
        Whether to load a short recording's signal. Otherwise it stays on disk, if its format allows.

    Returns
    -------
    list of Recording or ReadyMade
        One `Recording` for each stretch between pauses, or the trials that the file holds.

    Raises
    ------
    InputError
        If the file cannot be read. The message starts with its path.
    """
    path = Path(file["path"])
    given_keys = {*file, *options}
    if options.get("is_bids"):
        file = with_sidecars(file)  # A decoder's recordings are named alone.
    if "events" in file and is_sidecar_of(Path(file["events"]), path):
        given_keys.discard("events")  # A sidecar is no key that the user gave.
    try:
        return _read_parts(file, options, given_keys, load)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except Exception as error:  # Each format's library fails in its own way.
        log.debug("The reader failed", exc_info=True)
        raise InputError(f"{path}: {_explain_failure(error, path)}") from error


def _read_parts(
    file: DataFile, options: Mapping[str, Any], given_keys: Collection[str], load: bool
) -> list[Recording | ReadyMade]:
    path = Path(file["path"])
    if options.get("reader") != "moabb":  # MOABB's "path" only names a data set and a subject.
        check_is_data(path)
    reader = READERS[options.get("reader") or choose_reader(path)]
    # A column of the events table is not for the reader to find, and a MAT file is its header.
    names_column = options.get("stim_channel", "").startswith(TABLE_SOURCE)
    for_reader = {k: v for k, v in options.items() if k != "stim_channel" or not names_column}
    has_table = not file.get("events", ".mat").lower().endswith(".mat")
    parts = reader.call(reader.read, file, for_reader)

    result: list[Recording | ReadyMade] = []
    for part in parts:
        _check_keys_apply(part, given_keys, reader.takes_rate)
        _keep_eeg(part, {} if reader.renames else options.get("channel_names", {}), options)
        if isinstance(part, ReadyMade):
            result.append(part)
            continue
        part.events = part.events or [NO_EVENTS]
        if reader.takes_rate or part.counter is not None:
            settle_timing(part, options.get("rate"))
        if load and math.prod(part.signal.shape) <= MAX_LOADED_VALUES:
            part.signal = np.asarray(part.signal)
        if has_table:
            _add_events_table(part, Path(file["events"]), options, is_last=part is parts[-1])
        cue_shift = round(options.get("cue_offset", 0) * part.rate)
        for run in unbroken_runs(part):
            run.events = [events.shifted(cue_shift) for events in run.events]
            result.append(run)
    return result


def _explain_failure(error: Exception, path: Path) -> str:
    """Give the cause and the remedy. A file is called damaged only if nothing else explains it."""
    if isinstance(error, MemoryError):
        return "it does not fit in the memory. Split it, or lower its sampling rate."
    if isinstance(error, PermissionError):
        return f"there is no permission to read {error.filename}."
    if isinstance(error, FileNotFoundError):
        return f"a file that belongs to it is missing ({error}). Put that file beside it."
    if isinstance(error, ImportError):
        return f"a package that reads it is not installed ({error})."
    if isinstance(error, OSError) and "lock" in str(error).split():
        return "its disk cannot lock files. Set HDF5_USE_FILE_LOCKING=FALSE, or copy it elsewhere."
    if content := describe_file(path):
        return (
            f"it opens, but its layout is not one that can be read. It holds: {content}. "
            "docs/recordings.md lists the layouts."
        )
    return (
        "the file is damaged, cut off or not what its name says "
        f"({type(error).__name__}: {error}). Copy or download it again."
    )


def _check_keys_apply(part: Recording | ReadyMade, keys: Collection[str], takes_rate: bool) -> None:
    """Refuse a config key that would have no effect on this kind of file."""
    kind, unused = "ready-made trials", ["events", "stim_channel", "cue_offset"]
    if isinstance(part, Recording):
        kind, unused = "a continuous recording", ["epoch_start", "axes"]
        if not takes_rate:
            unused.append("rate")
    for key in unused:
        require(key not in keys, f"it holds {kind}, for which `{key}` has no use. Remove the key.")


def _keep_eeg(part: Recording | ReadyMade, new_names: Any, options: Mapping[str, Any]) -> None:
    """Drop the channels that are not EEG, and give the others their standard names, in place."""
    # Matching names is slow for thousands of channels, so refuse a hopeless count first.
    require(len(part.channels) <= 2 * MAX_CHANNELS, _too_many(part, len(part.channels)))
    channels = renamed(part.channels, new_names) if new_names else part.channels
    rows, names, notes = eeg_channels(channels, options.get("keep_channels", ()))
    bad = [name for row, name in zip(rows, names, strict=True) if row in part.bad_rows]
    if bad:
        fate = "interpolated" if options.get("blank_bad_channels") else "left out"
        notes.append(Note("bad_channels", f"Channels marked as bad are {fate}: {listing(bad)}."))
    if not options.get("blank_bad_channels"):
        rows = [row for row in rows if row not in part.bad_rows]
        names = [name for name in names if name not in bad]
    require(len(names) >= 2, f"at least 2 EEG channels are needed, and it has {len(names)}.")
    require(len(names) <= MAX_CHANNELS, _too_many(part, len(names)))
    if isinstance(part, Recording):
        part.signal = with_rows(part.signal, rows)
    else:
        if len(rows) < len(part.channels):
            part.values = part.values[:, rows]
            if part.are_covariances:
                part.values = part.values[:, :, rows]
        part.values = np.ascontiguousarray(part.values, dtype=float)
    part.channels, part.bad_rows = names, ()
    part.notes = part.notes + notes


def _too_many(part: Recording | ReadyMade, count: int) -> str:
    remedy = "Check `axes`." if isinstance(part, ReadyMade) else "Save it with fewer."
    return f"it has {count:,} channels, and the limit is {MAX_CHANNELS}. {remedy}"


def _add_events_table(
    run: Recording, table: Path, options: Mapping[str, Any], is_last: bool
) -> None:
    """Put the markers of a table, whose times count from the file's start, before a run's own."""
    own = [events.shifted(run.offset) for events in run.events]
    listed, notes = read_events(table, run.rate, options, own)
    # The last run keeps any events past its end, so that they are counted as dropped trials.
    stop = np.inf if is_last else run.offset + run.signal.shape[1]
    run.events = [*(events.between(run.offset, stop) for events in listed), *run.events]
    run.is_test = None
    run.annotations = [*run.annotations, *(events.shifted(-run.offset) for events in listed)]
    run.notes = run.notes + notes
