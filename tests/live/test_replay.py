import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic

from eegtransfer.cli.main import main
from eegtransfer.live import outputs


@pytest.fixture(scope="module")
def decoder_file(lab, calibrated):
    calibrated(dataset={"cue_offset": 0.1}).save(lab / "offset.h5")
    return lab / "offset.h5"


def run(*arguments):
    assert main([*map(str, arguments)]) == 0


def test_a_replay_logs_every_decision_and_scores_cues_as_predict_does(
    lab, decoder_file, tmp_path, capsys
):
    """Also with a channel that is marked as bad, and a cue that is marked twice."""
    day, log, table = tmp_path / "day.fif", tmp_path / "log.csv", tmp_path / "table.csv"
    recording = mne.io.read_raw(lab / "tuesday.fif", verbose="error")
    recording.info["bads"], cues = ["CP3"], recording.annotations
    cues.append(cues.onset[1] + 0.03, 0, cues.description[1])
    synthetic.save_raw(recording, day)
    run("predict", decoder_file, day, "--probabilities", "-o", table)
    run("live", decoder_file, "--replay", day, "--interval", 0.5, "-o", log)
    logged, predicted = pd.read_csv(log), pd.read_csv(table)
    cued = logged.dropna(subset="cue")
    assert_allclose(cued[["p_left", "p_right"]], predicted[["p_left", "p_right"]], atol=1e-4)
    assert list(cued["true_label"]) == list(predicted["true_label"])
    assert_allclose(logged.drop(cued.index)["time"], np.arange(4, 52) / 2)
    n_right = sum(predicted["label"] == predicted["true_label"])
    printed = capsys.readouterr().out
    assert f"Correct: {n_right} of 8 cued trials" in printed and "left [##" in printed
    assert "exists" in studies.refusal(capsys, "live", decoder_file, "--replay", day, "-o", log)


@pytest.mark.parametrize("padding", [0, np.nan])
def test_a_replay_ends_with_its_signal_and_says_what_a_lasting_artefact_needs(
    lab, decoder_file, padding, tmp_path, capsys
):
    recording = mne.io.read_raw(lab / "tuesday.fif", preload=True, verbose="error")
    last_cue = recording.annotations.onset[-1] - recording.first_time
    recording.apply_function(lambda x: np.where(recording.times < last_cue + 1, 12 * x, padding))
    synthetic.save_raw(recording, tmp_path / "day.fif")
    replay = ["--replay", tmp_path / "day.fif", "--no-restart"]
    run("live", decoder_file, *replay, "-o", tmp_path / "log.csv")
    printed = capsys.readouterr().out
    assert "signal has ended, before the end of 1 cued trial(s)" in printed and "gap" not in printed
    assert printed.count("start a new session") == 1


def test_ctrl_c_keeps_the_log_and_sums_up(lab, decoder_file, tmp_path, capsys, monkeypatch):
    show = outputs.Display.__call__

    def interrupt(self, event):
        show(self, event)
        raise KeyboardInterrupt

    monkeypatch.setattr(outputs.Display, "__call__", interrupt)
    run("live", decoder_file, "--replay", lab / "tuesday.fif", "-o", tmp_path / "log.csv")
    assert list(pd.read_csv(tmp_path / "log.csv")["time"]) == [2.0]
    assert "Decisions: 1. No decision: 0." in capsys.readouterr().out
