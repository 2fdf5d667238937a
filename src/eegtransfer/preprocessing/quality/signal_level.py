"""Follow a person's usual power from trial to trial, so that a decoder can tell an artefact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.epochs import Array
from eegtransfer.preprocessing.quality.artefacts import DECODING, exceeds_limits

_HISTORY, _HISTORY_AFTER_RESTART = 40, 4  # trials
# This share of the usual power is added, so that a channel that was always dead is ordinary.
_FLOOR = 1e-4


def channel_powers(trials: Trials) -> Array:
    """Give each trial's variance at each electrode, with shape (n_trials, n_channels)."""
    basis = trials.montage.basis if trials.montage else np.eye(trials.rank)
    return np.sum(basis @ trials.covariances * basis, axis=-1)


@dataclass(frozen=True, eq=False)
class SignalLevel:
    """The power of the latest trials that were no artefacts. Decoders store these fields.

    Attributes
    ----------
    powers : ndarray, shape (n_trials, n_channels)
        A single column stands for the mean of all channels.
    n_artefacts : int
        The artefacts in a row since the last of those trials.
    """

    powers: Array
    n_artefacts: int = 0

    def latest(self) -> "SignalLevel":
        """Forget all but the latest trials."""
        return SignalLevel(self.powers[-_HISTORY:])

    def after(self, trials: Trials) -> "SignalLevel":
        """Add trials to the history."""
        return SignalLevel(np.vstack([self.powers, self._powers_of(trials)])).latest()

    def restarted(self) -> "SignalLevel":
        """Shorten the history, so that two outlying trials in a row count as a new level."""
        return SignalLevel(np.tile(np.median(self.powers, axis=0), (_HISTORY_AFTER_RESTART, 1)))

    def step(self, trial: Trials) -> tuple[bool, bool, "SignalLevel"]:
        """Judge the next trial.

        Returns
        -------
        is_artefact : bool
        is_new_level : bool
            Whether the trial ends a run of artefacts that has lasted. It is then no artefact, and
            an alignment must restart, or the louder level would dominate its mean for good.
        after : SignalLevel
        """
        if not self.are_artefacts(trial)[0]:
            return False, False, self.after(trial)
        level = SignalLevel(self.powers, self.n_artefacts + 1)
        if level.n_artefacts > max(1, (len(self.powers) - 1) // 4):
            return False, True, SignalLevel(channel_powers(trial)).restarted().after(trial)
        return True, False, level

    def are_artefacts(self, trials: Trials) -> Array:
        """Mark the trials that are far above the history's upper quartile, or under its lower."""
        floor, low, high = self._usual
        return exceeds_limits(self._powers_of(trials) + floor, low, high, DECODING)

    @cached_property
    def _usual(self) -> tuple[float, Array, Array]:
        floor = _FLOOR * float(np.median(self.powers))
        # Quartiles, and not the median, since the classes themselves may differ much in power.
        low, high = np.exp(np.quantile(np.log(self.powers + floor), [0.25, 0.75], axis=0))
        return floor, low, high

    def _powers_of(self, trials: Trials) -> Array:
        powers = channel_powers(trials)
        return powers.mean(axis=1, keepdims=True) if self.powers.shape[1] == 1 else powers
