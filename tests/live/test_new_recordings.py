"""What `predict` and `live` do by default with a recording that is unlike the calibration's."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import synthetic

from eegtransfer import Decoder, InputError
from eegtransfer.cli.main import main

MOTOR = ["C3", "Cz", "C4"]


@pytest.fixture(scope="module")
def decoder_file(lab, calibrated):
    calibrated("EA-RCSP-CLDA").save(lab / "shared.h5", training_data=False)
    return lab / "shared.h5"


@pytest.fixture
def changed(lab, tmp_path):
    def write(change, picks=None, name="tuesday.fif"):
        recording = mne.io.read_raw(lab / name, preload=True, verbose="error")
        recording.apply_function(change, picks, channel_wise=False)
        synthetic.save_raw(recording, tmp_path / "changed.fif")
        return tmp_path / "changed.fif"

    return write


def replayed(decoder_file, recording, log):
    arguments = ["live", decoder_file, "--replay", recording, "--interval", 1, "-o", log]
    assert main([*map(str, arguments)]) == 0
    return pd.read_csv(log)


def test_other_gains_change_nothing_unless_the_session_goes_on(lab, decoder_file, changed):
    decoder = Decoder.load(decoder_file)
    other_day = changed(lambda x: np.linspace(0.6, 1.5, 8)[:, None] * x)
    expected = decoder.predict_recording(lab / "tuesday.fif", restart=True)["score"]
    assert_allclose(decoder.predict_recording(other_day)["score"][2:], expected[2:], atol=1e-4)
    continued = decoder.predict_recording(other_day, restart=False)["score"]
    assert np.abs(continued - expected).max() > 0.1


def test_the_first_trial_of_a_new_session_is_no_guess(lab, decoder_file):
    decoder = Decoder.load(decoder_file)
    first = decoder.predict_recording(lab / "tuesday.fif").iloc[0]
    continued = decoder.predict_recording(lab / "tuesday.fif", restart=False).iloc[0]
    assert first["label"] == first["true_label"]
    assert first["score"] == pytest.approx(continued["score"], rel=0.2)


@pytest.mark.parametrize("gain", [0, 0.003])
def test_dead_motor_channels_get_no_label(decoder_file, changed, gain, tmp_path):
    dead = changed(lambda x: gain * x, MOTOR)
    with pytest.raises(InputError, match="C3, C4, Cz are flat"):
        Decoder.load(decoder_file).predict_recording(dead)
    log = replayed(decoder_file, dead, tmp_path / "log.csv")
    assert log["label"].isna().all() and set(log["reason"]) == {"dead channels"}


def test_labels_end_when_the_motor_channels_die_and_one_dead_channel_is_made_up_for(
    decoder_file, changed
):
    decoder = Decoder.load(decoder_file)
    dying = changed(lambda x: x * (np.arange(x.shape[1]) < 1200), MOTOR)
    with pytest.warns(UserWarning, match="No label for"):
        table = decoder.predict_recording(dying, probabilities=True)
    assert list(table["label"] != "") == list(table["p_left"].notna()) == [True] * 4 + [False] * 4
    assert all(decoder.predict_recording(changed(lambda x: 0 * x, ["CP4"]))["label"])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["monday.fif", "sources/s1.fif"])
@pytest.mark.parametrize("is_converted", [False, True])
def test_trials_that_were_learned_from_give_no_accuracy(
    lab, decoder_file, changed, name, is_converted, tmp_path, capsys
):
    recording = changed(lambda x: 1000 * x, name=name) if is_converted else lab / name
    assert main([*map(str, ["predict", decoder_file, recording, "-o", tmp_path / "p.csv"])]) == 0
    assert pd.read_csv(tmp_path / "p.csv")["true_label"].isna().all()
    assert replayed(decoder_file, recording, tmp_path / "log.csv")["true_label"].isna().all()
    assert "Correct" not in capsys.readouterr().out


def test_a_recording_of_one_class_is_no_new_session_unless_that_is_asked_for(
    decoder_file, tmp_path
):
    recording = synthetic.raw(11, n_trials=16)
    recording.annotations.rename({"right": "left"})
    synthetic.save_raw(recording, tmp_path / "left.fif")
    decoder = Decoder.load(decoder_file)
    with pytest.raises(InputError, match="are of one class"):
        decoder.predict_recording(tmp_path / "left.fif")
    assert len(decoder.predict_recording(tmp_path / "left.fif", restart=False)) == 16
