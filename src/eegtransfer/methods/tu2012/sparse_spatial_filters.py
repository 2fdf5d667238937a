"""The members of STF (Tu and Sun 2012): a bank of filters chosen by a lasso, and its LDA."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from eegtransfer.methods.folds import stratified_folds
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.steps.csp import Linear, generalised_eigenvectors, variances
from eegtransfer.methods.steps.lda import Moments, discriminant
from eegtransfer.methods.trials import Trials
from eegtransfer.methods.tu2012.lasso import Bank, Path

_N_FOLDS = 5
_MAX_REMEMBERED_BANKS = 2048  # for each subject, which bounds a long job's memory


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


class _Trained(NamedTuple):
    """A bank's LDA and radius. The weights are zero for the candidates that are not in it."""

    weights: Array
    bias: float
    radius: float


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
        # The same banks come up for many targets and sets of labels, so what they give is kept.
        self._errors: dict[Bank, int] = {}
        self._trained: dict[Bank, _Trained] = {}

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

    def member(self, bank: Bank) -> Member:
        """Train a bank's member on all of the owner's trials."""
        [trained], rows = self._train([bank]), list(bank)
        lda = Linear(trained.weights[rows], np.asarray(trained.bias))
        filters, features = self.candidates[:, rows], self.features[rows]
        return Member(filters, lda, features, self.membership, trained.radius)

    def fold_votes(self, banks: Sequence[Bank], folds: Array, features: Array) -> Array:
        """Vote on each trial with the member of the fold that holds it out, as `Member.vote` does.

        Parameters
        ----------
        banks : sequence of Bank
            Each fold's bank.
        folds : ndarray of bool, shape (n_folds, n_trials)
            The trials that each fold holds out.
        features : ndarray, shape (n_candidates, n_trials)
            The trials' energies under all of the candidates.
        """
        fold_of_trial = folds.argmax(axis=0)
        by_fold = zip(*self._train(banks), strict=True)
        weights, biases, radii = (np.array(values)[fold_of_trial] for values in by_fold)
        scores = np.vecdot(weights, features.T) + biases

        # Squared distances from the owner's trials, over the features of each trial's own bank.
        is_in_bank = np.zeros((len(features), len(banks)))
        for fold, bank in enumerate(banks):
            is_in_bank[bank, fold] = 1
        own, used = self.features.T, is_in_bank[:, fold_of_trial]
        squared = own**2 @ used - 2 * own @ (used * features) + (used * features**2).sum(axis=0)
        return _weighted_votes(scores, self.membership, squared < radii**2)

    def _train(self, banks: Sequence[Bank]) -> list[_Trained]:
        from scipy.spatial.distance import cdist

        if len(self._trained) > _MAX_REMEMBERED_BANKS:
            self._trained.clear()
        n_pairs = len(self.labels) * (len(self.labels) - 1)
        for group, rows in _by_size(set(banks).difference(self._trained)):
            ldas = self._ldas(rows, slice(1))
            weights = np.zeros((len(group), len(self.features)))
            np.put_along_axis(weights, rows, ldas.weights[0], axis=1)
            for index, (bank, features) in enumerate(zip(group, self.features[rows], strict=True)):
                radius = cdist(features.T, features.T).sum() / n_pairs
                self._trained[bank] = _Trained(weights[index], ldas.bias[0, index], float(radius))
        return [self._trained[bank] for bank in banks]

    def _cross_validate(self, banks: set[Bank]) -> None:
        """Count each bank's errors over the folds of the owner's trials."""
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
