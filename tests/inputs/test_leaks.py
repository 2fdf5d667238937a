"""The same signal twice, and labels that hide among the channels."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import synthetic
from support.eeg_files import (
    CODES,
    CUES,
    NAMES,
    SIGNAL,
    TRIALS,
    assert_trials,
    edf_line,
    epochs_of,
    line,
    write_edf,
)

from eegtransfer import InputError
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.covariances import sample_covariances
from eegtransfer.preprocessing.inputs.arrays import as_epochs
from eegtransfer.preprocessing.quality.shared_signal import find_copies, require_apart, trial_hashes
from eegtransfer.preprocessing.subjects import read_subject
from eegtransfer.preprocessing.windows.filtering import band_pass

EPOCHS = np.array([SIGNAL[:, cue : cue + 200] for cue in CUES])
ALTERED = {
    "filtered": lambda epochs, labels: (band_pass(epochs, 100, [8, 30], "zero_phase_fir"), labels),
    "cut later": lambda epochs, labels: (epochs[5:, :, 20:], labels[5:]),
    "with trials rejected": lambda epochs, labels: (
        band_pass(np.delete(epochs, [9, 19, 29], axis=0), 100, [4, 40], "zero_phase_fir"),
        np.delete(labels, [9, 19, 29]),
    ),
    "cut later and shuffled": lambda epochs, labels: (epochs[::-1, :, 15:], labels[::-1]),
    "re-referenced": lambda epochs, labels: (epochs - epochs.mean(axis=1, keepdims=True), labels),
}


def subject_of(folder, name, *files, **variables):
    """Each file is (epochs, labels)."""
    paths = [folder / f"{name}{number}.npz" for number in range(len(files))]
    for path, (epochs, labels) in zip(paths, files, strict=True):
        np.savez(path, X=epochs, y=labels, **variables)
    subject = {
        "dataset": "lab",
        "name": name,
        "files": [{"path": str(path), "session": ""} for path in paths],
        "classes": {str(label): [str(label)] for label in np.unique(files[0][1])},
        "options": {},
    }
    return subject, read_subject(subject, {})


@pytest.mark.parametrize("altered", ALTERED.values(), ids=ALTERED)
def test_an_altered_copy_is_refused_among_subjects_and_among_files(altered, tmp_path):
    own, other = synthetic.epochs(0), synthetic.epochs(1)
    named = {"a": own, "b": other, "c": altered(*own)}
    with pytest.raises(InputError, match="Subject a and subject c hold the same recording"):
        build_cohort([subject_of(tmp_path, name, file) for name, file in named.items()], {})
    with pytest.raises(InputError, match=r"same trials in two files, d0\.npz and d2\.npz"):
        subject_of(tmp_path, "d", *named.values())


@pytest.mark.parametrize("n_channels", [2, 3, 8])
def test_people_who_share_their_order_of_classes_are_no_copies(n_channels):
    random = np.random.default_rng(0)
    noise, labels = random.standard_normal((60, 40, n_channels, 20)), random.integers(0, 2, 40)
    noise[:, labels == 1, 0] += 3 * noise[:, labels == 1, 1]
    assert not find_copies([sample_covariances(epochs) for epochs in noise], [labels] * 60)


def test_trials_that_a_file_repeats_count_once(tmp_path):
    rows = [0, 1, 1, 2, 3, 4, 0, 5, 6, 7, 7]
    _, epochs = subject_of(tmp_path, "a", (EPOCHS[rows], CODES[rows]), channels=NAMES, rate=100)
    assert_trials(epochs)
    assert_array_equal(epochs.measures.labels, epochs.labels)
    [note] = epochs.notes
    assert note.text == "Dropped 3 duplicate trial(s), which are copies of earlier ones."


def windows(step, n_channels):
    """Three windows of each of 20 trials of noise, with their own baselines removed."""
    trials = np.random.default_rng(0).standard_normal((20, n_channels, 200 + 2 * step))
    cuts = np.stack([trials[..., start : start + 200] for start in (0, step, 2 * step)], axis=1)
    cuts = (cuts - cuts.mean(axis=-1, keepdims=True)).astype(np.float32)
    return np.concatenate(cuts), np.repeat(np.arange(20) % 2, 3)


@pytest.mark.parametrize(
    ("step", "n_channels", "form"), [(180, 3, np.array), (25, 16, sample_covariances)]
)
def test_a_split_through_overlapping_windows_is_refused(step, n_channels, form, tmp_path):
    epochs, labels = windows(step, n_channels)
    values, rows = form(epochs), np.arange(60)
    named, _ = subject_of(tmp_path, "a", (epochs, labels))
    [member] = build_cohort([(named, replace(as_epochs(values), labels=labels))], {}).members
    member.check_split(rows[:30], rows[30:])
    with pytest.raises(InputError, match=r"2 test trial.* overlap"):
        member.check_split(rows[:31], rows[31:])

    learned = as_epochs(values[rows % 3 != 1])
    require_apart(learned, learned)
    require_apart(as_epochs(values[:30]), as_epochs(values[30:]))
    with pytest.raises(InputError, match="overlap"):
        require_apart(learned, as_epochs(values[1::3]))


def test_epochs_that_line_noise_makes_alike_do_not_overlap(tmp_path):
    epochs, labels = synthetic.epochs(0, n_samples=250)
    mains = 3000 * np.sin(2 * np.pi * 50 * np.arange(250) / 125) * np.arange(1, 9)[:, None]
    _, read = subject_of(tmp_path, "a", (epochs + mains, labels))
    assert len(set(read.overlaps)) == len(read.labels)


def test_a_cue_that_is_marked_twice_counts_once_and_a_later_echo_overlaps(tmp_path):
    twice = [*TRIALS, *((cue + 2, code) for cue, code in TRIALS)]
    assert_trials(epochs_of(write_edf(tmp_path / "a.edf", twice)))
    echoed = epochs_of(write_edf(tmp_path / "a.edf", [*TRIALS, (CUES[2] + 50, 2)]))
    assert np.flatnonzero(np.diff(echoed.overlaps) == 0).tolist() == [2]


def test_a_recording_keeps_its_hashes_in_another_unit_and_order_and_when_cleaned(tmp_path):
    epochs, labels = synthetic.epochs(0)
    epochs[:, 2] *= 30
    _, cleaned = subject_of(tmp_path, "a", (epochs, labels))
    known = set(trial_hashes(cleaned))
    assert not cleaned.values[:, 2].any()
    assert len(known & set(trial_hashes(as_epochs(np.round(100 * epochs[:, ::-1]))))) > 30
    assert not known & set(trial_hashes(as_epochs(synthetic.epochs(1)[0])))


def test_a_trigger_line_among_numbered_channels_is_not_used(tmp_path):
    extra, names = [edf_line(line(150), "Ch5", unit="uV")], ["Ch1", "Ch2", "Ch3", "Ch4"]
    recorded = epochs_of(write_edf(tmp_path / "a.edf", extra=extra, names=names))
    signal = np.vstack([SIGNAL, line(150)])
    _, cut = subject_of(tmp_path, "a", ([signal[:, cue : cue + 200] for cue in CUES], CODES))
    for epochs in (recorded, cut):
        assert not epochs.values[:, 4].any() and epochs.empty_channels == epochs.channels[4:]
        assert "move in steps" in " ".join(map(str, epochs.notes))


def test_unnamed_channels_are_not_matched_between_files_of_other_widths(tmp_path):
    with pytest.raises(InputError, match="different numbers of unnamed channels"):
        subject_of(tmp_path, "a", (EPOCHS[:4], CODES[:4]), (EPOCHS[4:, 1:], CODES[4:]))


def test_a_file_that_gives_no_trial_is_named(tmp_path):
    files = (EPOCHS[:4], CODES[:4]), (EPOCHS[4:], CODES[4:] + 2)
    _, epochs = subject_of(tmp_path, "a", *files, channels=NAMES)
    assert [(note.kind, note.file) for note in epochs.notes] == [("unused_files", "a1.npz")]
