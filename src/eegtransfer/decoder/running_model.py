"""The part of a decoder that follows the signal from trial to trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.decoder.handover import Handover
from eegtransfer.decoder.model_tree import map_alignments, running_alignments
from eegtransfer.errors import require
from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.alignment import AlignedModel
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.quality.signal_level import SignalLevel

_STREAK = 15  # trials of one class in a row, which a random order hardly ever starts with


@dataclass(frozen=True, eq=False)
class RunningModel:
    """A calibrated model at one moment. Every change gives a new one, so it is safe to share.

    Attributes
    ----------
    model : Model
        With its alignment as it stands.
    level : SignalLevel
        The power of the latest trials, against which an artefact stands out.
    handover : Handover or None
        The model from before a new session began, for as long as it shares in the scores.
    """

    model: Model
    level: SignalLevel
    handover: Handover | None = None

    @property
    def alignments(self) -> list[AlignedModel]:
        """The model's running alignments. A method without EA or RA has none."""
        return running_alignments(self.model)

    def scores(self, trials: Trials) -> Array:
        """Score trials, and leave the alignment as it stands."""
        scores = self.model.scores(trials)
        return self.handover.blended(scores, trials) if self.handover else scores

    def step(self, trial: Trials) -> tuple[Array, bool, "RunningModel"]:
        """Score one trial, and take it into the alignment unless it is an artefact.

        It gives the scores, whether the trial is an artefact, and the model that has seen it. A run
        of artefacts counts as a new signal level, and restarts the alignment.
        """
        is_artefact, is_new_level, level = self.level.step(trial)
        if is_artefact:
            return self.model.scores(trial), True, replace(self, level=level)
        before = self.restarted() if is_new_level else self
        scores, model = before.model.stream(trial)
        if handover := before.handover and before.handover.after(trial):
            scores = handover.blended(scores, trial)
        return scores, False, RunningModel(model, level, handover)

    def restarted(self) -> "RunningModel":
        """Forget the trials seen so far, for a new session."""
        model = map_alignments(self.model, AlignedModel.restarted)
        return RunningModel(model, self.level.restarted())

    def for_recording(
        self, restart: bool | None, is_known: bool, labels: Sequence[int]
    ) -> "RunningModel":
        """Give the model with which a recording or a live stream starts.

        Parameters
        ----------
        restart : bool or None
            Whether it is a new session. With None it is, unless it `is_known`, and the old
            alignment hands over gradually.
        is_known : bool
            Whether the decoder has learned from it.
        labels : sequence of int
            The class index of each trial that is marked ahead. They can only lead to a refusal.
        """
        if restart is not None:
            return self.restarted() if restart else self
        if self.alignments:
            first = list(labels[:_STREAK])
            require(
                len(first) < _STREAK or len(set(first)) > 1 or first[0] == UNUSED,
                f"The first {_STREAK} trials are of one class, and a new session's alignment would "
                "take that class for the usual signal. Give --no-restart (restart=False) to keep "
                "the calibration's alignment, or --restart to start anew all the same.",
            )
        if is_known:
            return self
        handover = Handover(self.model, self.level.powers) if self.alignments else None
        return replace(self.restarted(), handover=handover)

    def with_memory(self, n_trials: int | None) -> "RunningModel":
        """Let the alignment follow about this many trials, or with None all of them."""
        model = map_alignments(self.model, lambda alignment: replace(alignment, memory=n_trials))
        return RunningModel(model, self.level)
