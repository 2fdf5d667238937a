"""Whether accuracies are better than the same design gives with no class signal.

Balanced accuracy is judged, since guessing scores one over the number of classes on it however
unequal the classes are. The binomial distribution bounds guessing on independent trials. Runs,
blocks and drift can give more than that, and the control measures how much.
"""

from dataclasses import dataclass

import numpy as np

from eegtransfer.evaluation.statistics import ROUNDING, chance_bound
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.scores import Scores, mean

# Each subject is the others' source, which can double the variance of their mean under guessing.
# A test at 1% then still errs in at most 5% of studies.
STUDY_ALPHA = 0.01
_METRIC = "balanced_accuracy"


@dataclass(frozen=True)
class AgainstChance:
    """One method variant's balanced accuracies, and the bounds that they must pass, in percent.

    Parameters
    ----------
    by_subject, n_trials, subject_bounds : array of shape (n_subjects,)
        Each subject's balanced accuracy, test trials and bound, or NaN if it has no result.
    mean, mean_bound : float
        The mean over subjects, and its bound.
    control : float
        The mean in the control, or NaN if there is none.
    excess_variance : float
        How much further the control's cells lie from chance than guesses do, in squared points.
    """

    by_subject: Array
    n_trials: Array
    subject_bounds: Array
    mean: float
    mean_bound: float
    control: float
    excess_variance: float

    @property
    def beats_chance(self) -> bool:
        """Whether the mean over subjects passes its bound."""
        return self.mean > self.mean_bound + ROUNDING

    @property
    def is_subject_above(self) -> Array:
        """Whether each subject passes their own bound. None does unless the mean passes its own."""
        return self.beats_chance & (self.by_subject > self.subject_bounds + ROUNDING)


def against_chance(scores: Scores, chance: float) -> dict[str, AgainstChance]:
    """Set each method variant that has results against `chance`, in percent, and its control.

    The result is keyed by the variants' labels. The bound on the mean is corrected for the number
    of variants, by Bonferroni's method.
    """
    labels = [label for label in scores.labels if scores.coverage(label)]
    return {label: _judged(scores, label, chance, STUDY_ALPHA / len(labels)) for label in labels}


def variance_of_guessing(chance: float, n_trials: Array) -> Array:
    """Give the binomial variance of an accuracy, in squared points."""
    return chance * (100 - chance) / n_trials


def _judged(scores: Scores, label: str, chance: float, alpha: float) -> AgainstChance:
    accuracies = scores.by_subject(scores.of(label, _METRIC))
    n_trials = scores.trials_tested(scores.compared & scores.known(label))
    control = mean(scores.in_control(label, _METRIC))
    excess = _excess_variance(scores.control, label, chance)

    # A binomial bound is moved up to the control's mean, and widened to the control's spread.
    level, variances = np.fmax(chance, control), variance_of_guessing(chance, n_trials)
    bounds = np.array([chance_bound(int(n), chance) if n > 0 else np.nan for n in n_trials])
    bounds = level + (bounds - chance) * np.sqrt(1 + excess / variances)
    # Subjects weigh the same, so those with few trials set the precision of the mean.
    n_together = round(np.isfinite(n_trials).sum() / mean(1 / n_trials))
    margin = chance_bound(n_together, chance, alpha) - chance
    mean_bound = min(float(level + margin * np.sqrt(1 + excess / mean(variances))), 100)
    return AgainstChance(
        accuracies, n_trials, bounds.clip(max=100), mean(accuracies), mean_bound, control, excess
    )


def _excess_variance(control: Scores | None, label: str, chance: float) -> float:
    if control is None:
        return 0.0
    squares = (control.of(label, _METRIC) - chance) ** 2
    excess = control.by_subject(squares - variance_of_guessing(chance, control.n_tested))
    return float(np.fmax(mean(excess), 0))


def beats_control(gap: float, control: float) -> bool:
    """Tell whether a difference goes further its way than the control's, which is NaN if absent."""
    return not np.sign(gap) * control >= abs(gap)
