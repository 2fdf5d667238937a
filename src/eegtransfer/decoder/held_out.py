"""Score trials whose labels the scoring model has not seen, to judge a calibration by."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import InputError
from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.folds import consecutive_folds_by_class, subject_folds
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials

_N_FOLDS = 5
# These two keep the cost from growing with the number of sources.
_MAX_FITS = 4
_MAX_HELD_OUT_SOURCES = 12
_MAX_LABELLED_SHARE = 2 / 3  # of a held-out source's trials; the rest are scored


@dataclass(eq=False)
class HeldOut:
    """One model's scores of trials whose labels it has not seen.

    Attributes
    ----------
    scores : ndarray of shape (trials,) or (trials, classes)
    labels : ndarray of shape (trials,)
        The true class indices.
    spread : float
        The `score_spread` of the model on its own calibration trials.
    """

    scores: Array
    labels: Array
    spread: float


def score_spread(scores: Array) -> float:
    """Give the root mean square of scores. With several classes, each trial's mean is removed."""
    centred = scores - scores.mean(axis=1, keepdims=True) if scores.ndim == 2 else scores
    spread = float(np.sqrt(np.mean(centred**2)))
    return spread if spread > 1e-9 else 1.0  # a single trial that is aligned on itself scores zero


def cross_validate(method: Method, target: Trials, labelled: Labelled) -> list[HeldOut]:
    """Score each of a person's labelled trials with a model that lacks its label.

    A fold is a stretch of time within each class, so that slow drift gives little away. Each class
    needs two labelled trials. Folds in which the method is undefined are left out.
    """
    n_folds = min(_N_FOLDS, labelled.smallest_class)
    folds = consecutive_folds_by_class(labelled.labels, n_folds)
    training_sets = [labelled.take(folds != fold) for fold in range(n_folds)]
    results = []
    for fold, model in enumerate(method.calibrate_each(target, training_sets)):
        if isinstance(model, Model):
            scores = model.scores(target)
            tested = labelled.take(folds == fold)
            results.append(HeldOut(scores[tested.indices], tested.labels, score_spread(scores)))
    return results


def hold_out_sources(
    fit: Callable[[Sequence[Trials]], Method],
    sources: Sequence[Trials],
    n_trials: int,
    labelled: Labelled,
    is_slow_to_fit: bool,
) -> list[HeldOut]:
    """Treat some of the sources as new people, and score them.

    Each is calibrated as the real person was: on `n_trials`, with as many labels of each class as
    `labelled` has. A method that `is_slow_to_fit`, such as a neural network, is fitted only once.
    """
    if len(sources) < 2:
        return []
    folds = subject_folds(np.arange(len(sources)), _MAX_FITS)
    n_fits = min(len(sources), 1 if is_slow_to_fit else _MAX_FITS)
    results = []
    for fold in range(n_fits):
        held_out = np.flatnonzero(folds == fold)[: _MAX_HELD_OUT_SOURCES // n_fits]
        with suppress(InputError):  # the method needs more sources or trials than this leaves
            method = fit([source for index, source in enumerate(sources) if index not in held_out])
            for index in held_out:
                results.append(_score_as_new_person(method, sources[index], n_trials, labelled))
    return results


def _score_as_new_person(method: Method, source: Trials, n_trials: int, like: Labelled) -> HeldOut:
    """Calibrate on the source's first trials, and score all whose labels were not used."""
    n_labels = np.minimum(
        np.bincount(like.labels, minlength=source.n_classes),
        np.ceil(_MAX_LABELLED_SHARE * (source.class_counts - 1)),
    )
    n_seen = np.ceil(n_trials * source.class_counts / len(source))
    labelled_rows = _first_of_each_class(source, n_labels)
    seen_rows = _first_of_each_class(source, np.maximum(n_labels, n_seen))

    unlabelled = source.relabelled(None, source.n_classes)
    target = unlabelled if len(seen_rows) == len(source) else unlabelled.take(seen_rows)
    labelled = Labelled(
        np.searchsorted(seen_rows, labelled_rows),
        source.labels[labelled_rows],
        n_classes=source.n_classes,
    )
    scores = method.calibrate(target, labelled).scores(unlabelled)
    return HeldOut(
        np.delete(scores, labelled_rows, axis=0),
        np.delete(source.labels, labelled_rows),
        score_spread(scores[seen_rows]),
    )


def _first_of_each_class(trials: Trials, counts: Array) -> Array:
    rows = []
    for label, count in enumerate(counts):
        rows.append(np.flatnonzero(trials.labels == label)[: int(count)])
    return np.sort(np.concatenate(rows))
