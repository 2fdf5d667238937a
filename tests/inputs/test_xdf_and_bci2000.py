import mne
import numpy as np
import pytest
import pyxdf
from numpy.testing import assert_allclose, assert_array_equal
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
    write_xdf,
)

from eegtransfer import InputError

TIMES = 5000 + np.arange(SIGNAL.shape[1]) / RATE
CHANNELS = [(name, "EEG", "microvolts") for name in NAMES]
EEG = ("amplifier", "EEG", RATE, CHANNELS, TIMES, SIGNAL.T)
MARKERS = ("cues", "Markers", 0, [], TIMES[CUES] + 0.002, [[str(code)] for code in CODES])
STREAMS = {
    "text markers": [MARKERS, EEG],
    "numeric markers": [EEG, (*MARKERS[:5], CODES[:, None])],
    "a stream of other markers first": [
        ("log", "Markers", 0, [], TIMES[:1], [["1"]]),
        MARKERS,
        EEG,
    ],
    "a stream for each class": [
        EEG,
        *((f"s{c}", "Markers", 0, [], TIMES[CUES[c == CODES]], [[str(c)]] * 4) for c in (1, 2)),
    ],
    "a sampled stream of markers": [EEG, ("cues", "Markers", RATE, [], TIMES, line()[:, None])],
    "a line beside the EEG": [
        (*EEG[:3], [*CHANNELS, ("DIN", "Trigger", "")], TIMES, np.vstack([SIGNAL, line()]).T)
    ],
    "volts": [(*EEG[:3], [(n, "EEG", "volts") for n in NAMES], TIMES, SIGNAL.T / 1e6), MARKERS],
    "a wider stream of gaze": [
        ("eyes", "Gaze", RATE, [], TIMES[:9], np.ones((9, 6))),
        EEG,
        MARKERS,
    ],
    "jittering stamps": [(*EEG[:4], TIMES + np.resize([0.02, -0.02], 2600), SIGNAL.T), MARKERS],
}


@pytest.mark.parametrize("kind", STREAMS)
def test_xdf(kind, tmp_path):
    epochs = epochs_of(write_xdf(tmp_path / "a.xdf", STREAMS[kind]))
    assert_trials(epochs)
    assert (epochs.channels, epochs.notes) == (NAMES, [])


@pytest.mark.parametrize("seconds", [0.3, 2, 100])
def test_a_pause_in_xdf_shifts_no_cue(seconds, tmp_path):
    times = TIMES + seconds * (np.arange(len(TIMES)) > CUES[3] + 50)
    streams = [(*EEG[:4], times, SIGNAL.T), (*MARKERS[:4], times[CUES], MARKERS[5])]
    assert_trials(epochs_of(write_xdf(tmp_path / "a.xdf", streams)), lost=[3])


def test_a_stream_can_be_chosen_and_one_must_be_eeg(tmp_path):
    echo = ("echo", *MARKERS[1:4], MARKERS[4] + 1, MARKERS[5])
    path = write_xdf(tmp_path / "a.xdf", [echo, MARKERS, EEG])
    assert cues_in(read(path, stim_channel="cues")) == TRIALS
    with pytest.raises(InputError, match=r"no stream of EEG.* are: cues"):
        read(write_xdf(path, [MARKERS]))


def test_the_real_xdf_has_its_markers_where_pyxdf_puts_them(shared):
    path = shared / "data/formats/labrecorder.xdf"
    [run], (eeg, marks, _) = read(path), pyxdf.load_xdf(path)[0]
    assert (len(run.channels), run.channels[:2], run.rate) == (16, ["F3", "Fz"], 256)
    assert_array_equal(run.signal, eeg["time_series"].T)
    assert run.events[0].markers == [text for [text] in marks["time_series"]]
    assert_array_equal(
        run.events[0].samples,
        [np.abs(eeg["time_stamps"] - t).argmin() for t in marks["time_stamps"]],
    )


def write_bci2000(path, form="int16", paused=0):
    """TargetCode straddles two bytes, and the clock of 16 bits wraps."""
    header = (
        f"BCI2000V= 1.1 HeaderLen= 1024 SourceCh= 4 StatevectorLen= 5 DataFormat= {form}\r\n"
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nTargetCode 8 0 0 7\r\n"
        "StimulusCode 1 0 1 7\r\nSourceTime 16 0 2 0\r\nResultCode 8 0 4 0\r\n"
        "[ Parameter Definition ]\r\nSource:Signal%20Properties float SamplingRate= 100Hz 256 % %\r\n"
        "Source list ChannelNames= 4 C3 EEG%20Cz C4 Pz // names\r\n"
        "Source floatlist SourceChGain= 4 0.01muV 0.01 1e-5mV 1e-8V 1 % %\r\n"
        "Source floatlist SourceChOffset= { a b c d } 0 5 0 -9 0 % %\r\n"
    )
    frames = np.zeros(
        2600, [("signal", form, 4), ("codes", "<u2"), ("time", "<u2"), ("result", "u1")]
    )
    frames["signal"] = np.round(SIGNAL.T * 100) + np.array([0, 5, 0, -9])
    frames["codes"], frames["result"] = 1 + (line(250) << 7), line(20, 3 - CODES, CUES + 230)
    samples = np.arange(2600)
    frames["time"] = (60_000 + samples // 20 * 200 + paused * (samples >= CUES[3] + 100)) % 2**16
    path.write_bytes(header.encode().ljust(1024) + frames.tobytes())
    return path


@pytest.mark.parametrize("form", ["int16", "int32", "float32"])
def test_bci2000(form, tmp_path):
    epochs = epochs_of(write_bci2000(tmp_path / "a.dat", form))
    assert_trials(epochs)
    assert (epochs.channels, epochs.notes) == (NAMES, [])


def test_a_pause_and_another_state_in_bci2000(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", paused=9000)
    assert_trials(epochs_of(path), lost=[3])
    assert cues_in(read(path, stim_channel="ResultCode")) == [(s + 230, 3 - c) for s, c in TRIALS]


def test_the_real_bci2000_file_agrees_with_mne(shared):
    path = shared / "data/formats/bci2000.dat"
    [run], raw = read(path), mne.io.read_raw_bci2k(path, preload=True, verbose="error")
    assert (run.signal.shape, run.rate) == ((64, 19696), 160)
    assert_allclose(run.signal[0], (raw.get_data([0])[0] - 43) * 0.01617)  # as its header says
    theirs = mne.find_events(raw, consecutive=True, verbose="error")
    assert len(theirs) > 10 and cues_in([run]) == [(sample, code) for sample, _, code in theirs]


def test_a_cut_off_file_is_refused(tmp_path):
    for path in (write_xdf(tmp_path / "a.xdf", [MARKERS, EEG]), write_bci2000(tmp_path / "a.dat")):
        path.write_bytes(path.read_bytes()[:-1000])
        with pytest.raises(InputError, match="the file is cut off"):
            read(path)


def test_streams_that_were_started_again_are_joined(tmp_path):
    cues = [(*MARKERS[:4], MARKERS[4][rows], MARKERS[5][rows]) for rows in np.s_[:3, 3:]]
    eeg = [(*EEG[:4], TIMES[rows], SIGNAL.T[rows]) for rows in np.s_[:1220, 1280:]]
    assert_trials(epochs_of(write_xdf(tmp_path / "a.xdf", [*cues, *eeg])))


def test_samples_lost_a_few_at_a_time_hardly_shift_the_cues(tmp_path):
    kept = np.delete(np.arange(2600), np.add.outer(np.arange(420, 690, 30), np.arange(8)))
    [run] = read(write_xdf(tmp_path / "a.xdf", [(*EEG[:4], TIMES[kept], SIGNAL.T[kept]), MARKERS]))
    errors = np.abs(run.events[0].samples - np.searchsorted(kept, CUES))
    assert np.median(errors) <= 3 and errors.max() < 15


@pytest.mark.parametrize("size", [48, 150])
def test_samples_that_are_stamped_in_bursts_have_no_pause(size, tmp_path):
    stamps = TIMES[0] + np.arange(2600) // size * size / RATE + np.arange(2600) % size * 1e-5
    [run] = read(write_xdf(tmp_path / "a.xdf", [(*EEG[:4], stamps, SIGNAL.T), MARKERS]))
    assert run.rate == RATE and np.ptp(run.events[0].samples - CUES) <= 8


def test_channels_of_an_unknown_type_go_by_their_names(tmp_path):
    stream = (*EEG[:3], [(name, "Data", "microvolts") for name in NAMES], *EEG[4:])
    assert_trials(epochs_of(write_xdf(tmp_path / "a.xdf", [stream, MARKERS])))
