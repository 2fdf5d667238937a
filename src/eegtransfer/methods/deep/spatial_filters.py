"""Reduce many channels to the few spatial filters that a network can learn from.

Alignment gives every direction of the channels the same power, noise included. Given 64 such
inputs and one or two thousand trials, a network learns the trials by heart before it finds the few
directions that carry the imagery.
"""

import numpy as np

from eegtransfer.methods.numerics.geometry import Array, traces
from eegtransfer.methods.steps.csp import generalised_eigenvectors

_RIDGE = 1e-6  # of a channel's power, so that a direction without signal favours no class


def class_filters(epochs: Array, labels: Array, n_per_class: int) -> Array:
    """Find, for each class, the spatial filters whose power is lowest during it.

    With two classes these are the filters of common spatial patterns (CSP).

    Parameters
    ----------
    epochs : ndarray, shape (n_trials, n_channels, n_samples)
        The centred trials.
    labels : ndarray, shape (n_trials,)
        The index of each trial's class.
    n_per_class : int
        The number of filters for each class.

    Returns
    -------
    ndarray, shape (n_classes * n_per_class, n_channels)
        The filters, each scaled to give the power of an average channel.
    """
    n_channels = epochs.shape[1]
    covariances = (epochs @ epochs.mT).astype(float)
    covariances *= n_channels / traces(covariances)[:, None, None]  # so no loud trial dominates
    class_means = np.array([covariances[labels == k].mean(axis=0) for k in np.unique(labels)])
    class_means += _RIDGE * np.eye(n_channels)
    overall = class_means.mean(axis=0)
    filters = np.concatenate(generalised_eigenvectors(class_means, overall).mT[:, :n_per_class])
    powers = np.sum(filters @ overall * filters, axis=1, keepdims=True)
    return (filters / np.sqrt(powers)).astype(np.float32)
