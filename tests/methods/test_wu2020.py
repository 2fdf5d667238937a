"""Each part against MNE, scikit-learn, or the paper's equations written out plainly."""

import mne
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from support import synthetic

from eegtransfer import InputError, Undefined
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.steps.csp import log_variances
from eegtransfer.methods.steps.lda import Moments
from eegtransfer.methods.steps.relieff import relieff_weights
from eegtransfer.methods.trials import one_hot

SOURCES, TARGET = synthetic.sources(), synthetic.subject(0)
POOL = Pool(SOURCES)


def features_of(filters, covariances):
    variances = np.array([np.diag(filters.T @ trial @ filters) for trial in covariances])
    return np.log(variances / variances.sum(axis=1, keepdims=True))


def assert_same_directions(ours, theirs):
    cosines = np.abs(ours.T @ (theirs / np.linalg.norm(theirs, axis=0)))
    assert_allclose(cosines.max(axis=0), 1, atol=1e-6)


def test_csp_finds_the_filters_of_mne():
    signals, labels = synthetic.epochs(0)
    signals -= signals.mean(axis=-1, keepdims=True)
    with mne.use_log_level("error"):
        theirs = mne.decoding.CSP(6, cov_est="epoch", component_order="alternate").fit(
            signals, labels
        )
    assert_same_directions(
        synthetic.calibrated("CSP-LDA", SOURCES, TARGET, 40).filters, theirs.filters_[:6].T
    )


@pytest.mark.parametrize(
    ("name", "beta", "gamma"), [("CSP", 0, 0), ("CCSP", 0.5, 0), ("RCSP", 0.1, 0.1)]
)
def test_filters_follow_equations_7_and_8(name, beta, gamma):
    means = []
    for label in (0, 1):
        own = TARGET.covariances[:7][TARGET.labels[:7] == label]
        others = POOL.covariances[POOL.labels == label]
        mean = (1 - beta) * len(own) * own.mean(axis=0) + beta * len(others) * others.mean(axis=0)
        mean /= (1 - beta) * len(own) + beta * len(others)
        means.append((1 - gamma) * mean + gamma / 8 * np.trace(mean) * np.eye(8))
    vectors = scipy.linalg.eigh(means[0], means[1])[1][:, [0, 1, 2, -3, -2, -1]]
    filters = synthetic.calibrated(f"{name}-CLDA", SOURCES, TARGET, 7).filters
    assert_same_directions(filters, vectors)
    assert_allclose(
        log_variances(filters, TARGET.packed).T, features_of(filters, TARGET.covariances)
    )


@pytest.mark.parametrize("classifier", ["LDA", "CLDA"])
def test_lda_gives_the_scores_of_scikit_learn(classifier):
    model = synthetic.calibrated(f"CCSP-{classifier}", SOURCES, TARGET, 20)
    trials, labels = TARGET.covariances[:20], TARGET.labels[:20]
    if classifier == "CLDA":
        trials, labels = (
            np.concatenate([POOL.covariances, trials]),
            np.concatenate([POOL.labels, labels]),
        )
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(features_of(model.filters, trials), labels)
    theirs = lda.decision_function(features_of(model.filters, TARGET.covariances))
    assert_allclose(model.scores(TARGET), theirs * (len(labels) - 2) / len(labels), rtol=1e-6)


def test_lda_takes_the_pseudo_inverse_and_then_the_nearest_mean():
    features, labels = np.random.default_rng(0).normal(-2, 1, (6, 4)), np.array([0, 1, 0, 1])
    means = np.array([features[:, labels == label].mean(axis=1) for label in (0, 1)])
    centred = features - means[labels].T
    weights = Moments.of(features, one_hot(labels)).discriminant().weights
    assert_allclose(weights, np.linalg.pinv(centred @ centred.T / 2, 1e-10) @ (means[1] - means[0]))
    weights = Moments.of(features[:, :2], one_hot(labels[:2])).discriminant().weights
    assert_allclose(weights, features[:, 1] - features[:, 0])


@pytest.mark.parametrize("name", ["wAR", "OwAR"])
def test_war_equals_the_kernel_form(name):
    n_labeled, n_source = 7, len(POOL)
    model = synthetic.calibrated(f"RCSP-{name}", SOURCES, TARGET, n_labeled)
    X = features_of(model.filters, np.concatenate([POOL.covariances, TARGET.covariances]))
    guesses = synthetic.calibrated("RCSP-CLDA", SOURCES, TARGET, n_labeled).scores(TARGET) > 0
    labels = np.concatenate([POOL.labels, TARGET.labels[:n_labeled], guesses[n_labeled:]])
    rows = np.arange(len(X))
    is_source, is_labelled = rows < n_source, (rows >= n_source) & (rows < n_source + n_labeled)
    is_target = ~is_source if name == "wAR" else is_labelled
    E = np.zeros(len(X))
    for domain, weight in ((is_source, 1), (is_labelled, 10)):
        counts = np.bincount(labels[domain])
        E[domain] = weight * counts[0] / counts[labels[domain]]
    M = np.zeros((len(X), len(X)))
    for group in (labels >= 0, labels == 0, labels == 1):
        e = (group & is_source) / np.sum(group & is_source) - (group & is_target) / np.sum(
            group & is_target
        )
        M += np.outer(e, e)
    K = X @ X.T
    alpha = np.linalg.solve((np.diag(E) + 10 * M) @ K + 0.1 * np.eye(len(X)), E * (2 * labels - 1))
    assert_allclose(model.scores(TARGET), (K @ alpha)[n_source:], atol=1e-7)


def test_relieff_follows_its_definition(monkeypatch):
    monkeypatch.setattr("eegtransfer.methods.steps.relieff._BLOCK", 7)
    features, labels = np.random.default_rng(1).normal(size=(30, 5)), np.repeat([0, 1], [24, 6])
    scaled, expected = features / np.ptp(features, axis=0), np.zeros(5)
    for probe in range(30):
        order = [i for i in np.argsort(np.abs(scaled - scaled[probe]).sum(axis=1)) if i != probe]
        for sign, is_hit in ((-1, True), (1, False)):
            nearest = [i for i in order if (labels[i] == labels[probe]) == is_hit][:10]
            expected += sign * np.abs(scaled[nearest] - scaled[probe]).mean(axis=0) / 30
    assert_allclose(relieff_weights(features, labels, 10), expected)


def test_crelieff_alone_refuses_more_trials_than_its_limit():
    shape = DataShape((), 64, 300, 30_000)
    MethodSpec("RCSP-ReliefF-wAR").build().check(shape)
    with pytest.raises(InputError, match=r"20,000 at most.*30,000"):
        MethodSpec("EA-RCSP-CReliefF-wAR").build().check(shape)


def test_crelieff_keeps_the_planted_filters_where_relieff_has_no_labels():
    assert sorted(synthetic.calibrated("EA-RCSP8-CReliefF2-wAR", SOURCES, TARGET).inner.kept) == [
        0,
        7,
    ]
    with pytest.raises(Undefined):
        synthetic.calibrated("EA-RCSP8-ReliefF2-wAR", SOURCES, TARGET)


@pytest.mark.parametrize("kind", ["EA", "RA"])
def test_alignment_undoes_a_gain_on_one_channel(kind):
    gains = np.diag([5.0, *np.ones(7)])
    shifted = TARGET.replace(gains @ TARGET.covariances @ gains)
    assert synthetic.accuracy(synthetic.calibrated("CCSP-CLDA", SOURCES, shifted), shifted) < 0.6
    assert (
        synthetic.accuracy(synthetic.calibrated(f"{kind}-CCSP-CLDA", SOURCES, shifted), shifted)
        > 0.9
    )
