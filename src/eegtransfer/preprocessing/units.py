"""Bring recordings to one unit. Files state theirs wrongly too often to be trusted."""

import statistics
from collections.abc import Sequence

import numpy as np

from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.rank import usual_variance

# Amplitudes in one unit that differ by this factor are worth a note.
_SUSPECT_RATIO = 8


def amplitude(covariances: Array) -> float:
    """Give a channel's typical root mean square, from (n_trials, n_channels, n_channels)."""
    return float(np.sqrt(np.median(usual_variance(covariances))))


def usual_amplitude(amplitudes: Sequence[float]) -> float:
    """Choose the amplitude whose unit the others take: the upper median of all but flat signals."""
    return statistics.median_high([found for found in amplitudes if found] or [1])


def unit_factor(found: float, usual: float) -> float:
    """Give the power of 1000 that takes an amplitude nearest to the usual one.

    A smaller difference is real, and is kept: methods without alignment depend on it.
    """
    return float(1000.0 ** round(np.log10(usual / found) / 3))


def is_suspect(ratio: float) -> bool:
    """Tell whether two amplitudes in one unit differ more than people and sessions do."""
    return not 1 / _SUSPECT_RATIO < ratio < _SUSPECT_RATIO
