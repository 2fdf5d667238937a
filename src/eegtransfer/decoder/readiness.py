"""Whether a calibration is good enough to go ahead with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.decoder.training import HeldOut
from eegtransfer.methods.base import predicted_classes

USABLE_ACCURACY = 70  # percent, the customary threshold for control with two classes


@dataclass(frozen=True)
class Readiness:
    """Accuracy on trials whose labels the scoring model had not seen. All figures are percent.

    `interval` is the exact 95% binomial one. `chance` is the share of the commonest class.
    """

    accuracy: float
    interval: tuple[float, float]
    chance: float
    n_trials: int
    n_classes: int

    @classmethod
    def of(cls, parts: Sequence[HeldOut], n_classes: int) -> "Readiness | None":
        from scipy.stats import binomtest

        if not parts:
            return None
        labels = np.concatenate([part.labels for part in parts])
        predictions = np.concatenate([predicted_classes(part.scores) for part in parts])
        test = binomtest(int(np.sum(predictions == labels)), len(labels))
        low, high = test.proportion_ci()
        chance = float(np.bincount(labels).max() / len(labels))
        return cls(
            100 * test.statistic, (100 * low, 100 * high), 100 * chance, len(labels), n_classes
        )

    @property
    def go_ahead(self) -> bool:
        """Whether the whole interval lies above chance."""
        return bool(self.interval[0] > self.chance)

    def __str__(self) -> str:
        if not self.go_ahead:
            verdict = "Do not go ahead yet: this may be chance. Check the signal, or add trials."
        elif self.n_classes == 2 and self.accuracy < USABLE_ACCURACY:
            verdict = f"Go ahead: this beats chance, but control is hard under {USABLE_ACCURACY}%."
        else:
            verdict = "Go ahead: this beats chance."
        return (
            f"Cross-validated accuracy: {self.accuracy:.0f}% of {self.n_trials} trials (95% "
            f"interval {self.interval[0]:.0f} to {self.interval[1]:.0f}). Chance is "
            f"{self.chance:.0f}%.\n{verdict}"
        )
