"""Find trials that occur twice, in any unit, order of trials or channels, and file format.

Each trial is boiled down to a few numbers that none of these change. Sorting then puts copies side
by side, so the cost grows with the number of trials and not with its square. A copy that was
filtered or cut otherwise is known by how it changes from trial to trial.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from eegtransfer.preprocessing.covariances import blocks_of, variances
from eegtransfer.preprocessing.epochs import Array

_QUANTILES = 16
_NEIGHBOURS = 4
_MOST_CHANNELS, _FEWEST_TRIALS, _FIRST_TRIALS, _MOST_TRIALS = 8, 8, 50, 300
# In standard errors. Different people in four real data sets reach 5, and most copies pass 10.
_ALIKE = 7
_AROUND = 5  # trials on each side, whose mean holds any drift


def find_copies(groups: Sequence[Array], least_share: float = 0.03) -> tuple[int, int, int] | None:
    """Two groups of covariances that share trials, and how many they share at least.

    That must be a few trials, and `least_share` of the smaller group.
    """
    if len(groups) < 2:
        return None
    sketches = [np.concatenate([_sketch(g[rows]) for rows in blocks_of(g)]) for g in groups]
    # In units of what honest trials differ by.
    spread = np.median([np.median(np.abs(s - np.median(s, axis=0)), axis=0) for s in sketches], 0)
    points = np.concatenate(sketches)[:, spread > 1e-6] / spread[spread > 1e-6]
    if not points.size:
        return None
    owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    coarse = np.floor(points[:, :: -(-points.shape[1] // 6)] + 0.3)
    order = np.lexsort([points.sum(axis=1), *coarse.T])
    points, owners = points[order], owners[order]

    # With few channels there are few numbers, and chance brings trials closer together.
    n_channels = groups[0].shape[-1]
    freedom = min(2 * n_channels - 1, n_channels * (n_channels + 1) // 2 - 1, 8)
    tolerance = min(0.2, (1e-4 / max(map(len, groups))) ** (1 / freedom))
    fewest = 3 if n_channels > 3 else 8
    matches: set[tuple[int, int, int]] = set()
    for step in range(1, _NEIGHBOURS + 1):
        is_close = np.abs(points[step:] - points[:-step]).max(axis=1) < tolerance
        for row in np.flatnonzero(is_close & (owners[step:] != owners[:-step])).tolist():
            first, second = sorted((row, row + step), key=owners.__getitem__)
            matches.add((int(owners[first]), int(owners[second]), second))
    for (first, second), count in sorted(Counter(match[:2] for match in matches).items()):
        if count >= max(fewest, least_share * min(len(groups[first]), len(groups[second]))):
            return first, second, count
    return None


def _sketch(covariances: Array) -> Array:
    """Quantiles, over the channels, of relative power and of coupling with the other channels."""
    powers = np.abs(variances(covariances))
    floor = 1e-6 * powers.mean(axis=1, keepdims=True) + 1e-300  # hides a flat channel's rounding
    scales = np.sqrt(powers + floor)
    correlations = covariances / scales[:, :, None] / scales[:, None, :]
    coupling = (correlations**2).sum(axis=2) - variances(correlations) ** 2
    n_channels = powers.shape[1]
    picks = np.linspace(0, n_channels - 1, min(n_channels, _QUANTILES)).round().astype(int)
    logs = np.log(scales) - np.log(scales).mean(axis=1, keepdims=True)
    strengths = np.arctanh(np.sqrt(np.abs(coupling) / (n_channels - 1)).clip(max=1 - 1e-6))
    return np.hstack([np.sort(logs)[:, picks], np.sort(strengths)[:, picks]])


def find_altered_copies(groups: Sequence[tuple[Array, Array]]) -> list[tuple[int, int]]:
    """The pairs of (covariances, labels) that rise and fall together, at any shift of the trials."""
    usable = [index for index, (_, labels) in enumerate(groups) if len(labels) > _FEWEST_TRIALS]
    if len(usable) < 2:
        return []
    changes = [_changes(*(part[:_MOST_TRIALS] for part in groups[index])) for index in usable]
    # The start alone still agrees where one of them has lost trials all along.
    pairs = _alike(changes) | _alike([rows[:_FIRST_TRIALS] for rows in changes])
    return [(usable[first], usable[later]) for first, later in sorted(pairs)]


def _alike(changes: Sequence[Array]) -> set[tuple[int, int]]:
    size = 2 * max(map(len, changes))
    spectra = np.stack([np.fft.rfft(rows, size, axis=0) for rows in changes], axis=1)
    extents = np.stack([np.fft.rfft(np.ones(len(rows)), size) for rows in changes], axis=1)
    scatters = np.array([(rows.T @ rows).ravel() / len(rows) for rows in changes])
    pairs = set()
    for later in range(1, len(changes)):
        products = spectra[:, :later] @ spectra[:, later, :, None].conj()
        sums = np.fft.irfft(products[..., 0], axis=0)
        counts = np.fft.irfft(extents[:, :later] * extents[:, [later]].conj(), axis=0).round()
        errors = np.sqrt(np.abs(counts * (scatters[:later] @ scatters[later]))) + 1e-6
        scores = np.where(counts >= _FEWEST_TRIALS, sums / errors, 0)
        # Each trial that only one of them has lost moves the rest by one more.
        spread = sum(np.roll(scores, shift, axis=0) for shift in range(4)) / 2
        is_alike = np.maximum(scores, spread) > _ALIKE
        pairs |= {(first, later) for first in np.flatnonzero(is_alike.any(axis=0)).tolist()}
    return pairs


def _changes(covariances: Array, labels: Array) -> Array:
    """The direction in which the whitened channels' correlations lie, from those of the trials around."""
    n_channels = covariances.shape[-1]
    picks = np.linspace(0, n_channels - 1, min(n_channels, _MOST_CHANNELS)).round().astype(int)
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
    around = np.abs(np.subtract.outer(*[np.arange(len(labels))] * 2)) <= _AROUND
    changes = correlations - around @ correlations / around.sum(axis=1, keepdims=True)
    return changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-6)


def are_repeats(trials: Array) -> Array:
    """Whether each trial, of time series or a covariance, equals an earlier one."""
    step = -(-trials.shape[-1] // 8)
    samples = trials[..., ::-step].reshape(len(trials), -1).astype(np.float32)
    firsts = {row.tobytes(): index for index, row in reversed([*enumerate(samples)])}
    varies = np.ptp(trials[..., ::-step], axis=-1).any(axis=-1)  # flat trials have their own note
    return varies & ~np.isin(np.arange(len(trials)), [*firsts.values()])


def are_overlapping(epochs: Array) -> bool:
    """Whether a fifth of the trials start within the first three quarters of another."""
    corner = epochs[:_MOST_TRIALS, :_MOST_CHANNELS, : 3 * epochs.shape[-1] // 4]
    # Two samples of a few channels name a moment of the recording.
    mix = np.sum([np.sqrt(row + 2) * corner[:, row] for row in range(corner.shape[1])], axis=0)
    moments = np.where(np.diff(mix) == 0, np.nan, mix[:, :-1] + np.pi * mix[:, 1:])
    first, later = moments[:, :1], moments[:, 1:]
    is_periodic = (later == first).any(axis=1)
    return bool(np.mean(np.isin(first, later).any(axis=1) & ~is_periodic) > 0.2)
