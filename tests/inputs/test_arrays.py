"""Arrays in any axis order or MATLAB container, and files that are sound but cannot be used."""

import fcntl
import struct
import zipfile

import h5py
import hdf5storage
import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat
from support.eeg_files import CODES, CUES, NAMES, SIGNAL, read, write_edf

from eegtransfer import InputError

EPOCHS = np.array([SIGNAL[:, cue : cue + 50] for cue in CUES])
AXES = np.array(["trials", "channels", "samples"])
USUAL, RARE = [(0, 1, 2), (1, 2, 0), (2, 1, 0)], [(0, 2, 1), (1, 0, 2), (2, 0, 1)]


def read_npz(folder, options=None, **variables):
    np.savez(folder / "a.npz", **variables)
    return read(folder / "a.npz", **options or {})[0]


@pytest.mark.parametrize("order", USUAL + RARE)
def test_axes_are_told_by_their_lengths(order, tmp_path):
    stored = {"X": EPOCHS.transpose(order), "y": CODES}
    assert_array_equal(read_npz(tmp_path, **stored, channels=NAMES).values, EPOCHS)
    options = {} if order in USUAL else {"axes": AXES[list(order)].tolist()}
    assert_array_equal(read_npz(tmp_path, options, **stored).values, EPOCHS)


@pytest.mark.parametrize("shape", [(8, 4, 8), (8, 8, 8), (12, 10, 8)])
def test_axes_that_lengths_cannot_tell_need_the_key(shape, tmp_path):
    stored = np.random.default_rng(0).normal(size=shape)
    with pytest.raises(InputError, match=r"ambiguous.*`axes: \[samples, channels, trials\]`"):
        read_npz(tmp_path, X=stored, y=CODES)
    axes = {"axes": ["samples", "channels", "trials"]}
    assert_array_equal(read_npz(tmp_path, axes, X=stored, y=CODES).values, stored.T)


def test_as_many_samples_as_trials_are_told_by_the_signal_being_smooth(tmp_path):
    smooth = np.random.default_rng(0).normal(size=(40, 4, 40)).cumsum(axis=2)
    for stored in (smooth, smooth.T):
        assert_array_equal(read_npz(tmp_path, X=stored, y=np.arange(40) % 2).values, smooth)
        assert_array_equal(read_npz(tmp_path, X=stored).values, smooth)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        (["samples", "channels", "trials"], "8 labels do not fit"),
        (["trials", "samples"], "order of"),
    ],
)
def test_axes_that_do_not_fit(axes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_npz(tmp_path, {"axes": axes}, X=EPOCHS, y=CODES)


def cells(items):
    held = np.empty(len(items), dtype=object)
    for index, item in enumerate(items):
        held[index] = item
    return held


PLAIN = {"X": EPOCHS.transpose(1, 2, 0), "y": CODES, "fs": 100.0, "clab": cells(NAMES)}
LAYOUTS = {
    "a struct called data": {"data": PLAIN},
    "a struct in a struct": {"subject": {"train": PLAIN}},
    "labels beside the struct": {"eeg": PLAIN | {"y": 0}, "labels": CODES},
    "cells": PLAIN | {"X": cells(EPOCHS)},
    "cells of (samples, channels)": PLAIN | {"X": cells(EPOCHS.mT)},
    "uneven cells": PLAIN | {"X": cells([SIGNAL[:, c : c + 50 + c % 7] for c in CUES])},
    "a struct for each trial": {
        "data": np.array(
            [(trial, code, 100.0, cells(NAMES)) for trial, code in zip(EPOCHS, CODES, strict=True)],
            dtype=[(name, object) for name in PLAIN],
        )
    },
    "FieldTrip": {
        "data": {
            "trial": cells(EPOCHS),
            "trialinfo": CODES,
            "label": cells(NAMES),
            "fsample": 100.0,
            "time": cells([np.arange(50) / 100] * 8),
        }
    },
}


@pytest.mark.parametrize("version", ["5", "7.3"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_matlab_containers(layout, version, tmp_path):
    path = tmp_path / "a.mat"
    if version == "5":
        savemat(path, LAYOUTS[layout])
    else:
        hdf5storage.savemat(str(path), LAYOUTS[layout], store_python_metadata=False)
    [part] = read(path)
    assert_array_equal(part.values, EPOCHS)
    assert (part.channels, part.markers, part.rate) == (NAMES, [[*map(str, CODES)]], 100)
    assert [note.text for note in part.notes] == (
        ["Trials of up to 56 samples are cut to 50."] if "uneven" in layout else []
    )


@pytest.mark.parametrize(
    ("content", "holds"),
    [
        ({"data": {"left": SIGNAL, "right": SIGNAL}}, r"data \(struct of left \(4x2600\), right"),
        ({"data": SIGNAL, "y": CODES}, r"data \(4x2600\)"),
        ({"data": cells(["a", "b"])}, r"data \(2 cells\)"),
        ({"cnt": {"x": SIGNAL}, "mrk": {"time": CUES}}, r"cnt \(struct of x"),
        ({"train": PLAIN, "test": PLAIN}, "several of its structs"),
        (PLAIN | {"fs": "fast"}, r"X \(4x50x8\)"),
    ],
)
def test_a_sound_mat_file_is_never_called_damaged(content, holds, tmp_path):
    savemat(tmp_path / "a.mat", content)
    with pytest.raises(InputError, match=holds) as error:
        read(tmp_path / "a.mat")
    assert "damaged" not in error.value.args[0].replace(str(tmp_path), "")


def test_other_intact_files_say_what_they_are(tmp_path):
    evoked = mne.EvokedArray(SIGNAL, mne.create_info(NAMES, 100, "eeg"))
    evoked.save(tmp_path / "a-ave.fif", verbose="error")
    write_edf(tmp_path / "a.bdf").rename(tmp_path / "a.edf")
    (tmp_path / "a.dat").write_bytes(bytes(100))
    (tmp_path / "a.txt").write_text("Recorded on Monday.")
    messages = {
        "a-ave.fif": "evoked data",
        "a.edf": "a BDF file",
        "a.dat": "general reader could not read it",
        "a.txt": "no table",
    }
    for name, message in messages.items():
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)


def test_trials_that_an_array_file_flags_are_noted(tmp_path):
    part = read_npz(tmp_path, X=EPOCHS, y=CODES, channels=NAMES, artifacts=CODES == 2)
    assert len(part.values) == 8 and "flags 4 trial(s)" in part.notes[0].text


def test_a_file_that_would_fill_the_memory_is_refused_by_its_headers(tmp_path):
    """Only the nested file really holds its values."""
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("X.npy", "w") as file:
        header = {"descr": "|i1", "fortran_order": False, "shape": (1000, 100, 10_000)}
        np.lib.format.write_array_header_1_0(file, header)
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("data/X", (1000, 100, 10_000), "f4", chunks=True)
    savemat(tmp_path / "b.mat", {"data": {"X": np.zeros((100, 64, 1500))}}, do_compression=True)
    messages = {"a.npz": "8.0 GB", "a.mat": "8.0 GB", "b.mat": "77 MB, past the limit"}
    for name, message in messages.items():
        with pytest.raises(InputError, match=f"unpacks to {message}"):
            read(tmp_path / name)


def test_the_real_2b_epochs_are_read_as_samples_channels_trials(shared):
    [part] = read(shared / "data/bciiv2b_epochs/B0101T.mat")
    assert part.values.shape == (120, 3, 1000) and part.markers[0].count("1") == 60


@pytest.mark.parametrize(
    ("labels", "first"),
    [(np.eye(2)[CODES - 1], 0), (np.column_stack([np.arange(8), CODES, np.ones(8)]), 1)],
    ids=["one-hot", "columns"],
)
def test_labels_as_a_table_and_epochs_with_a_spare_axis(labels, first, tmp_path):
    part = read_npz(tmp_path, X=EPOCHS[:, None], y=labels, channels=NAMES)
    assert_array_equal(part.values, EPOCHS)
    assert part.markers == [[str(code - 1 + first) for code in CODES]] and len(part.notes) == 1


@pytest.mark.parametrize(
    ("times", "rate", "start"),
    [
        (np.arange(-10, 40) / 100, 100, -0.1),
        (np.arange(-10, 40) / 100, None, -0.1),
        (np.arange(-10, 40) * 10, None, -0.1),
        (np.arange(-10, 40), 100, -0.1),
        (np.tile(np.arange(-10, 40) / 100, (8, 1)), 100, -0.1),
        (np.arange(50, 100) / 100, 100, 0.5),
        (np.arange(1, 51), 100, 0),
        (CUES / 100, 100, 0),
    ],
)
def test_times_say_where_the_cue_is(times, rate, start, tmp_path):
    stored = {"X": EPOCHS, "y": CODES, "channels": NAMES, "times": times}
    stored |= {"fs": rate} if rate else {}
    part = read_npz(tmp_path, **stored)
    assert (part.start, part.rate) == pytest.approx((start, 100))
    assert read_npz(tmp_path, {"epoch_start": -0.3}, **stored).start == -0.3


def test_times_that_contradict_the_rate_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"times give 100 Hz, and its rate is 128.*`epoch_start`"):
        read_npz(tmp_path, X=EPOCHS, y=CODES, fs=128, times=np.arange(-10, 40) / 100)


@pytest.mark.parametrize("kind", ["storage", "link", "virtual"])
def test_a_mat_file_that_points_to_another_file_is_refused(kind, tmp_path):
    path, other = tmp_path / "a.mat", str(tmp_path / "other")
    hdf5storage.savemat(str(path), {"y": CODES})
    with h5py.File(path, "r+") as file:
        if kind == "storage":
            file.create_dataset("X", data=EPOCHS, external=[(other, 0, EPOCHS.nbytes)])
        elif kind == "link":
            file["X"] = h5py.ExternalLink(other, "X")
        else:
            layout = h5py.VirtualLayout(EPOCHS.shape, float)
            layout[:] = h5py.VirtualSource(other, "X", EPOCHS.shape)
            file.create_virtual_dataset("X", layout)
    with pytest.raises(InputError, match=r"'X' in a.mat points to another file"):
        read(path)


def test_mat_v7_3_is_read_without_a_lock(tmp_path):
    hdf5storage.savemat(str(tmp_path / "a.mat"), {"X": EPOCHS, "y": CODES})
    with (tmp_path / "a.mat").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert_array_equal(read(tmp_path / "a.mat")[0].values, EPOCHS)


def test_fieldtrip_trials_that_start_at_different_times_are_aligned(tmp_path):
    trials, times = np.empty((2, 8), dtype=object)
    for index, cue in enumerate(CUES):
        samples = np.arange(-10 - index, 40)
        trials[index], times[index] = SIGNAL[:, cue + 10 + samples], samples / 100
    names = np.array(NAMES, dtype=object)
    data = {"trial": trials, "time": times, "label": names, "fsample": 100, "trialinfo": CODES}
    savemat(tmp_path / "a.mat", {"data": data})
    [part] = read(tmp_path / "a.mat")
    assert_array_equal(part.values, EPOCHS)
    assert part.start == -0.1


def test_one_hot_labels_with_as_many_cells_as_a_trial_has_samples(tmp_path):
    part = read_npz(tmp_path, X=EPOCHS[..., :16], y=np.eye(2)[CODES - 1], channels=NAMES)
    assert_array_equal(part.values, EPOCHS[..., :16])
    assert part.markers == [[str(code - 1) for code in CODES]]


def test_labels_as_runs_by_trials_with_as_many_in_a_run_as_there_are_channels(tmp_path):
    part = read_npz(tmp_path, X=EPOCHS, y=CODES.reshape(2, 4), channels=NAMES)
    assert part.markers == [[str(code) for code in CODES]]


def test_a_matlab_object_beside_the_trials_is_passed_over(tmp_path):
    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    def array(matlab_class, *parts):
        return element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(parts))

    reference = struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1)
    inner = array(13, element(5, struct.pack("<ii", 6, 1)), element(1, b""), element(6, reference))
    names = (element(1, name) for name in (b"recorded", b"MCOS", b"datetime"))
    savemat(tmp_path / "a.mat", {"X": EPOCHS, "y": CODES, "fs": 100})
    with (tmp_path / "a.mat").open("ab") as file:
        file.write(array(17, *names, inner))
    assert_array_equal(read(tmp_path / "a.mat")[0].values, EPOCHS)
