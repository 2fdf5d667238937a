"""Functions of symmetric positive-definite matrices, batched over leading axes.

pyRiemann has most of these, and the tests compare with it. Its mean needs several times as many
eigendecompositions, and cannot share them between overlapping sets of matrices.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegtransfer.methods.numerics.log_expansion import LogExpansion, MeanStep

Array: TypeAlias = NDArray[Any]

# The longest step that may end the search for a mean. Newton's leaves an error of about 1e-5 at
# most. A second-order step may be longer: by so much for each channel, and up to 1. On 64 channels
# of EEG, those two limits leave about 5e-6 and 3e-5 in the logarithm of each eigenvalue.
_LAST_NEWTON_STEP = 0.02
_LAST_STEP_PER_CHANNEL, _LAST_SHARED_STEP_PER_CHANNEL = 1 / 128, 1 / 64
_MAX_STEPS = 50
_ENTRIES_PER_PART = 2**17  # keeps temporary arrays in the processor's cache


@cache
def upper_triangle(size: int) -> tuple[Array, Array, Array]:
    """Give an upper triangle's rows, its columns, and the factors that `pack` applies."""
    rows, columns = np.triu_indices(size)
    return rows, columns, np.where(rows == columns, 1.0, np.sqrt(2.0))


def pack(matrices: Array) -> Array:
    """Turn symmetric matrices into vectors, such that `pack(A) @ pack(B)` is `trace(A B)`.

    Parameters
    ----------
    matrices : ndarray, shape (..., n, n)

    Returns
    -------
    ndarray, shape (..., n * (n + 1) / 2)
        The upper triangles, with the entries off the diagonal times the square root of 2.
    """
    size = matrices.shape[-1]
    rows, columns, factors = upper_triangle(size)
    flat = matrices.reshape(*matrices.shape[:-2], size**2)
    return flat.take(rows * size + columns, axis=-1) * factors


def unpack(vectors: Array) -> Array:
    """Turn the vectors of `pack` back into symmetric matrices."""
    size = int(np.sqrt(2 * vectors.shape[-1]))
    rows, columns, factors = upper_triangle(size)
    position = np.empty((size, size), dtype=int)
    position[rows, columns] = position[columns, rows] = np.arange(len(rows))
    return np.take(vectors / factors, position, axis=-1)


def map_eigenvalues(matrices: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function to the eigenvalues of symmetric matrices, and keep their eigenvectors."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def power(matrices: Array, exponent: float) -> Array:
    """Raise each matrix to a power."""
    return map_eigenvalues(matrices, lambda values: values**exponent)


def logarithm(matrices: Array) -> Array:
    """Take each matrix's logarithm."""
    return map_eigenvalues(matrices, np.log)


def traces(matrices: Array) -> Array:
    """Sum each matrix's diagonal."""
    return np.einsum("...ii->...", matrices)


def whiten(matrices: Array, reference: Array) -> Array:
    """Compute `R^-1/2 C R^-1/2` for each matrix C, which takes the reference R to the identity."""
    whitener = power(reference, -0.5)
    return whitener @ matrices @ whitener


def distance_to_identity(matrices: Array) -> Array:
    """Measure each matrix's Riemannian (affine-invariant) distance from the identity."""
    return np.linalg.norm(np.log(np.linalg.eigvalsh(matrices)), axis=-1)


def geodesic(start: Array, end: Array, fraction: float) -> Array:
    """Find the matrix at a fraction of the shortest Riemannian path from `start` to `end`."""
    lower = np.linalg.cholesky(start)
    inverse = np.linalg.inv(lower)
    return lower @ power(inverse @ end @ inverse.mT, fraction) @ lower.mT


def mean_at_unit_trace(matrices: Array) -> Array:
    """Average matrices after dividing each by its trace, so that no loud trial dominates."""
    return np.tensordot(1 / traces(matrices), matrices, axes=1) / len(matrices)


def riemannian_mean(matrices: Array) -> Array:
    """Find the matrix of least summed squared Riemannian distance to some matrices.

    Parameters
    ----------
    matrices : ndarray, shape (n_matrices, n_channels, n_channels)

    Returns
    -------
    ndarray, shape (n_channels, n_channels)
    """
    n_parts = min(matrices.size // _ENTRIES_PER_PART + 1, len(matrices))
    parts = np.array_split(matrices, n_parts)
    # The mean lies about midway from the arithmetic to the harmonic one. Starting there saves a step.
    inverses = sum(np.tensordot(traces(part), np.linalg.inv(part), axes=1) for part in parts)
    start = geodesic(mean_at_unit_trace(matrices), len(matrices) * np.linalg.inv(inverses), 0.5)
    root = np.linalg.cholesky(start)
    whitener = np.linalg.inv(root)
    expansions = [LogExpansion(part, whitener) for part in parts]
    return _search(root, expansions, _LAST_STEP_PER_CHANNEL).value


@dataclass(frozen=True, eq=False)
class RiemannianMean:
    """A Riemannian mean, which keeps what it needs to take in more matrices.

    Attributes
    ----------
    value : ndarray, shape (n_channels, n_channels)
        The mean.
    root : ndarray, shape (n_channels, n_channels)
        A root of a point near the mean, which is `root @ root.T`.
    expansions : tuple of LogExpansion
        The matrices, part by part, expanded about that point.
    """

    value: Array
    root: Array
    expansions: tuple[LogExpansion, ...]

    @staticmethod
    def from_expansions(root: Array, expansions: Sequence[LogExpansion]) -> "RiemannianMean":
        """Find the mean of expanded matrices. They are decomposed again only if it is far off."""
        return _search(root, expansions, _LAST_SHARED_STEP_PER_CHANNEL)

    def extended(self, more: Array) -> "RiemannianMean":
        """Find the mean with more matrices, of shape (n_more, n_channels, n_channels)."""
        if not len(more):
            return self
        added = LogExpansion(more, np.linalg.inv(self.root))
        return self.from_expansions(self.root, [*self.expansions, added])


def _search(root: Array, expansions: Sequence[LogExpansion], per_channel: float) -> RiemannianMean:
    """Step toward the mean, and expand anew, until a step is short enough to be the last."""
    last_step = np.clip(per_channel * len(root), _LAST_NEWTON_STEP, 1.0)
    for steps_left in reversed(range(_MAX_STEPS)):
        step = MeanStep(expansions)
        if step.length < last_step or not steps_left:
            break
        rough = step.solve(0.01 * step.length, second_order=False)
        root = root @ map_eigenvalues(rough / 2, np.exp)
        whitener = np.linalg.inv(root)
        expansions = [part.about(whitener) for part in expansions]
    final = step.solve(5e-4 * step.length, second_order=step.length > _LAST_NEWTON_STEP)
    moved = root @ map_eigenvalues(final / 2, np.exp)
    return RiemannianMean(moved @ moved.T, root, tuple(expansions))
