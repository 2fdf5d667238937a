"""Filter bank common spatial patterns (Ang et al. 2008 and 2012)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from eegtransfer.methods.base import DataShape, Method, Model, require_every_class
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.csp import csp_filters, log_variances
from eegtransfer.methods.steps.filter_bank import split_band, sub_bands
from eegtransfer.methods.trials import Labelled, Trials

_CUTS = tuple(range(4, 41, 4))  # Hz


def parzen_log_densities(values: Array, examples: Array, labels: Array) -> Array:
    """Estimate each class's log density, one feature at a time, with Gaussian Parzen windows.

    The windows' width follows Silverman's rule.

    Parameters
    ----------
    values : ndarray, shape (n_features, n_trials)
        Where to evaluate the densities.
    examples : ndarray, shape (n_features, n_labelled)
        The features of the labelled trials.
    labels : ndarray, shape (n_labelled,)
        Their classes, 0 or 1.

    Returns
    -------
    ndarray, shape (2, n_features, n_trials)
    """
    overall = examples.std(axis=1)
    densities = []
    for label in (0, 1):
        members = examples[:, labels == label]
        n = members.shape[1]
        spread = members.std(axis=1, ddof=1) if n > 1 else overall
        widths = np.maximum((4 / (3 * n)) ** 0.2 * spread, 1e-6)[:, None]
        gaps = (values[:, :, None] - members[:, None, :]) / widths[:, :, None]
        densities.append(
            logsumexp(-(gaps**2) / 2, axis=2) - np.log(n * widths * np.sqrt(2 * np.pi))
        )
    return np.array(densities)


def mutual_information(features: Array, labels: Array) -> Array:
    """Give the nats that each row of `features`, of shape (n_features, n_trials), tells of the class."""
    priors = np.bincount(labels) / len(labels)
    joint = parzen_log_densities(features, features, labels) + np.log(priors)[:, None, None]
    log_posteriors = joint - np.logaddexp(*joint)
    remaining = -(np.exp(log_posteriors) * log_posteriors).sum(axis=0).mean(axis=1)
    return -priors @ np.log(priors) - remaining


def _features(filters: Array, bands: list[Trials]) -> Array:
    pairs = zip(filters, bands, strict=True)
    return np.concatenate([log_variances(spatial, band.packed) for spatial, band in pairs])


@dataclass(eq=False)
class ParzenModel(Model):
    """A naive Bayes classifier with Parzen windows, on CSP's features in sub-bands.

    Attributes
    ----------
    bands : ndarray, shape (n_bands, 2)
        The sub-bands' edges, in Hz.
    filters : ndarray, shape (n_bands, rank, n_filters)
        The spatial filters of each sub-band.
    kept : ndarray, shape (n_kept,)
        The indices of the selected features, counted through all sub-bands.
    examples : ndarray, shape (n_kept, n_labelled)
        Those features of the labelled trials.
    labels : ndarray, shape (n_labelled,)
        Their classes.
    """

    bands: Array
    filters: Array
    kept: Array
    examples: Array
    labels: Array

    def scores(self, trials: Trials) -> Array:
        """Give the log odds of the second class."""
        features = _features(self.filters, sub_bands(trials, self.bands))[self.kept]
        first, second = parzen_log_densities(features, self.examples, self.labels).sum(axis=1)
        n_first, n_second = np.bincount(self.labels)
        return second - first + np.log(n_second / n_first)


@dataclass
class FBCSP(Method):
    """FBCSP: filter bank common spatial patterns, on the labelled target trials alone.

    CSP runs in each sub-band. The features that share most information with the class are kept,
    each with its twin from the other end of the spectrum, for a naive Bayes classifier with
    Parzen windows. Unlike the paper's, the sub-bands come from an FFT, and their covariances are
    shrunk toward the whole band's.

    Parameters
    ----------
    n_filters : int, optional
        The number of filters in each sub-band. By default 4, or 2 with fewer than four channels.
    n_features : int
        How many features are selected, before their twins are added.
    edges : list of float, optional
        The sub-bands' edges, in Hz. By default the pass band is cut every 4 Hz, up to 40.

    References
    ----------
    Ang, Chin, Wang, Guan and Zhang (2012). Filter bank common spatial pattern algorithm on BCI
    Competition IV datasets 2a and 2b. Frontiers in Neuroscience 6, 39.
    """

    n_filters: int | None = None
    n_features: int = 4
    edges: tuple[float, ...] | None = None

    needs_epochs = True
    needs_sources = False

    def check(self, size: DataShape) -> None:
        """Refuse data without time series, and edges outside their band."""
        super().check(size)
        split_band(size, self.edges, _CUTS)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Find the filters and select the features, from the labelled trials."""
        require_every_class(labelled)
        bands = split_band(target, self.edges, _CUTS)
        training = [band.with_labels(labelled) for band in sub_bands(target, bands)]
        n_filters = self.n_filters or (4 if target.rank >= 4 else 2)
        filters = csp_filters(np.array([band.class_means for band in training]), n_filters)
        features = _features(filters, training)
        information = mutual_information(features, labelled.labels).round(9)
        best = np.argsort(-information, kind="stable")[: self.n_features]
        in_band, position = np.divmod(best, n_filters)
        kept = np.union1d(best, in_band * n_filters + n_filters - 1 - position)
        used = " + ".join(f"{low:g}-{high:g}" for low, high in bands[np.unique(in_band)])
        return ParzenModel(
            bands, filters, kept, features[kept], labelled.labels, choices={"bands": used}
        )
