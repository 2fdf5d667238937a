"""Find where a recording or a stream holds no signal.

A sample is part of a gap if a channel is missing there, if a channel is saturated, or if all
channels stand still. Files and streams share these limits. A file is judged by all of its samples,
and a stream by those that have arrived.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.datasets.lazy_signal import Signal
from eegtransfer.errors import listing
from eegtransfer.notes import Note
from eegtransfer.preprocessing.epochs import Array

#: The number of values that are read from a file at a time.
BLOCK = 2**21
# A value that is held for this long is no EEG.
_STUCK_SECONDS = 0.1
# A stream cannot wait for half of its time to pass. After this long, a held channel is a bad one.
_DEAD_SECONDS = 10
# No unit gives larger values, and their squares could overflow.
_LARGEST = 1e30
# A channel is a trigger line if this share of its samples repeat the one before.
_STEPPED_SHARE = 0.9


def is_sample(values: Array) -> Array:
    """Mark the values that are measurements, and neither NaN, infinite nor absurdly large."""
    return (values > -_LARGEST) & (values < _LARGEST)


def _is_saturation(held: Array, lowest: Array, highest: Array, repeated_share: Array) -> Array:
    """Tell whether a value that a channel holds is the limit of its amplifier.

    A channel that is stuck for half of the time is a bad channel, and makes no gap in the others.
    """
    return ((held == lowest) | (held == highest)) & (repeated_share < 0.5)


@dataclass
class Gaps:
    """The gaps of a recording. An empty channel makes no gap in the others.

    Attributes
    ----------
    is_empty : ndarray of bool, shape (n_channels,)
        The channels that hold no sample, or that move in steps.
    is_missing : ndarray of bool, shape (n_samples,)
        Where another channel holds no sample.
    is_stuck : ndarray of bool, shape (n_samples,)
        Where a channel is saturated, or all channels stand still.
    is_stepped : ndarray of bool, shape (n_channels,)
        The channels that move in steps. They may be trigger lines, and so hold the label.
    """

    is_empty: Array
    is_missing: Array
    is_stuck: Array
    is_stepped: Array

    def notes(self, channels: Sequence[str]) -> list[Note]:
        """Name the channels that move in steps, if there are any."""
        if not self.is_stepped.any():
            return []
        names = listing(np.array(channels)[self.is_stepped])
        text = f"Channels that move in steps, as triggers do, are unused: {names}."
        return [Note("unused_channels", text)]


def find_gaps(signal: Signal, rate: float) -> Gaps:
    """Find the gaps of a whole (n_channels, n_samples) recording, reading a block at a time."""
    n_channels, n_samples = signal.shape
    least = _STUCK_SECONDS * rate
    overlap = int(least) + 2  # so that one block or the next sees enough of any plateau
    step = max(BLOCK // n_channels, 4 * overlap)
    n_present = np.full(n_samples, n_channels)
    n_repeating = np.zeros(n_samples, dtype=int)
    lowest, highest = np.full((2, n_channels), np.nan)
    n_repeats = np.zeros(n_channels)
    is_empty = np.ones(n_channels, dtype=bool)
    plateaus = []
    for start in range(0, n_samples, step):
        block = signal[:, start : min(start + step + overlap, n_samples)]
        stop = start + block.shape[1]
        low, high = block.min(axis=1), block.max(axis=1)
        if is_sample(low).all() and is_sample(high).all():
            is_empty[:] = False
        else:
            is_present = is_sample(block)
            is_empty &= ~is_present.any(axis=1)
            n_present[start:stop] = is_present.sum(axis=0)
            low, high = np.fmin.reduce(block, axis=1), np.fmax.reduce(block, axis=1)
        lowest, highest = np.fmin(lowest, low), np.fmax(highest, high)

        is_repeat = block[:, 1:] == block[:, :-1]
        n_repeating[start : stop - 1] = is_repeat.sum(axis=0, dtype=np.int16)
        n_repeats += [np.count_nonzero(row[:step]) for row in is_repeat]
        for channel in _rows_that_may_hold(is_repeat, least):
            for first, last in spans(is_repeat[channel], least):
                plateaus.append((channel, block[channel, first], start + first, start + last))

    n_used = n_channels - is_empty.sum()
    is_stuck = np.zeros(n_samples, dtype=bool)
    for first, last in spans(n_repeating >= n_used, least):
        is_stuck[first : last + 1] = True
    repeated_share = n_repeats / max(n_samples - 1, 1)
    for channel, held, first, last in plateaus:
        if _is_saturation(held, lowest[channel], highest[channel], repeated_share[channel]):
            is_stuck[first : last + 1] = True
    is_stepped = (n_repeats > _STEPPED_SHARE * n_samples) & (lowest < highest)
    is_stepped &= np.median(n_repeats) < n_samples / 2
    return Gaps(is_empty | is_stepped, n_present < n_used, is_stuck, is_stepped)


def _rows_that_may_hold(masks: Array, least: float) -> list[int]:
    """Rule out, from a few samples, the rows that have no stretch of True of this length.

    Such a stretch covers one whole step of a grid with half its length.
    """
    step = max(int(least) // 2, 1)
    end = masks.shape[1] // step * step
    is_covered = masks[:, :end:step].copy()
    for shift in range(1, step, 1 + step // 4):
        is_covered &= masks[:, shift:end:step]
    return np.flatnonzero(is_covered.any(axis=1)).tolist()


def spans(mask: Array, least: float = 1) -> list[tuple[int, int]]:
    """List the start and stop of each stretch of True that has at least `least` items."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    is_long = edges[:, 1] - edges[:, 0] >= least
    return [(first, last) for first, last in edges[is_long].tolist()]


class RunningGaps:
    """The gaps of a stream, which do not depend on how it is cut into chunks.

    A held value counts as a gap from the moment at which it has lasted long enough. A channel
    that stays saturated ends its gap after ten seconds, and is then interpolated like any flat one.
    """

    def __init__(self, rate: float) -> None:
        self._least, self._most = _STUCK_SECONDS * rate, _DEAD_SECONDS * rate
        self._n_samples = 0
        # Each of these becomes a column with one row for each channel.
        self._last = self._lowest = self._highest = np.full((1, 1), np.nan)
        self._n_held = self._n_repeats = np.zeros((1, 1), dtype=int)

    def __call__(self, chunk: Array) -> Array:
        """Mark the samples of the next chunk, of shape (n_channels, n_samples), that are gaps."""
        columns = np.arange(chunk.shape[1])
        is_repeat = np.hstack([chunk[:, :1] == self._last, chunk[:, 1:] == chunk[:, :-1]])
        last_change = np.maximum.accumulate(np.where(is_repeat, -1 - self._n_held, columns), axis=1)
        n_held = columns - last_change
        n_repeats = self._n_repeats + is_repeat.cumsum(axis=1)
        is_present = is_sample(chunk)
        samples = np.where(is_present, chunk, np.nan)
        lowest = np.fmin(self._lowest, np.fmin.accumulate(samples, axis=1))
        highest = np.fmax(self._highest, np.fmax.accumulate(samples, axis=1))
        repeated_share = n_repeats / np.maximum(self._n_samples + columns, 1)

        self._n_samples += chunk.shape[1]
        self._last, self._lowest, self._highest = chunk[:, -1:], lowest[:, -1:], highest[:, -1:]
        self._n_held, self._n_repeats = n_held[:, -1:], n_repeats[:, -1:]

        is_held = n_held >= self._least
        is_saturated = is_held & _is_saturation(chunk, lowest, highest, repeated_share)
        is_saturated &= n_held < self._most
        stands_still = np.asarray(is_held.all(axis=0))
        return stands_still | (is_saturated | ~is_present).any(axis=0)
