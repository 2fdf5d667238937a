"""Filters against SciPy, blocks against the whole signal, and the joining of a subject's files."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal as dsp

from eegtransfer.datasets.recording import Events, Recording
from eegtransfer.errors import InputError
from eegtransfer.notes import Note
from eegtransfer.preprocessing import subjects
from eegtransfer.preprocessing.cohort import build_cohort
from eegtransfer.preprocessing.windows import gaps, stretch
from eegtransfer.preprocessing.windows.filtering import CausalFilter, band_pass, resample
from eegtransfer.preprocessing.windows.running_signal import RunningSignal

SIGNAL = 500 + np.random.default_rng(0).standard_normal((2, 3001))


@pytest.mark.parametrize(("rate", "band"), [(250, [8, 30]), (1000, [0.5, 40]), (100, [10, 49])])
def test_the_filters_are_scipys(rate, band):
    start = SIGNAL - SIGNAL[:, :1]
    sections = dsp.butter(4, band, "bandpass", fs=rate, output="sos")
    taps = dsp.firwin(51, band, pass_zero=False, fs=rate)
    assert_allclose(
        band_pass(SIGNAL, rate, band, "causal_iir"), dsp.sosfilt(sections, start), atol=1e-10
    )
    assert_allclose(
        band_pass(SIGNAL, rate, band, "causal_fir"), dsp.lfilter(taps, 1, start), atol=1e-12
    )


@pytest.mark.parametrize("down", [2, 5])
def test_decimation_is_scipys(down):
    expected = dsp.resample_poly(SIGNAL, 1, down, axis=-1, padtype="edge")
    assert_allclose(resample(SIGNAL, 500, 500 / down), expected, atol=1e-10)


@pytest.mark.parametrize("kind", ["causal_iir", "causal_fir", "none"])
def test_a_filter_on_chunks_equals_that_on_the_whole(kind):
    running = CausalFilter(250, [8, 30], kind)
    chunks = [running(chunk) for chunk in np.split(SIGNAL, [0, 1, 8, 8, 900], axis=1)]
    assert_allclose(np.hstack(chunks), band_pass(SIGNAL, 250, [8, 30], kind), atol=1e-10)


@pytest.mark.parametrize("new_rate", [128, 64, 100, 200])
@pytest.mark.parametrize("kind", ["causal_iir", "causal_fir", "zero_phase_fir"])
def test_blocks_give_what_the_whole_run_would(kind, new_rate, make_run, read_parts, monkeypatch):
    monkeypatch.setattr(stretch, "BLOCK", 1)
    run = make_run(n_trials=8)
    run.signal += np.linspace(0, 3000, run.signal.shape[1])
    whole = band_pass(resample(run.signal, 128, new_rate), new_rate, [8, 30], kind)
    expected = [whole[:, new_rate * 5 * k :][:, : 7 * new_rate] for k in range(8)]
    epochs = read_parts([run], filter=kind, resample=new_rate, window=[-2, 5])
    assert_allclose(epochs.values, expected, atol=1e-9)


def test_saturation_is_found_across_the_edges_of_blocks(monkeypatch):
    monkeypatch.setattr(gaps, "BLOCK", 1)
    for start in range(40, 100):
        signal = SIGNAL[:, :200].copy()
        signal[0, start : start + 11], signal[1, 150:160], signal[0, 170:190] = 600, 600, 500
        found = gaps.find_gaps(signal, 100).is_stuck
        assert_array_equal(np.flatnonzero(found), np.arange(start, start + 11))


def test_many_values_are_held_in_single_precision(make_run, read_parts, monkeypatch):
    expected = read_parts([make_run(0), make_run(1)]).values
    monkeypatch.setattr(subjects, "_MOST_IN_DOUBLE_PRECISION", expected.size - 1)
    values = read_parts([make_run(0), make_run(1)]).values
    assert values.dtype == np.float32
    assert_allclose(values, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("n_cues", "seconds", "words"), [(20_001, 1, "20,001 trials"), (20_000, 3000, "values")]
)
def test_limits_are_refused_before_the_signal_is_read(n_cues, seconds, words, make_run, read_parts):
    class Unread:
        shape = (8, 10**7)

    events = Events(100 * np.arange(n_cues), ["0"] * n_cues)
    with pytest.raises(InputError, match=f"{words}.*the limit is"):
        read_parts([replace(make_run(), signal=Unread(), events=[events])], window=[0, seconds])


@pytest.mark.parametrize("factor", [1e-6, 1e3, 1e6])
def test_one_run_in_another_unit_is_rescaled(factor, make_run, read_parts):
    runs = [make_run(seed, n_trials=6) for seed in range(3)]
    expected = read_parts(runs)
    runs[1].signal *= factor
    epochs = read_parts(runs)
    assert_allclose(epochs.values, expected.values, atol=1e-9)
    assert_allclose(epochs.measures.spectra, expected.measures.spectra)
    text = f"The file seems to be in another unit, and is scaled by {1 / factor:g}."
    assert epochs.notes == [Note("unit", text, "lab", "a", "run1.edf")]


def test_one_wild_channel_is_no_other_unit_and_another_gain_is_noted(make_run, read_parts):
    runs = [make_run(seed, n_trials=6) for seed in range(3)]
    runs[0].signal[2] *= 1000
    runs[2].signal /= 20
    [note] = read_parts(runs).notes
    assert (note.kind, note.file) == ("amplitude", "run2.edf") and "has 0.0" in note.text


def test_subjects_at_128_and_160_hz_share_a_cohort(make_run, read_parts):
    subjects = []
    for seed, rate in enumerate([160, 128, 160]):
        named = {"dataset": "lab", "name": f"s{seed}", "classes": ["left", "right"]}
        subjects.append((named, read_parts([make_run(seed, n_trials=8, rate=rate)])))
    cohort = build_cohort(subjects, {}, keep_epochs=True)
    assert [member.trials.rate for member in cohort.members] == [160, 128, 160]
    assert [member.trials.epochs.shape[-1] for member in cohort.members] == [320, 256, 320]
    assert [note.kind for note in cohort.notes] == ["unlike_subjects"]


def with_saturation(signal):
    signal[1, 500:600] = 600


def with_a_standstill(signal):
    signal[:, 500:600] = 500


def with_garbage(signal):
    signal[0, 500:600] = 1e35 * signal[1, 500:600]


def with_nan(signal):
    signal[0, 500:600] = np.nan


def streamed_window(signal, first, chunk_size):
    """The second of signal from that sample, as a stream at 100 Hz gives it."""
    running = RunningSignal(100, {"band": [8, 30], "window": [0, 1], "filter": "causal_iir"}, 1)
    for start in range(0, first + 100, chunk_size):
        running.receive(signal[:, start : start + chunk_size])
        running.advance_to(min(start + chunk_size, first + 100))
    return running.window(first, 0)


@pytest.mark.parametrize("chunk_size", [3, 1000])
@pytest.mark.parametrize("damage", [with_saturation, with_a_standstill, with_garbage, with_nan])
def test_a_stream_has_the_gaps_and_the_windows_of_its_file(damage, chunk_size, read_parts):
    signal = SIGNAL[:, :900].copy()
    damage(signal)
    cues = np.array([300, 450, 580, 600])
    run = Recording(signal, 100, ["C3", "C4"], [Events(cues, ["0", "1", "0", "1"])])
    epochs = read_parts([run], window=[0, 1])
    before, into, out_of, after = (streamed_window(signal, cue, chunk_size) for cue in cues)
    assert into is None and out_of is None
    assert_allclose(epochs.values, [before, after], atol=1e-10)


@pytest.mark.parametrize(("dies", "first"), [(0, 20), (1500, 2510)])
def test_a_channel_that_stays_saturated_is_flat_and_no_gap_in_a_stream(dies, first):
    signal = SIGNAL.copy()
    signal[1, dies:] = 600
    assert streamed_window(signal, first, 70).any(axis=1).tolist() == [True, False]
