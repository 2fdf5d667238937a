"""The Taylor expansion behind the Riemannian mean, and the step that it gives.

A point R R' is the mean of matrices C where the logarithms of `R^-1 C R^-T` sum to zero. Moving R
to `R exp(V / 2)` changes that sum. The change is expanded to second order in the step V, which
needs the eigendecompositions at R alone. Those are the main cost, so means of overlapping sets of
matrices can share them.
"""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MAX_ITERATIONS = 20
_ROUGH_SHARE = 0.2  # of the gradient may remain when a step's second-order term is taken


class LogExpansion:
    """The summed logarithms of some matrices, and their derivatives, about one point.

    Parameters
    ----------
    matrices : ndarray, shape (n_matrices, n_channels, n_channels)
        Symmetric positive-definite matrices. They are not copied.
    whitener : ndarray, shape (n_channels, n_channels)
        The inverse of the point's root R.
    indices : ndarray, shape (n_used,), optional
        The matrices that count. By default all do.

    Attributes
    ----------
    log_sum : ndarray, shape (n_channels, n_channels)
        The sum of the whitened matrices' logarithms.
    """

    def __init__(
        self, matrices: NDArray[Any], whitener: NDArray[Any], indices: NDArray[Any] | None = None
    ) -> None:
        self._matrices = matrices
        self.indices = np.arange(len(matrices)) if indices is None else indices
        values, vectors = np.linalg.eigh(whitener @ matrices[self.indices] @ whitener.T)
        self._logs = np.log(values)
        self.log_sum = _weighted_outer_sum(vectors.mT, self._logs)
        # Single precision is ample for the derivatives.
        self._bases = vectors.mT.astype(np.float32, order="C")
        # For each pair of eigenvalues, h(x) = (x / 2) coth(x / 2) of the gap x between their logs.
        self._curvature = np.abs(self._half_gaps())
        self._curvature += 1e-6
        self._curvature /= np.tanh(self._curvature)

    def __len__(self) -> int:
        return len(self.indices)

    def about(self, whitener: NDArray[Any]) -> "LogExpansion":
        """Expand the same matrices about another point."""
        return LogExpansion(self._matrices, whitener, self.indices)

    def restricted(self, is_kept: NDArray[Any]) -> "LogExpansion":
        """Give the expansion of those matrices that a mask of shape (n_matrices,) keeps."""
        rows, part = is_kept[self.indices], copy(self)
        part.indices, part._logs = self.indices[rows], self._logs[rows]
        part._bases, part._curvature = self._bases[rows], self._curvature[rows]
        part.log_sum = _weighted_outer_sum(part._bases.astype(float), part._logs)
        return part

    def first_order(self, step: NDArray[Any]) -> NDArray[Any]:
        """Give the fall of `log_sum` that is linear in a step: the Hessian times the step."""
        rotated = self._to_eigenbases(step)
        rotated *= self._curvature
        return self._summed(rotated)

    def second_order(self, step: NDArray[Any]) -> NDArray[Any]:
        """Give the fall of `log_sum` that is quadratic in a step.

        In a matrix's eigenbasis, its logarithm falls at the rate `W = h * V`. Along the step the
        eigenbasis turns and the gaps x shrink, and each of the two changes that rate.
        """
        rotated = self._to_eigenbases(step)
        curvature, half_gaps = self._curvature, self._half_gaps()
        rate = curvature * rotated
        squared = half_gaps**2
        inverse_gaps = half_gaps / (2 * squared + 1e-8)  # 1 / x, but zero for equal eigenvalues
        turn = rate * inverse_gaps
        change = curvature * (turn @ rotated)
        change -= turn @ rate
        slopes = (curvature - curvature**2 + squared) * inverse_gaps  # h'(x)
        change += slopes * rotated * np.diagonal(rate, axis1=1, axis2=2)[:, :, None]
        # The terms left out above are the transposes of those that are there.
        half = self._summed(change)
        return -(half + half.T) / 2

    def _half_gaps(self) -> NDArray[Any]:
        halves = ((self._logs - self._logs[:, :1]) / 2).astype(np.float32)
        return halves[:, :, None] - halves[:, None, :]

    def _to_eigenbases(self, matrix: NDArray[Any]) -> NDArray[Any]:
        rows = self._bases.reshape(-1, len(matrix))
        return (rows @ matrix.astype(np.float32)).reshape(self._bases.shape) @ self._bases.mT

    def _summed(self, in_eigenbases: NDArray[Any]) -> NDArray[Any]:
        rows = self._bases.reshape(-1, self._bases.shape[-1])
        return rows.T @ (in_eigenbases @ self._bases).reshape(rows.shape)


def _weighted_outer_sum(bases: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    rows = bases.reshape(-1, bases.shape[-1])
    return (rows.T * weights.ravel()) @ rows


class MeanStep:
    """The step from the point of some expansions to the mean of all their matrices.

    Parameters
    ----------
    expansions : sequence of LogExpansion
        All about the same point.

    Attributes
    ----------
    length : float
        The norm of the mean logarithm, apart from its scale. The step is at most this long.
    """

    def __init__(self, expansions: Sequence[LogExpansion]) -> None:
        self._expansions = expansions
        self._count = sum(len(part) for part in expansions)
        gradient = self._mean([part.log_sum for part in expansions])
        self._scale = np.trace(gradient) / len(gradient) * np.eye(len(gradient))
        self._gradient = gradient - self._scale
        self.length = float(np.linalg.norm(self._gradient))
        self._stride = 1.0  # the inverse of the Hessian along the latest search direction

    def solve(self, tolerance: float, *, second_order: bool) -> NDArray[Any]:
        """Find the step V, by Newton's method or with the second-order term as well.

        Parameters
        ----------
        tolerance : float
            The norm of the mean logarithm that may remain under the expansion.
        second_order : bool
            Whether to correct the step, so that its error is cubic in its length.

        Returns
        -------
        ndarray, shape (n_channels, n_channels)
            The mean is `root @ exp(V) @ root.T`. The step in scale is exact.
        """
        step, residual = np.zeros_like(self._gradient), self._gradient
        if second_order:
            step, residual = self._conjugate_gradients(step, residual, _ROUGH_SHARE * self.length)
            estimate = step + self._stride * residual
            terms = [part.second_order(estimate) for part in self._expansions]
            residual = residual - self._mean(terms)
        step, residual = self._conjugate_gradients(step, residual, tolerance)
        # The Hessian is close to a multiple of the identity, so this gains most of an iteration.
        step = step + self._stride * residual
        return self._scale + (step + step.T) / 2

    def _conjugate_gradients(
        self, step: NDArray[Any], residual: NDArray[Any], tolerance: float
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Add to the step until the residual is within the tolerance, and give both."""
        direction = residual
        for _ in range(_MAX_ITERATIONS):
            squared = np.vdot(residual, residual)
            if np.sqrt(squared) <= max(tolerance, 1e-12):
                break
            curved = self._mean([part.first_order(direction) for part in self._expansions])
            self._stride = squared / np.vdot(direction, curved)
            step, residual = step + self._stride * direction, residual - self._stride * curved
            direction = residual + direction * np.vdot(residual, residual) / squared
        return step, residual

    def _mean(self, sums: Sequence[NDArray[Any]]) -> NDArray[Any]:
        return np.sum(sums, axis=0, dtype=float) / self._count
