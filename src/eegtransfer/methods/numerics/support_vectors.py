"""Linear support vector machines on few features, many at once.

The results are scikit-learn's, whose SVC fits one at a time and takes 8 to 13 times as long.
"""

from collections.abc import Sequence

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

_TOLERANCE, _MAX_STEPS = 1e-11, 100


def linear_svms(features: Sequence[Array], labels: Sequence[Array]) -> list[tuple[Array, Array]]:
    """Fit a linear SVM on each training set, at C = 1 on its standardised features.

    Parameters
    ----------
    features : sequence of ndarray, shape (n_features, n_trials)
        The training sets, which may differ in their number of trials.
    labels : sequence of ndarray, shape (n_trials,)
        The classes of each set, 0 or 1.

    Returns
    -------
    list of (weights, bias)
        They apply to the features as they were given.
    """
    deviations = np.array([values.std(axis=1) for values in features])
    spreads = np.where(deviations > 0, deviations, 1.0)
    # A row of zeros adds a constant loss, so shorter sets can be padded.
    rows = np.zeros((len(features), max(map(len, labels)), len(features[0]) + 1))
    for padded, values, spread, classes in zip(rows, features, spreads, labels, strict=True):
        standard = (values.T - values.mean(axis=1)) / spread
        signs = 2 * classes[:, None] - 1
        padded[: len(classes)] = np.hstack([signs * standard, signs])
    all_weights = _solve(rows)[:, :-1] / spreads
    return [
        (weights, _best_bias(weights @ values, classes))
        for weights, values, classes in zip(all_weights, features, labels, strict=True)
    ]


def _best_bias(scores: Array, labels: Array) -> Array:
    """Find the middle of the interval of least hinge loss. Often that is a single point."""
    on_margin, n_positive = np.sort(2 * labels - 1 - scores), int(labels.sum())
    return np.asarray(on_margin[n_positive - 1 : n_positive + 1].mean())


def _solve(rows: Array) -> Array:
    """Minimise each problem's `|w|^2 / 2 + sum(loss)`, by Mehrotra's interior-point method.

    A trial has `row @ (w, b) + loss - excess = 1`. `slacks` holds its excess and loss, and
    `duals` their multipliers, which sum to 1. All stay positive as their products fall to zero.
    """
    n_problems, n_trials, size = rows.shape
    solution = np.zeros((n_problems, size))
    slacks, duals = np.ones((2, n_problems, n_trials)), np.full((2, n_problems, n_trials), 0.5)
    slacks[1] += 1
    for _ in range(_MAX_STEPS):
        products = slacks * duals
        gaps = products.mean(axis=(0, 2))[:, None]
        if (gaps < _TOLERANCE).all():
            return solution
        newton = _NewtonSystem(rows, solution, slacks, duals)
        _, by_slacks, by_duals, length = newton.step(-products)
        reached = ((slacks + length * by_slacks) * (duals + length * by_duals)).mean(axis=(0, 2))
        aim = gaps * np.maximum(reached[:, None] / gaps, 0.1) ** 3
        change, by_slacks, by_duals, length = newton.step(aim - products - by_slacks * by_duals)
        length *= gaps >= _TOLERANCE
        solution += length * change
        slacks, duals = slacks + length * by_slacks, duals + length * by_duals
    raise ArithmeticError("The support vector machine did not converge.")


class _NewtonSystem:
    """The conditions for an optimum, linearised, with all but (w, b) eliminated."""

    def __init__(self, rows: Array, solution: Array, slacks: Array, duals: Array) -> None:
        self.rows, self.slacks, self.duals = rows, slacks, duals
        is_weight = np.arange(rows.shape[2]) < rows.shape[2] - 1  # the bias is not penalised
        self.stiffness = 1 / (slacks / duals).sum(axis=0)
        self.matrix = (rows.mT * self.stiffness[:, None]) @ rows + np.diag(is_weight)
        self.residual = np.vecmat(duals[0], rows) - is_weight * solution

    def step(self, by_products: Array) -> tuple[Array, Array, Array, Array]:
        """Give the changes of solution, slacks and duals, and the share that keeps all positive."""
        push = self.stiffness * np.subtract(*(by_products / self.duals))
        right = self.residual + np.vecmat(push, self.rows)
        change = np.linalg.solve(self.matrix, right[:, :, None])[:, :, 0]
        by_first = push - self.stiffness * np.matvec(self.rows, change)
        by_duals = np.array([by_first, -by_first])
        by_slacks = (by_products - self.slacks * by_duals) / self.duals
        shrinking = np.minimum(by_slacks / self.slacks, by_duals / self.duals).min(axis=(0, 2))
        return change, by_slacks, by_duals, 0.99 / np.maximum(-shrinking, 0.99)[:, None]
