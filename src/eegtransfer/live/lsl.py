"""Read EEG and markers from the Lab Streaming Layer (LSL), and publish probabilities to it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from eegtransfer.decoder.calibration import Calibration
from eegtransfer.errors import InputError, listing, require
from eegtransfer.live.session import Cue, CueReader, Event, Packet
from eegtransfer.live.timeline import MarkerStream, Timeline
from eegtransfer.preprocessing.inputs.arrays import numbered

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
_SEARCH_SECONDS = 1.0  # Every stream on the network has answered by then.


class Connection:
    """A connection to one LSL stream, which is made again whenever it is lost.

    With no `name`, it is the one stream of type EEG. `resolver` is a `pylsl.ContinuousResolver`,
    and `say` takes each message for the user.
    """

    def __init__(self, name: str | None, resolver: Any, say: Callable[[str], None]) -> None:
        self.name, self._resolver, self._say = name, resolver, say
        #: The stream's full description, once it has been found.
        self.info: Any = None
        self._inlet: Any = None

    @property
    def is_open(self) -> bool:
        """Whether the stream is connected, as far as the last pull could tell."""
        return self._inlet is not None

    def connect(self) -> bool:
        """Connect if the stream is there, without waiting for it, and tell whether that worked."""
        if self._inlet is None and (found := self._candidates()):
            places = [f"{info.name()} on {info.hostname()}" for info in found]
            require(
                self.info or len(found) == 1,
                f"Several streams match: {listing(places)}. "
                "Give each a name of its own, and choose one with --stream or --markers.",
            )
            with suppress(LostError, LslTimeoutError):
                self._open(max(found, key=lambda info: info.created_at()))
        return self.is_open

    def pull(self) -> tuple[Any, Any]:
        """Give the (samples, channels) that have arrived, and their stamps on this machine's clock."""
        if self.connect():
            with suppress(LostError, LslTimeoutError):
                # As an array, text stays bytes. pylsl would fail on any that are not UTF-8.
                samples, stamps = self._inlet.pull_chunk(max_samples=4096, as_numpy=True)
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
        """Tell whether another stream has taken this one's place, as after a machine's crash."""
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
    """A live source of EEG and cues. Making one waits until the EEG stream is there.

    Parameters
    ----------
    name, marker_name : str or None
        The names of the EEG stream and of the marker stream. Without them, the one stream of type
        EEG is used, and there are no cues.
    channels : sequence of str
        The names of all the EEG stream's channels, if it does not state them itself.
    calibration : Calibration
        The decoder's calibration, which says what channels it needs.
    read_cues : CueReader
        What finds the cues among the markers.
    say : callable
        Takes each message for the user.
    """

    def __init__(
        self,
        name: str | None,
        marker_name: str | None,
        channels: Sequence[str],
        calibration: Calibration,
        read_cues: CueReader,
        say: Callable[[str], None],
    ) -> None:
        self._channels, self._calibration, self._read_cues = channels, calibration, read_cues
        self._marker_stream: MarkerStream | None = None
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
        """Give packets for ever. While the stream is away they hold NaN, so that time goes on."""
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
                values = timeline.silence(time.monotonic(), self._eeg.is_open)
            if timeline.has_started:
                yield Packet(values, self._cues(timeline.clock_offset), timeline.clock_offset)

    def _cues(self, clock_offset: float) -> list[Cue]:
        """Give the cues that have arrived, at their times in seconds from the signal's start."""
        if self._markers is None:
            return []
        samples, stamps = self._markers.pull()
        if self._marker_stream is None:
            if not len(stamps):
                return []
            info = self._markers.info
            rate = 0 if info.channel_format() == pylsl.cf_string else info.nominal_srate()
            self._marker_stream = MarkerStream(rate, self._read_cues.markers)
        rows = [sample.tolist() for sample in samples]
        stamps, markers = self._marker_stream.arrived(rows, list(stamps), time.monotonic())
        return self._read_cues([stamp - clock_offset for stamp in stamps], markers)

    def _match(self, info: Any) -> list[int]:
        """Check that a stream fits the decoder, and give the rows of the decoder's channels."""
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
        if not names and self._calibration.channels == numbered(count):
            names = numbered(count)
        require(
            len(names) == count,
            f"{what} has {count} channels and {len(names)} names for them. Give all their names, "
            "in order, with --channels.",
        )
        return self._calibration.rows_among(names, what)


class Publisher:
    """An LSL stream with a channel for each class: its probability, or NaN for no decision.

    `interval` is the time between decisions, in seconds.
    """

    def __init__(self, name: str, classes: Sequence[Any], interval: float) -> None:
        info = pylsl.StreamInfo(
            name, "Probabilities", len(classes), 1 / interval, "float32", f"eegtransfer {name}"
        )
        info.set_channel_labels([str(label) for label in classes])
        self._outlet = pylsl.StreamOutlet(info)

    def __call__(self, event: Event) -> None:
        """Publish a regular decision. Those for cues are left out, to keep the rate regular."""
        if event.decision.cue is None:
            self._outlet.push_sample(event.decision.probabilities.tolist(), event.clock_time)
