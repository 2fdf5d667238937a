"""Tell whether a calibration is good enough to go ahead with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from eegtransfer.decoder.held_out import HeldOut, cross_validate
from eegtransfer.evaluation.controls import null_labels
from eegtransfer.methods.base import Method, predicted_classes
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials

_USABLE_ACCURACY = 70  # percent: the customary threshold for control with two classes
_ALPHA = 0.025  # one-sided, as for the lower end of the 95% interval
# Fewer blocks have under 40 permutations among two classes, so no test of them can reach _ALPHA.
_FEWEST_BLOCKS = 8
_LONG_BLOCK = 4  # trials on average, which is twice that of a random order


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
    null_accuracy : float or None
        The best accuracy of labels that keep the recording's order of blocks and carry no class
        signal, in percent. None if the order of the classes gives nothing away.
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
    null_accuracy: float | None = None
    is_against_sources: bool = False

    @property
    def is_confounded(self) -> bool:
        """Whether the order of the trials could explain the accuracy, with no class signal."""
        return self.null_accuracy is not None and self.interval[0] <= self.null_accuracy

    @property
    def go_ahead(self) -> bool:
        """Whether the whole interval lies above chance and the null, and the sources agree."""
        return self.interval[0] > self.chance and not (
            self.is_confounded or self.is_against_sources
        )

    def __str__(self) -> str:
        if self.is_confounded:
            verdict = (
                "Do not go ahead yet: the classes came in blocks, in which drift or a run's gain "
                f"can give {self.null_accuracy:.0f}% with no class signal. Record them in a mixed order."
            )
        elif self.is_against_sources:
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
    method: Method, target: Trials, labelled: Labelled, folds: Sequence[HeldOut], n_nulls: int
) -> Readiness:
    """Set a cross-validation against chance, against the design's null, and against the sources.

    `folds` come from `cross_validate`, which is run again on `n_nulls` sets of null labels.
    """
    from scipy.stats import binomtest  # slow to import, and `predict` never needs it

    is_right = _are_right(folds)
    low, high = binomtest(int(is_right.sum()), len(is_right)).proportion_ci()
    labels = np.concatenate([fold.labels for fold in folds])
    chance = float(np.bincount(labels).max() / len(labels))
    null_accuracy = None
    if low > chance and not _is_well_mixed(labelled.labels):
        null_accuracy = _null_accuracy(method, target, labelled, n_nulls, is_right.mean(), chance)
    return Readiness(
        accuracy=100 * float(is_right.mean()),
        interval=(100 * float(low), 100 * float(high)),
        chance=100 * chance,
        n_trials=len(labels),
        n_classes=labelled.n_classes,
        null_accuracy=null_accuracy,
        is_against_sources=_is_against_sources(method, target, labelled),
    )


def _are_right(folds: Sequence[HeldOut]) -> Array:
    return np.concatenate([predicted_classes(fold.scores) == fold.labels for fold in folds])


def _is_well_mixed(labels: Array) -> bool:
    """Tell whether the class changes as often as in a shuffled order, whose null is chance.

    This only saves computing the null, so it is far stricter than `is_sorted_by_class`.
    """
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (200, 1)), axis=1)
    n_changes = np.count_nonzero(np.diff(shuffled), axis=1)
    return bool(np.count_nonzero(np.diff(labels)) >= np.quantile(n_changes, 0.25))


def _null_accuracy(
    method: Method,
    target: Trials,
    labelled: Labelled,
    n_nulls: int,
    accuracy: float,
    chance: float,
) -> float | None:
    """Give the best percentage that null labels reach, or None if the design gives nothing away."""
    from scipy.stats import binomtest

    n_blocks = 1 + np.count_nonzero(np.diff(labelled.labels))
    has_long_blocks = len(labelled) >= _LONG_BLOCK * n_blocks
    if has_long_blocks and n_blocks < _FEWEST_BLOCKS:
        return 100 * float(accuracy)  # Too few blocks to test, so all of it may be drift.
    generator, results = np.random.default_rng(0), []
    for _ in range(n_nulls):
        null = replace(labelled, labels=null_labels(labelled.labels, generator))
        if null.smallest_class >= 2 and (folds := cross_validate(method, target, null)):
            results.append(_are_right(folds))
    if not results:
        return None
    pooled = np.concatenate(results)
    beats_chance = binomtest(int(pooled.sum()), len(pooled), chance, "greater").pvalue < _ALPHA
    return 100 * float(max(map(np.mean, results))) if beats_chance or has_long_blocks else None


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
