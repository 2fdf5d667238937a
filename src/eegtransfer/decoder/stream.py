"""Raw chunks in, decisions out."""

import math
from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.decoder.model_tree import running_alignments
from eegtransfer.decoder.state import Calibration, DecoderState
from eegtransfer.errors import require
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.preprocessing.inputs.arrays import as_epochs, check_rate
from eegtransfer.preprocessing.running_signal import RunningSignal
from eegtransfer.preprocessing.units import unit_factor

if TYPE_CHECKING:
    from eegtransfer.decoder.decoder import Decoder

GAP, ARTEFACT, LATE = "gap", "artefact", "late cue"
_LATEST_CUE_SECONDS = 5.0  # after its trial's end
_UNIT_DOUBT_SECONDS = 10.0  # of artefact, after which the signal's unit is guessed again


@dataclass(frozen=True, eq=False)
class Decision:
    """Of the window that ends `time` seconds after the stream's start.

    Where there is no decision, `label` is None, the probabilities are NaN, and `reason` says why.
    """

    time: float
    label: Any
    #: One for each of the decoder's classes.
    probabilities: Array
    reason: str = ""
    #: The time of the cue, if this is a cued trial's decision.
    cue: float | None = None


@dataclass(frozen=True, order=True)
class _Window:
    """It starts `shift` filtered samples after the raw sample `anchor`, and is whole at `due`."""

    due: int
    is_regular: bool
    anchor: int
    shift: int
    time: float
    cue: float | None = field(default=None, compare=False)


def check_can_stream(calibration: Calibration) -> None:
    calibration.preprocessor.check_takes_raw()
    require(
        calibration.preprocessor.preprocess["filter"] != "zero_phase_fir",
        "This decoder cannot stream: its zero-phase filter needs samples from the future. "
        "Calibrate again with `filter: causal_iir`.",
    )
    calibration.fitted_softmax()


class Stream:
    """Made by `Decoder.stream`. Its decisions do not depend on how the signal is cut into chunks."""

    def __init__(
        self,
        state: DecoderState,
        rate: float,
        channels: Sequence[str] | None,
        interval: float,
        adapt: bool | None,
    ) -> None:
        self._state, self._preprocessor = state, state.calibration.preprocessor
        check_can_stream(state.calibration)
        check_rate(rate)
        require(
            1 / rate <= interval < math.inf,
            f"interval is the seconds between decisions, from one sample up, not {interval}.",
        )
        self._rows = self._preprocessor.rows_among(channels, "The stream")
        self._n_channels = len(self._rows if channels is None else channels)
        self._signal = RunningSignal(rate, self._preprocessor.preprocess, _LATEST_CUE_SECONDS)
        self._softmax = state.calibration.fitted_softmax()
        self.rate, self.interval, self._adapt = rate, interval, adapt

        self._n_regular = math.ceil((self._signal.window_span - 0.5) / (interval * rate))
        self._windows = [self._next_regular()]
        self._next_adaptation = 0
        self._unit, self._last_sound = 1.0, -math.inf
        self._first_unit: float | None = None

    @property
    def decoder(self) -> "Decoder":
        """A decoder with the stream's alignment as it stands, to save or to go on with."""
        from eegtransfer.decoder.decoder import Decoder

        return Decoder(self._state)

    def restart(self) -> None:
        """Forget the stream's alignment, as `Decoder.restart` does."""
        self._state, self._next_adaptation = self._state.restarted(), 0

    def cue(self, time: float) -> None:
        """Announce a trial that is cued `time` seconds after the stream's start.

        When its window has passed, `push` gives a decision for it, and the trial joins the
        alignment, both as in `Decoder.predict_recording`.
        """
        require(math.isfinite(time), f"A cue's time is in seconds, not {time}.")
        offset = self._preprocessor.options.get("cue_offset", 0)
        anchor = round(time * self.rate) + round(offset * self.rate)
        shift = round(self._preprocessor.preprocess["window"][0] * self._signal.filtered_rate)
        insort(self._windows, self._window(anchor, shift, time))

    def push(self, chunk: ArrayLike) -> list[Decision]:
        """Take raw (channels, samples), and give the decisions now due. Mark lost samples as NaN."""
        values = np.asarray(chunk, dtype=float)
        require(
            values.ndim == 2 and len(values) == self._n_channels,
            f"A chunk must be ({self._n_channels} channels, samples), not {values.shape}.",
        )
        self._signal.receive(values[self._rows])  # a copy, so the caller may reuse its buffer
        decisions = []
        while self._signal.advance_to(self._windows[0].due):
            window = self._windows.pop(0)
            if window.is_regular:
                insort(self._windows, self._next_regular())
            decisions.append(self._decide(window))
        return decisions

    def _next_regular(self) -> _Window:
        end = round(self._n_regular * self.interval * self.rate)
        self._n_regular += 1
        return self._window(end, -self._signal.length, None)

    def _window(self, anchor: int, shift: int, cue: float | None) -> _Window:
        end = anchor + (shift + self._signal.length) * self.rate / self._signal.filtered_rate
        due = math.ceil(end - 1e-9) + self._signal.look_ahead
        return _Window(due, cue is None, anchor, shift, end / self.rate, cue)

    def _decide(self, window: _Window) -> Decision:
        if self._signal.position - window.due > _LATEST_CUE_SECONDS * self.rate:
            return self._undecided(window, LATE)
        values = self._signal.window(window.anchor, window.shift)
        if values is None or not (level := float(values.std(axis=1).mean())) > 0:
            return self._undecided(window, GAP)
        # A huge burst passes for a change of unit only if it lasts, and only until it ends.
        unit = unit_factor(level, self._preprocessor.amplitude)
        if unit == self._first_unit or window.time - self._last_sound > _UNIT_DOUBT_SECONDS:
            self._unit = unit
        epochs = as_epochs(self._unit * values[None], rate=self._signal.filtered_rate)
        epochs.channels = self._preprocessor.inputs
        trial = self._preprocessor.trials(epochs, converts_units=False)

        if self._joins_alignment(window):
            scores, is_artefact, self._state = self._state.step(trial)
            self._next_adaptation = window.due + self._signal.window_span
        elif not (is_artefact := self._state.level.are_artefacts(trial)[0]):
            scores = self._state.model.scores(trial)
        if is_artefact:
            return self._undecided(window, ARTEFACT)
        self._last_sound, self._first_unit = window.time, self._first_unit or self._unit
        label = self._state.calibration.classes[predicted_classes(scores)[0]]
        return Decision(window.time, label, self._softmax(scores)[0], cue=window.cue)

    def _joins_alignment(self, window: _Window) -> bool:
        if not window.is_regular:
            return True
        if window.due < self._next_adaptation:
            return False
        if self._adapt is None:
            alignments = running_alignments(self._state.model)
            return any(aligned.is_restarted or aligned.memory for aligned in alignments)
        return self._adapt

    def _undecided(self, window: _Window, reason: str) -> Decision:
        unknown = np.full(len(self._state.calibration.classes), np.nan)
        return Decision(window.time, None, unknown, reason, window.cue)
