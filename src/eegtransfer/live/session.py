"""The loop of a live session, which takes a source's packets and passes decisions to listeners."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from eegtransfer.datasets.recording import UNUSED, class_indices
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.recordings import trial_markers
from eegtransfer.decoder.stream import Decision, Stream
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.windows.epoching import SAME_CUE_SECONDS


@dataclass(frozen=True)
class Cue:
    """A cue at `time` seconds of signal. `label` is the class that it asked for, or None."""

    time: float
    label: Any


class CueReader:
    """Finds the cues among a source's markers. Those in `unknown` do not show their class."""

    def __init__(self, calibration: Calibration, unknown: Sequence[str]) -> None:
        self.unknown = unknown
        self.markers = trial_markers(calibration, unknown)
        self._labels = [*calibration.classes, None]

    def __call__(self, times: Iterable[float], markers: Sequence[str]) -> list[Cue]:
        """Give a cue for each marker that is one, at its time in seconds of signal."""
        cues = []
        for time, index in zip(times, class_indices(markers, self.markers), strict=True):
            if index != UNUSED:
                cues.append(Cue(float(time), self._labels[index]))
        return cues


@dataclass(frozen=True)
class Packet:
    """What a source delivers at one time.

    Attributes
    ----------
    samples : ndarray of shape (channels, samples)
        On the decoder's channels, with NaN for lost samples.
    cues : sequence of Cue
        Those that have arrived since the last packet.
    clock_offset : float
        The latest estimate of what the source's clock read at the signal's first sample.
    """

    samples: Array
    cues: Sequence[Cue] = ()
    clock_offset: float = 0.0


@dataclass(frozen=True)
class Event:
    """A decision, with its time on the source's clock, and the class that its cue asked for."""

    decision: Decision
    clock_time: float
    true_label: Any = None


Listener: TypeAlias = Callable[[Event], None]


class Source(Protocol):
    """An amplifier or a replay, which samples at `rate` Hz, and may deliver cues."""

    rate: float
    has_cues: bool

    def packets(self) -> Iterator[Packet]:
        """Give the signal as it arrives."""


def run_session(source: Source, stream: Stream, listeners: Sequence[Listener]) -> int:
    """Decode until the source ends, and count the cued trials that had not ended by then."""
    open_trials: dict[float, Any] = {}  # the class that was asked for, by the cue's time
    for packet in source.packets():
        for cue in packet.cues:
            _announce(cue, stream, open_trials)
        for decision in stream.push(packet.samples):
            true_label = None if decision.cue is None else open_trials.pop(decision.cue)
            event = Event(decision, packet.clock_offset + decision.time, true_label)
            for listener in listeners:
                listener(event)
    return len(open_trials)


def _announce(cue: Cue, stream: Stream, open_trials: dict[float, Any]) -> None:
    """Open a trial. A cue that is marked twice is one trial, and either marker may give its class."""
    for time, label in open_trials.items():
        if abs(time - cue.time) < SAME_CUE_SECONDS:
            if label is None:
                open_trials[time] = cue.label
            return
    stream.cue(cue.time)
    open_trials[cue.time] = cue.label
