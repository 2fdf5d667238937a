"""What a method is given: each subject's trials, and the few labels of a calibration."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from eegtransfer.errors import InputError
from eegtransfer.methods.epochs import LazyEpochs
from eegtransfer.methods.numerics.geometry import Array, logarithm, pack, power, traces

T = TypeVar("T")
NO_EPOCHS = (
    "The method needs time series, and these data are covariances. Give it recordings or epochs, "
    "or choose a method that works on covariances."
)


@dataclass(frozen=True, eq=False)
class Montage:
    """The channels' names, and the orthonormal (n_channels, rank) basis of the covariances."""

    channels: tuple[str, ...]
    basis: Array


@dataclass(frozen=True, eq=False)
class Labelled:
    """The target's trials that have labels: their `indices`, and their classes from 0."""

    indices: Array
    labels: Array
    n_classes: int = field(default=2, kw_only=True)

    def __len__(self) -> int:
        return len(self.indices)

    def take(self, rows: Array) -> "Labelled":
        """Keep some of the labelled trials, by their positions here or by a mask."""
        return Labelled(self.indices[rows], self.labels[rows], n_classes=self.n_classes)

    @property
    def smallest_class(self) -> int:
        """The number of labelled trials in the class that has fewest."""
        return int(np.bincount(self.labels, minlength=self.n_classes).min())


def one_hot(labels: Array, n_classes: int = 2) -> Array:
    """Give the class membership, of shape (n_classes, n_trials): 1 where a trial is of a class."""
    return (labels == np.arange(n_classes)[:, None]).astype(float)


def read_only(array: Array) -> Array:
    """Give a view of the array that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


class Trials:
    """One subject's trials, in recording order.

    What is derived from them is kept here, so that a source of many targets is worked on once.
    A target has no labels, so no method can read a test label.

    Parameters
    ----------
    covariances : ndarray, shape (n_trials, rank, rank)
        Each trial's spatial covariance.
    labels : ndarray, shape (n_trials,), optional
        Each trial's class, from 0 to `n_classes` - 1.
    name : str
        The subject's name.
    sessions : ndarray, shape (n_trials,), optional
        The number of each trial's session, from 0 in recording order.
    montage : Montage, optional
        The channels behind the covariances.
    n_classes : int
        The number of classes in the study.
    load_epochs : callable, optional
        Returns the time series, of shape (n_trials, rank, n_samples).
    rate : float, optional
        Their sampling rate, in Hz.
    band : tuple of float, optional
        Their pass band, in Hz.
    align_by : {"session", "subject"}
        Whether an alignment takes each session alone, or all as one.
    """

    def __init__(
        self,
        covariances: Array,
        labels: Array | None = None,
        name: str = "",
        sessions: Array | None = None,
        montage: Montage | None = None,
        *,
        n_classes: int = 2,
        load_epochs: Callable[[], Array] | None = None,
        rate: float | None = None,
        band: tuple[float, float] | None = None,
        align_by: str = "session",
    ) -> None:
        self.covariances = covariances
        self.name = name
        self.sessions = sessions
        self.montage = montage
        self.n_classes = n_classes
        self.rate = rate
        self.band = band
        self.align_by = align_by
        self._labels = labels
        self._epochs = None if load_epochs is None else LazyEpochs(load_epochs)
        self._cache: dict[str, tuple[object, Any]] = {}
        self._label_free_cache: dict[str, tuple[object, Any]] = {}

    def __len__(self) -> int:
        return len(self.covariances)

    @property
    def labels(self) -> Array:
        """Each trial's class. A target has no such attribute."""
        if self._labels is None:
            raise AttributeError("A target has no labels: use those of the labelled trials.")
        return self._labels

    @property
    def rank(self) -> int:
        """The number of rows of a covariance: the channels, less any directions that are absent."""
        return int(self.covariances.shape[-1])

    @property
    def aligned_sessions(self) -> Array | None:
        """Each trial's session, or None where an alignment takes all trials as one."""
        return self.sessions if self.align_by == "session" else None

    @property
    def has_epochs(self) -> bool:
        """Whether there are time series behind the covariances."""
        return self._epochs is not None

    @property
    def epochs(self) -> Array:
        """The time series, of shape (n_trials, rank, n_samples). Each use reads them again."""
        if self._epochs is None:
            raise InputError(NO_EPOCHS)
        return self._epochs.read()

    def covariances_from_epochs(self, key: Hashable, compute: Callable[[Array], Array]) -> Array:
        """Compute further covariances of each trial, such as those in sub-bands.

        `compute` takes the epochs, and returns the shape (n_trials, n_views, rank, rank). It runs
        once for a subject and `key`, and its result serves all subsets and spatial filters of the
        trials. So it must take each trial alone, and commute with a mixing of the channels.
        """
        if self._epochs is None:
            raise InputError(NO_EPOCHS)
        return self._epochs.covariances(key, compute)

    def cached(
        self, name: str, compute: Callable[[], T], given: object = None, *, label_free: bool = False
    ) -> T:
        """Compute a value once, and keep it with these trials.

        Parameters
        ----------
        name : str
            The value's name. One value is kept for each, which bounds the memory.
        compute : callable
            Returns the value.
        given : object
            What else the value depends on. When that changes, the value is computed again.
        label_free : bool
            True only if the value holds nothing of the labels. Then it also serves the same
            subject as a target.
        """
        cache = self._label_free_cache if label_free else self._cache
        if name not in cache or cache[name][0] != given:
            cache[name] = (given, compute())
        return cache[name][1]

    def without_labels(self) -> "Trials":
        """Give the same trials as a target, with their alignment and their label-free values."""
        target = self.relabelled(None, self.n_classes)
        target._label_free_cache = self._label_free_cache
        if "whitened" in self._cache:
            reference, whitened = self._cache["whitened"]
            target._cache["whitened"] = (reference, whitened.without_labels())
        return target

    def relabelled(self, labels: Array | None, n_classes: int) -> "Trials":
        """Give the same trials with other labels."""
        trials = self._derive(self.covariances, labels, self.sessions, self._epochs)
        trials.n_classes = n_classes
        return trials

    def with_labels(self, labelled: Labelled) -> "Trials":
        """Give a target's labelled trials alone, with their labels."""
        epochs = self._epochs and self._epochs.take(labelled.indices, len(self))
        covariances = self.covariances[labelled.indices]
        return self._derive(covariances, labelled.labels.copy(), None, epochs)

    def take(self, rows: Array) -> "Trials":
        """Give some of the trials, by their indices or by a mask."""
        labels = None if self._labels is None else self._labels[rows]
        sessions = None if self.sessions is None else self.sessions[rows]
        epochs = self._epochs and self._epochs.take(rows, len(self))
        return self._derive(self.covariances[rows], labels, sessions, epochs)

    def read_only(self) -> "Trials":
        """Give the same trials in arrays that cannot be written to."""
        labels = None if self._labels is None else read_only(self._labels)
        sessions = None if self.sessions is None else read_only(self.sessions)
        return self._derive(read_only(self.covariances), labels, sessions, self._epochs)

    def replace(self, covariances: Array) -> "Trials":
        """Give the same trials with other covariances, and without epochs, which would not match."""
        return self._derive(covariances, self._labels, self.sessions, None)

    def filtered(
        self, covariances: Array, load_epochs: Callable[[], Array], band: tuple[float, float]
    ) -> "Trials":
        """Give the same trials in another frequency band, from their covariances and epochs in it."""
        trials = self._derive(covariances, self._labels, self.sessions, LazyEpochs(load_epochs))
        trials.band = band
        return trials

    def projected(self, matrix: Array) -> "Trials":
        """Apply a spatial filter of shape (new_rank, rank), or one such filter for each trial."""
        return self.cached(
            "projected",
            lambda: self._mixed(matrix, matrix @ self.covariances @ matrix.mT),
            given=matrix.tobytes(),
        )

    def whitened(self, reference: Array) -> "Trials":
        """Whiten each covariance C to ``R^-1/2 C R^-1/2``, by one reference R or one per session."""

        def compute() -> Trials:
            whitener = self._whitener(reference)
            return self._mixed(whitener, whitener @ self.covariances @ whitener)

        return self.cached("whitened", compute, given=reference.tobytes())

    def adopt_alignment(self, kind: str, reference: Array, aligned: Array) -> None:
        """Keep a stored alignment, EA or RA, so that no method computes it again.

        `reference` is as for `whitened`, and `aligned` has the shape of the covariances.
        """
        self._label_free_cache[f"reference {kind}"] = (None, reference)
        whitened = self._mixed(self._whitener(reference), aligned)
        self._cache["whitened"] = (reference.tobytes(), whitened)

    @cached_property
    def trace_normalised(self) -> "Trials":
        """The same trials, with each covariance divided by its trace."""
        return self.replace(self.covariances / traces(self.covariances)[:, None, None])

    @cached_property
    def packed(self) -> Array:
        """The covariances' upper triangles, of shape (n_trials, rank * (rank + 1) / 2)."""
        return pack(self.covariances)

    @cached_property
    def tangent(self) -> Array:
        """The tangent vectors at the identity, which is where alignment centres a subject."""
        return pack(logarithm(self.covariances))

    @cached_property
    def membership(self) -> Array:
        """The labels as `one_hot` gives them, of shape (n_classes, n_trials)."""
        return one_hot(self.labels, self.n_classes)

    @cached_property
    def class_counts(self) -> Array:
        """The number of trials in each class."""
        return self.membership.sum(axis=1)

    @cached_property
    def class_sums(self) -> Array:
        """The sum of each class's covariances, of shape (n_classes, rank, rank)."""
        return np.tensordot(self.membership, self.covariances, axes=1)

    @cached_property
    def class_means(self) -> Array:
        """The arithmetic mean of each class's covariances, of shape (n_classes, rank, rank)."""
        return self.class_sums / self.class_counts[:, None, None]

    def _whitener(self, reference: Array) -> Array:
        whitener = power(reference, -0.5)
        return whitener if whitener.ndim == 2 else whitener[self.sessions]

    def _mixed(self, matrix: Array, covariances: Array) -> "Trials":
        epochs = self._epochs and self._epochs.projected(matrix)
        return self._derive(covariances, self._labels, self.sessions, epochs)

    def _derive(
        self,
        covariances: Array,
        labels: Array | None,
        sessions: Array | None,
        epochs: LazyEpochs | None,
    ) -> "Trials":
        trials = Trials(covariances, labels, self.name, sessions, self.montage)
        trials.n_classes, trials.rate, trials.band = self.n_classes, self.rate, self.band
        trials.align_by, trials._epochs = self.align_by, epochs
        return trials
