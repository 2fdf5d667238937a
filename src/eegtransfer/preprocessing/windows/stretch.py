"""Filter the windows of a recording that lie between two gaps, without reading all of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegtransfer.datasets.recording import Recording
from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.preprocessing.windows.filtering import (
    band_pass,
    filter_margins,
    rate_ratio,
    resample,
    resampling_margin,
)
from eegtransfer.preprocessing.windows.gaps import BLOCK


@dataclass
class Stretch:
    """The samples of a run from one gap to the next. Each is filtered alone, so no gap spreads.

    Attributes
    ----------
    run : Recording
    first, last : int
        The run's samples at which the stretch starts and stops.
    is_empty : ndarray of bool, shape (n_channels,)
        The channels that are read as zeros.
    """

    run: Recording
    first: int
    last: int
    is_empty: Array

    def around(self, cue: int, span: tuple[float, float]) -> tuple[Array, float]:
        """Read the unfiltered signal around a cue, as far as the stretch has it.

        `cue` is a sample of the run. `span` is in seconds from it, and so is the time of the first
        sample, which is given with the signal.
        """
        start, stop = (cue - self.first + round(time * self.run.rate) for time in span)
        start = min(max(start, 0), self.last - self.first - 2)
        return self._read(start, max(stop, start + 2)), (self.first + start - cue) / self.run.rate

    def windows(self, begins: Array, length: int, settings: Settings) -> Iterator[Array]:
        """Give the windows that filtering the whole stretch would, from blocks with a margin.

        Parameters
        ----------
        begins : ndarray of int, shape (n_windows,)
            Each window's first sample after resampling, counted from the stretch's start.
        length : int
            A window's samples after resampling.
        settings : Settings
            They must hold `band` and `filter`.

        Yields
        ------
        ndarray, shape (n_channels, length)
        """
        rate = settings.get("resample") or self.run.rate
        band, kind = settings["band"], settings["filter"]
        up, down = rate_ratio(self.run.rate, rate)
        edge = math.ceil(resampling_margin(self.run.rate, rate) * up / down) + 2
        before, after = (margin + edge for margin in filter_margins(rate, band, kind))
        extent = before + length + after

        def resampled(start: int, stop: int) -> Array:
            block = self._read(start * down // up, math.ceil(stop * down / up))
            return resample(block, self.run.rate, rate)

        offset = resampled(0, edge + 1)[:, :1]
        longest = max(BLOCK * up // down // len(self.is_empty), 2 * extent)
        for group in _sharing_a_block(begins.tolist(), extent, longest):
            start = max(group[0] - before, 0) // up * up  # where both rates have a sample
            block = resampled(start, group[-1] + length + after)
            part = slice(group[0] - start, group[-1] + length - start)
            filtered = band_pass(block, rate, band, kind, offset, part)
            for begin in group:
                yield filtered[:, begin - group[0] :][:, :length]

    def _read(self, start: int, stop: int) -> Array:
        """Read raw samples, counted from the stretch's start and cut off at its end."""
        block = self.run.signal[:, self.first + start : min(self.first + stop, self.last)]
        block = np.asarray(block, dtype=float)
        return np.where(self.is_empty[:, None], 0, block) if self.is_empty.any() else block


def _sharing_a_block(begins: list[int], extent: int, longest: int) -> list[list[int]]:
    """Group the windows whose margins overlap, in blocks of at most `longest` samples."""
    groups = [begins[:1]]
    for begin in begins[1:]:
        if begin - groups[-1][-1] > extent or begin - groups[-1][0] + extent > longest:
            groups.append([])
        groups[-1].append(begin)
    return groups
