"""A subject's time series, which are read only when a method asks for them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from eegtransfer.methods.numerics.geometry import Array


@dataclass(frozen=True, eq=False)
class LazyEpochs:
    """A way to read a subject's epochs, with a choice of trials and a spatial filter to apply.

    Attributes
    ----------
    load : callable
        Returns all of the subject's epochs, of shape (n_trials, rank, n_samples).
    rows : ndarray or None
        The indices of the chosen trials. None stands for all.
    matrix : ndarray, shape (new_rank, rank) or (n_chosen, new_rank, rank), or None
        The spatial filter, or one for each chosen trial.
    derived : dict
        The last result of `covariances`. It is shared with every subset and projection, so that a
        subject is read once for all of them.
    """

    load: Callable[[], Array]
    rows: Array | None = None
    matrix: Array | None = None
    derived: dict[Hashable, Array] = field(default_factory=dict, repr=False)

    def read(self) -> Array:
        """Read the chosen trials into a new array, and filter them."""
        epochs = self._chosen(self.load())
        return epochs.copy() if self.matrix is None else self.matrix @ epochs

    def covariances(self, key: Hashable, compute: Callable[[Array], Array]) -> Array:
        """Compute covariances of the epochs, as `Trials.covariances_from_epochs` describes."""
        if key not in self.derived:
            self.derived.clear()  # Keeping one kind at a time bounds the memory.
            self.derived[key] = compute(self.load())
        covariances = self._chosen(self.derived[key])
        if self.matrix is None:
            return covariances
        matrix = self.matrix[..., None, :, :]
        return matrix @ covariances @ matrix.mT

    def take(self, rows: Array, n_trials: int) -> "LazyEpochs":
        """Choose `rows` among the `n_trials` that are chosen so far."""
        present = np.arange(n_trials) if self.rows is None else self.rows
        matrix = self.matrix
        if matrix is not None and matrix.ndim == 3:
            matrix = matrix[rows]
        return replace(self, rows=present[rows], matrix=matrix)

    def projected(self, matrix: Array) -> "LazyEpochs":
        """Add a spatial filter after those that are applied so far."""
        return replace(self, matrix=matrix if self.matrix is None else matrix @ self.matrix)

    def _chosen(self, array: Array) -> Array:
        return array if self.rows is None else array[self.rows]
