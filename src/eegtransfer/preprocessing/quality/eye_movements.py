"""A control: can slow eye movements alone tell the classes apart?

Where a cue appears to one side, people look at it. The eyes' own voltage then gives the class away
at the frontal channels, and a decoder that sees slow waves needs no motor imagery.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.preprocessing.epochs import Array, Measures

_FOLDS = 10
_LEAST_TRIALS = 20
_RISK = 1e-4  # of a finding where there is nothing
_LEAST_GAIN = 0.07  # over chance


@dataclass
class EyeControl:
    """Balanced accuracies, in percent, of a linear discriminant on the slow frontal voltages."""

    channels: list[str]
    accuracy: float
    chance: float
    is_across_subjects: bool
    is_telling: bool


def eye_control(subjects: Sequence[Measures]) -> EyeControl | None:
    """Tested on subjects left out, and on trials left out within each subject. The better counts.

    None without frontal channels, or with too few trials.
    """
    usable = []
    for measures in subjects:
        voltages = measures.slow_voltages.reshape(len(measures.labels), -1)
        is_known = np.isfinite(voltages).all(axis=1)
        if is_known.any():
            usable.append((_standardised(voltages[is_known]), measures.labels[is_known], measures))
    if sum(len(labels) for _, labels, _ in usable) < _LEAST_TRIALS:
        return None
    features = np.concatenate([features for features, _, _ in usable])
    classes, labels = np.unique(np.concatenate([y for _, y, _ in usable]), return_inverse=True)
    if len(classes) < 2:
        return None
    owners = np.repeat(np.arange(len(usable)), [len(y) for _, y, _ in usable])

    within = np.empty_like(labels)
    for owner in range(len(usable)):
        rows = np.flatnonzero(owners == owner)
        folds = np.arange(len(rows)) * _FOLDS // len(rows)
        within[rows] = _left_out(features[rows], labels[rows], folds)
    tests = [(within, False)]
    if len(usable) > 1:
        tests.append((_left_out(features, labels, owners % (2 * _FOLDS)), True))
    accuracy, is_across_subjects = max(
        (float(np.mean(np.bincount(labels, predicted == labels) / np.bincount(labels))), is_across)
        for predicted, is_across in tests
    )
    chance = 1 / len(classes)
    # Hoeffding's bound. Its slack covers what the folds have in common.
    margin = np.sqrt(np.log(1 / _RISK) * np.sum(1 / np.bincount(labels)) / 2) * chance
    return EyeControl(
        usable[0][2].eye_channels,
        100 * accuracy,
        100 * chance,
        is_across_subjects,
        bool(accuracy - chance > max(margin, _LEAST_GAIN)),
    )


def _standardised(voltages: Array) -> Array:
    """Within a subject, and clipped, since blinks are far larger than glances."""
    centred = voltages - np.median(voltages, axis=0)
    return np.clip(centred / (np.median(np.abs(centred), axis=0) + 1e-300), -4, 4)


def _left_out(features: Array, labels: Array, folds: Array) -> Array:
    """Each trial's class by a linear discriminant that was fitted on the other folds."""
    predicted = np.zeros_like(labels)
    for fold in np.unique(folds):
        is_test = folds == fold
        if is_test.all():
            break
        classes, indices = np.unique(labels[~is_test], return_inverse=True)
        means = np.array(
            [features[~is_test][indices == k].mean(axis=0) for k in range(len(classes))]
        )
        residuals = features[~is_test] - means[indices]
        scatter = residuals.T @ residuals / len(residuals) + 0.2 * np.eye(features.shape[1])
        weights = np.linalg.solve(scatter, means.T)
        scores = features[is_test] @ weights - np.sum(means.T * weights, axis=0) / 2
        predicted[is_test] = classes[scores.argmax(axis=1)]
    return predicted
