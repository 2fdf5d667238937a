"""Find bad channels and outlying trials, from the power of filtered trials and with no label.

Every limit is a ratio to the subject's own usual channel or trial. The limits lie beyond what good
recordings of PhysioNet, ds003810 and BCI Competition IV 2a and 2b show.
"""

from dataclasses import dataclass

import numpy as np

from eegtransfer.preprocessing import rank
from eegtransfer.preprocessing.covariances import has_signal, variances
from eegtransfer.preprocessing.epochs import Array


@dataclass(frozen=True)
class Limits:
    """How far a trial's power may be from the usual, before the trial is an artefact.

    Attributes
    ----------
    louder, quieter : float
        The most times above and below the usual power, on average over the channels.
    one_channel : float
        The most times above the usual power in any one channel.
    """

    louder: float
    quieter: float
    one_channel: float


#: For `clean: true`, which can afford to lose a trial.
CLEANING = Limits(louder=6, quieter=25, one_channel=25)
#: For a decoder, which must answer nearly every trial. What breaks these breaks CLEANING too.
DECODING = Limits(louder=25, quieter=25, one_channel=np.inf)

#: A channel is flat under this share of the median channel's power.
FLAT = 0.08**2
# A channel is noisy over these multiples of the median channel's power: usually, or at times.
_NOISY = 4**2
_NOISY_AT_TIMES = 8**2
# Beyond this share of the trials, losing the channel costs less than losing the trials.
_AT_TIMES = 0.15
# Under this share of the usual power, nothing but rounding is left.
_DEAD = 1e-12
_LEAST_TRIALS = 6


def exceeds_limits(powers: Array, low: Array, high: Array, limits: Limits) -> Array:
    """Mark the trials that are far louder or quieter than usual.

    `powers` has shape (n_trials, n_channels), and each channel's usual one is from `low` to `high`.
    """
    louder, quieter = powers / high, low / powers
    return (
        (louder.mean(axis=1) > limits.louder)
        | (quieter.mean(axis=1) > limits.quieter)
        | (louder.max(axis=1) > limits.one_channel)
    )


@dataclass
class Artefacts:
    """The bad channels and outlying trials of one session.

    Attributes
    ----------
    is_flat, is_noisy : ndarray of bool, shape (n_channels,)
    is_outlying : ndarray of bool, shape (n_trials,)
    usual : ndarray, shape (n_channels,)
        Each channel's median variance.
    """

    is_flat: Array
    is_noisy: Array
    is_outlying: Array
    usual: Array


def find_artefacts(covariances: Array) -> Artefacts:
    """Find one session's bad channels, and then its outlying trials on the other channels."""
    powers = np.abs(variances(covariances))
    is_used = has_signal(powers)
    is_outlying = np.zeros(len(powers), dtype=bool)
    if not is_used.any():
        is_flat, is_noisy = np.zeros((2, powers.shape[1]), dtype=bool)
        return Artefacts(is_flat, is_noisy, is_outlying, powers[0])
    if not is_used.all():
        covariances, powers = covariances[is_used], powers[is_used]
    is_flat, is_noisy = _bad_channels(covariances, powers)
    if len(powers) >= _LEAST_TRIALS:
        is_outlying[is_used] = _outlying_trials(covariances, ~is_flat & ~is_noisy)
    return Artefacts(is_flat, is_noisy, is_outlying, np.median(powers, axis=0))


def _bad_channels(covariances: Array, powers: Array) -> tuple[Array, Array]:
    """Mark the flat channels and the noisy ones, against each trial's median channel."""
    usual = np.median(powers, axis=0)
    is_alive = usual > _DEAD * usual.max()
    relative = powers / np.maximum(np.median(powers[:, is_alive], axis=1, keepdims=True), 1e-300)
    usually = np.median(relative, axis=0)
    is_flat, is_noisy = usually < FLAT, usually > _NOISY
    if len(powers) >= _LEAST_TRIALS:
        least = max(_AT_TIMES * len(powers), 4)
        # Where a channel holds nothing at all, it is interpolated in just those trials.
        is_flat |= np.sum((relative < FLAT) & (relative > _DEAD), axis=0) >= least
        is_noisy |= np.sum(relative > _NOISY_AT_TIMES, axis=0) >= least
        is_noisy |= _is_unrelated(rank.mean_shape(covariances))
    is_noisy &= ~is_flat
    if np.sum(~is_flat & ~is_noisy) < 2:  # there is no majority to tell right from wrong
        return ~is_alive, np.zeros_like(is_noisy)
    return is_flat, is_noisy


def _is_unrelated(shape: Array) -> Array:
    """Mark loose electrodes: they follow no other, where neighbours on the scalp are much alike."""
    scales = np.sqrt(np.abs(variances(shape))) + 1e-12
    correlations = shape / np.outer(scales, scales) * (1 - np.eye(len(shape)))
    closest = np.abs(correlations).max(axis=1)
    return (closest < 0.15) & (np.median(closest) > 0.7) & (len(shape) >= 8)


def _outlying_trials(covariances: Array, is_good: Array) -> Array:
    powers = np.abs(variances(covariances))[:, is_good]
    usual = np.median(powers, axis=0)
    # A channel that is dead in one trial will be interpolated, and does not cost the trial.
    is_dead = powers <= _DEAD * usual
    is_outlying = exceeds_limits(np.where(is_dead, usual, powers), usual, usual, CLEANING)

    # An artefact can hide in directions where the EEG is weak, which spatial filters then amplify.
    is_ordinary = ~is_outlying & ~is_dead.any(axis=1)
    if is_ordinary.any():
        loudness = (powers / usual).mean(axis=1)
        shape = np.tensordot(is_ordinary / loudness.clip(min=_DEAD), covariances, 1)
        good = np.ix_(is_good, is_good)
        precision = np.zeros_like(shape)
        precision[good] = np.linalg.pinv(shape[good], 1e-6, hermitian=True)
        whitened = np.tensordot(covariances, precision)
        is_outlying |= is_ordinary & (whitened > CLEANING.louder * np.median(whitened[is_ordinary]))
    return is_outlying
