"""Put a live stream's samples and markers on one time line, by the same rules as a file's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.markers import is_sampled_regularly, stream_events
from eegtransfer.datasets.recording import UNUSED, Classes, choose_markers
from eegtransfer.datasets.time_stamps import WINDOW_SECONDS, PauseFinder

# All but the last are in seconds.
_LONGEST_STALL = 5.0  # A connected stream that is silent for longer counts as lost.
_SHORTEST_LOSS = 1.0  # A stream that has disconnected counts as lost after this.
_LONGEST_WAIT = 2 * WINDOW_SECONDS  # Samples after a jump of the stamps are held at most so long.
_LONGEST_JUMP = 10.0  # Silence is filled as it passes, so a longer jump is the clock's fault.
_LINE_HISTORY = 10.0  # This much of a trigger line is kept, to know its resting level.
_LINE_DELAY = 0.05  # A change of a trigger line waits this long, as it may prove to be a glitch.
_FIRST_MARKER_WAIT = 1.5  # By then, a stream has shown whether it keeps the rate that it declares.
_LEAST_WAITING = 2  # The samples that a change of a slow line waits for.


class Timeline:
    """Makes time-stamped samples continuous, with NaN in the place of those that were lost.

    A stream cannot look ahead. The samples after a jump of the stamps are therefore held back until
    the link has caught up, or for two seconds, after which a pause shows.

    Parameters
    ----------
    rate : float
        The sampling rate in Hz.
    n_channels : int
        The number of channels.

    Attributes
    ----------
    clock_offset : float
        The time stamp of the first sample given out. It follows the amplifier's clock as that drifts.
    """

    def __init__(self, rate: float, n_channels: int) -> None:
        self.clock_offset = np.nan
        self._rate = rate
        self._held = np.empty((n_channels, 0))
        self._n_given = 0
        self._last_arrival = np.nan
        self._n_filled = 0  # The NaN samples given for the present silence.
        self._start_again()

    @property
    def has_started(self) -> bool:
        """Whether any sample has arrived."""
        return self._n_given > 0

    def arrived(self, values: NDArray[Any], stamps: NDArray[Any], now: float) -> NDArray[Any]:
        """Take the samples that have just arrived.

        Parameters
        ----------
        values : ndarray, shape (n_channels, n_samples)
            The samples.
        stamps : ndarray, shape (n_samples,)
            Their time stamps in seconds.
        now : float
            The receiver's monotonic time in seconds, which only measures silences.

        Returns
        -------
        ndarray, shape (n_channels, n_given)
            The next stretch of the continuous signal, which may be empty.
        """
        n_lost = 0
        if self._n_filled:  # The gap is already open, and the new stamps tell where it ends.
            first_stamp = np.min(stamps - np.arange(len(stamps)) / self._rate)
            n_lost = round((first_stamp - self.clock_offset) * self._rate) - self._n_given
            self._start_again()
        gap = self._gap(min(n_lost, round(_LONGEST_JUMP * self._rate)))
        self._last_arrival, self._n_filled = now, 0
        self._held = np.hstack([self._held, values])
        return np.hstack([gap, self._release(stamps)])

    def silence(self, now: float, is_connected: bool) -> NDArray[Any]:
        """Let time pass without samples.

        `now` is as in `arrived`. A stream that `is_connected` may yet deliver what it owes, so a
        stall gives nothing. After that come any held samples, and NaN for those given up.
        """
        silent_for = now - self._last_arrival if self.has_started else 0
        if silent_for <= (_LONGEST_STALL if is_connected else _SHORTEST_LOSS):
            return self._gap(0)
        held = self._gap(0) if self._n_filled else self._release(np.empty(0), is_last=True)
        gap = self._gap(int((silent_for - _SHORTEST_LOSS) * self._rate) - self._n_filled)
        self._n_filled += gap.shape[1]
        return np.hstack([held, gap])

    def _start_again(self) -> None:
        self._finder = PauseFinder(self._rate)
        self._n_released = 0  # Of the samples whose stamps the finder has seen.

    def _release(self, stamps: NDArray[Any], is_last: bool = False) -> NDArray[Any]:
        """Judge new stamps, and give the held samples that need wait no longer, with their gaps."""
        pieces = []
        for jump in self._finder.add(stamps, is_last):
            if jump.n_lost is not None:
                pieces.append(self._take(until=jump.sample))
                # Even a pause of no length needs a gap, so that no filter runs across it.
                n_missing = min(max(jump.n_lost, 1), round(_LONGEST_JUMP * self._rate))
                pieces.append(self._gap(n_missing))
        n_arrived = self._n_released + self._held.shape[1]
        is_overdue = n_arrived - self._finder.n_judged > _LONGEST_WAIT * self._rate
        pieces.append(self._take(until=n_arrived if is_overdue else self._finder.n_judged))
        self.clock_offset = self._finder.lag - (self._n_given - self._n_released) / self._rate
        return np.hstack(pieces)

    def _take(self, until: int) -> NDArray[Any]:
        """Give the held samples before a sample of the finder's count."""
        count = max(0, until - self._n_released)
        taken, self._held = self._held[:, :count], self._held[:, count:]
        self._n_released += count
        self._n_given += count
        return taken

    def _gap(self, n_samples: int) -> NDArray[Any]:
        """Give lost samples, or none if the count is not positive."""
        gap = np.full((len(self._held), max(0, n_samples)), np.nan)
        self._n_given += gap.shape[1]
        return gap


class MarkerStream:
    """Reads a live stream of markers piece by piece, as a file's is read whole.

    Parameters
    ----------
    rate : float
        The rate in Hz that a stream of numbers declares, or 0. If it keeps that rate, it is a
        trigger line. Otherwise each sample is a marker.
    classes : mapping
        The classes with their markers, by which one of the stream's channels is chosen.
    """

    def __init__(self, rate: float, classes: Classes) -> None:
        self._rate, self._classes = rate, classes
        self._samples: list[Sequence[Any]] = []
        self._stamps: list[float] = []
        self._n_read = 0
        self._is_line = False
        self._first_arrival = np.inf
        # The markers that each way of reading the stream has given so far.
        self._seen: dict[int, set[str]] = {}

    def arrived(
        self, samples: Sequence[Sequence[Any]], stamps: Sequence[float], now: float
    ) -> tuple[list[float], list[str]]:
        """Take what has arrived, which may be nothing, and give the cues that it completes.

        Parameters
        ----------
        samples : sequence, shape (n_samples, n_channels)
            The stream's values.
        stamps : sequence of float
            Their time stamps in seconds.
        now : float
            The receiver's monotonic time in seconds.

        Returns
        -------
        stamps : list of float
            The time stamp of each new cue.
        markers : list of str
            Their markers.
        """
        self._samples += samples
        self._stamps += stamps
        if not self._stamps or not self._knows_kind(now):
            return [], []
        n_waiting = max(_LEAST_WAITING, round(_LINE_DELAY * self._rate)) if self._rate else 0
        first, stop = self._n_read, max(len(self._stamps) - n_waiting, self._n_read)
        # A line is read only where it changes, since that means reading all of its history.
        unread = self._samples[max(first - 1, 0) : stop]
        has_change = not self._rate or first == 0 or any(sample != unread[0] for sample in unread)
        found = self._read(first, stop) if stop > first and has_change else ([], [])

        n_dropped = max(0, stop - max(1, round(_LINE_HISTORY * self._rate)))
        del self._samples[:n_dropped], self._stamps[:n_dropped]
        self._n_read = stop - n_dropped
        return found

    def _knows_kind(self, now: float) -> bool:
        """Tell whether it is known yet if the stream is a trigger line. If it is none, drop its rate."""
        if self._rate and not self._is_line:
            self._first_arrival = min(self._first_arrival, now)
            self._is_line = is_sampled_regularly(self._stamps, self._rate)
            if not self._is_line and now > self._first_arrival + _FIRST_MARKER_WAIT:
                self._rate = 0
        return self._is_line or not self._rate

    def _read(self, first: int, stop: int) -> tuple[list[float], list[str]]:
        if self._rate:  # A code that is on when the line first arrives began at an unknown time.
            first = max(first, 1)
        readings = []
        for index, events in enumerate(stream_events(self._samples, self._stamps, self._rate, "")):
            readings.append(events.between(first, stop))
            self._seen.setdefault(index, set()).update(readings[-1].markers)
        seen = [list(self._seen[index]) for index in range(len(readings))]
        choice, labels = choose_markers(seen, self._classes)
        # Whether `feedback/left` is a cue depends on the markers that came before it.
        is_cue = dict(zip(seen[choice], labels != UNUSED, strict=True))
        cues = readings[choice].select([is_cue[marker] for marker in readings[choice].markers])
        return [self._stamps[first + row] for row in cues.samples.tolist()], list(cues.markers)
