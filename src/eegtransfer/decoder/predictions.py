"""Tabulate a decoder's predictions for the trials of a recording."""

import warnings

import numpy as np
import pandas as pd

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.dead_channels import dead_motor_channels
from eegtransfer.decoder.probabilities import class_probabilities
from eegtransfer.decoder.running_model import RunningModel
from eegtransfer.decoder.stream import ARTEFACT, DEAD_CHANNELS
from eegtransfer.errors import listing, require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.preprocessing.epochs import Epochs


def prediction_table(
    calibration: Calibration, running: RunningModel, epochs: Epochs, with_probabilities: bool
) -> pd.DataFrame:
    """Classify trials in order. `Decoder.predict_recording` describes the table's columns."""
    dead = dead_motor_channels(calibration.preprocessor, epochs)
    require(
        not all(dead),
        f"The motor channels {listing(dead[0])} are flat, so no trial can be classified. Check "
        "those electrodes, and record again.",
    )
    trials = calibration.preprocessor.trials(epochs)
    rows, reasons = [], []
    for index, dead_channels in enumerate(dead):
        trial = trials.take(np.array([index]))
        if dead_channels:
            rows.append(running.model.scores(trial))
            reasons.append(DEAD_CHANNELS)
        else:
            trial_scores, is_artefact, running = running.step(trial)
            rows.append(trial_scores)
            reasons.append(ARTEFACT if is_artefact else "")
    scores, classes = np.concatenate(rows), calibration.classes

    # The onset of a ready-made trial is its row in the file, which dropped trials do not shift.
    numbers = 1 + (epochs.onsets.astype(int) if epochs.is_ready_made else np.arange(len(scores)))
    table = pd.DataFrame(
        {
            "trial": numbers,
            "onset": np.nan if epochs.is_ready_made else epochs.onsets,
            "label": [classes[label] for label in predicted_classes(scores)],
            "score": scores if scores.ndim == 1 else scores.max(axis=1),
            "true_label": ["" if label == UNUSED else classes[label] for label in epochs.labels],
        }
    )
    columns = [f"p_{name}" for name in classes] if with_probabilities else []
    if columns:
        table[columns] = class_probabilities(scores, calibration.softmax_scale)
    table["reason"] = reasons
    for reason in filter(None, dict.fromkeys(reasons)):
        is_withheld = table["reason"] == reason
        table["label"] = table["label"].astype(object).mask(is_withheld, "")
        table.loc[is_withheld, ["score", *columns]] = np.nan
        message = f"No label for trial(s) {listing(numbers[is_withheld])}: {reason}."
        warnings.warn(message, stacklevel=3)
    return table
