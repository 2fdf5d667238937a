"""A long signal that stays on disk, and is read a block at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class LazySignal:
    """A (channels, samples) signal that is read only when it is sliced on both axes.

    Each slice is a new float64 array.

    Parameters
    ----------
    read : callable
        ``read(rows, start, stop)`` fetches those rows and samples of the file.
    rows : sequence of int
        The rows of the file that the signal consists of.
    samples : range
        The samples of the file that the signal consists of.
    gaps : sequence of (int, int)
        The start and stop, among the file's samples, of each span that reads as NaN.
    """

    read: Callable[[list[int], int, int], NDArray[Any]]
    rows: Sequence[int]
    samples: range
    gaps: Sequence[tuple[int, int]] = ()

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of channels and samples."""
        return len(self.rows), len(self.samples)

    def __getitem__(self, index: tuple[slice, slice]) -> NDArray[Any]:
        """Read a slice of the channels and a slice of the samples."""
        rows, samples = list(self.rows[index[0]]), self.samples[index[1]]
        if not rows or not samples:
            return np.empty((len(rows), len(samples)))
        block = self.read(rows, samples.start, samples.stop)
        for start, stop in self.gaps:
            block[:, max(start - samples.start, 0) : max(stop - samples.start, 0)] = np.nan
        return block[:, :: samples.step]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Read the whole signal."""
        return np.asarray(self[:, :], dtype=dtype)


Signal = NDArray[Any] | LazySignal


def with_rows(signal: Signal, rows: Sequence[int]) -> Signal:
    """Keep some channels of a signal, given in rising order, without loading a lazy one."""
    if isinstance(signal, LazySignal):
        return replace(signal, rows=[signal.rows[row] for row in rows])
    return signal if len(rows) == len(signal) else signal[rows]


def with_samples(signal: Signal, samples: NDArray[Any]) -> LazySignal:
    """Keep or repeat samples of a signal, given in rising order, without a copy of it."""

    def read(rows: list[int], start: int, stop: int) -> NDArray[Any]:
        first, last = samples[start], samples[stop - 1]
        return signal[:, first : last + 1][np.ix_(rows, samples[start:stop] - first)]

    return LazySignal(read, range(signal.shape[0]), range(len(samples)))


def between(signal: Signal, start: int, stop: int) -> Signal:
    """Keep the samples from `start` to before `stop`, without loading a lazy signal."""
    if isinstance(signal, LazySignal):
        return replace(signal, samples=signal.samples[start:stop])
    return signal[:, start:stop]


def with_gaps(signal: Signal, gaps: Sequence[tuple[int, int]]) -> Signal:
    """Set each (start, stop) span of samples to NaN. An array is changed in place."""
    if isinstance(signal, LazySignal):
        first = signal.samples.start
        return replace(signal, gaps=[*signal.gaps, *((first + a, first + b) for a, b in gaps)])
    for start, stop in gaps:
        signal[:, max(start, 0) : max(stop, 0)] = np.nan
    return signal
