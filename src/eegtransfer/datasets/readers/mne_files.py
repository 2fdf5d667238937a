"""Read continuous or epoched files through MNE: EDF, BDF, GDF, BrainVision, EEGLAB, FIF and more."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import matching_name
from eegtransfer.datasets.lazy_signal import LazySignal
from eegtransfer.datasets.markers import line_events, trigger_names
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.readers import formats
from eegtransfer.datasets.readers.events_table import read_channel_kinds
from eegtransfer.datasets.readers.mne_formats import Opened, annotation_events, open_recording
from eegtransfer.datasets.recording import DataFile, Events, ReadyMade, Recording, marker_text
from eegtransfer.errors import listing, require
from eegtransfer.notes import Note

MICROVOLTS = 1e6


def read(file: DataFile, options: Mapping[str, Any]) -> Sequence[Recording | ReadyMade]:
    """Read a file's one run or its epochs, with the channel types of any BIDS `channels.tsv`."""
    listed = read_channel_kinds(Path(file["bad_channels"])) if "bad_channels" in file else {}
    stim_channel = options.get("stim_channel")
    triggers = [stim_channel or "", *(name for name, kind in listed.items() if kind == "stim")]
    opened = open_recording(Path(file["path"]), triggers)
    if listed:  # BIDS's table overrides the file on which channels are bad.
        opened.recording.info["bads"] = []
    kinds = _kinds(opened, listed)
    if options.get("blank_bad_channels"):
        kinds = {name: "blank" if kind == "bad" else kind for name, kind in kinds.items()}
    if hasattr(opened.recording, "event_id"):
        return [_ready_made(opened, kinds)]
    return [_run(opened, kinds, stim_channel)]


def companion_files(path: Path) -> list[Path]:
    """List the files that may hold the rest of a recording, such as a header's data."""
    suffix = formats.suffix_of(path)
    if suffix == ".vhdr":
        return [*filter(None, formats.brainvision_files(path))]
    if suffix == ".set":
        return [path.with_suffix(".fdt"), path.with_suffix(".FDT")]
    if suffix == ".fif":
        return formats.later_fif_parts(path)
    if suffix in formats.MNE_SUFFIXES or (suffix == ".dat" and formats.is_bci2000(path)):
        return []
    # Curry, Nihon Kohden, Persyst and others spread a recording over files of one name.
    return formats.files_of_same_name(path)


def from_raw(raw: Any) -> Recording:
    """Convert an MNE Raw to a run, whose `events` are its annotations and then its trigger lines."""
    return _run(Opened(raw), _kinds(Opened(raw), {}), None)


def _kinds(opened: Opened, listed: Mapping[str, str]) -> dict[str, str]:
    """Give each channel's type in MNE's words, or `bad` for EEG that is marked as bad."""
    recording = opened.recording
    kinds = dict(zip(recording.ch_names, recording.get_channel_types(), strict=True))
    kinds |= {name: "bad" for name in recording.info["bads"] if kinds[name] == "eeg"}
    kinds |= dict.fromkeys(opened.lines, "stim")
    for spelling, kind in listed.items():
        name = spelling if spelling in kinds or kind == "eeg" else matching_name(spelling, kinds)
        if kinds.get(name) == "eeg" or (name in kinds and kind == "stim"):
            kinds[name] = kind
    return kinds


def _eeg(opened: Opened, kinds: Mapping[str, str]) -> tuple[list[int], list[str], list[Note]]:
    """Give the rows and the names of the EEG channels, and notes. `blank` ones are kept."""
    channels = opened.recording.ch_names
    require(
        "eeg" in kinds.values(),
        f"it has no good EEG channel, only ones marked as {listing(sorted({*kinds.values()}))}.",
    )
    rows = [row for row, name in enumerate(channels) if kinds[name] in ("eeg", "blank")]
    bad = [name for name in channels if kinds[name] in ("bad", "blank")]
    fate = "interpolated" if "blank" in kinds.values() else "left out"
    text = f"Channels marked as bad are {fate}: {listing(bad)}."
    notes = [Note("bad_channels", text)] if bad else []
    names = [opened.names.get(channels[row], channels[row]) for row in rows]
    return rows, names, opened.notes + notes


def _scales(opened: Opened, kinds: Mapping[str, str]) -> NDArray[Any]:
    """Give a column of factors from MNE's values to microvolts, NaN for a `blank` channel."""
    scales = []
    for name in opened.recording.ch_names:
        scale = opened.scales.get(opened.names.get(name, name), MICROVOLTS)
        scales.append(np.nan if kinds[name] == "blank" else scale)
    return np.array(scales)[:, None]


def _run(opened: Opened, kinds: dict[str, str], stim_channel: str | None) -> Recording:
    raw, rate = opened.recording, opened.recording.info["sfreq"]
    typed = [name for name, kind in kinds.items() if kind == "stim"]
    lines = trigger_names(list(kinds), stim_channel, typed)
    rows, names, notes = _eeg(opened, kinds | {stim_channel or "": "stim"})
    annotations = opened.annotations or annotation_events(raw.annotations, rate, raw.first_time)
    codes = []
    for name in lines:
        codes += _line_events(opened, name)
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
    """Read the events of a trigger line, at the EEG's rate."""
    line = opened.lines.get(name, opened.recording)
    # By index, since MNE refuses a name that is also a channel type, such as `stim`.
    values = line.get_data([line.ch_names.index(name)], verbose="error")[0]
    if 0 < np.abs(values).max() < 0.5:  # MNE took the codes for microvolts, and gave volts.
        values = values * MICROVOLTS
    ratio = opened.recording.info["sfreq"] / line.info["sfreq"]
    spellings = []
    for events in line_events(values, line.info["sfreq"]):
        samples = np.round(events.samples * ratio).astype(int)
        spellings.append(Events(on_clock(samples, opened.pauses), events.markers))
    return spellings


def _ready_made(opened: Opened, kinds: Mapping[str, str]) -> ReadyMade:
    epochs = opened.recording
    rows, names, notes = _eeg(opened, kinds)
    values = epochs.get_data(rows, verbose="error") * _scales(opened, kinds)[rows]
    name_of = {code: name for name, code in epochs.event_id.items()}
    codes = epochs.events[:, 2]
    event_names = [marker_text(name_of[code]) for code in codes]
    markers = opened.epoch_markers or [event_names, [str(code) for code in codes]]
    return ReadyMade(
        values, False, names, list(markers), epochs.info["sfreq"], epochs.tmin, notes=notes
    )
