"""Whether accuracies are better than guessing.

Balanced accuracy is judged, since guessing scores one over the number of classes on it however
unequal the classes are.
"""

from dataclasses import dataclass

import numpy as np

from eegtransfer.evaluation.statistics import ROUNDING, chance_bound
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.scores import Scores, mean

# Each subject is the others' source, which can double the variance of their mean under guessing.
# A test at 1% then still errs in at most 5% of studies.
STUDY_ALPHA = 0.01


@dataclass(frozen=True)
class AgainstChance:
    """One label's balanced accuracies, and the bounds that they must pass, in percent.

    Parameters
    ----------
    by_subject, n_trials, subject_bounds : array of shape (n_subjects,)
        Each subject's balanced accuracy, test trials and bound, or NaN if it has no result.
    mean, mean_bound : float
        The mean over subjects, and its bound.
    """

    by_subject: Array
    n_trials: Array
    subject_bounds: Array
    mean: float
    mean_bound: float

    @property
    def beats_chance(self) -> bool:
        """Whether the mean over subjects passes its bound."""
        return self.mean > self.mean_bound + ROUNDING

    @property
    def is_subject_above(self) -> Array:
        """Whether each subject passes their own bound."""
        return self.by_subject > self.subject_bounds + ROUNDING


def against_chance(scores: Scores, chance: float) -> dict[str, AgainstChance]:
    """Set each label that has results against `chance`, which is in percent.

    The bound on the mean is corrected for the number of labels, by Bonferroni's method.
    """
    labels = [label for label in scores.labels if scores.coverage(label)]
    results = {}
    for label in labels:
        accuracies = scores.by_subject(scores.of(label, "balanced_accuracy"))
        n_trials = scores.trials_tested(scores.compared & scores.known(label))
        bounds = np.array([chance_bound(int(n), chance) if n > 0 else np.nan for n in n_trials])
        # Subjects weigh the same, so those with few trials set the precision of the mean.
        n_together = round(np.isfinite(n_trials).sum() / mean(1 / n_trials))
        mean_bound = chance_bound(n_together, chance, STUDY_ALPHA / len(labels))
        results[label] = AgainstChance(accuracies, n_trials, bounds, mean(accuracies), mean_bound)
    return results
