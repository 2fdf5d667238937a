"""Find epochs that hold the very same samples: repeated trials, and windows that overlap."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegtransfer.preprocessing.epochs import Array

_MOST_CHANNELS = 4
_LEAST_SAMPLES = 12  # of an overlap
_PAST_SAMPLES = 128  # in which a wave of the mains comes back to the same phase
_BINS = 100  # for each ratio in a hash
_MOST_CANDIDATES = 50  # for each epoch


def evenly_spaced(n_items: int, most: int) -> Array:
    """Pick the indices of at most so many items, from the first to the last."""
    return np.linspace(0, n_items - 1, min(n_items, most)).round().astype(int)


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


def overlap_numbers(epochs: Array) -> Array:
    """Number (n_trials, n_channels, n_samples) epochs, such that those that overlap get one number."""
    return groups_of(sample_pairs(epochs), len(epochs))


def groups_of(pairs: Array, n_trials: int) -> Array:
    """Number the trials, such that the two of each of the (n_pairs, 2) pairs get one number."""
    if not len(pairs):
        return np.arange(n_trials)
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(n_trials, n_trials))
    return csgraph.connected_components(graph, directed=False)[1]


def sample_pairs(epochs: Array) -> Array:
    """List the (n_pairs, 2) rows of an epoch, and of another in which its last samples recur.

    The end is sought, since a causal filter has settled there. Each epoch may have its own offsets
    and scale, as after baseline correction.
    """
    if epochs.shape[-1] < 2 * _LEAST_SAMPLES:
        return np.zeros((0, 2), dtype=int)
    steps = np.diff(epochs[:, evenly_spaced(epochs.shape[1], _MOST_CHANNELS)].astype(float))
    hashes = np.array([_moment_hashes(trial) for trial in steps])
    ends = hashes[:, -1]
    pairs = []
    rows, moments = np.nonzero(np.isin(hashes[:, :-1], ends))
    for row, moment in zip(rows.tolist(), moments.tolist(), strict=True):
        theirs = steps[row, :, : moment + _LEAST_SAMPLES]
        for other in np.flatnonzero(ends == hashes[row, moment])[:_MOST_CANDIDATES].tolist():
            if other != row and _end_alike(theirs, steps[other]):
                pairs.append((other, row))
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _moment_hashes(steps: Array) -> Array:
    """Hash the ratios between the steps at the start and at the end of every short stretch."""
    stretches = np.vstack([steps[:, : 1 - _LEAST_SAMPLES], steps[:, _LEAST_SAMPLES - 1 :]])
    sizes = np.abs(stretches).sum(axis=0)
    # Where all channels stand still, the hash is NaN, which equals nothing.
    ratios = np.round(stretches * (_BINS / np.where(sizes, sizes, np.nan)))
    return np.sum(ratios * 97.0 ** np.arange(len(ratios))[:, None], axis=0)


def _end_alike(first: Array, second: Array) -> bool:
    """Tell whether two signals are proportional over the later half of the first, which is shorter.

    Strong line noise makes any two alike, so they must agree far better than the second does with
    its own past.
    """
    length = max(first.shape[1] // 2, _LEAST_SAMPLES)
    end = second[:, -length:]
    mismatch = _mismatch(first[:, None, -length:], end)
    if not mismatch < 1e-3:
        return False
    past = sliding_window_view(second[:, -length - _PAST_SAMPLES : -1], length, axis=1)
    return mismatch < 0.01 * _mismatch(past, end)


def _mismatch(candidates: Array, signal: Array) -> float:
    """Give 1 less the best cosine of a signal with (n_channels, n_candidates, n_samples) others."""
    norms = np.sqrt(np.einsum("cnt,cnt->n", candidates, candidates) * np.vdot(signal, signal))
    return float(1 - np.max(np.einsum("cnt,ct->n", candidates, signal) / (norms + 1e-30)))
