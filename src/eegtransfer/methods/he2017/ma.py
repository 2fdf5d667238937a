"""MA (Dalhoumi et al. 2015): equations 10 and 11 of He and Wu 2017."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegtransfer.methods.base import Method, Model
from eegtransfer.methods.he2017.bl2 import source_model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.numerics.quadratic import minimise_quadratic
from eegtransfer.methods.steps.ensemble import EnsembleModel
from eegtransfer.methods.trials import Labelled, Trials


def simplex_weights(votes: Array, signs: Array) -> Array:
    """Find the mixture of votes with the least squared error. A tiny ridge makes it unique.

    Parameters
    ----------
    votes : ndarray, shape (n_members, n_trials)
        Each member's vote, from -1 to 1.
    signs : ndarray, shape (n_trials,)
        Each trial's class, as -1 or 1.

    Returns
    -------
    ndarray, shape (n_members,)
        Weights that are not negative, and sum to 1.
    """
    gram = votes @ votes.T + 1e-6 * len(signs) * np.eye(len(votes))
    return minimise_quadratic(gram, votes @ signs, total=(1.0, 1.0))


@dataclass
class ModelAveraging(Method):
    """MA: the model-based approach (He and Wu 2017, after Dalhoumi et al. 2015).

    Each source's CSP and LDA vote, with the weights that suit the labelled target trials best
    (equations 10 and 11). With no labels all weigh alike.

    Parameters
    ----------
    n_filters : int
        The number of filters of each source's CSP.
    """

    n_filters: int = 6

    per_source = True

    def fit(self, sources: Sequence[Trials]) -> None:
        """Fit one model on each source."""
        members = tuple(source_model(source, self.n_filters) for source in sources)
        weights = np.full(len(members), 1 / len(members))
        self.uniform = EnsembleModel(members, weights, posteriors=True)

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Weight the sources' models by their votes on the labelled trials."""
        if not len(labelled):
            return self.uniform
        votes = self.uniform.votes(target)[:, labelled.indices]
        return replace(self.uniform, weights=simplex_weights(votes, 2.0 * labelled.labels - 1))
