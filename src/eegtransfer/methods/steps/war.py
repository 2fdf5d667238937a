"""Weighted adaptation regularisation (Wu 2017) with a linear kernel, solved in feature space."""

from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.csp import Linear
from eegtransfer.methods.steps.lda import Moments
from eegtransfer.methods.steps.pipeline import Features
from eegtransfer.methods.trials import one_hot


class AdaptationSteps:
    """The steps of wAR, which the built-in classifier and the public `WAR` share.

    In every step, `X` holds the labelled trials' features in the shape (n_labelled, n_features),
    `y` their classes as 0 and 1, and `is_target` marks those of the target. `unlabelled` holds
    the features of the target's other trials, of which there may be none.
    """

    target_weight: float
    ridge: float
    mmd_weight: float

    def sample_weights(self, X: Array, y: Array, is_target: Array) -> Array:
        """Weigh each labelled trial, so that in each domain both classes count like the first."""
        group = 2 * is_target + y
        counts = np.maximum(np.bincount(group, minlength=4), 1).reshape(2, 2)
        weights = counts[:, :1] / counts * [[1.0], [self.target_weight]]
        return weights.ravel()[group]

    def pseudo_labels(self, X: Array, y: Array, is_target: Array, unlabelled: Array) -> Array:
        """Guess each unlabelled trial's class as 0 or 1, by LDA on all the labelled trials."""
        lda = Moments.of(X.T, one_hot(y)).discriminant()
        return (lda(unlabelled.T) > 0).astype(int)

    def mean_gaps(self, source: Array, source_y: Array, target: Array, target_y: Array) -> Array:
        """Subtract the target's mean features from the sources': in each class, and overall.

        `target` includes the unlabelled trials, and `target_y` their pseudo-labels. The result
        has the shape (3, n_features), and a row is zero where a domain has no such trial.
        """
        means, is_known = [], np.ones((3, 1), dtype=bool)
        for features, labels in ((source, source_y), (target, target_y)):
            groups = np.vstack([one_hot(labels), np.ones(len(labels))])
            counts = groups.sum(axis=1, keepdims=True)
            means.append(groups @ features / np.maximum(counts, 1))
            is_known &= counts > 0
        return (means[0] - means[1]) * is_known

    def penalty(self, gaps: Array) -> Array:
        """Give the matrix P, of shape (n_features, n_features), that adds w'Pw to the loss."""
        return self.ridge * np.eye(gaps.shape[1]) + self.mmd_weight * gaps.T @ gaps

    def solve(self, X: Array, y: Array, is_target: Array, unlabelled: Array) -> Array:
        """Find the weights w that minimise the weighted squared error, plus the penalty."""
        target, target_y = X[is_target], y[is_target]
        if len(unlabelled):
            target = np.vstack([target, unlabelled])
            target_y = np.concatenate([target_y, self.pseudo_labels(X, y, is_target, unlabelled)])
        gaps = self.mean_gaps(X[~is_target], y[~is_target], target, target_y)
        weighted = X.T * self.sample_weights(X, y, is_target)
        return np.linalg.solve(weighted @ X + self.penalty(gaps), weighted @ (2.0 * y - 1))


@dataclass
class WeightedAdaptation(AdaptationSteps):
    """wAR: weighted adaptation regularisation. OwAR, its online form, uses no unlabelled trial.

    Ridge regression on the sources and the labelled target trials, which also draws the two
    domains' means together, overall and in each class. Unlabelled trials get CLDA's guesses.

    Parameters
    ----------
    target_weight : float
        The weight of a labelled target trial, where a source trial weighs 1.
    ridge : float
        The penalty on the squared weights.
    mmd_weight : float
        The penalty on the gaps between the means (maximum mean discrepancy).

    References
    ----------
    Wu (2017), as in equation 12 of Wu, Peng, Huang and Zeng (2020).
    """

    target_weight: float = 10.0
    ridge: float = 0.1
    mmd_weight: float = 10.0
    online: bool = False

    uses_sources = True

    def __post_init__(self) -> None:
        require(self.ridge > 0, "ridge must be above 0.")

    def __call__(self, features: Features) -> list[Linear]:
        """Fit one classifier for each cell."""
        classifiers = []
        for cell in range(len(features.target)):
            unlabelled = features.unlabelled_rows(cell)
            weights = self.solve(
                *features.labelled_rows(cell), unlabelled[:0] if self.online else unlabelled
            )
            classifiers.append(Linear(weights, np.zeros(())))
        return classifiers
