"""Read a caller's labels, which may be names or numbers, and may be missing for some trials."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegtransfer.datasets.recording import UNUSED
from eegtransfer.errors import listing, require
from eegtransfer.methods.numerics.geometry import Array


def classes_of(labels_by_subject: Iterable[ArrayLike]) -> Array:
    """Give the sorted classes of the source subjects, all of whose trials must have labels."""
    subjects = list(labels_by_subject)
    labels = []
    for y in subjects:
        labels += _as_list(y)
    require(all(map(_is_label, labels)), "Every trial of every source subject needs a label.")
    require(
        len({isinstance(label, Real) for label in labels}) < 2,
        "Some labels are numbers and some are names. Label all subjects alike.",
    )
    classes = np.unique(np.concatenate([np.ravel(y) for y in subjects]))
    require(len(classes) >= 2, f"At least two classes are needed, not: {listing(classes)}.")
    return classes


def label_indices(y: ArrayLike | None, classes: Sequence[Any] | Array, n_trials: int) -> Array:
    """Give each label's position among the classes.

    None, NaN or a mask marks a trial without a label, which gets `UNUSED`. With y None, all do.
    """
    labels = [None] * n_trials if y is None else _as_list(y)
    require(len(labels) == n_trials, f"There are {len(labels)} labels for {n_trials} trials.")
    index_of = {name: index for index, name in enumerate(classes)}
    unknown = {label for label in labels if _is_label(label) and label not in index_of}
    message = f"The labels {listing(unknown)} are not among the classes {listing(classes)}."
    message += " Label the trials with those."
    if 0 in unknown:
        message += (
            " scikit-learn's ensembles and cross_val_predict number y from 0. For those, number "
            "the sources' classes from 0 too."
        )
    require(not unknown, message)
    return np.array([index_of.get(label, UNUSED) for label in labels], dtype=int)


def are_numbers(y: ArrayLike | None) -> bool:
    """Tell whether the labels are numbers, and not names."""
    return any(isinstance(label, Real) and _is_label(label) for label in _as_list(y))


def _as_list(y: ArrayLike | None) -> list[Any]:
    """Flatten the labels, with None where a masked array hides one."""
    return np.ma.asarray(y, dtype=object).ravel().tolist()


def _is_label(value: Any) -> bool:
    # NaN does not equal itself, and for pandas' NA the comparison gives no boolean.
    equals_itself = value == value
    return value is not None and isinstance(equals_itself, bool | np.bool_) and bool(equals_itself)
