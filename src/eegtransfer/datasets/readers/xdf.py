"""XDF, in which LabRecorder saves the streams of Lab Streaming Layer."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.channel_names import eeg_channels
from eegtransfer.datasets.lazy_signal import with_rows
from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.readers.timestamps import Clock, usual_step
from eegtransfer.datasets.readers.trigger_lines import line_events, trigger_names
from eegtransfer.datasets.recording import NO_EVENTS, DataFile, Events, Recording, marker_text
from eegtransfer.errors import listing, require
from eegtransfer.notes import Note

_MICROVOLTS_PER = {"v": 1e6, "volt": 1e6, "volts": 1e6, "mv": 1e3, "millivolts": 1e3}
_EEG_TYPES = ("", "eeg", "exg")
_MARKER_TYPES = ("marker", "markers", "stim", "trigger", "trg", "trig", "event", "events")
_RATE_TOLERANCE = 0.02


class _Stream:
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
        """A program that is started again opens a new stream under its old name."""
        names = [(s.name, s.kind, s.rate, s.channels, type(s.values)) for s in (self, later)]
        return names[0] == names[1] and (not self.is_signal or later.times[0] > self.times[-1])

    def extend(self, later: "_Stream") -> None:
        self.times = np.concatenate([self.times, later.times])
        if isinstance(self.values, list):
            self.values += later.values
        else:
            self.values = np.concatenate([self.values, later.values])


def read(file: DataFile, options: Mapping[str, Any]) -> list[Recording]:
    """`stim_channel` names a stream of markers, or a trigger line in the EEG's stream."""
    streams = _load(Path(file["path"]))
    eeg, notes = _eeg_stream(streams)
    clock, rate = Clock(eeg.times, 1 / usual_step(eeg.times)), eeg.rate
    if abs(clock.rate / rate - 1) > _RATE_TOLERANCE:
        rate = round(clock.rate, 2)
        notes.append(
            Note("rate", f"The EEG came at {rate:g} Hz, not the {eeg.rate:g} Hz that it declares.")
        )

    marked = {
        stream.name: _stream_events(stream, clock)
        for stream in streams
        if stream is not eeg and (not stream.is_signal or stream.kind in _MARKER_TYPES)
    }
    typed = [n for n, kind in zip(eeg.channels, eeg.kinds, strict=True) if kind in _MARKER_TYPES]
    chosen = trigger_names([*marked, *eeg.channels], options.get("stim_channel"), [*marked, *typed])
    for name in set(chosen) - set(marked):
        spellings = line_events(eeg.values[:, eeg.channels.index(name)], rate)
        marked[name] = [Events(on_clock(e.samples, clock.pauses), e.markers) for e in spellings]
    events = [spelling for name in chosen for spelling in marked[name]]
    if len(chosen) > 1:  # each class may have a stream of its own
        firsts = [marked[name][0] for name in chosen]
        samples = np.concatenate([e.samples for e in firsts])
        events.append(Events(samples, [marker for e in firsts for marker in e.markers]))

    rows = [
        row
        for row, (name, kind) in enumerate(zip(eeg.channels, eeg.kinds, strict=True))
        if kind in _EEG_TYPES and name not in chosen
    ]
    scales = np.array([[_MICROVOLTS_PER.get(unit, 1.0)] for unit in eeg.units])
    return [
        Recording(
            with_rows(np.multiply(eeg.values.T, scales, order="C"), rows),
            rate,
            [eeg.channels[row] for row in rows],
            events or [NO_EVENTS],
            notes=notes,
            annotations=events,
            pauses=clock.pauses,
        )
    ]


def _load(path: Path) -> list[_Stream]:
    import pyxdf

    require(not _is_cut_off(path), "the file is cut off. Copy or download it again.")
    logging.getLogger("pyxdf").setLevel(logging.ERROR)
    # Its smoothing of the time stamps would hide a pause of a few seconds, and shift every cue.
    loaded, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    parts = [_Stream(stream) for stream in loaded if len(stream["time_stamps"])]
    streams: list[_Stream] = []
    for part in parts:
        if earlier := next((stream for stream in streams if stream.is_continued_by(part)), None):
            earlier.extend(part)
        else:
            streams.append(part)
    return streams


def _is_cut_off(path: Path) -> bool:
    """Whether its last chunk runs past the end. pyxdf would read what there is."""
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":  # compressed
            return False
        while width := file.read(1):
            if width[0] not in (1, 4, 8):  # pyxdf can find its way back in
                return False
            file.seek(file.tell() + width[0] + int.from_bytes(file.read(width[0]), "little"))
        return file.tell() > path.stat().st_size


def _eeg_stream(streams: Sequence[_Stream]) -> tuple[_Stream, list[Note]]:
    signals = [s for s in streams if s.is_signal and s.kind not in _MARKER_TYPES]
    candidates = [stream for stream in signals if stream.kind == "eeg"] or signals
    names = listing(stream.name for stream in streams) or "none"
    require(candidates, f"it has no stream of EEG. The streams with samples are: {names}.")
    eeg = max(candidates, key=lambda s: (len(eeg_channels(s.channels).rows), len(s.times)))
    notes = (
        []
        if eeg.is_whole
        else [Note("cut_off", "The recording was not closed, and is read as far as it goes.")]
    )
    if len(candidates) > 1:
        others = listing(stream.name for stream in candidates if stream is not eeg)
        notes.append(
            Note("chosen_stream", f"The stream {eeg.name} is taken for the EEG, and not {others}.")
        )
    return eeg, notes


def _stream_events(stream: _Stream, clock: Clock) -> list[Events]:
    samples = clock.samples_at(stream.times)
    if stream.is_signal:
        spellings = [e for line in stream.values.T for e in line_events(line, stream.rate)]
        return [Events(samples[e.samples], e.markers) for e in spellings]
    return [Events(samples, [*map(marker_text, line)]) for line in zip(*stream.values, strict=True)]


def _field(element: Any, name: str) -> Any:
    """Of XML as pyxdf parses it, with every value in a list. It is empty where there is none."""
    return ((element or {}).get(name) or [""])[0] or ""
