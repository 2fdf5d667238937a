"""A test of whether trials were sorted by class, and so are not in the order of recording."""

from collections.abc import Sequence

import numpy as np

from eegtransfer.methods.numerics.geometry import Array

_FEWER_CHANGES = 8  # Sorted labels change class at least this many times less often than shuffled.


def is_sorted_by_class(labels: Array) -> bool:
    """Tell whether the class changes far less often than by chance, as in a few long blocks.

    Parameters
    ----------
    labels : ndarray, shape (n_trials,)
        The class of each trial, from 0.
    """
    counts = np.bincount(labels)
    changes_by_chance = len(labels) - np.sum(counts**2) / max(len(labels), 1)
    if changes_by_chance < _FEWER_CHANGES:  # There are too few trials to tell.
        return False
    fewest_possible = np.count_nonzero(counts) - 1
    changes = np.count_nonzero(np.diff(labels))
    return bool(changes <= max(fewest_possible, changes_by_chance / _FEWER_CHANGES))


def are_most_sorted(labels_of_subjects: Sequence[Array]) -> bool:
    """Tell whether over half of the subjects have their trials sorted by class."""
    return 2 * sum(map(is_sorted_by_class, labels_of_subjects)) > len(labels_of_subjects)
