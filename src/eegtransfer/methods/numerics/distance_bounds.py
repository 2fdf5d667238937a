"""Bounds on the squared Riemannian distance that need no eigendecomposition of a pair.

For matrices A and B it is the sum of `x^2` over the logarithms x of the eigenvalues of `A^-1 B`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegtransfer.methods.numerics.geometry import Array, pack

_CROSS = np.array([[0, 1], [-1, 0]], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Spectra:
    """Matrices, each decomposed once for all the pairs that it is in.

    All are first whitened by one centre, which changes no distance. The arrays that are multiplied
    have single precision, and are padded with zeros to whole vector registers.

    Attributes
    ----------
    matrices : list of ndarray, shape (n_channels, n_channels)
        The matrices as they were given.
    log_scales : ndarray, shape (n_matrices,)
        The mean logarithm of each matrix's eigenvalues.
    tangent : ndarray, shape (n_matrices, n_channels * (n_channels + 1) / 2)
        The packed logarithms of the matrices, scaled to a determinant of 1.
    stretches : ndarray, shape (n_matrices, n_padded, 2)
        The square root of each scaled eigenvalue, and its inverse.
    eigenvector_rows : ndarray, shape (n_matrices, n_padded, n_padded)
        The eigenvectors, as rows.
    """

    matrices: list[Array]
    log_scales: Array
    tangent: Array
    stretches: Array
    eigenvector_rows: Array

    @classmethod
    def of(cls, matrices: Array, whitener: Array) -> "Spectra":
        """Decompose `whitener @ matrix @ whitener.T` for each of a stack of matrices."""
        values, vectors = np.linalg.eigh(whitener @ matrices @ whitener.T)
        log_scales = np.log(values).mean(axis=1)
        logs = np.log(values) - log_scales[:, None]
        tangent = pack((vectors * logs[:, None]) @ vectors.mT)
        stretches = np.exp(np.stack([logs / 2, -logs / 2], axis=-1))
        padding = (0, -len(whitener) % 4)
        return cls(
            list(matrices),
            log_scales,
            tangent.astype(np.float32),
            np.pad(stretches.astype(np.float32), [(0, 0), padding, (0, 0)]),
            np.pad(vectors.mT.astype(np.float32, order="C"), [(0, 0), padding, padding]),
        )

    @classmethod
    def joined(cls, parts: Sequence["Spectra"]) -> "Spectra":
        """Put together the spectra of several stacks that had the same whitener."""
        return cls(
            [matrix for part in parts for matrix in part.matrices],
            np.concatenate([part.log_scales for part in parts]),
            np.concatenate([part.tangent for part in parts]),
            np.concatenate([part.stretches for part in parts]),
            np.concatenate([part.eigenvector_rows for part in parts]),
        )

    @property
    def size(self) -> int:
        """The number of channels."""
        return len(self.matrices[0])

    @cached_property
    def eigenvector_columns(self) -> Array:
        """The eigenvectors as columns. Products of stacks are fastest with a contiguous copy."""
        return self.eigenvector_rows.mT.copy()

    @cached_property
    def crossed_stretches(self) -> Array:
        """The factor that turns another matrix's `stretches` into `2 sinh` of half the log gaps."""
        return _CROSS @ self.stretches.mT


def log_euclidean_bounds(first: Spectra, second: Spectra) -> Array:
    """Bound every pair's squared distance from below, most closely for matrices near the centre.

    Returns
    -------
    ndarray, shape (n_first, n_second)
    """
    lengths = np.add.outer(*(np.vecdot(side.tangent, side.tangent) for side in (first, second)))
    margin = 1e-4 * lengths + 1e-9  # for rounding
    by_shape = lengths - 2 * first.tangent @ second.tangent.T - margin
    return by_shape + first.size * np.subtract.outer(first.log_scales, second.log_scales) ** 2


@np.errstate(over="ignore", invalid="ignore")
def power_sums(first: Spectra, ones: Array, second: Spectra, others: Array) -> Array:
    """Sum the first six powers of `s = 2 cosh(x) - 2`, for pairs scaled to equal determinants.

    Parameters
    ----------
    first, second : Spectra
    ones, others : ndarray, shape (n_pairs,)
        The index of each pair's matrix in `first`, and in `second`.

    Returns
    -------
    ndarray, shape (6, n_pairs)
    """
    # The s are the eigenvalues of `root @ root.T`, so the sums are the traces of its powers.
    root = second.eigenvector_rows[others] @ first.eigenvector_columns[ones]
    root *= second.stretches[others] @ first.crossed_stretches[ones]
    matrix = root @ root.mT.copy()
    square = matrix @ matrix
    cube = square @ matrix
    root, matrix, square, cube = (m.reshape(len(m), -1) for m in (root, matrix, square, cube))
    left = root, matrix, matrix, square, square, cube
    right = root, matrix, square, square, cube, cube
    return np.array(list(map(np.vecdot, left, right)), dtype=float)


@np.errstate(all="ignore")
def quadrature_bounds(sums: Array, size: int) -> tuple[Array, Array]:
    """Bound squared distances from below and above, often to a thousandth, by their `power_sums`.

    As a function of s, `x^2` has a negative sixth derivative, and `x^2 / s` a positive one. So
    Gauss's rule with three nodes overestimates the one and underestimates the other.

    Parameters
    ----------
    sums : ndarray, shape (6, n_pairs)
    size : int
        The number of channels.

    Returns
    -------
    lower, upper : ndarray, shape (n_pairs,)
    """

    def x_squared(s: Array) -> Array:
        return np.arccosh(1 + s / 2) ** 2

    lower = _gauss_rule(lambda s: x_squared(s) / s, sums[0], sums[1:])
    upper = _gauss_rule(x_squared, size, sums[:5])
    # The sums have single precision, in which a large s drowns the small ones.
    margin = 1e-5 * (1 + upper) + 3e-9 * sums[3]
    is_finite = np.isfinite(lower + margin)
    return np.where(is_finite, lower - margin, 0), np.where(is_finite, upper + margin, np.inf)


def _gauss_rule(function: Callable[[Array], Array], mass: Array | int, moments: Array) -> Array:
    """Integrate the function over the three points that have this mass and five moments."""
    mean, m2, m3, m4, m5 = moments / mass
    spread = np.sqrt(m2 - mean**2)
    skew = (m3 - 3 * mean * m2 + 2 * mean**3) / spread**3
    fourth = (m4 - 4 * mean * m3 + 6 * mean**2 * m2 - 3 * mean**4) / spread**4
    fifth = (m5 - 5 * mean * m4 + 10 * mean**2 * m3 - 10 * mean**3 * m2 + 4 * mean**5) / spread**5
    # In standard units the orthogonal polynomials are 1, z, q = z^2 - skew z - 1 of squared length
    # `norm`, and (z - centre) q - norm z, whose roots are the nodes.
    norm = fourth - skew**2 - 1
    centre = (fifth - 2 * skew * fourth + skew**3) / norm
    z = _cubic_roots(-(skew + centre), skew * centre - 1 - norm, centre)
    weights = 1 / (1 + z**2 + (z**2 - skew * z - 1) ** 2 / np.where(norm > 0, norm, np.nan))
    return mass * (weights * function(mean + spread * z)).sum(axis=0)


def _cubic_roots(a: Array, b: Array, c: Array) -> Array:
    """Find the three real roots of `z^3 + a z^2 + b z + c`, by Viète's formula."""
    radius = np.sqrt(a**2 - 3 * b) / 3
    angle = np.arccos((9 * a * b - 2 * a**3 - 27 * c) / (54 * radius**3))
    return 2 * radius * np.cos((angle + 2 * np.pi * np.arange(3)[:, None]) / 3) - a / 3
