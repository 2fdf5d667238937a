"""Tell an artefact from an ordinary trial, by the power of each channel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials

# Times the usual power, on average over the channels: five times the amplitude.
_LIMIT = 25
_HISTORY, _HISTORY_AFTER_RESTART = 40, 4  # trials
_FLOOR = 1e-4  # of a channel's usual power, so that a channel that was always dead is ordinary


def channel_powers(trials: Trials) -> Array:
    """(trials, channels)."""
    basis = trials.montage.basis if trials.montage else np.eye(trials.rank)
    return np.sum(basis @ trials.covariances * basis, axis=-1)


@dataclass(frozen=True, eq=False)
class SignalLevel:
    """The (trials, channels) powers of the latest sound trials. One column stands for all channels."""

    powers: Array
    #: In a row, since the last of those.
    n_artefacts: int = 0

    @classmethod
    def of_amplitude(cls, amplitude: float) -> "SignalLevel":
        """For a decoder of release 1.0, which knows no more than this."""
        return cls(np.full((_HISTORY, 1), amplitude**2))

    def latest(self) -> "SignalLevel":
        return SignalLevel(self.powers[-_HISTORY:])

    def after(self, trials: Trials) -> "SignalLevel":
        return SignalLevel(np.vstack([self.powers, self._powers_of(trials)])).latest()

    def restarted(self) -> "SignalLevel":
        """One trial at a new level is still an artefact, and the second has lasted."""
        return SignalLevel(np.tile(np.median(self.powers, axis=0), (_HISTORY_AFTER_RESTART, 1)))

    @property
    def has_moved(self) -> bool:
        """Whether the artefacts have lasted so long that they are the signal's new level."""
        return self.n_artefacts > max(1, (len(self.powers) - 1) // 4)

    def are_artefacts(self, trials: Trials) -> Array:
        """Far louder than the upper quartile, or far quieter than the lower."""
        floor, low, high = self._usual
        powers = self._powers_of(trials) + floor
        return np.maximum((powers / high).mean(axis=1), (low / powers).mean(axis=1)) > _LIMIT

    @cached_property
    def _usual(self) -> tuple[float, Array, Array]:
        floor = _FLOOR * float(np.median(self.powers))
        # Quartiles, and not the median, since the classes themselves may differ much in power.
        low, high = np.exp(np.quantile(np.log(self.powers + floor), [0.25, 0.75], axis=0))
        return floor, low, high

    def _powers_of(self, trials: Trials) -> Array:
        powers = channel_powers(trials)
        return powers.mean(axis=1, keepdims=True) if self.powers.shape[1] == 1 else powers
