"""Find trials that occur twice, in any unit, order of trials or channels, and file format.

Each trial is reduced to a signature: a few numbers that none of these change. Sorting then puts
copies side by side, so the cost grows with the number of trials and not with its square. A copy
that was filtered or cut otherwise is known by how it changes from trial to trial.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from eegtransfer.preprocessing.covariances import variances
from eegtransfer.preprocessing.epochs import Array

_QUANTILES = 16
_NEIGHBOURS = 4  # in the sorted signatures, with which each is compared
_LEAST_SHARE = 0.03  # of the smaller group's trials, that must be copies
_MOST_CHANNELS, _FEWEST_TRIALS, _FIRST_TRIALS, _MOST_TRIALS = 8, 8, 50, 300
# In standard errors. Different people in four real data sets reach 5, and most copies pass 10.
_ALIKE = 7
_AROUND = 5  # trials on each side, whose mean holds any drift


def find_copies(
    groups: Sequence[Array], least_share: float = _LEAST_SHARE
) -> tuple[int, int, int] | None:
    """Find two groups of trials, such as subjects or files, that have trials in common.

    Parameters
    ----------
    groups : sequence of ndarray, shape (n_trials, n_channels, n_channels)
        Each group's covariances.
    least_share : float
        The share of the smaller group that must be copies, beside a minimum of a few trials.

    Returns
    -------
    (int, int, int) or None
        The indices of the first such pair, and how many trials they share at least.
    """
    if len(groups) < 2:
        return None
    signatures = [_signatures(group) for group in groups]
    # The unit of each number is what distinct trials of one group differ by.
    deviations = [np.median(np.abs(rows - np.median(rows, axis=0)), axis=0) for rows in signatures]
    spread = np.median(deviations, axis=0)
    points = np.concatenate(signatures)[:, spread > 1e-6] / spread[spread > 1e-6]
    if not points.size:
        return None
    sizes = [len(group) for group in groups]
    owners = np.repeat(np.arange(len(groups)), sizes)

    # With few channels there are few numbers, and chance brings trials closer together.
    n_channels = groups[0].shape[-1]
    freedom = min(2 * n_channels - 1, n_channels * (n_channels + 1) // 2 - 1, 8)
    tolerance = min(0.2, (1e-4 / max(sizes)) ** (1 / freedom))
    fewest = 3 if n_channels > 3 else 8
    for (first, second), count in sorted(_count_matches(points, owners, tolerance).items()):
        if count >= max(fewest, least_share * min(sizes[first], sizes[second])):
            return first, second, count
    return None


def _signatures(covariances: Array) -> Array:
    """Give quantiles, over the channels, of relative power and of coupling with the others."""
    powers = np.abs(variances(covariances))
    floor = 1e-6 * powers.mean(axis=1, keepdims=True) + 1e-300  # hides a flat channel's rounding
    floored = powers + floor
    # The sum of each channel's squared correlations with the other channels.
    coupling = np.einsum("tij,tij,tj->ti", covariances, covariances, 1 / floored) / floored
    coupling -= (powers / floored) ** 2
    n_channels = powers.shape[1]
    strengths = np.arctanh(np.sqrt(np.abs(coupling) / (n_channels - 1)).clip(max=1 - 1e-6))
    logs = np.log(floored) / 2
    logs -= logs.mean(axis=1, keepdims=True)
    picks = _evenly_spaced(n_channels, _QUANTILES)
    return np.hstack([np.sort(logs)[:, picks], np.sort(strengths)[:, picks]])


def _evenly_spaced(n_items: int, most: int) -> Array:
    return np.linspace(0, n_items - 1, min(n_items, most)).round().astype(int)


def _count_matches(points: Array, owners: Array, tolerance: float) -> Counter[tuple[int, int]]:
    """Count, for each pair of owners, the later one's points that lie beside one of the other's."""
    # Sorted by their cell in a coarse grid over six coordinates, close points become neighbours.
    stride = -(-points.shape[1] // 6)
    cells = np.floor(points[:, ::stride] + 0.3)
    order = np.lexsort([points.sum(axis=1), *cells.T])
    points, owners = points[order], owners[order]
    matches = set()
    for step in range(1, _NEIGHBOURS + 1):
        is_close = np.abs(points[step:] - points[:-step]).max(axis=1) < tolerance
        for row in np.flatnonzero(is_close & (owners[step:] != owners[:-step])).tolist():
            first, second = row, row + step
            if owners[first] > owners[second]:
                first, second = second, first
            matches.add((int(owners[first]), int(owners[second]), second))
    return Counter((first, second) for first, second, _ in matches)


def find_altered_copies(groups: Sequence[tuple[Array, Array]]) -> list[tuple[int, int]]:
    """Find the groups whose covariances rise and fall together, at any shift of the trials.

    Parameters
    ----------
    groups : sequence of (ndarray, ndarray)
        Each group's (n_trials, n_channels, n_channels) covariances and its labels, in order.

    Returns
    -------
    list of (int, int)
        The indices of each such pair.
    """
    usable, changes = [], []
    for index, (covariances, labels) in enumerate(groups):
        if len(labels) > _FEWEST_TRIALS:
            usable.append(index)
            changes.append(_changes(covariances[:_MOST_TRIALS], labels[:_MOST_TRIALS]))
    if len(usable) < 2:
        return []
    pairs = _correlated_pairs(changes)
    if max(map(len, changes)) > _FIRST_TRIALS:
        # The start alone still agrees where one of them has lost trials all along.
        pairs |= _correlated_pairs([rows[:_FIRST_TRIALS] for rows in changes])
    return [(usable[first], usable[later]) for first, later in sorted(pairs)]


def _changes(covariances: Array, labels: Array) -> Array:
    """Give the direction in which each trial's correlations depart from those of its neighbours.

    The channels are whitened first, so that every correlation counts alike.
    """
    picks = _evenly_spaced(covariances.shape[-1], _MOST_CHANNELS)
    shapes = covariances[:, picks[:, None], picks]
    shapes = shapes / (np.abs(variances(shapes)).sum(axis=1)[:, None, None] + 1e-300)
    strengths, axes = np.linalg.eigh(shapes.mean(axis=0))
    whitener = axes / np.sqrt(np.abs(strengths) + 1e-5) @ axes.T
    shapes = whitener @ shapes @ whitener
    scales = np.sqrt(np.abs(variances(shapes)) + 1e-6)
    rows, columns = np.triu_indices(len(picks), 1)
    correlations = shapes[:, rows, columns] / scales[:, rows] / scales[:, columns]
    for label in np.unique(labels):  # different people may share their order of classes
        correlations[labels == label] -= correlations[labels == label].mean(axis=0)
    trials = np.arange(len(labels))
    is_near = np.abs(trials[:, None] - trials) <= _AROUND
    changes = correlations - is_near @ correlations / is_near.sum(axis=1, keepdims=True)
    return changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-6)


def _correlated_pairs(changes: Sequence[Array]) -> set[tuple[int, int]]:
    """Cross-correlate every pair of series by FFT, and give those that agree at some lag."""
    size = 2 * max(map(len, changes))
    spectra = np.stack([np.fft.rfft(rows, size, axis=0) for rows in changes], axis=1)
    extents = np.stack([np.fft.rfft(np.ones(len(rows)), size) for rows in changes], axis=1)
    scatters = np.array([(rows.T @ rows).ravel() / len(rows) for rows in changes])
    pairs = set()
    for later in range(1, len(changes)):
        # Each of these has a row for every lag, and a column for every earlier series.
        products = spectra[:, :later] @ spectra[:, later, :, None].conj()
        sums = np.fft.irfft(products[..., 0], axis=0)
        counts = np.fft.irfft(extents[:, :later] * extents[:, [later]].conj(), axis=0).round()
        errors = np.sqrt(np.abs(counts * (scatters[:later] @ scatters[later]))) + 1e-6
        scores = np.where(counts >= _FEWEST_TRIALS, sums / errors, 0)
        # Each trial that only one of them has lost moves the rest by one more lag.
        pooled = sum(np.roll(scores, shift, axis=0) for shift in range(4)) / 2
        is_alike = (np.maximum(scores, pooled) > _ALIKE).any(axis=0)
        for first in np.flatnonzero(is_alike).tolist():
            pairs.add((first, later))
    return pairs


def are_repeats(trials: Array) -> Array:
    """Mark each trial, of time series or a covariance, that equals an earlier one and is not flat."""
    step = -(-trials.shape[-1] // 8)
    columns = trials[..., ::-step]  # a few of them, counted from the last
    seen = set()
    is_repeat = np.zeros(len(trials), dtype=bool)
    for index, trial in enumerate(columns.astype(np.float32)):
        is_repeat[index] = trial.tobytes() in seen
        seen.add(trial.tobytes())
    return is_repeat & np.ptp(columns, axis=-1).any(axis=-1)


def are_overlapping(epochs: Array) -> bool:
    """Tell whether a fifth of the epochs start within the first three quarters of another."""
    corner = epochs[:_MOST_TRIALS, :_MOST_CHANNELS, : 3 * epochs.shape[-1] // 4]
    # Hash each pair of consecutive samples, to find signal that two trials share.
    mix = np.sum([np.sqrt(row + 2) * corner[:, row] for row in range(corner.shape[1])], axis=0)
    hashes = np.where(np.diff(mix) == 0, np.nan, mix[:, :-1] + np.pi * mix[:, 1:])
    first, later = hashes[:, :1], hashes[:, 1:]
    is_periodic = (later == first).any(axis=1)
    return bool(np.mean(np.isin(first, later).any(axis=1) & ~is_periodic) > 0.2)
