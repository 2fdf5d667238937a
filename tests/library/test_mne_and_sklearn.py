"""The library as users of MNE, scikit-learn and MOABB hold it."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import cohen_kappa_score, confusion_matrix, roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict, cross_val_score
from support import synthetic

from eegtransfer import InputError, TransferClassifier, learning_curve
from eegtransfer.preprocessing.windows.filtering import band_pass

DATA = [(X, synthetic.CLASSES[y]) for X, y in map(synthetic.epochs, range(3))]
(X, y), SOURCES = DATA[0], DATA[1:]
ALL_X, ALL_Y = (np.concatenate(arrays) for arrays in zip(*DATA, strict=True))
OWNERS = np.repeat(["1", "2", "3"], 40)
BACKWARDS = synthetic.CHANNELS[::-1]


def as_mne(trials, labels, codes=(1, 2)):
    """With a stimulus channel that gives the class away."""
    is_right = labels == "right"
    values = np.concatenate([1e-6 * trials, is_right[:, None, None] * trials[:, :1]], axis=1)
    info = mne.create_info([*synthetic.CHANNELS, "line"], 100, ["eeg"] * 8 + ["stim"])
    events = np.column_stack([200 * np.arange(len(labels)), 0 * is_right, np.take(codes, is_right)])
    event_id = dict(zip(["left", "right"], codes, strict=True))
    return mne.EpochsArray(values, info, events, event_id=event_id, verbose="error")


@pytest.mark.parametrize("method", ["recommended", "FB-EA-RCSP-CLDA"])
def test_epochs_in_any_channel_order_equal_arrays(method):
    on_arrays = TransferClassifier(method, SOURCES, channels=synthetic.CHANNELS, rate=100)
    expected = on_arrays.fit(X, y).decision_function(X)
    sources = [as_mne(*SOURCES[0]), as_mne(*SOURCES[1], codes=(2, 1)).reorder_channels(BACKWARDS)]
    target = as_mne(X, y).reorder_channels(BACKWARDS)
    classifier = TransferClassifier(method, sources).fit(target, y)
    for later in (target, as_mne(X, y), target.get_data()):
        assert_allclose(classifier.decision_function(later), expected, atol=1e-6)
    assert classifier.decoder_.step(as_mne(X, y)[0])[0] == y[0]
    with pytest.raises(InputError, match="lacks the channels C4"):
        classifier.predict(target.drop_channels(["C4"]))


def test_the_events_of_the_target_are_never_taken_as_labels():
    sources = [as_mne(*source) for source in SOURCES]
    true, swapped = as_mne(X, y), as_mne(X, np.where(y == "left", "right", "left"))
    scores = [
        TransferClassifier(sources=sources).fit(t).decision_function(t) for t in (true, swapped)
    ]
    assert_allclose(*scores)
    by_code = cross_val_score(TransferClassifier(sources=sources), true, true.events[:, 2], cv=2)
    assert by_code.min() > 0.85


def test_numbers_are_the_targets_codes_whatever_the_sources_use():
    sources = [as_mne(*SOURCES[0]), as_mne(*SOURCES[1], codes=(7, 8))]
    classifier = TransferClassifier(sources=sources).fit(as_mne(X, y))
    for codes in ((2, 1), (1, 2)):
        target = as_mne(X, y, codes)
        classifier.calibrate(target, [target.events[0, 2], *[None] * 39])
        assert classifier.score(target, target.events[:, 2]) > 0.85
    with pytest.raises(InputError, match="differ in their event codes"):
        classifier.fit(X, target.events[:, 2])
    with pytest.raises(InputError, match="Some labels are numbers and some are names"):
        TransferClassifier(sources=[SOURCES[0], (X, target.events[:, 2])]).fit(SOURCES[1][0])


def test_labels_may_be_masked_or_missing_as_in_pandas():
    few = [*y[:8], *[None] * 32]
    for labels in (pd.Series(few, dtype="string"), np.ma.masked_array(y, np.arange(40) >= 8)):
        classifier = TransferClassifier("EA-RCSP-CLDA", SOURCES).fit(X, labels)
        assert classifier.decoder_.readiness().n_trials == 8


def test_a_fitted_estimator_takes_arrays_as_its_target_had_them():
    """Also with a channel that the sources lack."""
    sources = [as_mne(*source).drop_channels(synthetic.CHANNELS[2]) for source in SOURCES]
    target = as_mne(X, y).reorder_channels(BACKWARDS)
    classifier, array = TransferClassifier("FB-EA-RCSP-CLDA", sources), target.get_data()
    expected = classifier.fit(target, y).decision_function(target)
    assert_allclose(classifier.decision_function(array), expected)
    assert_allclose(classifier.calibrate(array, y).decision_function(target), expected)


def test_arrays_beside_epochs_need_their_channels():
    target = as_mne(X, y).reorder_channels(BACKWARDS)
    with pytest.raises(InputError, match="Name the arrays' channels"):
        TransferClassifier("MDRM", SOURCES).fit(target)
    with pytest.raises(InputError, match="fitted on arrays without `channels`"):
        TransferClassifier(sources=SOURCES).fit(X).predict(target)
    named = TransferClassifier(sources=SOURCES, channels=synthetic.CHANNELS)
    assert named.fit(target).score(target, y) > 0.85


def test_epochs_in_another_band_or_with_slow_waves_are_refused():
    def filtered(subject, low=8, high=30):
        return as_mne(*subject).filter(low, high, method="iir", verbose="error")

    sources = [filtered(source) for source in SOURCES]
    classifier = TransferClassifier(sources=sources).fit(filtered((X, y)))
    drifting = as_mne(X + 20 * X.std() * np.sin(np.arange(X.shape[-1]) / 10), y)
    for unlike in (filtered((X, y), high=13), drifting):
        with pytest.raises(InputError, match="not filtered alike"):
            classifier.predict(unlike)
        with pytest.raises(InputError, match="not filtered alike"):
            classifier.calibrate(unlike)
        with pytest.raises(InputError, match="not filtered alike"):
            learning_curve([unlike, *sources], methods="MDRM", n_labeled=0, repeats=1)
    filtered_elsewhere = as_mne(band_pass(X, 100, [8, 30], "causal_iir"), y)
    for alike in (filtered((X, y), low=7), filtered_elsewhere):
        with pytest.warns(UserWarning, match="used as they are"):
            assert classifier.score(alike, y) > 0.85


def test_a_filter_bank_takes_another_length_only_at_a_stated_rate():
    classifier = TransferClassifier("FB-EA-RCSP-CLDA", [as_mne(*source) for source in SOURCES])
    classifier.fit(as_mne(X, y))
    with pytest.raises(InputError, match=r"last 0\.6 s at 100 Hz, and the calibration's 1\.2"):
        classifier.predict(X[..., ::2])
    assert classifier.score(as_mne(X[..., :100], y), y) > 0.85


def test_epochs_that_are_not_loaded_are_classified():
    loaded = as_mne(X, y)
    classifier = TransferClassifier(sources=[as_mne(*source) for source in SOURCES])
    classifier.fit(loaded[:8], y[:8])
    raw = mne.io.RawArray(np.hstack(loaded.get_data()), loaded.info, verbose="error")
    events = loaded.events.copy()
    events[:, 0] = X.shape[-1] * np.arange(len(X))
    lazy = mne.Epochs(raw, events, None, 0, loaded.tmax, baseline=None, verbose="error")
    assert_allclose(classifier.decision_function(lazy), classifier.decision_function(loaded))


def test_a_channel_marked_bad_is_not_used():
    marked = [as_mne(X * np.where(np.arange(8) == 5, gain, 1)[:, None], y) for gain in (1, 30)]
    scores = []
    for epochs in marked:
        epochs.info["bads"] = ["CP3"]
        with pytest.warns(UserWarning, match="CP3"):
            classifier = TransferClassifier(sources=[as_mne(*s) for s in SOURCES]).fit(epochs)
        scores.append(classifier.decision_function(epochs))
    assert_allclose(*scores, atol=1e-6)


@pytest.mark.parametrize("method", ["recommended", "FB-recommended", "STF", "EA-RCSP-Mine"])
def test_estimators_and_decoders_pickle(method):
    options = {"rate": 100, "own": {"Mine": LogisticRegression()}}
    classifier = TransferClassifier(method, SOURCES, **options).fit(X[:12], y[:12])
    classifier.decoder_.step(X[12])
    copy, decoder = (pickle.loads(pickle.dumps(c)) for c in (classifier, classifier.decoder_))
    assert_allclose(copy.decision_function(X), classifier.decision_function(X))
    assert_allclose(decoder.scores(X), classifier.decision_function(X))
    assert_allclose(*(c.calibrate(X, y).decision_function(X) for c in (copy, classifier)))


def test_a_target_among_its_own_sources_is_refused():
    with pytest.raises(InputError, match="among its own sources"):
        TransferClassifier(sources=DATA).fit(X[:20], y[:20])
    with pytest.raises(InputError, match=r"source 2, .* among its own sources"):
        TransferClassifier(sources=SOURCES).fit(X).calibrate(1e-6 * SOURCES[1][0][5:20])


def test_leaving_one_group_out_equals_fitting_each_person_by_hand():
    scores = cross_val_predict(
        TransferClassifier(sources="fold"),
        ALL_X,
        ALL_Y,
        groups=OWNERS,
        params={"groups": OWNERS},
        cv=LeaveOneGroupOut(),
        method="decision_function",
    )
    assert_allclose(scores[:40], TransferClassifier(sources=SOURCES).fit(X).decision_function(X))


def test_a_fold_refuses_missing_groups_and_a_lone_trial():
    classifier = TransferClassifier(sources="fold")
    with pytest.raises(InputError, match="Give fit `groups`"):
        classifier.fit(ALL_X[40:], ALL_Y[40:])
    assert classifier.fit(ALL_X[40:], ALL_Y[40:], np.repeat([1, 2], 40)).score(X, y) > 0.85
    with pytest.raises(InputError, match="too few"):
        classifier.predict(X[:1])
    assert classifier.calibrate(X[1:]).predict(X[:1]) == y[:1]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("mode", ["train", "train_and_target_labeled_50p"])
def test_moabb_routes_its_subjects_and_calibration_trials(mode, tmp_path, monkeypatch):
    moabb = pytest.importorskip("moabb.evaluations")
    from moabb.datasets.fake import FakeDataset
    from moabb.paradigms import LeftRightImagery

    seen = []

    class Spy:
        def fit(self, sources):
            self.n_sources = len(sources)

        def calibrate(self, target, labelled):
            seen.append((self.n_sources, len(target), len(labelled)))

        def predict(self, covariances):
            return np.log(covariances[:, 0, 0] / covariances[:, 1, 1])

    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    sizes = {"n_subjects": 3, "n_sessions": 1, "n_runs": 1, "n_events": 20, "duration": 80}
    dataset = FakeDataset(["left_hand", "right_hand"], paradigm="imagery", seed=0, **sizes)
    evaluation = moabb.CrossSubjectEvaluation(
        LeftRightImagery(), [dataset], hdf5_path=str(tmp_path), cs_mode=mode
    )
    ours = TransferClassifier("Spy", sources="fold", own={"Spy": Spy})
    results = evaluation.process({"ours": ours})
    assert len(results) == 3 and results["score"].between(0, 1).all()
    assert seen == [(2, 20, 0) if mode == "train" else (2, 10, 10)] * 3


def test_a_curve_of_epochs_equals_that_of_arrays_and_its_metrics_are_scikit_learns():
    options = {"methods": ["FB-EA-RCSP-CLDA"], "n_labeled": 0, "repeats": 1}
    curve = learning_curve(ALL_X, ALL_Y, OWNERS, rate=100, **options)
    each = [as_mne(*data) for data in DATA]
    each[1].reorder_channels(BACKWARDS)
    assert_frame_equal(learning_curve(each, **options), curve)
    assert list(curve)[-4:] == ["undefined", "kappa", "auc", "confusion"]

    classifier = TransferClassifier("FB-EA-RCSP-CLDA", SOURCES, rate=100).fit(X)
    first, predictions = curve.iloc[0], classifier.predict(X)
    assert first["kappa"] == pytest.approx(cohen_kappa_score(y, predictions))
    assert first["auc"] == pytest.approx(roc_auc_score(y, classifier.decision_function(X)))
    assert np.array_equal(first["confusion"], confusion_matrix(y, predictions))


def test_an_entry_may_filter_and_crop_the_trials():
    entry = {"method": "CSP-LDA", "preprocess": {"band": [8, 13], "window": [0.2, 1.2]}}
    curve = learning_curve(ALL_X, ALL_Y, OWNERS, ["CSP-LDA", entry], draw="folds", rate=100)
    by_hand = band_pass(ALL_X, 100, [8, 13], "causal_iir")[..., 20:]
    for variant, trials in (("", ALL_X), ("band=8+13 window=0.2+1.2", by_hand)):
        expected = learning_curve(trials, ALL_Y, OWNERS, "CSP-LDA", draw="folds")
        assert len(expected) == 15
        assert_allclose(curve[curve["variant"] == variant]["auc"], expected["auc"])
    with pytest.raises(InputError, match="needs time series, and their `rate`"):
        learning_curve(ALL_X, ALL_Y, OWNERS, [entry])


def test_a_fault_in_a_method_is_raised():
    def broken(sources, labelled):
        raise ZeroDivisionError("mine")

    with pytest.raises(ZeroDivisionError, match="mine"):
        learning_curve(ALL_X, ALL_Y, OWNERS, "Mine-LDA", n_labeled=8, own={"Mine": broken})
