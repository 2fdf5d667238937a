"""CM1 (Kang et al. 2009): equations 5 to 7 of He and Wu 2017."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import Undefined, require
from eegtransfer.methods.base import BatchedMethod, Model
from eegtransfer.methods.he2017.bl2 import SourceOnly
from eegtransfer.methods.numerics.geometry import Array, unpack
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import csp_filters
from eegtransfer.methods.steps.lda import LDA
from eegtransfer.methods.steps.pipeline import Pipeline
from eegtransfer.methods.trials import Labelled, Trials


def composite_means(target_means: Array, sources: Sequence[Trials], source_share: float) -> Array:
    """Blend the target's class means with the sources', the most similar of them most.

    A source's weight in a class is its inverse Kullback-Leibler divergence from the target
    (equations 5 to 7).

    Parameters
    ----------
    target_means : ndarray, shape (..., 2, rank, rank)
        The mean covariance of each class.
    sources : sequence of Trials
    source_share : float
        The sources' share of the blend, from 0 to 1.

    Returns
    -------
    ndarray, shape (..., 2, rank, rank)
    """
    means = np.array([source.class_means for source in sources])
    # In these sums z is a source, and k a class.
    log_ratios = np.linalg.slogdet(target_means)[1][..., None, :] - np.linalg.slogdet(means)[1]
    spread = np.einsum("...kij,zkij->...zk", np.linalg.inv(target_means), means)
    divergences = (log_ratios + spread - means.shape[-1]) / 2
    weights = 1 / np.maximum(divergences, 1e-12)
    weights /= weights.sum(axis=-2, keepdims=True)
    blend = np.einsum("...zk,zkij->...kij", weights, means)
    return (1 - source_share) * target_means + source_share * blend


@dataclass
class _CompositeFilter:
    n_filters: int
    source_share: float

    uses_sources = False

    def __call__(self, sources: Pool, target: Trials, membership: Array) -> Array:
        means = unpack(membership @ target.packed) / membership.sum(axis=-1)[..., None, None]
        blended = composite_means(means, sources.subjects, self.source_share)
        return csp_filters(blended, self.n_filters)


@dataclass
class CompositeCSP(BatchedMethod, SourceOnly):
    """CM1: covariance matrix-based approach 1 (He and Wu 2017, after Kang, Nam and Choi 2009).

    Each class mean of CSP is blended with the sources', the nearest by Kullback-Leibler divergence
    most (equations 5 to 7). The LDA learns from the labelled target trials. With no labels it is
    BL2.

    Parameters
    ----------
    n_filters : int
        The number of CSP filters.
    source_share : float
        The sources' share of the blend, from 0 to 1.
    """

    source_share: float = 0.5

    per_source = True

    def __post_init__(self) -> None:
        require(self.source_share <= 1, "source_share must be 0 to 1.")

    def calibrate_each(
        self, target: Trials, cells: Sequence[Labelled]
    ) -> Iterator[Model | Undefined]:
        """Fit the blended CSP and the target's LDA on each set of labels."""
        pipeline = Pipeline(_CompositeFilter(self.n_filters, self.source_share), None, LDA())
        pipeline.fit(self.sources)
        for labelled, model in zip(cells, pipeline.calibrate_each(target, cells), strict=True):
            yield model if len(labelled) else self.model
