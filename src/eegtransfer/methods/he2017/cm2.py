"""CM2 (Lotte and Guan 2010): equations 8 and 9 of He and Wu 2017."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Model, require_every_class
from eegtransfer.methods.he2017.bl2 import SourceOnly, source_model
from eegtransfer.methods.numerics.geometry import Array, unpack
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel, csp_filters, log_variances
from eegtransfer.methods.steps.lda import Moments, discriminant
from eegtransfer.methods.trials import Labelled, Trials

Subset = frozenset[int]
Accuracies = Callable[[Sequence[Subset]], list[float]]
CHANCE = 0.5


def floating_search(accuracies: Accuracies, items: Sequence[int], largest: int) -> Subset:
    """Find an accurate subset by sequential floating forward search (Pudil et al. 1994).

    Parameters
    ----------
    accuracies : callable
        Gives the accuracy of each of some subsets, from 0 to 1.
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
    best_of_size: dict[int, tuple[float, Subset]] = {}
    current: Subset = frozenset()
    while len(current) < min(largest, len(items)):
        larger = [current | {item} for item in items if item not in current]
        accuracy, current = _first_best(larger, accuracies)
        if len(current) not in best_of_size or accuracy > best_of_size[len(current)][0]:
            best_of_size[len(current)] = accuracy, current
        current = best_of_size[len(current)][1]
        # Step back for as long as that improves on the best subset of the smaller size.
        while len(current) > 2 and (to_beat := best_of_size[len(current) - 1][0]) < 1:
            smaller = [current - {item} for item in reversed(items) if item in current]
            accuracy, subset = _first_best(smaller, accuracies)
            if accuracy <= to_beat:
                break
            current, best_of_size[len(subset)] = subset, (accuracy, subset)
    return max(best_of_size.values(), key=lambda best: (best[0], len(best[1])))[1]


def _first_best(subsets: Sequence[Subset], accuracies: Accuracies) -> tuple[float, Subset]:
    """Give the greatest accuracy, and the first subset that has it."""
    if accuracies(subsets[:1]) == [1]:  # as is common with few labels, and saves the other fits
        return 1.0, subsets[0]
    values = accuracies(subsets)
    return max(values), subsets[values.index(max(values))]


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
        """Give the selected sources, and their accuracy on the labelled trials."""
        # A target's sets of labels try many of the same subsets, so the predictions are kept.
        predictions: dict[Subset, Array] = target.cached(
            "subset predictions", lambda: self._predict_alone(target), (self.ranked, self.n_filters)
        )

        def known_accuracies(subsets: Sequence[Subset]) -> list[float]:
            predicted = np.array([predictions[subset] for subset in subsets])
            return (predicted[:, labelled.indices] == labelled.labels).mean(axis=1).tolist()

        alone = known_accuracies([frozenset([index]) for index in range(len(self.ranked))])
        best_first = np.argsort(np.negative(alone), kind="stable")
        candidates = sorted(best_first[: max(self.n_candidates, self.max_sources)].tolist())
        trainer = _SubsetTrainer({index: self.ranked[index] for index in candidates}, target)

        def accuracies(subsets: Sequence[Subset]) -> list[float]:
            if new := [subset for subset in subsets if subset not in predictions]:
                predictions.update(zip(new, trainer.predict(new, self.n_filters), strict=True))
            return known_accuracies(subsets)

        subset = floating_search(accuracies, candidates, self.max_sources)
        return Pool([self.ranked[index] for index in sorted(subset)]), accuracies([subset])[0]

    def _predict_alone(self, target: Trials) -> dict[Subset, Array]:
        predictions = {}
        for index, source in enumerate(self.ranked):
            scores = source_model(source, self.n_filters).scores(target)
            predictions[frozenset([index])] = scores > 0
        return predictions


class _SubsetTrainer:
    """Fits CSP and LDA on many subsets of some sources at once, and classifies the target."""

    def __init__(self, sources: dict[int, Trials], target: Trials) -> None:
        self._indices, self._pool = list(sources), Pool(list(sources.values()))
        self._class_sums = np.array([source.class_sums for source in sources.values()])
        self._packed = np.concatenate([trials.packed for trials in (*sources.values(), target)])

    def predict(self, subsets: Sequence[Subset], n_filters: int) -> Array:
        """Give each subset's predictions, in shape (n_subsets, n_target_trials)."""
        takes_part = np.zeros((len(subsets), len(self._indices)))
        for row, subset in zip(takes_part, subsets, strict=True):
            row[:] = [index in subset for index in self._indices]
        membership = self._pool.membership * takes_part[:, None, self._pool.subject_of_trial]
        sums = np.tensordot(takes_part, self._class_sums, axes=1)
        filters = csp_filters(sums / membership.sum(axis=-1)[..., None, None], n_filters)
        features = log_variances(filters, self._packed)
        of_sources, of_target = np.split(features, [len(self._pool)], axis=-1)
        return Moments.of(of_sources, membership).discriminant()(of_target) > 0
