"""A file's clock: its rate, its pauses, and the sample at any time, from all of its time stamps.

The pauses follow the rule in `time_stamps`, as they do live. Unlike a live stream, a file can also
look ahead, to measure the rate and to smooth out jitter.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.pauses import on_clock
from eegtransfer.datasets.time_stamps import SHORTEST_PAUSE, Jump, PauseFinder
from eegtransfer.errors import require

#: A stated rate is confirmed by time stamps that give a rate within this fraction of it.
RATE_TOLERANCE = 0.02
_JITTER_SAMPLES = 500  # Jitter averages out over this many samples.
_ROUNDING = 1e-6  # A smaller step between two stamps may be the rounding of equal ones.
_BEND_SECONDS, _STEPS_PER_BEND = 2, 8
_STAMPS_AT_ONCE = 2**18
_STAMPS_FOR_STEP = 2**20  # More of them would only take memory.


class Clock:
    """The timing of a recording that has a time stamp on each sample.

    Parameters
    ----------
    times : ndarray, shape (n_samples,)
        The time stamps in seconds. They may jitter, stall or come in bursts.
    stated_rate : float, optional
        The sampling rate in Hz that the file or the config states.

    Attributes
    ----------
    rate : float
        The sampling rate in Hz, as measured between the pauses.
    pauses : dict of int to int
        Each sample at which recording resumed, with the number of samples lost before it.
    """

    def __init__(self, times: NDArray[Any], stated_rate: float | None = None) -> None:
        rate = 1 / usual_step(times)
        jumps = _find_jumps(times, rate)
        if stated_rate and jumps:
            # A link that catches up slowly distorts the usual step, so that its stalls can look like
            # pauses. At the true rate they do not.
            at_stated_rate = _find_jumps(times, stated_rate)
            if len(_pauses(at_stated_rate)) <= len(_pauses(jumps)):
                self._fit(times, stated_rate, at_stated_rate)
                if self.confirms(stated_rate):
                    return
        self._fit(times, rate, jumps)

    def confirms(self, rate: float) -> bool:
        """Tell whether the time stamps agree with a rate in Hz."""
        return abs(self.rate / rate - 1) <= RATE_TOLERANCE

    def samples_at(self, times: NDArray[Any]) -> NDArray[Any]:
        """Give the sample at each time in seconds, counting lost samples as `Recording` does."""
        stamps = np.maximum.accumulate(self._times)
        latest = np.maximum(np.searchsorted(stamps, times + 0.5 / self.rate) - 1, 0)
        since = np.round((times - stamps[latest]) * self.rate).astype(int)
        return on_clock(latest, self.pauses) + since

    def _fit(self, times: NDArray[Any], rate: float, jumps: list[Jump]) -> None:
        """Smooth the stamps between the pauses that were found at `rate`, and measure the rate."""
        self.pauses = _pauses(jumps)
        self._times = np.array(times, dtype=float)
        first_stretch = times[: min(self.pauses, default=len(times))]
        for jump in [_late_start(first_stretch, rate), *jumps]:
            if jump.n_late:  # Stamp the late samples as if they had come on time.
                stop = min(jump.sample + jump.n_late + round(SHORTEST_PAUSE * rate), len(times))
                late = np.arange(jump.sample, stop)
                self._times[late] = np.minimum(self._times[late], jump.lag + late / rate)
        elapsed = 0.0
        for start, stop in pairwise([0, *self.pauses, len(times)]):
            self._times[start:stop] = _straightened(self._times[start:stop], rate)
            elapsed += self._times[stop - 1] - self._times[start]
        n_steps = len(times) - 1 - len(self.pauses)
        self.rate = float(n_steps / elapsed) if elapsed > 0 else np.inf


def usual_step(times: NDArray[Any]) -> float:
    """Estimate the step between time stamps, in their unit, despite jitter, bursts and pauses."""
    steps = np.diff(times[:_STAMPS_FOR_STEP])
    typical = np.median(steps)
    if typical > 0 and np.quantile(np.abs(steps - typical), 0.8) < 0.01 * typical:
        is_regular = np.abs(steps - typical) < typical / 2
        if is_regular.mean() > 0.999:
            return float(steps.mean(where=is_regular))
    is_restart = steps < -20 * np.abs(steps).mean()
    # Where samples come in bursts, only a whole number of bursts gives the rate.
    rows = np.flatnonzero(steps > max(10 * abs(typical), _ROUNDING))
    if len(rows) < 10 or 50 * typical > np.median(steps[rows]) * len(rows) / len(steps):
        rows = np.arange(len(steps))
    elapsed = np.cumsum(np.where(is_restart, 0, steps))[rows]
    span = max(1, min(_JITTER_SAMPLES * len(rows) // len(steps), len(rows) // 2))
    step = np.median((elapsed[span:] - elapsed[:-span]) / (rows[span:] - rows[:-span]))
    require(step > 0, "its time stamps do not rise. Correct them, or remove them.")
    return float(step)


def units_per_second(step: float, rate: float | None) -> float:
    """Tell from the step between samples whether times are in seconds (1), ms (1000) or less.

    Only one of these units gives a rate at which EEG is recorded.
    """
    return 1000.0 ** round(np.log10(step * (rate or 500)) / 3)


def _find_jumps(times: NDArray[Any], rate: float) -> list[Jump]:
    finder = PauseFinder(rate)
    jumps = []
    for start in range(0, len(times), _STAMPS_AT_ONCE):
        stop = start + _STAMPS_AT_ONCE
        jumps += finder.add(times[start:stop], is_last=stop >= len(times))
    return jumps


def _late_start(times: NDArray[Any], rate: float) -> Jump:
    """Find the late samples of a burst with which the stamps start, and which no jump announces."""
    first_times = times[: round(_BEND_SECONDS * rate)]
    lags = first_times - np.arange(len(first_times)) / rate
    return Jump(0, None, int(np.argmax(lags <= lags.min() + SHORTEST_PAUSE)), lags.min())


def _pauses(jumps: list[Jump]) -> dict[int, int]:
    return {jump.sample: jump.n_lost for jump in jumps if jump.n_lost is not None}


def _straightened(times: NDArray[Any], rate: float) -> NDArray[Any]:
    """Fit a least-squares line to time stamps, bent where samples were lost a few at a time."""
    line = np.arange(len(times)) - (len(times) - 1) / 2  # in place from here on, to spare memory
    line *= line @ (times - times[0]) / max(line @ line, 1e-9)
    line += times.mean()
    # A stamp can be late but not early, so the least lag within a few seconds is the true one.
    starts = np.arange(0, len(times), max(1, round(_BEND_SECONDS * rate) // _STEPS_PER_BEND))
    lags = np.minimum.reduceat(times - line, starts)
    windows = np.lib.stride_tricks.sliding_window_view(lags, min(_STEPS_PER_BEND, len(lags)))
    lags = windows.min(axis=1)
    if np.ptp(lags) >= SHORTEST_PAUSE:
        line += np.interp(np.arange(len(times)), starts[: len(lags)], lags - lags.mean())
    return line
