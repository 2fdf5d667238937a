"""A user's filter, selector or classifier. Each sees two classes at a time."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.custom.objects import (
    bound,
    estimator_scores,
    guarded,
    instance_of,
    is_estimator,
    name_of,
    seeded_clone,
)
from eegtransfer.methods.custom.signal_steps import runs_online
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.pipeline import Features
from eegtransfer.methods.trials import Labelled, Trials


class CustomFilter:
    """A user's spatial filters: ``custom(sources, labelled)`` gives the shape (rank, n_filters)."""

    def __init__(self, custom: Any, parameters: dict[str, Any]) -> None:
        self.function = bound(custom, parameters, "a filter", ["sources", "labelled"])
        self.uses_sources = getattr(custom, "works_without_labels", False)

    def __call__(self, sources: Pool, target: Trials, membership: Array) -> Array:
        """Call the user's function for each cell."""
        subjects = [guarded(subject) for subject in sources.subjects]
        filters = []
        for cell in membership:
            indices = np.flatnonzero(cell.any(axis=0))
            labelled = target.with_labels(Labelled(indices, cell.argmax(axis=0)[indices]))
            filters.append(np.asarray(self.function(list(subjects), labelled)))
            require(
                filters[-1].shape == (target.rank, filters[0].shape[-1]),
                f"{name_of(self.function)} must return ({target.rank} channels, filters), of one "
                f"size in every cell. It returned {filters[-1].shape}.",
            )
        return np.array(filters)


class CustomSelector:
    """A user's selector: ``custom(features, labels, is_target)`` gives the indices to keep."""

    uses_sources = True

    def __init__(self, custom: Any, parameters: dict[str, Any]) -> None:
        self.function = bound(custom, parameters, "a selector", ["features", "labels", "is_target"])

    def __call__(self, features: Features) -> Array:
        """Call the user's function for each cell."""
        kept = [self.function(*features.labelled_rows(c)) for c in range(len(features.target))]
        require(
            len({len(indices) for indices in kept}) == 1 and np.asarray(kept).dtype.kind in "iu",
            f"{name_of(self.function)} must return indices, and as many in every cell.",
        )
        return np.array(kept)


class CustomClassifier:
    """A scikit-learn classifier, trained on the sources and the labelled target trials.

    Its ``fit`` is also given ``is_target`` and ``unlabelled``, if it names them. Online, no trial
    is unlabelled, so the second has no rows.
    """

    uses_sources = True

    def __init__(self, custom: Any, parameters: dict[str, Any]) -> None:
        self.estimator = instance_of(custom, parameters)
        require(is_estimator(self.estimator), f"{name_of(custom)} is no scikit-learn classifier.")
        self.online = runs_online(self.estimator)

    def __call__(self, features: Features) -> Sequence[Callable[[Array], Array]]:
        """Fit a clone of the user's classifier for each cell."""
        classifiers = []
        for cell in range(len(features.target)):
            values, labels, is_target = features.labelled_rows(cell)
            offered = {"is_target": is_target, "unlabelled": features.unlabelled_rows(cell)}
            fitted = seeded_clone(self.estimator)
            _fit(fitted, values, labels, offered)
            classifiers.append(partial(_feature_scores, fitted))
        return classifiers


def _fit(estimator: Any, values: Array, labels: Array, offered: dict[str, Array]) -> None:
    """Fit a classifier. In a pipeline, the unlabelled trials pass through the same steps."""
    from sklearn.pipeline import Pipeline

    if isinstance(estimator, Pipeline) and _named_by_fit(estimator[-1], offered):
        if len(estimator) > 1:
            before = estimator[:-1]
            values, unlabelled = before.fit_transform(values, labels), offered["unlabelled"]
            offered["unlabelled"] = before.transform(unlabelled) if len(unlabelled) else values[:0]
        estimator = estimator[-1]
    estimator.fit(values, labels, **_named_by_fit(estimator, offered))


def _named_by_fit(estimator: Any, offered: dict[str, Array]) -> dict[str, Array]:
    """Keep the arguments that ``fit`` names, or that a subclass passes on to one that does."""
    named: set[str] = set()
    for ancestor in type(estimator).__mro__:
        if "fit" in vars(ancestor):
            parameters = inspect.signature(vars(ancestor)["fit"]).parameters
            named |= parameters.keys()
            if all(p.kind is not p.VAR_KEYWORD for p in parameters.values()):
                break
    return {name: value for name, value in offered.items() if name in named}


def _feature_scores(estimator: Any, features: Array) -> Array:
    return estimator_scores(estimator, features.T, n_classes=2)
