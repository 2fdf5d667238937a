"""Read XDF, the format in which LabRecorder saves the streams of Lab Streaming Layer."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels, is_counter
from eegtransfer.datasets.lazy_signal import with_rows
from eegtransfer.datasets.markers import (
    is_sampled_regularly,
    line_events,
    stream_events,
    trigger_names,
)
from eegtransfer.datasets.recording import DataFile, Events, Recording
from eegtransfer.errors import listing, require
from eegtransfer.notes import Note

_MICROVOLTS_PER = {"v": 1e6, "volt": 1e6, "volts": 1e6, "mv": 1e3, "millivolts": 1e3}
_EEG_TYPES = ("", "eeg", "exg", "signal")  # The last is OpenViBE's, for any channel.
_MARKER_TYPES = "marker markers stim trigger trg trig event events stimulations".split()


class _Stream:
    """One stream of a file, with the parts of its XML description that are needed."""

    def __init__(self, loaded: Mapping[str, Any]) -> None:
        info = loaded["info"]
        self.name, self.kind = _field(info, "name"), _field(info, "type").lower()
        self.rate = float(_field(info, "nominal_srate"))
        self.times, self.values = loaded["time_stamps"], loaded["time_series"]
        self.is_signal = self.rate > 0 and not isinstance(self.values, list)
        self.is_whole = "footer" in loaded
        count = int(_field(info, "channel_count"))
        described = _field(_field(info, "desc"), "channels") or {}
        channels = described.get("channel", [])
        channels = channels if len(channels) == count else [{}] * count
        self.channels = [_field(c, "label") or str(n + 1) for n, c in enumerate(channels)]
        self.kinds = [_field(channel, "type").lower() for channel in channels]
        self.units = [_field(channel, "unit").lower() for channel in channels]

    def is_continued_by(self, later: "_Stream") -> bool:
        """Tell whether a later stream is this one, opened anew by a restarted program."""
        names = [(s.name, s.kind, s.rate, s.channels, type(s.values)) for s in (self, later)]
        return names[0] == names[1] and (not self.is_signal or later.times[0] > self.times[-1])

    def extend(self, later: "_Stream") -> None:
        """Append the samples of a later stream."""
        self.times = np.concatenate([self.times, later.times])
        if isinstance(self.values, list):
            self.values += later.values
        else:
            self.values = np.concatenate([self.values, later.values])


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """Read the EEG stream of a file. `stim_channel` names a marker stream or a trigger line."""
    streams, date = _load(Path(file["path"]))
    eeg, notes = _eeg_stream(streams)
    by_source = _marker_sources(streams, eeg, options.get("stim_channel"))
    events = [reading for readings in by_source.values() for reading in readings]
    counters = [row for row, name in enumerate(eeg.channels) if is_counter(name)]

    rows = []
    has_eeg_types = any(kind in _EEG_TYPES for kind in eeg.kinds)  # Otherwise the names decide.
    for row, (name, kind) in enumerate(zip(eeg.channels, eeg.kinds, strict=True)):
        if (kind in _EEG_TYPES or not has_eeg_types) and name not in by_source:
            rows.append(row)
    scales = np.array([[_MICROVOLTS_PER.get(unit, 1.0)] for unit in eeg.units])
    run = Recording(
        with_rows(np.multiply(eeg.values.T, scales, order="C"), rows),
        eeg.rate,
        [eeg.channels[row] for row in rows],
        events,
        notes=notes,
        annotations=events,
        stamps=eeg.times,
        counter=eeg.values[:, counters[0]].astype(float) if counters else None,
        date=date,
    )
    return [run]


def _load(path: Path) -> tuple[list[_Stream], datetime | None]:
    """Load the streams that have samples, with restarted ones joined, and the file's date."""
    import pyxdf

    require(not _is_cut_off(path), "the file is cut off. Copy or download it again.")
    logging.getLogger("pyxdf").setLevel(logging.ERROR)
    # Its smoothing of the time stamps would hide a pause of a few seconds, and shift every cue.
    loaded, header = pyxdf.load_xdf(path, dejitter_timestamps=False)
    parts = [_Stream(stream) for stream in loaded if len(stream["time_stamps"])]
    streams: list[_Stream] = []
    for part in parts:
        if earlier := next((stream for stream in streams if stream.is_continued_by(part)), None):
            earlier.extend(part)
        else:
            streams.append(part)
    with suppress(ValueError):
        date = datetime.fromisoformat(_field((header or {}).get("info"), "datetime"))
        return streams, date.replace(tzinfo=None)
    return streams, None


def _is_cut_off(path: Path) -> bool:
    """Tell whether the last chunk runs past the file's end, which pyxdf would accept."""
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":  # It is compressed.
            return False
        while width := file.read(1):
            if width[0] not in (1, 4, 8):  # pyxdf can skip a damaged chunk.
                return False
            file.seek(file.tell() + width[0] + int.from_bytes(file.read(width[0]), "little"))
        return file.tell() > path.stat().st_size


def _eeg_stream(streams: Sequence[_Stream]) -> tuple[_Stream, list[Note]]:
    """Choose the stream with the most EEG channels, and note what is doubtful about it."""
    signals = [s for s in streams if s.is_signal and s.kind not in _MARKER_TYPES]
    candidates = [stream for stream in signals if stream.kind == "eeg"] or signals
    names = listing(stream.name for stream in streams) or "none"
    require(candidates, f"it has no stream of EEG. The streams with samples are: {names}.")
    eeg = max(candidates, key=lambda s: (len(eeg_channels(s.channels).rows), len(s.times)))
    notes = []
    if not eeg.is_whole:
        text = "The recording was not closed, and is read as far as it goes."
        notes.append(Note("cut_off", text))
    if len(candidates) > 1:
        others = listing(stream.name for stream in candidates if stream is not eeg)
        text = f"The stream {eeg.name} is taken for the EEG, and not {others}."
        notes.append(Note("chosen_stream", text))
    return eeg, notes


def _marker_sources(
    streams: Sequence[_Stream], eeg: _Stream, stim_channel: str | None
) -> dict[str, list[Events]]:
    """Read the marker streams and the EEG's trigger lines, or only `stim_channel`, by name."""
    marker_streams = {}
    for stream in streams:
        # A stream of one number may declare a rate, and yet send only a marker now and then.
        is_regular = is_sampled_regularly(stream.times, stream.rate)
        is_sparse = len(stream.channels) == 1 and not is_regular
        is_declared = stream.kind in _MARKER_TYPES or stream.name == stim_channel
        if stream is not eeg and (not stream.is_signal or is_sparse or is_declared):
            name = stream.name
            marker_streams[f"{name} 2" if name in marker_streams else name] = stream
    lines = [n for n, kind in zip(eeg.channels, eeg.kinds, strict=True) if kind in _MARKER_TYPES]
    chosen = trigger_names(
        [*marker_streams, *eeg.channels], stim_channel, [*marker_streams, *lines]
    )

    by_source: dict[str, list[Events]] = {name: [] for name in chosen}
    for name, spellings in by_source.items():
        if name in marker_streams:
            stream = marker_streams[name]
            is_line = stream.is_signal and is_sampled_regularly(stream.times, stream.rate)
            rate = stream.rate if is_line else 0
            for events in stream_events(stream.values, stream.times, rate, name):
                spellings.append(replace(events, times=stream.times[events.samples]))
        else:
            spellings += line_events(eeg.values[:, eeg.channels.index(name)], eeg.rate, name)
    return by_source


def _field(element: Any, name: str) -> Any:
    """Get a field of XML as pyxdf parses it, with each value in a list, or an empty text."""
    return ((element or {}).get(name) or [""])[0] or ""
