"""Minimum distance to weighted means, through pyRiemann."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import Method, Model, require_every_class
from eegtransfer.methods.riemannian.class_means import own_class_means
from eegtransfer.methods.riemannian.domains import TARGET, with_domains
from eegtransfer.methods.riemannian.mdrm import MDRM, NearestMeanModel
from eegtransfer.methods.trials import Labelled, Trials


@dataclass
class WeightedMeans(Method):
    """MDWM: minimum distance to weighted means (Kalunga, Chevallier and Barthélemy 2018).

    Each class mean lies on the geodesic from the target's Riemannian mean to the sources'. With no
    labels it is the sources'.

    Parameters
    ----------
    source_share : float
        How far along the geodesic the means lie, from 0 (the target's) to 1 (the sources').
    """

    source_share: float = 0.5

    multiclass = True

    def __post_init__(self) -> None:
        require(self.source_share <= 1, "source_share must be 0 to 1.")

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit MDRM on the sources, for its class means."""
        self.mdrm = MDRM()
        self.mdrm.fit(sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Move the sources' class means toward those of the labelled target trials."""
        from pyriemann.transfer import MDWM

        sources_only = self.mdrm.calibrate(target, labelled.take(np.arange(0)))
        if not len(labelled):
            return sources_only
        require_every_class(labelled)
        target_means = own_class_means(target.with_labels(labelled))
        mdwm = MDWM(domain_tradeoff=1 - self.source_share, target_domain=TARGET)
        mdwm.fit(*with_domains([sources_only.means], target_means))
        return NearestMeanModel(mdwm.covmeans_)
