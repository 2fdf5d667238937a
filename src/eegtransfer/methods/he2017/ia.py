"""IA (He and Wu 2017, equation 12): weight source trials by kernel mean matching."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import Undefined, require
from eegtransfer.methods.base import BatchedMethod, DataShape, Model
from eegtransfer.methods.numerics.geometry import Array, pack
from eegtransfer.methods.numerics.quadratic import minimise_in_blocks
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.lda import LDA
from eegtransfer.methods.steps.pipeline import Pipeline
from eegtransfer.methods.steps.regularised_csp import RegularisedCSP
from eegtransfer.methods.trials import Labelled, Trials

MAX_SOURCE_TRIALS = 6_000  # at which the kernel takes 0.3 GB


def gaussian_kernel(points: Array) -> Array:
    """Compute the Gaussian kernel, with gamma as one over the median squared distance.

    Parameters
    ----------
    points : ndarray, shape (n_points, n_features)

    Returns
    -------
    ndarray, shape (n_points, n_points)
    """
    # One array holds the inner products, then the squared distances, and then the kernel.
    kernel = points @ points.T
    lengths = kernel.diagonal().copy()
    kernel *= -2
    kernel += lengths
    kernel += lengths[:, None]
    pairs = np.concatenate([row[:index] for index, row in enumerate(kernel)])
    kernel /= -np.median(pairs, overwrite_input=True)
    return np.exp(kernel, out=kernel)


def matching_weights(points: Array, n_source: int, max_weight: float, epsilon: float) -> Array:
    """Solve equation 12: weight the source points so that their kernel mean meets the target's.

    Parameters
    ----------
    points : ndarray, shape (n_points, n_features)
        The sources' points, and then the target's.
    n_source : int
        How many are the sources'.
    max_weight, epsilon : float
        The most that a point may weigh, and how far the mean weight may lie from 1.

    Returns
    -------
    ndarray, shape (n_source,)
    """
    kernel = gaussian_kernel(points)[:n_source]
    return minimise_in_blocks(
        kernel[:, :n_source],
        n_source * kernel[:, n_source:].mean(axis=1),
        total=(n_source * (1 - epsilon), n_source * (1 + epsilon)),
        most=max_weight,
    )


@dataclass
class KernelMatching(BatchedMethod):
    """IA: the instance-based approach (He and Wu 2017, equation 12).

    It is CSP and LDA with a weight for each source trial. The weights come from kernel mean
    matching against all of the target's trials, on trace-normalised covariances. The kernel holds
    all pairs of trials, so it takes 6,000 source trials at most.

    Parameters
    ----------
    n_filters : int
        The number of CSP filters.
    max_weight : float
        The most that a source trial may weigh, where a labelled target trial weighs 1.
    epsilon : float
        How far the mean weight may lie from 1.
    """

    n_filters: int = 6
    max_weight: float = 2.0
    epsilon: float = 0.1

    online = False

    def __post_init__(self) -> None:
        require(self.max_weight >= 1, "max_weight must be at least 1.")
        require(self.epsilon < 1, "epsilon must be under 1.")

    def check(self, size: DataShape) -> None:
        """Refuse data whose kernel would not fit in a job's memory."""
        super().check(size)
        require(
            size.n_source_trials <= MAX_SOURCE_TRIALS,
            f"IA holds a kernel of all pairs of source trials, and takes {MAX_SOURCE_TRIALS:,} at "
            f"most. These data have {size.n_source_trials:,}. Leave IA out, or use fewer subjects.",
        )

    def fit(self, sources: Sequence[Trials]) -> None:
        """Pool the sources."""
        self.pool = Pool(sources)

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Weight the source trials once, and fit CSP and LDA with each set of labels."""
        weights = target.cached("matching", lambda: self._weights(target), self.pool)
        pooled_csp = RegularisedCSP(self.n_filters, beta=0.5, gamma=0.0)
        pipeline = Pipeline(pooled_csp, None, LDA(uses_sources=True))
        pipeline.pool = self.pool.weighted(weights)
        return pipeline.calibrate_each(target, cells)

    def _weights(self, target: Trials) -> Array:
        points = np.concatenate([trials.packed for trials in (*self.pool.subjects, target)])
        points /= (points @ pack(np.eye(target.rank)))[:, None]  # by each trial's trace
        return matching_weights(points, len(self.pool), self.max_weight, self.epsilon)
