"""Riemannian Procrustes analysis, with pyRiemann's rotation."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from eegtransfer.methods.base import Method, Model, require_every_class
from eegtransfer.methods.numerics.geometry import (
    Array,
    distance_to_identity,
    power,
    riemannian_mean,
)
from eegtransfer.methods.riemannian.class_means import own_class_means
from eegtransfer.methods.riemannian.domains import TARGET, with_domains
from eegtransfer.methods.riemannian.mdrm import NearestMeanModel
from eegtransfer.methods.trials import Labelled, Trials

# The search for a rotation stops short of convergence, and can magnify differences in rounding.
_DECIMALS = 4


def own_frame(class_means: Array) -> tuple[Array, Array]:
    """Find axes that a subject's class means define, whatever the order of the channels.

    pyRiemann's search for a rotation is local, and its start depends on the axes of its input.
    These are the eigenvectors of the first class's mean, with signs set by the last class's.

    Parameters
    ----------
    class_means : ndarray, shape (n_classes, rank, rank)
        The class means of centred trials.

    Returns
    -------
    axes : ndarray, shape (rank, rank)
        Orthonormal columns.
    means : ndarray, shape (n_classes, rank, rank)
        The class means in those axes, rounded relative to their least eigenvalue.
    """
    axes = np.linalg.eigh(class_means[0])[1][:, ::-1]
    couplings = axes[:, 0] @ class_means[-1] @ axes
    axes = axes * np.where(couplings < 0, -1, 1)
    decimals = _DECIMALS - int(np.floor(np.log10(np.linalg.eigvalsh(class_means).min())))
    means = axes.T @ class_means @ axes
    # Adding zero removes the negative zeros, whose sign an eigensolver would heed.
    return axes, np.round((means + means.mT) / 2, decimals) + 0.0


@dataclass
class Procrustes(Method):
    """RPA: Riemannian Procrustes analysis (Rodrigues, Jutten and Congedo 2019).

    Every centred subject is stretched to one dispersion, each source is rotated so that its class
    means meet the target's, and the nearest Riemannian class mean decides.

    Parameters
    ----------
    max_iterations : int
        The most iterations of the search for each source's rotation.
    """

    max_iterations: int = 100

    per_source = True
    multiclass = True

    def fit(self, sources: Sequence[Trials]) -> None:
        """Stretch each source, and express it in its own frame."""
        self.stretched = [s.cached("stretched", partial(_stretched, s)) for s in sources]

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Rotate each source onto the labelled target trials, and pool all for the class means."""
        require_every_class(labelled)
        stretch = target.cached("stretch", partial(_unit_dispersion, target))
        known = target.with_labels(labelled)
        known = known.replace(power(known.covariances, stretch))
        rotations = self._rotations(own_class_means(known))
        means = []
        for label in range(known.n_classes):
            of_class = [known.covariances[known.labels == label]]
            for (source, _), rotation in zip(self.stretched, rotations, strict=True):
                of_class.append(rotation @ source.covariances[source.labels == label] @ rotation.T)
            means.append(riemannian_mean(np.concatenate(of_class)))
        return NearestMeanModel(np.array(means), stretch)

    def _rotations(self, target_means: Array) -> list[Array]:
        """Find the rotation from each source's own frame to the target's channels."""
        from pyriemann.transfer import TLRotate

        axes, target_means = own_frame(target_means)
        source_means = [means for _, means in self.stretched]
        search = TLRotate(TARGET, maxiter=self.max_iterations)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Convergence not reached")
            search.fit(*with_domains(source_means, target_means))
        return [axes @ search.rotations_[str(index)] for index in range(len(source_means))]


def _unit_dispersion(trials: Trials) -> float:
    """Find the power that brings centred trials to a mean squared distance of 1."""
    return float(np.mean(distance_to_identity(trials.covariances) ** 2) ** -0.5)


def _stretched(source: Trials) -> tuple[Trials, Array]:
    """Give a source at unit dispersion and its class means, both in its own frame."""
    stretched = source.replace(power(source.covariances, _unit_dispersion(source)))
    axes, means = own_frame(own_class_means(stretched))
    return stretched.replace(axes.T @ stretched.covariances @ axes), means
