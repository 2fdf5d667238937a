"""EEGNet and ShallowConvNet. Run with `make test-deep`."""

import copy
import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import rhythms, studies, synthetic
from support.rhythms import accuracy, calibrated, subject

from eegtransfer import Decoder, InputError, TransferClassifier, calibrate
from eegtransfer.methods.deep.architectures import EEGNet
from eegtransfer.methods.deep.network import Network

pytestmark = pytest.mark.deep
NAMES = ["EEGNet", "ShallowConvNet"]
SHORT, BARELY = {"max_epochs": 25}, {"max_epochs": 2}
TARGET = subject(0)


@pytest.fixture(scope="module", params=NAMES)
def method(request):
    return rhythms.fitted(request.param, parameters=SHORT)


def test_it_learns_from_the_sources_alone(method):
    assert accuracy(calibrated(method, TARGET), TARGET) > 0.9


@pytest.mark.parametrize("name", NAMES)
def test_it_learns_from_few_trials_of_many_channels_and_is_saved(name, tmp_path):
    """Two channels of 32 carry the classes, and alignment makes the other 30 as strong."""
    (X, y), *sources = (rhythms.epochs(seed, n_channels=32) for seed in range(4))
    classifier = TransferClassifier(f"EA-{name}", sources, rate=64, **SHORT).fit(X)
    assert classifier.score(X, y) > 0.9
    classifier.decoder_.save(tmp_path / "decoder.h5")
    loaded = Decoder.load(tmp_path / "decoder.h5")
    assert_array_equal(loaded.scores(X), classifier.decision_function(X))


def test_held_out_sources_do_not_shape_the_spatial_filters():
    sources = [subject(seed, n_channels=12, n_trials=8) for seed in range(10)]
    swapped = [*sources[:9], sources[9].relabelled(1 - sources[9].labels, 2)]
    first, second = EEGNet(**BARELY), EEGNet(**BARELY)
    first.fit(sources)
    second.fit(swapped)
    assert first.trained.spatial_filters.shape == (8, 12)
    assert_array_equal(first.trained.spatial_filters, second.trained.spatial_filters)


@pytest.mark.parametrize("name", NAMES)
def test_it_takes_three_classes_at_once(name):
    target = subject(0, n_classes=3)
    model = calibrated(rhythms.fitted(name, parameters=SHORT, n_classes=3), target, range(12))
    assert model.arguments["n_outputs"] == 3 and accuracy(model, target) > 0.85


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("n_channels", "rate", "seconds"), [(2, 50, 0.5), (64, 1000, 0.7)])
def test_it_takes_any_channel_count_and_rate(name, n_channels, rate, seconds):
    shape = {"n_channels": n_channels, "rate": rate, "seconds": seconds, "n_trials": 8}
    target = subject(0, **shape)
    scores = calibrated(rhythms.fitted(name, None, BARELY, **shape), target, range(4)).scores(
        target
    )
    assert scores.shape == (8,) and np.isfinite(scores).all()


def test_the_same_signal_at_another_rate_gets_the_same_scores(method):
    model = calibrated(method, TARGET)
    assert_allclose(model.scores(subject(0, rate=250)), model.scores(TARGET), atol=1e-3)


def test_a_window_of_another_length_is_refused_and_not_stretched(method):
    with pytest.raises(InputError, match="epochs of 1 s, and some last 2 s"):
        calibrated(method, TARGET).scores(subject(0, seconds=2))
    with pytest.raises(InputError, match=r"at least 0\.5 s"):
        rhythms.fitted("EEGNet", seconds=0.25)


@pytest.mark.parametrize("name", NAMES)
def test_the_seed_alone_decides_and_the_unit_does_not(name):
    import torch

    def scores(seed, unit=1.0):
        method = rhythms.fitted(name, None, BARELY | {"seed": seed}, change=lambda x: unit * x)
        target = subject(0, lambda x: unit * x)
        return calibrated(method, target, range(8)).scores(target)

    first = scores(1)
    state = torch.manual_seed(99).get_state()
    assert_array_equal(scores(1), first)
    assert torch.equal(torch.get_rng_state(), state)
    assert_allclose(scores(1, unit=1e-6), first, atol=1e-3)
    assert not np.allclose(scores(2), first, atol=1e-3)


def test_no_calibration_inherits_from_another(method):
    before = calibrated(method, TARGET, range(8)).scores(TARGET)
    calibrated(method, TARGET, range(40), 1 - TARGET.labels)
    assert_array_equal(calibrated(method, TARGET, range(8)).scores(TARGET), before)


def test_fine_tuning_learns_a_target_who_is_unlike_the_sources(method):
    target = subject(0, lambda x: x[:, [2, 0, 1]], n_trials=160)
    rest = target.take(np.arange(120, 160))
    assert accuracy(calibrated(method, target), rest) < 0.65
    assert accuracy(calibrated(method, target, range(120)), rest) > 0.8


def test_uneven_labels_teach_no_bias(method):
    """Trials that are all alike, labelled nine to one, are as likely to be of either class."""
    alike = subject(0, lambda x: np.repeat(x[:1], 48, axis=0))
    keen = copy.copy(method)
    keen.fine_tune_epochs, keen.fine_tune_learning_rate = 150, 0.01
    model = calibrated(keen, alike, range(30), (np.arange(48) % 10 > 0).astype(int))
    assert abs(model.scores(alike)[0]) < np.log(9) / 2


def test_labels_of_one_class_change_nothing(method):
    model = calibrated(method, TARGET, np.flatnonzero(TARGET.labels))
    assert_array_equal(model.scores(TARGET), calibrated(method, TARGET).scores(TARGET))


def test_training_stops_early_and_keeps_its_best_pass():
    random = np.random.default_rng(0)
    noise = [subject(s).relabelled(random.permutation(TARGET.labels), 2) for s in (1, 2, 3)]
    stopped = EEGNet(max_epochs=10**6, patience=5)
    stopped.fit(noise)
    cut_there = EEGNet(max_epochs=stopped.trained.choices["best_epoch"])
    cut_there.fit(noise)
    assert_array_equal(stopped.trained.scores(TARGET), cut_there.trained.scores(TARGET))


def test_targets_with_the_same_sources_share_one_training():
    sources = [subject(seed) for seed in (1, 2, 3)]
    first, same, fewer = (EEGNet(**BARELY) for _ in range(3))
    first.fit(sources)
    same.fit(list(sources))
    fewer.fit(sources[:2])
    assert same.trained is first.trained and fewer.trained is not first.trained


@pytest.mark.parametrize("alignment", ["EA", "RA"])
def test_alignment_undoes_a_targets_gains_offline_and_online(alignment):
    method = rhythms.fitted(f"{alignment}-ShallowConvNet", parameters=SHORT)
    target = subject(0, lambda x: x * np.array([[20], [1], [0.1]]))
    assert accuracy(calibrated(method, target), target) > 0.9

    model = calibrated(method, target.take(np.arange(8)), range(8))
    scores, _ = model.stream(target.take(np.arange(8, 48)))
    assert np.mean((scores > 0) == target.labels[8:]) > 0.9
    assert_allclose(model.stream(target.take(np.arange(8, 20)))[0], scores[:12], atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_a_decoder_is_saved_as_arrays_and_the_estimator_pickles(name, tmp_path, monkeypatch):
    (X, y), *sources = (rhythms.epochs(seed, rate=100) for seed in range(3))
    classifier = TransferClassifier(f"EA-{name}", sources, rate=100, **BARELY).fit(X, y)
    scores = classifier.decision_function(X)
    classifier.decoder_.save(tmp_path / "decoder.h5")
    monkeypatch.setattr(Network, "train", None)  # so the weights must come from the file
    assert_array_equal(Decoder.load(tmp_path / "decoder.h5").scores(X), scores)
    assert_array_equal(pickle.loads(pickle.dumps(classifier)).decision_function(X), scores)


@pytest.mark.parametrize("name", ["EA-EEGNet", "RA-ShallowConvNet"])
def test_a_loaded_decoder_streams_its_probabilities_and_takes_a_later_day(
    name, tmp_path, monkeypatch
):
    synthetic.write_recordings(tmp_path / "sources")
    monday, tuesday = tmp_path / "monday.fif", tmp_path / "tuesday.fif"
    for seed, path in enumerate((monday, tuesday), start=8):
        synthetic.save_raw(synthetic.raw(seed, n_trials=12), path)
    config = studies.write_config(tmp_path, "sources/{subject}.fif")
    decoder = calibrate(config, monday, name, parameters=SHORT)
    table = decoder.predict_recording(tuesday, probabilities=True, restart=False)
    expected = table[["p_left", "p_right"]].to_numpy()
    assert np.ptp(expected[:, 0]) > 0.01
    decoder.save(tmp_path / "decoder.h5")

    with monkeypatch.context() as patch:
        patch.setattr(Network, "train", None)
        loaded = Decoder.load(tmp_path / "decoder.h5")
        stream = loaded.stream(synthetic.RATE, interval=2)
        for onset in table["onset"]:
            stream.cue(onset)
        signal = mne.io.read_raw(tuesday, verbose="error").get_data()
        decisions = [d for chunk in np.array_split(signal, 77, axis=1) for d in stream.push(chunk)]
    assert_allclose([d.probabilities for d in decisions if d.cue], expected, atol=1e-5)

    trials = [decoder.cut(signal, synthetic.RATE, cue) for cue in (100, 500)]
    for each in (decoder, loaded):
        each.update(tuesday)
    # Training amplifies any rounding, so both must train on the very same numbers.
    assert_array_equal(loaded.scores(trials), decoder.scores(trials))
