import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import balanced_accuracy_score
from support import synthetic

from eegtransfer import learning_curve
from eegtransfer.methods.ours import adaptive_ridge, source_ridge
from eegtransfer.methods.ours.hemispheres import MirrorWeighting
from eegtransfer.methods.trials import Labelled, Trials

SOURCES = synthetic.sources(gain=0.8)
SETTINGS = source_ridge.Settings(self_weight=0.7)
RIDGE = 0.012


def vectors(seed, n_trials, n_features, shares=(0.5, 0.5), distance=2.0):
    """Standardised vectors in which class k is raised on feature k, and their labelled trials."""
    random = np.random.default_rng(seed)
    labels = random.permutation(
        np.repeat(range(len(shares)), np.int_(np.multiply(shares, n_trials)))
    )
    X = random.standard_normal((len(labels), n_features)) + distance * np.eye(n_features)[labels]
    X -= X.mean(axis=0)
    trials = Trials(np.ones((len(X), 1, 1)), labels, n_classes=len(shares))
    return trials, X / np.sqrt(X.var(axis=0).sum())


def ridge_scores(sources, X, labelled):
    ridge = source_ridge.SourceRidge(*zip(*sources, strict=True), RIDGE, SETTINGS)
    weights, bias = adaptive_ridge.TargetRidge(X, ridge).weights(labelled)
    return X @ weights + bias


def transcription(sources, X, rows, signs):
    """The manual's steps for two classes, with every matrix written out."""
    n, size = X.shape
    halves = np.array([v[t.labels == 1].mean(0) - v[t.labels == 0].mean(0) for t, v in sources]) / 2
    pooled = np.vstack([v for _, v in sources])
    metric = pooled.T @ pooled / len(pooled) + 0.012 * np.eye(size)
    read = X @ np.linalg.solve(metric, halves.mean(0))
    smoother = np.exp(-0.5 * (np.subtract.outer(range(n), range(n)) / 8) ** 2)
    slow = smoother / smoother.sum(1)[:, None] @ (X - np.outer(read, read @ X) / (read @ read))
    fast = X - slow
    inverse = np.linalg.inv(metric + (3 * slow.T @ slow + 0.15 * fast.T @ fast) / (n + 50))
    unlabelled = 1 - len(rows) / n
    prior = 0.03 * inverse + 0.7 * inverse @ np.cov(halves.T, bias=True) @ inverse
    kernel = X @ prior @ X[rows].T + 0.03 * unlabelled
    soft = np.zeros(n)
    for _ in range(6):
        scores = X @ inverse @ (halves.mean(0) + 0.7 * soft @ fast / (n + 50))
        means = [np.average(scores, weights=1 + side * soft) for side in (-1, 1)]
        scores -= 0.5 * unlabelled * np.mean(means)
        scores += kernel @ np.linalg.solve(kernel[rows] + np.eye(len(rows)), signs - scores[rows])
        soft = np.tanh(2 * scores)
        soft[rows] = signs
    return scores


@pytest.mark.parametrize(
    ("n_trials", "n_features", "n_labeled"),
    [(20, 90, 0), (20, 90, 8), (20, 90, 20), (20, 22, 8), (250, 10, 4), (250, 10, 100)],
)
def test_the_ridge_equals_its_transcription_whichever_side_is_smaller(
    n_trials, n_features, n_labeled
):
    (target, X), *sources = (vectors(seed, n_trials, n_features) for seed in range(4))
    rows, labels = np.arange(n_labeled), target.labels[:n_labeled]
    expected = transcription(sources, X, rows, 2.0 * labels - 1)
    assert_allclose(ridge_scores(sources, X, Labelled(rows, labels)), expected, atol=1e-8)


def test_a_target_does_not_depend_on_the_targets_before_it():
    people = [vectors(seed, 20 + 2 * seed, 30) for seed in range(6)]
    for target, X in people:
        sources = [person for person in people if person[0] is not target]
        rows, labels = np.arange(4), target.labels[:4]
        expected = transcription(sources, X, rows, 2.0 * labels - 1)
        assert_allclose(ridge_scores(sources, X, Labelled(rows, labels)), expected, atol=1e-8)


@pytest.mark.parametrize("n_features", [10, 90])
def test_weighting_the_ridge_equals_weighting_the_vectors(n_features):
    (_, X), *sources = (vectors(seed, 20, n_features) for seed in range(4))
    mirror = np.r_[3, 1, 4, 0, 2, 5:n_features]
    weighting = MirrorWeighting(mirror, shared=0.6, lateral=1.3)
    ridge = source_ridge.SourceRidge(*zip(*sources, strict=True), RIDGE, SETTINGS, weighting)
    pooled = weighting(np.vstack([rows for _, rows in sources]))
    metric = pooled.T @ pooled / len(pooled) + RIDGE * np.eye(n_features)
    assert_allclose(ridge.solve(X), np.linalg.solve(metric, X.T).T, atol=1e-9)


def test_no_matrix_is_trials_by_trials():
    (target, X), *sources = (vectors(seed, 20_000, 6) for seed in range(3))
    labelled = Labelled(np.arange(16_000), target.labels[:16_000])
    tracemalloc.start()
    scores = ridge_scores(sources, X, labelled)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * X.nbytes
    assert np.mean((scores > 0) == target.labels) > 0.9


def test_renaming_four_classes_only_reorders_the_scores():
    (target, X), *sources = (vectors(seed, 80, 12, [0.25] * 4) for seed in range(4))
    names, rows = np.array([2, 0, 3, 1]), np.arange(8)
    renamed = [(t.relabelled(names[t.labels], 4), v) for t, v in sources]
    scores = ridge_scores(sources, X, Labelled(rows, target.labels[rows], n_classes=4))
    other = ridge_scores(renamed, X, Labelled(rows, names[target.labels[rows]], n_classes=4))
    assert np.mean(scores.argmax(axis=1) == target.labels) > 0.7
    assert_allclose(other[:, names], scores, atol=1e-9)


def test_a_class_that_is_common_in_the_sources_is_expected_to_be_common():
    shares = [0.2, 0.2, 0.6]
    (_, X), *sources = (vectors(seed, 200, 12, shares, distance=1.0) for seed in range(4))
    scores = ridge_scores(sources, X, Labelled(np.arange(0), np.arange(0), n_classes=3))
    assert_allclose(np.bincount(scores.argmax(axis=1)) / 200, shares, atol=0.1)


def test_four_classes_of_2a_reach_65_percent_at_40_labels(shared):
    files = [np.load(path) for path in sorted(shared.glob("data/bciiv2a_covariances/*.npz"))]
    X, y = (np.concatenate([file[key] for file in files]) for key in ("covariances", "labels"))
    curve = learning_curve(X, y, np.repeat(range(9), 288), "recommended", n_labeled=40)
    assert curve["accuracy"].mean() >= 65


def mean_gain(switch, change, n_labeled=0, sources=SOURCES):
    """Balanced accuracy with an ingredient of the ridge, less that without, over ten targets."""
    gains = []
    for seed in range(10, 20):
        target = change(synthetic.subject(seed, n_trials=120, gain=0.7))
        models = [
            synthetic.calibrated("tangent-ridge", sources, target, n_labeled, **{switch: on})
            for on in (True, False)
        ]
        scores = [
            balanced_accuracy_score(target.labels, model.scores(target) > 0) for model in models
        ]
        gains.append(scores[0] - scores[1])
    return np.mean(gains)


def with_gains(trials, gains):
    return trials.replace(gains[:, :, None] * trials.covariances * gains[:, None])


def test_it_removes_drift():
    gains = np.ones((120, 8))
    gains[:, 0], gains[:, 5] = np.geomspace(0.6, 1.6, 120), np.geomspace(0.5, 2, 120)
    assert mean_gain("remove_drift", lambda target: with_gains(target, gains)) > 0.01


def test_it_finds_a_difference_that_only_the_target_has():
    def with_own_source(target):
        return with_gains(target, 1 - 0.5 * np.outer(target.labels, np.arange(8) == 5))

    assert mean_gain("self_training", with_own_source) > 0.01


def test_it_learns_from_labels_which_source_to_follow():
    sources = [
        *synthetic.sources(2),
        synthetic.swapped(synthetic.subject(3)),
        synthetic.swapped(synthetic.subject(4)),
    ]
    assert mean_gain("source_prior", lambda target: target, 8, sources) > 0.02


def test_it_moves_its_threshold_for_classes_at_three_to_one():
    def unbalanced(target):
        return target.take(
            np.flatnonzero((target.labels == 0) | (np.cumsum(target.labels) % 3 == 0))
        )

    assert mean_gain("recentre", unbalanced) > 0.005


def test_it_does_not_take_a_run_of_one_class_for_drift():
    target = synthetic.subject(0, n_trials=120)
    in_blocks = target.take(np.argsort(target.labels))
    assert (
        synthetic.accuracy(synthetic.calibrated("recommended", SOURCES, in_blocks), in_blocks) > 0.9
    )


def test_sources_that_are_sorted_by_class_turn_drift_removal_off():
    def scores(sources, **switches):
        return synthetic.calibrated("tangent-ridge", sources, target, **switches).scores(target)

    target = synthetic.subject(0)
    in_blocks = [source.take(np.argsort(source.labels)) for source in SOURCES]
    assert_allclose(scores(in_blocks), scores(SOURCES, remove_drift=False), atol=1e-9)
    assert not np.allclose(scores(in_blocks), scores(SOURCES), atol=0.01)
