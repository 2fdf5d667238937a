"""The rate and the pauses of a recording, from a time stamp on each sample."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.pauses import on_clock
from eegtransfer.errors import require

_SHORTEST_PAUSE = 0.1  # seconds
_LONGEST_BURST = 2  # seconds over which a wireless link may deliver samples at once
_SPAN = 500  # samples over which jitter averages out


def usual_step(times: NDArray[Any]) -> float:
    """The time from sample to sample, whatever the jitter and the pauses."""
    steps = np.diff(times)
    typical = np.median(steps)
    if typical > 0 and np.quantile(np.abs(steps - typical), 0.8) < 0.01 * typical:
        regular = steps[np.abs(steps - typical) < typical / 2]
        if len(regular) > 0.999 * len(steps):
            return float(regular.mean())
    is_restart = steps < -20 * np.abs(steps).mean()
    # Where samples come in bursts, only a whole number of bursts gives the rate.
    rows = np.flatnonzero(steps > 10 * abs(typical))
    if len(rows) < 10 or 50 * typical > np.median(steps[rows]) * len(rows) / len(steps):
        rows = np.arange(len(steps))
    elapsed = np.cumsum(np.where(is_restart, 0, steps))[rows]
    span = max(1, min(_SPAN * len(rows) // len(steps), len(rows) // 2))
    step = np.median((elapsed[span:] - elapsed[:-span]) / (rows[span:] - rows[:-span]))
    require(step > 0, "its time stamps do not rise. Correct them, or remove them.")
    return float(step)


class Clock:
    """Stamps in seconds, which may jitter or come in bursts.

    After a burst they catch up with the count of samples. After a pause they stay ahead of it.
    """

    def __init__(self, times: NDArray[Any], rate: float) -> None:
        lag, reach = times - np.arange(len(times)) / rate, round(_LONGEST_BURST * rate)
        self.pauses: dict[int, int] = {}
        resumed = 0
        for sample in (np.flatnonzero(np.abs(np.diff(lag)) > _SHORTEST_PAUSE) + 1).tolist():
            before = lag[max(resumed, sample - reach) : sample].min()
            lost = lag[sample : sample + reach].min() - before
            is_restart = times[sample] < times[sample - 1] - _SHORTEST_PAUSE
            is_settled = sample + reach / 2 < len(times)
            if is_restart or (lost > _SHORTEST_PAUSE and is_settled):
                self.pauses[sample], resumed = max(0, round(lost * rate)), sample
        edges = [0, *self.pauses, len(times)]
        self._times = np.concatenate([_straightened(times[a:b], reach) for a, b in pairwise(edges)])
        elapsed = sum(self._times[b - 1] - self._times[a] for a, b in pairwise(edges))
        #: As measured between the pauses.
        self.rate = float((len(times) - len(edges) + 1) / elapsed)

    def samples_at(self, times: NDArray[Any]) -> NDArray[Any]:
        """Counted with the samples that were lost, as the events of a `Recording` are."""
        stamps = np.maximum.accumulate(self._times)
        latest = np.maximum(np.searchsorted(stamps, times + 0.5 / self.rate) - 1, 0)
        since = np.round((times - stamps[latest]) * self.rate).astype(int)
        return on_clock(latest, self.pauses) + since


def _straightened(times: NDArray[Any], reach: int) -> NDArray[Any]:
    """The least-squares line through them, bent where samples were lost a few at a time."""
    counts = np.arange(len(times)) - (len(times) - 1) / 2
    slope = counts @ (times - times[0]) / max(counts @ counts, 1e-9)
    line = times.mean() + slope * counts
    # A burst runs late and then catches up, so the least lag within reach is the true one.
    starts = np.arange(0, len(times), max(1, reach // 8))
    lags = np.minimum.reduceat(times - line, starts)
    lags = np.lib.stride_tricks.sliding_window_view(lags, min(8, len(lags))).min(axis=1)
    bends = np.interp(counts, counts[starts[: len(lags)]], lags - lags.mean())
    return line if np.ptp(lags) < _SHORTEST_PAUSE else line + bends
