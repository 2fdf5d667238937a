"""The decoder that users hold: a calibrated method with its preprocessing."""

import pickle
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.dead_channels import check_motor_channels
from eegtransfer.decoder.file import read_decoder, write_decoder
from eegtransfer.decoder.model_tree import fill_missing_parts
from eegtransfer.decoder.probabilities import class_probabilities
from eegtransfer.decoder.readiness import Readiness
from eegtransfer.decoder.recordings import (
    PathName,
    cut_buffer,
    has_learned_from,
    read_trials,
    warn_of_known_recording,
)
from eegtransfer.decoder.running_model import RunningModel
from eegtransfer.decoder.stored_objects import without_user_code
from eegtransfer.decoder.stream import Stream
from eegtransfer.decoder.training import add_session
from eegtransfer.decoder.trial_input import matched_epochs
from eegtransfer.errors import InputError, listing, require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.inputs.arrays import TrialsLike
from eegtransfer.preprocessing.inputs.labels import label_indices
from eegtransfer.preprocessing.inputs.mne_epochs import mne_parts
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers

if TYPE_CHECKING:
    import pandas as pd


class Decoder:
    """A method that is calibrated for one person, with the preprocessing that it needs.

    Get one from `calibrate`, from `TransferClassifier.decoder_` or from `Decoder.load`, and not
    from the constructor. It classifies trials, recordings and live streams. With Euclidean or
    Riemannian alignment, it also follows the signal from trial to trial.

    Attributes
    ----------
    method : str
        The method's name, such as ``"EA-RCSP-wAR"``.
    classes : tuple
        The classes, in the order of the scores and probabilities.
    channels : tuple of str
        The channels that a trial needs, in the order of an array's rows.
    band : tuple of float or None
        The pass band in Hz. None if the trials came filtered to an unknown band.
    window : tuple of float or None
        A trial's start and end, in seconds after the cue. None if the trials came ready-made.
    calibration, running
        What the package's commands need to feed the decoder. They may change in any release.

    Examples
    --------
    >>> decoder = eegtransfer.Decoder.load("dora.h5")
    >>> decoder.restart()
    >>> table = decoder.predict_recording("tuesday.edf")
    """

    def __init__(self, calibration: Calibration, running: RunningModel | None = None) -> None:
        self.calibration = calibration
        self.running = running or _as_calibrated(calibration)
        self.method = calibration.shown_name or calibration.spec.standard_name
        self.classes = tuple(calibration.classes)
        self.channels = tuple(calibration.channels)
        settings = calibration.preprocessor.preprocess
        asked_band = None if settings.get("filter") == "none" else settings.get("band")
        band = calibration.preprocessor.band or asked_band
        self.band = tuple(band) if band else None
        self.window = tuple(settings["window"]) if "window" in settings else None

    def __repr__(self) -> str:
        facts = [listing(self.classes), f"{len(self.channels)} channels"]
        for span, unit in ((self.band, "Hz"), (self.window, "s")):
            if span:
                facts.append(f"{span[0]:g} to {span[1]:g} {unit}")
        return f"<Decoder {self.method}: {'; '.join(facts)}>"

    def scores(self, X: TrialsLike) -> Array:
        """Score trials with the alignment as it stands. The decoder does not change.

        Parameters
        ----------
        X : array-like or mne.Epochs
            Filtered epochs (trials, channels, samples) or covariances (trials, channels, channels).
            An array has the decoder's `channels`, in order. ``Epochs`` are matched by name.

        Returns
        -------
        ndarray of shape (trials,) or (trials, classes)
            With two classes, a score above zero means ``classes[1]``. With more, each class has a
            score, and the highest wins.

        Raises
        ------
        InputError
            If the motor channels are flat in most of the trials.

        Examples
        --------
        >>> is_second_class = decoder.scores(trials) > 0
        """
        return self.running.model.scores(self._as_trials(X))

    def probabilities(self, X: TrialsLike) -> Array:
        """Give each class's probability, with the alignment as it stands.

        They are the softmax of the scaled scores. The scale is fitted on held-out trials at the
        first call or at `save`, which takes several more fits of the method.

        Parameters
        ----------
        X : array-like or mne.Epochs
            Trials, as for `scores`.

        Returns
        -------
        ndarray of shape (trials, classes)
            Each row sums to 1.

        Examples
        --------
        >>> confidence = decoder.probabilities(trials).max(axis=1)
        """
        return class_probabilities(self.scores(X), self.calibration.softmax_scale)

    def step(self, trial: TrialsLike) -> tuple[Any, Any]:
        """Classify the next trial, and take it into the alignment unless it is an artefact.

        Parameters
        ----------
        trial : array-like or mne.Epochs
            One filtered epoch (channels, samples), one covariance (channels, channels), or
            ``Epochs`` that hold one trial.

        Returns
        -------
        label : object
            One of `classes`.
        score : float or ndarray of shape (classes,)
            As in `scores`.

        Examples
        --------
        >>> for trial in trials:
        ...     label, score = decoder.step(trial)
        """
        trials = self._as_trials(trial if mne_parts(trial) else np.asarray(trial)[None])
        require(len(trials) == 1, f"step takes one trial, and the Epochs hold {len(trials)}.")
        scores, _, self.running = self.running.step(trials)
        score = float(scores[0]) if scores.ndim == 1 else scores[0]
        return self.classes[predicted_classes(scores)[0]], score

    def restart(self) -> None:
        """Forget the alignment, so that the next trials build it anew for a new session.

        Each channel is then scaled to its power at calibration, which undoes changed gains. The
        calibration's reference still counts for 10 trials. A method without alignment warns.

        Examples
        --------
        >>> decoder.restart()
        """
        self._warn_without_alignment("restart")
        self.running = self.running.restarted()

    @property
    def memory(self) -> int | None:
        """About how many of the latest trials the alignment follows.

        Set it to a number from 2, and a new trial weighs at least one over that. With None, the
        default, the alignment's reference is the mean of all trials so far.

        Examples
        --------
        >>> decoder.memory = 50
        """
        alignments = self.running.alignments
        return alignments[0].memory if alignments else None

    @memory.setter
    def memory(self, n_trials: int | None) -> None:
        require(
            n_trials is None or (isinstance(n_trials, int | np.integer) and n_trials >= 2),
            f"memory must be a number of trials from 2, or None, not {n_trials!r}.",
        )
        if n_trials:
            self._warn_without_alignment("memory")
        self.running = self.running.with_memory(n_trials)

    def update(
        self,
        X: TrialsLike | PathName,
        y: ArrayLike | None = None,
        *,
        events: PathName | None = None,
    ) -> None:
        """Calibrate again, on the earlier trials and on new ones, which may be from a later day.

        The earlier trials are first moved to the new ones' mean. Give five trials or more, of
        every class.

        Parameters
        ----------
        X : array-like, mne.Epochs or path-like
            Trials, as for `scores`, or a recording, whose markers then give the labels.
        y : array-like of shape (trials,), optional
            Each trial's class. None or NaN marks a trial without a label.
        events : path-like, optional
            The recording's events table, if its markers are not in it.

        Raises
        ------
        InputError
            If the decoder was loaded without its private file, or has these trials already.

        Examples
        --------
        >>> decoder.update("tuesday.edf")
        """
        self.calibration.require_target()
        path = str(X) if isinstance(X, str | PathLike) else ""
        if path:
            require(y is None, "A recording's markers give its labels. Leave y out.")
            epochs = read_trials(self.calibration, path, (), events)
        else:
            epochs = matched_epochs(self.calibration, X)
            epochs.labels = label_indices(y, self.classes, len(epochs.values))
        check_motor_channels(self.calibration.preprocessor, epochs)
        require(
            not has_learned_from(self.calibration, epochs, path),
            f"The decoder has learned from {path or 'these trials'} already. Give it new trials.",
        )
        calibration = add_session(self.calibration, epochs)
        self.running = _as_calibrated(calibration).with_memory(self.memory)
        self.calibration = calibration

    def readiness(self) -> Readiness | None:
        """Estimate the accuracy on the person's labelled trials, by cross-validation.

        Returns
        -------
        Readiness or None
            Its ``go_ahead`` says whether the accuracy beats chance. None if a class has fewer than
            two labelled trials.

        Examples
        --------
        >>> print(decoder.readiness())
        """
        return self.calibration.readiness

    def stream(
        self,
        rate: float,
        channels: Sequence[str] | None = None,
        *,
        interval: float = 0.1,
        adapt: bool | None = None,
    ) -> Stream:
        """Start to decode a raw signal as it arrives. The decoder does not change.

        Parameters
        ----------
        rate : float
            The signal's sampling rate in Hz, which need not be the calibration's.
        channels : sequence of str, optional
            The names of the signal's rows. By default they are the decoder's `channels`.
        interval : float
            The time between two decisions, in seconds.
        adapt : bool, optional
            Whether one window in each window's length joins the stream's alignment. By default it
            does after `restart`, or with a `memory`. Cued trials always join it.

        Returns
        -------
        Stream
            Give its ``push`` each chunk of the signal.

        Raises
        ------
        InputError
            If the decoder was calibrated on ready-made trials, or with a zero-phase filter.

        Examples
        --------
        >>> stream = decoder.stream(rate, channels)
        >>> decisions = stream.push(signal)
        """
        return Stream(self.calibration, self.running, Decoder, rate, channels, interval, adapt)

    def cut(
        self, signal: ArrayLike, rate: float, cue: int, channels: Sequence[str] | None = None
    ) -> Array:
        """Filter a buffer of raw signal, and cut one trial from it as the calibration's were cut.

        Parameters
        ----------
        signal : array-like of shape (channels, samples)
            Start it a second or more before the cue, so that the filter has settled.
        rate : float
            Its sampling rate in Hz.
        cue : int
            The number of the sample at which the trial is marked, from 0.
        channels : sequence of str, optional
            The names of its rows. By default they are the decoder's `channels`.

        Returns
        -------
        ndarray of shape (channels, samples)
            The trial on the decoder's `channels`, ready for `step`.

        Examples
        --------
        >>> trial = decoder.cut(signal, rate, round(4.2 * rate), channels)
        >>> label, score = decoder.step(trial)
        """
        return cut_buffer(self.calibration, signal, rate, cue, channels)

    def predict_recording(
        self,
        path: PathName,
        *,
        cues: Sequence[str] = (),
        events: PathName | None = None,
        probabilities: bool = False,
        restart: bool | None = None,
    ) -> "pd.DataFrame":
        """Classify a recording's trials in order, as a new session. The decoder does not change.

        Parameters
        ----------
        path : path-like
            A continuous recording, or a file of epochs.
        cues : sequence of str
            The markers of trials whose class is unknown.
        events : path-like, optional
            An events table, if the markers are not in the recording.
        probabilities : bool
            Whether to add a column ``p_<class>`` for each class.
        restart : bool, optional
            Whether to `restart` the alignment first, or to go on with it as `step` would. By
            default it is restarted, unless the decoder has learned from this recording.

        Returns
        -------
        pandas.DataFrame
            A row for each trial, with its number ``trial`` (in a file of epochs, its place there),
            its cue's ``onset`` in seconds, the predicted ``label``, the ``score`` (with more than
            two classes, that of the label), and the marked ``true_label`` or an empty text.
            A trial that cannot be classified has an empty ``label`` and a ``reason``. Trials that
            the decoder has learned from get no ``true_label``, since they cannot test it.

        Examples
        --------
        >>> table = decoder.predict_recording("tuesday.edf", probabilities=True)
        >>> accuracy = (table["label"] == table["true_label"]).mean()
        """
        from eegtransfer.decoder.predictions import prediction_table  # a stream needs no pandas

        epochs = read_trials(self.calibration, path, cues, events)
        is_known = has_learned_from(self.calibration, epochs, path)
        if is_known:
            warn_of_known_recording(path)
            epochs.labels = np.full_like(epochs.labels, UNUSED)
        running = self.running.for_recording(restart, is_known, epochs.labels.tolist())
        return prediction_table(self.calibration, running, epochs, probabilities)

    def save(self, path: PathName, *, training_data: bool = True) -> None:
        """Save the decoder as HDF5, with its alignment as it stands.

        The file holds no row of any trial and no path, so it is fit to share. The trials go to a
        private file beside it, such as ``dora.private.h5``, which only its owner can read.

        Parameters
        ----------
        path : path-like
            The file to write. A decoder that is there is replaced, and its private file goes too.
        training_data : bool
            Whether to write the private file. `update` needs it, and so does a decoder of STF, of
            FBCSP or of your own code.

        Examples
        --------
        >>> decoder.save("dora.h5")
        """
        write_decoder(Path(path), _with_results(self.calibration), self.running, training_data)

    @classmethod
    def load(cls, path: PathName, own: Mapping[str, object] | None = None) -> "Decoder":
        """Load a decoder that this or an earlier release has saved. No code in the file is run.

        Parameters
        ----------
        path : path-like
            The decoder's file. Its private file is read too, if it lies beside it.
        own : mapping, optional
            Your own methods or parts, by name, if the decoder runs any. It is then refitted.

        Returns
        -------
        Decoder

        Examples
        --------
        >>> decoder = eegtransfer.Decoder.load("dora.h5")
        """
        return cls(*read_decoder(Path(path), own or {}))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the decoder. A model that cannot be pickled is refitted, as it is from a file."""
        storable = without_user_code(self.running.model)
        if storable is self.running.model or _can_pickle(self.running.model):
            return Decoder, (self.calibration, self.running)
        return _refitted, (self.calibration, replace(self.running, model=storable))

    def _as_trials(self, X: TrialsLike) -> Trials:
        epochs = matched_epochs(self.calibration, X)
        check_motor_channels(self.calibration.preprocessor, epochs)
        return self.calibration.preprocessor.trials(epochs)

    def _warn_without_alignment(self, action: str) -> None:
        if not self.running.alignments:
            message = f"{self.method} has no running alignment, so {action} changes no score."
            warnings.warn(message, stacklevel=3)


def _as_calibrated(calibration: Calibration) -> RunningModel:
    level = SignalLevel(channel_powers(calibration.require_target())).latest()
    return RunningModel(calibration.model, level)


def _with_results(calibration: Calibration) -> Calibration:
    """Compute what a file must hold for the decoder to run without its training data."""
    if calibration.target is None:
        return calibration
    scale = readiness = None
    try:
        scale = calibration.softmax_scale
    except InputError as error:
        warnings.warn(f"The decoder is saved without probabilities. {error}", stacklevel=3)
    with suppress(InputError):  # a loaded decoder may lack the user's code, and can still be saved
        readiness = calibration.readiness
    return replace(calibration, stored_scale=scale, stored_readiness=readiness)


def _refitted(calibration: Calibration, running: RunningModel) -> Decoder:
    model = fill_missing_parts(running.model, calibration.model)
    return Decoder(calibration, replace(running, model=model))


def _can_pickle(value: object) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True
