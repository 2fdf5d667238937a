"""Channel names, and which channels are EEG."""

import edfio
import numpy as np
import pytest
from support import studies, synthetic
from support.eeg_files import (
    NAMES,
    SIGNAL,
    assert_trials,
    edf_line,
    epochs_of,
    line,
    read,
    write_edf,
)

from eegtransfer import InputError
from eegtransfer.channel_names import eeg_channels, matching_name, standard_name

SPELLINGS = {
    "C3": ["c3", "C3..", "EEG:C3", "EEG C3-Ref", "EEG.C3", "C3-A1", "C3:M2", "C3-A1A2", "C3 (µV)"],
    "T7": ["T3", "EEG T3-LE", "t3-a1"],
    "P8": ["T6"],
    "FCz": ["FCZ", "Fcz."],
    "Fp1-F7": ["FP1-F7", "EEG Fp1 - F7"],
    "T7-P7": ["T3-T5"],
    "A1-A2": ["a1-a2"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_one_channel(name):
    assert {standard_name(spelling) for spelling in [name, *SPELLINGS[name]]} == {name}


@pytest.mark.parametrize(
    "names", [["C3-A1", "C3-A2"], ["T3", "T7"], ["FC3-C3", "C3-CP3", "C3"], ["C3-Cz", "C3-Pz"]]
)
def test_different_channels_never_merge(names):
    assert eeg_channels(names) == (list(range(len(names))), names, [])


@pytest.mark.parametrize(
    ("stored", "available", "found"),
    [
        ("T3", ["C3", "T7"], "T7"),
        ("C3-A1", ["C3"], "C3"),
        ("T3", ["T7", "T3"], "T3"),
        ("T7", ["T3"], "T3"),
    ],
)
def test_a_name_from_an_older_release_finds_its_channel(stored, available, found):
    assert matching_name(stored, available) == found


@pytest.mark.parametrize("others", [NAMES, ["1", "2", "3", "4"], ["Ch1", "Ch2", "Ch3", "Ch4"]])
@pytest.mark.parametrize(
    "name", ["CursorX", "Counter", "CQ_C3", "Chin EMG", "Joystick", "Time", "label", "X1"]
)
def test_a_stranger_is_left_out_with_a_note(name, others):
    rows, _, [note] = eeg_channels([name, *others])
    assert rows == [1, 2, 3, 4] and note.text.endswith(f"left out: {name}.")


def test_the_usual_other_signals_need_no_note():
    others = ["TRG", "VEO", "HEO", "EOG-left", "STI 014", "Status", "ECG", "EXG1", "Accel X"]
    assert eeg_channels([*others, *NAMES])[1:] == (NAMES, [])


def test_a_cap_with_names_of_its_own_is_kept_whole():
    for names in (
        ["1Z", "2L", "3RC", "4LB", "5R"],
        [f"{row}{n}" for row in "ABCD" for n in range(1, 33)],
    ):
        assert len(eeg_channels(names).rows) == len(names)


def test_a_decoder_keeps_a_channel_that_is_now_left_out(tmp_path):
    path = write_edf(tmp_path / "a.edf", names=["T3", "C4", "VEO", "CursorX"])
    assert read(path)[0].channels == ["T7", "C4"]
    [run] = read(path, keep_channels=["T3", "C4", "VEO", "CURSORX"])
    assert run.channels == ["T7", "C4", "VEO", "CURSORX"]


def test_a_config_may_name_a_channel_by_its_old_name(tmp_path):
    names = ["T3", "C3-A1", *synthetic.CHANNELS[1:-1]]
    synthetic.write_arrays(tmp_path, lambda arrays, _: arrays | {"channels": names})
    config = studies.write_config(tmp_path, preprocess={"channels": ["T3", "C3-A1"]})
    covariances = studies.cohort_of(config).members[0].trials.covariances
    np.testing.assert_allclose(covariances, synthetic.covariances(0)[0][:, :2, :2])


def test_a_cursor_in_an_array_is_left_out(tmp_path):
    values, labels = synthetic.epochs(0)
    np.savez(tmp_path / "a.npz", X=values, y=labels, channels=["cursor", *synthetic.CHANNELS[1:]])
    np.testing.assert_array_equal(read(tmp_path / "a.npz")[0].values, values[:, 1:])


def test_doubled_names_are_numbered_and_noted_alike_in_every_format(tmp_path):
    names = ["C3", "Cz", "C3", "Pz"]
    np.savez(tmp_path / "a.npz", X=np.ones((2, 4, 9)), y=[1, 2], channels=names)
    for path in (write_edf(tmp_path / "a.edf", names=names), tmp_path / "a.npz"):
        [part] = read(path)
        assert part.channels == ["C3-0", "Cz", "C3-1", "Pz"]
        assert "Several channels are called C3" in part.notes[0].text


def test_numbered_channels_can_be_named(tmp_path):
    path = write_edf(tmp_path / "a.edf", names=list("1234"), extra=[edf_line(line(), "ECG")])
    assert read(path, channel_names=NAMES)[0].channels == NAMES
    with pytest.raises(InputError, match="4 EEG channels, and `channel_names` lists 3"):
        read(path, channel_names=NAMES[:3])


@pytest.mark.parametrize(
    "names", [["C4", "Cz", "C3", "Pz"], {"c3": "C4", "C4": "C3"}], ids=["a list", "old and new"]
)
def test_wrong_names_can_be_overridden(names, tmp_path):
    np.savez(tmp_path / "a.npz", X=SIGNAL.reshape(1, 4, -1), channels=NAMES)
    table = np.column_stack([SIGNAL.T, np.arange(2600) / 100])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="C3,Cz,C4,Pz,time")
    for path in (write_edf(tmp_path / "a.edf"), tmp_path / "a.npz", tmp_path / "a.csv"):
        assert read(path, channel_names=names)[0].channels == ["C4", "Cz", "C3", "Pz"]
        with pytest.raises(InputError, match=r"no channel 'C33' .* Did you mean 'C3'"):
            read(path, channel_names={"C33": "C1"})


def test_a_faster_channel_leaves_the_eeg_as_it_was(tmp_path):
    fast = edf_line(np.arange(4 * SIGNAL.shape[1]) % 7, "EMG arm", rate=400)
    assert_trials(epochs_of(write_edf(tmp_path / "a.edf", extra=[fast])))


@pytest.mark.parametrize("unit", ["", "uv", "Microv"])
def test_a_blank_or_odd_unit_is_microvolts(unit, tmp_path):
    assert_trials(epochs_of(write_edf(tmp_path / "a.edf", unit=unit)))


def test_biosemis_lettered_channels_are_all_kept():
    names = [f"A{number}" for number in range(1, 17)]
    assert eeg_channels(names)[1:] == (names, [])


def test_strangers_that_outnumber_the_electrodes_are_noted():
    assert "force" in eeg_channels(["C3", "C4", "x", "y", "force"]).notes[0].text


@pytest.mark.parametrize(("unit", "per_microvolt"), [("nV", 1e3), ("mv", 1e-3)])
def test_one_channel_in_a_unit_that_mne_does_not_know(unit, per_microvolt, tmp_path):
    odd = edfio.EdfSignal(SIGNAL[0] * per_microvolt, 100, label="Fz", physical_dimension=unit)
    [run] = read(write_edf(tmp_path / "a.edf", extra=[odd]))
    np.testing.assert_allclose(run.signal[-1], SIGNAL[0], atol=0.02)


def test_a_renamed_channel_with_no_unit_is_in_the_unit_of_the_others(tmp_path):
    path = write_edf(tmp_path / "a.edf", names=[*NAMES[:3], "EXG1"], unit="")
    assert_trials(epochs_of(path, channel_names={"EXG1": "Pz"}))


def test_biosemis_c3_is_not_taken_for_the_site(tmp_path):
    numbers = ["C3", "C4", "A1", "A2", "A3", "B1", "B2", "C1"]
    synthetic.write_arrays(
        tmp_path, lambda arrays, index: arrays | ({"channels": numbers} if index == 1 else {})
    )
    with pytest.raises(
        InputError, match=r"s1 .*has BioSemi's channel numbers, so its C3, C4 are not"
    ):
        studies.cohort_of(studies.write_config(tmp_path))
