"""Users' methods on time series and on more than two classes, against scikit-learn by hand."""

import mne
import numpy as np
import pytest
from mne.decoding import CSP, Vectorizer
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC
from support import rhythms, synthetic
from support.paths import ROOT

from eegtransfer import Decoder, InputError, TransferClassifier


def noisy(seed, n_classes):
    """Hard enough that another method would give other predictions."""
    signals, labels = rhythms.epochs(seed, 36, 4, n_classes)
    return signals + 14 * np.random.default_rng(seed).normal(size=signals.shape), labels


def log_variance(epochs):
    return np.log(epochs.var(axis=2))


def log_diagonal(covariances):
    return np.log(np.diagonal(covariances, axis1=1, axis2=2))


def covariances_of(epochs):
    return np.array([np.cov(trial) for trial in epochs])


def declared(estimator, needs_epochs):
    estimator.needs_epochs = needs_epochs
    return estimator


ON_EPOCHS = {
    "CSP": make_pipeline(CSP(2), LDA()),
    "CSP after a filter": make_pipeline(FunctionTransformer(np.diff), CSP(2), LDA()),
    "in a search": GridSearchCV(make_pipeline(Covariances(), MDM()), {}, cv=2),
    "Xdawn": make_pipeline(XdawnCovariances(1), MDM()),
    "Vectorizer": make_pipeline(Vectorizer(), SVC(decision_function_shape="ovo")),
    "a function of signals": declared(
        make_pipeline(FunctionTransformer(log_variance), LDA()), True
    ),
    "declared": declared(make_pipeline(Covariances("oas"), MDM()), True),
}
ON_COVARIANCES = {
    "tangent space": make_pipeline(TangentSpace(), Vectorizer(), LDA()),
    "a function of covariances": declared(
        make_pipeline(FunctionTransformer(log_diagonal), LDA()), False
    ),
    "declared Vectorizer": declared(make_pipeline(Vectorizer(), LDA()), False),
}


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("name", [*ON_EPOCHS, *ON_COVARIANCES])
def test_a_pipeline_predicts_as_it_does_by_hand(name, n_classes):
    estimator = (ON_EPOCHS | ON_COVARIANCES)[name]
    inputs = np.asarray if name in ON_EPOCHS else covariances_of
    (X, y), *sources = (noisy(seed, n_classes) for seed in range(3))
    trials, labels = map(np.concatenate, zip(*sources, (X[:12], y[:12]), strict=True))
    with mne.use_log_level("error"):
        expected = clone(estimator).fit(inputs(trials), labels).predict(inputs(X[12:]))
        ours = TransferClassifier("Mine", sources, own={"Mine": estimator}).fit(X[:12], y[:12])
        assert_array_equal(ours.predict(X[12:]), expected)


def test_a_saved_pipeline_of_signals_is_refitted_on_the_very_same_numbers(tmp_path):
    (X, y), *sources = map(synthetic.epochs, range(3))
    own = {"Mine": ON_EPOCHS["a function of signals"]}
    decoder = TransferClassifier("Mine", sources, own=own).fit(X, y).decoder_
    decoder.save(tmp_path / "mine.h5")
    assert_allclose(
        Decoder.load(tmp_path / "mine.h5", own).scores(X), decoder.scores(X), rtol=1e-11
    )


def test_a_pipeline_of_signals_refuses_covariances():
    (X, y), *sources = map(synthetic.covariances, range(3))
    with pytest.raises(InputError, match="needs time series"):
        TransferClassifier("Mine", sources, own={"Mine": ON_EPOCHS["CSP"]}).fit(X, y)


def test_a_pipeline_whose_input_is_unknown_is_refused():
    (X, y), *sources = map(synthetic.epochs, range(3))
    own = {"Mine": make_pipeline(FunctionTransformer(log_diagonal), LDA())}
    with pytest.raises(InputError, match="needs_epochs"):
        TransferClassifier("Mine", sources, own=own).fit(X, y)


class NearestPower:
    needs_epochs = True

    def fit(self, sources):
        self.sources = sources

    def calibrate(self, target, labelled):
        assert (target.rate, target.band) == (64, (8, 30))
        for subject in (*self.sources, target):
            if not self.multiclass and subject is not target:
                assert set(subject.labels) == {0, 1}
            else:
                epochs = subject.epochs
                assert_allclose((epochs @ epochs.mT).mean(axis=0) / 64, np.eye(3), atol=1e-9)
        power, labels = log_variance(labelled.epochs), labelled.labels
        self.means = np.array([power[labels == k].mean(axis=0) for k in range(target.n_classes)])

    def predict(self, epochs):
        closeness = -((log_variance(epochs)[:, None] - self.means) ** 2).sum(axis=2)
        return closeness if self.multiclass else closeness[:, 1] - closeness[:, 0]


@pytest.mark.parametrize("multiclass", [False, True])
def test_a_method_gets_aligned_epochs_and_as_many_classes_as_it_takes(multiclass):
    custom = {"Mine": type("Mine", (NearestPower,), {"multiclass": multiclass})}
    target = rhythms.subject(0, n_classes=3)
    model = rhythms.calibrated(rhythms.fitted("EA-Mine", custom, n_classes=3), target, range(12))
    assert rhythms.accuracy(model, target) > 0.9
    assert np.mean(model.stream(target)[0].argmax(axis=1) == target.labels) > 0.9


@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_manuals_method_on_time_series(n_classes):
    page = (ROOT / "docs/own-method.md").read_text(encoding="utf-8")
    exec(page.split('title="on_signals.py"')[1].split("```")[0], defined := {})
    (X, y), *sources = (rhythms.epochs(seed, n_classes=n_classes) for seed in range(3))
    classifier = TransferClassifier("EA-Spectrum", sources, rate=64, own=defined)
    assert classifier.fit(X[:12], y[:12]).score(X[12:], y[12:]) > 0.9
