"""Find trials that share signal: copies of a recording, and windows that overlap.

The covariances of two independent trials always differ by their sampling noise, and shared signal
takes that noise away. So the measure is a trial's distance to its nearest neighbour, over that to
the next few. It holds in any unit, for epochs and covariances alike, and after filtering.

Where few channels leave one covariance too little to go by, a copy still shows in the order of
its trials. An overlap too short for this measure shows in the samples: see `overlaps`.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import map_eigenvalues, pack, traces
from eegtransfer.preprocessing.covariances import covariances_of, variances
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.quality.overlaps import evenly_spaced, groups_of, sample_pairs

_MOST_CHANNELS, _MOST_PROBES, _BLOCK = 16, 100, 500
# Near is within this share of the distance to the eighth neighbour. Independent trials of four real
# data sets stay beyond it. With few channels chance comes nearer, and the risk sets the share.
_NEAR, _NEIGHBOURS, _RISK = 0.5, 8, 1e-7
_COPIED_SHARE, _OVERLAPPING_SHARE = 0.03, 0.2  # of a group's trials
_FEWEST_TRIALS, _FIRST_TRIALS, _MOST_TRIALS = 8, 50, 300
_ALIKE = 7.5  # in standard errors
_AROUND = 5  # trials on each side, whose mean holds any drift


def fingerprints(covariances: Array) -> Array:
    """Give each trial's log covariance on a few channels, whatever its unit and its reference."""
    picks = evenly_spaced(covariances.shape[-1], _MOST_CHANNELS)
    shapes = covariances[:, picks[:, None], picks]
    if len(picks) > 4:  # enough to spare the direction that a change of reference moves
        differences = np.linalg.qr(np.diff(np.eye(len(picks))))[0]
        shapes = differences.T @ shapes @ differences
    shapes = shapes / (np.abs(traces(shapes))[:, None, None] + 1e-300)
    return pack(map_eigenvalues(shapes, lambda values: np.log(np.abs(values) + 1e-5)))


def _near_pairs(probes: Array, others: Array) -> Array:
    """List the (n_pairs, 2) rows, in two sets of fingerprints, of the trials that share signal."""
    last = min(_NEIGHBOURS, len(others) // 4)
    freedom = max(probes.shape[1] - 1, 1)  # the trace is fixed
    ratio = min(_NEAR, _RISK ** (1 / freedom))
    squared_norms = np.sum(others**2, axis=1)
    # Artefacts of one kind are near each other only because all else is far from them. So no
    # trial's neighbours count as farther than the usual trial's.
    some = evenly_spaced(len(others), _MOST_PROBES)
    within = squared_norms[some, None] + squared_norms - 2 * others[some] @ others.T
    spacing = np.median(np.partition(within, last)[:, last])
    pairs = []
    for start in range(0, len(probes), _BLOCK):
        block = probes[start : start + _BLOCK]
        squares = np.sum(block**2, axis=1)[:, None] + squared_norms - 2 * block @ others.T
        usual = np.partition(squares, last)[:, [last]]
        is_near = (squares < ratio**2 * np.minimum(usual, spacing)) & (usual > 1e-9)
        pairs.append(np.argwhere(is_near) + np.array([start, 0]))
    return np.concatenate(pairs)


def _count(pairs: Array) -> int:
    """Count pairs one to one, since many trials may lie near a single odd one."""
    return min(len(set(rows)) for rows in pairs.T.tolist())


def find_copies(
    groups: Sequence[Array], labels: Sequence[Array] | None = None
) -> tuple[int, int] | None:
    """Find two groups of trials, such as subjects or files, that come from one recording.

    Parameters
    ----------
    groups : sequence of ndarray, shape (n_trials, n_channels, n_channels)
        Each group's covariances.
    labels : sequence of ndarray, shape (n_trials,), optional
        Each group's labels. With them, the order of the trials is compared too.

    Returns
    -------
    (int, int) or None
        The indices of the first such pair.
    """
    if len(groups) < 2:
        return None
    plain = [fingerprints(group) for group in groups]
    centred = [rows - rows.mean(axis=0) for rows in plain]  # another filter moves the mean
    in_any_order = [fingerprints(_sorted_by_power(group)) for group in groups]
    copies = _with_near_trials(plain) | _with_near_trials(centred) | _with_near_trials(in_any_order)
    if labels is not None:
        changes = [_changes(rows, own) for rows, own in zip(plain, labels, strict=True)]
        copies |= _in_step(changes)
        if max(map(len, changes)) > _FIRST_TRIALS:
            # The start alone still agrees where one of them has lost trials all along.
            copies |= _in_step([rows[:_FIRST_TRIALS] for rows in changes])
    return min(copies, default=None)


def _sorted_by_power(covariances: Array) -> Array:
    order = np.argsort(np.median(variances(covariances), axis=0))
    picks = order[evenly_spaced(len(order), _MOST_CHANNELS // 2)]
    return covariances[:, picks[:, None], picks]


def _with_near_trials(groups: Sequence[Array]) -> set[tuple[int, int]]:
    """Seek some trials of each group in every larger group."""
    order = np.argsort([len(group) for group in groups], kind="stable").tolist()
    samples = [groups[index][evenly_spaced(len(groups[index]), _MOST_PROBES)] for index in order]
    probes, owners = np.concatenate(samples), np.repeat(order, [len(own) for own in samples])
    copies, n_smaller = set(), 0
    for sample, larger in zip(samples, order[1:], strict=False):
        n_smaller += len(sample)
        pairs = _near_pairs(probes[:n_smaller], groups[larger])
        for smaller in set(owners[pairs[:, 0]].tolist()):
            count = _count(pairs[owners[pairs[:, 0]] == smaller])
            if count >= max(3, _COPIED_SHARE * np.sum(owners == smaller)):
                copies.add((min(smaller, larger), max(smaller, larger)))
    return copies


def _changes(prints: Array, labels: Array) -> Array:
    """Give the direction in which each trial departs from its class and from its neighbours."""
    prints, labels = prints[:_MOST_TRIALS].copy(), labels[:_MOST_TRIALS]
    for label in np.unique(labels):  # different people may share their order of classes
        prints[labels == label] -= prints[labels == label].mean(axis=0)
    trials = np.arange(len(labels))
    is_near = np.abs(trials[:, None] - trials) <= _AROUND
    changes = prints - is_near @ prints / is_near.sum(axis=1, keepdims=True)
    changes = changes[:, evenly_spaced(changes.shape[1], 40)]
    changes /= changes.std(axis=0) + 1e-6
    return changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-6)


def _in_step(changes: Sequence[Array]) -> set[tuple[int, int]]:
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
        scores = np.where(counts > _FEWEST_TRIALS, sums / errors, 0)
        # Each trial that only one of them has lost moves the rest by one more lag.
        pooled = sum(np.roll(scores, shift, axis=0) for shift in range(4)) / 2
        is_alike = (np.maximum(scores, pooled) > _ALIKE).any(axis=0)
        for first in np.flatnonzero(is_alike).tolist():
            pairs.add((first, later))
    return pairs


def find_overlaps(epochs: Epochs) -> Array | None:
    """Give trials that share signal the same number, or give None if no two do."""
    numbers = epochs.overlaps
    if numbers is None or len(np.unique(numbers)) == len(numbers):
        prints = fingerprints(covariances_of(epochs))
        pairs = _near_pairs(prints, prints)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        if len(prints) < 3 * _NEIGHBOURS or _count(pairs) < _OVERLAPPING_SHARE * len(prints):
            return None
        numbers = groups_of(pairs, len(prints))
    return numbers


def require_apart(learned: Epochs, tested: Epochs) -> None:
    """Refuse to test trials that overlap those that were learned from. The very same ones pass.

    Both must have the same channels, in the same order.
    """
    known, new = (fingerprints(covariances_of(epochs)) for epochs in (learned, tested))
    pairs = _near_pairs(new, known) if len(known) >= 3 * _NEIGHBOURS else np.zeros((0, 2), int)
    if not tested.are_covariances and learned.values.shape[1:] == tested.values.shape[1:]:
        both = np.sort(sample_pairs(np.concatenate([learned.values, tested.values]))) - len(known)
        across = both[(both[:, 0] < 0) & (both[:, 1] >= 0)]
        pairs = np.vstack([pairs, across[:, ::-1] + np.array([0, len(known)])])
    is_same = np.abs(new[pairs[:, 0]] - known[pairs[:, 1]]).max(axis=1) < 1e-4
    count = _count(pairs[~np.isin(pairs[:, 0], pairs[is_same, 0])])
    require(
        count < max(3, _OVERLAPPING_SHARE * min(len(new), len(known))),
        f"{count} of these trials overlap trials that were learned from, as sliding windows do, so "
        "an accuracy would be too high. Keep all windows of a cue on one side of the split, as "
        "GroupKFold does.",
    )


def trial_hashes(epochs: Epochs) -> list[int]:
    """Give a 64-bit hash of each trial as it was before cleaning, by which a file is known again.

    A hash covers a few rounded ratios of power, so no trial can be rebuilt from it. No unit or
    order of channels changes it. Another file format changes a few hashes, through rounding.
    """
    return epochs.trial_hashes or hashes_of(covariances_of(epochs))


def hashes_of(covariances: Array) -> list[int]:
    """Give the `trial_hashes` of (n_trials, n_channels, n_channels) covariances."""
    powers = np.abs(variances(covariances))
    total = powers.sum(axis=1, keepdims=True) + 1e-300
    shares = np.sort(powers / total)[:, evenly_spaced(powers.shape[1], 6)]
    common = np.abs(covariances.sum(axis=(1, 2)))[:, None] / total
    step = 0.004 if powers.shape[1] > 3 else 0.001
    rounded = np.round(np.log(np.hstack([shares, common]) + 1e-4) / step).astype("<i4")
    digests = [hashlib.sha256(row.tobytes()).digest() for row in rounded]
    return [int.from_bytes(digest[:8]) for digest in digests]
