"""What the adaptive ridge classifier learns from the sources."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve, helmert

from eegtransfer.methods.label_order import are_most_sorted
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.numerics.scatter import RunningScatter
from eegtransfer.methods.ours.hemispheres import MirrorWeighting
from eegtransfer.methods.trials import Trials


@dataclass(frozen=True)
class Settings:
    """The settings of the adaptive ridge classifier.

    Attributes
    ----------
    self_weight : float
        The weight of the target's own class differences, where the sources' have 1.
    remove_drift, source_prior, recentre : bool
        As for `Recommended`.
    half_trust_trials : float
        A target of this length gets half of `self_weight`, and of the next two weights.
    drift_weight, scatter_weight : float
        The weights in the metric of the target's drift, and of the rest of its scatter.
    any_direction, source_directions : float
        The prior variances of the correction that labels make: in any direction, and along the
        sources' deviations.
    """

    self_weight: float
    remove_drift: bool = True
    source_prior: bool = True
    recentre: bool = True
    half_trust_trials: float = 50
    drift_weight: float = 3.0
    scatter_weight: float = 0.15
    any_direction: float = 0.03
    source_directions: float = 0.7


@cache
def class_codes(n_classes: int) -> Array:
    """Give each class a unit vector, all at equal angles, in shape (n_classes, n_classes - 1).

    They are the outputs that the regression aims for. For two classes they are -1 and 1.
    """
    return -helmert(n_classes).T * np.sqrt(n_classes / (n_classes - 1))


def class_differences(source: Trials, vectors: Array) -> Array:
    """Contrast the class means of a source's vectors, in shape (n_classes - 1, n_features).

    For two classes, that is half of the second mean less half of the first.
    """
    means = source.membership @ vectors / source.class_counts[:, None]
    return class_codes(source.n_classes).T @ means / source.n_classes


class SourceKnowledge:
    """What a `TargetRidge` is told of the sources.

    Attributes
    ----------
    settings : Settings
    codes : ndarray
        The `class_codes`.
    mean : ndarray, shape (n_classes - 1, n_features)
        The mean of the sources' class differences.
    deviations : ndarray, shape (n_deviations, n_features)
        Examples of how a person departs from that mean.
    class_shares : ndarray, shape (n_classes,)
        The usual share of each class among a source's trials.
    are_sorted : bool
        Whether most sources are sorted by class. Their order is then not that of time, and the
        target's is presumably no better.
    """

    settings: Settings
    codes: Array
    mean: Array
    deviations: Array
    class_shares: Array
    are_sorted: bool

    def solve(self, vectors: Array) -> Array:
        """Multiply vectors, of shape (n_vectors, n_features), by the inverse of the metric."""
        raise NotImplementedError


class SourceRidge(SourceKnowledge):
    """The sources' class differences, and a metric: their vectors' covariance plus the ridge.

    Parameters
    ----------
    sources : sequence of Trials
        The sources, for their labels.
    vectors : sequence of ndarray, shape (n_trials, n_features)
        Each source's feature vectors, at zero mean. Give the same arrays for every target, so that
        their scatter matrix is updated and need not be summed again.
    ridge : float
        The penalty on the squared weights, where a subject's total variance is about 1.
    settings : Settings
        The classifier's settings.
    weighting : MirrorWeighting, optional
        A weighting to apply to the vectors.
    """

    def __init__(
        self,
        sources: Sequence[Trials],
        vectors: Sequence[Array],
        ridge: float,
        settings: Settings,
        weighting: MirrorWeighting | None = None,
    ) -> None:
        n_trials, n_features = sum(map(len, vectors)), vectors[0].shape[1]
        self.ridge, self.settings = ridge, settings
        self.weighting = weighting or MirrorWeighting(np.arange(n_features))
        self.codes = class_codes(sources[0].n_classes)
        self.class_shares = np.mean([s.class_counts / len(s) for s in sources], axis=0)
        self.are_sorted = are_most_sorted([source.labels for source in sources])
        differences = self.weighting(np.array(list(map(class_differences, sources, vectors))))
        self.mean = differences.mean(axis=0)
        self.deviations = np.concatenate(differences - self.mean)

        # The system is solved on its smaller side, trials or features.
        self._rows = None
        if n_trials < n_features:
            self._rows = self.weighting(np.concatenate(vectors)) / np.sqrt(n_trials)
            system = (self._rows @ self._rows.T).T
            system[np.diag_indices(n_trials)] += ridge
        else:
            # All targets but one have the same first source, so the running sum is kept there.
            scatter = sources[0].cached("running scatter", RunningScatter, given=n_features)
            system = scatter.of(vectors) / n_trials
            # The weighting W differs between targets, and the scatter S must not. So the metric
            # W S W + ridge I is written as W (S + ridge W^-2) W, and its middle is factorised.
            self.weighting.power(-2).add_to(system, ridge)
        self._factor = cho_factor(system, lower=True, overwrite_a=True, check_finite=False)

    def solve(self, vectors: Array) -> Array:
        """Multiply weighted vectors, of shape (n_vectors, n_features), by the metric's inverse."""
        if self._rows is None:
            unweighting = self.weighting.power(-1)
            solved = cho_solve(self._factor, unweighting(vectors).T, check_finite=False).T
            return unweighting(solved)
        mix = cho_solve(self._factor, self._rows @ vectors.T, check_finite=False).T
        return (vectors - mix @ self._rows) / self.ridge
