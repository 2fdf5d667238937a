"""Riemannian class means of many subjects, at little cost when each is left out in turn.

A mean's main cost is to decompose every trial about a point near it. With each subject as the
target once, the sources and the target are always the same people. So a point that is made from
all of them, without any label, is the same for every target, and each subject is decomposed once.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from eegtransfer.methods.numerics.geometry import (
    Array,
    RiemannianMean,
    mean_at_unit_trace,
    riemannian_mean,
)
from eegtransfer.methods.numerics.log_expansion import LogExpansion
from eegtransfer.methods.trials import Trials

# With fewer, the target pulls the point so far from the sources' means that sharing gains nothing.
_FEWEST_SOURCES_TO_SHARE = 8


def subject_centre(trials: Trials) -> Array:
    """Give a subject's mean covariance at unit trace, of shape (rank, rank). It uses no label."""
    return trials.cached("centre", partial(mean_at_unit_trace, trials.covariances))


def central_root(subjects: Sequence[Trials]) -> Array:
    """Give a root R of the point `R @ R.T` amid some subjects, whatever their order.

    Parameters
    ----------
    subjects : sequence of Trials
        Their labels are not used.

    Returns
    -------
    ndarray, shape (rank, rank)
    """
    # In a fixed order, even the rounding is the same, and the subjects' caches see one point.
    centres = [subject_centre(subject) for subject in subjects if len(subject)]
    ordered = np.array(sorted(centres, key=np.ndarray.tobytes))
    return subjects[0].cached(
        "central root",
        lambda: np.linalg.cholesky(riemannian_mean(ordered)),
        given=ordered.tobytes(),
    )


def source_class_means(
    sources: Sequence[Trials], target: Trials, selected: Sequence[Array] | None = None
) -> list[RiemannianMean]:
    """Find the Riemannian mean of each class of the pooled sources.

    Parameters
    ----------
    sources : sequence of Trials
        The labelled subjects.
    target : Trials
        It moves only the point from which the search starts, and is no part of the means.
    selected : sequence of ndarray of bool, optional
        For each source, the trials that count. By default all do.

    Returns
    -------
    list of RiemannianMean
        One for each class.
    """
    is_shared = len(sources) >= _FEWEST_SOURCES_TO_SHARE
    root = central_root([*sources, target] if is_shared else sources)
    point = root.tobytes()
    expansions = [s.cached("expansions", partial(_expand, s, root), given=point) for s in sources]
    by_class = list(zip(*expansions, strict=True))
    if selected is None:
        return [RiemannianMean.from_expansions(root, list(filter(len, e))) for e in by_class]

    means = []
    latest: dict[int, tuple[Sequence[Array], RiemannianMean]]
    latest = target.cached("latest selection", dict, given=tuple(sources))
    for label, of_class in enumerate(by_class):
        before, mean = latest.get(label, (None, None))
        # If an earlier selection's mean had to be expanded anew, a larger one goes on from there.
        if before and mean and not np.array_equal(mean.root, root) and _holds(selected, before):
            added = []
            for source, rows, old_rows in zip(sources, selected, before, strict=True):
                added.append(source.covariances[rows & ~old_rows & (source.labels == label)])
            mean = mean.extended(np.concatenate(added))
        else:
            kept = map(LogExpansion.restricted, of_class, selected)
            mean = RiemannianMean.from_expansions(root, list(filter(len, kept)))
        latest[label] = selected, mean
        means.append(mean)
    return means


def _holds(selected: Sequence[Array], other: Sequence[Array]) -> bool:
    return bool(np.concatenate(selected)[np.concatenate(other)].all())


def own_class_means(trials: Trials) -> Array:
    """Find the Riemannian mean of each class of one set, of shape (n_classes, rank, rank)."""
    classes = range(trials.n_classes)
    return np.array([riemannian_mean(trials.covariances[trials.labels == c]) for c in classes])


def _expand(source: Trials, root: Array) -> list[LogExpansion]:
    whitener = np.linalg.inv(root)
    return [
        LogExpansion(source.covariances, whitener, np.flatnonzero(source.labels == label))
        for label in range(source.n_classes)
    ]
