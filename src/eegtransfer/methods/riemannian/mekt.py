"""Manifold embedded knowledge transfer, and the eigenproblem that it solves."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape, Method, Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.riemannian.tangent_lr import TangentModel
from eegtransfer.methods.trials import Labelled, Trials, one_hot

# The weights of the sources' scatter, of the target's graph, and of the projections' likeness.
DISCRIMINABILITY, LOCALITY, SIMILARITY, RIDGE = 0.01, 0.1, 20.0, 1e-3
MAX_SYSTEM_SIZE = 8_000  # rows of the one large matrix, which then takes 0.5 GB
_NEIGHBOURS, _ITERATIONS = 10, 5


def graph_laplacian(points: Array) -> Array:
    """Compute the normalised Laplacian of the nearest-neighbour graph, with weights `exp(-d^2/2)`.

    Parameters
    ----------
    points : ndarray, shape (n_points, n_features)

    Returns
    -------
    ndarray, shape (n_points, n_points)
    """
    from scipy.spatial.distance import pdist, squareform

    squared = squareform(pdist(points, "sqeuclidean"))
    np.fill_diagonal(squared, np.inf)
    linked = np.zeros(squared.shape, dtype=bool)
    np.put_along_axis(linked, np.argsort(squared, axis=1)[:, :_NEIGHBOURS], True, axis=1)
    weights = (linked | linked.T) * np.exp(-squared / 2)
    scale = 1 / np.sqrt(np.maximum(weights.sum(axis=1), 1e-300))
    return np.eye(len(points)) - scale[:, None] * weights * scale


class Eigenproblem:
    """The search for stacked projections [A; B] with the largest ratio of spread to cost.

    The spread is `F F'` with few columns, and pseudo-labels add only `U U'` of rank two to the
    cost. So the cost is solved once, and each iteration solves a problem of F's width.

    Parameters
    ----------
    sources : Pool
        The aligned sources, whose tangent vectors A projects.
    target : ndarray, shape (n_trials, n_features)
        The target's tangent vectors, which B projects.
    """

    def __init__(self, sources: Pool, target: Array) -> None:
        size = target.shape[1]
        class_sums = sources.membership @ sources.tangent
        means = class_sums / sources.class_counts[:, None]
        between = (means - sources.tangent.mean(axis=0)).T * np.sqrt(sources.class_counts)

        # Every F and U is a mix of these columns: the sources' classes, and the target's trials.
        columns = np.zeros((2 * size, 4 + len(target)))
        columns[:size, :2] = class_sums.T / len(sources)
        columns[:size, 2:4] = np.sqrt(DISCRIMINABILITY) * between
        columns[size:, 4:] = target.T
        self.solved = _solve_cost(sources.tangent - means[sources.labels], target, columns)
        self.gram = columns.T @ self.solved

    def projections(self, membership: Array, n_components: int) -> list[Array]:
        """Find A and B, each of shape (n_features, n_components).

        Parameters
        ----------
        membership : ndarray, shape (2, n_trials)
            The target's labels or pseudo-labels, one-hot. A trial with neither has zeros.
        n_components : int
            The dimension of the projections.
        """
        n_trials = membership.shape[1]
        spread = np.eye(4 + n_trials)[:, 2:]
        spread[4:, 2:] -= 1 / n_trials
        gap = np.vstack([np.eye(2), np.zeros((2, 2)), -membership.T / n_trials])
        woodbury = np.linalg.solve(np.eye(2) + gap.T @ self.gram @ gap, gap.T @ self.gram @ spread)
        mix = spread - gap @ woodbury
        values, vectors = np.linalg.eigh(spread.T @ self.gram @ mix)
        leading = vectors[:, values > 1e-10 * values[-1]][:, ::-1][:, :n_components]
        stacked = self.solved @ (mix @ leading)
        return np.vsplit(stacked / np.linalg.norm(stacked, axis=0), 2)


def _solve_cost(deviations: Array, target: Array, right: Array) -> Array:
    """Solve `cost @ x = right`, without forming the cost, whose side is twice the features.

    The cost is `[[a I + Sw, -s I], [-s I, b I + X' L X]]`. Sw is the scatter of the sources'
    `deviations` from their class means, X the target, and s the similarity. B is eliminated first.
    """
    a, b = SIMILARITY + RIDGE, 2 * SIMILARITY + RIDGE
    values, vectors = np.linalg.eigh(LOCALITY * graph_laplacian(target))
    smoothness = np.sqrt(np.maximum(values, 0))[:, None] * (vectors.T @ target)
    _, strengths, directions = np.linalg.svd(smoothness, full_matrices=False)
    # The target's block has the inverse `I / b - correction' correction`.
    correction = np.sqrt(1 / b - 1 / (b + strengths**2))[:, None] * directions

    def solve_target_block(columns: Array) -> Array:
        return columns / b - correction.T @ (correction @ columns)

    of_sources, of_target = np.vsplit(right, 2)
    rows = np.vstack([deviations, SIMILARITY * correction])
    rows[: len(deviations)] *= np.sqrt(DISCRIMINABILITY)
    reduced = of_sources + SIMILARITY * solve_target_block(of_target)
    upper = _solve_ridge(rows, a - SIMILARITY**2 / b, reduced)
    return np.vstack([upper, solve_target_block(of_target + SIMILARITY * upper)])


def _solve_ridge(rows: Array, ridge: float, right: Array) -> Array:
    """Solve `(rows' rows + ridge I) x = right`, through the smaller of the two Gram matrices."""
    from scipy.linalg import cho_factor, cho_solve

    is_wide = len(rows) < rows.shape[1]
    gram = rows @ rows.T if is_wide else rows.T @ rows
    gram[np.diag_indices_from(gram)] += ridge
    factor = cho_factor(gram.T, overwrite_a=True)  # the transpose has LAPACK's layout: no copy
    if is_wide:
        return (right - rows.T @ cho_solve(factor, rows @ right)) / ridge
    return cho_solve(factor, right)


@dataclass
class MEKT(Method):
    """MEKT: manifold embedded knowledge transfer (Zhang and Wu 2020).

    It projects the sources' and the target's tangent vectors so that their classes meet, and
    classifies by shrinkage LDA, which also gives the pseudo-labels of the next iteration. On more
    than 125 channels it takes 8,000 source trials at most.

    Parameters
    ----------
    n_components : int
        The dimension of the projections.
    """

    n_components: int = 10

    online = False

    def check(self, size: DataShape) -> None:
        """Refuse data whose linear system would not fit in a job's memory."""
        super().check(size)
        n_features = size.rank * (size.rank + 1) // 2
        require(
            min(n_features, size.n_source_trials) <= MAX_SYSTEM_SIZE,
            f"MEKT takes at most {MAX_SYSTEM_SIZE:,} source trials on {size.rank} channels, and "
            f"these data have {size.n_source_trials:,}. Choose fewer `channels` or `subjects`.",
        )

    def fit(self, sources: Sequence[Trials]) -> None:
        """Pool the sources."""
        self.pool = Pool(sources)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Alternate between the projections and the pseudo-labels of the unlabelled trials."""
        problem = target.cached("mekt", lambda: Eigenproblem(self.pool, target.tangent), self.pool)
        # The authors' first two iterations both have no pseudo-labels, so one stands for both.
        membership = np.zeros((2, len(target)))
        for _ in range(_ITERATIONS - 1):
            membership[:, labelled.indices] = one_hot(labelled.labels)
            projections = problem.projections(membership, self.n_components)
            model = self._train(projections, target, labelled)
            membership = one_hot(model.scores(target) > 0)
        return model

    def _train(self, projections: list[Array], target: Trials, labelled: Labelled) -> Model:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        for_sources, for_target = projections
        features = [self.pool.tangent @ for_sources, target.tangent[labelled.indices] @ for_target]
        labels = [self.pool.labels, labelled.labels]
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about classes of one trial
            lda.fit(np.concatenate(features), np.concatenate(labels))
        return TangentModel(for_target @ lda.coef_[0], float(lda.intercept_[0]))
