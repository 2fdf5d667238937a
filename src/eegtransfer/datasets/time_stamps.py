"""The one rule that finds pauses in time stamps, for files and for live streams.

A sample's *lag* is its time stamp less the time that its position implies. When a link stalls, or
delivers in bursts, the lag jumps and then falls back, because every sample still arrives. When
samples were lost, the lag jumps and stays up. Only that, or a clock that starts again, is a pause.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A smaller change of the lag, in seconds, is jitter.
SHORTEST_PAUSE = 0.1
#: After a jump, the least lag is compared between windows of this many seconds of signal.
WINDOW_SECONDS = 1.0
# While the least lag falls by more seconds than this a window, the link is still catching up.
_SLOWEST_CATCHING_UP = 0.02


@dataclass(frozen=True)
class Jump:
    """A jump of the time stamps, and what it turned out to be.

    Parameters
    ----------
    sample : int
        The first sample after the jump, counted over all that arrived.
    n_lost : int or None
        The number of samples lost in a pause, which is 0 if the clock only started again.
        It is None if there was no pause.
    n_late : int
        How many samples from `sample` on were stamped late, before the link had caught up.
    lag : float
        The lag in seconds that those samples would have had on time.
    """

    sample: int
    n_lost: int | None
    n_late: int
    lag: float


class PauseFinder:
    """Judges time stamps in the order of their arrival, in pieces of any size.

    Parameters
    ----------
    rate : float
        The sampling rate in Hz.

    Attributes
    ----------
    n_judged : int
        The number of samples before the first jump that cannot be judged yet.
    lag : float
        The least lag, in seconds, of the last judged samples since a pause.
    """

    def __init__(self, rate: float) -> None:
        self.n_judged = 0
        self.lag = np.nan
        self._rate = rate
        self._window = max(1, round(WINDOW_SECONDS * rate))
        # The lags from sample `_first` on: one window that is judged, and all that is not.
        self._lags = np.empty(0)
        self._first = 0

    def add(self, stamps: NDArray[Any], is_last: bool = False) -> list[Jump]:
        """Take the next time stamps in seconds, and give the jumps that can now be judged.

        With `is_last`, no more will come, so every jump is judged.
        """
        n_before = self._first + len(self._lags)
        lags = stamps - np.arange(n_before, n_before + len(stamps)) / self._rate
        lags = np.concatenate([self._lags, lags])
        jumps = []
        resumed, judged, end = 0, self.n_judged - self._first, len(lags)
        for row in (np.flatnonzero(np.abs(np.diff(lags)) > SHORTEST_PAUSE) + 1).tolist():
            if row < judged:
                continue
            usual_lag = lags[max(resumed, row - self._window) : row].min()
            jump = self._judge(lags, row, usual_lag, is_last)
            if jump is None:
                end = row
                break
            jumps.append(jump)
            judged = row + jump.n_late + 1
            if jump.n_lost is not None:
                resumed = row

        kept_from = max(resumed, end - self._window)
        if end > kept_from:
            self.lag = float(lags[kept_from:end].min())
        self.n_judged = self._first + end
        self._lags, self._first = lags[kept_from:], self._first + kept_from
        return jumps

    def _judge(self, lags: NDArray[Any], row: int, usual_lag: float, is_last: bool) -> Jump | None:
        """Judge the jump at a row of `lags`, or give None if that needs more samples."""
        sample = self._first + row
        if lags[row] < lags[row - 1]:
            # Stamps that step back are a restart, unless they only return to the usual lag.
            is_restart = lags[row] + 1 / self._rate < usual_lag - SHORTEST_PAUSE
            return Jump(sample, 0 if is_restart else None, 0, lags[row])

        least = np.inf
        for start in range(row, len(lags), self._window):
            window = lags[start : start + self._window]
            on_time = window <= usual_lag + SHORTEST_PAUSE
            if on_time.any():
                return Jump(sample, None, start - row + int(on_time.argmax()), usual_lag)
            has_settled = (
                len(window) == self._window and window.min() > least - _SLOWEST_CATCHING_UP
            )
            least = min(least, window.min())
            if has_settled:
                break
        else:
            if not is_last:
                return None
            if len(lags) - row < self._window:  # The stamps may end in the middle of a burst.
                return Jump(sample, None, len(lags) - row, usual_lag)
        n_late = int(np.argmax(lags[row : start + self._window] <= least + SHORTEST_PAUSE))
        return Jump(sample, round((least - usual_lag) * self._rate), n_late, least)
