"""Linear models of tangent vectors, and Tangent-LR, which is the plainest of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.folds import subject_folds
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.trials import Labelled, Trials

_GRID = (1e-3, 1e-2, 1e-1, 1.0, 10.0)
_MAX_FOLDS = 12  # past this, sources are left out in groups, which keeps the cost linear


@dataclass(eq=False)
class TangentModel(Model):
    """A linear classifier of tangent vectors at the identity.

    Attributes
    ----------
    weights : ndarray, shape (n_features,) or (n_features, n_classes)
        The first shape is for two classes, and the second for more.
    bias : float or ndarray of shape (n_classes,)
    """

    weights: Array
    bias: float | Array

    def scores(self, trials: Trials) -> Array:
        """Give the log-odds of the second of two classes, or each class's log-probability."""
        logits = trials.tangent @ self.weights + self.bias
        if logits.ndim == 1:
            return logits
        return logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)


def _logistic(C: float) -> Any:
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(C=C, max_iter=1000)


@dataclass
class TangentLogistic(Method):
    """Tangent-LR: logistic regression on the tangent vectors of recentred covariances.

    It is the tangent-space classifier of Barachant et al. 2012 after the recentring of Zanini et
    al. 2018, trained on the sources and the labelled target trials.

    Parameters
    ----------
    C : float, optional
        The inverse of the ridge penalty. By default it is chosen by leaving out sources.
    target_weight : float
        The weight of a labelled target trial, where a source trial weighs 1. Trials of a class
        that is over-represented among the labels weigh less.
    """

    C: float | None = None
    target_weight: float = 10.0

    per_source = True
    multiclass = True

    def __post_init__(self) -> None:
        require(self.C != 0, "C must be above 0.")

    def fit(self, sources: Sequence[Trials]) -> None:
        """Pool the sources, and choose C on them."""
        self.pool = Pool(sources)
        self.chosen_C = self.C or max(_GRID, key=self._held_out_accuracy)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Fit the regression on the sources and the labelled target trials."""
        regression = _logistic(self.chosen_C).fit(
            np.concatenate([self.pool.tangent, target.tangent[labelled.indices]]),
            np.concatenate([self.pool.labels, labelled.labels]),
            sample_weight=np.concatenate([np.ones(len(self.pool)), self._weights_of(labelled)]),
        )
        weights, bias = regression.coef_.T, regression.intercept_
        if labelled.n_classes == 2:
            weights, bias = weights[:, 0], float(bias[0])
        return TangentModel(weights, bias, choices={"C": self.chosen_C})

    def _weights_of(self, labelled: Labelled) -> Array:
        """Weight the labelled trials to the sources' class proportions, to keep the intercept.

        While a class has no label, that leaves every weight at zero.
        """
        counts = np.bincount(labelled.labels, minlength=labelled.n_classes)
        ratios = counts / self.pool.class_counts
        return self.target_weight * ratios.min() / ratios[labelled.labels]

    def _held_out_accuracy(self, C: float) -> float:
        from sklearn.model_selection import PredefinedSplit, StratifiedKFold, cross_val_score

        if len(self.pool.subjects) > 1:
            folds = PredefinedSplit(subject_folds(self.pool.subject_of_trial, _MAX_FOLDS))
        elif self.pool.class_counts.min() > 1:
            folds = StratifiedKFold(min(5, int(self.pool.class_counts.min())))
        else:
            return 0.0
        scores = cross_val_score(_logistic(C), self.pool.tangent, self.pool.labels, cv=folds)
        return float(scores.mean())
