"""Turn a method's scores into probabilities, by a softmax with one fitted scale.

A *slope* is that scale times the root mean square of the scores, and so has no unit.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from eegtransfer.decoder.held_out import HeldOut
from eegtransfer.methods.numerics.geometry import Array

_USUAL_SLOPE = 1.3  # that of normally distributed scores which are right in 72% of the trials
_LOG_SLOPES = np.linspace(np.log(0.02), np.log(30), 400)
# Most people's slope lies near the sources', with this deviation in its logarithm. Any slope is
# possible for the others, who may be at chance or far better.
_DEVIATION, _SHARE_UNLIKE_SOURCES = 0.5, 0.3


def class_probabilities(scores: Array, scale: float) -> Array:
    """Give the softmax of the scaled scores, of shape (trials, classes)."""
    return softmax(scale * _score_per_class(scores), axis=1)


def fit_softmax_scale(
    sources: Sequence[HeldOut], person: Sequence[HeldOut], spread: float
) -> float:
    """Fit the scale on held-out trials. The sources give a prior, which the person's overrule.

    Either may have none. `spread` is the `score_spread` of the model whose scores will be scaled.
    The scale is the median of the posterior.
    """
    slope, exponent = _fit_on_sources(sources, spread) if sources else (_USUAL_SLOPE, 1.0)
    if not person:
        return slope / spread
    distances = (_LOG_SLOPES - np.log(slope)) / _DEVIATION
    like_sources = np.exp(-(distances**2) / 2) / (_DEVIATION * np.sqrt(2 * np.pi))
    share = _SHARE_UNLIKE_SOURCES
    log_posterior = np.log((1 - share) * like_sources + share / np.ptp(_LOG_SLOPES))
    for fold in person:
        scores = _score_per_class(fold.scores) / spread * (spread / fold.spread) ** exponent
        log_probabilities = log_softmax(np.exp(_LOG_SLOPES)[:, None, None] * scores, axis=2)
        log_posterior += log_probabilities[:, np.arange(len(scores)), fold.labels].sum(axis=1)
    posterior = softmax(log_posterior)
    median = np.interp(0.5, np.cumsum(posterior) - posterior / 2, _LOG_SLOPES)
    return float(np.exp(median) / spread)


def _fit_on_sources(results: Sequence[HeldOut], spread: float) -> tuple[float, float]:
    """Fit ``scale = factor / spread ** exponent``, and give the slope at `spread` and the exponent.

    Under some methods, wide scores mark a person who is easy to decode (exponent 0). Under others,
    such as LDA on few labels, their width is arbitrary and must be divided out (exponent 1).
    """
    sizes = [len(result.labels) for result in results]
    spreads = np.array([result.spread for result in results])
    usual_spread = float(np.median(spreads))
    scores = _score_per_class(np.concatenate([result.scores for result in results])) / usual_spread
    log_spreads = np.repeat(np.log(spreads / usual_spread), sizes)[:, None]

    # As in Platt's scaling, soft targets keep the scale finite where every trial is right.
    n_classes = scores.shape[1]
    smoothing = 1 / (sum(sizes) + 2)
    targets = np.eye(n_classes)[np.concatenate([result.labels for result in results])]
    targets = (1 - smoothing) * targets + smoothing / n_classes

    def cross_entropy(parameters: Array) -> float:
        log_slope, exponent = parameters
        scaled = scores * np.exp(log_slope - exponent * log_spreads)
        return -np.sum(targets * log_softmax(scaled, axis=1)) / len(scores)

    log_slope, exponent = minimize(cross_entropy, [0, 0], bounds=[(-6, 6), (0, 1)]).x
    return float(np.exp(log_slope) * (spread / usual_spread) ** (1 - exponent)), float(exponent)


def _score_per_class(scores: Array) -> Array:
    """With two classes there is one score, which is the second's lead over the first."""
    return np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores
