"""Awkward input works, and a note says what was done."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import firwin, lfilter
from support import studies, synthetic

from eegtransfer.preprocessing.windows.filtering import band_pass

FIF = "{subject}.fif"


def notes_of(cohort):
    return [str(note) for note in cohort.notes]


def notes_and_accuracy(config):
    cohort = studies.cohort_of(config)
    cells = studies.cells_of(config, cohort)
    return " ".join(notes_of(cohort)), cells.groupby("method")["accuracy"].mean()


def flat(values):
    values[:, 5] = 0


def flat_in_one_run(values):
    values[:10, 5] = 3


def doubled(values):
    values[:, 5] = values[:, 4]


def average_reference(values):
    values -= values.mean(axis=1, keepdims=True)


@pytest.mark.parametrize("subjects", [[1], [0, 1, 2]], ids=["in one subject", "in all"])
@pytest.mark.parametrize("damage", [flat, flat_in_one_run, doubled, average_reference])
def test_a_missing_direction_costs_little(damage, subjects, tmp_path):
    def change(arrays, index):
        if index in subjects:
            damage(arrays["epochs"])
        return arrays | {"epochs": arrays["epochs"].astype(np.float32)}

    methods = [*studies.METHODS, "CS1-RA-MDRM", "recommended"]
    synthetic.write_arrays(tmp_path / "clean")
    synthetic.write_arrays(tmp_path, change)
    _, clean = notes_and_accuracy(studies.write_config(tmp_path / "clean", methods=methods))
    notes, accuracy = notes_and_accuracy(studies.write_config(tmp_path, methods=methods))
    is_shared = len(subjects) == 3 and damage is not flat_in_one_run
    assert ("span only 7 directions" in notes) == is_shared
    assert ("Subject s1" in notes) != is_shared
    assert_allclose(accuracy, clean, atol=8)


def test_full_rank_data_are_left_untouched(tmp_path):
    synthetic.write_arrays(tmp_path, kind="covariances")
    cohort = studies.cohort_of(studies.write_config(tmp_path))
    assert not cohort.notes
    assert_allclose(cohort.members[0].trials.covariances, synthetic.covariances(0)[0], rtol=1e-15)


@pytest.mark.parametrize("preprocess", [{}, {"resample": 80, "filter": "zero_phase_fir"}])
def test_a_subject_at_another_rate(preprocess, tmp_path):
    synthetic.write_recordings(tmp_path, count=2)
    config = studies.write_config(tmp_path, FIF, preprocess=preprocess)
    first = studies.cohort_of(config).members[1].trials.covariances
    synthetic.save_raw(synthetic.raw(1, 250), tmp_path / "s1.fif")
    cohort = studies.cohort_of(config)
    second = cohort.members[1].trials.covariances
    assert_allclose(second, first, atol=0.1 * first.max())
    assert ("rates differ (100, 250 Hz)" in " ".join(notes_of(cohort))) == (not preprocess)


def test_channels_that_a_subject_lacks_are_dropped_by_name(tmp_path):
    synthetic.write_recordings(
        tmp_path, lambda recording, index: recording.drop_channels(["Pz"] * (index == 2))
    )
    notes, accuracy = notes_and_accuracy(studies.write_config(tmp_path, FIF))
    assert "Dropped: Pz" in notes and accuracy.min() > 60


def with_nan(recording):
    recording[2, 1050:1060] = np.nan


def saturated(recording):
    recording[2, 1080:1130] = 1e-3


def marked_bad(recording):
    recording.annotations.append(10.6, 0.3, "BAD_blink")


@pytest.mark.parametrize("kind", ["causal_iir", "causal_fir", "zero_phase_fir"])
@pytest.mark.parametrize("damage", [with_nan, saturated, marked_bad])
def test_only_the_trial_that_a_gap_touches_is_dropped(damage, kind, tmp_path):
    synthetic.write_recordings(tmp_path, count=2)
    config = studies.write_config(tmp_path, FIF, preprocess={"filter": kind})
    whole = studies.cohort_of(config).members[1].trials.covariances
    damaged = synthetic.raw(1)
    damage(damaged)
    synthetic.save_raw(damaged, tmp_path / "s1.fif")
    cohort = studies.cohort_of(config)
    rest = cohort.members[1].trials.covariances
    assert notes_of(cohort) == [
        "Subject s1, s1.fif: Dropped 1 trial(s) touched by a gap or by saturation."
    ]
    assert_allclose(rest, np.delete(whole, 3, axis=0), atol=1e-3 * whole.max())


def test_a_channel_of_nan_in_one_subject_is_interpolated(tmp_path):
    def change(recording, index):
        recording[2, :] = np.nan if index == 1 else recording.get_data([2])
        return recording

    synthetic.write_recordings(tmp_path, change)
    cohort = studies.cohort_of(studies.write_config(tmp_path, FIF))
    assert cohort.members[1].trials.covariances.shape == (24, 8, 8)
    assert notes_of(cohort) == [
        "Subject s1: Channel Cz is flat, and is interpolated from the others."
    ]


def test_a_last_trial_cut_short_is_dropped(tmp_path):
    synthetic.write_recordings(
        tmp_path, lambda recording, index: recording.crop(0, 71.5 if index else None)
    )
    cohort = studies.cohort_of(studies.write_config(tmp_path, FIF))
    assert [len(member.trials.labels) for member in cohort.members] == [24, 23, 23]
    assert "Dropped 1 trial(s) outside the recording" in cohort.notes[0].text


def test_a_note_on_every_subjects_file_is_given_once(tmp_path):
    def change(arrays, index):
        arrays["epochs"][: 2 if index == 1 else 1, 3, 7] = np.nan
        return arrays

    for count, n_notes in ((3, 3), (5, 5)):
        synthetic.write_arrays(tmp_path, change, count)
        assert len(studies.cohort_of(studies.write_config(tmp_path)).notes) == n_notes
    (tmp_path / "s1.npz").unlink()
    assert notes_of(studies.cohort_of(studies.write_config(tmp_path))) == [
        "In files of every subject: Dropped 1 trial(s) touched by a gap or by saturation."
    ]


def test_a_ready_made_trial_with_nan_is_dropped(tmp_path):
    def change(arrays, index):
        arrays["epochs"][:index, 3, 7] = np.nan
        return arrays

    synthetic.write_arrays(tmp_path, change)
    assert [
        len(m.trials.labels) for m in studies.cohort_of(studies.write_config(tmp_path)).members
    ] == [
        40,
        39,
        38,
    ]


def test_joined_recordings_are_filtered_apart(tmp_path):
    runs = [synthetic.raw(0), synthetic.raw(1).apply_function(lambda signal: signal + 0.05)]
    for number, run in enumerate(runs):
        synthetic.save_raw(run, tmp_path / f"apart/s0/{number}.fif")
    synthetic.save_raw(mne.concatenate_raws(runs), tmp_path / "joined/s0/0.fif")
    configs = (
        studies.write_config(tmp_path / name, "{subject}/*.fif", preprocess={"window": [-0.9, 2]})
        for name in ("apart", "joined")
    )
    apart, joined = (studies.cohort_of(config).members[0] for config in configs)
    assert_allclose(joined.trials.covariances, apart.trials.covariances)


def test_classes_at_nine_to_one_get_a_warning_and_a_balanced_accuracy(tmp_path):
    def thinned(arrays, index):
        kept = (arrays["labels"] == "left") | (
            np.cumsum(arrays["labels"] == "right") <= (20 if index else 2)
        )
        return arrays | {"epochs": arrays["epochs"][kept], "labels": arrays["labels"][kept]}

    synthetic.write_arrays(tmp_path, thinned)
    config = studies.write_config(tmp_path, protocol={"n_labeled": 0}, methods="EA-BL2")
    cell = studies.cells_of(config).iloc[0]
    truth, predictions = np.array(cell["true_labels"]), np.array(cell["predictions"])
    assert cell["balanced_accuracy"] == pytest.approx(
        50 * sum(np.mean(predictions[truth == k] == k) for k in (0, 1))
    )
    assert cell["balanced_accuracy"] != cell["accuracy"]
    assert "unbalanced in s0 (20:2)" in studies.cohort_of(config).notes[0].text


def test_an_implausible_amplitude_gets_a_warning(tmp_path):
    synthetic.write_recordings(
        tmp_path, lambda recording, _: recording.apply_function(lambda s: s * 1e6)
    )
    assert "implausible" in studies.cohort_of(studies.write_config(tmp_path, FIF)).notes[0].text


def test_a_window_that_reaches_the_next_cue_gets_a_warning(tmp_path):
    synthetic.write_recordings(tmp_path)
    cohort = studies.cohort_of(studies.write_config(tmp_path, FIF, preprocess={"window": [0, 3.5]}))
    assert "ends at 3.5 s, after the next cue, at 3 s" in cohort.notes[0].text


def test_shrinkage_allows_fewer_samples_than_channels(tmp_path):
    synthetic.write_arrays(
        tmp_path, lambda arrays, _: arrays | {"epochs": arrays["epochs"][..., :7]}
    )
    _, accuracy = notes_and_accuracy(studies.write_config(tmp_path, preprocess={"shrinkage": 0.3}))
    assert accuracy["RA-MDRM"] > 65


def test_causal_fir_and_the_window_are_as_the_papers_code_has_them(tmp_path):
    synthetic.write_recordings(tmp_path, count=2)
    config = studies.write_config(
        tmp_path, FIF, preprocess={"filter": "causal_fir", "window": [0.5, 2.0]}
    )
    signal, onsets, _ = synthetic.continuous(0)
    filtered = lfilter(firwin(51, [8, 30], pass_zero=False, fs=100), 1, signal)
    expected = [np.cov(filtered[:, round(100 * onset) + 50 :][:, :150]) for onset in onsets]
    assert_allclose(studies.cohort_of(config).members[0].trials.covariances, expected, atol=1e-9)


def test_ready_made_epochs_are_filtered_and_cut_only_when_asked(tmp_path):
    synthetic.write_arrays(tmp_path, lambda arrays, _: arrays | {"rate": 100, "start": -0.2})
    config = studies.write_config(tmp_path, preprocess={"band": [8, 30], "window": [0.2, 1.0]})
    expected = [
        np.cov(trial[:, 40:])
        for trial in band_pass(synthetic.epochs(0)[0], 100, [8, 30], "causal_iir")
    ]
    assert_allclose(studies.cohort_of(config).members[0].trials.covariances, expected)


@pytest.mark.parametrize(("hertz", "gain"), [(4, 0), (8, 0.5), (19, 1), (30, 0.5), (40, 0)])
def test_the_zero_phase_filter_has_no_delay_and_halves_at_its_edges(hertz, gain):
    wave = np.sin(2 * np.pi * hertz * np.arange(2500) / 250)
    assert_allclose(
        band_pass(wave, 250, [8, 30], "zero_phase_fir")[500:-500], gain * wave[500:-500], atol=0.01
    )
