"""The features of `FB-recommended`: each trial in several sub-bands and time windows.

A view is a trial's covariance in one sub-band and one window. Each view is aligned alone. Saved
decoders depend on the constants here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array, traces, upper_triangle
from eegtransfer.methods.ours.tangent_ridge import SHRINKAGE, damped_tangent
from eegtransfer.methods.steps.filter_bank import sub_band_covariances
from eegtransfer.methods.trials import Trials

FLOOR = 2e-4  # of a view's trace, added to each channel: a view may have fewer samples than those
POWER_WEIGHT = 0.3  # of the log power that all channels share
CHANGE_WEIGHT = 0.7  # of the change between the halves of a trial, against their mean
SPECTRUM_WEIGHT = 0.8  # of the narrow bands together


def views_of(trials: Trials, picks: Array, broad: Array, narrow: Array) -> Iterator[Trials]:
    """Yield the broad bands in each half of the trials, and then the narrow bands in the whole.

    Parameters
    ----------
    trials : Trials
        Trials with time series.
    picks : ndarray, shape (n_channels, rank)
        The matrix that gives the channels to use.
    broad, narrow : ndarray, shape (n_bands, 2)
        The sub-bands' edges, in Hz.
    """
    epochs, rate = picks @ trials.epochs, float(trials.rate or 0)
    first, second = np.array_split(epochs, 2, axis=-1)
    silence = 1e-12 * traces(trials.covariances)
    for window, bands in ((first, broad), (second, broad), (epochs, narrow)):
        if (missing := int(np.ceil(rate)) - window.shape[-1]) > 0:  # a frequency for every hertz
            window = window - window.mean(axis=-1, keepdims=True)
            window = np.pad(window, [(0, 0), (0, 0), (0, missing)])
        for covariances in sub_band_covariances(window, rate, bands).swapaxes(0, 1):
            floor = FLOOR * traces(covariances) + silence
            yield trials.replace(covariances + floor[:, None, None] * np.eye(len(picks)))


@dataclass(eq=False)
class ViewFeatures(Model):
    """A model that gives a view's features in place of scores, so that `AlignedModel` can align it.

    A broad band gives its tangent vector. A narrow one has too few samples for that, and gives
    the log power of each aligned channel.
    """

    is_broad: bool

    def scores(self, trials: Trials) -> Array:
        """Give the features, of shape (n_trials, n_features)."""
        if self.is_broad:
            return damped_tangent(trials, SHRINKAGE, POWER_WEIGHT)
        logs = np.log(np.einsum("nii->ni", trials.covariances))
        return logs - (1 - POWER_WEIGHT) * logs.mean(axis=1, keepdims=True)


def joined_features(features: Sequence[Array], n_broad: int) -> Array:
    """Join the views' features, given in the order of `views_of`, into one vector for each trial.

    It holds the mean tangent vector, its change between the halves, and the narrow bands' powers.
    """
    first = np.mean(features[:n_broad], axis=0)
    second = np.mean(features[n_broad : 2 * n_broad], axis=0)
    powers = features[2 * n_broad :]
    return np.hstack(
        [
            (first + second) / 2,
            CHANGE_WEIGHT * (first - second) / 2,
            SPECTRUM_WEIGHT / np.sqrt(len(powers)) * np.hstack(powers),
        ]
    )


def feature_order(channel_order: Array, n_narrow: int) -> Array:
    """Give the order that the joined features take when the channels take `channel_order`."""
    size = len(channel_order)
    rows, columns, _ = upper_triangle(size)
    position = np.empty((size, size), dtype=int)
    position[rows, columns] = position[columns, rows] = np.arange(len(rows))
    tangent = position[channel_order[rows], channel_order[columns]]
    powers = size * np.arange(n_narrow)[:, None] + channel_order
    return np.concatenate([tangent, len(rows) + tangent, 2 * len(rows) + powers.ravel()])
