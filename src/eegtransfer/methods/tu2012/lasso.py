"""Which features a lasso uses as its penalty falls, for many regressions at once.

This is least-angle regression (Efron et al. 2004). STF needs thousands of small paths for each
target, and scikit-learn, which the tests compare with, takes one at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

#: The indices of some features, in rising order.
Bank = tuple[int, ...]
#: The first set of features of each size from 1. It ends where the lasso fits without error.
Path = tuple[Bank, ...]

_TIE, _NO_CORRELATION = 1e-9, 1e-7


@dataclass(frozen=True)
class Regressions:
    """Regressions of the labels on standardised features, reduced to their correlations.

    Attributes
    ----------
    gram : ndarray, shape (n_problems, n_features, n_features)
        The correlations among the features.
    correlations : ndarray, shape (n_problems, n_features)
        The features' covariances with the labels, as -1 and 1.
    """

    gram: Array
    correlations: Array

    @classmethod
    def of(cls, features: Array, labels: Array, weights: Array) -> "Regressions":
        """Make one problem for each weighting of the trials.

        Parameters
        ----------
        features : ndarray, shape (n_features, n_trials)
        labels : ndarray, shape (n_trials,)
            The classes, 0 or 1.
        weights : ndarray, shape (n_problems, n_trials)
        """
        weights = weights / weights.sum(axis=1, keepdims=True)
        centred = features - (weights @ features.T)[:, :, None]
        weighted = centred * weights[:, None]
        products = weighted @ centred.mT
        scales = np.maximum(np.diagonal(products, axis1=1, axis2=2), 1e-300) ** -0.5
        gram = products * scales[:, :, None] * scales[:, None]
        return cls(gram, weighted @ (2.0 * labels - 1) * scales)


def lasso_paths(regressions: Sequence[Regressions], largest: int) -> list[Path]:
    """Follow each problem's lasso until it uses `largest` features, and give the paths in order."""
    gram = np.concatenate([part.gram for part in regressions])
    correlations = np.concatenate([part.correlations for part in regressions])
    paths: list[list[Bank]] = [[] for _ in gram]
    penalty = np.abs(correlations).max(axis=1)
    # With two trials all features fit alike: the first enters, whatever the rounding.
    first = np.argmax(np.abs(correlations) >= penalty[:, None] - _TIE, axis=1)
    active = first[:, None] == np.arange(gram.shape[1])
    coefficients, n_banks = np.zeros_like(correlations), np.zeros(len(gram), dtype=int)
    running = np.flatnonzero(penalty > _NO_CORRELATION)
    for _ in range(3 * largest):
        if not len(running):
            break
        state = penalty[running], correlations[running], coefficients[running], active[running]
        state = _next_knot(gram[running], *state)
        penalty[running], correlations[running], coefficients[running], active[running] = state
        grown = running[np.count_nonzero(coefficients[running], axis=1) > n_banks[running]]
        n_banks[grown] += 1
        for problem, in_use in zip(
            grown.tolist(), (coefficients[grown] != 0).tolist(), strict=True
        ):
            paths[problem].append(tuple(compress(range(len(in_use)), in_use)))
        running = running[(penalty[running] > _NO_CORRELATION) & (n_banks[running] < largest)]
    return [tuple(path) or ((0,),) for path in paths]


def _next_knot(
    gram: Array, penalty: Array, correlations: Array, coefficients: Array, active: Array
) -> tuple[Array, Array, Array, Array]:
    """Lower the penalty until a feature enters or leaves, and give the last four arguments anew."""
    direction = _solve_active(gram, np.sign(correlations), active)
    rates = np.matvec(gram, direction)  # how fast each correlation with the residual falls
    # A feature enters when its correlation, of either sign, catches up with the penalty.
    signs = np.array([1, -1])[:, None, None]
    gaps, closing = penalty[:, None] - signs * correlations, 1 - signs * rates
    with np.errstate(divide="ignore", invalid="ignore"):
        enters = np.where(closing > _TIE, np.maximum(gaps, 0) / closing, np.inf).min(axis=0)
        leaves = np.where(coefficients * direction < 0, -coefficients / direction, np.inf)
    events = np.where(active, leaves, enters)
    step = np.minimum(events.min(axis=1), penalty)[:, None]
    changes = events == step
    coefficients = np.where(changes, 0, coefficients + step * direction)
    return penalty - step[:, 0], correlations - step * rates, coefficients, active ^ changes


def _solve_active(gram: Array, signs: Array, active: Array) -> Array:
    """Solve `gram @ x = signs` among the active features. The others are zero."""
    problems = np.arange(len(gram))[:, None]
    picked = np.argsort(~active, axis=1, kind="stable")[:, : active.sum(axis=1).max()]
    is_used = active[problems, picked]
    blocks = gram[problems[:, :, None], picked[:, :, None], picked[:, None]]
    identity = np.eye(picked.shape[1])
    # The ridge only keeps features that repeat each other from making a block singular.
    blocks = np.where(is_used[:, :, None] & is_used[:, None], blocks, identity) + 1e-14 * identity
    solution = np.zeros_like(signs)
    right = signs[problems, picked] * is_used
    solution[problems, picked] = np.linalg.solve(blocks, right[:, :, None])[:, :, 0]
    return solution
