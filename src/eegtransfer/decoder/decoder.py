"""A calibrated method with its preprocessing."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.decoder.model_tree import running_alignments
from eegtransfer.decoder.people import with_later_day, without_artefacts
from eegtransfer.decoder.readiness import Readiness
from eegtransfer.decoder.recordings import PathName, cut_buffer, read_trials
from eegtransfer.decoder.state import DecoderState
from eegtransfer.decoder.stream import Stream
from eegtransfer.errors import InputError, listing, require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.inputs.arrays import TrialsLike, label_indices
from eegtransfer.preprocessing.inputs.mne_epochs import mne_pieces
from eegtransfer.preprocessing.preprocessor import Preprocessor

if TYPE_CHECKING:
    import pandas as pd


class Decoder:
    """Made by `calibrate`, `TransferClassifier.fit` or `Decoder.load`: the constructor is private.

    Trials are filtered epochs or covariances on `channels`, or MNE `Epochs`. With two classes, a
    score above zero means `classes[1]`. With more, there is a score for each class.

    `band` (Hz) and `window` (seconds after the cue) are None where trials came ready-made.
    """

    def __init__(self, state: DecoderState) -> None:
        self._state = state
        self.method, self.classes = state.calibration.spec.name, tuple(state.calibration.classes)
        self.channels = tuple(self._preprocessor.inputs)
        settings = self._preprocessor.preprocess
        band = None if settings.get("filter") == "none" else settings.get("band")
        self.band = self._preprocessor.pass_band or (tuple(band) if band else None)
        self.window = tuple(settings["window"]) if "window" in settings else None

    def __repr__(self) -> str:
        facts = [listing(self.classes), f"{len(self.channels)} channels"]
        for span, unit in ((self.band, "Hz"), (self.window, "s")):
            if span:
                facts.append(f"{span[0]:g} to {span[1]:g} {unit}")
        return f"<Decoder {self.method}: {'; '.join(facts)}>"

    def scores(self, X: TrialsLike) -> Array:
        """Score trials with the alignment as it stands. The decoder does not change."""
        return self._state.model.scores(self._trials(X))

    def probabilities(self, X: TrialsLike) -> Array:
        """(trials, classes), with the alignment as it stands. The decoder does not change."""
        return self._state.calibration.probabilities(self.scores(X))

    def step(self, trial: TrialsLike) -> tuple[Any, Any]:
        """Take the next trial into the alignment, unless it is an artefact. Gives class and score."""
        trials = self._trials(trial if mne_pieces(trial) else np.asarray(trial)[None])
        require(len(trials) == 1, f"step takes one trial, and the Epochs hold {len(trials)}.")
        scores, _, self._state = self._state.step(trials)
        score = float(scores[0]) if scores.ndim == 1 else scores[0]
        return self.classes[predicted_classes(scores)[0]], score

    def restart(self) -> None:
        """Forget the alignment, for a new session. The next trials build it anew."""
        self._warn_without_alignment("restart")
        self._state = self._state.restarted()

    @property
    def memory(self) -> int | None:
        """Set it, and the alignment follows about this many trials. None never forgets."""
        return next((aligned.memory for aligned in running_alignments(self._state.model)), None)

    @memory.setter
    def memory(self, n_trials: int | None) -> None:
        require(
            n_trials is None or (isinstance(n_trials, int | np.integer) and n_trials >= 2),
            f"memory is a number of trials from 2, or None, not {n_trials!r}.",
        )
        if n_trials:
            self._warn_without_alignment("memory")
        self._state = self._state.with_memory(n_trials)

    def update(
        self,
        X: TrialsLike | PathName,
        y: ArrayLike | None = None,
        *,
        events: PathName | None = None,
    ) -> None:
        """Calibrate again, on the earlier trials and these, which may be from a later day.

        X is trials with their labels y, or a recording, whose markers give the labels.
        """
        training, preprocessor = self._state.calibration.training, self._preprocessor
        if training is None:
            raise InputError(
                "This decoder holds no training data, as one of eegtransfer 1.0 or one saved "
                "without it. Calibrate again."
            )
        if isinstance(X, str | PathLike):
            require(y is None, "A recording's markers give its labels. Leave y out.")
            epochs = read_trials(preprocessor, X, (), events)
            require(
                epochs.hashes.get(str(X)) not in preprocessor.calibrated_on,
                f"The decoder has learned from {X} already. Give it a new recording.",
            )
            hashes = [*preprocessor.calibrated_on, *epochs.hashes.values()]
            preprocessor = replace(preprocessor, calibrated_on=hashes)
        else:
            epochs = preprocessor.epochs(X)
            epochs.labels = label_indices(y, self.classes, len(epochs.values))
        later = without_artefacts(preprocessor.trials(epochs), epochs.labels)
        state = DecoderState.trained(with_later_day(training, *later), preprocessor, self.classes)
        self._state = state.with_memory(self.memory)

    def readiness(self) -> Readiness | None:
        """The calibration's cross-validated accuracy against chance. None with too few labels."""
        training = self._state.calibration.training
        return Readiness.of(training.cross_validated if training else [], len(self.classes))

    def stream(
        self,
        rate: float,
        channels: Sequence[str] | None = None,
        *,
        interval: float = 0.1,
        adapt: bool | None = None,
    ) -> Stream:
        """Decode a raw signal as it arrives, on a copy of the alignment.

        `channels` names the signal's rows, unless they are the decoder's own. `interval` is the
        seconds between decisions. With `adapt`, one window in each window's length joins the
        alignment. That is the default after `restart`, or with a `memory`.
        """
        return Stream(self._state, rate, channels, interval, adapt)

    def cut(
        self, signal: ArrayLike, rate: float, cue: int, channels: Sequence[str] | None = None
    ) -> Array:
        """Filter a raw (channels, samples) buffer, and cut the trial that is marked at sample `cue`.

        `channels` names the buffer's rows, unless they are the decoder's own. Start the buffer a
        second or more before the cue, so that the filter has settled.
        """
        return cut_buffer(self._preprocessor, signal, rate, cue, channels)

    def predict_recording(
        self,
        path: PathName,
        *,
        cues: Sequence[str] = (),
        events: PathName | None = None,
        probabilities: bool = False,
    ) -> "pd.DataFrame":
        """`step` through a file's trials, on a copy of the alignment. The decoder does not change.

        `cues` are the markers of trials whose class is unknown, and `events` is an events table.
        The columns are trial (in a file of epochs, its place there), onset (seconds), label, score
        and true_label. With more than two classes, score is the label's. `probabilities` adds a
        column p_<class> for each class.
        """
        from eegtransfer.decoder.predictions import prediction_table

        epochs = read_trials(self._preprocessor, path, cues, events)
        return prediction_table(self._state, epochs, str(path), probabilities)

    def save(self, path: PathName, *, training_data: bool = True) -> None:
        """As HDF5, with the alignment as it stands.

        `training_data` is the sources' and the person's trials, which only `update` needs.
        """
        calibration = self._state.calibration
        if calibration.training and not calibration.is_from_release_1_0:
            try:
                calibration.fitted_softmax()
            except InputError as error:
                warnings.warn(f"The decoder is saved without probabilities. {error}", stacklevel=2)
        self._state.save(Path(path), training_data)

    @classmethod
    def load(cls, path: PathName, own: Mapping[str, object] | None = None) -> "Decoder":
        """A decoder of your own method or classifier is refitted, from the objects in `own`."""
        return cls(DecoderState.load(Path(path), own or {}))

    @property
    def _preprocessor(self) -> Preprocessor:
        return self._state.calibration.preprocessor

    def _trials(self, X: TrialsLike) -> Trials:
        return self._preprocessor.trials(self._preprocessor.epochs(X))

    def _warn_without_alignment(self, what: str) -> None:
        if not running_alignments(self._state.model):
            message = f"{self.method} has no running alignment, so {what} changes no score."
            warnings.warn(message, stacklevel=3)
