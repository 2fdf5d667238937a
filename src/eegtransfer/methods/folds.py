"""Ways to divide trials into cross-validation folds, and the choice of a setting by them.

Nothing here is random. Results depend on these assignments, so a change to one changes numbers.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

T = TypeVar("T")


def dealt_folds(order: Array, n_folds: int) -> Array:
    """Deal the trials to the folds in turn, like cards.

    Parameters
    ----------
    order : ndarray, shape (n_trials,)
        Every trial's index, in the order of dealing. Grouped by class, it gives stratified folds.
    n_folds : int
        The number of folds.

    Returns
    -------
    ndarray, shape (n_trials,)
        The fold of each trial.
    """
    folds = np.empty(len(order), dtype=int)
    folds[order] = np.arange(len(order)) % n_folds
    return folds


def stratified_folds(labels: Array, n_folds: int) -> Array:
    """Deal each class to the folds in recording order, and mark the trials that each holds out.

    Parameters
    ----------
    labels : ndarray, shape (n_trials,)
        The class of each trial, from 0.
    n_folds : int
        The most folds. There are no more than the smallest class has trials.

    Returns
    -------
    ndarray of bool, shape (n_folds, n_trials)
        True where a trial is held out. It has no rows if a class has under two trials.
    """
    n_folds = min(n_folds, *np.bincount(labels, minlength=2))
    if n_folds < 2:
        return np.zeros((0, len(labels)), dtype=bool)
    folds = dealt_folds(np.argsort(labels, kind="stable"), n_folds)
    return folds == np.arange(n_folds)[:, None]


def consecutive_folds(n_trials: int, n_folds: int) -> Array:
    """Cut the trials into stretches of time, so that slow drift reveals little of a held-out one.

    Returns
    -------
    ndarray, shape (n_trials,)
        The fold of each trial.
    """
    return np.arange(n_trials) * n_folds // n_trials


def consecutive_folds_by_class(labels: Array, n_folds: int) -> Array:
    """Cut each class into stretches of time, so that every fold holds every class.

    Parameters
    ----------
    labels : ndarray, shape (n_trials,)
        The class of each trial, in recording order.
    n_folds : int
        The number of folds.

    Returns
    -------
    ndarray, shape (n_trials,)
        The fold of each trial.
    """
    folds = np.empty(len(labels), dtype=int)
    for label, count in zip(*np.unique(labels, return_counts=True), strict=True):
        folds[labels == label] = consecutive_folds(count, n_folds)
    return folds


def subject_folds(subject_of_trial: Array, max_folds: int) -> Array:
    """Leave out one subject at a time, or groups of them if there are more than `max_folds`.

    Parameters
    ----------
    subject_of_trial : ndarray, shape (n_trials,)
        The number of each trial's subject, from 0.
    max_folds : int
        The most folds. A bound keeps the cost linear in the number of subjects.

    Returns
    -------
    ndarray, shape (n_trials,)
        The fold of each trial.
    """
    return subject_of_trial % max_folds


def validation_loss(scores: Array, labels: Array) -> tuple[int, float]:
    """Count the errors of two-class scores, and add their squared error to break ties.

    Few labels give many ties in the count, which the order of the candidates must not decide.
    """
    n_errors = int(np.sum((scores > 0) != labels))
    squared_error = np.sum((np.clip(scores, -1, 1) - (2 * labels - 1)) ** 2)
    return n_errors, round(float(squared_error), 9)


def choose_by_cross_validation(
    candidates: Sequence[T],
    labels: Array,
    n_folds: int,
    held_out_scores: Callable[[Array], Array],
) -> T:
    """Choose the candidate with the least `validation_loss` over `stratified_folds`.

    Parameters
    ----------
    candidates : sequence
        The settings to choose from.
    labels : ndarray, shape (n_trials,)
        The class of each trial, 0 or 1.
    n_folds : int
        The most folds.
    held_out_scores : callable
        Takes a mask of held-out trials, trains on the others, and returns scores of shape
        (n_candidates, n_held_out).

    Returns
    -------
    object
        The best candidate, or the middle one if there are too few labels to make folds.
    """
    folds = stratified_folds(labels, n_folds)
    if not len(folds) or len(candidates) == 1:
        return candidates[(len(candidates) - 1) // 2]
    scores = np.empty((len(candidates), len(labels)))
    for held_out in folds:
        scores[:, held_out] = held_out_scores(held_out)
    losses = [validation_loss(row, labels) for row in scores]
    return candidates[losses.index(min(losses))]
