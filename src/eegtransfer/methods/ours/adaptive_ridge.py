"""The classifier of our own methods: a ridge that adapts to the target.

It takes each subject's vectors at zero mean and a total variance of about 1. Every linear system
is solved on its smaller side, trials or features, so that the cost is linear in the trials.
The manual's page on `recommended` explains each step, and which data shaped the constants.
"""

import numpy as np
from scipy.special import softmax

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.ours.source_ridge import SourceKnowledge, class_codes
from eegtransfer.methods.trials import Labelled, one_hot

DRIFT_TRIALS = 8.0  # the standard deviation of the smoother that defines drift
ROUNDS = 5  # of self-training
SHARPNESS = 2.0  # of the soft labels, for each class beyond the first
BALANCING_STEPS = 3  # toward the sources' class shares, with more than two classes
THRESHOLD = 0.03  # the prior variance of the correction that labels make to the bias


class TargetRidge:
    """The classifier for one target, as far as it can be worked out without labels.

    Parameters
    ----------
    vectors : ndarray, shape (n_trials, n_features)
        The target's feature vectors, in recording order. There may be none.
    sources : SourceKnowledge
        What was learned from the sources.

    Notes
    -----
    With fewer trials than features, weights are worked out as a mix of the rows of `_span`, which
    makes each set of labels cheap. `_effect` takes weights, or that mix, to the trials' outputs.
    """

    def __init__(self, vectors: Array, sources: SourceKnowledge) -> None:
        self.settings, self.codes = sources.settings, sources.codes
        self._class_shares = sources.class_shares
        n_trials, n_outputs = len(vectors), len(sources.mean)
        solved = sources.solve(np.vstack([vectors, sources.mean, sources.deviations]))
        self._span, self._effect = None, vectors
        if len(solved) < solved.shape[1]:
            self._span, self._effect, solved = solved, vectors @ solved.T, np.eye(len(solved))
        borders = [n_trials, n_trials + n_outputs]

        # The target's own scatter joins the metric, and its drift does so with much more weight.
        has_drift = self.settings.remove_drift and not sources.are_sorted
        drift = _Drift(self._effect @ np.split(solved, borders)[1].T, has_drift)
        slow = drift.trend(self._effect)
        fast = self.settings.scatter_weight * (self._effect - slow)
        penalised = fast + drift.transposed(self.settings.drift_weight * slow - fast)
        trust = 1 / (n_trials + self.settings.half_trust_trials)
        solved = _times_inverse(solved, trust * penalised, solved[:n_trials])

        self._trials, self._start, self._deviations = np.split(solved, borders)
        self._pull = self.settings.self_weight * trust * (self._trials - drift.trend(self._trials))

    def weights(self, labelled: Labelled) -> tuple[Array, Array]:
        """Give the weights and the bias for one set of labels.

        The scores are ``vectors @ weights + bias``, in the shape of `Model.scores`.
        """
        weights, bias = self._start, np.zeros(len(self._start))
        if len(self._effect):
            weights, bias = self._adapted(labelled)
        if self._span is not None:
            weights = weights @ self._span
        return _to_class_scores(weights.T), _to_class_scores(bias)

    def _adapted(self, labelled: Labelled) -> tuple[Array, Array]:
        """Self-train, and correct by the labels in every round. Trials are columns here."""
        n_classes, n_trials = len(self.codes), len(self._effect)
        rows, known = labelled.indices, one_hot(labelled.labels, n_classes)
        wanted = self.codes.T @ known
        # A block of labels says little of the balance of the classes that follow it.
        recentring = self.settings.recentre * (1 - len(rows) / n_trials)
        gain = self._gain(rows, THRESHOLD * recentring)

        beliefs = np.full((n_classes, n_trials), 1 / n_classes)
        for _ in range(ROUNDS + 1):
            weights = self._start + self.codes.T @ beliefs @ self._pull
            outputs = weights @ self._effect.T
            shares = beliefs + 5e-10  # so that a class with no trial still has a mean
            midpoint = outputs @ shares.T @ (1 / shares.sum(axis=1, keepdims=True)) / n_classes
            bias = -0.5 * recentring * midpoint
            correction = (wanted - outputs[:, rows] - bias) @ gain
            weights, bias = weights + correction[:, :-1], bias + correction[:, -1:]
            beliefs, bias = self._beliefs(weights @ self._effect.T, bias)
            beliefs[:, rows] = known
        return weights, bias[:, 0]

    def _beliefs(self, outputs: Array, bias: Array) -> tuple[Array, Array]:
        """Give soft labels of shape (n_classes, n_trials), and the bias that leads to them.

        Among more than two classes, self-training lets one class swallow another. So the bias is
        moved until the classes have about the shares that they have in the sources.
        """
        n_classes, n_outputs = self.codes.shape
        to_logits = SHARPNESS * n_outputs * self.codes
        beliefs = softmax(to_logits @ (outputs + bias), axis=0)
        for _ in range(BALANCING_STEPS if n_classes > 2 and self.settings.recentre else 0):
            excess = np.log(beliefs.mean(axis=1) / self._class_shares + 1e-9)
            bias = bias - self.codes.T @ excess[:, None] / (SHARPNESS * n_classes)
            beliefs = softmax(to_logits @ (outputs + bias), axis=0)
        return beliefs, bias

    def _gain(self, rows: Array, threshold_prior: float) -> Array:
        """Give the matrix that maps the labelled trials' errors to a change of weights and bias.

        It is that of a Bayesian linear regression with noise of unit variance.
        """
        effect, prior = (
            self._effect[rows],
            self.settings.any_direction / len(self._start) * self._trials[rows],
        )
        if self.settings.source_prior:
            variance = self.settings.source_directions / len(self._deviations)
            prior += variance * effect @ self._deviations.T @ self._deviations
        ones = np.ones((len(rows), 1))
        prior = np.hstack([prior, threshold_prior * ones])
        return _times_inverse(prior, np.hstack([effect, ones]), prior)


class _Drift:
    """The linear map from the trials to their slow trend, less what the sources read as class.

    Without that exception, a long run of one class would be taken for drift, and removed.
    """

    def __init__(self, source_outputs: Array, is_on: bool) -> None:
        self.classes, self.inverse = source_outputs, np.linalg.pinv(source_outputs)
        self.scale = is_on / _smoothed(np.ones((len(source_outputs), 1)))

    def trend(self, values: Array) -> Array:
        """Apply the map to values that have a row for each trial."""
        return self.scale * _smoothed(self._without_classes(values))

    def transposed(self, values: Array) -> Array:
        """Apply the transpose of the map."""
        return self._without_classes(_smoothed(self.scale * values))

    def _without_classes(self, values: Array) -> Array:
        return values - self.classes @ (self.inverse @ values)


def _smoothed(values: Array) -> Array:
    """Sum the trials around each one with Gaussian weights, a block of trials at a time."""
    reach = int(9 * DRIFT_TRIALS)  # beyond it the Gaussian is under the rounding error
    order, sums = np.arange(len(values)), np.empty_like(values)
    for start in range(0, len(values), reach):
        block, near = slice(start, start + reach), slice(max(start - reach, 0), start + 2 * reach)
        kernel = np.exp(-0.5 * ((order[block, None] - order[near]) / DRIFT_TRIALS) ** 2)
        sums[block] = kernel @ values[near]
    return sums


def _times_inverse(rows: Array, left: Array, right: Array) -> Array:
    """Compute ``rows @ inv(I + left.T @ right)``, by Woodbury's identity where that is smaller."""
    height, width = left.shape
    if height >= width:
        return np.linalg.solve(np.eye(width) + right.T @ left, rows.T).T
    return rows - rows @ left.T @ np.linalg.solve(np.eye(height) + right @ left.T, right)


def _to_class_scores(outputs: Array) -> Array:
    """Turn outputs of shape (..., n_classes - 1) into one score, or into one for each class."""
    n_classes = outputs.shape[-1] + 1
    return outputs[..., 0] if n_classes == 2 else outputs @ class_codes(n_classes).T
