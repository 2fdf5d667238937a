"""`tangent-ridge`: a ridge classifier of aligned tangent vectors that trains itself on the target.

Releases 1.0 and 1.1 called it `recommended`, and their decoders run it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.numerics.geometry import Array, map_eigenvalues, pack
from eegtransfer.methods.ours.adaptive_ridge import TargetRidge
from eegtransfer.methods.ours.source_ridge import Settings, SourceRidge
from eegtransfer.methods.trials import Labelled, Trials

SHRINKAGE = 0.005  # per channel: the share of the mean eigenvalue that is added before the log
POWER_WEIGHT = 0.5  # of a trial's overall log power; 0 would normalise the determinant
RIDGE = 0.012  # against a subject's total variance, which is 1
SELF_WEIGHT = 0.7


def damped_tangent(trials: Trials, shrinkage: float, power_weight: float) -> Array:
    """Give tangent vectors in which the weakest directions and the overall power count for less.

    Parameters
    ----------
    trials : Trials
        Aligned trials.
    shrinkage : float
        The share of a covariance's trace that is added to each eigenvalue before the logarithm.
    power_weight : float
        The weight of a trial's overall log power.

    Returns
    -------
    ndarray, shape (n_trials, rank * (rank + 1) / 2)
    """

    def logs(values: Array) -> Array:
        shape = np.log(values + shrinkage * values.sum(axis=-1, keepdims=True))
        level = np.log(values).mean(axis=-1, keepdims=True)
        return shape - shape.mean(axis=-1, keepdims=True) + power_weight * level

    return trials.cached(
        "damped tangent",
        lambda: pack(map_eigenvalues(trials.covariances, logs)),
        given=(shrinkage, power_weight),
        label_free=True,
    )


def standardised(trials: Trials) -> tuple[Array, Array, float]:
    """Give a subject's vectors at zero mean and unit total variance, their centre and their scale."""
    return trials.cached("standardised", lambda: _standardise(trials), label_free=True)


def _standardise(trials: Trials) -> tuple[Array, Array, float]:
    vectors = damped_tangent(trials, SHRINKAGE, POWER_WEIGHT)
    if not len(vectors):
        return vectors, np.zeros(vectors.shape[1]), 1.0
    centre = vectors.mean(axis=0)
    scale = float(np.linalg.norm(vectors - centre) / np.sqrt(len(vectors)))
    scale = scale if scale > 1e-8 else 1.0  # a lone trial, aligned on itself
    return (vectors - centre) / scale, centre, scale


@dataclass(eq=False)
class DampedTangentModel(Model):
    """A linear classifier of `damped_tangent` vectors.

    With more than two classes, `weights` has a column for each, and `bias` a value for each.
    """

    weights: Array
    bias: float | Array
    shrinkage: float = SHRINKAGE
    power_weight: float = POWER_WEIGHT

    def scores(self, trials: Trials) -> Array:
        """Score aligned trials."""
        return damped_tangent(trials, self.shrinkage, self.power_weight) @ self.weights + self.bias


@dataclass
class TangentRidge(Method):
    """A ridge classifier of aligned tangent vectors that adapts to the target. It has no paper.

    Parameters
    ----------
    remove_drift : bool
        Avoid directions that drift slowly. Turn it off if the trials are not in recording order.
    self_training : bool
        Learn from the target's unlabelled trials.
    source_prior : bool
        Let labels move the weights most where the sources differ from each other.
    recentre : bool
        Move the threshold if the target's classes seem unbalanced.
    """

    remove_drift: bool = True
    self_training: bool = True
    source_prior: bool = True
    recentre: bool = True

    per_source = True
    multiclass = True

    def fit(self, sources: Sequence[Trials]) -> None:
        """Learn the sources' class differences, and the covariance of their vectors."""
        vectors = [standardised(source)[0] for source in sources]
        self.ridge = SourceRidge(sources, vectors, RIDGE, self._settings(SELF_WEIGHT))

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Self-train on the target's trials, and correct the result by the labels."""

        def adapt() -> tuple[TargetRidge, Array, float]:
            vectors, centre, scale = standardised(target)
            return TargetRidge(vectors, self.ridge), centre, scale

        ridge, centre, scale = target.cached("ridge", adapt, given=self.ridge)
        weights, bias = ridge.weights(labelled)
        return DampedTangentModel(weights / scale, bias - centre @ weights / scale)

    def _settings(self, self_weight: float) -> Settings:
        self_weight = self_weight if self.self_training else 0.0
        return Settings(self_weight, self.remove_drift, self.source_prior, self.recentre)
