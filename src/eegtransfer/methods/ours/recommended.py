"""`recommended`: a ridge on spatial filters' powers and tangent vectors that adapts to the target.

The manual's page on it explains each step, and which people shaped the constants.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.ours import pretrained
from eegtransfer.methods.ours.adaptive_ridge import TargetRidge
from eegtransfer.methods.ours.fb_recommended import NARROW_CUTS
from eegtransfer.methods.ours.features import (
    Features,
    PickedModel,
    Scaling,
    VectorModel,
    measures_of,
    on_channels,
)
from eegtransfer.methods.ours.hemispheres import mirror_order, motor_channels
from eegtransfer.methods.ours.prior import Prior, align
from eegtransfer.methods.ours.source_ridge import Settings
from eegtransfer.methods.steps.alignment import AlignedModel
from eegtransfer.methods.steps.filter_bank import MOTOR_BAND, split_band
from eegtransfer.methods.trials import Labelled, Trials

SETTINGS = Settings(
    self_weight=3.5,
    half_trust_trials=200,
    drift_weight=2.0,
    scatter_weight=1.0,
    any_direction=0.02,
    source_directions=1.0,
)
LEAST_FOR_SCALING = 4  # trials, under which a target is scaled as the sources are
MOST_IMBALANCE = 1.25  # of the largest labelled class to the smallest, before they are evened out
MOST_SUBSETS = 8
REVERSAL_Z = 2.0  # standard errors by which the labels must contradict the sources


class _Input(NamedTuple):
    """What is read of the trials: the channels that `picks` gives, and the narrow bands."""

    names: tuple[str, ...]
    picks: Array
    bands: Array


@dataclass
class _Adapted:
    """A target, as far as it is worked out before the labels correct the classifier."""

    prior: Prior
    reference: Array
    features: Features
    vectors: Array

    @classmethod
    def of(cls, picked: Trials, rows: Array | None, prior: Prior) -> "_Adapted":
        """Align and scale a target on these rows of its trials, or with None on all."""
        reference, aligned = align(picked, rows)
        measures = measures_of(aligned, prior.bands)
        if len(picked) < LEAST_FOR_SCALING:
            features = prior.usual_features(measures.general.shape[1])
        else:
            chosen = slice(None) if rows is None else rows
            features = Features(
                prior.bands,
                prior.filters,
                Scaling.of_filters(measures.filter_features(prior.filters)[chosen]),
                Scaling.of_general(measures.general[chosen], measures.n_tangent),
            )
        return cls(prior, reference, features, features(aligned))

    @cached_property
    def source_scores(self) -> Array:
        return self.vectors @ self.prior.solve(self.prior.mean)[0]

    @cached_property
    def ridge(self) -> TargetRidge:
        return TargetRidge(self.vectors, self.prior)

    def averaged(self, subsets: Sequence[Array], labelled: Labelled) -> tuple[Array, Array]:
        """Calibrate on each subset of the trials alone, and average the weights and the biases."""
        all_weights, biases = [], []
        for rows in subsets:
            known = labelled.take(np.isin(labelled.indices, rows))
            known = replace(known, indices=np.searchsorted(rows, known.indices))
            centre = self.vectors[rows].mean(axis=0)
            weights, bias = TargetRidge(self.vectors[rows] - centre, self.prior).weights(known)
            all_weights.append(weights)
            biases.append(bias - centre @ weights)
        return np.mean(all_weights, axis=0), np.mean(biases, axis=0)


@dataclass
class Recommended(Method):
    """Our best method for the data at hand. It has no paper, and may improve with a release.

    Each person is aligned. The sources give spatial filters, and a ridge classifier of those
    filters' powers and of the tangent vector. That classifier then trains itself on the target's
    trials, and is corrected by their labels.

    Parameters
    ----------
    time_series : bool
        Use time windows and narrow bands, if the data have time series at a known rate.
    motor_channels : bool
        Of more than 32 named channels, keep those over and around the motor cortex.
    symmetry : bool
        Add each source's mirror image to the sources, if such images are like real people.
    remove_drift : bool
        Avoid directions that drift slowly. Turn it off if the trials are not in recording order.
    self_training : bool
        Learn from the target's unlabelled trials.
    source_prior : bool
        Let labels move the weights most where the sources differ from each other.
    recentre : bool
        Move the threshold if the target's classes seem unbalanced.
    """

    time_series: bool = True
    motor_channels: bool = True
    symmetry: bool = True
    remove_drift: bool = True
    self_training: bool = True
    source_prior: bool = True
    recentre: bool = True
    pretrained: Sequence[str] = ()

    per_source = True
    multiclass = True

    def __post_init__(self) -> None:
        require(
            not self.pretrained or (self.symmetry and self.motor_channels),
            "The pretrained sources hold mirror images, and only the motor channels. Leave "
            "`symmetry` and `motor_channels` on, or use other sources.",
        )
        self.needs_epochs, self.needs_sources = self.time_series, not self.pretrained

    def check(self, size: DataShape) -> None:
        """Refuse only data that the pretrained statistics do not suit."""
        if self.pretrained:
            pretrained.check_suits(size)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Keep the sources. What is learned from them waits for the kind of the target's data."""
        super().fit(sources)
        self._priors: dict[bytes, Prior] = {}

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Self-train on the target's trials, and correct the result by the labels."""
        read = target.cached("input", lambda: self._input(target), given=self._identity)
        picked = on_channels(target, read.picks)
        prior, choices = target.cached("prior", lambda: self._prior(picked, read), self._identity)
        subsets = _even_subsets(labelled, len(target))
        if subsets:
            adapted = _Adapted.of(picked, np.sort(np.concatenate(subsets)), prior)
        else:
            adapted = target.cached("adapted", lambda: _Adapted.of(picked, None, prior), prior)

        sign = 1
        if _is_reversed(adapted.source_scores, labelled):
            sign, labelled = -1, Labelled(labelled.indices, 1 - labelled.labels)
            choices = choices | {"sources": "reversed"}
        weights, bias = (
            adapted.averaged(subsets, labelled) if subsets else adapted.ridge.weights(labelled)
        )
        classifier = VectorModel(adapted.features, sign * weights, sign * bias)
        aligned = AlignedModel.of("RA", picked, adapted.reference, classifier)
        return PickedModel(read.picks, aligned, choices=choices)

    @property
    def _identity(self) -> tuple[object, ...]:
        return repr(self), self.sources

    def _input(self, target: Trials) -> _Input:
        names, picks = ("",) * target.rank, np.eye(target.rank)
        if self.pretrained:
            pretrained.check_suits(DataShape.of([target]))
        if target.montage and target.montage.basis.shape[1] == target.rank:
            names = target.montage.channels
            kept = motor_channels(names) if self.motor_channels else list(range(len(names)))
            if self.pretrained:
                kept = [index for index, name in enumerate(names) if name in pretrained.CHANNELS]
            names, picks = tuple(names[index] for index in kept), target.montage.basis[kept]

        subjects = [target, *self.sources]
        lowest_rate = min(subject.rate or 0 if subject.has_epochs else 0 for subject in subjects)
        if not self.time_series or lowest_rate <= 2 * (target.band or MOTOR_BAND)[0]:
            return _Input(names, picks, np.empty((0, 2)))
        return _Input(names, picks, split_band(DataShape.of(subjects), None, NARROW_CUTS))

    def _prior(self, picked: Trials, read: _Input) -> tuple[Prior, dict[str, float | str]]:
        """Give the prior for a target, and a record of what it rests on."""
        choices: dict[str, float | str] = {
            "input": "time series" if len(read.bands) else "covariances",
            "channels": len(read.picks),
        }
        people, key = None, read.bands.tobytes()
        if self.pretrained:
            n_general = measures_of(align(picked)[1], read.bands).general.shape[1]
            people = pretrained.PretrainedPeople(
                picked, read.names, read.bands, self.pretrained, n_general
            )
            choices["pretrained people"] = len(people.kept)
        if people or key not in self._priors:
            mirror = mirror_order(read.names) if self.symmetry else np.arange(len(read.names))
            settings = replace(
                SETTINGS,
                self_weight=SETTINGS.self_weight if self.self_training else 0.0,
                remove_drift=self.remove_drift,
                source_prior=self.source_prior,
                recentre=self.recentre,
            )
            self._priors[key] = Prior(
                self.sources, people, read.picks, read.bands, mirror, settings
            )
        prior = self._priors[key]
        choices["mirror images"] = "yes" if people or prior.image_classes is not None else "no"
        return prior, choices


def _even_subsets(labelled: Labelled, n_trials: int) -> list[Array]:
    """Deal the labelled trials into subsets with as many of each class, and add the unlabelled.

    A person's centre and threshold would otherwise lean toward one class. There are no subsets
    if the classes are about equal, or if most trials have no label.
    """
    counts = np.bincount(labelled.labels, minlength=labelled.n_classes)
    if not 0 < MOST_IMBALANCE * counts.min() < counts.max() or 2 * len(labelled) <= n_trials:
        return []
    n_subsets = min(math.ceil(counts.max() / counts.min()), MOST_SUBSETS)
    subsets = []
    for subset in range(n_subsets):
        places = (np.arange(counts.min()) + (subset + 0.5) / n_subsets) / counts.min()
        rows = [np.delete(np.arange(n_trials), labelled.indices)]
        for label, count in enumerate(counts):
            rows.append(labelled.indices[labelled.labels == label][(places * count).astype(int)])
        subsets.append(np.sort(np.concatenate(rows)))
    return subsets


def _is_reversed(source_scores: Array, labelled: Labelled) -> bool:
    """Tell whether two classes' labels clearly run against the sources, as with swapped markers."""
    if labelled.n_classes > 2:
        return False
    agreements = source_scores[labelled.indices] * (2 * labelled.labels - 1)
    return bool(agreements.sum() < -REVERSAL_Z * np.linalg.norm(agreements))
