"""The part of a decoder that follows the signal from trial to trial."""

from dataclasses import dataclass, replace

from eegtransfer.decoder.model_tree import map_alignments, running_alignments
from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.alignment import AlignedModel
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers


@dataclass(frozen=True, eq=False)
class RunningModel:
    """A calibrated model at one moment. Every change gives a new one, so it is safe to share.

    Attributes
    ----------
    model : Model
        With its alignment as it stands.
    level : SignalLevel
        The power of the latest trials, against which an artefact stands out.
    """

    model: Model
    level: SignalLevel

    @property
    def alignments(self) -> list[AlignedModel]:
        """The model's running alignments. A method without EA or RA has none."""
        return running_alignments(self.model)

    def step(self, trial: Trials) -> tuple[Array, bool, "RunningModel"]:
        """Score one trial, and take it into the alignment unless it is an artefact.

        A run of artefacts counts as a new signal level, and restarts the alignment. Otherwise the
        trials of the higher level would dominate its mean for good.

        Returns
        -------
        scores : ndarray of shape (1,) or (1, classes)
        is_artefact : bool
        after : RunningModel
            The model that has seen the trial.
        """
        level = self.level.after(trial)
        if not level.are_artefacts(trial)[0]:
            scores, model = self.model.stream(trial)
            return scores, False, RunningModel(model, level)
        level = replace(self.level, n_artefacts=self.level.n_artefacts + 1)
        if level.has_moved:
            at_new_level = RunningModel(self.model, SignalLevel(channel_powers(trial)))
            return at_new_level.restarted().step(trial)
        return self.model.scores(trial), True, RunningModel(self.model, level)

    def restarted(self) -> "RunningModel":
        """Forget the trials seen so far, for a new session."""
        model = map_alignments(self.model, AlignedModel.restarted)
        return RunningModel(model, self.level.restarted())

    def with_memory(self, n_trials: int | None) -> "RunningModel":
        """Let the alignment follow about this many trials, or with None all of them."""
        model = map_alignments(self.model, lambda alignment: replace(alignment, memory=n_trials))
        return RunningModel(model, self.level)
