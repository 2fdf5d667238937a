"""The latest seconds of a raw stream, resampled and filtered as a recording would be."""

import math
from fractions import Fraction

import numpy as np

from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.settings import Settings, window_length
from eegtransfer.preprocessing.windows.filtering import (
    CausalFilter,
    rate_ratio,
    resample,
    resampling_margin,
)
from eegtransfer.preprocessing.windows.gaps import RunningGaps


class RunningSignal:
    """A buffer of filtered signal, from which windows are cut. After a gap, filtering starts anew.

    Parameters
    ----------
    rate : float
        The stream's sampling rate, in Hz.
    settings : Settings
        They must hold `band`, `window` and `filter`.
    kept_seconds : float
        How long after its end a window can still be cut.

    Attributes
    ----------
    filtered_rate : float
        The sampling rate of the windows, in Hz.
    length, window_span : int
        A window's length in filtered samples, and in raw samples.
    look_ahead : int
        The raw samples past a window's end that resampling needs.
    position : int
        The number of raw samples that have been filtered.
    """

    def __init__(self, rate: float, settings: Settings, kept_seconds: float) -> None:
        self._rate, self._settings = rate, settings
        self.filtered_rate = settings.get("resample") or rate
        self.length = window_length(settings["window"], self.filtered_rate)
        self.window_span = math.ceil(self.length * rate / self.filtered_rate)
        self.look_ahead = _Stretch(0, rate, self.filtered_rate, settings).look_ahead
        self.position = 0
        self._n_kept = self.length + math.ceil(kept_seconds * self.filtered_rate) + 2
        self._waiting: list[Array] = []
        self._n_received = 0
        self._find_gaps = RunningGaps(rate)
        self._stretch: _Stretch | None = None

    def receive(self, chunk: Array) -> None:
        """Queue a raw chunk, of shape (n_channels, n_samples)."""
        self._waiting.append(chunk)
        self._n_received += chunk.shape[1]

    def advance_to(self, position: int) -> bool:
        """Filter up to a raw sample and no further, and tell whether that sample has arrived."""
        if position > self._n_received:
            return False
        n_new = position - self.position
        if n_new > 0:
            waiting = self._waiting[0] if len(self._waiting) == 1 else np.hstack(self._waiting)
            self._waiting = [waiting[:, n_new:]]
            self._filter(waiting[:, :n_new])
        return True

    def window(self, anchor: int, shift: int) -> Array | None:
        """Cut an (n_channels, length) window, or give None if it reaches back past the last gap.

        It starts `shift` filtered samples after `anchor`, which is a raw sample such as a cue's.
        """
        if self._stretch is None:
            return None
        first = round((anchor - self._stretch.start) * self.filtered_rate / self._rate) + shift
        first -= self._stretch.n_dropped
        values = self._stretch.filtered[:, first : first + self.length]
        return values if first >= 0 and values.shape[1] == self.length else None

    def _filter(self, block: Array) -> None:
        n_lost = np.flatnonzero(self._find_gaps(block)).max(initial=-1) + 1
        if n_lost:
            self._stretch = None
        if n_lost < block.shape[1]:
            if self._stretch is None:
                start = self.position + n_lost
                self._stretch = _Stretch(start, self._rate, self.filtered_rate, self._settings)
            self._stretch.extend(block[:, n_lost:], self._n_kept)
        self.position += block.shape[1]


class _Stretch:
    """The signal since the last gap, which ended at the raw sample `start`.

    `filtered` holds its latest samples, and `n_dropped` counts those before them.
    """

    def __init__(self, start: int, rate: float, filtered_rate: float, settings: Settings) -> None:
        self.start, self.n_dropped = start, 0
        self.filtered = np.empty((0, 0))
        self._filter = CausalFilter(filtered_rate, settings["band"], settings["filter"])
        self._resampler = None if rate == filtered_rate else _Resampler(rate, filtered_rate)
        self.look_ahead = self._resampler.look_ahead if self._resampler else 0

    def extend(self, raw: Array, n_kept: int) -> None:
        """Filter more raw samples, and keep the last `n_kept` filtered ones."""
        block = self._resampler(raw) if self._resampler else raw
        if block.size:
            block = self._filter(block)
            joined = np.hstack([self.filtered, block]) if self.filtered.size else block
            self.n_dropped += max(0, joined.shape[1] - n_kept)
            self.filtered = joined[:, -n_kept:]


class _Resampler:
    """`resample`, chunk by chunk. A sample is given once all that it depends on has arrived."""

    def __init__(self, rate: float, new_rate: float) -> None:
        self._rates = rate, new_rate
        self._ratio = Fraction(*rate_ratio(rate, new_rate))
        self._margin = resampling_margin(rate, new_rate)
        self.look_ahead = self._margin + math.ceil(1 / self._ratio) + 1
        self._raw = np.empty((0, 0))
        self._n_given = 0  # of the samples that `_raw` resamples to

    def __call__(self, block: Array) -> Array:
        self._raw = np.hstack([self._raw, block]) if self._raw.size else block
        n_ready = max(self._n_given, math.ceil((self._raw.shape[1] - self._margin) * self._ratio))
        ready = resample(self._raw, *self._rates)[:, self._n_given : n_ready]
        # Only whole periods of the ratio can go, or the new samples would fall at other times.
        n_periods = max(0, (n_ready / self._ratio - self._margin) // self._ratio.denominator)
        self._raw = self._raw[:, n_periods * self._ratio.denominator :]
        self._n_given = n_ready - n_periods * self._ratio.numerator
        return ready
