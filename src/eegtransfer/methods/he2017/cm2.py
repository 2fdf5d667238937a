"""CM2 (Lotte and Guan 2010): equations 8 and 9 of He and Wu 2017."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eegtransfer.methods.base import Model, require_every_class
from eegtransfer.methods.he2017.bl2 import SourceOnly, source_model
from eegtransfer.methods.numerics.geometry import Array, unpack
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel, csp_filters, log_variances
from eegtransfer.methods.steps.lda import Moments, csp_lda, discriminant
from eegtransfer.methods.trials import Labelled, Trials

Subset = frozenset[int]
CHANCE = 0.5


def floating_search(
    accuracy: Callable[[Subset], float], items: Sequence[int], largest: int
) -> Subset:
    """Find an accurate subset by sequential floating forward search (Pudil et al. 1994).

    Parameters
    ----------
    accuracy : callable
        Gives a subset's accuracy, from 0 to 1.
    items : sequence of int
        The items, in order of preference. Among equals, earlier ones are added first and removed
        last.
    largest : int
        The most items in a subset.

    Returns
    -------
    frozenset of int
        The most accurate subset that was found. Among equals it is the largest.
    """
    best_of_size: dict[int, Subset] = {}
    current: Subset = frozenset()
    while len(current) < min(largest, len(items)):
        grown = _first_best([current | {item} for item in items if item not in current], accuracy)
        current = _first_best([best_of_size.get(len(grown), grown), grown], accuracy)
        best_of_size[len(current)] = current
        # Step back for as long as that improves on the best subset of the smaller size.
        while len(current) > 2 and (to_beat := accuracy(best_of_size[len(current) - 1])) < 1:
            options = [current - {item} for item in reversed(items) if item in current]
            smaller = _first_best(options, accuracy)
            if accuracy(smaller) <= to_beat:
                break
            current = best_of_size[len(smaller)] = smaller
    return max(best_of_size.values(), key=lambda subset: (accuracy(subset), len(subset)))


def _first_best(subsets: Iterable[Subset], accuracy: Callable[[Subset], float]) -> Subset:
    """Give the first of the most accurate subsets. None is tried after a perfect one."""
    tried = {}
    for subset in subsets:
        tried[subset] = accuracy(subset)
        if tried[subset] == 1:
            break
    return max(tried, key=tried.__getitem__)


def leave_one_out_accuracy(trials: Trials, n_filters: int) -> float:
    """Cross-validate CSP and LDA, one trial at a time. It is chance if a class has under three."""
    if trials.class_counts.min() < 3:
        return CHANCE
    membership = trials.membership * (1 - np.eye(len(trials)))[:, None, :]
    means = unpack(membership @ trials.packed) / membership.sum(axis=-1)[..., None, None]
    features = log_variances(csp_filters(means, n_filters), trials.packed)
    scores = np.diagonal(Moments.of(features, membership).discriminant()(features))
    return float(np.mean((scores > 0) == trials.labels))


def source_share(target_accuracy: float, selected_accuracy: float) -> float:
    """Compute equation 9's lambda, from the target's own accuracy and the selected sources'."""
    if target_accuracy <= CHANCE:
        return 1.0
    return max(selected_accuracy - target_accuracy, 0.0) / (1 - CHANCE)


@dataclass
class SubjectSelection(SourceOnly):
    """CM2: covariance matrix-based approach 2 (He and Wu 2017, after Lotte and Guan 2010).

    CSP and LDA are blended with those of the sources that together do best on the labelled trials
    (equation 8). Their share grows with their lead over the target's own leave-one-out accuracy
    (equation 9). With no labels it is BL2.

    Few labels give many ties. They go to the source whose own classes lie furthest apart.

    Parameters
    ----------
    n_filters : int
        The number of CSP filters.
    max_sources : int
        The most sources that are selected.
    n_candidates : int
        The search fits a CSP for every subset that it tries. So it is held to this many sources,
        or `max_sources` if that is more: those that do best alone on the labelled trials.
    """

    max_sources: int = 8
    n_candidates: int = 8

    per_source = True

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit BL2, and put the sources in the order that breaks ties."""
        super().fit(sources)
        self.ranked = tuple(sorted(sources, key=self._class_separation, reverse=True))

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Select sources on the labelled trials, and blend their statistics with the target's."""
        if not len(labelled):
            return self.model
        require_every_class(labelled)
        selected, selected_accuracy = self._select(target, labelled)
        known = target.with_labels(labelled)
        share = source_share(leave_one_out_accuracy(known, self.n_filters), selected_accuracy)

        def blend(of_target: Array, of_sources: Array) -> Array:
            return (1 - share) * of_target + share * of_sources

        source_means = np.mean([source.class_means for source in selected.subjects], axis=0)
        filters = csp_filters(blend(known.class_means, source_means), self.n_filters)
        own = Moments.of(log_variances(filters, known.packed), known.membership)
        other = Moments.of(log_variances(filters, selected.packed), selected.membership)
        lda = discriminant(blend(own.means, other.means), blend(own.covariance, other.covariance))
        names = " + ".join(source.name for source in self.sources if source in selected.subjects)
        return FilterModel(filters, lda, choices={"sources": names, "source_share": share})

    def _class_separation(self, source: Trials) -> float:
        """Measure the squared Mahalanobis distance between a source's classes, by its own LDA."""
        scores = source_model(source, self.n_filters).scores(source)
        return float(scores[source.labels == 1].mean() - scores[source.labels == 0].mean())

    def _select(self, target: Trials, labelled: Labelled) -> tuple[Pool, float]:
        accuracy = partial(self._accuracy, target, labelled)
        alone = [accuracy(frozenset([index])) for index in range(len(self.ranked))]
        best_first = np.argsort(np.negative(alone), kind="stable")
        candidates = sorted(best_first[: max(self.n_candidates, self.max_sources)].tolist())
        subset = floating_search(accuracy, candidates, self.max_sources)
        return self._pool(subset), accuracy(subset)

    def _accuracy(self, target: Trials, labelled: Labelled, subset: Subset) -> float:
        # A target's sets of labels try many of the same subsets.
        predictions: dict[Subset, Array] = target.cached(
            "subset predictions", dict, given=(self.ranked, self.n_filters)
        )
        if subset not in predictions:
            if len(subset) == 1:
                model = source_model(self.ranked[min(subset)], self.n_filters)
            else:
                model = csp_lda(self._pool(subset), self.n_filters)
            predictions[subset] = model.scores(target) > 0
        n_right = np.count_nonzero(predictions[subset][labelled.indices] == labelled.labels)
        return float(n_right / len(labelled))

    def _pool(self, subset: Subset) -> Pool:
        return Pool([self.ranked[index] for index in sorted(subset)])
