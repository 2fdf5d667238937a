"""Weighted adaptation regularisation (Wu 2017) with a linear kernel, solved in feature space."""

from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.csp import Linear
from eegtransfer.methods.steps.lda import Moments
from eegtransfer.methods.steps.pipeline import Features


@dataclass
class WeightedAdaptation:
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
        source, target, labelled = features.source, features.target, features.target_membership
        loss = source_moments = Moments.of(source, features.source_membership)
        if np.ptp(source_moments.counts):
            loss = Moments.of(source, _balanced(features.source_membership))
        loss += Moments.of(target, self.target_weight * _balanced(labelled))

        known = labelled
        if not self.online:
            guesses = (source_moments + Moments.of(target, labelled)).discriminant()(target) > 0
            unlabelled = ~labelled.any(axis=1, keepdims=True)
            known = labelled + unlabelled * np.stack([~guesses, guesses], axis=1)
        gaps = _mean_gaps(source_moments, Moments.of(target, known))

        system = loss.products + self.mmd_weight * gaps.mT @ gaps
        system += self.ridge * np.eye(source.shape[1])
        weights = np.linalg.solve(system, (loss.sums[:, 1] - loss.sums[:, 0])[..., None])[..., 0]
        return Linear(weights, np.zeros(len(weights))).unbatched()


def _balanced(membership: Array) -> Array:
    """Weigh the second class so that it counts as much as the first."""
    counts = np.maximum(membership.sum(axis=-1, keepdims=True), 1)
    return membership * counts[..., :1, :] / counts


def _mean_gaps(source: Moments, target: Moments) -> Array:
    """Subtract the target's means from the sources': in each class, and overall.

    The shape is (n_cells, 3, n_features). A gap is zero where the target has no trial.
    """

    def with_overall(moments: Moments) -> tuple[Array, Array]:
        groups = np.array([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]])
        return groups @ moments.sums, groups @ moments.counts[..., None]

    source_sums, source_counts = with_overall(source)
    target_sums, target_counts = with_overall(target)
    gaps = source_sums / source_counts - target_sums / np.maximum(target_counts, 1)
    return gaps * (target_counts > 0)
