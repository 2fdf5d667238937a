import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from support import studies, synthetic

from eegtransfer import InputError, TransferClassifier, Undefined, learning_curve

DATA = [(X, synthetic.CLASSES[y]) for X, y in map(synthetic.epochs, range(3))]
(X, y), SOURCES = DATA[0], DATA[1:]


def test_clone_keeps_the_parameters_of_the_method():
    copy = clone(TransferClassifier("CSP-LDA", SOURCES, n_filters=2).set_params(gamma=0.2))
    assert (copy.get_params()["n_filters"], copy.get_params()["gamma"]) == (2, 0.2)
    assert "n_filters=2" in repr(copy)
    with pytest.raises(NotFittedError):
        copy.predict(X)


def test_epochs_and_covariances_give_the_same_scores():
    covariances = np.array([np.cov(trial) for trial in X])
    scores = [
        TransferClassifier(sources=SOURCES).fit(trials, y).decision_function(trials)
        for trials in (X, covariances)
    ]
    assert_allclose(*scores)


def test_it_works_in_a_pipeline_under_a_grid_search():
    pipeline = make_pipeline(Covariances(), TransferClassifier(sources=SOURCES))
    grid = {
        "transferclassifier__method": ["CSP-LDA", "EA-RCSP-CLDA"],
        "transferclassifier__n_filters": np.array([2, 6]),
    }
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X[:16], y[:16])
    assert len(set(search.cv_results_["mean_test_score"])) > 1
    assert search.score(X[16:], y[16:]) > 0.85 and set(search.predict(X)) == {"left", "right"}
    assert (
        cross_val_score(TransferClassifier("MA", SOURCES), X, y, scoring="roc_auc", cv=2).min()
        > 0.9
    )


def test_calibrating_again_equals_a_fresh_fit():
    again = TransferClassifier(sources=SOURCES).fit(X[::-1]).calibrate(X, y)
    assert_allclose(
        again.decision_function(X),
        TransferClassifier(sources=SOURCES).fit(X, y).decision_function(X),
    )
    assert again.set_params(method="MA").calibrate(X).decoder_.method == "MA"
    flat = X * (np.arange(8) != 4)[:, None]
    assert again.calibrate(flat).score(flat, y) > 0.85


@pytest.mark.parametrize(
    ("options", "trials", "labels", "message"),
    [
        ({"sources": []}, X, y, "Give `sources`"),
        ({"sources": (X, y)}, X, y, "Give `sources`"),
        ({}, X[0], y, "must be \\(trials, channels, samples\\)"),
        ({}, X, y[1:], "39 labels for 40 trials"),
        ({}, X, ["up"] * 40, "up are not among the classes left, right"),
        ({}, X * np.nan, y, "NaN"),
        ({}, X[:, :5], y, "5 unnamed channels"),
        ({"method": "CSP-LDA", "n_filter": 2}, X, y, "Did you mean 'n_filters'"),
    ],
)
def test_bad_input_is_explained(options, trials, labels, message):
    with pytest.raises(InputError, match=message):
        TransferClassifier(**{"sources": SOURCES} | options).fit(trials, labels)


def test_a_method_that_needs_labels_says_so():
    with pytest.raises(Undefined, match="CSP-LDA needs labelled target trials"):
        TransferClassifier("CSP-LDA", SOURCES).fit(X)


def test_a_learning_curve_equals_the_workflow_and_the_estimator(tmp_path):
    synthetic.write_arrays(tmp_path)
    files = {"datasets": {"data": {"files": "{subject}.npz", "classes": ["left", "right"]}}}
    cells = studies.cells_of(studies.write_config(tmp_path, top=files, datasets="data"))
    trials, labels = (np.concatenate(arrays) for arrays in zip(*DATA, strict=True))
    curve = learning_curve(
        trials,
        labels,
        np.repeat(["s0", "s1", "s2"], 40),
        studies.METHODS,
        n_labeled=[0, 8],
        repeats=2,
    )
    assert_allclose(curve["accuracy"], cells["accuracy"])

    cell = cells.query("method == 'EA-RCSP-wAR' and target == 's0' and n_labeled == 8").iloc[0]
    known = [label if index in cell["labeled"] else None for index, label in enumerate(y)]
    predictions = TransferClassifier("EA-RCSP-wAR", SOURCES).fit(X, known).predict(X[cell["test"]])
    assert list(predictions) == list(synthetic.CLASSES[cell["predictions"]])


@pytest.mark.filterwarnings("ignore")
def test_sliding_windows_on_both_sides_of_a_split_are_refused():
    noise = np.random.default_rng(0).normal(size=(16, 8, 200))
    windows = np.stack([noise[..., start : start + 120] for start in (0, 25, 50, 75)], axis=1)
    windows, labels = windows.reshape(-1, 8, 120), y[:16].repeat(4)
    classifier = TransferClassifier("CSP-LDA", SOURCES)
    with pytest.raises(InputError, match="overlap"):
        classifier.fit(windows[::2], labels[::2]).score(windows[1::2], labels[1::2])
    assert classifier.fit(windows[:32], labels[:32]).score(windows[32:], labels[32:]) < 0.8
    with pytest.raises(InputError, match="overlap"):
        both = np.concatenate([windows, X[:40]]), np.concatenate([labels, y[:40]])
        learning_curve(*both, np.repeat([1, 2], [64, 40]), "CSP-LDA", draw="block", n_labeled=10)


@pytest.mark.filterwarnings("ignore")
def test_a_calibration_does_not_depend_on_the_channels_of_the_person_before():
    def as_mne(trials):
        info = mne.create_info(synthetic.CHANNELS, 100, "eeg")
        return mne.EpochsArray(trials, info, verbose="error")

    fresh = TransferClassifier("EA-CSP4-LDA", [(as_mne(trials), y) for trials, y in SOURCES])
    other, other_labels = synthetic.epochs(7)
    used = clone(fresh).fit(
        as_mne(other).drop_channels(["C3", "C4"]), synthetic.CLASSES[other_labels]
    )
    assert_allclose(
        used.calibrate(as_mne(X), y).decision_function(as_mne(X)),
        fresh.fit(as_mne(X), y).decision_function(as_mne(X)),
    )


@pytest.mark.filterwarnings("ignore")
def test_calibrate_leaves_out_a_flat_trial_as_fit_does():
    with_flat = X * (np.arange(len(X)) != 3)[:, None, None]
    classifier = TransferClassifier("EA-CSP-LDA", SOURCES).fit(with_flat, y)
    expected = classifier.decision_function(X)
    assert_allclose(classifier.calibrate(with_flat, y).decision_function(X), expected)


def test_a_curve_does_not_test_a_few_copies_of_trials():
    rows = [*range(len(X)), 0, 1, 2]
    trials, labels = (
        np.concatenate([each[rows] for each in part]) for part in zip(*DATA, strict=True)
    )
    with pytest.warns(UserWarning, match="Dropped 3 duplicate"):
        curve = learning_curve(
            trials, labels, np.repeat([0, 1, 2], len(rows)), "CSP-LDA", draw="folds"
        )
    assert curve["n_test"].sum() == 3 * len(X)


def test_no_sources_and_a_list_of_subjects_are_explained():
    with pytest.raises(InputError, match="Give `sources`"):
        TransferClassifier("CSP-LDA", None).fit(X, y)
    with pytest.raises(InputError, match=r"np\.concatenate"):
        learning_curve([X, X[:30]], [y, y[:30]], ["a", "b"])
