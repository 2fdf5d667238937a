"""Continuous MAT files, formats that go to MNE as they are, MOABB, and a file's overview."""

import struct
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from scipy.io import savemat
from support.eeg_files import (
    CODES,
    CUES,
    NAMES,
    RATE,
    SIGNAL,
    TRIALS,
    assert_trials,
    cues_in,
    epochs_of,
    line,
    read,
    write_edf,
)

from eegtransfer import InputError
from eegtransfer.datasets.overview import overview_of
from eegtransfer.datasets.readers import moabb_sets
from eegtransfer.datasets.readers.formats import may_be_recording
from eegtransfer.datasets.readers.registry import companion_files

LABELS = np.array(NAMES, dtype=object)
BIOSIG = {
    "SampleRate": RATE,
    "Label": LABELS,
    "EVENT": {"TYP": CODES[:, None], "POS": CUES[:, None] + 1},
    "T0": [2022, 1, 5, 16, 14, 5.5],
}


def overview(path):
    return overview_of({"path": str(path), "session": ""})


@pytest.mark.parametrize("header", [{"h": BIOSIG}, BIOSIG], ids=["a struct", "variables"])
def test_a_signal_with_a_biosig_header_beside_it(header, tmp_path):
    savemat(tmp_path / "s1.mat", {"s": SIGNAL.T})
    with pytest.raises(InputError, match=r"only: s \(2600x4\).*BioSig's header beside it"):
        read(tmp_path / "s1.mat")
    savemat(tmp_path / "h1.mat", header)
    assert_trials(epochs_of(tmp_path / "s1.mat"))
    assert companion_files(tmp_path / "s1.mat") == [tmp_path / "h1.mat"]
    assert overview(tmp_path / "s1.mat").date == datetime(2022, 1, 5, 16, 14, 5)
    assert "BioSig's header of a recording" in overview(tmp_path / "h1.mat").problem
    assert_trials(epochs_of(tmp_path / "s1.mat", (tmp_path / "h1.mat").rename(tmp_path / "x.mat")))


def test_a_continuous_fieldtrip_file(tmp_path):
    trial, time = np.empty((2, 1), dtype=object)
    trial[0], time[0] = SIGNAL, np.arange(2600) / RATE
    fields = [(name, object) for name in ("type", "sample", "value")]
    event = np.array([("trigger", cue + 1, code) for cue, code in TRIALS], dtype=fields)
    data = {"trial": trial, "time": time, "label": LABELS, "fsample": RATE, "cfg": {"event": event}}
    savemat(tmp_path / "a.mat", {"data": data})
    assert_trials(epochs_of(tmp_path / "a.mat"))


def test_egi_raw(tmp_path):
    lines = [line(1) == code for code in (1, 2)]
    header = struct.pack(">i6hi", 4, 2021, 3, 4, 9, 0, 0, 0)
    header += struct.pack(">5hih", RATE, len(NAMES), 1, 0, 0, SIGNAL.shape[1], len(lines))
    samples = np.vstack([SIGNAL, *lines]).T.astype(">f4").tobytes()
    (tmp_path / "a.raw").write_bytes(header + b"DIN1DIN2" + samples)
    assert cues_in(read(tmp_path / "a.raw"), ["DIN1", "DIN2"]) == TRIALS


def test_a_folder_can_be_a_recording(tmp_path, monkeypatch):
    folder = tmp_path / "a.mff"
    folder.mkdir()
    (folder / "signal1.bin").write_bytes(b"1")
    assert may_be_recording(folder) and companion_files(folder) == [folder / "signal1.bin"]
    raw = mne.io.read_raw(write_edf(tmp_path / "a.edf"), verbose="error")
    monkeypatch.setattr(mne.io, "read_raw", lambda path, preload: raw)
    assert_trials(epochs_of(folder))


def test_the_overview_of_a_surface_laplacian_with_a_flat_channel(tmp_path):
    values = SIGNAL * [[1e-6], [0], [1e-6], [1e-6]]
    raw = mne.io.RawArray(values, mne.create_info(NAMES, RATE, "csd"), verbose="error")
    raw.set_meas_date(datetime(2022, 1, 5, tzinfo=UTC))
    raw.set_annotations(mne.Annotations(CUES / RATE, 0, CODES.astype(str)))
    raw.save(tmp_path / "raw.fif", verbose="error")
    found = overview(tmp_path / "raw.fif")
    assert (found.problem, found.date, found.rate) == ("", datetime(2022, 1, 5), RATE)
    assert (found.channels, found.flat_channels) == (NAMES, ["Cz"])
    assert found.markers[0] == found.count_trials(["1", "2"]) == {"1": 4, "2": 4}


def test_an_overview_names_what_is_missing_and_raises_nothing(tmp_path):
    np.savetxt(tmp_path / "a.csv", SIGNAL.T, delimiter=",", header=",".join(NAMES))
    assert overview(tmp_path / "a.csv").missing_keys == {"rate": 250}
    (tmp_path / "notes.txt").write_text("The cap was loose.\n")
    assert overview(tmp_path / "notes.txt").problem.startswith("it holds no table")


@pytest.mark.parametrize(
    ("name", "interval", "delay"),
    [("BNCI2014_001", [2, 6], 2), ("Yang2025", [1.5, 5.5], 0), ("BNCI2020_001", [-0.5, 3], 0)],
)
def test_the_cue_and_the_sessions_of_a_moabb_set(name, interval, delay, monkeypatch):
    fake = pytest.importorskip("moabb.datasets.fake")
    dataset = fake.FakeDataset(event_list=["left", "right"], n_sessions=1, n_subjects=1)
    info = mne.create_info([*NAMES, "stim"], RATE, ["eeg"] * 4 + ["stim"])
    raw = mne.io.RawArray(np.vstack([SIGNAL * 1e-6, line()]), info, verbose="error")
    dataset.interval = interval
    monkeypatch.setattr(dataset, "_get_single_subject_data", lambda subject: {"0train": {"0": raw}})
    monkeypatch.setattr(moabb_sets, "open_dataset", lambda name, arguments: dataset)
    runs = read(f"{name}/1", reader="moabb")
    expected = [(cue + delay * RATE, code) for cue, code in TRIALS]
    assert cues_in(runs, ["left", "right"]) == cues_in(runs) == expected
    with pytest.raises(InputError, match=r"no session '0trian'. Did you mean '0train'"):
        read(f"{name}/1", reader="moabb", sessions=["0train", "0trian"])
