"""Map a subject's channels to the cohort's basis, and interpolate the missing ones."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from eegtransfer.errors import require
from eegtransfer.preprocessing import rank
from eegtransfer.preprocessing.covariances import blocks_of, sample_covariances, shrunk
from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.rank import Filling

_LEAST_TRIALS = 10  # for a run's mean covariance to show the run's rank


@dataclass
class RankLosses:
    """What a projection filled in, beside flat channels.

    Attributes
    ----------
    directions : ndarray, shape (rank, n_directions)
        Those that were missing throughout the run that had lost the most.
    counts : ndarray of int, shape (n_trials,)
        The further directions that each trial had lost.
    are_random : bool
        Whether these differ from trial to trial, as they do with fewer samples than channels.
    """

    directions: Array
    counts: Array
    are_random: bool


@dataclass(eq=False)
class Projection:
    """Interpolates flat channels, applies a matrix, and fills the directions that are missing.

    Once it is fitted, no trial's treatment depends on another trial, or on the unit. Decoders
    store these fields.

    Attributes
    ----------
    matrix : ndarray, shape (rank, n_channels)
        The reference, the choice of channels and the basis, in one.
    typical : ndarray, shape (n_channels, n_channels)
        The cohort's typical covariance, which gives the weights for interpolation.
    shrinkage : float
    flat : ndarray of int
        The channels that were flat at fitting. They are interpolated whatever they hold later.
    missing : ndarray, shape (rank, n_directions)
        The other directions that were missing at fitting.
    """

    matrix: Array
    typical: Array
    shrinkage: float = 0.0
    flat: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    missing: Array = field(default_factory=lambda: np.zeros((0, 0)))

    def fitted(self, covariances: Array) -> "Projection":
        """Fit the projection to the flat channels and the rank of one person's covariances."""
        flat = np.flatnonzero(rank.flat_channels(covariances).all(axis=0))
        shape = rank.mean_shape(covariances)
        shape = Filling.of(self.typical, np.eye(len(shape))[:, flat]).covariances(shape)
        missing = rank.null_space(rank.mean_shape(self._mapped(shape[None])))
        missing = rank.present_in(self._mapped(self.typical), missing)
        return replace(self, flat=flat, missing=missing)

    def covariances(
        self, covariances: Array, runs: Array | None = None
    ) -> tuple[Array, RankLosses]:
        """Project covariances to (n_trials, rank, rank), and make them positive definite.

        With each trial's run in `runs`, the projection is fitted anew to each run, since runs may
        have been repaired apart.
        """
        projected = np.empty((len(covariances), len(self.matrix), len(self.matrix)))
        directions = []
        for rows, fitted in self._by_run(covariances, runs):
            projected[rows] = fitted.in_basis(covariances[rows])
            directions.append(fitted.missing)

        counts, are_random = self._count_missing(projected), False
        if counts.any() and len(counts) >= 4:
            in_pairs = rank.count_missing(projected[1:] + projected[:-1])
            are_random = bool(np.mean(in_pairs < counts[1:]) > 0.5)
        for rows, filling in self._trial_fillings(projected, counts):
            projected[rows] = filling.covariances(projected[rows])
        losses = RankLosses(max(directions, key=np.size), counts, are_random)
        return _made_definite(shrunk(projected, self.shrinkage)), losses

    def epochs(self, epochs: Array, runs: Array | None = None) -> Array:
        """Project epochs to (n_trials, rank, n_samples).

        They then have the covariances that `covariances` gives, before any shrinkage.
        """
        covariances = sample_covariances(epochs)
        projected = np.empty((len(epochs), len(self.matrix), epochs.shape[-1]))
        for rows, fitted in self._by_run(covariances, runs):
            for block in blocks_of(epochs[: len(rows)]):
                projected[rows[block]] = fitted._epochs(
                    epochs[rows[block]], covariances[rows[block]]
                )
        return projected

    def in_basis(self, covariances: Array) -> Array:
        """Interpolate, map and fill covariances as fitted. Single trials may stay singular."""
        interpolations = list(self._interpolations(covariances))
        if interpolations:
            covariances = np.array(covariances, dtype=float)
        for rows, filling in interpolations:
            covariances[rows] = filling.covariances(covariances[rows])
        return self._filling(self.missing).covariances(self._mapped(covariances))

    def _epochs(self, epochs: Array, covariances: Array) -> Array:
        epochs = np.array(epochs, dtype=float)
        for rows, filling in self._interpolations(covariances):
            epochs[rows] = filling.epochs(epochs[rows])
        if not self._is_identity:
            epochs = self.matrix @ epochs
        epochs = self._filling(self.missing).epochs(epochs)
        covariances = self.in_basis(covariances)
        for rows, filling in self._trial_fillings(covariances, self._count_missing(covariances)):
            epochs[rows] = filling.epochs(epochs[rows])
        return epochs

    def _by_run(
        self, covariances: Array, runs: Array | None
    ) -> Iterator[tuple[Array, "Projection"]]:
        """Give the rows of each run, and the projection for them. Short runs share one."""
        if runs is None:
            yield np.arange(len(covariances)), self
            return
        if np.unique_counts(runs).counts.min() < _LEAST_TRIALS:
            runs = np.zeros_like(runs)
        for number in np.unique(runs):
            rows = np.flatnonzero(runs == number)
            yield rows, self.fitted(covariances[rows])

    def _count_missing(self, projected: Array) -> Array:
        """Count the directions that each trial has lost. Shrinkage fills them by itself."""
        if self.shrinkage:
            return np.zeros(len(projected), dtype=int)
        return rank.count_missing(projected)

    def _trial_fillings(self, projected: Array, counts: Array) -> Iterator[tuple[Array, Filling]]:
        for row in np.flatnonzero(counts).tolist():
            missing = np.linalg.eigh(projected[row])[1][:, : counts[row]]
            yield np.array([row]), self._filling(missing)

    def _interpolations(self, covariances: Array) -> Iterator[tuple[Array, Filling]]:
        """Give the trials that share each set of flat channels, and the filling of those."""
        is_flat = rank.flat_channels(covariances)
        is_flat[:, self.flat] = True
        if not is_flat.any():
            return
        for pattern in np.unique(is_flat[is_flat.any(axis=1)], axis=0):
            directions = np.eye(len(pattern))[:, pattern]
            yield (is_flat == pattern).all(axis=1), Filling.of(self.typical, directions)

    @property
    def _is_identity(self) -> bool:
        return np.array_equal(self.matrix, np.eye(len(self.typical)))

    def _mapped(self, covariances: Array) -> Array:
        return covariances if self._is_identity else self.matrix @ covariances @ self.matrix.T

    def _filling(self, directions: Array) -> Filling:
        directions = directions if directions.size else np.zeros((len(self.matrix), 0))
        return Filling.of(self._mapped(self.typical), directions)


def _made_definite(covariances: Array) -> Array:
    """Add to the diagonal of nearly singular matrices, just enough to clear rounding."""
    if rank.are_definite(covariances, 1e-12):
        return covariances
    values = np.linalg.eigvalsh(covariances)
    require(
        np.all(values[:, 0] > -1e-5 * values[:, -1]),
        "some matrices have negative eigenvalues, which no covariance has.",
    )
    is_singular = values[:, 0] < 1e-13 * values[:, -1]
    loading = is_singular * (1e-9 * values[:, -1] + np.abs(values[:, 0]))
    return covariances + loading[:, None, None] * np.eye(covariances.shape[-1])
