"""EDF, BDF, GDF, BrainVision, EEGLAB and FIF files, continuous or epoched, through MNE."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import matching_name
from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.readers.events_table import read_channel_kinds
from eegtransfer.datasets.readers.mne_formats import Opened, annotation_events, open_recording
from eegtransfer.datasets.readers.trigger_lines import line_events, trigger_names
from eegtransfer.datasets.recording import DataFile, Events, ReadyMade, Recording, marker_text
from eegtransfer.errors import listing, require

MICROVOLTS = 1e6


def read(file: DataFile, options: Mapping[str, Any]) -> Sequence[Recording | ReadyMade]:
    listed = read_channel_kinds(Path(file["bad_channels"])) if "bad_channels" in file else {}
    stim_channel = options.get("stim_channel")
    triggers = [stim_channel or "", *(name for name, kind in listed.items() if kind == "stim")]
    opened = open_recording(Path(file["path"]), triggers)
    if listed:  # BIDS has the last word on which channels are bad
        opened.recording.info["bads"] = []
    kinds = _kinds(opened, listed)
    if options.get("blank_bad_channels"):
        kinds = {name: "blank" if kind == "bad" else kind for name, kind in kinds.items()}
    if hasattr(opened.recording, "event_id"):
        return [_ready_made(opened, kinds)]
    return [_run(opened, kinds, stim_channel)]


def from_raw(raw: Any) -> list[Recording]:
    """The first of the run's `events` holds the annotations, and the others its trigger lines."""
    return [_run(Opened(raw), _kinds(Opened(raw), {}), None)]


def _kinds(opened: Opened, listed: Mapping[str, str]) -> dict[str, str]:
    """Each channel's type in MNE's words, or `bad` for EEG that is marked so."""
    recording = opened.recording
    kinds = dict(zip(recording.ch_names, recording.get_channel_types(), strict=True))
    kinds |= {name: "bad" for name in recording.info["bads"] if kinds[name] == "eeg"}
    kinds |= dict.fromkeys(opened.lines, "stim")
    for spelling, kind in listed.items():
        name = spelling if spelling in kinds or kind == "eeg" else matching_name(spelling, kinds)
        if kinds.get(name) == "eeg" or (name in kinds and kind == "stim"):
            kinds[name] = kind
    return kinds


def _eeg(opened: Opened, kinds: Mapping[str, str]) -> tuple[list[int], list[str], list[str]]:
    """Its rows, its names and notes."""
    channels = opened.recording.ch_names
    require(
        "eeg" in kinds.values(),
        f"it has no good EEG channel, only ones marked as {listing(sorted({*kinds.values()}))}.",
    )
    rows = [row for row, name in enumerate(channels) if kinds[name] in ("eeg", "blank")]
    bad = [name for name in channels if kinds[name] in ("bad", "blank")]
    fate = "interpolated" if "blank" in kinds.values() else "left out"
    notes = [f"channels marked as bad are {fate}: {listing(bad)}"] if bad else []
    names = [opened.names.get(channels[row], channels[row]) for row in rows]
    return rows, names, opened.notes + notes


def _scales(opened: Opened, kinds: Mapping[str, str]) -> NDArray[Any]:
    """A column of factors from MNE's values to microvolts, with NaN for a `blank` channel."""
    channels = opened.recording.ch_names
    scales = np.array([[opened.scales.get(opened.names.get(n, n), MICROVOLTS)] for n in channels])
    scales[[kinds[name] == "blank" for name in channels]] = np.nan
    return scales


def _run(opened: Opened, kinds: dict[str, str], stim_channel: str | None) -> Recording:
    raw, rate = opened.recording, opened.recording.info["sfreq"]
    typed = [name for name, kind in kinds.items() if kind == "stim"]
    lines = trigger_names(list(kinds), stim_channel, typed)
    rows, names, notes = _eeg(opened, kinds | {stim_channel or "": "stim"})
    annotations = opened.annotations or annotation_events(raw.annotations, rate, raw.first_time)
    codes = [events for name in lines for events in _line_events(opened, name)]
    scales = _scales(opened, kinds)

    def microvolts(rows: list[int], start: int, stop: int) -> NDArray[Any]:
        block = raw.get_data(rows, start, stop, verbose="error")
        block *= scales[rows]
        return block

    return Recording(
        LazySignal(microvolts, rows, range(raw.n_times)),
        rate,
        names,
        codes if stim_channel else [annotations, *codes],
        notes=notes,
        annotations=[annotations],
        pauses=opened.pauses,
    )


def _line_events(opened: Opened, name: str) -> list[Events]:
    line = opened.lines.get(name, opened.recording)
    # By index, since MNE refuses a name that is also a channel type, such as `stim`.
    values = line.get_data([line.ch_names.index(name)], verbose="error")[0]
    if 0 < np.abs(values).max() < 0.5:  # taken for microvolts, and turned into volts
        values = values * MICROVOLTS
    ratio = opened.recording.info["sfreq"] / line.info["sfreq"]
    return [
        Events(on_clock(np.round(e.samples * ratio).astype(int), opened.pauses), e.markers)
        for e in line_events(values, line.info["sfreq"])
    ]


def _ready_made(opened: Opened, kinds: Mapping[str, str]) -> ReadyMade:
    epochs = opened.recording
    rows, names, notes = _eeg(opened, kinds)
    values = epochs.get_data(rows, verbose="error") * _scales(opened, kinds)[rows]
    name_of = {code: name for name, code in epochs.event_id.items()}
    codes = epochs.events[:, 2]
    markers = opened.epoch_markers or [[marker_text(name_of[c]) for c in codes], [*map(str, codes)]]
    return ReadyMade(
        values, False, names, list(markers), epochs.info["sfreq"], epochs.tmin, notes=notes
    )
