"""The same time stamps and markers mean the same in an XDF file and in a live stream."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.eeg_files import (
    CODES,
    CUES,
    NAMES,
    RATE,
    SIGNAL,
    TRIALS,
    cues_in,
    line,
    read,
    write_xdf,
)

from eegtransfer.live.timeline import MarkerStream, Timeline

COUNT = np.arange(SIGNAL.shape[1])
TRUE_TIMES = 5000 + COUNT / RATE
CHANNELS = [(name, "EEG", "microvolts") for name in NAMES]
CLASSES = {"a": ["1"], "b": ["2"]}


def in_bursts(size):
    """Each burst is stamped as its last sample is taken."""
    return (size - 1 - COUNT % size) / RATE


def stall(seconds, catching_up, start=900):
    since = (COUNT - start) / RATE
    return np.where(since < 0, 0, seconds * np.clip(1 - since / catching_up, 0, None))


# By how many seconds each sample is stamped late, and how many samples are lost before the 1200th.
LINKS = {
    "steady": (0 * COUNT, 0),
    "jitter": (np.resize([0.02, 0, 0.01], len(COUNT)), 0),
    "every half second": (in_bursts(50), 0),
    "a stall of 4 s, and then all at once": (stall(4, 4), 0),
    "a stall, and a catching up of 6 s": (stall(1.5, 6), 0),
    "stalls with slow catching up": (sum(stall(0.3, 6, s) for s in (200, 900, 1600)), 0),
    "a stall, and backdated chunks": (np.repeat(stall(2, 2)[::25], 25), 0),
    "0.15 s lost": (0 * COUNT, 15),
    "3 s lost": (0 * COUNT, 300),
    "1 s lost among bursts": (in_bursts(50), 100),
}


def played(stamps, size):
    """Samples arrive when they are stamped, and the receiver polls in between."""
    timeline, pieces = Timeline(RATE, len(NAMES)), []
    arrivals = np.maximum.accumulate(stamps)
    for start in range(0, len(stamps), size):
        rows = slice(start, start + size)
        pieces.append(timeline.silence(arrivals[rows][-1], is_connected=True))
        pieces.append(timeline.arrived(SIGNAL[:, rows], stamps[rows], arrivals[rows][-1]))
    return np.hstack(pieces), timeline


@pytest.mark.parametrize("link", LINKS)
def test_a_file_and_a_stream_have_the_same_pauses(link, tmp_path):
    lateness, n_lost = LINKS[link]
    times = TRUE_TIMES + (COUNT >= 1200) * n_lost / RATE
    markers = ("cues", "Markers", 0, [], times[CUES], [[str(code)] for code in CODES])
    eeg = ("amplifier", "EEG", RATE, CHANNELS, times + lateness, SIGNAL.T)
    runs = read(write_xdf(tmp_path / "a.xdf", [eeg, markers]))
    assert [(run.offset, run.rate) for run in runs] == [(0, RATE), (1200 + n_lost, RATE)][
        : 2 if n_lost else 1
    ]
    true_cues = CUES + (CUES >= 1200) * n_lost
    assert_allclose([sample for sample, _ in cues_in(runs)], true_cues, atol=2)

    for size in (7, 50):
        signal, timeline = played(times + lateness, size)
        assert_array_equal(signal, np.insert(SIGNAL, [1200] * n_lost, np.nan, axis=1))
        assert_allclose((times[CUES] - timeline.clock_offset) * RATE, true_cues, atol=0.5)


def test_a_burst_is_passed_on_as_soon_as_it_has_arrived():
    timeline, stamps = Timeline(RATE, len(NAMES)), TRUE_TIMES + in_bursts(50)
    for start in range(0, 500, 50):
        rows = slice(start, start + 50)
        assert_array_equal(timeline.arrived(SIGNAL[:, rows], stamps[rows], 0), SIGNAL[:, rows])


@pytest.mark.parametrize(("is_connected", "patience"), [(True, 5), (False, 1)])
def test_time_goes_on_while_a_stream_is_away(is_connected, patience):
    timeline = Timeline(RATE, len(NAMES))
    pieces = [
        timeline.silence(0, is_connected),
        timeline.arrived(SIGNAL[:, :10], TRUE_TIMES[:10], now=20),
        timeline.silence(20 + patience - 0.1, is_connected),
        timeline.silence(27.005, is_connected),
        timeline.arrived(SIGNAL[:, 810:820], TRUE_TIMES[810:820], now=28.1),
    ]
    assert [piece.shape[1] for piece in pieces] == [0, 10, 0, 600, 210]
    assert np.isnan(np.hstack(pieces)[:, 10:810]).all()
    assert timeline.clock_offset == pytest.approx(TRUE_TIMES[0])


MARKER_STREAMS = {
    "text": (0, CUES, [[str(code)] for code in CODES]),
    "numbers with decimals": (0, CUES, [[float(code)] for code in CODES]),
    "a second channel": (0, CUES, [[100 + n, code] for n, code in enumerate(CODES.tolist())]),
    "single markers under a declared rate": (1000, CUES, CODES[:, None].tolist()),
    "a trigger line": (RATE, COUNT, line(30)[:, None].tolist()),
    "a slow line that holds its code": (10, COUNT[::10], line(100)[::10, None].tolist()),
    "the same, with no declared rate": (0, COUNT[::10], line(100)[::10, None].tolist()),
    "held text": (0, COUNT[::10], line(100)[::10, None].astype(str).tolist()),
    "a line that opens on a code": (RATE, COUNT, (line(5) + 2 * (COUNT < 60))[:, None].tolist()),
    "feedback": (
        0,
        np.add.outer(CUES, [0, 200]).ravel(),
        [[text] for code in CODES for text in (f"{code}", f"feedback/{code}")],
    ),
    "a line that rests high": (RATE, COUNT, (line(30) + 240)[:, None].tolist()),
}


@pytest.mark.parametrize("kind", MARKER_STREAMS)
def test_a_file_and_a_stream_have_the_same_markers(kind, tmp_path):
    rate, rows, samples = MARKER_STREAMS[kind]
    stamps = TRUE_TIMES[rows].tolist()
    eeg = ("amplifier", "EEG", RATE, CHANNELS, TRUE_TIMES, SIGNAL.T)
    path = write_xdf(tmp_path / "a.xdf", [eeg, ("cues", "Markers", rate, [], stamps, samples)])
    assert cues_in(read(path)) == TRIALS

    stream, heard = MarkerStream(rate, CLASSES), []
    for now in TRUE_TIMES[::3]:
        new = slice(*np.searchsorted(stamps, [now - 0.025, now + 0.005]))
        heard += zip(*stream.arrived(samples[new], stamps[new], now), strict=True)
    assert [(round((stamp - 5000) * RATE), int(text)) for stamp, text in heard] == TRIALS


@pytest.mark.parametrize("other", [b"d\xe9but", b"\x81\x8d", b"\xff"])
def test_a_marker_that_is_not_utf_8_is_read_or_passed_over(other):
    stream = MarkerStream(0, {"a": ["zurück"]})
    samples = [[other], ["zurück".encode("cp1252")], ["zurück".encode()]]
    assert stream.arrived(samples, [1.0, 2.0, 3.0], now=3) == ([2.0, 3.0], ["zurück"] * 2)
