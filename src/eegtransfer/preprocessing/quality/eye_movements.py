"""A control: can slow eye movements alone tell the classes apart?

Where a cue appears to one side, people look at it. The eyes' own voltage then gives the class away
at the frontal channels, and a decoder that sees slow waves needs no motor imagery.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.folds import consecutive_folds, subject_folds
from eegtransfer.preprocessing.epochs import Array, Measures

_TRIAL_FOLDS, _SUBJECT_FOLDS = 10, 20
_LEAST_TRIALS = 20
_RISK = 1e-4  # of a finding where there is nothing
_LEAST_GAIN = 0.07  # over chance
_RIDGE = 0.2
_CLIP = 4  # median absolute deviations


@dataclass
class EyeControl:
    """How well a linear discriminant on the slow frontal voltages tells the classes apart.

    Attributes
    ----------
    channels : list of str
        The pair beside the eyes.
    accuracy, chance : float
        Balanced accuracies, in percent.
    is_across_subjects : bool
        Whether the accuracy is that on subjects left out, or on trials left out within subjects.
    is_telling : bool
        Whether the accuracy is clearly over chance.
    """

    channels: list[str]
    accuracy: float
    chance: float
    is_across_subjects: bool
    is_telling: bool


def eye_control(subjects: Sequence[Measures]) -> EyeControl | None:
    """Cross-validate within each subject and across subjects, and report the better of the two.

    There is no result without frontal channels, or with too few trials or classes.
    """
    subject_features, subject_labels = [], []
    channels: list[str] = []
    for measures in subjects:
        voltages = measures.slow_voltages.reshape(len(measures.labels), -1)
        is_known = np.isfinite(voltages).all(axis=1)
        if is_known.any():
            subject_features.append(_standardised(voltages[is_known]))
            subject_labels.append(measures.labels[is_known])
            channels = channels or measures.eye_channels
    sizes = [len(own) for own in subject_labels]
    if sum(sizes) < _LEAST_TRIALS:
        return None
    features = np.concatenate(subject_features)
    classes, labels = np.unique(np.concatenate(subject_labels), return_inverse=True)
    if len(classes) < 2:
        return None

    owners = np.repeat(np.arange(len(sizes)), sizes)
    predicted = np.empty_like(labels)
    for owner, size in enumerate(sizes):
        rows, folds = owners == owner, consecutive_folds(size, _TRIAL_FOLDS)
        predicted[rows] = _cross_predict(features[rows], labels[rows], folds)
    within, across = _balanced_accuracy(labels, predicted), -1.0
    if len(sizes) > 1:
        predicted = _cross_predict(features, labels, subject_folds(owners, _SUBJECT_FOLDS))
        across = _balanced_accuracy(labels, predicted)

    accuracy, chance = max(within, across), 1 / len(classes)
    # Hoeffding's bound. Its slack covers what the folds have in common.
    margin = np.sqrt(np.log(1 / _RISK) * np.sum(1 / np.bincount(labels)) / 2) * chance
    is_telling = bool(accuracy - chance > max(margin, _LEAST_GAIN))
    return EyeControl(channels, 100 * accuracy, 100 * chance, across >= within, is_telling)


def _balanced_accuracy(labels: Array, predicted: Array) -> float:
    return float(np.mean(np.bincount(labels, predicted == labels) / np.bincount(labels)))


def _standardised(voltages: Array) -> Array:
    """Scale one subject's voltages robustly, and clip them, since blinks dwarf eye movements."""
    centred = voltages - np.median(voltages, axis=0)
    return np.clip(centred / (np.median(np.abs(centred), axis=0) + 1e-300), -_CLIP, _CLIP)


def _cross_predict(features: Array, labels: Array, folds: Array) -> Array:
    """Predict each trial's class by a linear discriminant that is fitted on the other folds."""
    predicted = np.zeros_like(labels)
    for fold in np.unique(folds):
        is_test = folds == fold
        if is_test.all():
            break
        training = features[~is_test]
        classes, indices = np.unique(labels[~is_test], return_inverse=True)
        means = np.array([training[indices == k].mean(axis=0) for k in range(len(classes))])
        residuals = training - means[indices]
        scatter = residuals.T @ residuals / len(residuals) + _RIDGE * np.eye(features.shape[1])
        weights = np.linalg.solve(scatter, means.T)
        scores = features[is_test] @ weights - np.sum(means.T * weights, axis=0) / 2
        predicted[is_test] = classes[scores.argmax(axis=1)]
    return predicted
