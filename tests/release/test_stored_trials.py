"""The epochs and covariances that earlier releases stored open whole, with their numbers."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eegtransfer.preprocessing.cohort_file import read_cohort, write_cohort
from eegtransfer.preprocessing.epoch_file import read_covariances, read_epochs, write_epochs

pytestmark = pytest.mark.parametrize(
    "folder", ["1.0.0", "1.1.0", "1.1.0/recordings", "1.2.0", "1.2.0/recordings"]
)
HERE = Path(__file__).parent


def texts(stored_notes):
    """Before 1.2, a note was stored as its text alone."""
    return [note if isinstance(note, str) else note["text"] for note in stored_notes]


def test_epochs_keep_their_trials_and_description(folder, tmp_path):
    path, again = HERE / folder / "epochs.h5", tmp_path / "again.h5"
    write_epochs(again, read_epochs(path))
    with h5py.File(path, locking=False) as file:
        description = json.loads(file["description"][()])
        signals = file["epochs"][:, 0]
        for source in (path, again):
            epochs = read_epochs(source)
            assert_array_equal(epochs.values, signals)
            for name in {"labels", "is_test", "onsets", "runs"} & set(file):
                assert_array_equal(getattr(epochs, name), file[name])
            for name in {"channels", "band", "hashes", "versions", "is_cleaned"} & set(description):
                assert getattr(epochs, name) == description[name]
            assert [note.text for note in epochs.notes] == texts(description["notes"])
            for new, old in zip(epochs.findings, description.get("findings", []), strict=True):
                assert old.items() <= vars(new).items()
            for name, values in file.get("measures", {}).items():
                assert_array_equal(getattr(epochs.measures, name), values)
            expected = np.array([np.cov(trial) for trial in signals])
            assert_allclose(read_covariances(source).values, expected, atol=1e-6 * expected.max())


def test_a_cohort_keeps_its_members_and_their_alignment(folder, tmp_path):
    path, aligned = HERE / folder / "covariances.h5", HERE / folder / "aligned.h5"
    write_cohort(tmp_path / "again.h5", read_cohort(path))
    with h5py.File(path, locking=False) as file, h5py.File(aligned, locking=False) as aligned_file:
        description = json.loads(file["description"][()])
        for source in (path, tmp_path / "again.h5"):
            cohort = read_cohort(source, aligned)
            assert (cohort.channels, cohort.classes) == (
                description["channels"],
                description["classes"],
            )
            assert [note.text for note in cohort.notes] == texts(description["notes"])
            assert_array_equal(cohort.preprocessor.basis, file["basis"])
            subjects = [member["subject"] for member in description["members"]]
            assert [member.subject for member in cohort.members] == subjects
            for index, member in enumerate(cohort.members):
                assert_array_equal(member.trials.covariances, file[f"{index}/covariances"][:, 0])
                assert_array_equal(member.trials.labels, file[f"{index}/labels"])
                assert_array_equal(member.is_test, file[f"{index}/is_test"])
                whitened = member.trials.whitened(aligned_file[f"{index}/reference"][0])
                assert_array_equal(whitened.covariances, aligned_file[f"{index}/covariances"][:, 0])
