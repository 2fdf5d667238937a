"""The members of STF (Tu and Sun 2012): a bank of filters chosen by a lasso, and its LDA."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from eegtransfer.methods.folds import stratified_folds
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.csp import Linear, generalised_eigenvectors, variances
from eegtransfer.methods.steps.lda import Moments, discriminant
from eegtransfer.methods.trials import Trials
from eegtransfer.methods.tu2012.lasso import Bank, Path

_N_FOLDS = 5
_MAX_REMEMBERED_BANKS = 4096  # for each subject, which bounds a long job's memory


def energies(filters: Array, packed: Array, log: bool) -> Array:
    """Compute the variance of filtered trials, or its logarithm, in shape (n_filters, n_trials)."""
    values = variances(filters, packed)
    return np.log(values) if log else values


@dataclass(eq=False)
class Member:
    """A bank, its LDA, and its owner's trials, which say where the member can be trusted.

    Attributes
    ----------
    filters : ndarray, shape (rank, bank_size)
    lda : Linear
    features : ndarray, shape (bank_size, n_owner_trials)
        The energies of the owner's trials.
    membership : ndarray, shape (2, n_owner_trials)
        Their classes, one-hot.
    radius : float
        Their mean distance from each other. A trial within it is a neighbour.
    """

    filters: Array
    lda: Linear
    features: Array
    membership: Array
    radius: float

    def vote(self, features: Array) -> Array:
        """Vote on trials, given their energies of shape (bank_size, n_trials).

        Returns
        -------
        ndarray, shape (2, n_trials)
            The votes, -1 or 1, and their weights by equations 9 to 12.
        """
        from scipy.spatial.distance import cdist

        is_near = cdist(self.features.T, features.T) < self.radius
        return _weighted_votes(self.lda(features), self.membership, is_near)


def _weighted_votes(scores: Array, membership: Array, is_near: Array) -> Array:
    """Weight each vote by the share of the owner's trials that are near and of the commoner class."""
    weights = (membership @ is_near).max(axis=0) / len(is_near)
    return np.array([np.where(scores > 0, 1.0, -1.0), weights])


class Owner:
    """A subject, with all their CSP filters as candidates for a bank.

    The class means and covariance of all candidates' energies are found once. A bank's LDA needs
    only its part of them.

    Parameters
    ----------
    trials : Trials
        The subject's labelled trials.
    log : bool
        Whether the features are the logarithms of the energies.
    """

    def __init__(self, trials: Trials, log: bool) -> None:
        self.labels, self.membership = trials.labels, trials.membership
        means = trials.class_means
        self.candidates = generalised_eigenvectors(means[0], means.sum(axis=0))
        self.features = energies(self.candidates, trials.packed, log)
        self._folds = stratified_folds(self.labels, _N_FOLDS)
        # The first training set is all trials. Each other leaves out a fold.
        training = np.vstack([np.ones(len(trials), dtype=bool), ~self._folds])
        moments = Moments.of(self.features, self.membership * training[:, None])
        self._means, self._covariances = moments.means, moments.covariance
        spectra = np.linalg.eigvalsh(self._covariances)
        self._is_regular = bool((spectra[:, 0] > 1e-8 * spectra[:, -1]).all())
        self._errors: dict[Bank, int] = {}

    def best_banks(self, paths: Sequence[Path], sizes: Sequence[int]) -> list[Bank]:
        """Choose from each path the bank that errs least on the owner's trials.

        Parameters
        ----------
        paths : sequence of Path
            Lasso paths over the candidates.
        sizes : sequence of int
            The sizes to cross-validate, in rising order. Among equals the smallest wins.
        """
        options = []
        for path in paths:
            options.append([path[min(size, len(path)) - 1] for size in sizes])
        if len(sizes) == 1 or not len(self._folds):
            return [banks[0] for banks in options]
        self._cross_validate(set().union(*options))
        return [min(banks, key=self._errors.__getitem__) for banks in options]

    def members(self, banks: Sequence[Bank]) -> list[Member]:
        """Train a member for each bank, on all of the owner's trials."""
        from scipy.spatial.distance import cdist

        n_pairs = len(self.labels) * (len(self.labels) - 1)
        trained = {}
        for group, rows in _by_size(set(banks)):
            ldas = self._ldas(rows, slice(1))
            for bank, kept, weights, bias in zip(
                group, rows, ldas.weights[0], ldas.bias[0], strict=True
            ):
                features = self.features[kept]
                trained[bank] = Member(
                    self.candidates[:, kept],
                    Linear(weights, np.asarray(bias)),
                    features,
                    self.membership,
                    radius=float(cdist(features.T, features.T).sum() / n_pairs),
                )
        return [trained[bank] for bank in banks]

    def fold_votes(
        self, banks: Sequence[Bank], members: Sequence[Member], folds: Array, features: Array
    ) -> Array:
        """Vote on each trial with the member of the fold that holds it out, as `Member.vote` does.

        Parameters
        ----------
        banks, members : sequence, of length n_folds
            Each fold's bank, and the member that was trained for it.
        folds : ndarray of bool, shape (n_folds, n_trials)
            The trials that each fold holds out.
        features : ndarray, shape (n_candidates, n_trials)
            The trials' energies under all of the candidates.
        """
        is_used, weights = np.zeros((2, len(banks), len(features)))
        for fold, (bank, member) in enumerate(zip(banks, members, strict=True)):
            is_used[fold, bank], weights[fold, bank] = 1, member.lda.weights
        fold_of_trial = folds.argmax(axis=0)
        biases = np.array([member.lda.bias for member in members])[fold_of_trial]
        radii = np.array([member.radius for member in members])[fold_of_trial]
        scores = np.vecdot(weights[fold_of_trial], features.T) + biases

        # Squared distances from the owner's trials, over the features of each trial's own bank.
        own, used = self.features.T, is_used[fold_of_trial].T
        squared = own**2 @ used - 2 * own @ (used * features) + (used * features**2).sum(axis=0)
        return _weighted_votes(scores, self.membership, squared < radii**2)

    def _cross_validate(self, banks: set[Bank]) -> None:
        """Count each bank's errors. The counts are kept, as the same banks come up often."""
        if len(self._errors) > _MAX_REMEMBERED_BANKS:
            self._errors.clear()
        for group, rows in _by_size(banks.difference(self._errors)):
            scores = self._ldas(rows, slice(1, None))(self.features[rows])
            is_wrong = ((scores > 0) != self.labels) & self._folds[:, None]
            self._errors.update(zip(group, is_wrong.sum(axis=(0, 2)).tolist(), strict=True))

    def _ldas(self, rows: Array, training_sets: slice) -> Linear:
        """Fit LDAs for (n_banks, size) banks, with the leading axes (n_training_sets, n_banks)."""
        means = self._means[training_sets][:, :, rows].swapaxes(1, 2)
        covariances = self._covariances[training_sets][:, rows[:, :, None], rows[:, None]]
        if not self._is_regular:
            return discriminant(means, covariances)
        # No part of a regular covariance is singular, and solving is quicker than a pseudo-inverse.
        first, second = means[:, :, 0], means[:, :, 1]
        weights = np.linalg.solve(covariances, (second - first)[..., None])[..., 0]
        return Linear(weights, -np.vecdot(weights, first + second) / 2)


def _by_size(banks: set[Bank]) -> Iterator[tuple[list[Bank], Array]]:
    """Group the banks by size, each group as a list and as an array, to be fitted at once."""
    for _, of_size in groupby(sorted(banks, key=len), key=len):
        group = list(of_size)
        yield group, np.array(group)
