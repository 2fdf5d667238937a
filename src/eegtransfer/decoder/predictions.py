"""The table of a recording's predictions."""

import warnings

import numpy as np
import pandas as pd

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.state import DecoderState
from eegtransfer.errors import listing
from eegtransfer.methods.base import predicted_classes
from eegtransfer.preprocessing.epochs import Epochs


def prediction_table(
    state: DecoderState, epochs: Epochs, path: str, with_probabilities: bool
) -> pd.DataFrame:
    calibration = state.calibration
    if epochs.hashes.get(path) in calibration.preprocessor.calibrated_on:
        message = f"The decoder was calibrated on {path}, so its scores there flatter it."
        warnings.warn(message, stacklevel=3)
    trials = calibration.preprocessor.trials(epochs)
    numbers = 1 + (epochs.onsets.astype(int) if epochs.is_ready_made else np.arange(len(trials)))
    each_trial, artefacts = [], []
    for row, number in enumerate(numbers):
        scores, is_artefact, state = state.step(trials.take(np.array([row])))
        each_trial.append(scores)
        if is_artefact:
            artefacts.append(number)
    if artefacts:
        warnings.warn(
            f"Trial(s) {listing(artefacts)} are far louder or quieter than those before. Their "
            "labels mean little, and they stay out of the alignment. For a new session, restart it.",
            stacklevel=3,
        )

    scores, classes = np.concatenate(each_trial), calibration.classes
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
        table[[f"p_{name}" for name in classes]] = calibration.probabilities(scores)
    return table
