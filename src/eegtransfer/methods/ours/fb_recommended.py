"""`FB-recommended`: the classifier of `recommended`, on sub-bands and time windows.

docs/recommended.md explains each step, and which data shaped the constants.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eegtransfer.methods.base import DataShape, Model
from eegtransfer.methods.numerics.geometry import Array, riemannian_mean
from eegtransfer.methods.ours.adaptive_ridge import SourceRidge, TargetRidge, class_differences
from eegtransfer.methods.ours.hemispheres import MirrorWeighting, mirror_order, motor_channels
from eegtransfer.methods.ours.recommended import Recommended
from eegtransfer.methods.ours.views import ViewFeatures, feature_order, joined_features, views_of
from eegtransfer.methods.steps.alignment import AlignedModel
from eegtransfer.methods.steps.filter_bank import MOTOR_BAND, split_band
from eegtransfer.methods.trials import Labelled, Trials

BROAD_CUTS = (8.0, 15.0, 30.0)  # Hz
NARROW_CUTS = (4.0, 8.0, 10.0, 12.0, 14.0, 17.0, 20.0, 24.0, 30.0, 40.0)
RIDGE = 0.03  # against a subject's total variance, which is about 1
SELF_WEIGHT = 1.5


def unit_length(vectors: Array) -> Array:
    """So that no trial, however noisy, counts for more than another."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)


@dataclass(eq=False)
class MultiViewModel(Model):
    """A linear classifier of the views' features, once centred and of unit length.

    `picks`, `broad` and `narrow` define the views, and `members` aligns each of them.
    """

    picks: Array
    broad: Array
    narrow: Array
    members: tuple[Model, ...]
    centre: Array
    weights: Array
    bias: float | Array

    def scores(self, trials: Trials) -> Array:
        def vectors() -> Array:
            views = views_of(trials, self.picks, self.broad, self.narrow)
            return self._vectors([m.scores(v) for m, v in zip(self.members, views, strict=True)])

        return trials.cached("view vectors", vectors, self.members) @ self.weights + self.bias

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        pairs = zip(
            self.members, views_of(trials, self.picks, self.broad, self.narrow), strict=True
        )
        features, members = zip(*(member.stream(view) for member, view in pairs), strict=True)
        return self._vectors(features) @ self.weights + self.bias, replace(self, members=members)

    def _vectors(self, features: Sequence[Array]) -> Array:
        return unit_length(joined_features(features, len(self.broad)) - self.centre)


class _Subject(NamedTuple):
    """All that is kept of a subject: the views themselves would fill the memory."""

    members: tuple[Model, ...]
    centre: Array
    vectors: Array  # of unit length
    mean: Array  # of those, which that scaling has moved off zero


@dataclass
class FilterBankRecommended(Recommended):
    """`recommended` on a filter bank (FB), with what is known of the motor cortex. It has no paper.

    Parameters
    ----------
    motor_channels : of more than 32 named channels, keep those over and around the motor cortex.
    symmetry : weigh what the hemispheres share against how they differ, as the sources suggest.
    remove_drift, self_training, source_prior, recentre : as for `recommended`.
    """

    motor_channels: bool = True
    symmetry: bool = True

    needs_epochs = True

    def check(self, size: DataShape) -> None:
        super().check(size)
        _bands(size)

    def fit(self, sources: Sequence[Trials]) -> None:
        self.broad, self.narrow = _bands(sources[0])
        self.picks, names = self._channels(sources[0])
        subjects = [self._subject(source) for source in sources]
        self.usual_centre = np.mean([subject.centre for subject in subjects], axis=0)

        vectors = [subject.vectors - subject.mean for subject in subjects]
        mirror = feature_order(mirror_order(names), len(self.narrow))
        self.weighting = MirrorWeighting(mirror)
        if self.symmetry:
            differences = np.mean(list(map(class_differences, sources, vectors)), axis=0)
            self.weighting = MirrorWeighting.fitted(mirror, differences, vectors)
        vectors = list(map(self.weighting, vectors))
        self.ridge = SourceRidge(sources, vectors, self._settings(RIDGE, SELF_WEIGHT))

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        members, centre, vectors, mean = self._subject(target) if len(target) else self._unseen()
        target.cached("view vectors", lambda: vectors, members)  # these trials are scored next
        ridge = target.cached(
            "ridge", lambda: TargetRidge(self.weighting(vectors - mean), self.ridge), self.ridge
        )
        weights, bias = ridge.weights(labelled)
        weights = self.weighting(weights.T).T
        return MultiViewModel(
            self.picks, self.broad, self.narrow, members, centre, weights, bias - mean @ weights
        )

    def _channels(self, trials: Trials) -> tuple[Array, list[str]]:
        """The (channels, rank) matrix that gives the channels to use, and their names."""
        if trials.montage is None or trials.montage.basis.shape[1] != trials.rank:
            return np.eye(trials.rank), [""] * trials.rank
        names = trials.montage.channels
        kept = motor_channels(names) if self.motor_channels else list(range(len(names)))
        return trials.montage.basis[kept], [names[index] for index in kept]

    def _subject(self, trials: Trials) -> _Subject:
        def compute() -> _Subject:
            members, features = [], []
            for index, view in enumerate(views_of(trials, self.picks, self.broad, self.narrow)):
                members.append(self._member(index, riemannian_mean(view.covariances), len(view)))
                features.append(members[-1].scores(view))
            joined = joined_features(features, len(self.broad))
            centre = joined.mean(axis=0)
            vectors = unit_length(joined - centre)
            return _Subject(tuple(members), centre, vectors, vectors.mean(axis=0))

        return trials.cached("views", compute, (self.picks.tobytes(), self.narrow.tobytes()))

    def _unseen(self) -> _Subject:
        """A target of whom no trial has been seen."""
        n_views = 2 * len(self.broad) + len(self.narrow)
        members = tuple(self._member(i, np.eye(len(self.picks)), 0) for i in range(n_views))
        size = len(self.usual_centre)
        return _Subject(members, self.usual_centre, np.empty((0, size)), np.zeros(size))

    def _member(self, index: int, reference: Array, n_seen: int) -> Model:
        return AlignedModel("RA", reference, n_seen, ViewFeatures(index < 2 * len(self.broad)))


def _bands(data: Trials | DataShape) -> tuple[Array, Array]:
    """The broad bands, of the mu and beta rhythms alone if the data have them, and the narrow."""
    broad = split_band(data, None, BROAD_CUTS)
    is_motor = (broad.mean(axis=1) > MOTOR_BAND[0]) & (broad.mean(axis=1) < MOTOR_BAND[1])
    return broad[is_motor] if is_motor.any() else broad, split_band(data, None, NARROW_CUTS)
