"""The HDF5 files: what release 1.0 wrote, damage, and the epochs behind a cohort."""

import resource
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import sqrtm
from support import studies, synthetic

from eegtransfer.errors import InputError
from eegtransfer.migrations import VERSIONS
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.cohort_file import align_covariances, make_covariances, read_cohort
from eegtransfer.preprocessing.epoch_file import read_covariances, read_epochs, write_epochs
from eegtransfer.preprocessing.hdf5 import creating, opening
from eegtransfer.preprocessing.subjects import make_all_epochs, read_subject

RELEASE = Path(__file__).parents[1] / "release/1.0.0"


def covariances_of(epochs):
    return np.array([np.cov(trial) for trial in epochs])


def subjects_in(folder, files="{subject}.npz"):
    dataset = studies.first_part(studies.write_config(folder, files)).dataset
    return [dataset.subject(name, False) for name in dataset.subject_names]


def epoch_files(folder, subjects, settings):
    files = [str(folder / f"{subject['name']}.h5") for subject in subjects]
    for subject, file in zip(subjects, files, strict=True):
        make_all_epochs(subject, [(settings, file)])
    return files


def test_the_files_of_release_1_0_open_whole():
    given = [np.load(RELEASE / f"s{index}.npz") for index in range(3)]
    epochs = read_epochs(RELEASE / "epochs.h5")
    assert_array_equal(epochs.values, given[0]["epochs"])
    assert_array_equal(epochs.labels, given[0]["labels"] == "right")
    assert epochs.channels == given[0]["channels"].tolist() and epochs.hashes
    assert_allclose(read_covariances(RELEASE / "epochs.h5").values, covariances_of(epochs.values))

    cohort = read_cohort(RELEASE / "covariances.h5", RELEASE / "aligned.h5")
    for member, arrays in zip(cohort.members, given, strict=True):
        assert_allclose(member.trials.covariances, covariances_of(arrays["epochs"]))
        aligned = member.trials.whitened(member.trials.covariances.mean(axis=0)).covariances
        assert_allclose(aligned.mean(axis=0), np.eye(8), atol=1e-12)


@pytest.mark.parametrize("kind", VERSIONS)
def test_a_newer_file_is_refused_as_newer(kind, tmp_path):
    with creating(tmp_path / "a.h5", kind, {}):
        pass
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file.attrs["format_version"] += 1
    with pytest.raises(InputError, match="from a newer"), opening(tmp_path / "a.h5", kind):
        pass


def test_a_file_that_the_user_holds_open_can_be_read(tmp_path):
    write_epochs(tmp_path / "a.h5", read_epochs(RELEASE / "epochs.h5"))
    with h5py.File(tmp_path / "a.h5") as file:
        assert_array_equal(read_epochs(tmp_path / "a.h5").values, file["epochs"][:, 0])


def test_any_changed_zeroed_or_lost_bytes_are_refused(tmp_path):
    path = tmp_path / "epochs.h5"
    write_epochs(path, read_epochs(RELEASE / "epochs.h5"))
    whole = path.read_bytes()
    for place in range(0, len(whole), 397):
        head, tail = whole[:place], whole[place:]
        flipped, zeroed = bytes([tail[0] ^ 4]) + tail[1:], bytes(len(tail))
        for rest in {flipped, zeroed, b""} - {tail}:
            path.write_bytes(head + rest)
            with pytest.raises(InputError, match=r"epochs\.h5 is damaged.*Delete it"):
                read_covariances(path)


def test_a_file_of_release_1_0_that_fails_midway_is_called_damaged(tmp_path):
    path = tmp_path / "covariances.h5"
    path.write_bytes((RELEASE / "covariances.h5").read_bytes().replace(b"labels", b"lab3ls"))
    with pytest.raises(InputError, match="is damaged"):
        read_cohort(path)


@pytest.mark.parametrize("room", [0, 600, 5_000, 36_000])
def test_a_full_disk_gives_an_error_and_leaves_no_file(room, tmp_path):
    epochs = read_epochs(RELEASE / "epochs.h5")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        with pytest.raises(InputError, match=r"Cannot write .*free space"):
            write_epochs(tmp_path / "epochs.h5", epochs)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "settings", [{}, {"reference": "average"}, {"reference": "average", "channels": ["Cz", "C3"]}]
)
def test_loaded_epochs_have_their_members_covariances(settings, tmp_path):
    def change(arrays, index):
        epochs = arrays["epochs"] * (1e-6 if index == 1 else 1)
        epochs[index] = 0
        order = np.roll(np.arange(8), index)
        return arrays | {"epochs": epochs[:, order], "channels": arrays["channels"][order]}

    synthetic.write_arrays(tmp_path, change)
    subjects = subjects_in(tmp_path)
    files = epoch_files(tmp_path, subjects, {"a key of the user's": 1})
    make_covariances(subjects, files, settings, False, tmp_path / "cohort.h5")
    stored = read_cohort(tmp_path / "cohort.h5", epoch_files=files)
    held = build_cohort([(s, read_subject(s, {})) for s in subjects], settings, keep_epochs=True)
    for member, twin in zip(stored.members, held.members, strict=True):
        assert len(member.trials.labels) == 39
        assert_allclose(twin.trials.covariances, member.trials.covariances, atol=1e-10)
        assert_allclose(covariances_of(member.trials.epochs), member.trials.covariances, atol=1e-4)
        assert_allclose(covariances_of(twin.trials.epochs), member.trials.covariances, atol=1e-10)


def test_ready_made_covariances_pass_through_and_have_no_epochs(tmp_path):
    synthetic.write_arrays(tmp_path, kind="covariances")
    subjects = subjects_in(tmp_path)
    files = epoch_files(tmp_path, subjects, {})
    make_covariances(subjects, files, {}, False, tmp_path / "cohort.h5")
    cohort = read_cohort(tmp_path / "cohort.h5", epoch_files=files)
    assert_array_equal(cohort.members[1].trials.covariances, synthetic.covariances(1)[0])
    assert not cohort.members[1].trials.has_epochs and cohort.preprocessor.band is None


def test_a_stored_alignment_is_taken_over_and_writing_to_trials_leaves_the_file(tmp_path):
    synthetic.write_arrays(tmp_path, kind="covariances")
    subjects = subjects_in(tmp_path)
    paths = tmp_path / "cohort.h5", tmp_path / "aligned.h5"
    make_covariances(subjects, epoch_files(tmp_path, subjects, {}), {}, False, paths[0])
    align_covariances(paths[0], "EA", paths[1])
    given = synthetic.covariances(1)[0]
    whitener = np.linalg.inv(sqrtm(given.mean(axis=0)))
    for _ in range(2):
        trials = read_cohort(*paths).members[1].trials
        reference = trials.covariances.mean(axis=0)
        trials.covariances[:] = 0  # so that only the stored alignment can give the answer
        assert_allclose(trials.whitened(reference).covariances, whitener @ given @ whitener)


def test_preprocessings_that_are_cut_together_equal_those_cut_alone(tmp_path):
    synthetic.write_recordings(tmp_path, count=2)
    subject = subjects_in(tmp_path, "{subject}.fif")[0]
    choices = [{"clean": True}, {"clean": True, "filter": "none"}, {"resample": 80}, {}]
    outputs = [(settings, tmp_path / f"{index}.h5") for index, settings in enumerate(choices)]
    make_all_epochs(subject, outputs)
    for settings, path in outputs:
        alone, stored = read_subject(subject, settings), read_covariances(path)
        assert_allclose(stored.values, covariances_of(alone.values), atol=1e-10)
        assert (stored.notes, stored.hashes) == (alone.notes, alone.hashes)


def test_two_preprocessings_keep_the_same_trials(tmp_path):
    for seed in range(4):
        synthetic.save_raw(synthetic.raw(seed), tmp_path / f"{seed // 2}/{seed}.fif")
    subjects = subjects_in(tmp_path, "{subject}/*.fif")
    early = epoch_files(tmp_path / "early", subjects, {"window": [-1.5, 1], "band": [8, 13]})
    late = epoch_files(tmp_path / "late", subjects, {"window": [2, 4.5]})
    for files, others, band in ((early, late, [8, 13]), (late, early, [8, 30])):
        make_covariances(subjects, files, {}, False, tmp_path / "cohort.h5", also_cut=[others])
        cohort = read_cohort(tmp_path / "cohort.h5")
        inner = [synthetic.continuous(seed)[2][1:-1] for seed in (0, 1)]
        assert_array_equal(cohort.members[0].trials.labels, np.concatenate(inner))
        assert cohort.preprocessor.band == band
