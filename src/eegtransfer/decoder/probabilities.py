"""From a method's scores to probabilities, by a scale that is fitted on held-out trials."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.decoder.training import HeldOut, Trainer, Training, score_spread
from eegtransfer.errors import InputError
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Labelled, Trials

_MOST_FITS, _MOST_HELD_OUT = 4, 12  # so that the cost does not grow with the number of sources
_SOURCES_WEIGHT = 100  # all held-out sources count as this many of the person's own trials
_MOST_LABELLED = 2 / 3  # of a held-out source's trials; the rest are scored


@dataclass(frozen=True)
class Softmax:
    """The softmax of `scale` times the scores. The likeliest class is always the predicted one."""

    scale: float

    def __call__(self, scores: Array) -> Array:
        return np.exp(_log_softmax(self.scale * _per_class(scores)))


def fit_softmax(training: Training) -> Softmax:
    """On sources that are calibrated as the person was, and on the person's cross-validation."""
    sources, person = _held_out_sources(training), training.cross_validated
    if len(training.trainer.sources) == 1 and not person:
        warnings.warn(
            "With one source and hardly any labels, the probabilities are fitted on that source's "
            "own trials, and are likely too confident. Add a source or labels.",
            stacklevel=2,
        )
    if not sources and not person:
        raise InputError(
            "No trials can be held out to fit probabilities on. Add sources or labelled trials."
        )
    n_scored = sum(len(part.labels) for part in sources)
    weights = [min(1, _SOURCES_WEIGHT / n_scored) for _ in sources] + [1.0] * len(person)
    spread = score_spread(training.model.scores(training.target))
    return _fitted([*sources, *person], weights, spread)


def _fitted(parts: Sequence[HeldOut], weights: Sequence[float], spread: float) -> Softmax:
    """Maximum likelihood, for `scale = slope / spread ** exponent`.

    Wide scores mark an easy person under some methods (exponent 0). Under others, such as LDA on
    few labels, their width is arbitrary and must be divided out (exponent 1).
    """
    from scipy.optimize import minimize

    sizes = [len(part.labels) for part in parts]
    usual = float(np.median([part.spread for part in parts]))
    scores = _per_class(np.concatenate([part.scores for part in parts])) / usual
    log_spreads = np.repeat([np.log(part.spread / usual) for part in parts], sizes)[:, None]
    # As in Platt's scaling, soft targets keep the scale finite where every trial is right.
    n_classes, doubt = scores.shape[1], 1 / (sum(sizes) + 2)
    targets = np.eye(n_classes)[np.concatenate([part.labels for part in parts])]
    targets = (1 - doubt) * targets + doubt / n_classes
    targets *= np.repeat(weights, sizes)[:, None] / np.dot(weights, sizes)

    def loss(parameters: Array) -> float:
        log_slope, exponent = parameters
        return -np.sum(targets * _log_softmax(scores * np.exp(log_slope - exponent * log_spreads)))

    log_slope, exponent = minimize(loss, [0, 0], bounds=[(-6, 6), (0, 1)]).x
    return Softmax(float(np.exp(log_slope) / usual / (spread / usual) ** exponent))


def _per_class(scores: Array) -> Array:
    return np.column_stack([np.zeros(len(scores)), scores]) if scores.ndim == 1 else scores


def _log_softmax(values: Array) -> Array:
    return values - np.logaddexp.reduce(values, axis=1, keepdims=True)


def _held_out_sources(training: Training) -> list[HeldOut]:
    for splits in (_by_source, _within_a_source):
        try:
            held_out = [
                _as_new_person(trainer, source, training)
                for trainer, sources in splits(training.trainer)
                for source in sources
            ]
        except InputError:  # the method cannot do with fewer sources
            continue
        if held_out:
            return held_out
    return []


def _by_source(trainer: Trainer) -> Iterator[tuple[Trainer, Sequence[Trials]]]:
    """The method without some of its sources, and those. A network is trained again only once."""
    sources = list(trainer.sources)
    n_folds = min(len(sources), _MOST_FITS) if len(sources) > 1 else 0
    n_fits = min(n_folds, 1 if trainer.spec.needs_torch else _MOST_FITS)
    for fold in range(n_fits):
        left_out = sources[fold::n_folds][: _MOST_HELD_OUT // n_fits]
        yield trainer.on([source for source in sources if source not in left_out]), left_out


def _within_a_source(trainer: Trainer) -> Iterator[tuple[Trainer, Sequence[Trials]]]:
    """The later half of one source stands in for a new person."""
    *others, source = trainer.sources
    if source.class_counts.min() >= 4:
        early = _first_of_each_class(source, source.class_counts // 2)
        late = np.setdiff1d(np.arange(len(source)), early)
        yield trainer.on([*others, source.take(early)]), [source.take(late)]


def _as_new_person(trainer: Trainer, source: Trials, like: Training) -> HeldOut:
    """Calibrate on as many of the source's trials and labels as the person has, and score it."""
    counts = np.bincount(like.labelled.labels, minlength=source.n_classes)
    counts = np.minimum(counts, np.ceil(_MOST_LABELLED * (source.class_counts - 1)))
    shares = np.ceil(len(like.target) * source.class_counts / len(source))
    known = _first_of_each_class(source, counts)
    seen = _first_of_each_class(source, np.maximum(counts, shares))
    unlabelled = source.relabelled(None, source.n_classes)
    labelled = Labelled(
        np.searchsorted(seen, known), source.labels[known], n_classes=source.n_classes
    )
    target = unlabelled if len(seen) == len(source) else unlabelled.take(seen)
    scores = trainer.calibrate(target, labelled).scores(unlabelled)
    return HeldOut(
        np.delete(scores, known, axis=0),
        np.delete(source.labels, known),
        score_spread(scores[seen]),
    )


def _first_of_each_class(trials: Trials, counts: Array) -> Array:
    rows = [np.flatnonzero(trials.labels == label)[: int(n)] for label, n in enumerate(counts)]
    return np.sort(np.concatenate(rows))
