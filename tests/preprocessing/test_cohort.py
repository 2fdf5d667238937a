"""Losses of rank, copied subjects and trials sorted by class."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import synthetic

from eegtransfer.errors import InputError
from eegtransfer.methods.label_order import is_sorted_by_class
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.covariances import sample_covariances
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.quality.shared_signal import find_copies


def epochs_of(values, labels, runs=(), empty=()):
    """Square trials are covariances."""
    n, size, last = values.shape
    names = [f"E{number}" for number in range(size)]
    fields = (labels, np.zeros(n, dtype=bool), np.arange(n), np.full(n, ""), names, 100.0)
    return Epochs(values, *fields, size == last, runs=np.array(runs), empty_channels=empty)


def cohort_of(subjects, runs=(), empty=(), **settings):
    """From (trials, labels) pairs."""
    pairs = []
    for index, (values, labels) in enumerate(subjects):
        epochs = epochs_of(values, labels, runs, empty)
        pairs.append(({"dataset": "lab", "name": f"s{index}", "classes": "ab"}, epochs))
    return build_cohort(pairs, settings, keep_epochs=True)


def without(epochs, count, seed):
    """With a few random directions projected out."""
    size = epochs.shape[1]
    kept = np.linalg.qr(np.random.default_rng(seed).standard_normal((size, size)))[0][:, count:]
    return kept @ kept.T @ epochs


def three_subjects(**options):
    return [synthetic.epochs(seed, **options) for seed in range(3)]


def test_a_hundred_subjects_with_a_dead_electrode_each_keep_all_channels():
    subjects = [synthetic.epochs(seed, 8, 16, 40) for seed in range(100)]
    for index, (epochs, _) in enumerate(subjects):
        epochs[:, index % 16] = 0
    cohort = cohort_of(subjects)
    assert_array_equal(cohort.preprocessor.basis, np.eye(16))
    for index, (member, note) in enumerate(zip(cohort.members, cohort.notes, strict=True)):
        assert str(note).startswith(f"Subject s{index}: Channel E{index % 16} is flat")
        alive = np.ix_(range(8), *[np.delete(range(16), index % 16)] * 2)
        assert_allclose(
            member.trials.covariances[alive], sample_covariances(subjects[index][0])[alive]
        )
        assert np.linalg.cond(member.trials.covariances).max() < 1e3


def test_a_flat_channel_becomes_its_regression_on_the_others():
    subjects = three_subjects()
    for seed, (epochs, _) in enumerate(subjects):
        noise = np.random.default_rng(seed + 9).standard_normal(epochs[:, 0].shape)
        epochs[:, 7] = 0.7 * epochs[:, 0] - 0.4 * epochs[:, 1] + noise
    expected = sample_covariances(subjects[1][0])
    subjects[1][0][:, 7] = 5
    assert_allclose(
        cohort_of(subjects).members[1].trials.covariances, expected, atol=0.03 * expected.max()
    )


@pytest.mark.parametrize("settings", [{}, {"reference": "average"}])
@pytest.mark.parametrize("runs", [[0] * 40, [0] * 20 + [1] * 20], ids=["one file", "two files"])
def test_a_subjects_own_losses_cost_the_others_nothing(runs, settings):
    subjects = three_subjects()
    whole = cohort_of(subjects, runs, **settings)
    epochs = subjects[1][0]
    epochs[:20], epochs[20:] = without(epochs[:20], 2, 0), without(epochs[20:], 2, 1)
    subjects[2][0][:3, 4] = 0
    cohort = cohort_of(subjects, runs, **settings)
    in_channels = [
        c.preprocessor.basis @ c.members[0].trials.covariances @ c.preprocessor.basis.T
        for c in (cohort, whole)
    ]
    assert_allclose(*in_channels, atol=1e-9)
    assert [note.subject for note in cohort.notes if note.subject] == ["s1", "s2"]
    for member in cohort.members:
        assert np.linalg.cond(member.trials.covariances).max() < 100
        assert_allclose(
            sample_covariances(member.trials.epochs), member.trials.covariances, atol=1e-9
        )


def test_a_shared_loss_is_projected_out_beside_one_subjects_own():
    subjects = [(without(epochs, 1, 0), labels) for epochs, labels in three_subjects()]
    subjects[0] = (without(subjects[0][0], 3, 0), subjects[0][1])
    cohort = cohort_of(subjects)
    assert cohort.preprocessor.basis.shape == (8, 7)
    assert "s0: The data's rank is 2 lower" in str(cohort.notes[1])
    restored = (
        cohort.preprocessor.basis
        @ cohort.members[1].trials.covariances
        @ cohort.preprocessor.basis.T
    )
    assert_allclose(restored, sample_covariances(subjects[1][0]), atol=1e-9)


def test_a_channel_that_is_empty_in_every_subject_is_dropped():
    cohort = cohort_of(three_subjects(), empty=["E2"])
    assert len(cohort.channels) == 7 and "Dropped: E2" in cohort.notes[0].text


def test_later_trials_get_the_treatment_of_the_calibration_trials_one_by_one():
    subjects = three_subjects()
    subjects[2] = (without(subjects[2][0], 1, 0), subjects[2][1])
    subjects[2][0][:, 3] = 0
    cohort = cohort_of(subjects)
    preprocessor = cohort.preprocessor.for_person(epochs_of(*subjects[2]))
    subjects[2][0][:, 3] = np.random.default_rng(0).standard_normal((40, 120))  # it has come back
    later = epochs_of(1e-6 * subjects[2][0], subjects[2][1])
    singly = [preprocessor.trials(later.take([row])).covariances[0] for row in range(40)]
    assert_allclose(singly, cohort.members[2].trials.covariances, atol=1e-9)


def test_a_batch_has_one_unit_so_that_a_huge_burst_stays_an_artefact():
    subjects = three_subjects()
    preprocessor = cohort_of(subjects).preprocessor.for_person(epochs_of(*subjects[0]))
    values, labels = synthetic.epochs(5)
    values[7] *= 1000
    trials = preprocessor.trials(epochs_of(1e-6 * values, labels))
    assert_allclose(trials.covariances, [np.cov(trial) for trial in values])
    assert_allclose(trials.epochs, values)


def test_nearly_singular_covariances_are_not_refused():
    subjects = []
    for seed in range(3):
        turns = np.linalg.qr(np.random.default_rng(seed).standard_normal((12, 20, 20)))[0]
        subjects.append((turns * np.logspace(0, -16, 20) @ turns.mT, np.arange(12) % 2))
    cohort = cohort_of(subjects)
    assert np.linalg.eigvalsh(cohort.members[0].trials.covariances).min() > 0
    assert_allclose(cohort.members[0].trials.covariances, subjects[0][0], atol=1e-8)


def test_covariances_of_too_few_samples_are_refused():
    with pytest.raises(InputError, match=r"fewer samples than channels.*shrinkage"):
        cohort_of([synthetic.covariances(seed, n_samples=6) for seed in range(2)])


COPIES = {
    "in volts": lambda epochs: epochs * 1e-6,
    "at another gain, rounded": lambda epochs: np.round(epochs * 7),
    "trials and channels reversed": lambda epochs: epochs[::-1, ::-1],
    "as covariances": lambda epochs: sample_covariances(epochs).astype(np.float32).astype(float),
    "in part": lambda epochs: np.concatenate([epochs[:6], synthetic.epochs(9)[0][6:]]),
}


@pytest.mark.parametrize("copy", COPIES.values(), ids=COPIES)
def test_the_same_recording_under_two_subjects_is_refused(copy):
    subjects = three_subjects()
    with pytest.raises(InputError, match="Subject s1 and subject s3 hold the same recording"):
        cohort_of([*subjects, (copy(subjects[1][0]), subjects[1][1])])


@pytest.mark.parametrize(("n_channels", "n_trials"), [(2, 500), (3, 100), (8, 20)])
def test_a_hundred_subjects_from_one_distribution_are_no_copies(n_channels, n_trials):
    noise = np.random.default_rng(0).standard_normal((100, n_trials, n_channels, 20))
    assert find_copies([sample_covariances(epochs) for epochs in noise]) is None


def test_runs_on_three_like_channels_are_no_copies_unless_one_is_repeated():
    random = np.random.default_rng(0)
    for _ in range(100):
        mixing = random.normal(size=(3, 3)) + 2 * np.eye(3) + [3, 0, 0]
        runs = [*map(sample_covariances, mixing @ random.normal(size=(10, 40, 3, 300)))]
        assert find_copies(runs) is None
    assert find_copies([*runs, runs[4][:12]]) == (4, 10)


def test_trials_sorted_by_class_are_named():
    subjects = three_subjects()
    subjects[2] = (subjects[2][0], np.sort(subjects[2][1]))
    [note] = cohort_of(subjects).notes
    assert "sorted by class in s2." in note.text and "recording order" in note.text
    assert is_sorted_by_class(np.tile(np.repeat([0, 1, 2], 20), 2))
    random = np.random.default_rng(0)
    assert not any(is_sorted_by_class(random.permutation(np.arange(20) % 2)) for _ in range(500))
