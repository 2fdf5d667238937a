"""The features of `recommended`, and the model that scores them.

A trial's vector has two parts. The *filter features* are the log powers of a few spatial filters,
in each time window and each narrow band. The *general features* need no filter: they are the
tangent vector, and each channel's log power in each narrow band. Saved decoders depend on the
constants here.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import dct, idct

from eegtransfer.errors import require
from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array, pack, traces, unpack
from eegtransfer.methods.ours.tangent_ridge import SHRINKAGE, damped_tangent
from eegtransfer.methods.trials import Trials

N_WINDOWS = 6  # equal parts of a trial
LOADING = 1e-3  # of each channel's variance, added to it, since channels may depend on each other
POWER_WEIGHT = 0.15  # of the log power that all channels share, in the general features
GENERAL_VARIANCE = 1.6  # of the general features together, where the filter features have 1
SPECTRUM_SHARE = 0.4  # of that variance, for the channels' band powers
# More channels than these would make the general features too many to solve for quickly.
MOST_FOR_SPECTRA, MOST_FOR_TANGENT = 40, 64
_STEADYING_TRIALS = 10  # what the mean variance of the filter features counts for in each one's


def on_channels(trials: Trials, picks: Array) -> Trials:
    """Give the trials without labels, on the channels that `picks` (n_channels, rank) gives."""

    def compute() -> Trials:
        picked = trials.relabelled(None, trials.n_classes).projected(picks)
        variances = np.einsum("nii->ni", picked.covariances)
        variances += LOADING * variances + 1e-14 * traces(trials.covariances)[:, None]
        return picked

    return trials.cached("picked channels", compute, given=picks.tobytes(), label_free=True)


def cosine_spectra(trials: Trials, bands: Array) -> tuple[Array, Array]:
    """Transform the time series to the cosine coefficients that lie within some adjacent bands.

    Returns
    -------
    spectra : ndarray, shape (n_trials, n_channels, n_coefficients)
        Their squares sum to the power in the bands.
    in_band : ndarray, shape (n_coefficients, n_bands)
        1 where a coefficient is in a band, and 0 elsewhere.
    """
    require(
        trials.has_epochs,
        "`recommended` was calibrated on time series, and these trials are covariances. Give it "
        "time series, or calibrate it with `time_series: false`.",
    )
    epochs = trials.epochs
    n_samples = epochs.shape[-1]
    hertz = np.arange(n_samples)[:, None] * float(trials.rate or 0) / (2 * n_samples)
    in_band = (hertz >= bands[:, 0]) & (hertz < bands[:, 1]) & (hertz > 0)
    is_kept = in_band.any(axis=1)
    spectra = np.compress(is_kept, dct(epochs, norm="ortho"), axis=-1) / np.sqrt(n_samples)
    return spectra, in_band[is_kept].astype(float)


def in_time(spectra: Array) -> tuple[Array, Array]:
    """Turn `cosine_spectra` back into time series, shifted down in frequency.

    The power's time course stays. The second result, of shape (n_samples, N_WINDOWS), holds 1
    where a sample is in a window.
    """
    n_samples = spectra.shape[-1]
    in_window = np.eye(N_WINDOWS)[np.arange(n_samples) * N_WINDOWS // max(n_samples, 1)]
    return idct(spectra, norm="ortho") if n_samples else spectra, in_window


class Measures:
    """All that is measured of aligned trials before the spatial filters are known.

    Parameters
    ----------
    aligned : Trials
        One subject's trials, after alignment.
    bands : ndarray, shape (n_bands, 2)
        The narrow bands, in Hz. With none, only the covariances are used.

    Attributes
    ----------
    general : ndarray, shape (n_trials, n_general)
        The general features. The first `n_tangent` are the tangent vector.
    """

    def __init__(self, aligned: Trials, bands: Array) -> None:
        self.covariances, self.n_bands = aligned.covariances, len(bands)
        self.general = damped_tangent(aligned, SHRINKAGE, POWER_WEIGHT)
        if aligned.rank > MOST_FOR_TANGENT:
            self.general = np.einsum("nii->ni", unpack(self.general)).copy()
        self.n_tangent = self.general.shape[1]
        if self.n_bands:
            self.spectra, self.in_band = cosine_spectra(aligned, bands)
        if self.n_bands and aligned.rank <= MOST_FOR_SPECTRA:
            logs = _log(self.spectra**2 @ self.in_band)
            logs -= (1 - POWER_WEIGHT) * logs.mean(axis=1, keepdims=True)
            self.general = np.hstack([self.general, _flat(logs)])

    def filter_features(self, filters: Array) -> Array:
        """Give each filter's log power in each window, and then in each band, or in the whole.

        `filters` has the shape (n_channels, n_filters), and the result a row for each trial.
        """
        if not self.n_bands:
            return _log(np.sum(self.covariances @ filters * filters, axis=1))
        spectra = filters.T @ self.spectra
        signals, in_window = in_time(spectra)
        powers = np.concatenate([signals**2 @ in_window, spectra**2 @ self.in_band], axis=-1)
        return _flat(_log(powers))

    def general_order(self, channel_order: Array) -> Array:
        """Give the order that the general features take when the channels take this one."""
        n_channels, order = len(channel_order), channel_order
        if n_channels <= MOST_FOR_TANGENT:
            factors = pack(np.ones((n_channels, n_channels)))
            positions = unpack(np.arange(self.n_tangent) * factors)
            order = np.rint(pack(positions[channel_order][:, channel_order]) / factors).astype(int)
        spectra = np.arange(self.n_tangent, self.general.shape[1]).reshape(n_channels, -1)
        return np.concatenate([order, spectra[channel_order].ravel()])


def _log(powers: Array) -> Array:
    return np.log(powers + 1e-6)  # An aligned channel has a power of about 1.


def _flat(values: Array) -> Array:
    return values.reshape(len(values), values.shape[1] * values.shape[2])


@dataclass(eq=False)
class Scaling:
    """The `centre` and the `spread` of each of one subject's features."""

    centre: Array
    spread: Array

    @classmethod
    def of_filters(cls, features: Array) -> "Scaling":
        """Give every filter feature about the same variance, and all of them together 1."""
        variances, trust = features.var(axis=0), len(features) / (len(features) + _STEADYING_TRIALS)
        variances = trust * variances + (1 - trust) * variances.mean()
        return cls(features.mean(axis=0), np.sqrt(len(variances) * variances + 1e-12))

    @classmethod
    def of_general(cls, features: Array, n_tangent: int) -> "Scaling":
        """Give the tangent vector, and the channels' band powers, each their share of variance."""
        variances = features.var(axis=0)
        totals = np.full(len(variances), variances[:n_tangent].sum())
        if n_tangent < len(variances):
            totals[:n_tangent] /= 1 - SPECTRUM_SHARE
            totals[n_tangent:] = variances[n_tangent:].sum() / SPECTRUM_SHARE
        return cls(features.mean(axis=0), np.sqrt(totals / GENERAL_VARIANCE + 1e-12))

    def __call__(self, features: Array) -> Array:
        """Centre and scale features of shape (n_trials, n_features)."""
        return (features - self.centre) / self.spread


def damping(general: Array) -> Array:
    """Give each trial a factor that shrinks an outlier, from its scaled general features."""
    return np.sqrt(2 / (1 + np.sum(general**2, axis=1, keepdims=True) / GENERAL_VARIANCE))


@dataclass(eq=False)
class Features:
    """The map from one subject's aligned trials to their vectors.

    Attributes
    ----------
    bands : ndarray, shape (n_bands, 2)
        As for `Measures`.
    filters : ndarray, shape (n_channels, n_filters)
        The spatial filters.
    filter_scaling, general_scaling : Scaling
        The subject's scaling of the two parts.
    """

    bands: Array
    filters: Array
    filter_scaling: Scaling
    general_scaling: Scaling

    def __call__(self, aligned: Trials) -> Array:
        """Give the vectors, of shape (n_trials, n_features), with the filter features first."""

        def compute() -> Array:
            measures = measures_of(aligned, self.bands)
            general = self.general_scaling(measures.general)
            filtered = self.filter_scaling(measures.filter_features(self.filters))
            return damping(general) * np.hstack([filtered, general])

        return aligned.cached("vectors", compute, given=self)


def measures_of(aligned: Trials, bands: Array) -> Measures:
    """Measure aligned trials, once for all the targets that they serve."""
    return aligned.cached("measures", lambda: Measures(aligned, bands), given=bands.tobytes())


@dataclass(eq=False)
class VectorModel(Model):
    """A linear classifier of aligned trials' vectors.

    With more than two classes, `weights` has a column for each, and `bias` a value for each.
    """

    features: Features
    weights: Array
    bias: float | Array

    def scores(self, trials: Trials) -> Array:
        """Score aligned trials."""
        return self.features(trials) @ self.weights + self.bias


@dataclass(eq=False)
class PickedModel(Model):
    """A model that keeps some channels, as `on_channels` does, for its inner model."""

    picks: Array
    inner: Model

    def scores(self, trials: Trials) -> Array:
        """Score the trials on the kept channels."""
        return self.inner.scores(on_channels(trials, self.picks))

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Stream the inner model on the kept channels."""
        scores, inner = self.inner.stream(on_channels(trials, self.picks))
        return scores, replace(self, inner=inner)
