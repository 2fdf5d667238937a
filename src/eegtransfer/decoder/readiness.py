"""Tell whether a calibration is good enough to go ahead with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.decoder.held_out import HeldOut
from eegtransfer.methods.base import predicted_classes

_USABLE_ACCURACY = 70  # percent: the customary threshold for control with two classes


@dataclass(frozen=True)
class Readiness:
    """A calibration's cross-validated accuracy, set against chance.

    `Decoder.readiness` gives one. Printing it gives the figures and the verdict in words.

    Attributes
    ----------
    accuracy : float
        The percentage of the labelled trials that a model without their labels got right.
    interval : tuple of float
        The exact 95% binomial interval of `accuracy`, in percent.
    chance : float
        The share of the commonest class, in percent.
    n_trials : int
        The number of trials that were scored.
    n_classes : int
        The number of the decoder's classes.

    Examples
    --------
    >>> readiness = decoder.readiness()
    >>> if not readiness.go_ahead:
    ...     print(readiness)
    """

    accuracy: float
    interval: tuple[float, float]
    chance: float
    n_trials: int
    n_classes: int

    @property
    def go_ahead(self) -> bool:
        """Whether the whole interval lies above chance."""
        return bool(self.interval[0] > self.chance)

    def __str__(self) -> str:
        if not self.go_ahead:
            verdict = "Do not go ahead yet: this may be chance. Check the signal, or add trials."
        elif self.n_classes == 2 and self.accuracy < _USABLE_ACCURACY:
            verdict = f"Go ahead: this beats chance, but control is hard under {_USABLE_ACCURACY}%."
        else:
            verdict = "Go ahead: this beats chance."
        low, high = self.interval
        return (
            f"Cross-validated accuracy: {self.accuracy:.0f}% of {self.n_trials} trials (95% "
            f"interval {low:.0f} to {high:.0f}). Chance is {self.chance:.0f}%.\n{verdict}"
        )


def estimate_readiness(folds: Sequence[HeldOut], n_classes: int) -> Readiness | None:
    """Pool the folds of a cross-validation. Without any fold there is no estimate."""
    from scipy.stats import binomtest  # slow to import, and `predict` never needs it

    if not folds:
        return None
    labels = np.concatenate([fold.labels for fold in folds])
    predictions = np.concatenate([predicted_classes(fold.scores) for fold in folds])
    test = binomtest(int(np.sum(predictions == labels)), len(labels))
    low, high = test.proportion_ci()
    return Readiness(
        accuracy=100 * float(test.statistic),
        interval=(100 * float(low), 100 * float(high)),
        chance=100 * float(np.bincount(labels).max() / len(labels)),
        n_trials=len(labels),
        n_classes=n_classes,
    )
