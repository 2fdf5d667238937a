import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import lars_path
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from support import synthetic

from eegtransfer import InputError
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.folds import stratified_folds
from eegtransfer.methods.steps.csp import Linear
from eegtransfer.methods.trials import one_hot
from eegtransfer.methods.tu2012.lasso import Regressions, lasso_paths
from eegtransfer.methods.tu2012.sparse_spatial_filters import Member, Owner, energies
from eegtransfer.methods.tu2012.stf import SubjectTransfer, choose_alpha, ensemble_vote

SOURCES, TARGET = synthetic.sources(), synthetic.subject(0)


@pytest.mark.parametrize("n_trials", [5, 12, 50])
def test_paths_equal_those_of_scikit_learn_on_repeated_trials(n_trials):
    random = np.random.default_rng(0)
    labels, copies = np.arange(n_trials) % 2, random.integers(1, 4, (30, n_trials))
    copies[:, -1] = 0
    features = random.normal(size=(10, 10)) @ (random.normal(size=(10, n_trials)) + labels)
    paths = lasso_paths([Regressions.of(features, labels, copies)], 9)
    n_drops = 0
    for path, counts in zip(paths, copies, strict=True):
        repeated, signs = np.repeat(features.T, counts, 0), np.repeat(2.0 * labels - 1, counts)
        standard = (repeated - repeated.mean(axis=0)) / repeated.std(axis=0)
        knots = lars_path(standard, signs - signs.mean(), method="lasso", max_iter=27)[2].T
        supports = [tuple(np.flatnonzero(np.abs(knot) > 1e-12)) for knot in knots]
        first_of_size = {len(support): support for support in reversed(supports)}
        assert path == tuple(first_of_size[s] for s in range(1, min(max(first_of_size), 9) + 1))
        n_drops += len(supports) > len(first_of_size)
    assert n_drops or n_trials == 5


def test_with_two_trials_the_first_filter_wins_the_tie():
    features = np.random.default_rng(0).normal(size=(9, 2))
    assert lasso_paths([Regressions.of(features, np.arange(2), np.ones((1, 2)))], 9) == [((0,),)]


def test_a_bank_has_the_size_that_scikit_learn_cross_validates():
    owner = Owner(synthetic.subject(1, gain=0.85), log=True)
    path = tuple(tuple(sorted([3, 4, 0, 2, 7, 5, 1, 6][:size])) for size in range(1, 9))
    folds = PredefinedSplit(stratified_folds(owner.labels, 5).argmax(axis=0))
    lda = LinearDiscriminantAnalysis(priors=[0.5, 0.5])

    def errors(size):
        features = owner.features[list(path[size - 1])].T
        return np.sum(cross_val_predict(lda, features, owner.labels, cv=folds) != owner.labels)

    [bank] = owner.best_banks([path], (2, 4, 6, 8))
    assert len(bank) == min((2, 4, 6, 8), key=errors) != 2


def test_each_held_out_trial_gets_the_vote_of_its_own_folds_member():
    owner, banks = Owner(synthetic.subject(1, gain=0.85), log=True), [(0, 7), (1, 2, 5), (0, 7)]
    folds = stratified_folds(TARGET.labels, 3)
    features = energies(owner.candidates, TARGET.packed, log=True)
    votes = owner.fold_votes(banks, folds, features)
    for bank, held_out in zip(banks, folds, strict=True):
        member = owner.member(bank)
        assert_allclose(votes[:, held_out], member.vote(features[list(bank)][:, held_out]))


def test_rounding_decides_nothing():
    """A feature that left the lasso once stayed in the bank, if its weight came to 1e-17."""
    sources = synthetic.sources(5, n_channels=12, gain=0.9)
    target = synthetic.subject(0, n_channels=12, gain=0.9)
    tripled = [trials.replace(3 * trials.covariances) for trials in (*sources, target)]
    for n_labeled in (4, 8, 12, 16):
        assert_allclose(
            synthetic.calibrated("STF", tripled[:-1], tripled[-1], n_labeled).scores(target),
            synthetic.calibrated("STF", sources, target, n_labeled).scores(target),
            atol=1e-9,
        )


def test_the_alphas_that_tie_are_recorded():
    # The first trial is right from 0.3 on, and the second up to 0.7.
    robust, adaptive = np.array([-0.25, 0.75]), np.array([0.75, -0.25])
    choices = choose_alpha(robust, adaptive, np.array([1, 1]))
    assert choices == {"alpha": 0.5, "least_alpha": 0.3, "greatest_alpha": 0.7}


@pytest.mark.parametrize(("n_sources", "n_trials"), [(200, 20_001), (2, 4_001)])
def test_too_many_source_trials_are_refused_before_any_work(n_sources, n_trials):
    SubjectTransfer().check(DataShape((), 8, n_sources, n_trials - 1))
    with pytest.raises(InputError, match="STF takes at most 20,000 source trials"):
        SubjectTransfer().check(DataShape((), 8, n_sources, n_trials))


def test_robust_banks_hold_the_planted_filters():
    for member in synthetic.calibrated("STF", SOURCES, TARGET, 20, bank_size=2, alpha=0.5).robust:
        assert sorted(np.abs(member.filters).argmax(axis=0)) == [0, 1]


def test_adaptive_banks_follow_the_target_where_robust_ones_follow_the_sources():
    order = [6, 7, 2, 3, 4, 5, 0, 1]
    moved = TARGET.replace(TARGET.covariances[:, order][:, :, order])
    own = synthetic.calibrated("STF", SOURCES, moved, 32, bank_size=2, alpha=0.5)
    assert sorted(np.abs(own.adaptive[-1].filters).argmax(axis=0)) == [6, 7]
    assert not set(np.abs(own.robust[-1].filters).argmax(axis=0)) & {6, 7}


def test_votes_are_weighted_by_equations_9_to_12():
    def member(sign, features, labels):
        lda = Linear(np.zeros(1), np.array(float(sign)))
        return Member(np.ones((1, 1)), lda, np.array([features]), one_hot(np.array(labels)), 1.0)

    members = (
        member(1, [1.0, 1.2, 1.4, 9], [0, 0, 1, 1]),
        member(-1, [1.0, 5, 6, 7, 8], [0, 0, 1, 1, 1]),
    )
    first, second = 3 / 4 * 2 / 3, 1 / 5 * 1 / 1
    votes = ensemble_vote(members, np.array([[1.1], [100.0]]), log=False)
    assert_allclose(votes, [(first - second) / (first + second), 0])


def test_alpha_blends_the_ensembles_and_is_cross_validated():
    scores = {
        a: synthetic.calibrated("STF", SOURCES, TARGET, 12, alpha=a).scores(TARGET)
        for a in (0, 0.3, 1)
    }
    assert not np.allclose(scores[0], scores[1])
    assert_allclose(scores[0.3], 0.7 * scores[0] + 0.3 * scores[1])
    order = [6, 7, 2, 3, 4, 5, 0, 1]
    moved = TARGET.replace(TARGET.covariances[:, order][:, :, order])
    assert synthetic.calibrated("STF", SOURCES[:1], moved, 32, bank_size=2).choices["alpha"] > 0.5


@pytest.mark.parametrize("name", ["baseline", "NSTM", "STF"])
def test_the_power_of_single_trials_does_not_matter(name):
    loud = TARGET.replace(TARGET.covariances * np.random.default_rng(0).lognormal(0, 2, (40, 1, 1)))
    scores = [
        synthetic.calibrated(name, SOURCES, target, 12).scores(target) for target in (TARGET, loud)
    ]
    assert_allclose(*scores, atol=1e-6)
