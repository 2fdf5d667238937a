"""Read continuous or epoched files through MNE: EDF, BDF, GDF, BrainVision, EEGLAB, FIF and more."""

import glob
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import is_counter, is_trigger, renamed
from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.markers import line_events, trigger_names
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.readers import formats
from eegtransfer.datasets.readers.events_table import read_channel_kinds
from eegtransfer.datasets.readers.mne_formats import Opened, annotation_events, open_recording
from eegtransfer.datasets.recording import DataFile, Events, ReadyMade, Recording, marker_text
from eegtransfer.datasets.witnesses import match_channel_table
from eegtransfer.errors import listing, require

MICROVOLTS = 1e6
# What EDF and EEGLAB write for an unknown or hidden date is no later than this.
_NO_DATE = datetime(1985, 1, 2)


@dataclass
class _Channel:
    """A channel's row in the file, its name, and its type in MNE's words, or `bad`."""

    row: int
    name: str
    kind: str


def read(file: DataFile, options: Mapping[str, Any]) -> Sequence[Recording | ReadyMade]:
    """Read a file's one run or its epochs, with the names and types of any BIDS `channels.tsv`."""
    listed = read_channel_kinds(Path(file["bad_channels"])) if "bad_channels" in file else {}
    stim_channel = options.get("stim_channel")
    triggers = [stim_channel or "", *(name for name, kind in listed.items() if kind == "stim")]
    opened = open_recording(Path(file["path"]), triggers)
    channels = _channels(opened, listed, options)
    if hasattr(opened.recording, "drop_log"):
        return [_ready_made(opened, channels)]
    return [_run(opened, channels, stim_channel)]


def companion_files(path: Path) -> list[Path]:
    """List the files that may hold the rest of a recording, such as a header's data."""
    suffix = formats.suffix_of(path)
    if path.is_dir():
        return sorted(path.rglob("[!.]*")) if formats.is_recording_folder(path) else []
    if suffix == ".vhdr":
        return [*filter(None, formats.brainvision_files(path))]
    if suffix == ".set":
        return [path.with_suffix(".fdt"), path.with_suffix(".FDT")]
    if suffix == ".fif":
        return formats.later_fif_parts(path)
    if suffix in (*formats.MNE_SUFFIXES, ".raw") or (suffix == ".dat" and formats.is_bci2000(path)):
        return []
    # Curry, Nihon Kohden, Persyst and others spread a recording over files of one name.
    return sorted(set(path.parent.glob(f"{glob.escape(path.stem)}.*")) - {path})


def from_raw(raw: Any) -> Recording:
    """Convert an MNE Raw to a run, whose `events` are its annotations and then its trigger lines."""
    return _run(Opened(raw), _channels(Opened(raw), {}, {}), None)


def _channels(
    opened: Opened, listed: Mapping[str, str], options: Mapping[str, Any]
) -> list[_Channel]:
    """Name and type the channels by the file, then by `channel_names`, then by BIDS's table."""
    recording, channels = opened.recording, []
    for row, kind in enumerate(recording.get_channel_types()):
        name = recording.ch_names[row]
        if kind in ("eeg", "csd"):  # The second is a surface Laplacian.
            # BIDS's table overrides the file on which channels are bad.
            kind = "bad" if name in recording.info["bads"] and not listed else "eeg"
        kind = "stim" if name == options.get("stim_channel") else kind
        channels.append(_Channel(row, opened.names.get(name, name), kind))

    if new_names := options.get("channel_names"):
        is_for_all = isinstance(new_names, Mapping) or len(new_names) == len(channels)
        named = [channel for channel in channels if is_for_all or channel.kind in ("eeg", "bad")]
        for channel, name in zip(named, renamed([c.name for c in named], new_names), strict=True):
            channel.name = name
    signals = [channel.name for channel in channels]
    if len(signals) != len(listed):  # The table may leave out the trigger line.
        signals = [c.name for c in channels if c.kind != "stim" or c.name in listed]
    at_eeg_rate = {name: kind for name, kind in listed.items() if name not in opened.lines}
    in_table = match_channel_table(signals, at_eeg_rate)
    for channel in channels:
        if channel.name in in_table:
            channel.name = in_table[channel.name]
            if channel.kind == "eeg" or listed[channel.name] == "stim":
                channel.kind = listed[channel.name]
    return channels


def _eeg(
    opened: Opened, channels: Sequence[_Channel]
) -> tuple[list[int], NDArray[Any], dict[str, Any]]:
    """Give the EEG's rows, a column of factors to microvolts, and the fields that describe it."""
    kinds = sorted({channel.kind for channel in channels})
    require("eeg" in kinds, f"it has no good EEG channel, only ones marked as {listing(kinds)}.")
    scales = []
    for channel, name in zip(channels, opened.recording.ch_names, strict=True):
        scale = opened.scales.get(opened.names.get(name, name), MICROVOLTS)
        scales.append(np.nan if channel.kind == "bad" else scale)
    eeg = [channel for channel in channels if channel.kind in ("eeg", "bad")]
    date = opened.recording.info["meas_date"]
    date = date.replace(tzinfo=None) if date else _NO_DATE
    fields = {
        "channels": [channel.name for channel in eeg],
        "rate": opened.recording.info["sfreq"],
        "bad_rows": [row for row, channel in enumerate(eeg) if channel.kind == "bad"],
        "notes": opened.notes,
        "date": date if date > _NO_DATE else None,
    }
    return [channel.row for channel in eeg], np.array(scales)[:, None], fields


def _run(opened: Opened, channels: Sequence[_Channel], stim_channel: str | None) -> Recording:
    raw = opened.recording
    own_names = {channel.name: raw.ch_names[channel.row] for channel in channels}
    # A channel that MNE types by its name alone is judged by that name here.
    typed = [c.name for c in channels if c.kind == "stim" and not is_trigger(c.name)]
    typed += [name for name in opened.lines if not is_trigger(name)]
    lines = trigger_names([*own_names, *opened.lines], stim_channel, typed)
    annotations = opened.annotations
    if annotations is None:
        annotations = annotation_events(raw.annotations, raw.info["sfreq"], raw.first_time)
    events = [] if stim_channel and lines else [annotations]
    for name in lines:
        events += _line_events(opened, own_names.get(name, name), name)
    rows, scales, fields = _eeg(
        opened, [replace(c, kind="stim") if c.name in lines else c for c in channels]
    )
    counters = [] if opened.pauses else [c.row for c in channels if is_counter(c.name)]

    def microvolts(rows: list[int], start: int, stop: int) -> NDArray[Any]:
        block = raw.get_data(rows, start, stop, verbose="error")
        block *= scales[rows]
        return block

    return Recording(
        LazySignal(microvolts, rows, range(raw.n_times)),
        events=events,
        annotations=[annotations],
        pauses=opened.pauses,
        counter=raw.get_data(counters[:1], verbose="error")[0] if counters else None,
        **fields,
    )


def _line_events(opened: Opened, name: str, source: str) -> list[Events]:
    """Read the events of a trigger line, at the EEG's rate."""
    line = opened.lines.get(name, opened.recording)
    # By index, since MNE refuses a name that is also a channel type, such as `stim`.
    values = line.get_data([line.ch_names.index(name)], verbose="error")[0]
    if name in opened.lines_in_millivolts:
        values = values * 1000
    elif 0 < np.abs(values).max() < 0.5:  # MNE took the codes for microvolts, and gave volts.
        values = values * MICROVOLTS
    ratio = opened.recording.info["sfreq"] / line.info["sfreq"]
    readings = []
    for events in line_events(values, line.info["sfreq"], source):
        samples = np.round(events.samples * ratio).astype(int)
        readings.append(replace(events, samples=on_clock(samples, opened.pauses)))
    return readings


def _ready_made(opened: Opened, channels: Sequence[_Channel]) -> ReadyMade:
    epochs = opened.recording
    rows, scales, fields = _eeg(opened, channels)
    values = epochs.get_data(rows, verbose="error") * scales[rows]
    name_of = {code: name for name, code in epochs.event_id.items()}
    codes = epochs.events[:, 2]
    event_names = [marker_text(name_of[code]) for code in codes]
    markers = opened.epoch_markers or [event_names, [str(code) for code in codes]]
    return ReadyMade(values, False, markers=list(markers), start=epochs.tmin, **fields)
