"""Several subjects' labelled trials as one training set."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eegtransfer.methods.numerics.geometry import Array, unpack
from eegtransfer.methods.trials import Trials, one_hot


class Pool:
    """The labelled trials of several subjects, one subject after another.

    Sums come from those that each subject keeps, and cost little. The arrays with a row for each
    trial are copies, which are made when they are first used.

    Parameters
    ----------
    subjects : sequence of Trials
        The subjects, with their labels.

    Attributes
    ----------
    labels : ndarray, shape (n_trials,)
        Each trial's class.
    membership : ndarray, shape (n_classes, n_trials)
        Each trial's weight in each class: 1 in its own, unless the pool is `weighted`.
    class_counts : ndarray, shape (n_classes,)
        The total weight of each class.
    """

    def __init__(self, subjects: Sequence[Trials]) -> None:
        self.subjects = tuple(subjects)
        self.labels = np.concatenate([subject.labels for subject in subjects] or [np.zeros(0, int)])
        self.n_classes = subjects[0].n_classes if subjects else 2
        self.membership = one_hot(self.labels, self.n_classes)
        self.class_counts = self.membership.sum(axis=1)

    def __len__(self) -> int:
        return len(self.labels)

    def weighted(self, weights: Array) -> "Pool":
        """Give the pool in which each trial counts by its weight, of shape (n_trials,)."""
        pool = Pool(self.subjects)
        pool.packed, pool.membership = self.packed, self.membership * weights
        pool.class_counts = pool.membership.sum(axis=1)
        pool.class_sums = unpack(pool.membership @ self.packed)
        return pool

    @cached_property
    def class_sums(self) -> Array:
        """The sum of each class's covariances, of shape (n_classes, rank, rank)."""
        return np.sum([subject.class_sums for subject in self.subjects], axis=0)

    @cached_property
    def class_means(self) -> Array:
        """The arithmetic mean of each class's covariances, of shape (n_classes, rank, rank)."""
        return self.class_sums / self.class_counts[:, None, None]

    @cached_property
    def covariances(self) -> Array:
        """All covariances, of shape (n_trials, rank, rank)."""
        return np.concatenate([subject.covariances for subject in self.subjects])

    @cached_property
    def packed(self) -> Array:
        """All covariances' upper triangles, of shape (n_trials, rank * (rank + 1) / 2)."""
        return np.concatenate([subject.packed for subject in self.subjects])

    @cached_property
    def tangent(self) -> Array:
        """All tangent vectors at the identity, in the shape of `packed`."""
        return np.concatenate([subject.tangent for subject in self.subjects])

    @cached_property
    def subject_of_trial(self) -> Array:
        """The index in `subjects` of each trial's subject."""
        sizes = [len(subject) for subject in self.subjects]
        return np.repeat(np.arange(len(sizes)), sizes)
