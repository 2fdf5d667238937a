"""Classification by the nearest Riemannian class mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.numerics.geometry import (
    Array,
    RiemannianMean,
    distance_to_identity,
    power,
    whiten,
)
from eegtransfer.methods.riemannian.class_means import source_class_means
from eegtransfer.methods.trials import Labelled, Trials


@dataclass(eq=False)
class NearestMeanModel(Model):
    """A classifier that gives each trial the class of the nearest mean.

    Attributes
    ----------
    means : ndarray, shape (n_classes, rank, rank)
        The class means.
    stretch : float
        The power to which trials are raised first. Only RPA changes it.
    """

    means: Array
    stretch: float = 1.0

    def scores(self, trials: Trials) -> Array:
        """Score trials by their squared Riemannian distances to the means."""
        covariances = trials.covariances
        if self.stretch != 1:
            covariances = power(covariances, self.stretch)
        distances = [distance_to_identity(whiten(covariances, mean)) for mean in self.means]
        squared = np.square(distances)
        if len(self.means) == 2:
            return squared[0] - squared[1]
        # These are log-probabilities, as in pyRiemann: a trial far from all means favours none.
        return (-squared - np.logaddexp.reduce(-squared, axis=0)).T


@dataclass
class MDRM(Method):
    """MDRM: minimum distance to the Riemannian mean (Barachant et al. 2012).

    The class means are those of the sources and the labelled target trials together. It has no
    parameters.
    """

    multiclass = True

    def fit(self, sources: Sequence[Trials]) -> None:
        """Keep the sources. Their means are found at the first calibration."""
        self.fit_selected(sources, None)

    def fit_selected(self, sources: Sequence[Trials], selected: Sequence[Array] | None) -> None:
        """Keep the sources, with a mask for each that marks the trials to train on."""
        self.sources, self._selected = tuple(sources), selected
        self._source_means: list[RiemannianMean] = []

    def calibrate(self, target: Trials, labelled: Labelled) -> NearestMeanModel:
        """Add the labelled target trials to the sources' class means."""
        if not self._source_means:
            self._source_means = source_class_means(self.sources, target, self._selected)
        means = []
        for label, mean in enumerate(self._source_means):
            own = target.covariances[labelled.indices[labelled.labels == label]]
            means.append(mean.extended(own).value)
        return NearestMeanModel(np.array(means))
