"""The alignment of each session alone, offline and online, and a user's own alignment."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import fractional_matrix_power
from support import synthetic

from eegtransfer import InputError
from eegtransfer.methods.custom.alignment import CustomAlignment
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Labelled
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.cohort_file import align_covariances, read_cohort, write_cohort
from eegtransfer.preprocessing.inputs.arrays import as_epochs

NO_LABELS = Labelled(np.zeros(0, dtype=int), np.zeros(0, dtype=int))


def two_days(by_session=False, **settings):
    """On the second day, channel 0 has three times the gain, which mimics one class."""
    subjects = []
    for seed in range(3):
        epochs, labels = synthetic.epochs(seed, n_trials=64)
        epochs[32:, 0] *= 3
        days = np.repeat(["train", "test"], 32)
        subject = {"dataset": "lab", "name": f"s{seed}", "person": "p", "classes": ["a", "b"]}
        subjects.append(
            (subject, replace(as_epochs(epochs, rate=100), labels=labels, sessions=days))
        )
    return build_cohort(subjects, settings, by_session, keep_epochs=True)


def fitted(method, cohort):
    target, *sources = (member.trials for member in cohort.members)
    method.fit(sources)
    return method, target.without_labels(), target.labels


def test_members_keep_the_stated_order_and_their_person():
    members = two_days(by_session=True).members[:2]
    assert [(m.session, m.person) for m in members] == [("train", "p"), ("test", "p")]


@pytest.mark.parametrize("name", ["EA-CCSP-CLDA", "RA-MDRM", "FB-EA-CCSP-CLDA", "recommended"])
def test_each_day_is_aligned_alone(name):
    method, target, labels = fitted(MethodSpec.of(name).build(), two_days())
    assert np.mean((method.calibrate(target, NO_LABELS).scores(target) > 0) == labels) > 0.9


@pytest.mark.parametrize(("align_by", "n_parts"), [("session", 2), ("subject", 1)])
def test_a_stored_alignment_centres_what_it_is_asked_to(align_by, n_parts, tmp_path):
    cohort, aligned = str(tmp_path / "cohort.h5"), str(tmp_path / "aligned.h5")
    write_cohort(cohort, two_days(align_by=align_by))
    align_covariances(cohort, "EA", aligned)
    method, stored, _ = fitted(MethodSpec.of("EA-MDRM").build(), read_cohort(cohort, aligned))
    expected = []
    for part in np.split(stored.covariances, n_parts):
        whitener = fractional_matrix_power(part.mean(axis=0), -0.5)
        expected.extend(whitener @ part @ whitener)
    model = method.calibrate(stored, NO_LABELS)
    assert_allclose(model.scores(stored), model.inner.scores(stored.replace(np.array(expected))))


@pytest.mark.parametrize("n_seen", [0, 12])
def test_online_a_new_day_restarts_the_alignment(n_seen):
    method, target, _ = fitted(MethodSpec.of("EA-MDRM").build(), two_days())
    model = method.calibrate(target.take(np.arange(n_seen)), NO_LABELS)
    _, moved = model.stream(target.take(np.arange(n_seen, 64)))
    assert_allclose(moved.reference, target.covariances[32:].mean(axis=0))


def test_a_day_of_one_trial_does_not_let_the_next_trial_take_half_of_the_reference():
    method, target, _ = fitted(MethodSpec.of("EA-MDRM").build(), two_days())
    _, moved = method.calibrate(target.take(np.arange(33)), NO_LABELS).stream(target.take([33]))
    subjects_mean = target.covariances[:33].mean(axis=0)
    assert_allclose(moved.reference, (11 * subjects_mean + target.covariances[33]) / 12)


def own(function):
    return CustomAlignment(MethodSpec.of("MDRM").build(), function, {})


@pytest.mark.parametrize("n_seen", [0, 12])
def test_a_users_mean_streams_as_euclidean_alignment_does(n_seen):
    scores = []
    for method in own(lambda covariances: covariances.mean(0)), MethodSpec.of("EA-MDRM").build():
        method, target, _ = fitted(method, two_days(align_by="subject"))
        model = method.calibrate(target.take(np.arange(n_seen)), NO_LABELS)
        scores.append(model.stream(target.take(np.arange(n_seen, 40)))[0])
    assert_allclose(*scores, atol=1e-9)


@pytest.mark.parametrize(("exponent", "is_scaled"), [(-0.5, 0), (-1, 0), (0.5, 0), (-0.5, 1)])
def test_a_whitening_matrix_in_place_of_the_reference_is_refused(exponent, is_scaled):
    def mistaken(covariances):
        mean = covariances.mean(axis=0)
        return fractional_matrix_power(mean / np.trace(mean) ** is_scaled, exponent)

    with pytest.raises(InputError, match="reference R itself"):
        fitted(own(mistaken), two_days())
