"""The loop of a live session: from a source's packets to decisions, for whoever listens."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from eegtransfer.datasets.recording import UNUSED, class_indices
from eegtransfer.decoder.recordings import trial_markers
from eegtransfer.decoder.stream import Decision, Stream
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.epoching import SAME_CUE_SECONDS
from eegtransfer.preprocessing.preprocessor import Preprocessor


@dataclass(frozen=True)
class Cue:
    """`time` is in seconds of signal. `label` is the class that was asked for, if known."""

    time: float
    label: Any


class CueReader:
    """Finds the cues among markers: those of the classes, and `unknown`, which hide the class."""

    def __init__(self, preprocessor: Preprocessor, classes: Sequence[Any], unknown: Sequence[str]):
        self.markers = trial_markers(preprocessor, unknown)
        self._labels = [*classes, None]

    def __call__(self, times: Iterable[float], markers: Sequence[str]) -> list[Cue]:
        pairs = zip(times, class_indices(markers, self.markers), strict=True)
        return [Cue(float(time), self._labels[index]) for time, index in pairs if index != UNUSED]


@dataclass(frozen=True)
class Packet:
    """(channels, samples) on the decoder's channels, NaN where lost, and the cues that came along."""

    samples: Array
    cues: Sequence[Cue] = ()
    #: What the source's clock read at second zero of the signal, as it is now estimated.
    clock_offset: float = 0.0


@dataclass(frozen=True)
class Event:
    """A decision, at its time on the source's clock, and the class that its cue asked for."""

    decision: Decision
    clock_time: float
    true_label: Any = None


class Source(Protocol):
    rate: float
    has_cues: bool

    def packets(self) -> Iterator[Packet]: ...


def run(source: Source, stream: Stream, listeners: Sequence[Callable[[Event], None]]) -> int:
    """Until the source ends, which a live one never does. Gives the number of trials cut short."""
    asked: dict[float, Any] = {}
    for packet in source.packets():
        for cue in packet.cues:
            time = next((t for t in asked if abs(t - cue.time) < SAME_CUE_SECONDS), cue.time)
            if time not in asked:
                stream.cue(time)
            if asked.get(time) is None:
                asked[time] = cue.label
        for decision in stream.push(packet.samples):
            clock_time = packet.clock_offset + decision.time
            true_label = None if decision.cue is None else asked.pop(decision.cue)
            for listener in listeners:
                listener(Event(decision, clock_time, true_label))
    return len(asked)
