"""Findings, cleaning, the control for eye movements, and the quality page."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import welch
from support import studies, synthetic

from eegtransfer.cli.check import check
from eegtransfer.datasets.recording import ReadyMade
from eegtransfer.errors import InputError
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.covariances import sample_covariances
from eegtransfer.preprocessing.epoch_file import write_epochs
from eegtransfer.preprocessing.quality.artefacts import find_artefacts
from eegtransfer.preprocessing.quality.assessment import assess_quality, subject_notes
from eegtransfer.preprocessing.quality.cleaning import Cleaning
from eegtransfer.preprocessing.quality.eye_movements import eye_control
from eegtransfer.preprocessing.quality.signal_level import SignalLevel, channel_powers
from eegtransfer.preprocessing.quality.subject_quality import assess_subject
from eegtransfer.preprocessing.subjects import read_subject
from eegtransfer.report.quality import outputs as page


def noise(*shape):
    return np.random.default_rng(99).standard_normal(shape)


def spoiled(run):
    """C3 is dead, Pz is noisy, and trials 4 and 20 hold a burst."""
    run.signal[2] = 0.1 * noise(run.signal.shape[1])
    run.signal[6] += 100 * noise(2, run.signal.shape[1])[1]
    cues = run.events[0].samples
    run.signal[[0, 1, 3, 4], cues[3] + 128 : cues[3] + 160] += 1000 * noise(4, 32)
    run.signal[5, cues[19] + 128 : cues[19] + 160] += 1000 * noise(32)
    return run


def mains(run, hertz):
    time = np.arange(run.signal.shape[1]) / run.rate
    wave = (1 + 0.2 * np.sin(0.3 * time)) * np.sin(2 * np.pi * (hertz + 0.04) * time)
    return replace(run, signal=run.signal + np.linspace(200, 900, 8)[:, None] * wave)


def with_class_signal(run, channel, signal):
    """Added for 3 s from each cue of the second class."""
    for cue, marker in zip(run.events[0].samples, run.events[0].markers, strict=True):
        run.signal[channel, cue : cue + 3 * run.rate] += signal * (marker == "1")
    return run


def test_good_data_get_no_note_and_lose_nothing_to_cleaning(make_run, read_parts):
    for seed in range(5):
        plain, cleaned = read_parts([make_run(seed)]), read_parts([make_run(seed)], clean=True)
        assert not subject_notes(plain) + subject_notes(cleaned) + cleaned.notes
        assert_array_equal(plain.values, cleaned.values)


def test_faults_are_named_and_left_alone(make_run, read_parts):
    epochs = read_parts([mains(spoiled(make_run()), 60)])
    flat, noisy, outlying, line, _ = subject_notes(epochs)
    assert "flat channel(s) C3." in flat.text and "noisy channel(s) Pz." in noisy.text
    assert outlying.file == "run0.edf" and "(at 17.0 s, at 97.0 s)" in outlying.text
    assert line.kind == "line_noise" and "at 60 Hz" in line.text and "`clean` is off" in line.text
    assert len(epochs.labels) == 30 and epochs.values.any(axis=-1).all()


@pytest.mark.parametrize("kind", ["recording", "epochs", "covariances"])
def test_cleaning_takes_out_just_the_faults_and_says_so(kind, make_run, read_parts):
    good, part = read_parts([make_run()]), spoiled(make_run())
    if kind != "recording":
        values = read_parts([part]).values
        values = values if kind == "epochs" else sample_covariances(values)
        part = ReadyMade(values, kind == "covariances", part.channels, [part.events[0].markers])
    epochs = read_parts([part], clean=True)
    is_good = ~np.isin(epochs.channels, ["C3", "Pz"])
    expected = np.delete(sample_covariances(good.values), [3, 19], 0) * np.outer(is_good, is_good)
    found = epochs.values if kind == "covariances" else sample_covariances(epochs.values)
    assert_allclose(found, expected, rtol=0.01)
    assert_array_equal(epochs.labels, np.delete(good.labels, [3, 19]))
    first, second = ("at 17.0 s", "at 97.0 s") if kind == "recording" else ("trial 4", "trial 20")
    assert [str(note) for note in epochs.notes[-3:]] == [
        "Subject a: Cleaning interpolated the flat channel(s) C3.",
        "Subject a: Cleaning interpolated the noisy channel(s) Pz.",
        f"Subject a, run0.edf: Cleaning rejected 2 outlying trial(s) ({first}, {second}).",
    ]


@pytest.mark.parametrize("hertz", [50, 60])
def test_cleaning_removes_wandering_line_noise_from_unfiltered_trials(hertz, make_run, read_parts):
    good = read_parts([make_run()], filter="none", clean="online")
    epochs = read_parts([mains(make_run(), hertz)], filter="none", clean=True)
    assert np.std(epochs.values - good.values) < 0.1 * np.std(good.values)
    assert [note.text for note in epochs.notes] == [f"Cleaning removed line noise at {hertz} Hz."]


def test_a_loose_electrode_and_one_that_fails_in_one_run_are_found(make_run, read_parts):
    runs = [make_run(seed, n_trials=10) for seed in range(3)]
    for run in runs:
        run.signal[3] = 10 * noise(run.signal.shape[1])
    runs[1].signal[7] *= 30
    [found] = read_parts(runs).findings
    assert (found.noisy, found.outlying) == (["Cz", "P4"], [])


def test_a_persons_cleaning_treats_later_trials_alike_and_one_by_one(make_run, read_parts):
    cleaned = read_parts([mains(spoiled(make_run()), 50)], clean=True)
    cleaning = Cleaning.of(cleaned, cleaned.channels)
    later = read_parts([mains(spoiled(make_run()), 50)])
    singly = np.concatenate([cleaning.cleaned(later.take([row])).values for row in range(30)])
    assert_allclose(np.delete(singly, [3, 19], 0), cleaned.values, atol=1e-9)
    assert np.flatnonzero(~singly[19].any(axis=1)).tolist() == [2, 5, 6]


@pytest.mark.parametrize(
    ("gain", "is_rejected", "is_artefact"),
    [(0.15, True, True), (0.5, False, False), (3.5, True, False), (7, True, True)],
)
def test_cleaning_rejects_all_that_a_decoder_would(gain, is_rejected, is_artefact):
    covariances = sample_covariances(noise(30, 8, 500))
    level = SignalLevel(channel_powers(Trials(covariances[1:])))
    covariances[0] *= gain**2
    assert find_artefacts(covariances).is_outlying.tolist() == [is_rejected] + [False] * 29
    assert level.are_artefacts(Trials(covariances)).tolist() == [is_artefact] + [False] * 29


def test_spectra_are_welchs(make_run, read_parts):
    run = make_run(n_trials=10)
    trials = [run.signal[:, cue + 64 : cue + 320] for cue in run.events[0].samples]
    expected = np.median(welch(np.array(trials), 128, nperseg=128, noverlap=0)[1], axis=0)
    spectra = read_parts([run]).measures.spectra
    assert_allclose(spectra[:, :63], expected[:, 1:64], rtol=0.1)
    assert np.isnan(spectra[:, 64:]).all()


def test_a_rhythm_at_half_its_amplitude_has_lost_three_quarters_of_its_power(make_run, read_parts):
    run = make_run(channels="FC3 CP3 C3 C1 Cz C4")
    rhythm = 25 * np.sin(2 * np.pi * 10 * np.arange(run.signal.shape[1]) / 128)
    run.signal[2] += rhythm
    found = assess_subject("a", read_parts([with_class_signal(run, 2, -rhythm[:384] / 2)]), 2)
    mu = np.array(found.power_change, dtype=float)[:, 0, 0]
    assert found.motor_channels == ["C3", "Cz", "C4"] and found.class_contrast > 10
    assert_allclose(mu[:, found.times.index(1.5)], [0, -75], atol=5)
    assert_allclose(mu[1, [found.times.index(-0.5), found.times.index(3.5)]], 0, atol=10)


@pytest.mark.parametrize(("signs", "is_across"), [((1, 1, 1, 1), True), ((1, -1, 1, -1), False)])
def test_eye_movements_that_follow_the_cue_are_found(signs, is_across, make_run, read_parts):
    runs = [with_class_signal(make_run(seed), 0, 1.5 * sign) for seed, sign in enumerate(signs)]
    measures = [read_parts([run]).measures for run in runs]
    control = eye_control(measures)
    assert (
        control.is_telling
        and control.accuracy > 70
        and (is_across or not control.is_across_subjects)
    )
    random = np.random.default_rng(0)
    for _ in range(30):
        shuffled = [replace(m, labels=random.permutation(m.labels)) for m in measures]
        assert not eye_control(shuffled).is_telling


def test_there_is_no_control_without_frontal_channels(make_run, read_parts):
    assert eye_control([read_parts([make_run(channels="Fz C3 C4")]).measures]) is None


def test_eye_movements_tell_the_classes_apart_on_physionet(shared):
    measures = []
    for folder in sorted(shared.glob("data/physionet/S*"))[:4]:
        files = [{"path": str(path), "session": ""} for path in folder.glob("*.edf")]
        classes = {"l": ["T1"], "r": ["T2"]}
        subject = {"dataset": "", "name": "", "files": files, "classes": classes, "options": {}}
        measures.append(read_subject(subject, {}).measures)
    control = eye_control(measures)
    assert control.is_telling and control.accuracy > 70 and control.channels == ["F7", "F8"]


def test_the_page_puts_the_worst_first_and_keeps_names_as_text(make_run, read_parts, tmp_path):
    runs = [make_run(seed) for seed in range(5)]
    runs[1].signal *= 1e-6
    runs[2].signal[4] *= 10
    runs[3].signal *= 15
    names = ["sound", "volts", "=<b>", "loud", "spoiled"]
    files = [str(tmp_path / f"{index}.h5") for index in range(5)]
    for run, file in zip([*runs[:4], spoiled(runs[4])], files, strict=True):
        write_epochs(file, read_parts([run]))
    subjects = [{"dataset": "lab", "name": name, "classes": ["left", "<i>"]} for name in names]
    assess_quality(subjects, files, tmp_path / "quality.json")
    json.loads((tmp_path / "quality.json").read_text(), parse_constant=pytest.fail)
    folder = tmp_path / "page"
    page.draw_quality(tmp_path / "quality.json", "Lab", ["Simulated"], folder)

    assert sorted(path.name for path in folder.iterdir()) == sorted(page.FILES)
    assert (
        page.summary(folder)
        == "Usable: 2 of 5 subjects as recorded. Poor: loud, spoiled. Needs cleaning: =<b>."
    )
    html = page.section(folder)
    assert "<b>" not in html and "<i>" not in html and "<h1>" not in html
    places = [html.index(f"<th>{name}</th>") for name in ("spoiled", "=&lt;b&gt;", "sound")]
    assert places == sorted(places)
    rows = list(csv.DictReader((folder / "subjects.csv").read_text().splitlines()))
    assert [rows[2][key] for key in ("Subject", "Noisy channels", "Caveat")] == [
        "'=<b>",
        "C4",
        "Simulated",
    ]
    assert float(rows[1]["Amplitude"]) == pytest.approx(float(rows[0]["Amplitude"]), rel=0.1)


def test_covariances_get_a_page_without_spectra(read_parts, tmp_path):
    values, labels = synthetic.covariances(0)
    part = ReadyMade(values, True, synthetic.CHANNELS, [labels.astype(str).tolist()])
    write_epochs(tmp_path / "a.h5", read_parts([part]))
    subject = {"dataset": "lab", "name": "a", "classes": "ab"}
    assess_quality([subject], [tmp_path / "a.h5"], tmp_path / "quality.json")
    page.draw_quality(tmp_path / "quality.json", "Lab", [], tmp_path)
    assert "<svg" not in page.section(tmp_path) and (tmp_path / "overview.png").exists()


def test_check_prints_the_findings_and_what_cleaning_did(tmp_path, capsys):
    def change(arrays, index):
        arrays["epochs"][:, 1] *= 20 if index == 2 else 1
        return arrays | {"rate": 100}

    synthetic.write_arrays(tmp_path, change)
    methods = ["RA-MDRM", {"method": "RA-MDRM", "preprocess": {"clean": True}}]
    check(studies.write_config(tmp_path, methods=methods, preprocess={"clean": False}))
    notes = [line for line in capsys.readouterr().out.splitlines() if "Note:" in line]
    assert len(notes) == 2 and "Note: Subject s2: Found the noisy channel(s) C4." in notes[0]
    assert "s2: Cleaning interpolated the noisy channel(s) C4. (For RA-MDRM clean=" in notes[1]


def test_check_knows_whether_there_are_time_series(tmp_path):
    config = studies.write_config(tmp_path, methods=["FBCSP"], preprocess={"band": [8, 30]})
    synthetic.write_arrays(tmp_path, lambda arrays, _: arrays | {"rate": 100})
    check(config)
    synthetic.write_arrays(tmp_path, kind="covariances")
    with pytest.raises(InputError, match="covariances"):
        check(config)
