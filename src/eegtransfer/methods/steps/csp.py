"""Common spatial patterns (CSP), their log-variance features, and the model that scores them.

CSP is that of Ramoser, Müller-Gerking and Pfurtscheller (2000). Every function here takes a batch
of problems along its leading axes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array, upper_triangle
from eegtransfer.methods.trials import Trials


def generalised_eigenvectors(numerator: Array, denominator: Array) -> Array:
    """Solve ``numerator @ w = ratio * denominator @ w``.

    Parameters
    ----------
    numerator, denominator : ndarray, shape (..., rank, rank)
        Symmetric matrices. The denominator is positive definite.

    Returns
    -------
    ndarray, shape (..., rank, rank)
        The eigenvectors, as columns of unit length, by rising ratio.
    """
    whitener = np.linalg.inv(np.linalg.cholesky(denominator))
    vectors = whitener.mT @ np.linalg.eigh(whitener @ numerator @ whitener.mT)[1]
    return vectors / np.linalg.norm(vectors, axis=-2, keepdims=True)


def csp_filters(class_means: Array, n_filters: int) -> Array:
    """Find the spatial filters whose variance differs most between two classes.

    Parameters
    ----------
    class_means : ndarray, shape (..., 2, rank, rank)
        Each class's mean covariance.
    n_filters : int
        The number of filters. Half come from each end of the spectrum.

    Returns
    -------
    ndarray, shape (..., rank, n_filters)
        The filters, as columns of unit length.
    """
    vectors = generalised_eigenvectors(class_means[..., 0, :, :], class_means.sum(axis=-3))
    half = min(n_filters, vectors.shape[-1]) // 2
    return np.concatenate([vectors[..., :half], vectors[..., -half:]], axis=-1)


def variances(filters: Array, packed: Array) -> Array:
    """Compute the variance ``w' C w`` of every trial C under every filter w, in one product.

    Parameters
    ----------
    filters : ndarray, shape (..., rank, n_filters)
        The spatial filters.
    packed : ndarray, shape (n_trials, rank * (rank + 1) / 2)
        The covariances, as `Trials.packed` gives them.

    Returns
    -------
    ndarray, shape (..., n_filters, n_trials)
    """
    rows, columns, factors = upper_triangle(filters.shape[-2])
    flat = np.ascontiguousarray(np.moveaxis(filters, -2, 0)).reshape(filters.shape[-2], -1)
    outer = flat[rows]
    outer *= flat[columns]
    outer *= factors[:, None]
    products = outer.T @ packed.T
    return products.reshape(*filters.shape[:-2], filters.shape[-1], len(packed))


def log_variances(filters: Array, packed: Array) -> Array:
    """Give CSP's features: the log of each filter's share of the `variances`, in their shape."""
    shares = variances(filters, packed)
    shares /= shares.sum(axis=-2, keepdims=True)
    return np.log(shares, out=shares)


@dataclass(eq=False)
class Linear:
    """A linear classifier, with `weights` of shape (..., n_features) and a `bias` of shape (...)."""

    weights: Array
    bias: Array

    def __call__(self, features: Array) -> Array:
        """Score features of shape (..., n_features, n_trials)."""
        return (self.weights[..., None, :] @ features)[..., 0, :] + self.bias[..., None]

    def unbatched(self) -> list["Linear"]:
        """Split a batch of classifiers along its first axis."""
        return [Linear(weights, self.bias[row, ...]) for row, weights in enumerate(self.weights)]


@dataclass(eq=False)
class FilterModel(Model):
    """A classifier of the log-variances under spatial filters.

    Attributes
    ----------
    filters : ndarray, shape (rank, n_filters)
        The spatial filters.
    classifier : callable
        Takes features of shape (n_features, n_trials), and returns a score for each trial.
    kept : ndarray or None
        The indices of the features that the classifier gets. None stands for all.
    """

    filters: Array
    classifier: Callable[[Array], Array]
    kept: Array | None = None

    def adopt_features(self, trials: Trials, features: Array) -> None:
        """Keep the features that calibration has computed, since these trials are scored next."""
        trials.cached("features", lambda: features, given=self)

    def scores(self, trials: Trials) -> Array:
        """Filter the trials, and classify their log-variances."""
        features = trials.cached(
            "features", lambda: log_variances(self.filters, trials.packed), self
        )
        return self.classifier(features if self.kept is None else features[self.kept])
