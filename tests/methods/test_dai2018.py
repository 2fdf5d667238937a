import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from pyriemann.geometry.distance import distance_riemann
from scipy.optimize import linprog
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from support import synthetic

from eegtransfer.methods.dai2018.mtcsp import PENALTIES, joint_filters
from eegtransfer.methods.dai2018.tkcsp import damped_spectrum, kernel_map
from eegtransfer.methods.he2017.cm1 import composite_means
from eegtransfer.methods.numerics.support_vectors import linear_svms
from eegtransfer.methods.pool import Pool
from eegtransfer.methods.steps.csp import csp_filters, log_variances
from eegtransfer.methods.trials import Trials

SOURCES, TARGET = synthetic.sources(4), synthetic.subject(0)


def svm_scores(training, test):
    filters = csp_filters(training.class_means, 6)
    svm = make_pipeline(StandardScaler(), SVC(kernel="linear", tol=1e-6))
    svm.fit(log_variances(filters, training.packed).T, training.labels)
    return svm.decision_function(log_variances(filters, test.packed).T)


def test_the_plain_baseline_is_csp_and_a_standardised_svm():
    expected = svm_scores(TARGET.take(np.arange(20)).trace_normalised, TARGET)
    assert_allclose(
        synthetic.calibrated("targetCSP", SOURCES, TARGET, 20).scores(TARGET), expected, atol=1e-4
    )


@pytest.mark.filterwarnings("ignore:Solver terminated early")
@pytest.mark.parametrize("gap", [0, 0.5, 8])
def test_the_svms_equal_those_of_scikit_learn(gap):
    random = np.random.default_rng(0)
    labels = [np.array([0, 1, *(random.random(n) < 0.3)]) for n in (0, 1, 4, 20, 150)]
    features = [3 * random.normal(gap * y, size=(5, len(y))) + 10 for y in labels]
    features[2][1], features[3][0] = features[2][0], 7.0  # a repeated feature, and a flat one
    for (weights, bias), x, y in zip(linear_svms(features, labels), features, labels, strict=True):
        svc = SVC(kernel="linear", tol=1e-6, max_iter=200_000)  # it can stall at its optimum
        theirs = make_pipeline(StandardScaler(), svc).fit(x.T, y)
        assert_allclose(weights @ x + bias, theirs.decision_function(x.T), atol=1e-4)


def test_the_spectrum_meets_the_optimality_conditions_of_equation_9():
    random = np.random.default_rng(0)
    root, linear = random.normal(size=(9, 20)), random.uniform(1, 30, 9)
    quadratic = root @ root.T
    spectrum = damped_spectrum(quadratic, linear, 1.1)
    constraints, gradient = np.eye(9) - 1.1 * np.eye(9, k=1), quadratic @ spectrum - linear
    slack = constraints @ spectrum
    assert slack.min() > -1e-9 and (slack < 1e-6).any()
    assert gradient @ spectrum == pytest.approx(0, abs=1e-4)
    assert linprog(gradient, A_ub=-constraints, b_ub=np.zeros(9), bounds=(0, 1)).fun > -1e-4


def test_the_kernel_map_recovers_a_source_that_equals_the_target():
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    mean = rotation @ np.diag([16.0, 8, 4, 2, 1]) @ rotation.T
    mapping = kernel_map(mean, mean, 1.1)
    assert_allclose(mapping.T @ mean @ mapping, np.diag([16.0, 8, 4, 2, 1]), atol=1e-5)


def test_tkcsp_averages_one_mapped_model_per_source():
    target, scores = TARGET.trace_normalised, []
    for source in (s.trace_normalised for s in SOURCES):
        M = kernel_map(target.covariances.mean(axis=0), source.covariances.mean(axis=0), 1.1)
        pooled = np.concatenate([source.covariances, target.covariances[:8]])
        training = Trials(M.T @ pooled @ M, np.concatenate([source.labels, target.labels[:8]]))
        scores.append(svm_scores(training.trace_normalised, Trials(M.T @ target.covariances @ M)))
    for subset, rows in (("all", [0, 1, 2, 3]), (6, [0, 2]), (15, [0, 1, 2, 3])):
        model = synthetic.calibrated("TKCSP", SOURCES, TARGET, 8, subset=subset)
        assert_allclose(
            model.scores(TARGET), np.mean([scores[row] for row in rows], axis=0), atol=1e-3
        )


def test_without_target_labels_tkcsp_is_what_it_is_with_none():
    without = synthetic.calibrated("TKCSP", SOURCES, TARGET, 12, target_labels=False)
    none, twelve = (synthetic.calibrated("TKCSP", SOURCES, TARGET, n) for n in (0, 12))
    assert_allclose(without.scores(TARGET), none.scores(TARGET))
    assert not np.allclose(without.scores(TARGET), twelve.scores(TARGET), atol=1e-3)


def test_without_its_map_tkcsp_is_csp_on_each_source_and_counts_what_changes():
    sources, target = synthetic.sources(2, gain=0.95), synthetic.subject(0, gain=0.95)
    plain, mapped = (
        synthetic.calibrated("TKCSP", sources, target, 8, transfer=transfer, damping=4.0)
        for transfer in (False, True)
    )
    labelled = target.take(np.arange(8)).trace_normalised
    expected = [svm_scores(Pool([s.trace_normalised, labelled]), target) for s in sources]
    assert_allclose(plain.scores(target), np.mean(expected, axis=0), atol=1e-3)
    changed = (plain.scores(target) > 0) != (mapped.scores(target) > 0)
    assert plain.choices["changed_predictions"] == changed[8:].sum() > 0


def test_ss_mtcsp_keeps_what_each_part_chose_on_the_original_data():
    target = synthetic.subject(0, gain=0.85)
    stationary, multitask, both = (
        synthetic.calibrated(name, SOURCES[:2], target, 12, n_filters=2).choices
        for name in ("ssCSP", "mtCSP", "ss+mtCSP")
    )
    assert both == {**stationary, **multitask}
    assert {np.sign(p["shared_penalty"] - p["own_penalty"]) for p in PENALTIES} == {-1, 0, 1}


def test_cross_validation_leaves_out_misleading_sources():
    sources = [synthetic.swapped(SOURCES[0]), SOURCES[1], synthetic.swapped(SOURCES[2])]
    assert (
        synthetic.calibrated("TKCSP", sources, TARGET, 12, subset="cv").choices["sources"] == "s2"
    )


def nearest(sources, target, count):
    def distance(source):
        means = (trials.trace_normalised.covariances.mean(axis=0) for trials in (source, target))
        return distance_riemann(*means)

    return sorted(sources, key=distance)[:count]


@pytest.mark.parametrize("subset", [2, 15, "cv"])
def test_among_many_sources_the_subsets_are_those_of_the_four_nearest(subset):
    sources = synthetic.sources(13)
    many, four = (
        synthetic.calibrated("TKCSP", given, TARGET, 8, subset=subset)
        for given in (sources, nearest(sources, TARGET, 4))
    )
    assert many.choices == four.choices
    assert_allclose(many.scores(TARGET), four.scores(TARGET))


def test_mtcsp_can_choose_its_penalties_with_the_nearest_sources():
    closest = nearest(SOURCES, TARGET.take(np.arange(8)), 1)
    tuned = synthetic.calibrated("mtCSP", SOURCES, TARGET, 8, n_filters=2, n_tuning_sources=1)
    alone = synthetic.calibrated("mtCSP", closest, TARGET, 8, n_filters=2)
    assert tuned.choices == alone.choices
    assert not np.allclose(tuned.filters, alone.filters)


def test_sj_to_sj_takes_the_filters_of_cm1():
    own, sources = TARGET.take(np.arange(8)).trace_normalised, [s.trace_normalised for s in SOURCES]
    expected = csp_filters(composite_means(own.class_means, sources, 0.5), 6)
    assert_allclose(synthetic.calibrated("SJ-to-SJ", SOURCES, TARGET, 8).filters, expected)


def test_shrunk_csp_leans_on_sources_when_the_target_is_noisy():
    sources = synthetic.sources(4, n_channels=16, spread=0)
    target = synthetic.subject(0, n_channels=16, n_samples=20, spread=0)
    plain, shrunk = (
        synthetic.calibrated(n, sources, target, 12, n_filters=2)
        for n in ("targetCSP", "shrunkCSP")
    )
    assert shrunk.choices["source_share"] >= 0.5
    assert synthetic.accuracy(shrunk, target) > synthetic.accuracy(plain, target) + 0.05


@pytest.mark.parametrize("name", ["ssCSP", "ss+mtCSP"])
def test_filters_avoid_the_drift_that_the_sources_share(name):
    drift = np.array([0, 0, 0, 1, 1, -1, 0, 0]) / np.sqrt(3)
    late = (np.arange(40) >= 20)[:, None, None]
    drifting = [s.replace(s.covariances + late * 3000 * np.outer(drift, drift)) for s in SOURCES]
    # The target has a source there that CSP would like.
    target = TARGET.replace(
        TARGET.covariances + TARGET.labels[:, None, None] * 300 * np.outer(drift, drift)
    )
    assert (
        np.abs(drift @ synthetic.calibrated("targetCSP", drifting, target, 20).filters).max() > 0.3
    )
    assert np.abs(drift @ synthetic.calibrated(name, drifting, target, 20).filters).max() < 0.1


MEANS = np.array([source.class_means / 100 for source in synthetic.sources(3, spread=0.3)])


def test_mtcsp_filters_are_a_maximum_and_are_conjugate():
    A, B, l1, l2 = MEANS[:, 0], MEANS[:, 1], 0.05, 0.3
    filters, shared = joint_filters(A, B, l1, l2, 3)

    def objective(w, w0):
        return sum(
            v @ a @ v / (v @ b @ v + l1 * w0 @ w0 + l2 * (v - w0) @ (v - w0))
            for v, a, b in zip(w, A, B, strict=True)
        )

    w, w0, random = filters[:, :, 0], shared[:, 0], np.random.default_rng(0)
    for _ in range(100):
        steps = 0.01 * np.linalg.norm(w0) * random.normal(size=(4, 8))
        assert objective(w + steps[1:], w0 + steps[0]) < objective(w, w0) + 1e-6
    products = filters.mT @ (A + B) @ filters
    assert_allclose(products * (1 - np.eye(3)), 0, atol=1e-8)


def test_mtcsp_runs_from_separate_filters_to_one_for_all():
    A, B = MEANS[:, 0], MEANS[:, 1]
    separate = joint_filters(A, B, 1e-6, 1e-6, 1)[0][:, :, 0]
    for w, a, b in zip(separate, A, B, strict=True):
        assert w @ a @ w / (w @ b @ w) == pytest.approx(scipy.linalg.eigvalsh(a, b)[-1], rel=1e-3)
    joint = joint_filters(A, B, 1e-6, 1e3, 1)[0][:, :, 0]
    assert_allclose(joint, joint[[0, 0, 0]], atol=0.02 * np.abs(joint).max())
