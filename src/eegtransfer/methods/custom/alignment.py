"""A user's alignment: a function from a session's covariances to their reference matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.custom.objects import bound, name_of
from eegtransfer.methods.numerics.geometry import Array, logarithm
from eegtransfer.methods.steps.alignment import Aligned, AlignedModel
from eegtransfer.methods.trials import Trials, read_only

_CONTRACT = (
    "must return the reference R itself, such as the mean of the covariances: a symmetric, "
    "positive-definite (channels, channels) matrix. Each covariance C then becomes R^-1/2 C R^-1/2."
)


class CustomAlignment(Aligned):
    """A user's alignment: ``custom(covariances)`` gives the reference R, and not R^-1/2."""

    def __init__(self, inner: Method, custom: Any, parameters: dict[str, Any]) -> None:
        self.function = bound(custom, parameters, "an alignment", ["covariances"])
        super().__init__(inner, "own", partial(_reference, self.function))
        self.identity = (custom, parameters)

    def fit(self, sources: Sequence[Trials]) -> None:
        """Refuse a function that gives a root or an inverse of R, and align the sources."""
        for source in sources[:1]:
            require(
                source.cached("is a reference", partial(self._is_reference, source), self.identity),
                f"{name_of(self.function)} returns a root or an inverse of the reference, such as "
                f"the whitening matrix R^-1/2. It {_CONTRACT}",
            )
        super().fit(sources)

    def _is_reference(self, source: Trials) -> bool:
        reference = self.mean(source.covariances)
        # R grows with the covariances, or stays if it is normalised. A root grows half as fast.
        growth = np.log2(np.trace(self.mean(2 * source.covariances)) / np.trace(reference))
        if growth < -0.1 or np.isclose(growth, 0.5):
            return False
        # An inverse is weak in the directions in which the covariances are strong.
        own, usual = map(_log_shape, (reference, source.covariances.mean(axis=0)))
        return bool(np.vdot(own, usual) >= -0.8 * np.linalg.norm(own) * np.linalg.norm(usual))

    def _model(self, target: Trials, reference: Array, inner: Model) -> Model:
        model = CustomAlignedModel.of(self.kind, target, reference, inner)
        model.mean, model.seen = self.mean, target.covariances[len(target) - model.n_seen :]
        return model


@dataclass(eq=False)
class CustomAlignedModel(AlignedModel):
    """In a stream, the reference is the user's `mean` of the session's covariances `seen` so far."""

    mean: Any = None
    seen: Any = None

    @property
    def can_adapt(self) -> bool:
        """A new trial can always join the reference."""
        return True

    def joined(self, covariance: Array) -> Self:
        """Give the model whose reference has taken in one more trial."""
        n_kept = min(self.n_seen + 1, self.memory or self.n_seen + 1)
        seen = np.concatenate([self.seen, covariance[None]])[-n_kept:]
        return replace(self, reference=self.mean(seen), n_seen=self.n_seen + 1, seen=seen)


def _reference(function: Callable[[Array], Array], covariances: Array) -> Array:
    matrix = np.asarray(function(read_only(covariances)), dtype=float)
    require(
        matrix.shape == covariances.shape[1:]
        and np.abs(matrix - matrix.T).max() <= 1e-5 * np.abs(matrix).max()
        and np.linalg.eigvalsh(matrix)[0] > 0,
        f"{name_of(function)} {_CONTRACT}",
    )
    return matrix


def _log_shape(matrix: Array) -> Array:
    """Give the logarithm without its trace, which no scaling of the matrix changes."""
    logs = logarithm(matrix)
    return logs - np.trace(logs) / len(logs) * np.eye(len(logs))
