"""Linear discriminant analysis: equations 9 to 11 of Wu et al. 2020, with weighted trials."""

from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.numerics.geometry import Array, traces
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel, Linear, csp_filters, log_variances
from eegtransfer.methods.steps.pipeline import Features
from eegtransfer.methods.trials import Trials


@dataclass(frozen=True)
class Moments:
    """All that LDA needs of a training set of two classes. The moments of two sets add up.

    Attributes
    ----------
    counts : ndarray, shape (..., 2)
        The total weight of each class.
    sums : ndarray, shape (..., 2, n_features)
        The weighted sum of each class's features.
    products : ndarray, shape (..., n_features, n_features)
        The weighted sum of the features' outer products, over both classes.
    """

    counts: Array
    sums: Array
    products: Array

    @classmethod
    def of(cls, features: Array, membership: Array) -> "Moments":
        """Compute the moments of a training set.

        Parameters
        ----------
        features : ndarray, shape (..., n_features, n_trials)
            The trials' features.
        membership : ndarray, shape (..., 2, n_trials)
            Each trial's weight in each class.
        """
        weights = membership.sum(axis=-2, keepdims=True)
        weighted = features if np.all(weights == 1) else features * weights
        return cls(membership.sum(axis=-1), membership @ features.mT, weighted @ features.mT)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.counts + other.counts, self.sums + other.sums, self.products + other.products
        )

    @property
    def means(self) -> Array:
        """The mean features of each class, of shape (..., 2, n_features)."""
        return self.sums / self.counts[..., None]

    @property
    def covariance(self) -> Array:
        """The pooled within-class covariance. It is exactly zero where only rounding is left."""
        scatter = self.products - self.means.mT @ self.sums
        is_real = traces(scatter) > 1e-13 * traces(self.products)
        return scatter * (is_real / np.maximum(self.counts.sum(axis=-1) - 2, 1))[..., None, None]

    def discriminant(self) -> Linear:
        """Fit LDA to the training set."""
        return discriminant(self.means, self.covariance)


def discriminant(means: Array, covariance: Array) -> Linear:
    """Give the linear discriminant, with its threshold midway between the class means.

    A singular covariance gets its pseudo-inverse. With one of zero, the nearest mean wins.

    Parameters
    ----------
    means : ndarray, shape (..., 2, n_features)
        The class means.
    covariance : ndarray, shape (..., n_features, n_features)
        The within-class covariance.
    """
    values, vectors = np.linalg.eigh(covariance)
    values = np.where(values[..., -1:] > 0, values, 1.0)
    usable = values > 1e-10 * values[..., -1:]
    gap = means[..., 1:, :] - means[..., :1, :]
    scaled = (gap @ vectors) * (usable / np.where(usable, values, 1.0))[..., None, :]
    weights = (scaled @ vectors.mT)[..., 0, :]
    return Linear(weights, np.asarray(-(weights * means.mean(axis=-2)).sum(axis=-1)))


def csp_lda(trials: Trials | Pool, n_filters: int) -> FilterModel:
    """Fit plain CSP and LDA to one labelled training set."""
    filters = csp_filters(trials.class_means, n_filters)
    moments = Moments.of(log_variances(filters, trials.packed), trials.membership)
    return FilterModel(filters, moments.discriminant())


@dataclass
class LDA:
    """LDA: linear discriminant analysis of the labelled target trials. It has no parameters.

    CLDA (combined) adds the sources' trials. Wu, Peng, Huang and Zeng (2020), equations 9 to 11.
    """

    uses_sources: bool = False

    online = True

    def __call__(self, features: Features) -> list[Linear]:
        """Fit one classifier for each cell."""
        moments = Moments.of(features.target, features.target_membership)
        if self.uses_sources:
            moments += Moments.of(features.source, features.source_membership)
        return moments.discriminant().unbatched()
