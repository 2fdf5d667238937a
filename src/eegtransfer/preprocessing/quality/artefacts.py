"""Find bad channels and outlying trials, from filtered trials' covariances and with no label.

Every limit is a ratio to the subject's own usual channel or trial. They lie beyond what sound
recordings of PhysioNet, ds003810 and BCI Competition IV 2a and 2b show.
"""

from dataclasses import dataclass

import numpy as np

from eegtransfer.preprocessing import rank
from eegtransfer.preprocessing.covariances import variances
from eegtransfer.preprocessing.epochs import Array

# A channel's power over the median channel's.
FLAT = 0.08**2
_NOISY = 4**2
_NOISY_AT_TIMES = 8**2
_AT_TIMES = 0.15  # of the trials: beyond that, losing the channel costs less than losing them
# A trial's power over the usual trial's.
LOUD_CHANNEL = 5**2
_LOUD_TRIAL = 6
_QUIET_TRIAL = 0.1**2
_LEAST_TRIALS = 6


@dataclass
class Artefacts:
    """Masks over the channels and the trials, and each channel's usual variance."""

    is_flat: Array
    is_noisy: Array
    is_outlying: Array
    usual: Array


def find_artefacts(covariances: Array) -> Artefacts:
    powers = np.abs(variances(covariances))
    has_signal = powers.sum(axis=1) > 1e-12 * np.median(powers.sum(axis=1))
    is_flat, is_noisy = np.zeros((2, powers.shape[1]), dtype=bool)
    is_outlying = np.zeros(len(powers), dtype=bool)
    if not has_signal.any():
        return Artefacts(is_flat, is_noisy, is_outlying, powers[0])

    if not has_signal.all():
        covariances, powers = covariances[has_signal], powers[has_signal]
    usual = np.median(powers, axis=0)
    is_alive = usual > 1e-12 * usual.max()
    relative = powers / np.maximum(np.median(powers[:, is_alive], axis=1, keepdims=True), 1e-300)
    is_noisy = np.median(relative, axis=0) > _NOISY
    is_flat = np.median(relative, axis=0) < FLAT
    if len(powers) >= _LEAST_TRIALS:
        least = max(_AT_TIMES * len(powers), 4)
        is_flat |= np.sum(relative < FLAT, axis=0) >= least
        is_noisy |= np.sum(relative > _NOISY_AT_TIMES, axis=0) >= least
        is_noisy |= _is_unrelated(rank.mean_shape(covariances))
    is_noisy &= ~is_flat
    if np.sum(~is_flat & ~is_noisy) < 2:  # there is no majority to tell right from wrong
        is_flat, is_noisy = ~is_alive, np.zeros_like(is_noisy)
    if len(powers) >= _LEAST_TRIALS:
        is_outlying[has_signal] = _is_outlying(covariances, ~is_flat & ~is_noisy)
    return Artefacts(is_flat, is_noisy, is_outlying, usual)


def _is_unrelated(shape: Array) -> Array:
    """A loose electrode follows no other, where neighbours on the scalp are much alike."""
    scales = np.sqrt(np.abs(variances(shape))) + 1e-12
    closest = np.abs(shape / np.outer(scales, scales) * (1 - np.eye(len(shape)))).max(axis=1)
    return (closest < 0.15) & (np.median(closest) > 0.7) & (len(shape) >= 8)


def _is_outlying(covariances: Array, is_good: Array) -> Array:
    powers = variances(covariances)[:, is_good]
    ratios = powers / np.median(powers, axis=0)
    loudness = ratios.mean(axis=1)
    is_outlying = (
        (ratios.max(axis=1) > LOUD_CHANNEL) | (loudness > _LOUD_TRIAL) | (loudness < _QUIET_TRIAL)
    )
    # An artefact can hide in directions where the EEG is weak, which spatial filters then amplify.
    is_whole = ~is_outlying & (ratios.min(axis=1) > 1e-12)
    if is_whole.any():
        good = np.ix_(is_good, is_good)
        precision = np.zeros(covariances.shape[1:])
        shape = np.tensordot(is_whole / loudness.clip(min=_QUIET_TRIAL), covariances, 1)
        precision[good] = np.linalg.pinv(shape[good], 1e-6, hermitian=True)
        whitened = np.tensordot(covariances, precision)
        is_outlying |= is_whole & (whitened > _LOUD_TRIAL * np.median(whitened[is_whole]))
    return is_outlying
