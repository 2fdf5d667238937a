"""`FB-recommended`: the classifier of `tangent-ridge`, on sub-bands and time windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from eegtransfer.methods.base import DataShape, Model, stream_members
from eegtransfer.methods.numerics.geometry import Array, riemannian_mean
from eegtransfer.methods.ours.adaptive_ridge import TargetRidge
from eegtransfer.methods.ours.hemispheres import (
    MirrorWeighting,
    mirror_order,
    mirror_variances,
    motor_channels,
)
from eegtransfer.methods.ours.source_ridge import SourceRidge, class_differences
from eegtransfer.methods.ours.tangent_ridge import TangentRidge
from eegtransfer.methods.ours.views import ViewFeatures, feature_order, joined_features, views_of
from eegtransfer.methods.steps.alignment import AlignedModel, alignment_reference
from eegtransfer.methods.steps.filter_bank import MOTOR_BAND, split_band
from eegtransfer.methods.trials import Labelled, Trials

BROAD_CUTS = (8.0, 15.0, 30.0)  # Hz
NARROW_CUTS = (4.0, 8.0, 10.0, 12.0, 14.0, 17.0, 20.0, 24.0, 30.0, 40.0)
RIDGE = 0.03  # against a subject's total variance, which is about 1
SELF_WEIGHT = 1.5


def unit_length(vectors: Array) -> Array:
    """Scale each row to length 1, so that no trial, however noisy, outweighs another."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-6)


@dataclass(eq=False)
class MultiViewModel(Model):
    """A linear classifier of the views' features, once centred and of unit length.

    Attributes
    ----------
    picks, broad, narrow : ndarray
        The channels and the sub-bands of the views, as for `views_of`.
    members : tuple of Model
        For each view, the model that aligns it and gives its features.
    centre : ndarray, shape (n_features,)
        The mean of the target's features.
    weights, bias : ndarray or float
        As for `DampedTangentModel`.
    """

    picks: Array
    broad: Array
    narrow: Array
    members: tuple[Model, ...]
    centre: Array
    weights: Array
    bias: float | Array

    def scores(self, trials: Trials) -> Array:
        """Score trials that have time series."""

        def vectors() -> Array:
            views = views_of(trials, self.picks, self.broad, self.narrow)
            return self._vectors([m.scores(v) for m, v in zip(self.members, views, strict=True)])

        return trials.cached("view vectors", vectors, self.members) @ self.weights + self.bias

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Score the trials in order, while each view's alignment follows them."""
        views = views_of(trials, self.picks, self.broad, self.narrow)
        features, members = stream_members(self.members, views)
        return self._vectors(features) @ self.weights + self.bias, replace(self, members=members)

    def _vectors(self, features: Sequence[Array]) -> Array:
        return unit_length(joined_features(features, len(self.broad)) - self.centre)


class _Subject(NamedTuple):
    """All that is kept of a subject: the views themselves would fill the memory."""

    members: tuple[Model, ...]
    centre: Array
    vectors: Array  # of unit length
    mean: Array  # of those, which that scaling has moved off zero
    centred: Array  # the vectors less that mean


@dataclass
class FilterBankRecommended(TangentRidge):
    """`tangent-ridge` on a filter bank (FB), with what is known of the motor cortex. It has no paper.

    Parameters
    ----------
    motor_channels : bool
        Of more than 32 named channels, keep those over and around the motor cortex.
    symmetry : bool
        Weigh what the hemispheres share against how they differ, as the sources suggest.
    remove_drift, self_training, source_prior, recentre : bool
        As for `TangentRidge`.
    """

    motor_channels: bool = True
    symmetry: bool = True

    needs_epochs = True

    def check(self, size: DataShape) -> None:
        """Refuse data without time series, or without a sampling rate."""
        super().check(size)
        _bands(size)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Learn the weighting of the hemispheres, and the sources' ridge under it."""
        self.broad, self.narrow = _bands(sources[0])
        self.picks, names = self._channels(sources[0])
        subjects = [self._subject(source) for source in sources]
        self.usual_centre = np.mean([subject.centre for subject in subjects], axis=0)

        vectors = [subject.centred for subject in subjects]
        mirror = feature_order(mirror_order(names), len(self.narrow))
        self.weighting = MirrorWeighting(mirror)
        if self.symmetry:
            differences = np.mean(list(map(class_differences, sources, vectors)), axis=0)
            spreads = []
            for source, subject in zip(sources, subjects, strict=True):
                compute = partial(mirror_variances, subject.centred, mirror)
                spreads.append(source.cached("spread", compute, given=subject.members))
            self.weighting = MirrorWeighting.fitted(mirror, differences, np.mean(spreads, axis=0))
        settings = self._settings(SELF_WEIGHT)
        self.ridge = SourceRidge(sources, vectors, RIDGE, settings, self.weighting)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Self-train on the target's views, and correct the result by the labels."""
        subject = self._subject(target) if len(target) else self._unseen()
        members, centre, vectors, mean, centred = subject
        target.cached("view vectors", lambda: vectors, members)  # These trials are scored next.
        ridge = target.cached(
            "ridge", lambda: TargetRidge(self.weighting(centred), self.ridge), given=self.ridge
        )
        weights, bias = ridge.weights(labelled)
        weights = self.weighting(weights.T).T
        return MultiViewModel(
            self.picks, self.broad, self.narrow, members, centre, weights, bias - mean @ weights
        )

    def _channels(self, trials: Trials) -> tuple[Array, list[str]]:
        """Give the matrix, of shape (n_channels, rank), that picks the channels, and their names."""
        if trials.montage is None or trials.montage.basis.shape[1] != trials.rank:
            return np.eye(trials.rank), [""] * trials.rank
        names = trials.montage.channels
        kept = motor_channels(names) if self.motor_channels else list(range(len(names)))
        return trials.montage.basis[kept], [names[index] for index in kept]

    def _subject(self, trials: Trials) -> _Subject:
        def compute() -> _Subject:
            members, features = [], []
            for index, view in enumerate(views_of(trials, self.picks, self.broad, self.narrow)):
                reference = alignment_reference(view, riemannian_mean)
                members.append(AlignedModel.of("RA", view, reference, self._features(index)))
                features.append(members[-1].scores(view))
            joined = joined_features(features, len(self.broad))
            centre = joined.mean(axis=0)
            vectors = unit_length(joined - centre)
            mean = vectors.mean(axis=0)
            return _Subject(tuple(members), centre, vectors, mean, vectors - mean)

        given = (self.picks.tobytes(), self.narrow.tobytes())
        return trials.cached("views", compute, given, label_free=True)

    def _unseen(self) -> _Subject:
        """Stand in for a target of whom no trial has been seen."""
        n_views = 2 * len(self.broad) + len(self.narrow)
        identity = np.eye(len(self.picks))
        members = tuple(AlignedModel("RA", identity, 0, self._features(i)) for i in range(n_views))
        size = len(self.usual_centre)
        no_vectors = np.empty((0, size))
        return _Subject(members, self.usual_centre, no_vectors, np.zeros(size), no_vectors)

    def _features(self, view: int) -> Model:
        return ViewFeatures(is_broad=view < 2 * len(self.broad))


def _bands(data: Trials | DataShape) -> tuple[Array, Array]:
    """Give the broad bands, within the mu and beta rhythms if possible, and the narrow bands."""
    broad = split_band(data, None, BROAD_CUTS)
    is_motor = (broad.mean(axis=1) > MOTOR_BAND[0]) & (broad.mean(axis=1) < MOTOR_BAND[1])
    return broad[is_motor] if is_motor.any() else broad, split_band(data, None, NARROW_CUTS)
