import json

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import studies, synthetic

import eegtransfer
from eegtransfer import Decoder, InputError
from eegtransfer.cli.main import main


def another_day(seed):
    """The person of seed 9, with the trials in another order."""
    recording = synthetic.raw(9, n_trials=48)
    return recording.crop(*[(0, 73), (72.4, None)][seed])


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    synthetic.write_recordings(folder / "sources")
    for day in (0, 1):
        synthetic.save_raw(another_day(day), folder / f"day{day}.fif")
    preprocess = {
        "reference": "average",
        "channels": synthetic.CHANNELS[:7],
        "filter": "causal_fir",
    }
    studies.write_config(
        folder, "sources/{subject}.fif", {"cue_offset": -0.2}, preprocess=preprocess
    )
    studies.command(folder, "calibrate", "config.yaml", "day0.fif", "--n-labeled", "8")
    return folder


def test_a_new_process_gives_the_predictions_of_the_library(lab):
    assert "of 24 marked trials" in studies.command(lab, "predict", "decoder.h5", "day1.fif")
    written = pd.read_csv(lab / "predictions.csv")
    with pytest.warns(UserWarning, match="Dropped 1 trial"):
        fresh = eegtransfer.calibrate(lab / "config.yaml", lab / "day0.fif", n_labeled=8)
    assert_allclose(written["score"], fresh.predict_recording(lab / "day1.fif")["score"])
    assert_allclose(written["onset"], 0.4 + 3 * np.arange(24))
    assert (written["label"] == written["true_label"]).mean() > 0.8


def test_trial_by_trial_from_a_raw_buffer_equals_the_recording(lab):
    decoder, recording = Decoder.load(lab / "decoder.h5"), another_day(1)
    table = decoder.predict_recording(lab / "day1.fif", restart=False)
    signal = recording.get_data()[::-1]
    for row in table.itertuples():
        cue = round(100 * row.onset) + 20
        label, score = decoder.step(
            decoder.cut(signal[:, : cue + 230], 100, cue, recording.ch_names[::-1])
        )
        assert (label, score) == (row.label, pytest.approx(row.score))
    with pytest.raises(InputError, match="a sample's number"):
        decoder.cut(signal, 100, 4.1)
    with pytest.raises(InputError, match="runs past the buffer"):
        decoder.cut(signal[:, :200], 100, 100)


def test_a_later_recording_may_hide_its_classes_and_order_its_channels_otherwise(lab, tmp_path):
    hidden = another_day(1).reorder_channels(synthetic.CHANNELS[::-1])
    hidden.annotations.rename({"left": "cue", "right": "cue"})
    synthetic.save_raw(hidden, tmp_path / "hidden.fif")
    decoder = Decoder.load(lab / "decoder.h5")
    table = decoder.predict_recording(tmp_path / "hidden.fif", cues=["cue"])
    assert_allclose(table["score"], decoder.predict_recording(lab / "day1.fif")["score"])
    assert set(table["true_label"]) == {""}
    synthetic.save_raw(hidden.drop_channels(["C4"]), tmp_path / "hidden.fif")
    with pytest.raises(InputError, match="lacks the channels C4"):
        decoder.predict_recording(tmp_path / "hidden.fif", cues=["cue"])


def test_a_misspelt_cue_is_refused(lab):
    with pytest.raises(InputError, match="has no marker cuu"):
        Decoder.load(lab / "decoder.h5").predict_recording(lab / "day1.fif", cues=["cuu"])


@pytest.mark.parametrize("gain", [1e-6, 31, 32])
def test_a_person_whose_amplitude_lies_between_two_units_is_treated_alike_in_every_trial(gain):
    (X, _), *sources = map(synthetic.epochs, range(3))
    scores = [
        eegtransfer.TransferClassifier(sources=sources).fit(X).calibrate(t).decision_function(t)
        for t in (X, gain * X)
    ]
    assert_allclose(*scores, atol=1e-6)


def test_a_decoder_of_ready_made_trials_takes_those_alone_and_keeps_their_places(lab, tmp_path):
    (X, y), *sources = map(synthetic.epochs, range(3))
    decoder = (
        eegtransfer.TransferClassifier(sources=sources, channels=synthetic.CHANNELS)
        .fit(X, y)
        .decoder_
    )
    X[1, 0, 0] = np.nan
    np.savez(tmp_path / "later.npz", epochs=X[:4], channels=synthetic.CHANNELS)
    with pytest.warns(UserWarning, match="Dropped 1"):
        table = decoder.predict_recording(tmp_path / "later.npz")
    assert table[["trial", "label"]].to_numpy().tolist() == [[i + 1, y[i]] for i in (0, 2, 3)]
    with pytest.raises(InputError, match="calibrated on ready-made trials"):
        decoder.predict_recording(lab / "day1.fif", cues=["left"])


def test_across_sessions_the_other_day_is_the_source(tmp_path):
    synthetic.write_arrays(tmp_path, count=2, names=["a_1", "a_2"])
    config = studies.write_config(
        tmp_path, "{subject}_{session}.npz", protocol={"sources": "other_sessions"}
    )
    with pytest.warns(UserWarning, match="only their other sessions"):
        decoder = eegtransfer.calibrate(config, tmp_path / "a_2.npz", "BL2")
    X, _ = synthetic.epochs(1)
    expected = eegtransfer.TransferClassifier("BL2", [synthetic.epochs(0)]).fit(X)
    assert_allclose(decoder.scores(X), expected.decision_function(X))


def test_a_source_is_left_out_of_its_own_calibration_and_parameters_are_set(lab, tmp_path, capsys):
    arguments = [
        lab / "config.yaml",
        lab / "sources/s1.fif",
        "--method",
        "MA",
        "--set",
        "n_filters=2",
        "-o",
        tmp_path / "d.h5",
    ]
    assert main(["calibrate", *map(str, arguments)]) == 0
    assert "s1 is the person to calibrate" in capsys.readouterr().err
    with h5py.File(tmp_path / "d.h5") as file:
        assert [member["filters"].shape for member in file["model/members"].values()] == [
            (7, 2)
        ] * 2
    assert "exists" in studies.refusal(capsys, "calibrate", *arguments)


def test_what_is_no_decoder_of_ours_is_explained(lab, tmp_path, capsys):
    assert "is no decoder file" in studies.refusal(
        capsys, "predict", lab / "day0.fif", lab / "day1.fif"
    )
    Decoder.load(lab / "decoder.h5").save(tmp_path / "newer.h5")
    with h5py.File(tmp_path / "newer.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="newer eegtransfer"):
        Decoder.load(tmp_path / "newer.h5")


def test_a_file_of_format_1_written_by_hand_keeps_its_meaning(tmp_path):
    arrays = {
        "front_end/basis": np.eye(2),
        "model/reference": np.diag([4.0, 1]),
        "model/inner/weights": np.array([1.0, 0, -1]),
    }
    texts = {
        "description": {
            "method": "Tangent-LR",
            "classes": ["a", "b"],
            "own": [],
            "eegtransfer": "1.0.0",
        },
        "evidence": None,
        "parameters": {},
        "front_end/channels": ["C3", "C4"],
        "front_end/averaged": [],
        "front_end/amplitude": 1,
        **{f"front_end/{name}": {} for name in ("preprocess", "markers", "options")},
        "model/kind": "EA",
        "model/n_seen": 1,
        "model/choices": {},
        "model/inner/bias": 0.5,
        "model/inner/choices": {},
    }
    with h5py.File(tmp_path / "old.h5", "w") as file:
        file.attrs.update(format="eegtransfer decoder", format_version=1)
        file.update(arrays | {name: json.dumps(value) for name, value in texts.items()})
        for group, kind in {
            "front_end": "front end",
            "model": "aligned",
            "model/inner": "tangent",
        }.items():
            file[group].attrs["kind"] = kind
    decoder = Decoder.load(tmp_path / "old.h5")
    assert_allclose(decoder.scores([np.diag([12.0, 1])]), [np.log(3) + 0.5])
    assert decoder.step(np.diag([12.0, 1])) == ("b", pytest.approx(np.log(12 / 8) + 0.5))


def test_calibrate_says_whether_to_go_ahead_and_update_adds_a_day(lab, tmp_path, capsys):
    spoiled = another_day(0).apply_function(lambda signal: 0 * signal, picks=["CP4"])
    synthetic.save_raw(spoiled, tmp_path / "dead.fif")
    first, second = tmp_path / "first.h5", tmp_path / "second.h5"
    assert (
        main(["calibrate", *map(str, [lab / "config.yaml", tmp_path / "dead.fif", "-o", first])])
        == 0
    )
    printed = capsys.readouterr()
    assert "of 24 trials (95% interval" in printed.out and "Go ahead" in printed.out
    assert "Note: Channel CP4 is flat, and is interpolated" in printed.err
    assert main(["update", *map(str, [first, lab / "day1.fif", "-o", second])]) == 0
    assert "of 48 trials" in capsys.readouterr().out
    again = ["update", second, lab / "day1.fif", "-o", tmp_path / "third.h5"]
    assert "has learned from" in studies.refusal(capsys, *again)


def test_a_decoder_keeps_its_cleaning_and_the_band_of_its_entry(lab, tmp_path):
    def with_noisy_channel(day, seed):
        noise = np.random.default_rng(seed).standard_normal(another_day(day).n_times)
        recording = another_day(day).apply_function(lambda x: x + 1e-3 * noise, picks=["CP4"])
        synthetic.save_raw(recording, tmp_path / f"noisy{seed}.fif")
        return tmp_path / f"noisy{seed}.fif"

    entry = {"method": "recommended", "preprocess": {"band": [10, 35], "clean": True}}
    config = studies.write_config(tmp_path, str(lab / "sources/{subject}.fif"), methods=[entry])
    with pytest.warns(UserWarning) as notes:
        eegtransfer.calibrate(config, with_noisy_channel(0, 0)).save(tmp_path / "clean.h5")
    assert any("interpolated the noisy channel(s) CP4" in str(note.message) for note in notes)
    decoder = Decoder.load(tmp_path / "clean.h5")
    tables = [decoder.predict_recording(p) for p in (with_noisy_channel(1, 1), lab / "day1.fif")]
    assert_allclose(tables[0]["score"], tables[1]["score"], atol=1e-4)
    assert decoder.band == (10, 35)


def test_calibrate_takes_the_parameters_of_the_study_and_asks_between_variants(tmp_path):
    synthetic.write_arrays(tmp_path)
    (X, y), *sources = map(synthetic.epochs, range(3))
    entries = [{"method": "CSP-LDA", "n_filters": 2}, {"method": "MA", "n_filters": [2, 4]}]
    config = studies.write_config(tmp_path, methods=entries, preprocess={"clean": False})
    for method, given, n_filters in ("CSP-LDA", {}, 2), ("MA", {"n_filters": 4}, 4):
        with pytest.warns(UserWarning, match="is the person to calibrate"):
            decoder = eegtransfer.calibrate(config, tmp_path / "s0.npz", method, parameters=given)
        expected = eegtransfer.TransferClassifier(method, sources, n_filters=n_filters).fit(X, y)
        assert_allclose(decoder.scores(X), expected.decision_function(X), atol=1e-4)
    with pytest.raises(InputError, match="several variants"):
        eegtransfer.calibrate(config, tmp_path / "s0.npz", "MA")
