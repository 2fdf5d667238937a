"""Multi-task CSP, alone and after stationary subspace CSP."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.dai2018.baselines import Setting, TargetCSP, nearest_sources
from eegtransfer.methods.dai2018.sscsp import StationaryCSP
from eegtransfer.methods.numerics.geometry import Array, traces
from eegtransfer.methods.steps.csp import generalised_eigenvectors
from eegtransfer.methods.trials import Trials

# In units of the mean eigenvalue. The greater penalty decides: on the shared part it gives each
# subject filters of their own, and on their own part it gives nearly one filter for all.
PENALTIES: tuple[Setting, ...] = (
    {"shared_penalty": 0.1, "own_penalty": 0.001},
    {"shared_penalty": 0.001, "own_penalty": 0.001},
    {"shared_penalty": 0.001, "own_penalty": 0.1},
    {"shared_penalty": 0.1, "own_penalty": 0.1},
    {"shared_penalty": 10.0, "own_penalty": 0.1},
    {"shared_penalty": 0.001, "own_penalty": 10.0},
)


def joint_filters(
    favoured: Array, other: Array, shared_penalty: float, own_penalty: float, n_filters: int
) -> tuple[Array, Array]:
    """Maximise the sum over subjects of `w'Aw / (w'Bw + l1 |w0|^2 + l2 |w - w0|^2)`.

    Each subject's next filter is conjugate to their earlier ones under A + B.

    Parameters
    ----------
    favoured, other : ndarray, shape (n_subjects, rank, rank)
        A and B: each subject's mean covariance in the two classes.
    shared_penalty, own_penalty : float
        l1 and l2.
    n_filters : int
        The number of filters for each subject.

    Returns
    -------
    filters : ndarray, shape (n_subjects, rank, n_filters)
        Each subject's filters w.
    shared : ndarray, shape (rank, n_filters)
        Their shared parts w0.
    """
    n_subjects, size, _ = favoured.shape
    # With w = T v and w0 = x / root, a denominator is |v|^2 - 2 v'Kx + |x|^2.
    lower = np.linalg.cholesky(other + own_penalty * np.eye(size))
    to_filter, root = np.linalg.inv(lower).mT, np.sqrt(shared_penalty + own_penalty)
    whitened, coupling = to_filter.mT @ favoured @ to_filter, own_penalty / root * to_filter.mT
    taken = np.zeros((n_subjects, size, 0))  # orthonormal directions that v must avoid
    pooled = generalised_eigenvectors(
        favoured.mean(axis=0), other.mean(axis=0) + shared_penalty * np.eye(size)
    )
    filters, shared = [], []
    for start in pooled.T[::-1][:n_filters]:
        v, x = _maximise(whitened, coupling, taken, start @ lower, own_penalty / root * start)
        w = np.matvec(to_filter, v)
        filters.append(w)
        shared.append(x / root)
        normal = _without(taken, np.vecmat(np.matvec(favoured + other, w), to_filter))
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        taken = np.concatenate([taken, normal[:, :, None]], axis=2)
    return np.stack(filters, axis=-1), np.stack(shared, axis=-1)


def _maximise(
    numerators: Array, coupling: Array, taken: Array, v: Array, x: Array
) -> tuple[Array, Array]:
    """From a first v and x, maximise the sum over subjects of `v'Av / (|v|^2 - 2 v'Kx + |x|^2)`.

    Two changes make the search short. Each v has the best length for its direction, which turns
    the denominator into `|v|^2 - (v'Kx)^2 / |x|^2`. And the variables are `u = v - Kx` and a
    whitened x, in which the problem is nearly round however tightly the subjects are tied.
    """
    from scipy.optimize import minimize

    n_subjects, size = v.shape
    coupling = (coupling - taken @ (taken.mT @ coupling)).reshape(-1, size)
    lower = np.linalg.cholesky(n_subjects * np.eye(size) - coupling.T @ coupling)
    to_x = np.linalg.inv(lower).T

    def unpacked(variables: Array) -> tuple[Array, Array, Array]:
        u, x = _without(taken, variables[size:].reshape(-1, size)), to_x @ variables[:size]
        return u, x, (coupling @ x).reshape(-1, size)

    def objective(variables: Array) -> tuple[float, Array]:
        u, x, pull = unpacked(variables)
        v = u + pull
        gain, overlap = np.matvec(numerators, v), np.vecdot(v, pull)[:, None] / (x @ x)
        denominators = np.vecdot(v, v)[:, None] - overlap**2 * (x @ x)
        ratios = np.vecdot(v, gain)[:, None] / denominators
        by_v = (gain - ratios * (v - overlap * pull)) / denominators
        weights = ratios * overlap / denominators
        by_x = (by_v + weights * v).ravel() @ coupling - np.vdot(weights, overlap) * x
        return -ratios.sum(), -2 * np.concatenate([by_x @ to_x, _without(taken, by_v).ravel()])

    start = np.concatenate([x @ lower, _without(taken, v).ravel() - coupling @ x])
    start *= np.sqrt(n_subjects) / np.linalg.norm(start)
    options = {"ftol": 1e-8, "maxiter": 200}
    result = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    u, x, pull = unpacked(result.x)
    v = u + pull
    return v * (x @ x / np.vecdot(v, pull))[:, None], x


def _without(directions: Array, vectors: Array) -> Array:
    """Remove from each subject's vector its part along their orthonormal directions."""
    if not directions.size:
        return vectors
    return vectors - np.matvec(directions, np.vecmat(vectors, directions))


@dataclass
class MultitaskCSP(TargetCSP):
    """mtCSP: multi-task CSP (Devlaminck et al. 2011).

    Each subject's filter is a shared one plus a part of their own, and all are learned together.
    The penalties on the two parts are cross-validated.

    Parameters
    ----------
    n_filters : int
        The number of filters, half for each class.
    n_tuning_sources : int, optional
        The penalties are cross-validated with this many sources, the nearest to the labelled
        trials, which saves most of the time. By default all take part. The final filters are
        learned with all sources in any case.
    """

    n_tuning_sources: int | None = None

    n_folds = 3

    def settings(self) -> Sequence[Setting]:
        """List the pairs of penalties."""
        return PENALTIES

    def best_setting(self, labelled: Trials) -> Setting:
        """Cross-validate the penalties on the labelled trials, with the tuning sources."""
        if self.n_tuning_sources is None or self.n_tuning_sources >= len(self.sources):
            return super().best_setting(labelled)
        with_fewer = MultitaskCSP(self.n_filters)
        with_fewer.sources = tuple(nearest_sources(self.sources, labelled, self.n_tuning_sources))
        return with_fewer.best_setting(labelled)

    def subspace(self, setting: Setting) -> Array:
        """Give an orthonormal basis of the space in which the filters may lie."""
        return np.eye(self.sources[0].rank)

    def filters(self, class_means: Array, setting: Setting) -> Array:
        """Learn each class's filters jointly with the sources', and keep the target's."""
        subspace = self.subspace(setting)
        means = np.array([class_means, *(source.class_means for source in self.sources)])
        means = subspace.T @ means @ subspace
        means /= traces(means).mean() / means.shape[-1]
        penalties = setting["shared_penalty"], setting["own_penalty"]
        halves = []
        for label in (0, 1):
            favoured, other = means[:, label], means[:, 1 - label]
            of_subjects, _ = joint_filters(favoured, other, *penalties, self.n_filters // 2)
            halves.append(of_subjects[0])
        filters = subspace @ np.hstack(halves)
        return filters / np.linalg.norm(filters, axis=0)


@dataclass
class StationaryMultitaskCSP(MultitaskCSP):
    """ss+mtCSP: multi-task CSP in the subspace that ssCSP leaves (Samek, Meinecke and Müller 2013).

    Each of the two keeps the setting that it chose on the original data.

    Parameters
    ----------
    n_filters : int
        The number of filters, half for each class.
    n_tuning_sources : int, optional
        The penalties are cross-validated with this many sources, the nearest to the labelled
        trials, which saves most of the time. By default all take part. The final filters are
        learned with all sources in any case.
    """

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit ssCSP and mtCSP on the sources."""
        super().fit(sources)
        self.stationary = StationaryCSP(self.n_filters)
        self.multitask = MultitaskCSP(self.n_filters, self.n_tuning_sources)
        for method in (self.stationary, self.multitask):
            method.fit(sources)

    def best_setting(self, labelled: Trials) -> Setting:
        """Join the settings that ssCSP and mtCSP each choose alone."""
        return {**self.stationary.best_setting(labelled), **self.multitask.best_setting(labelled)}

    def subspace(self, setting: Setting) -> Array:
        """Give a basis of the stationary subspace."""
        return self.stationary.split_space(setting)[1]
