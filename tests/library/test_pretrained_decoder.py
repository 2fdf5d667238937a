"""A decoder from one recording, with no cohort."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic

import eegtransfer
from eegtransfer import Decoder, InputError, TransferClassifier
from eegtransfer.cli.main import main
from eegtransfer.decoder.recordings import read_trials

pytestmark = pytest.mark.filterwarnings("ignore")
# In the simulated recordings "left" weakens C3, as imagining the right hand does.
HANDS = {"left_hand": "right", "right_hand": "left"}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("anna")
    recording = synthetic.raw(9, n_trials=48)
    synthetic.save_raw(recording.copy().crop(0, 73), folder / "monday.fif")
    synthetic.save_raw(recording.crop(72.4), folder / "tuesday.fif")
    synthetic.write_recordings(folder / "sources", count=2)
    return folder


def test_one_command_makes_a_decoder_that_predicts_and_updates(lab, monkeypatch, capsys):
    monkeypatch.chdir(lab)
    assert main("calibrate monday.fif --classes right_hand=left left_hand=right".split()) == 0
    assert "Go ahead" in capsys.readouterr().out
    decoder = Decoder.load("decoder.h5")
    assert (decoder.band, decoder.window) == ((8, 30), (0.5, 3.0))  # the cues are 3 s apart
    table = decoder.predict_recording("tuesday.fif")
    assert (table["label"] == table["true_label"]).mean() > 0.8
    in_python = eegtransfer.calibrate("monday.fif", classes=HANDS)
    assert_allclose(in_python.predict_recording("tuesday.fif")["score"], table["score"])
    n_trials = decoder.readiness().n_trials
    decoder.update("tuesday.fif")
    assert decoder.readiness().n_trials == n_trials + len(table)


def test_swapped_markers_are_named(lab):
    swapped = {"left_hand": "left", "right_hand": "right"}
    readiness = eegtransfer.calibrate(lab / "monday.fif", classes=swapped).readiness()
    assert not readiness.go_ahead and "may be swapped" in str(readiness)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "--classes left_hand=T1"),
        ("--classes left right", "CLASS=MARKER"),
        ("--classes left_hand=left right_hand=left", "a marker of its own"),
        ("--classes left_hand=left feet=right", "left_hand and right_hand"),
        ("--classes left_hand=left right_hand=rigth", "right"),
        ("--classes left_hand=left right_hand=right --method MA", "needs the sources' trials"),
    ],
)
def test_what_cannot_work_is_refused(lab, words, message, capsys, tmp_path):
    arguments = ["calibrate", lab / "monday.fif", *words.split(), "-o", tmp_path / "d.h5"]
    assert message in studies.refusal(capsys, *arguments)


@pytest.mark.parametrize(
    ("sources", "n_sources"), [("pretrained", 0), (["other_subjects", "pretrained"], 2)]
)
def test_a_config_may_name_pretrained_sources(lab, sources, n_sources):
    config = studies.write_config(
        lab,
        "sources/{subject}.fif",
        {"classes": HANDS},
        methods=["recommended"],
        protocol={"sources": sources},
    )
    decoder = eegtransfer.calibrate(config, lab / "monday.fif", n_labeled=0)
    table = decoder.predict_recording(lab / "tuesday.fif")
    assert len(decoder.calibration.sources) == n_sources
    assert (table["label"] == table["true_label"]).mean() > 0.7


def test_the_estimator_needs_no_label_but_the_names_of_the_channels():
    X, y = synthetic.epochs(0)
    options = {"channels": synthetic.CHANNELS, "rate": synthetic.RATE}
    classifier = TransferClassifier("recommended", "pretrained", **options).fit(X)
    assert classifier.score(X, np.array(["right_hand", "left_hand"])[y]) > 0.75
    assert 0.6 < classifier.predict_proba(X).max(axis=1).mean() < 0.85
    with pytest.raises(InputError, match="name"):
        TransferClassifier("recommended", "pretrained").fit(X)
    with pytest.raises(InputError, match="motor"):
        classifier.fit(X * ~np.isin(synthetic.CHANNELS, ["C3", "FC3", "CP3"])[:, None])


def test_another_recording_with_the_same_header_file_is_new(tmp_path):
    monday, tuesday = (tmp_path / day / "imagery.vhdr" for day in ("monday", "tuesday"))
    for seed, path in enumerate((monday, tuesday)):
        synthetic.save_raw(synthetic.raw(seed), path)
    assert monday.read_bytes() == tuesday.read_bytes()
    decoder = eegtransfer.calibrate(monday, classes=HANDS)
    assert (decoder.predict_recording(monday)["true_label"] == "").all()
    assert (decoder.predict_recording(tuesday)["true_label"] != "").all()


def test_a_shared_decoder_knows_a_recording_of_which_it_learned_a_third(tmp_path):
    synthetic.save_raw(synthetic.raw(5, n_trials=32), tmp_path / "whole.fif")
    synthetic.save_raw(synthetic.raw(5, n_trials=32).crop(0, 30.995), tmp_path / "part.fif")
    decoder = eegtransfer.calibrate(tmp_path / "part.fif", classes=HANDS)
    decoder.save(tmp_path / "shared.h5", training_data=False)
    table = Decoder.load(tmp_path / "shared.h5").predict_recording(tmp_path / "whole.fif")
    assert len(table) == 32 and (table["true_label"] == "").all()


def test_later_epochs_are_filtered_if_the_calibrations_were_for_their_slow_waves(tmp_path):
    def saved(name, seed, drift):
        epochs, labels = synthetic.epochs(seed, n_samples=300)
        steps = np.random.default_rng(seed).standard_normal(epochs.shape)
        values = {
            "epochs": epochs + drift * steps.cumsum(axis=-1),
            "labels": synthetic.CLASSES[labels],
        }
        np.savez(tmp_path / name, **values, channels=synthetic.CHANNELS, rate=100)
        return tmp_path / name

    decoder = eegtransfer.calibrate(saved("monday.npz", 1, drift=5), classes=HANDS)
    later = read_trials(decoder.calibration, saved("tuesday.npz", 2, drift=0), (), None)
    assert decoder.band == tuple(later.band) == (8, 30)


def test_a_cue_may_be_one_number(lab):
    decoder = eegtransfer.calibrate(lab / "monday.fif", classes=HANDS)
    with pytest.raises(InputError, match="has no marker 783"):
        decoder.predict_recording(lab / "tuesday.fif", cues=783)


def test_a_folder_is_no_output_of_calibrate(lab, capsys):
    classes = "--classes", "left_hand=left", "right_hand=right"
    assert "is a folder" in studies.refusal(
        capsys, "calibrate", lab / "monday.fif", *classes, "-o", "."
    )
