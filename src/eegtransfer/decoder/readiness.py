"""Tell whether a calibration is good enough to go ahead with."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from eegtransfer.decoder.held_out import HeldOut
from eegtransfer.methods.base import Method, predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials

_USABLE_ACCURACY = 70  # percent: the customary threshold for control with two classes
_ALPHA = 0.025  # one-sided, as for the lower end of the 95% interval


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
    is_against_sources : bool
        Whether the labels run against what the sources alone would predict.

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
    is_against_sources: bool = False

    @property
    def go_ahead(self) -> bool:
        """Whether the whole interval lies above chance, and the labels agree with the sources."""
        return self.interval[0] > self.chance and not self.is_against_sources

    def __str__(self) -> str:
        if self.is_against_sources:
            verdict = (
                "Do not go ahead yet: the labels run against the sources'. The markers, or the "
                "left and right electrodes, may be swapped. If both are right, use a method that "
                "needs no source, such as CSP-LDA."
            )
        elif not self.go_ahead:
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


def estimate_readiness(
    method: Method, target: Trials, labelled: Labelled, runs: Array, folds: Sequence[HeldOut]
) -> Readiness:
    """Pool the `folds` of a cross-validation of a method on a person's labelled trials."""
    from scipy.stats import binomtest  # slow to import, and `predict` never needs it

    labels = np.concatenate([fold.labels for fold in folds])
    predictions = np.concatenate([predicted_classes(fold.scores) for fold in folds])
    test = binomtest(int(np.sum(predictions == labels)), len(labels))
    low, high = test.proportion_ci()
    return Readiness(
        accuracy=100 * float(test.statistic),
        interval=(100 * float(low), 100 * float(high)),
        chance=100 * float(np.bincount(labels).max() / len(labels)),
        n_trials=len(labels),
        n_classes=labelled.n_classes,
        is_against_sources=_is_against_sources(method, target, labelled),
    )


def _is_against_sources(method: Method, target: Trials, labelled: Labelled) -> bool:
    """Test whether a model without the person's labels ranks any two classes the wrong way."""
    from scipy.stats import mannwhitneyu

    try:
        model = method.calibrate(target, labelled.take(np.zeros(0, dtype=int)))
    except Exception:  # the method needs labels, which the user's own may say by any error
        return False
    scores = model.scores(target)[labelled.indices]
    pairs = list(combinations(range(labelled.n_classes), 2))
    for first, second in pairs:
        lead = scores if scores.ndim == 1 else scores[:, second] - scores[:, first]
        of_first, of_second = lead[labelled.labels == first], lead[labelled.labels == second]
        if mannwhitneyu(of_second, of_first, alternative="less").pvalue < _ALPHA / len(pairs):
            return True
    return False
