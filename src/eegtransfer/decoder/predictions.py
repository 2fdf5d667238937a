"""Tabulate a decoder's predictions for the trials of a recording."""

import warnings

import numpy as np
import pandas as pd

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.probabilities import class_probabilities
from eegtransfer.decoder.running_model import RunningModel
from eegtransfer.errors import listing
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.epochs import Epochs


def prediction_table(
    calibration: Calibration, running: RunningModel, epochs: Epochs, with_probabilities: bool
) -> pd.DataFrame:
    """Classify trials in order. `Decoder.predict_recording` describes the table's columns."""
    scores, is_artefact = _step_through(running, calibration.preprocessor.trials(epochs))
    # The onset of a ready-made trial is its row in the file, which dropped trials do not shift.
    numbers = 1 + (epochs.onsets.astype(int) if epochs.is_ready_made else np.arange(len(scores)))
    if is_artefact.any():
        warnings.warn(
            f"The amplitude of trial(s) {listing(numbers[is_artefact])} is far above or below that "
            "of earlier ones. Their labels mean little, and they stay out of the alignment. If "
            "this is a new session, restart the alignment.",
            stacklevel=3,
        )
    classes = calibration.classes
    table = pd.DataFrame(
        {
            "trial": numbers,
            "onset": np.nan if epochs.is_ready_made else epochs.onsets,
            "label": [classes[label] for label in predicted_classes(scores)],
            "score": scores if scores.ndim == 1 else scores.max(axis=1),
            "true_label": ["" if label == UNUSED else classes[label] for label in epochs.labels],
        }
    )
    if with_probabilities:
        columns = [f"p_{name}" for name in classes]
        table[columns] = class_probabilities(scores, calibration.softmax_scale)
    return table


def _step_through(running: RunningModel, trials: Trials) -> tuple[Array, Array]:
    scores = []
    is_artefact = np.zeros(len(trials), dtype=bool)
    for row in range(len(trials)):
        trial_scores, is_artefact[row], running = running.step(trials.take(np.array([row])))
        scores.append(trial_scores)
    return np.concatenate(scores), is_artefact
