"""Find the directions in channel space in which a subject has no signal, and fill them in.

A flat, doubled or interpolated channel, a removed component and an average reference each lower
the rank by one. A missing direction is filled with what a typical subject would have there, given
the others: the regression on them, plus the variance that the regression leaves unexplained.

A "shape" is a mean covariance that is scaled to a usual variance of 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import require
from eegtransfer.preprocessing.covariances import variances
from eegtransfer.preprocessing.epochs import Array

# Shares of a channel's usual variance. Rounding to float32 leaves less than _NULL, and real EEG far
# more. The margin of _PRESENT keeps a borderline direction from being filled.
_NULL = 1e-6
_PRESENT = 10 * _NULL
_FLAT = 1e-12
# The share of the largest eigenvalue that a covariance in single precision cannot tell from zero.
_ROUNDING = 1e-7
# The ratio of two neighbouring eigenvalues that marks a loss of rank.
_SHARP_DROP = 1e4
_EM_STEPS = 10


def usual_variance(covariances: Array) -> Array:
    """Give each trial's mean variance, or the median where a few loud channels rule the mean."""
    each = variances(covariances)
    mean, upper_median = each.mean(axis=-1), np.sort(each)[..., each.shape[-1] // 2]
    is_dominated = (mean > 100 * upper_median) & (upper_median > _FLAT * mean)
    return np.where(is_dominated, upper_median, mean)


def mean_shape(covariances: Array) -> Array:
    """Average (n_trials, n_channels, n_channels), with each trial scaled to a variance of 1."""
    return np.tensordot(1 / usual_variance(covariances), covariances, 1) / len(covariances)


def flat_channels(covariances: Array) -> Array:
    """Mark the channels without variance, in a mask of shape (..., n_channels)."""
    return np.abs(variances(covariances)) < _FLAT * usual_variance(covariances)[..., None]


def null_space(shape: Array) -> Array:
    """Give the directions in which a shape has no variance, as orthonormal columns."""
    if are_definite(shape[None], _NULL / np.trace(shape)):
        return np.zeros((len(shape), 0))
    values, vectors = np.linalg.eigh(shape)
    return vectors[:, np.abs(values) < _NULL]


def typical_shape(shapes: Sequence[Array]) -> Array:
    """Average the subjects' shapes, by expectation maximisation where some have lost rank."""
    nulls = [null_space(shape) for shape in shapes]
    typical = np.mean(shapes, axis=0)
    if not any(null.size for null in nulls):
        return typical
    for _ in range(_EM_STEPS):
        filled = []
        for shape, null in zip(shapes, nulls, strict=True):
            filled.append(Filling.of(typical, null).covariances(shape))
        typical = np.mean(filled, axis=0)
    return typical


def shared_basis(shapes: Sequence[Array], typical: Array) -> Array:
    """Find a basis without the directions that the cohort lacks, as under an average reference.

    It has shape (n_channels, rank) and orthonormal columns. At full rank, it is the identity.
    """
    # Each subject votes against its null directions, but not against those that the typical subject
    # has, which are filled in. A channel that is flat in both gets a vote too. A direction is
    # dropped if its votes reach half the number of subjects.
    votes = np.zeros_like(typical)
    for shape in shapes:
        null = null_space(shape)
        own = present_in(typical, null)
        is_flat = flat_channels(shape) & flat_channels(typical)
        votes += null @ null.T - own @ own.T + np.diag(is_flat)
    values, vectors = np.linalg.eigh(votes)
    is_kept = values < len(shapes) / 2
    require(
        is_kept.sum() >= 2,
        "The subjects have fewer than 2 independent channels: too many are flat or doubled.",
    )
    return np.eye(len(typical)) if is_kept.all() else vectors[:, is_kept]


def present_in(typical: Array, directions: Array) -> Array:
    """Keep the part of some orthonormal columns in which the typical subject has a signal."""
    if not directions.size:
        return directions
    values, vectors = np.linalg.eigh(directions.T @ typical @ directions)
    return directions @ vectors[:, values > _PRESENT * usual_variance(typical)]


def are_definite(covariances: Array, margin: float) -> bool:
    """Tell whether every eigenvalue exceeds `margin` times its matrix's trace.

    A Cholesky factorisation shows that far sooner than the eigenvalues would.
    """
    shifted = np.array(covariances, dtype=float)
    diagonals = variances(shifted)  # a view
    diagonals -= margin * diagonals.sum(axis=-1, keepdims=True)
    try:
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    return True


def count_missing(covariances: Array) -> Array:
    """Count the directions that each trial has lost: those below a sharp drop in its eigenvalues.

    Eigenvalues that dwindle smoothly, as with many channels in a narrow band, do not count.
    """
    if are_definite(covariances, _ROUNDING):
        return np.zeros(len(covariances), dtype=int)
    values = np.linalg.eigvalsh(covariances)
    values /= values[:, -1:]
    below = np.maximum.accumulate(np.abs(values[:, :-1]), axis=1) + 1e-15
    drops = np.where(below < _ROUNDING, values[:, 1:] / below, 0)
    return np.where(drops.max(axis=1) > _SHARP_DROP, drops.argmax(axis=1) + 1, 0)


@dataclass
class Filling:
    """Fills missing directions: x becomes ``regression @ x + sqrt(level) * residual @ noise``.

    Attributes
    ----------
    regression : ndarray, shape (n_channels, n_channels)
    residual : ndarray, shape (n_channels, n_missing)
        It mixes white noise into the missing directions.
    gauge : ndarray, shape (n_channels, n_channels)
        Its inner product with a trial's covariance is `level`: the trial's power over the typical.
    """

    regression: Array
    residual: Array
    gauge: Array

    @classmethod
    def of(cls, typical: Array, directions: Array) -> "Filling":
        """Fit the filling of some orthonormal columns. Those empty in `typical` stay empty."""
        missing = present_in(typical, directions)
        kept = np.eye(len(typical)) - missing @ missing.T
        if not missing.size:
            return cls(kept, missing, kept)
        weights = missing.T @ typical @ np.linalg.pinv(kept @ typical @ kept, 1e-10, hermitian=True)
        errors = missing.T - weights @ kept
        values, vectors = np.linalg.eigh(errors @ typical @ errors.T)
        residual = missing @ vectors * np.sqrt(np.abs(values))
        return cls(kept + missing @ weights @ kept, residual, kept / np.vdot(kept, typical))

    def covariances(self, covariances: Array) -> Array:
        """Fill covariances, of shape (..., n_channels, n_channels)."""
        if not self.residual.size:
            return covariances
        levels = np.tensordot(covariances, self.gauge)[..., None, None]
        explained = self.regression @ covariances @ self.regression.T
        return explained + levels * (self.residual @ self.residual.T)

    def epochs(self, epochs: Array) -> Array:
        """Fill epochs, of shape (n_trials, n_channels, n_samples).

        The noise is made uncorrelated with each trial, so that the filled epochs have exactly the
        filled covariances.
        """
        if not self.residual.size:
            return epochs
        filled = self.regression @ epochs
        n_channels, n_samples = epochs.shape[1:]
        white = np.random.default_rng(0).standard_normal((self.residual.shape[1], n_samples))
        white -= white.mean(axis=1, keepdims=True)
        for trial in filled:
            centred = trial - trial.mean(axis=1, keepdims=True)
            noise = white
            if n_samples > n_channels:
                noise = white - np.linalg.lstsq(centred.T, white.T, 1e-7)[0].T @ centred
            left, _, right = np.linalg.svd(noise, full_matrices=False)
            trial += np.sqrt(np.vdot(centred, self.gauge @ centred)) * self.residual @ left @ right
        return filled
