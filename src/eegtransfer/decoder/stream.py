"""Decode a raw signal as it arrives: chunks go in, and decisions come out."""

import math
from bisect import insort
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.dead_channels import dead_motor_channels
from eegtransfer.decoder.probabilities import class_probabilities
from eegtransfer.decoder.running_model import RunningModel
from eegtransfer.errors import require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.inputs.arrays import as_epochs, check_rate
from eegtransfer.preprocessing.units import unit_factor
from eegtransfer.preprocessing.windows.running_signal import RunningSignal

#: The reasons for which a window gives no decision.
GAP, ARTEFACT, DEAD_CHANNELS, LATE_CUE = "gap", "artefact", "dead channels", "late cue"

_LATEST_CUE_SECONDS = 5.0  # after the end of its trial
_UNIT_DOUBT_SECONDS = 10.0  # without a decision, after which the signal's unit is estimated again


@dataclass(frozen=True, eq=False)
class Decision:
    """What a stream has decided for one window of the signal.

    Attributes
    ----------
    time : float
        The end of the window, in seconds from the stream's first sample.
    label : object
        The predicted class, or None if there is no decision.
    probabilities : ndarray of shape (classes,)
        In the order of `Decoder.classes`. They are NaN if there is no decision.
    reason : str
        Why there is no decision: ``"gap"``, ``"artefact"``, ``"dead channels"`` or ``"late cue"``.
        Otherwise it is empty.
    cue : float or None
        The time that was given to `Stream.cue`, if this is the decision for a cued trial.
    """

    time: float
    label: Any
    probabilities: Array
    reason: str = ""
    cue: float | None = None


@dataclass(frozen=True, order=True)
class _Window:
    """A window that awaits its signal. Windows sort by when they are due, with cued ones first."""

    due: int  # the number of raw samples that it needs
    is_regular: bool
    anchor: int  # a raw sample
    shift: int  # from the anchor to the window's start, in filtered samples
    time: float
    cue: float | None = field(default=None, compare=False)


def prepare_for_streaming(calibration: Calibration) -> float:
    """Refuse a decoder that cannot stream, and otherwise give the scale of its probabilities."""
    calibration.check_takes_raw_signal()
    require(
        calibration.preprocessor.preprocess["filter"] != "zero_phase_fir",
        "This decoder cannot stream: its zero-phase filter needs samples from the future. "
        "Calibrate again with `filter: causal_iir`.",
    )
    return calibration.softmax_scale


class Stream:
    """A decoder that takes a raw signal in chunks, and decides at regular intervals.

    `Decoder.stream` makes one. Its decisions do not depend on how the signal is cut into chunks.
    It works on its own copy of the alignment, so the decoder that made it does not change.

    Attributes
    ----------
    rate : float
        The sampling rate of the raw signal, in Hz.
    interval : float
        The time between two regular decisions, in seconds.

    Examples
    --------
    >>> stream = decoder.stream(rate, channels, interval=0.5)
    >>> for start in range(0, signal.shape[1], 25):
    ...     for decision in stream.push(signal[:, start : start + 25]):
    ...         print(decision.time, decision.label, decision.probabilities)
    """

    def __init__(
        self,
        calibration: Calibration,
        running: RunningModel,
        make_decoder: Callable[[Calibration, RunningModel], Any],
        rate: float,
        channels: Sequence[str] | None,
        interval: float,
        adapt: bool | None,
    ) -> None:
        self._softmax_scale = prepare_for_streaming(calibration)
        check_rate(rate)
        require(
            1 / rate <= interval < math.inf,
            f"interval must be the seconds between decisions, from one sample up, not {interval}.",
        )
        self.rate = rate
        self.interval = interval
        self._calibration = calibration
        self._running = running
        self._make_decoder = make_decoder
        self._adapt = adapt
        self._rows = calibration.rows_among(channels, "The stream")
        self._n_channels = len(self._rows if channels is None else channels)
        self._signal = RunningSignal(rate, calibration.preprocessor.preprocess, _LATEST_CUE_SECONDS)

        # The first regular decision comes at the first interval's end that has a whole window.
        self._n_intervals = math.ceil((self._signal.window_span - 0.5) / (interval * rate))
        self._pending = [self._next_regular_window()]
        self._next_adaptation = 0  # a raw sample
        self._unit = 1.0
        self._settled_unit: float | None = None
        self._last_decision_time = -math.inf

    @property
    def decoder(self) -> Any:
        """A `Decoder` with the stream's alignment as it stands, to save or to go on with."""
        return self._make_decoder(self._calibration, self._running)

    def restart(self) -> None:
        """Forget the stream's alignment, as `Decoder.restart` does."""
        self._running = self._running.restarted()
        self._next_adaptation = 0

    def cue(self, time: float) -> None:
        """Announce a cued trial.

        Once the trial's window has passed, `push` gives a decision for it, and the trial joins the
        alignment, both as in `Decoder.predict_recording`.

        Parameters
        ----------
        time : float
            The cue's time, in seconds from the stream's first sample. It may be announced ahead,
            or up to 5 s after the trial's end.
        """
        require(math.isfinite(time), f"A cue's time must be a number of seconds, not {time}.")
        offset = self._calibration.reading_options.get("cue_offset", 0)
        anchor = round(time * self.rate) + round(offset * self.rate)
        start = self._calibration.preprocessor.preprocess["window"][0]
        insort(self._pending, self._window(anchor, round(start * self._signal.filtered_rate), time))

    def push(self, chunk: ArrayLike) -> list[Decision]:
        """Take the next samples, and give the decisions that they complete.

        Parameters
        ----------
        chunk : array-like of shape (channels, samples)
            Unfiltered samples, of any number. Give NaN for those that were lost. The values are
            copied, so the buffer may be reused.

        Returns
        -------
        list of Decision
            In order of time. It is empty until one window has passed, and between decisions.
        """
        values = np.asarray(chunk, dtype=float)
        require(
            values.ndim == 2 and len(values) == self._n_channels,
            f"A chunk must be ({self._n_channels} channels, samples), not {values.shape}.",
        )
        self._signal.receive(values[self._rows])
        decisions = []
        while self._signal.advance_to(self._pending[0].due):
            window = self._pending.pop(0)
            if window.is_regular:
                insort(self._pending, self._next_regular_window())
            decisions.append(self._decide(window))
        return decisions

    def _next_regular_window(self) -> _Window:
        end = round(self._n_intervals * self.interval * self.rate)
        self._n_intervals += 1
        return self._window(end, -self._signal.length, cue=None)

    def _window(self, anchor: int, shift: int, cue: float | None) -> _Window:
        end = anchor + (shift + self._signal.length) * self.rate / self._signal.filtered_rate
        due = math.ceil(end - 1e-9) + self._signal.look_ahead
        return _Window(due, cue is None, anchor, shift, end / self.rate, cue)

    def _decide(self, window: _Window) -> Decision:
        if self._signal.position - window.due > _LATEST_CUE_SECONDS * self.rate:
            return self._no_decision(window, LATE_CUE)
        values = self._signal.window(window.anchor, window.shift)
        if values is None or not (amplitude := float(values.std(axis=1).mean())) > 0:
            return self._no_decision(window, GAP)
        self._check_unit(amplitude, window.time)
        epochs = as_epochs(values[None], rate=self._signal.filtered_rate)
        epochs.channels = self._calibration.channels
        preprocessor = self._calibration.preprocessor
        if dead_motor_channels(preprocessor, epochs, (preprocessor.amplitude / self._unit) ** 2)[0]:
            return self._no_decision(window, DEAD_CHANNELS)
        trial = preprocessor.trials(epochs, unit_factor=self._unit)

        if self._joins_alignment(window):
            scores, is_artefact, self._running = self._running.step(trial)
            self._next_adaptation = window.due + self._signal.window_span
            if is_artefact:
                return self._no_decision(window, ARTEFACT)
        elif self._running.level.are_artefacts(trial)[0]:
            return self._no_decision(window, ARTEFACT)
        else:
            scores = self._running.scores(trial)

        self._last_decision_time = window.time
        self._settled_unit = self._settled_unit or self._unit
        label = self._calibration.classes[predicted_classes(scores)[0]]
        probabilities = class_probabilities(scores, self._softmax_scale)[0]
        return Decision(window.time, label, probabilities, cue=window.cue)

    def _check_unit(self, amplitude: float, time: float) -> None:
        """Keep the unit of the first decision for as long as it leads to decisions.

        A stream cannot look ahead, so its first window may be a burst, and its amplifier may come
        back in another unit. After a long run of artefacts the unit is therefore estimated again,
        but only until the signal returns to the settled one.
        """
        estimate = unit_factor(amplitude, self._calibration.preprocessor.amplitude)
        if estimate == self._settled_unit or time - self._last_decision_time > _UNIT_DOUBT_SECONDS:
            self._unit = estimate

    def _joins_alignment(self, window: _Window) -> bool:
        if not window.is_regular:
            return True
        if window.due < self._next_adaptation:  # it overlaps the last window that joined
            return False
        if self._adapt is not None:
            return self._adapt
        return any(each.is_restarted or each.memory for each in self._running.alignments)

    def _no_decision(self, window: _Window, reason: str) -> Decision:
        probabilities = np.full(len(self._calibration.classes), np.nan)
        return Decision(window.time, None, probabilities, reason, window.cue)
