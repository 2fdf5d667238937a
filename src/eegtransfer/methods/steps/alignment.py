"""Centre each subject on the identity.

Euclidean alignment (EA; He and Wu 2020) whitens by the arithmetic mean of the covariances, and
Riemannian alignment (RA; Zanini et al. 2018) by their Riemannian mean.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eegtransfer.errors import Undefined
from eegtransfer.methods.base import BatchedMethod, DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array, geodesic, power, riemannian_mean
from eegtransfer.methods.trials import Labelled, Trials

RESTART_PRIOR_TRIALS = 10  # what the calibration's reference still counts for after a restart


def arithmetic_mean(covariances: Array) -> Array:
    """Give the reference of Euclidean alignment, from covariances of shape (n_trials, rank, rank)."""
    return covariances.mean(axis=0)


MEANS: dict[str, Callable[[Array], Array]] = {"EA": arithmetic_mean, "RA": riemannian_mean}
_MOVE_TOWARD: dict[str, Callable[[Array, Array, float], Array]] = {
    "EA": lambda mean, trial, fraction: mean + fraction * (trial - mean),
    "RA": geodesic,
}


def restarted_whitener(kind: str, calibrated: Array, reference: Array, n_seen: int) -> Array:
    """Give the matrix that whitens a new session of a person who was calibrated earlier.

    Each channel is first scaled to its power at calibration, which undoes changed gains exactly.
    Whitening alone would leave a rotation. The old reference then steadies the first few trials.

    Parameters
    ----------
    kind : {"EA", "RA"}
        The kind of alignment.
    calibrated, reference : ndarray, shape (rank, rank)
        The mean covariance at calibration, and that of the new session so far.
    n_seen : int
        The number of trials in the new session's mean.
    """
    gains = np.sqrt(np.diag(calibrated) / np.diag(reference))
    trust = n_seen / (n_seen + RESTART_PRIOR_TRIALS)
    blend = _MOVE_TOWARD[kind](calibrated, reference * np.outer(gains, gains), trust)
    return power(blend, -0.5) * gains


@dataclass(eq=False)
class AlignedModel(Model):
    """A model that whitens the trials before its inner model scores them.

    Attributes
    ----------
    kind : str
        ``EA``, ``RA``, or ``own`` for the user's alignment.
    reference : ndarray, shape (rank, rank)
        The mean covariance of the trials seen so far. In a stream, each new trial joins it.
    n_seen : int
        The number of those trials.
    inner : Model
        The model of the aligned trials.
    memory : int or None
        A new trial weighs at least 1 / memory, so that old ones fade. None never forgets.
    calibrated : ndarray or None
        The reference of the calibration, once `reference` has moved on.
    is_restarted : bool
        Whether `reference` is that of a session after the calibration's.
    """

    kind: str
    reference: Array
    n_seen: int
    inner: Model
    memory: int | None = None
    calibrated: Array | None = None
    is_restarted: bool = False

    @property
    def can_adapt(self) -> bool:
        """Whether a new trial can join the reference. The user's alignment has no rule for it."""
        return self.kind in _MOVE_TOWARD

    @cached_property
    def whitener(self) -> Array:
        """The matrix, of shape (rank, rank), that aligns a trial."""
        return self._whitener(self.reference, self.n_seen)

    def scores(self, trials: Trials) -> Array:
        """Score the trials under the present reference."""
        if self.is_restarted or len(trials) == 1:
            return self.inner.scores(trials.projected(self.whitener))
        return self.inner.scores(trials.whitened(self.reference))  # shared by a target's cells

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Let each trial join the reference, and score it under the result."""
        if not self.can_adapt:
            return self.scores(trials), self
        whiteners = np.empty_like(trials.covariances)
        reference, n_seen = self.reference, self.n_seen
        for index, trial in enumerate(trials.covariances):
            n_seen += 1
            weight = 1 / min(n_seen, self.memory or n_seen)
            reference = trial if weight == 1 else _MOVE_TOWARD[self.kind](reference, trial, weight)
            whiteners[index] = self._whitener(reference, n_seen)
        scores, inner = self.inner.stream(trials.projected(whiteners))
        moved = replace(self, reference=reference, n_seen=n_seen, calibrated=self._origin)
        moved.inner = inner
        return scores, moved

    def restarted(self) -> "AlignedModel":
        """Give the model for a new session, which forgets the trials seen so far."""
        return replace(self, reference=self._origin, n_seen=0, is_restarted=True)

    @property
    def _origin(self) -> Array:
        return self.reference if self.calibrated is None else self.calibrated

    def _whitener(self, reference: Array, n_seen: int) -> Array:
        if self.is_restarted:
            return restarted_whitener(self.kind, self._origin, reference, n_seen)
        return power(reference, -0.5)


class Aligned(BatchedMethod):
    """The prefixes EA and RA: run a method on trials that are aligned subject by subject.

    Parameters
    ----------
    inner : Method
        The method that gets the aligned trials.
    kind : str
        ``EA``, ``RA``, or the name of another kind.
    mean : callable, optional
        For another kind, the function from a subject's covariances to their reference.
    """

    #: Tells apart alignments of one kind, for the references that subjects keep.
    identity: object = None

    def __init__(
        self, inner: Method, kind: str, mean: Callable[[Array], Array] | None = None
    ) -> None:
        self.inner, self.kind, self.mean = inner, kind, mean or MEANS[kind]
        self.needs_epochs, self.needs_sources = inner.needs_epochs, inner.needs_sources
        self.online = inner.online and kind in _MOVE_TOWARD

    def check(self, size: DataShape) -> None:
        """Refuse what the inner method refuses."""
        self.inner.check(size)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Align each source on all of its trials, and fit the inner method."""
        self.inner.fit([source.whitened(self._reference(source)) for source in sources])

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Align the target on all of its trials, and calibrate the inner method."""
        reference = self._reference(target)
        for model in self.inner.calibrate_each(target.whitened(reference), cells):
            if isinstance(model, Model):
                model = AlignedModel(
                    self.kind, reference, len(target), model, choices=model.choices
                )
            yield model

    def _reference(self, trials: Trials) -> Array:
        if not len(trials):
            return np.eye(trials.rank)
        return trials.cached(
            f"reference {self.kind}",
            lambda: self.mean(trials.covariances),
            given=self.identity,
            label_free=True,
        )
