"""CSP, CCSP and RCSP as one filter: equations 7 and 8 of Wu et al. 2020."""

from dataclasses import dataclass

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array, traces, unpack
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import csp_filters
from eegtransfer.methods.trials import Trials


@dataclass
class RegularisedCSP:
    """RCSP: regularised common spatial patterns. CSP and CCSP (combined) are special cases.

    Parameters
    ----------
    n_filters : int
        The number of filters. Half come from each end of the spectrum.
    beta : float
        A source trial's weight, where a target trial has 1 - beta. CSP has 0, and CCSP 0.5.
    gamma : float
        The shrinkage of the class means toward the identity. CSP and CCSP have 0.

    References
    ----------
    Lu et al. (2010), as in equations 7 and 8 of Wu, Peng, Huang and Zeng (2020).
    """

    n_filters: int = 6
    beta: float = 0.1
    gamma: float = 0.1

    def __post_init__(self) -> None:
        require(self.beta <= 1 and self.gamma < 1, "beta must be 0 to 1, and gamma 0 to under 1.")

    @property
    def uses_sources(self) -> bool:
        """Whether the filters exist without any labelled target trial."""
        return self.beta > 0

    def __call__(self, sources: Pool, target: Trials, membership: Array) -> Array:
        """Compute the filters of each cell, as `pipeline.Filter` describes."""
        target_sums = unpack(membership @ target.packed)
        sums = (1 - self.beta) * target_sums + self.beta * sources.class_sums
        counts = (1 - self.beta) * membership.sum(axis=-1) + self.beta * sources.class_counts
        means = sums / counts[..., None, None]
        if self.gamma:
            level = traces(means)[..., None, None] / target.rank
            means = (1 - self.gamma) * means + self.gamma * level * np.eye(target.rank)
        return csp_filters(means, self.n_filters)
