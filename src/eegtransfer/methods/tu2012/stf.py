"""The subject transfer framework: a robust and an adaptive ensemble, blended by alpha."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eegtransfer.errors import require
from eegtransfer.methods.base import DataShape, Method, Model, require_every_class
from eegtransfer.methods.folds import stratified_folds, validation_loss
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.trials import Labelled, Trials
from eegtransfer.methods.tu2012.lasso import Path, Regressions, lasso_paths
from eegtransfer.methods.tu2012.sparse_spatial_filters import Member, Owner, energies

ALPHAS = tuple(tenths / 10 for tenths in range(1, 11))
BANK_SIZES = tuple(range(2, 15, 2))
MAX_SOURCE_TRIALS, MAX_TRIALS_PER_SOURCE = 20_000, 2_000
Members = tuple[Member, ...]


class _Paths(NamedTuple):
    """What the lassos find for one set of labelled target trials, whatever the bank size."""

    target: Owner
    target_robust: Path
    target_adaptive: Path
    sources_adaptive: Sequence[Path]


def ensemble_vote(members: Members, packed: Array, log: bool) -> Array:
    """Give an ensemble's vote on each of some packed trials, from -1 to 1 (equations 8 and 13)."""
    return _average([_vote(member, packed, log) for member in members])


def _vote(member: Member, packed: Array, log: bool) -> Array:
    return member.vote(energies(member.filters, packed, log))


def _average(weighted_votes: Sequence[Array]) -> Array:
    """Average the members' votes. They count alike for a trial that has a neighbour in none."""
    votes, weights = np.stack(weighted_votes, axis=1)
    weights[:, ~weights.any(axis=0)] = 1.0
    return (votes * weights).sum(axis=0) / weights.sum(axis=0)


def choose_alpha(robust: Array, adaptive: Array, labels: Array) -> dict[str, float]:
    """Choose the adaptive ensemble's share, from both ensembles' votes on held-out trials.

    Parameters
    ----------
    robust, adaptive, labels : ndarray, shape (n_trials,)

    Returns
    -------
    dict
        The best `alpha`, and the `least_alpha` and `greatest_alpha` that make as few errors.
    """
    losses = {}
    for alpha in ALPHAS:
        losses[alpha] = validation_loss(robust + alpha * (adaptive - robust), labels)
    best = min(ALPHAS, key=losses.__getitem__)
    tied = [alpha for alpha in ALPHAS if losses[alpha][0] == losses[best][0]]
    return {"alpha": best, "least_alpha": tied[0], "greatest_alpha": tied[-1]}


@dataclass(eq=False)
class TwoLevelModel(Model):
    """STF's classifier, which blends the votes of a robust and an adaptive ensemble.

    Attributes
    ----------
    robust, adaptive : tuple of Member
        Each has a member for every source, and then one for the target.
    alpha : float
        The adaptive ensemble's share of the vote.
    log_energy : bool
        Whether the features are the logarithms of the energies.
    """

    robust: Members
    adaptive: Members
    alpha: float
    log_energy: bool

    def scores(self, trials: Trials) -> Array:
        """Blend the two ensembles' votes on each trial."""
        packed = trials.trace_normalised.packed
        robust = ensemble_vote(self.robust, packed, self.log_energy)
        adaptive = ensemble_vote(self.adaptive, packed, self.log_energy)
        return (1 - self.alpha) * robust + self.alpha * adaptive


@dataclass
class SubjectTransfer(Method):
    """STF: the subject transfer framework (Tu and Sun 2012).

    From each subject's CSP filters, a lasso picks a robust bank that suits the sources, and an
    adaptive one that suits the labelled target trials. Each bank's LDA votes, with a weight that
    grows with the number of its owner's trials nearby.

    Time grows with the square of the number of sources, and of each one's trials. So it takes
    20,000 source trials at most, and 2,000 a source on average.

    Parameters
    ----------
    bank_size : int, optional
        The number of filters in every bank. By default each bank's size is cross-validated.
    alpha : float, optional
        The adaptive ensemble's share of the vote. By default it is cross-validated.
    log_energy : bool
        False takes raw energies as features, as the paper does.
    """

    bank_size: int | None = None
    alpha: float | None = None
    log_energy: bool = True

    per_source = True

    def __post_init__(self) -> None:
        require(self.alpha is None or self.alpha <= 1, "alpha must be 0 to 1.")
        self.sizes = (self.bank_size,) if self.bank_size else BANK_SIZES
        self.largest = max(*self.sizes, *BANK_SIZES)

    def check(self, size: DataShape) -> None:
        """Refuse banks larger than the rank, and more source trials than STF can take."""
        require(
            (self.bank_size or 0) <= size.rank,
            f"A bank of {self.bank_size} filters needs as many independent channels, and the "
            f"data have {size.rank}. Lower bank_size.",
        )
        most = min(MAX_SOURCE_TRIALS, MAX_TRIALS_PER_SOURCE * size.n_sources)
        require(
            size.n_source_trials <= most,
            f"STF takes at most {MAX_SOURCE_TRIALS:,} source trials, and {MAX_TRIALS_PER_SOURCE:,} "
            f"a source, as its time grows with their square. These data have "
            f"{size.n_source_trials:,} in {size.n_sources} source(s). Choose fewer `subjects` or "
            "`sessions`, or another method.",
        )

    def fit(self, sources: Sequence[Trials]) -> None:
        """Give each source its candidate filters, and its member of the robust ensemble."""
        self.pool = Pool([source.trace_normalised for source in sources])
        self.owners = [
            source.cached("owner", partial(Owner, source, self.log_energy), self.log_energy)
            for source in self.pool.subjects
        ]
        # The paths cost the most, and serve every bank size.
        self._path_settings = (self.pool.subjects, self.log_energy, self.largest)
        paths = self.pool.subjects[0].cached(
            "robust paths",
            lambda: lasso_paths([self._on_sources(owner) for owner in self.owners], self.largest),
            given=self._path_settings,
        )
        self.robust: list[Member] = []
        for owner, path in zip(self.owners, paths, strict=True):
            [bank] = owner.best_banks([path], self.sizes)
            self.robust.append(owner.member(bank))

    def calibrate(self, target: Trials, labelled: Labelled) -> Model:
        """Build both ensembles on the labelled trials, and choose alpha by refitting in folds."""
        require_every_class(labelled)
        trials = target.trace_normalised.with_labels(labelled)
        folds = stratified_folds(trials.labels, 10 if self.alpha is None else 0)
        known: dict[tuple[bytes, int], list[_Paths]]
        known = target.cached("lasso paths", dict, given=self._path_settings)
        key = labelled.indices.tobytes() + labelled.labels.tobytes(), len(folds)
        if key not in known:
            known[key] = self._paths(trials, folds)
        found = known[key]

        adaptive, adaptive_votes = [], []
        for index, owner in enumerate(self.owners):
            banks = owner.best_banks([paths.sources_adaptive[index] for paths in found], self.sizes)
            adaptive.append(owner.member(banks[0]))
            if len(folds):
                features = energies(owner.candidates, trials.packed, self.log_energy)
                adaptive_votes.append(owner.fold_votes(banks[1:], folds, features))

        if self.alpha is not None:
            choices = {"alpha": self.alpha}
        elif not len(folds):  # too few labels to tell any alpha from another
            choices = {"alpha": 0.5, "least_alpha": ALPHAS[0], "greatest_alpha": ALPHAS[-1]}
        else:
            robust_votes = [_vote(member, trials.packed, self.log_energy) for member in self.robust]
            own = self._own_fold_votes(found[1:], folds, trials)
            votes = _average([*robust_votes, own[0]]), _average([*adaptive_votes, own[1]])
            choices = choose_alpha(*votes, trials.labels)
        own_robust, own_adaptive = self._own_members(found[0])
        ensembles = (*self.robust, own_robust), (*adaptive, own_adaptive)
        return TwoLevelModel(*ensembles, choices["alpha"], self.log_energy, choices=choices)

    def _own_members(self, paths: _Paths) -> list[Member]:
        """Train the target's own robust and adaptive member."""
        banks = paths.target.best_banks([paths.target_robust, paths.target_adaptive], self.sizes)
        return [paths.target.member(bank) for bank in banks]

    def _own_fold_votes(self, found: Sequence[_Paths], folds: Array, trials: Trials) -> Array:
        """Give the weighted votes of the target's two members on the trials that they did not see."""
        votes = np.empty((2, 2, len(trials)))
        for paths, held_out in zip(found, folds, strict=True):
            for of_member, member in zip(votes, self._own_members(paths), strict=True):
                of_member[:, held_out] = _vote(member, trials.packed[held_out], self.log_energy)
        return votes

    def _paths(self, trials: Trials, folds: Array) -> list[_Paths]:
        """Run the lassos on all of the labelled trials, and then without each fold."""
        training = np.vstack([np.ones(len(trials), dtype=bool), ~folds])
        targets = [Owner(trials.take(rows), self.log_energy) for rows in training]
        regressions = [self._on_sources(owner) for owner in targets]
        for owner, rows in zip(targets, training, strict=True):
            regressions.append(self._on(trials, owner, rows[None]))
        regressions += [self._on(trials, owner, training) for owner in self.owners]
        # Each kind of path, and each source, has one path for every training set.
        paths, found = lasso_paths(regressions, self.largest), []
        for index, owner in enumerate(targets):
            robust, adaptive, *of_sources = paths[index :: len(training)]
            found.append(_Paths(owner, robust, adaptive, of_sources))
        return found

    def _on_sources(self, owner: Owner) -> Regressions:
        """Set up equation 6, in which every source counts alike."""
        subject = self.pool.subject_of_trial
        return self._on(self.pool, owner, 1 / np.bincount(subject)[None, subject])

    def _on(self, trials: Trials | Pool, owner: Owner, weights: Array) -> Regressions:
        """Regress the labels on the energies of the owner's filters (equations 6 and 7)."""
        features = energies(owner.candidates, trials.packed, self.log_energy)
        return Regressions.of(features, trials.labels, weights)
