import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from pyriemann import transfer
from pyriemann.classification import MDM
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut
from support import synthetic

from eegtransfer import InputError
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.numerics.geometry import riemannian_mean
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.riemannian import mekt
from eegtransfer.methods.riemannian.rpa import own_frame
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled, Trials, one_hot

SOURCES, TARGET = synthetic.sources(gain=0.8), synthetic.subject(0, gain=0.8)


def centred(trials):
    return trials.whitened(riemannian_mean(trials.covariances))


def with_domains(sources, target, n_labeled):
    parts = [*sources, target.take(np.arange(n_labeled))]
    names = [*(source.name for source in sources), "target"]
    pool = Pool(parts)
    return transfer.encode_domains(
        pool.covariances, pool.labels, np.array(names)[pool.subject_of_trial]
    )


def rotated_by_pyriemann(X, y):
    """Rotate the sources onto the target, with every subject given in its own frame."""
    _, labels, domains = transfer.decode_domains(X, y)
    X, classes, axes, means = X.copy(), np.unique(labels), {}, []
    for domain in np.unique(domains):
        own = domains == domain
        of_classes = np.array([mean_riemann(X[own & (labels == label)]) for label in classes])
        axes[domain], in_frame = own_frame(of_classes)
        assert_allclose(axes[domain] @ in_frame @ axes[domain].T, of_classes, atol=1e-3)
        means.extend(in_frame)
    names = np.repeat(list(axes), len(classes))
    encoded = transfer.encode_domains(np.array(means), np.tile(classes, len(axes)), names)
    for domain, found in transfer.TLRotate("target", maxiter=100).fit(*encoded).rotations_.items():
        rotation = axes["target"] @ found @ axes[domain].T
        X[domains == domain] = rotation @ X[domains == domain] @ rotation.T
    return X


def test_mdwm_equals_pyriemann_on_all_trials():
    theirs = transfer.MDWM(0.7, "target").fit(*with_domains(SOURCES, TARGET, 10))
    ours = synthetic.calibrated("MDWM", SOURCES, TARGET, 10, source_share=0.3)
    assert_allclose(ours.means, theirs.covmeans_, atol=1e-2)


@pytest.mark.filterwarnings("ignore:Convergence not reached")
def test_rpa_equals_the_chain_of_pyriemann():
    X, y = with_domains(SOURCES, TARGET, 40)
    for step in (
        transfer.TLCenter("target"),
        transfer.TLScale("target", centered_data=True),
    ):
        X = step.fit_transform(X, y)
    theirs = MDM().fit(rotated_by_pyriemann(X, y), transfer.decode_domains(X, y)[1])
    assert_allclose(
        synthetic.calibrated("RPA", SOURCES, TARGET, 40).inner.means, theirs.covmeans_, atol=2e-3
    )


@pytest.mark.parametrize("seed", range(3))
def test_rpa_does_not_depend_on_the_order_of_the_channels(seed):
    people = [synthetic.subject(seed + index, gain=0.9) for index in range(3)]
    mirrored = [trials.replace(trials.covariances[:, ::-1, ::-1]) for trials in people]
    first, second = (
        synthetic.calibrated("RPA", sources, target, 6).scores(target)
        for target, *sources in (people, mirrored)
    )
    assert_allclose(first, second, atol=1e-4 * np.abs(first).max())


def test_tangent_lr_equals_pyriemann_and_scikit_learn():
    pool = Pool([centred(source) for source in SOURCES])
    X, own = (tangent_space(t.covariances, np.eye(8)) for t in (pool, centred(TARGET)))
    search = GridSearchCV(
        LogisticRegression(), {"C": [1e-3, 1e-2, 0.1, 1, 10]}, cv=LeaveOneGroupOut()
    )
    theirs = search.fit(X, pool.labels, groups=pool.subject_of_trial).best_estimator_
    theirs.fit(np.vstack([X, own[:8]]), [*pool.labels, *TARGET.labels[:8]], [1] * 120 + [10] * 8)
    ours = synthetic.calibrated("Tangent-LR", SOURCES, TARGET, 8)
    assert_allclose(ours.scores(TARGET), theirs.decision_function(own), atol=1e-4)


@pytest.mark.parametrize("counts", [(11, 1), (2, 10), (12, 0)])
def test_unbalanced_labels_do_not_move_the_intercept_of_tangent_lr(counts):
    target = synthetic.subject(0, n_trials=120, gain=0.8)
    indices = np.hstack([np.flatnonzero(target.labels == c)[:n] for c, n in enumerate(counts)])
    method = MethodSpec.of("Tangent-LR", {"C": 0.01}).build()
    method.fit(SOURCES)
    model = method.calibrate(Trials(target.covariances), Labelled(indices, target.labels[indices]))
    assert np.mean(model.scores(target) > 0) == pytest.approx(0.5, abs=0.1)


def of_three_classes(seed):
    """Class k weakens channel k."""
    labels = np.arange(36) % 3
    gains = 1 - 0.4 * (labels[:, None] == np.arange(5))
    noise = synthetic.subject(seed, n_trials=36, n_channels=5, gain=1.0).covariances
    return Trials(gains[:, :, None] * noise * gains[:, None], labels, f"s{seed}", n_classes=3)


@pytest.mark.filterwarnings("ignore:Convergence not reached")
@pytest.mark.parametrize("name", ["MDRM", "MDWM", "RPA", "Tangent-LR"])
def test_three_classes_equal_pyriemann_and_scikit_learn(name):
    target, *sources = map(of_three_classes, range(3))
    method = MethodSpec.of(name).build()
    method.fit(sources)
    labelled = Labelled(np.arange(36), target.labels, n_classes=3)
    model = method.calibrate(target.relabelled(None, 3), labelled)
    X, y = with_domains(sources, target, 36)
    labels = np.tile(target.labels, 3)
    if name in ("RPA", "Tangent-LR"):
        X = transfer.TLCenter("target").fit_transform(X, y)
    if name == "RPA":
        X = transfer.TLScale("target", centered_data=True).fit_transform(X, y)
        X = rotated_by_pyriemann(X, y)
    if name == "Tangent-LR":
        X = tangent_space(X, np.eye(5))
        theirs = LogisticRegression(C=model.choices["C"]).fit(X, labels, [1] * 72 + [10] * 36)
    else:
        theirs = transfer.MDWM(0.5, "target").fit(X, y) if name == "MDWM" else MDM().fit(X, labels)
    assert_allclose(model.scores(target), np.log(theirs.predict_proba(X[72:])), atol=5e-3)


def test_mekt_refuses_many_trials_only_on_many_channels():
    for rank, n_trials in ((256, 8_000), (125, 50_000)):
        mekt.MEKT().check(DataShape((), rank, 10, n_trials))
    with pytest.raises(InputError, match="8,000 source trials on 256 channels"):
        mekt.MEKT().check(DataShape((), 256, 10, 8_001))


@pytest.mark.parametrize("n_channels", [8, 20], ids=["more trials", "more features"])
def test_mekt_solves_the_full_generalised_eigenproblem(n_channels):
    sources = synthetic.sources(gain=0.8, n_channels=n_channels)
    pool = Pool([centred(source) for source in sources])
    Xt = centred(synthetic.subject(0, gain=0.8, n_channels=n_channels)).tangent
    Xs, eye, Yt = pool.tangent, np.eye(Xt.shape[1]), one_hot(TARGET.labels)
    means = np.array([Xs[pool.labels == label].mean(axis=0) for label in (0, 1)])
    within, between = Xs - means[pool.labels], means[pool.labels] - Xs.mean(axis=0)
    gap = np.vstack([Xs.T @ pool.membership.T / 120, -Xt.T @ Yt.T / 40])
    cost = scipy.linalg.block_diag(
        0.01 * within.T @ within, 0.1 * Xt.T @ mekt.graph_laplacian(Xt) @ Xt
    )
    cost += 20 * np.block([[eye, -eye], [-eye, 2 * eye]]) + gap @ gap.T + 1e-3 * np.eye(len(gap))
    spread = scipy.linalg.block_diag(0.01 * between.T @ between, Xt.T @ (np.eye(40) - 1 / 40) @ Xt)
    theirs = scipy.linalg.eigh(spread, cost)[1][:, ::-1][:, :10]
    ours = np.vstack(mekt.Eigenproblem(pool, Xt).projections(Yt, 10))
    assert_allclose(
        np.abs(ours.T @ theirs / np.linalg.norm(theirs, axis=0)).diagonal(), 1, atol=1e-7
    )
