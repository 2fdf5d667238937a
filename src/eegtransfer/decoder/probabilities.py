"""Turn a method's scores into probabilities, by a softmax with one fitted scale."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from eegtransfer.decoder.held_out import HeldOut
from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array

_WEIGHT_OF_SOURCES = 100  # all held-out sources together count as this many of the person's trials


def class_probabilities(scores: Array, scale: float) -> Array:
    """Give the softmax of the scaled scores, so that the predicted class is the likeliest.

    Parameters
    ----------
    scores : ndarray of shape (trials,) or (trials, classes)
    scale : float
        From `fit_softmax_scale`.

    Returns
    -------
    ndarray of shape (trials, classes)
    """
    return softmax(scale * _score_per_class(scores), axis=1)


def fit_softmax_scale(
    sources: Sequence[HeldOut], person: Sequence[HeldOut], spread: float, n_sources: int
) -> float:
    """Fit the scale on held-out trials, by maximum likelihood.

    Parameters
    ----------
    sources : sequence of HeldOut
        The scores of sources that were calibrated as the person was.
    person : sequence of HeldOut
        The person's cross-validated scores.
    spread : float
        The `score_spread` of the model whose scores will be scaled.
    n_sources : int
        The number of source subjects in all.

    Returns
    -------
    float
        A positive factor.
    """
    require(
        sources or person,
        "No trials can be held out to fit probabilities on. Add sources or labelled trials.",
    )
    if n_sources == 1 and not person:
        warnings.warn(
            "With one source and hardly any labels, the probabilities are fitted on that source's "
            "own trials, and are likely too confident. Add a source or labels.",
            stacklevel=2,
        )
    n_source_trials = sum(len(result.labels) for result in sources)
    source_weight = _WEIGHT_OF_SOURCES / max(n_source_trials, _WEIGHT_OF_SOURCES)
    weights = [source_weight] * len(sources) + [1.0] * len(person)
    return _likeliest_scale([*sources, *person], weights, spread)


def _likeliest_scale(results: Sequence[HeldOut], weights: Sequence[float], spread: float) -> float:
    """Fit ``scale = slope / spread ** exponent``, and evaluate it at the given spread.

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
    targets *= np.repeat(weights, sizes)[:, None] / np.dot(weights, sizes)

    def cross_entropy(parameters: Array) -> float:
        log_slope, exponent = parameters
        scaled = scores * np.exp(log_slope - exponent * log_spreads)
        return -np.sum(targets * log_softmax(scaled, axis=1))

    log_slope, exponent = minimize(cross_entropy, [0, 0], bounds=[(-6, 6), (0, 1)]).x
    return float(np.exp(log_slope) / usual_spread / (spread / usual_spread) ** exponent)


def _score_per_class(scores: Array) -> Array:
    """With two classes there is one score, which is the second's lead over the first."""
    return np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores
