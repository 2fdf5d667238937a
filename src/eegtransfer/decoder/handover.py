"""Let the calibration's alignment share in the first scores of a new session.

A restarted alignment cannot tell a first trial's class from a change of the channels' gains, so
its first labels are guesses. The old alignment does better, and for longer if the gains have not
changed.
"""

from dataclasses import dataclass, replace

import numpy as np

from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.quality.signal_level import channel_powers

# The trials over which the old alignment's share falls to nothing, by whether the gains changed.
_N_TRIALS, _N_TRIALS_IF_CHANGED = 10, 2
_MOST_DEVIATION = 1.0  # of the session's mean log powers, in the deviations of single trials
_QUARTILE_RANGE = 1.35  # of a normal distribution, in standard deviations


@dataclass(frozen=True, eq=False)
class Handover:
    """The old `model`, the channels' `usual_powers` under it, and the new session's so far."""

    model: Model
    usual_powers: Array
    new_powers: tuple[Array, ...] = ()
    n_trials: int = _N_TRIALS

    def after(self, trial: Trials) -> "Handover | None":
        """Take in a trial, or give None once the handover is over."""
        powers = (*self.new_powers, channel_powers(trial)[0])
        floor = 1e-4 * np.median(self.usual_powers)  # so that a flat channel is ordinary
        low, usual, high = np.quantile(np.log(self.usual_powers + floor), [0.25, 0.5, 0.75], axis=0)
        changes = np.log(np.array(powers) + floor).mean(axis=0) - usual
        deviations = (changes - changes.mean()) / ((high - low) / _QUARTILE_RANGE + 1e-6)
        is_unchanged = np.sqrt(np.mean(deviations**2)) < _MOST_DEVIATION
        n_trials = self.n_trials if is_unchanged else _N_TRIALS_IF_CHANGED
        if len(powers) > n_trials:
            return None
        return replace(self, new_powers=powers, n_trials=n_trials)

    def blended(self, scores: Array, trials: Trials) -> Array:
        """Mix the old model's scores into the new session's, once a trial has been compared."""
        if not self.new_powers:
            return scores
        share = 1 - (len(self.new_powers) - 1) / self.n_trials
        return share * self.model.scores(trials) + (1 - share) * scores
