"""Read EEG and markers from the Lab Streaming Layer (LSL), and publish probabilities to it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from eegtransfer.datasets.recording import marker_text
from eegtransfer.errors import InputError, listing, require
from eegtransfer.live.session import Cue, CueReader, Event, Packet
from eegtransfer.live.timeline import Timeline
from eegtransfer.preprocessing.inputs.arrays import numbered
from eegtransfer.preprocessing.preprocessor import Preprocessor

try:
    import pylsl
    from pylsl.util import LostError
    from pylsl.util import TimeoutError as LslTimeoutError
except (ImportError, RuntimeError) as error:  # pylsl raises the second where liblsl is missing
    raise InputError(
        "A live stream needs pylsl. Install it with: pip install 'eegtransfer[live]'. "
        "--replay works without it."
    ) from error

_POLL_SECONDS = 0.005
_CONNECT_SECONDS = 2.0
_SEARCH_SECONDS = 1.0  # in which every stream on the network has answered


class Connection:
    """To the stream of a name, or with no name to the EEG stream. It is made again when lost."""

    def __init__(self, name: str | None, resolver: Any, say: Callable[[str], None]) -> None:
        self.name, self._resolver, self._say = name, resolver, say
        #: The stream's full description, once it has been found.
        self.info: Any = None
        self._inlet: Any = None

    def connect(self) -> bool:
        """Whether it is connected now. It does not wait for a stream to appear."""
        if self._inlet is None and (found := self._candidates()):
            require(
                self.info or len(found) == 1,
                f"Several streams match: {listing(f'{i.name()} on {i.hostname()}' for i in found)}. "
                "Give each a name of its own, and choose one with --stream or --markers.",
            )
            with suppress(LostError, LslTimeoutError):
                self._open(max(found, key=lambda info: info.created_at()))
        return self._inlet is not None

    def pull(self) -> tuple[Any, Any]:
        """What has arrived: (samples, channels), and time stamps on this machine's clock."""
        if self.connect():
            with suppress(LostError, LslTimeoutError):
                samples, stamps = self._inlet.pull_chunk(max_samples=4096)
                if len(stamps) or not self._is_replaced():
                    return samples, stamps
            self._say(f"Lost the stream {self.name}. Waiting for it to return.")
            self._inlet = None
        return [], []

    def _candidates(self) -> list[Any]:
        found = self._resolver.results()
        if self.info:  # a stream of this name on another machine is another person's
            found = [info for info in found if info.hostname() == self.info.hostname()]
        if self.name is None:
            return [info for info in found if info.type().upper() == "EEG"]
        return [info for info in found if info.name() == self.name]

    def _is_replaced(self) -> bool:
        """A machine that crashes leaves its connections open and silent."""
        present = [info.uid() for info in self._candidates()]
        return bool(present) and self.info.uid() not in present

    def _open(self, found: Any) -> None:
        inlet = pylsl.StreamInlet(found, recover=False, processing_flags=pylsl.proc_clocksync)
        info = inlet.info(_CONNECT_SECONDS)
        inlet.time_correction(_CONNECT_SECONDS)  # the first estimate takes a moment
        inlet.open_stream(_CONNECT_SECONDS)
        self.name, self.info, self._inlet = info.name(), info, inlet
        self._say(f"Connected to the stream {self.name} on {info.hostname()}.")


class LslSource:
    """Waits for the EEG stream. While that is away, it gives lost samples, so that time goes on."""

    def __init__(
        self,
        name: str | None,
        marker_name: str | None,
        channels: Sequence[str],
        preprocessor: Preprocessor,
        read_cues: CueReader,
        say: Callable[[str], None],
    ) -> None:
        self._channels, self._preprocessor, self._read_cues = channels, preprocessor, read_cues
        self.has_cues = marker_name is not None
        resolver = pylsl.ContinuousResolver(forget_after=2 * _SEARCH_SECONDS)
        self._eeg = Connection(name, resolver, say)
        self._markers = Connection(marker_name, resolver, say) if marker_name else None
        time.sleep(_SEARCH_SECONDS)
        present = [info.name() for info in resolver.results()]
        for connection in filter(None, (self._eeg, self._markers)):
            if not connection.connect():
                wanted = f"the stream {connection.name}" if connection.name else "an EEG stream"
                say(f"Waiting for {wanted}. Present: {listing(present) or 'none'}.")
        while not self._eeg.connect():
            time.sleep(10 * _POLL_SECONDS)
        self.rate = self._eeg.info.nominal_srate()
        self._matched, self._rows = self._eeg.info, self._match(self._eeg.info)

    def packets(self) -> Iterator[Packet]:
        timeline = Timeline(self.rate, len(self._rows))
        while True:
            samples, stamps = self._eeg.pull()
            if self._eeg.info is not self._matched:  # it may return in another order
                self._matched, self._rows = self._eeg.info, self._match(self._eeg.info)
            if len(stamps):
                values = np.asarray(samples, dtype=float).T[self._rows]
                values = timeline.arrived(values, np.asarray(stamps), time.monotonic())
            else:
                time.sleep(_POLL_SECONDS)
                values = timeline.silence(time.monotonic())
            if timeline.has_started:
                yield Packet(values, self._cues(timeline.clock_offset), timeline.clock_offset)

    def _cues(self, clock_offset: float) -> list[Cue]:
        samples, stamps = self._markers.pull() if self._markers else ([], [])
        if not len(stamps):
            return []
        markers = [marker_text(sample[0]) for sample in samples]
        return self._read_cues([stamp - clock_offset for stamp in stamps], markers)

    def _match(self, info: Any) -> list[int]:
        what, count = f"The stream {info.name()}", info.channel_count()
        require(
            info.nominal_srate() > 0 and info.channel_format() != pylsl.cf_string,
            f"{what} is no regularly sampled signal. Name the EEG with --stream.",
        )
        require(
            math.isclose(info.nominal_srate(), self.rate),
            f"{what} has returned at {info.nominal_srate():g} Hz, not {self.rate:g}. Start again.",
        )
        names = [name or "" for name in self._channels or info.get_channel_labels() or ()]
        if not names and self._preprocessor.inputs == numbered(count):
            names = numbered(count)
        require(
            len(names) == count,
            f"{what} has {count} channels and {len(names)} names for them. Give all their names, "
            "in order, with --channels.",
        )
        return self._preprocessor.rows_among(names, what)


class Publisher:
    """An LSL stream with a channel for each class: its probability, or NaN for no decision."""

    def __init__(self, name: str, classes: Sequence[Any], interval: float) -> None:
        info = pylsl.StreamInfo(
            name, "Probabilities", len(classes), 1 / interval, "float32", f"eegtransfer {name}"
        )
        info.set_channel_labels([str(label) for label in classes])
        self._outlet = pylsl.StreamOutlet(info)

    def __call__(self, event: Event) -> None:
        if event.decision.cue is None:
            self._outlet.push_sample(event.decision.probabilities.tolist(), event.clock_time)
