"""The pipeline filter[-selector]-classifier of Wu et al. (2020), for many cells at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from eegtransfer.errors import Undefined, require
from eegtransfer.methods.base import (
    NEEDS_BOTH_CLASSES,
    BatchedMethod,
    DataShape,
    Model,
    check_filter_count,
)
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import FilterModel, log_variances
from eegtransfer.methods.trials import Labelled, Trials

_BATCH = 16  # cells at once: more would spill out of the processor's cache


@dataclass(frozen=True)
class Features:
    """The log-variance features of a batch of cells, each under its own filters.

    A membership holds 1 where a trial is labelled with a class, and 0 elsewhere.

    Attributes
    ----------
    source : ndarray, shape (n_cells, n_features, n_source_trials)
    source_membership : ndarray, shape (2, n_source_trials)
    target : ndarray, shape (n_cells, n_features, n_target_trials)
        The features of all of the target's trials, labelled or not.
    target_membership : ndarray, shape (n_cells, 2, n_target_trials)
    """

    source: Array
    source_membership: Array
    target: Array
    target_membership: Array

    def keep(self, kept: Array) -> "Features":
        """Keep some features of each cell, by indices of shape (n_cells, n_kept)."""
        return replace(
            self,
            source=np.take_along_axis(self.source, kept[:, :, None], axis=1),
            target=np.take_along_axis(self.target, kept[:, :, None], axis=1),
        )

    def labelled_rows(self, cell: int) -> tuple[Array, Array, Array]:
        """Give one cell's labelled trials, the sources' first, as scikit-learn takes them.

        Returns
        -------
        features : ndarray, shape (n_labelled, n_features)
        labels : ndarray, shape (n_labelled,)
        is_target : ndarray of bool, shape (n_labelled,)
        """
        membership = self.target_membership[cell]
        is_labelled = membership.any(axis=0)
        features = np.hstack([self.source[cell], self.target[cell][:, is_labelled]]).T
        labels = np.concatenate([self.source_membership[1], membership[1, is_labelled]])
        return features, labels.astype(int), np.arange(len(labels)) >= self.source.shape[-1]

    def unlabelled_rows(self, cell: int) -> Array:
        """Give the features of one cell's unlabelled trials, of shape (n_trials, n_features)."""
        return self.target[cell].T[~self.target_membership[cell].any(axis=0)]


class Part(Protocol):
    """A filter, a selector or a classifier."""

    @property
    def uses_sources(self) -> bool:
        """Whether it learns from the sources. If not, it needs target labels of both classes."""


class Filter(Part, Protocol):
    """The part that finds spatial filters."""

    def __call__(self, sources: Pool, target: Trials, membership: Array) -> Array:
        """Give filters of shape (n_cells, rank, n_filters).

        `membership` holds each cell's labels, as `Features.target_membership` does.
        """


class Selector(Part, Protocol):
    """The part that selects features."""

    def __call__(self, features: Features) -> Array:
        """Give the indices of the features to keep, of shape (n_cells, n_kept)."""


class Classifier(Part, Protocol):
    """The part that classifies features. It is `online` if it needs no unlabelled trial."""

    online: bool

    def __call__(self, features: Features) -> Sequence[Callable[[Array], Array]]:
        """Give each cell's function from features of shape (n_features, n_trials) to scores."""


@dataclass
class Pipeline(BatchedMethod):
    """Spatial filters, the logs of their shares of the variance, a selector and a classifier.

    Parameters
    ----------
    filter, selector, classifier
        The parts that the method's name gives. There may be no selector.
    normalize_trace : bool
        Divide each covariance by its trace first.
    """

    filter: Filter
    selector: Selector | None
    classifier: Classifier
    normalize_trace: bool = False

    def __post_init__(self) -> None:
        self.online = self.classifier.online
        self._parts = [part for part in (self.filter, self.selector, self.classifier) if part]
        self.needs_sources = any(part.uses_sources for part in self._parts)

    def check(self, size: DataShape) -> None:
        """Refuse more filters than the data allow, and more selected features than filters."""
        n_filters = getattr(self.filter, "n_filters", 0)
        n_features = getattr(self.selector, "n_features", 0)
        check_filter_count(n_filters, size)
        if check_selector := getattr(self.selector, "check", None):
            check_selector(size)
        require(
            not n_filters or n_features <= n_filters,
            f"{n_features} features cannot be selected from {n_filters} filters. "
            "Ask for more filters, as in RCSP20-ReliefF6.",
        )

    def fit(self, sources: Sequence[Trials]) -> None:
        """Pool the sources. All else depends on the cell's labels, through its filters."""
        self.pool = Pool([s.trace_normalised for s in sources] if self.normalize_trace else sources)

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Calibrate the cells in batches, each of which filters the sources in one product."""
        if self.normalize_trace:
            target = target.trace_normalised
        always_defined = all(part.uses_sources for part in self._parts)
        for start in range(0, len(cells), _BATCH):
            batch = cells[start : start + _BATCH]
            membership = np.zeros((len(batch), target.n_classes, len(target)))
            for row, labelled in enumerate(batch):
                membership[row, labelled.labels, labelled.indices] = 1
            defined = (membership.sum(axis=2).min(axis=1) > 0) | always_defined
            models = self._models(target, membership[defined])
            for is_defined in defined:
                yield next(models) if is_defined else Undefined(NEEDS_BOTH_CLASSES)

    def _models(self, target: Trials, membership: Array) -> Iterator[Model]:
        filters = self.filter(self.pool, target, membership)
        needs_features = any(part.uses_sources for part in self._parts[1:])
        packed = self.pool.packed if needs_features else target.packed[:0]
        features = Features(
            log_variances(filters, packed),
            self.pool.membership[:, : len(packed)],
            log_variances(filters, target.packed),
            membership,
        )
        kept = self.selector(features) if self.selector else None
        classifiers = self.classifier(features if kept is None else features.keep(kept))
        for cell, classifier in enumerate(classifiers):
            model = FilterModel(filters[cell], classifier, None if kept is None else kept[cell])
            model.adopt_features(target, features.target[cell])
            yield model
