"""A weighted vote of several models."""

from dataclasses import dataclass

import numpy as np

from eegtransfer.methods.base import Model
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.trials import Trials


@dataclass(eq=False)
class EnsembleModel(Model):
    """A model whose score is the weighted sum of its members' votes.

    Attributes
    ----------
    members : tuple of Model
    weights : ndarray, shape (n_members,)
    posteriors : bool
        If true, a member's score is the log-odds of a probability p, and it votes 2p - 1.
        Otherwise it votes its score.
    """

    members: tuple[Model, ...]
    weights: Array
    posteriors: bool = False

    def votes(self, trials: Trials) -> Array:
        """Give each member's vote, in shape (n_members, n_trials).

        The votes are kept, since a target's sets of labels change only the weights.
        """

        def compute() -> Array:
            scores = np.array([member.scores(trials) for member in self.members])
            return np.tanh(scores / 2) if self.posteriors else scores

        return trials.cached("votes", compute, given=(self.members, self.posteriors))

    def scores(self, trials: Trials) -> Array:
        """Sum the weighted votes for each trial."""
        return self.weights @ self.votes(trials)
