"""Stationary subspace CSP, and the directions in which recordings drift."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from eegtransfer.methods.dai2018.baselines import Setting, TargetCSP
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.csp import generalised_eigenvectors
from eegtransfer.methods.trials import Trials

PENALTY = 1e5
_COUNTS = (1, 2, 4)


def drift_directions(trials: Trials) -> Array:
    """Find the directions in which a subject's mean covariance changes over time.

    The change is that between the first session and the rest, or between the halves of one.

    Returns
    -------
    ndarray, shape (rank, rank)
        Orthonormal columns, from the largest change to the least.
    """
    is_early = np.arange(len(trials)) < len(trials) // 2
    if trials.sessions is not None and len(set(trials.sessions)) > 1:
        is_early = trials.sessions == trials.sessions[0]
    early, late = trials.covariances[is_early], trials.covariances[~is_early]
    values, vectors = np.linalg.eigh(early.mean(axis=0) - late.mean(axis=0))
    return vectors[:, np.argsort(-np.abs(values))]


@dataclass
class StationaryCSP(TargetCSP):
    """ssCSP: stationary subspace CSP (Samek, Meinecke and Müller 2013).

    The filters avoid the directions in which the sources' recordings drift. How many directions
    is cross-validated.

    Parameters
    ----------
    n_filters : int
        The number of filters, half from each end of the spectrum.
    """

    def fit(self, sources: Sequence[Trials]) -> None:
        """Find the principal directions of the sources' drifts."""
        super().fit(sources)
        drifts = [s.cached("drift", partial(drift_directions, s)) for s in self.sources]
        # Full bases: their first columns are the shared drift, and the rest are what remains.
        self.shared_drift = {}
        for count in _COUNTS:
            leading = np.hstack([drift[:, :count] for drift in drifts])
            self.shared_drift[count] = np.linalg.svd(leading)[0]

    def settings(self) -> Sequence[Setting]:
        """List how many directions to take from each source, and how many of all to avoid."""
        room = self.sources[0].rank - self.n_filters
        settings = []
        for per_source, avoided in product(_COUNTS, _COUNTS):
            if avoided <= min(room, per_source * len(self.sources)):
                settings.append({"directions_per_source": per_source, "directions": avoided})
        return settings or [{"directions_per_source": 1, "directions": 0}]

    def split_space(self, setting: Setting) -> list[Array]:
        """Give orthonormal bases of the drifting subspace and of the stationary one."""
        basis = self.shared_drift[int(setting["directions_per_source"])]
        return np.hsplit(basis, [int(setting["directions"])])

    def filters(self, class_means: Array, setting: Setting) -> Array:
        """Find each class's CSP filters, with a heavy penalty on the drifting subspace."""
        drifting, _ = self.split_space(setting)
        denominator = class_means.sum(axis=0) + PENALTY * drifting @ drifting.T
        vectors = generalised_eigenvectors(class_means, denominator)
        return np.hstack(list(vectors[:, :, -(self.n_filters // 2) :]))
