"""Accuracy, Cohen's kappa, the area under the ROC curve (AUC) and the confusion matrix.

Each function takes many cells at once, and gives one figure for each, or NaN where it is undefined.
The figures equal scikit-learn's, which takes milliseconds for each of a study's many cells.
"""

import numpy as np

from eegtransfer.methods.numerics.geometry import Array


def confusion_matrices(truth: Array, predictions: Array, n_classes: int) -> Array:
    """Count how often each class was predicted as each.

    Parameters
    ----------
    truth, predictions : ndarray, shape (n_cells, n_trials)
        The true and the predicted classes, from 0.
    n_classes : int
        The number of classes.

    Returns
    -------
    ndarray, shape (n_cells, n_classes, n_classes)
        The counts, with a row for each true class and a column for each predicted one.
    """
    entries = (np.arange(len(truth))[:, None] * n_classes + truth) * n_classes + predictions
    counts = np.bincount(entries.ravel(), minlength=len(truth) * n_classes**2)
    return counts.reshape(-1, n_classes, n_classes)


def accuracy(confusion: Array) -> Array:
    """Give the percentage of correct predictions, from `confusion_matrices`."""
    return 100 * np.trace(confusion, axis1=1, axis2=2) / confusion.sum(axis=(1, 2))


def balanced_accuracy(confusion: Array) -> Array:
    """Give the mean recall of the classes that were tested, in percent."""
    tested = confusion.sum(axis=2)
    recalls = np.diagonal(confusion, axis1=1, axis2=2) / np.maximum(tested, 1)
    return 100 * recalls.sum(axis=1) / np.count_nonzero(tested, axis=1)


def kappa(confusion: Array) -> Array:
    """Give Cohen's kappa, which is undefined where all trials and predictions are of one class."""
    n_trials = confusion.sum(axis=(1, 2))
    observed = n_trials * np.trace(confusion, axis1=1, axis2=2)
    by_chance = (confusion.sum(axis=1) * confusion.sum(axis=2)).sum(axis=1)
    return _ratio(observed - by_chance, n_trials**2 - by_chance)


def auc(truth: Array, scores: Array) -> Array:
    """Give the area under the ROC curve, which is undefined where a class has no test trial.

    Parameters
    ----------
    truth : ndarray, shape (n_cells, n_trials)
        The true classes.
    scores : ndarray, shape (n_cells, n_trials) or (n_cells, n_trials, n_classes)
        With a column for each class, each is judged against the rest, and the areas are averaged.
    """
    if scores.ndim == 2:
        return _binary_auc(truth == 1, scores)
    areas = [_binary_auc(truth == label, scores[..., label]) for label in range(scores.shape[2])]
    return np.mean(areas, axis=0)


def _binary_auc(is_positive: Array, scores: Array) -> Array:
    """Give the share of (positive, negative) pairs that are in order. A tie counts half."""
    order = np.argsort(scores, axis=1)
    ranks = _midranks(np.take_along_axis(scores, order, axis=1))
    rank_sums = (ranks * np.take_along_axis(is_positive, order, axis=1)).sum(axis=1)
    n_positive = is_positive.sum(axis=1)
    n_pairs = n_positive * (scores.shape[1] - n_positive)
    return _ratio(rank_sums - n_positive * (n_positive - 1) / 2, n_pairs)


def _midranks(ascending: Array) -> Array:
    """Rank each sorted row from 0. Equal values share the mean of their ranks."""
    positions = np.arange(ascending.shape[1])
    is_tied = ascending[:, 1:] == ascending[:, :-1]
    if not is_tied.any():
        return positions
    first, last = np.tile(positions, (2, len(ascending), 1))
    first[:, 1:][is_tied], last[:, :-1][is_tied] = 0, positions[-1]
    first = np.maximum.accumulate(first, axis=1)
    last = np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1]
    return (first + last) / 2


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator == 0, np.nan, denominator)
