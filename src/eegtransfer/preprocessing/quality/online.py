"""Treat a target's trials as a decoder would: each on its arrival, and none in advance."""

from dataclasses import replace

import numpy as np

from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.trials import Labelled, Trials
from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.quality.artefacts import find_artefacts
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers


def calibrate_and_stream(
    method: Method, target: Trials, labelled: Labelled, tested: Array, clean: bool
) -> tuple[Model, Array]:
    """Calibrate on the labelled trials alone, and then score the tested ones in order.

    Parameters
    ----------
    method : Method
        It is fitted already.
    target : Trials
        All of the target's trials, without labels.
    labelled : Labelled
    tested : ndarray of int, shape (n_tested,)
    clean : bool
        Whether to keep artefacts out of the calibration and the running alignment. They are
        scored all the same.

    Returns
    -------
    model : Model
        As it was calibrated.
    scores : ndarray, shape (n_tested,) or (n_tested, n_classes)
    """
    is_artefact = np.zeros(len(target), dtype=bool)
    if clean:
        target, is_artefact = target.cached("followed", lambda: _followed(target), label_free=True)
        labelled = _without_outlying(target, labelled)
    seen = replace(labelled, indices=np.arange(len(labelled)))
    model = method.calibrate(target.take(labelled.indices), seen)
    is_skipped = is_artefact[tested]
    if not is_skipped.any():
        return model, model.stream(target.take(tested))[0]

    scores, moved = [], model
    for rows in np.split(tested, np.flatnonzero(np.diff(is_skipped)) + 1):
        trials = target.take(rows)
        if is_artefact[rows[0]]:
            trials.sessions = None  # so that the running alignment scores them
            scores.append(moved.scores(trials))
        else:
            own, moved = moved.stream(trials)
            scores.append(own)
    return model, np.concatenate(scores)


def _followed(target: Trials) -> tuple[Trials, Array]:
    """Mark the artefacts by the trials before them. A new signal level counts as a new session."""
    is_artefact, is_new = np.zeros((2, len(target)), dtype=bool)
    if target.aligned_sessions is not None:
        is_new[1:] = np.diff(target.aligned_sessions) != 0
    level = SignalLevel(channel_powers(target.take(np.arange(1))))
    for row in range(1, len(target)):
        level = level.restarted() if is_new[row] else level
        is_artefact[row], is_new_level, level = level.step(target.take(np.array([row])))
        is_new[row] |= is_new_level
    followed = target.relabelled(None, target.n_classes)
    followed.sessions, followed.align_by = np.cumsum(is_new), "session"
    return followed, is_artefact


def _without_outlying(target: Trials, labelled: Labelled) -> Labelled:
    if not len(labelled):
        return labelled
    kept = labelled.take(~find_artefacts(target.covariances[labelled.indices]).is_outlying)
    return kept if kept.smallest_class else labelled
