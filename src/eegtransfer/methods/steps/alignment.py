"""Centre each subject on the identity.

Euclidean alignment (EA; He and Wu 2020) whitens by the arithmetic mean of the covariances, and
Riemannian alignment (RA; Zanini et al. 2018) by their Riemannian mean. Each session has its own
mean, unless the preprocessing says ``align_by: subject``.

Offline, a target's mean is that of all its trials, and so includes the test trials, though not
their labels. Online, it starts from the calibration's trials alone. Each later trial joins it on
arrival, and a new session starts it anew.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from eegtransfer.errors import Undefined
from eegtransfer.methods.base import BatchedMethod, DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array, geodesic, power, riemannian_mean
from eegtransfer.methods.trials import Labelled, Trials

RESTART_PRIOR_TRIALS = 10  # what the calibration's reference still counts for after a restart
_LEAST_TRIALS = 6  # A smaller session's own mean would take the class difference away with it.


def arithmetic_mean(covariances: Array) -> Array:
    """Give the reference of Euclidean alignment, from covariances of shape (n_trials, rank, rank)."""
    return covariances.mean(axis=0)


MEANS: dict[str, Callable[[Array], Array]] = {"EA": arithmetic_mean, "RA": riemannian_mean}
_MOVE_TOWARD: dict[str, Callable[[Array, Array, float], Array]] = {
    "EA": lambda mean, trial, fraction: mean + fraction * (trial - mean),
    "RA": geodesic,
}


def alignment_reference(trials: Trials, mean: Callable[[Array], Array]) -> Array:
    """Compute the matrix that `Trials.whitened` aligns a subject by.

    Parameters
    ----------
    trials : Trials
        One subject's trials.
    mean : callable
        It takes (n_trials, rank, rank) covariances to one matrix, as those of `MEANS` do.

    Returns
    -------
    ndarray, shape (rank, rank) or (n_sessions, rank, rank)
        One matrix for each session number, where several sessions are aligned apart. A session
        with very few trials gets the whole subject's.
    """
    if not len(trials):
        return np.eye(trials.rank)
    sessions = trials.aligned_sessions
    if sessions is None or np.all(sessions == sessions[0]):
        return mean(trials.covariances)
    is_large = np.bincount(sessions) >= _LEAST_TRIALS
    references = np.empty((len(is_large), trials.rank, trials.rank))
    if not is_large.all():
        references[:] = mean(trials.covariances)
    for session in np.flatnonzero(is_large):
        references[session] = mean(trials.covariances[sessions == session])
    return references


def restarted_whitener(kind: str, calibrated: Array, reference: Array, n_seen: int) -> Array:
    """Give the matrix that whitens a new session of a person who was calibrated earlier.

    Each channel is first scaled to its power at calibration, which undoes changed gains exactly.
    Whitening alone would leave a rotation. The old reference then steadies the first few trials.

    Parameters
    ----------
    kind : str
        The kind of alignment. The user's is blended as RA is.
    calibrated, reference : ndarray, shape (rank, rank)
        The mean covariance at calibration, and that of the new session so far.
    n_seen : int
        The number of trials in the new session's mean.
    """
    gains = np.sqrt(np.diag(calibrated) / np.diag(reference))
    trust = n_seen / (n_seen + RESTART_PRIOR_TRIALS)
    move_toward = _MOVE_TOWARD.get(kind, geodesic)
    blend = move_toward(calibrated, reference * np.outer(gains, gains), trust)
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
        The number of trials that the reference counts for.
    inner : Model
        The model of the aligned trials.
    memory : int or None
        A new trial weighs at least 1 / memory, so that old ones fade. None never forgets.
    calibrated : ndarray or None
        The reference of the calibration, once `reference` has moved on.
    is_restarted : bool
        Whether `reference` is that of a session after the calibration's.
    session : int or None
        The number of the last trial's session, if the trials have such numbers.
    by_session : ndarray, shape (n_sessions, rank, rank), or None
        The references of a calibration that has several sessions. They serve only trials that
        carry those sessions' numbers.
    """

    kind: str
    reference: Array
    n_seen: int
    inner: Model
    memory: int | None = None
    calibrated: Array | None = None
    is_restarted: bool = False
    session: int | None = None
    by_session: Array | None = None

    @classmethod
    def of(cls, kind: str, trials: Trials, reference: Array, inner: Model) -> Self:
        """Make the model of trials with this `alignment_reference`. Their last session goes on."""
        model = cls(kind, reference, len(trials), inner, choices=inner.choices)
        sessions = trials.aligned_sessions
        if sessions is not None and len(sessions):
            model.session = int(sessions[-1])
        if reference.ndim == 3:
            model.by_session, model.reference = reference, reference[model.session]
            model.n_seen = int(np.sum(sessions == model.session))
            if model.n_seen < _LEAST_TRIALS:  # The subject's mean stands in, as after a restart.
                model.n_seen = min(model.n_seen + RESTART_PRIOR_TRIALS, len(trials))
        return model

    @property
    def can_adapt(self) -> bool:
        """Whether a new trial can join the reference. The user's alignment needs its code for it."""
        return self.kind in _MOVE_TOWARD

    @cached_property
    def whitener(self) -> Array:
        """The matrix, of shape (rank, rank), that aligns a trial."""
        if self.is_restarted:
            return restarted_whitener(self.kind, self._origin, self.reference, self.n_seen)
        return power(self.reference, -0.5)

    def scores(self, trials: Trials) -> Array:
        """Score the trials under the present reference, or each under its own session's."""
        if self.by_session is not None and trials.aligned_sessions is not None:
            return self.inner.scores(trials.whitened(self.by_session))
        if self.is_restarted or len(trials) == 1:
            return self.inner.scores(trials.projected(self.whitener))
        return self.inner.scores(trials.whitened(self.reference))  # shared by a target's cells

    def stream(self, trials: Trials) -> tuple[Array, Model]:
        """Let each trial join the reference, and score it under the result."""
        if not self.can_adapt:
            return self.scores(trials), self
        whiteners = np.empty_like(trials.covariances)
        model, sessions = replace(self, calibrated=self._origin), trials.aligned_sessions
        for index, covariance in enumerate(trials.covariances):
            if sessions is not None and sessions[index] != model.session:
                model = model if model.session is None else model.restarted()
                model.session = int(sessions[index])
            model = model.joined(covariance)
            whiteners[index] = model.whitener
        scores, model.inner = self.inner.stream(trials.projected(whiteners))
        return scores, model

    def joined(self, covariance: Array) -> Self:
        """Give the model whose reference has taken in one more trial."""
        n_seen = self.n_seen + 1
        weight = 1 / min(n_seen, self.memory or n_seen)
        if weight < 1:
            covariance = _MOVE_TOWARD[self.kind](self.reference, covariance, weight)
        return replace(self, reference=covariance, n_seen=n_seen)

    def restarted(self) -> Self:
        """Give the model for a new session, which forgets the trials seen so far."""
        # A calibration on no trial has left the identity, which would only hold the new mean back.
        has_origin = not np.array_equal(self._origin, np.eye(len(self.reference)))
        return replace(self, reference=self._origin, n_seen=0, is_restarted=has_origin)

    def storable(self) -> "AlignedModel":
        """Give the model for a decoder, which holds neither the user's code nor any trial."""
        return AlignedModel(**{f.name: getattr(self, f.name) for f in fields(AlignedModel)})

    @property
    def _origin(self) -> Array:
        return self.reference if self.calibrated is None else self.calibrated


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
        self.online = inner.online

    def check(self, size: DataShape) -> None:
        """Refuse what the inner method refuses."""
        self.inner.check(size)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Align each source on all of its trials, and fit the inner method."""
        self.inner.fit([source.whitened(self._reference(source)) for source in sources])

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Align the target on all the trials given, labelled or not, and calibrate the inner method.

        Offline, those include the test trials. Online, they are the calibration's alone.
        """
        reference = self._reference(target)
        for model in self.inner.calibrate_each(target.whitened(reference), cells):
            yield self._model(target, reference, model) if isinstance(model, Model) else model

    def _model(self, target: Trials, reference: Array, inner: Model) -> Model:
        return AlignedModel.of(self.kind, target, reference, inner)

    def _reference(self, trials: Trials) -> Array:
        return trials.cached(
            f"reference {self.kind}",
            lambda: alignment_reference(trials, self.mean),
            given=self.identity,
            label_free=True,
        )
