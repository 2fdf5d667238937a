"""`recommended`: a ridge classifier of aligned tangent vectors that trains itself on the target.

The manual's page on it explains each step, and which data shaped the constants.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.numerics.geometry import Array, pack
from eegtransfer.methods.ours.adaptive_ridge import TargetRidge
from eegtransfer.methods.ours.source_ridge import Settings, SourceRidge
from eegtransfer.methods.ours.tangent_ridge import (
    RIDGE,
    SELF_WEIGHT,
    DampedTangentModel,
    standardised,
)
from eegtransfer.methods.trials import Labelled, Trials


@dataclass
class Recommended(Method):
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
    pretrained: Sequence[str] = ()

    per_source = True
    multiclass = True

    def __post_init__(self) -> None:
        self.needs_sources = not self.pretrained

    def fit(self, sources: Sequence[Trials]) -> None:
        """Learn the sources' class differences, and the covariance of their vectors."""
        self.sources = tuple(sources)
        if not sources:
            return
        vectors = [standardised(source)[0] for source in sources]
        self.ridge = SourceRidge(sources, vectors, self._settings(RIDGE, SELF_WEIGHT))

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Self-train on the target's trials, and correct the result by the labels."""
        if not self.sources:
            rows = dict(zip(target.montage.channels, target.montage.basis, strict=True))
            contrast = np.outer(rows["C4"], rows["C4"]) - np.outer(rows["C3"], rows["C3"])
            sign = 1 if self.pretrained[0] == "left_hand" else -1
            return DampedTangentModel(sign * pack(contrast), 0.0)

        def adapt() -> tuple[TargetRidge, Array, float]:
            vectors, centre, scale = standardised(target)
            return TargetRidge(vectors, self.ridge), centre, scale

        ridge, centre, scale = target.cached("ridge", adapt, given=self.ridge)
        weights, bias = ridge.weights(labelled)
        return DampedTangentModel(weights / scale, bias - centre @ weights / scale)

    def _settings(self, ridge: float, self_weight: float) -> Settings:
        self_weight = self_weight if self.self_training else 0.0
        return Settings(ridge, self_weight, self.remove_drift, self.source_prior, self.recentre)
