"""The latest seconds of a raw stream, resampled and filtered as a recording would be."""

import math
from fractions import Fraction

import numpy as np

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.filtering import CausalFilter, rate_ratio, resample
from eegtransfer.preprocessing.settings import Settings

_STILL_SECONDS = 0.1  # for which no channel moves, before that counts as a gap
_LARGEST = 1e30  # in any unit; more is garbage, and its square may overflow


class RunningSignal:
    """Positions count raw samples. After a gap, filtering starts afresh."""

    def __init__(self, rate: float, settings: Settings, kept_seconds: float) -> None:
        self._rate, self._settings = rate, settings
        self.filtered_rate = settings.get("resample") or rate
        start, end = settings["window"]
        #: A window's length in filtered samples, and in raw ones.
        self.length = round((end - start) * self.filtered_rate)
        self.window_span = math.ceil(self.length * rate / self.filtered_rate)
        #: The raw samples past a window's end that resampling needs.
        self.look_ahead = _Stretch(0, rate, self.filtered_rate, settings).look_ahead
        self.position = 0
        self._n_kept = self.length + math.ceil(kept_seconds * self.filtered_rate) + 2
        self._waiting: list[Array] = []
        self._n_received = self._n_still = 0
        self._last_sample: Array | float = np.nan
        self._stretch: _Stretch | None = None

    def receive(self, chunk: Array) -> None:
        self._waiting.append(chunk)
        self._n_received += chunk.shape[1]

    def advance_to(self, position: int) -> bool:
        """Filter up to that sample and no further. False if it has not arrived."""
        if position > self._n_received:
            return False
        if (n_new := position - self.position) > 0:
            waiting = self._waiting[0] if len(self._waiting) == 1 else np.hstack(self._waiting)
            self._waiting = [waiting[:, n_new:]]
            self._take(waiting[:, :n_new])
        return True

    def window(self, anchor: int, shift: int) -> Array | None:
        """From `shift` filtered samples after the raw sample `anchor`. None across a gap."""
        if self._stretch is None:
            return None
        first = round((anchor - self._stretch.start) * self.filtered_rate / self._rate) + shift
        first -= self._stretch.n_dropped
        values = self._stretch.filtered[:, first : first + self.length]
        return values if first >= 0 and values.shape[1] == self.length else None

    def _take(self, block: Array) -> None:
        is_gap = ~(np.abs(block) < _LARGEST).all(axis=0) | self._stands_still(block)
        n_lost = np.flatnonzero(is_gap).max(initial=-1) + 1
        if n_lost:
            self._stretch = None
        if n_lost < block.shape[1]:
            start = self.position + n_lost
            self._stretch = self._stretch or _Stretch(
                start, self._rate, self.filtered_rate, self._settings
            )
            self._stretch.extend(block[:, n_lost:], self._n_kept)
        self.position += block.shape[1]

    def _stands_still(self, block: Array) -> Array:
        """As when an amplifier repeats its last sample, or sends zeros."""
        repeats = np.append(
            np.all(block[:, 0] == self._last_sample), (block[:, 1:] == block[:, :-1]).all(axis=0)
        )
        columns = np.arange(len(repeats))
        run_lengths = columns - np.maximum.accumulate(
            np.where(repeats, -1 - self._n_still, columns)
        )
        self._last_sample, self._n_still = block[:, -1], int(run_lengths[-1])
        return run_lengths >= _STILL_SECONDS * self._rate


class _Stretch:
    """Signal without a gap, from the raw sample `start`. `filtered` lacks its first `n_dropped`."""

    def __init__(self, start: int, rate: float, filtered_rate: float, settings: Settings) -> None:
        self.start, self.n_dropped = start, 0
        self.filtered = np.empty((0, 0))
        self._filter = CausalFilter(filtered_rate, settings["band"], settings["filter"])
        self._resampler = None if rate == filtered_rate else _Resampler(rate, filtered_rate)
        self.look_ahead = self._resampler.look_ahead if self._resampler else 0

    def extend(self, raw: Array, n_kept: int) -> None:
        block = self._resampler(raw) if self._resampler else raw
        if block.size:
            block = self._filter(block)
            joined = np.hstack([self.filtered, block]) if self.filtered.size else block
            self.n_dropped += max(0, joined.shape[1] - n_kept)
            self.filtered = joined[:, -n_kept:]


class _Resampler:
    """`resample`, piece by piece. A sample is given once all that it depends on has arrived."""

    def __init__(self, rate: float, new_rate: float) -> None:
        self._rates = rate, new_rate
        self._ratio = Fraction(*rate_ratio(rate, new_rate))
        self._reach = math.ceil(10 / min(self._ratio, Fraction(1)))  # half of its filter
        self.look_ahead = self._reach + math.ceil(1 / self._ratio) + 1
        self._raw = np.empty((0, 0))
        self._n_given = 0  # of the samples that `_raw` resamples to

    def __call__(self, block: Array) -> Array:
        self._raw = np.hstack([self._raw, block]) if self._raw.size else block
        n_ready = max(self._n_given, math.ceil((self._raw.shape[1] - self._reach) * self._ratio))
        ready = resample(self._raw, *self._rates)[:, self._n_given : n_ready]
        # Only whole periods of the ratio can go, or the new samples would fall at other times.
        n_periods = max(0, (n_ready / self._ratio - self._reach) // self._ratio.denominator)
        self._raw = self._raw[:, n_periods * self._ratio.denominator :]
        self._n_given = n_ready - n_periods * self._ratio.numerator
        return ready
