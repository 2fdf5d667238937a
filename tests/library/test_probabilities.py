import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest
from sklearn.linear_model import LogisticRegression
from support import synthetic

from eegtransfer import Decoder, TransferClassifier
from eegtransfer.decoder.held_out import HeldOut
from eegtransfer.decoder.probabilities import class_probabilities, fit_softmax_scale


def people(count, n_trials=120, **options):
    """Hard enough that a method errs on about a quarter of the trials."""
    options = {"gain": 0.88, "n_samples": 60} | options
    return [synthetic.covariances(seed, n_trials=n_trials, **options) for seed in range(count)]


def calibration_error(predicted, labels):
    bins = np.minimum((10 * predicted).astype(int), 9)
    return np.abs(np.bincount(bins, predicted - labels)).sum() / len(labels)


def test_the_scale_is_that_of_a_logistic_regression():
    random = np.random.default_rng(0)
    scores = 50 * random.standard_normal(4000)
    labels = (random.logistic(size=4000) < scores / 30).astype(int)
    expected = LogisticRegression(C=1e9, fit_intercept=False).fit(scores[:, None], labels)
    scale = fit_softmax_scale([], [HeldOut(scores, labels, 50.0)], spread=50.0)
    assert_allclose(
        class_probabilities(scores, scale), expected.predict_proba(scores[:, None]), atol=2e-3
    )


@pytest.mark.parametrize(("method", "n_labeled"), [("recommended", 0), ("CSP-LDA", 20)])
def test_probabilities_are_calibrated_on_new_people(method, n_labeled):
    everyone, predicted, truth = people(6, 240), [], []
    for index, (X, y) in enumerate(everyone):
        classifier = TransferClassifier(method, everyone[:index] + everyone[index + 1 :])
        classifier.fit(X[:60], [*y[:n_labeled], *[None] * (60 - n_labeled)])
        predicted += list(classifier.predict_proba(X[60:])[:, 1])
        truth += list(y[60:])
    assert calibration_error(np.array(predicted), np.array(truth)) < 0.06
    assert np.std(predicted) > 0.05  # a constant 0.5 would be calibrated too


def test_on_shuffled_labels_nothing_is_confident_and_no_one_goes_ahead():
    random = np.random.default_rng(0)
    (X, y), *sources = [(X, random.permutation(y)) for X, y in people(5)]
    decoder = TransferClassifier("EA-RCSP-CLDA", sources).fit(X[:60], y[:60]).decoder_
    assert np.quantile(decoder.probabilities(X[60:]).max(axis=1), 0.9) < 0.65
    assert not decoder.readiness().go_ahead and "Do not go ahead" in str(decoder.readiness())


def test_readiness_is_the_cross_validated_accuracy_with_its_exact_interval():
    (X, y), *sources = people(3, 40, gain=0.7)
    readiness = TransferClassifier("CSP-LDA", sources).fit(X, y).decoder_.readiness()
    folds = np.empty(40, dtype=int)
    folds[y == 0] = folds[y == 1] = np.repeat(range(5), 4)
    n_right = 0
    for is_tested in folds == np.arange(5)[:, None]:
        by_hand = TransferClassifier("CSP-LDA", sources).fit(X[~is_tested], y[~is_tested])
        n_right += np.sum(by_hand.predict(X[is_tested]) == y[is_tested])
    assert (readiness.accuracy, readiness.chance) == (pytest.approx(n_right / 0.4), 50)
    assert_allclose(readiness.interval, 100 * np.array(binomtest(n_right, 40).proportion_ci()))
    assert readiness.go_ahead
    assert TransferClassifier(sources=sources).fit(X).decoder_.readiness() is None


def test_a_person_whose_labels_show_chance_gets_no_confidence_from_good_sources():
    classifier, confidences = TransferClassifier("EA-RCSP-CLDA", people(4, 40, gain=0.7)), []
    for seed in range(10, 16):
        X, y = synthetic.covariances(seed, n_trials=80, gain=1)
        confidences += list(classifier.calibrate(X[:40], y[:40]).predict_proba(X[40:]).max(axis=1))
    assert np.mean(confidences) < 0.58


def test_swapped_markers_are_named_and_get_no_go_ahead():
    (X, y), *sources = people(4, 40, gain=0.7)
    classifier = TransferClassifier("EA-RCSP-CLDA", sources)
    assert classifier.fit(X, y).decoder_.readiness().go_ahead
    readiness = classifier.calibrate(X, 1 - y).decoder_.readiness()
    assert not readiness.go_ahead and "may be swapped" in str(readiness)


def test_one_source_gives_probabilities():
    (X, y), source = people(2)
    unlabelled = TransferClassifier(sources=[source]).fit(X).predict_proba(X)
    labelled = TransferClassifier("CSP-LDA", [source]).fit(X[:40], y[:40]).predict_proba(X)
    for predicted in (unlabelled, labelled):
        assert predicted[y == 1, 1].mean() > 0.5 > predicted[y == 0, 1].mean()


def test_they_cost_nothing_until_asked_for_and_then_four_fits():
    fits = []

    class Counted:
        def fit(self, sources):
            fits.append(len(sources))

        def calibrate(self, target, labelled):
            pass

        def predict(self, covariances):
            return np.log(covariances[:, 0, 0] / covariances[:, 1, 1])

    (X, _), *sources = people(21, 12)
    classifier = TransferClassifier("Counted", sources, own={"Counted": Counted}).fit(X)
    classifier.predict(X)
    assert fits == [20]
    classifier.predict_proba(X)
    classifier.predict_proba(X)
    assert fits == [20, 17, 17, 17, 17]


@pytest.mark.parametrize("method", ["recommended", "EA-RCSP-wAR", "FBCSP", "FB-recommended"])
def test_three_classes_through_a_saved_decoder(method, tmp_path):
    def person(seed):
        X, _ = synthetic.epochs(seed, n_trials=36, gain=1)
        labels = np.arange(36) % 3
        X[np.arange(36), labels] *= 0.5
        return X, np.array(["a", "b", "c"])[labels]

    (X, y), *sources = map(person, range(3))
    classifier = TransferClassifier(method, sources, rate=100).fit(X[:18], y[:18])
    classifier.decoder_.save(tmp_path / "three.h5")
    decoder = Decoder.load(tmp_path / "three.h5")
    predicted = decoder.probabilities(X[18:])
    assert_allclose(predicted, classifier.predict_proba(X[18:]))
    assert_allclose(predicted.sum(axis=1), 1)
    assert list(classifier.classes_[predicted.argmax(axis=1)]) == list(classifier.predict(X[18:]))
    assert classifier.score(X[18:], y[18:]) > 0.7
    label, scores = decoder.step(X[18])
    assert label == decoder.classes[scores.argmax()]


@pytest.mark.parametrize("block", [24, 8])
def test_drift_and_the_gains_of_runs_get_no_go_ahead_but_a_real_signal_in_blocks_does(block):
    classifier = TransferClassifier("CSP-LDA", people(2, 20))
    noise, _ = synthetic.epochs(5, n_trials=48, gain=1)
    labels = np.arange(48) // block % 2
    gains = np.random.default_rng(0).uniform(0.6, 1.5, (48 // block, 8, 1)).repeat(block, axis=0)
    readiness = classifier.fit(gains * noise, labels).decoder_.readiness()
    assert readiness.interval[0] > readiness.chance
    assert not readiness.go_ahead and "blocks" in str(readiness)
    labels = np.arange(48) // 4 % 2
    noise[np.arange(48), labels] *= 0.5
    assert classifier.fit(noise, labels).decoder_.readiness().go_ahead
