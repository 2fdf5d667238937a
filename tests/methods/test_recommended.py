from importlib.resources import files

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import rhythms, synthetic

from eegtransfer import InputError
from eegtransfer.channel_names import standard_name
from eegtransfer.methods.base import DataShape
from eegtransfer.methods.ours import pretrained
from eegtransfer.methods.ours.features import on_channels
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Montage, Trials

HANDS = ["left_hand", "right_hand"]
ELEVEN = ["FC5", "FC1", "FC2", "FC6", "C3", "Cz", "C4", "CP5", "CP1", "CP2", "CP6"]


def as_trials(epochs, labels, channels=synthetic.CHANNELS, rate=100.0):
    montage = Montage(tuple(channels), np.eye(len(channels))) if channels else None
    covariances = epochs @ epochs.mT / epochs.shape[-1]
    return Trials(covariances, labels, montage=montage, load_epochs=lambda: epochs, rate=rate)


def person(seed, **options):
    """The first class weakens C3, and the second C4."""
    return as_trials(*synthetic.epochs(seed, **options))


def fitted(sources, classes=None, **parameters):
    spec = MethodSpec.of("recommended", parameters)
    method = (spec.with_pretrained(classes) if classes else spec).build()
    method.fit(sources)
    return method


SOURCES, TARGET = [person(seed) for seed in (1, 2, 3)], person(0, gain=0.4)


def test_a_result_says_what_it_ran():
    method = fitted(SOURCES)
    record = {"input": "time series", "channels": 8, "mirror images": "yes"}
    assert rhythms.calibrated(method, TARGET).choices == record
    only_covariances = TARGET.replace(TARGET.covariances)
    for model in (
        rhythms.calibrated(method, only_covariances),
        rhythms.calibrated(fitted(SOURCES, time_series=False), TARGET),
    ):
        assert model.choices == record | {"input": "covariances"}
        assert rhythms.accuracy(model, only_covariances) > 0.9


def test_mirror_images_count_as_if_they_had_been_recorded():
    images = []
    for source in SOURCES:
        images.append(as_trials(source.epochs[:, [1, 0, 2, 4, 3, 6, 5, 7]], 1 - source.labels))
    by_hand = rhythms.calibrated(fitted(SOURCES + images, symmetry=False), TARGET, range(6))
    model = rhythms.calibrated(fitted(SOURCES), TARGET, range(6))
    assert_allclose(model.scores(TARGET), by_hand.scores(TARGET), atol=1e-5)


@pytest.mark.parametrize("classes", [None, HANDS[::-1]])
@pytest.mark.parametrize("n_channels", [4, 6, 8])
def test_rounding_does_not_choose_the_filters_of_midline_channels(classes, n_channels):
    names = np.array(["C3", "C4", "Cz", "FCz", "CP3", "CP4", "CPz", "Fz"])
    scores = []
    for order in (np.arange(n_channels), np.roll(np.arange(n_channels), 3)[::-1]):
        target, *sources = (
            as_trials(subject.epochs[:, order], subject.labels, names[order].tolist())
            for subject in (TARGET, *SOURCES)
        )
        model = rhythms.calibrated(fitted([] if classes else sources, classes), target, range(6))
        assert model.choices["mirror images"] == "yes"
        scores.append(model.scores(target))
    assert_allclose(*scores, atol=1e-5)


def test_a_class_difference_in_one_hemisphere_is_not_mirrored():
    one_sided = [source.projected(np.eye(8)[[0, 3, 2, 1, 4, 5, 6, 7]]) for source in SOURCES]
    assert rhythms.calibrated(fitted(one_sided), TARGET).choices["mirror images"] == "no"


def test_labels_that_run_against_the_sources_win():
    swapped = synthetic.swapped(TARGET)
    model = rhythms.calibrated(fitted(SOURCES), swapped, range(8))
    assert model.choices["sources"] == "reversed" and rhythms.accuracy(model, swapped) > 0.9


def test_a_calibration_with_four_times_as_many_of_one_class_stays_centred():
    method, shares = fitted([person(seed, gain=0.8) for seed in (1, 2, 3)]), []
    for seed in range(10, 14):
        target = person(seed, n_trials=200, gain=0.8)
        rows = np.flatnonzero((target.labels[:64] == 0) | (np.cumsum(target.labels[:64]) <= 8))
        model = rhythms.calibrated(method, target.take(rows), range(len(rows)))
        shares.append(np.mean(model.scores(target.take(np.arange(64, 200))) > 0))
    assert np.mean(shares) == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("n_seen", [0, 1, 4])
@pytest.mark.parametrize("classes", [None, HANDS[::-1]])
def test_it_streams_after_few_trials_or_none(classes, n_seen):
    model = rhythms.calibrated(
        fitted([] if classes else SOURCES, classes), TARGET.take(np.arange(n_seen))
    )
    assert np.mean((model.stream(TARGET)[0] > 0) == TARGET.labels) > 0.8


@pytest.mark.parametrize("n_channels", [2, 45, 66])
def test_it_takes_few_or_many_unnamed_channels(n_channels):
    options = {
        "n_trials": 16,
        "n_channels": n_channels,
        "n_samples": 300,
        "gain": 0.4,
        "spread": 0.02,
    }
    target, *sources = (as_trials(*synthetic.epochs(seed, **options), None) for seed in range(3))
    assert rhythms.accuracy(rhythms.calibrated(fitted(sources), target), target) > 0.9


@pytest.mark.parametrize("sources", [[], SOURCES[:1]])
def test_pretrained_knows_that_a_hand_weakens_the_other_hemisphere(sources):
    model = rhythms.calibrated(fitted(sources, HANDS[::-1]), TARGET)
    assert rhythms.accuracy(model, TARGET) > 0.9 and model.choices["pretrained people"] > 40


def test_the_order_of_the_classes_only_turns_the_pretrained_scores():
    first, second = (
        rhythms.calibrated(fitted([], order), TARGET) for order in (HANDS, HANDS[::-1])
    )
    assert_allclose(first.scores(TARGET), -second.scores(TARGET), atol=1e-8)


@pytest.mark.parametrize(
    ("channels", "band", "remedy"),
    [
        (("1", "2", "3"), None, "channel_names"),
        (("A1", "A3", "C3", "C4"), None, "channel_names"),
        (("C3", "Cz", "O2"), None, "right motor area, such as C4"),
        (("C3", "C4"), (0.5, 4), r"band: \[8, 30\]"),
    ],
)
def test_pretrained_refuses_data_that_it_does_not_suit(channels, band, remedy):
    with pytest.raises(InputError, match=remedy):
        fitted([], HANDS).check(DataShape(channels, len(channels), 0, 0, band=band))


def test_pretrained_refuses_other_classes_and_methods_that_need_trials():
    with pytest.raises(InputError, match="left_hand and right_hand"):
        MethodSpec.of("recommended").with_pretrained(["left_hand", "feet"])
    with pytest.raises(InputError, match="needs the sources' trials"):
        MethodSpec.of("EA-RCSP-wAR").with_pretrained(HANDS)


@pytest.mark.parametrize("name", ["CSP-LDA", "EA-CSP-SVM", "FB-CSP-LDA", "FBCSP"])
def test_a_method_without_transfer_needs_no_source(name):
    target = rhythms.subject(0, n_classes=3, n_channels=6)
    method = MethodSpec.of(name).with_pretrained(["a", "b", "c"]).build()
    method.fit([])
    assert rhythms.accuracy(rhythms.calibrated(method, target, range(36)), target) > 0.8


def test_the_shipped_file_is_small_and_credits_physionet():
    path = files("eegtransfer.methods.ours") / "pretrained.npz"
    assert len(path.read_bytes()) < 3e6
    with np.load(path) as arrays:
        assert "PhysioNet" in str(arrays["credit"]) and arrays["views"].shape == (50, 2, 13, 630)


@pytest.mark.parametrize("channels", [pretrained.CHANNELS, ELEVEN, ["C3", "Cz", "C4"]])
def test_a_person_who_helped_to_fit_it_is_recognised_from_one_run(shared, channels):
    for number, reference in ((2, []), (7, "average"), (11, [])):
        raw = mne.io.read_raw_edf(
            shared / f"data/physionet/S{number:03}/S{number:03}R08.edf", preload=True
        )
        raw.rename_channels(standard_name).set_eeg_reference(reference).pick(list(channels))
        epochs = mne.Epochs(
            raw.filter(8, 30), event_id=["T1", "T2"], tmin=0.5, tmax=2.5, baseline=None
        )
        target = on_channels(
            as_trials(epochs.get_data(), None, channels, 160), np.eye(len(channels))
        )
        is_left_out = pretrained.resembles(target, tuple(channels), pretrained.BANDS)
        assert is_left_out[number - 1] and is_left_out.sum() <= 25


@pytest.mark.parametrize("parameter", ["symmetry", "motor_channels"])
def test_an_ablation_that_pretrained_sources_cannot_have_is_refused(parameter):
    with pytest.raises(InputError, match="hold mirror images, and only the motor channels"):
        fitted([], HANDS, **{parameter: False})
