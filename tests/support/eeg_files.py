"""Write one small recording in many formats, and read back its cues."""

import struct

import edfio
import numpy as np
from scipy.io import savemat

from eegtransfer.datasets.accounting import settle_markers
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import class_indices
from eegtransfer.preprocessing.subjects import read_subject

RATE = 100
NAMES = ["C3", "Cz", "C4", "Pz"]
SIGNAL = np.random.default_rng(0).normal(0, 10, (4, 26 * RATE)).round(2)
CUES = 100 + 300 * np.arange(8)
CODES = np.array([1, 2, 2, 1, 2, 1, 1, 2])
TRIALS = list(zip(CUES.tolist(), CODES.tolist(), strict=True))


def line(width=5, codes=CODES, cues=CUES, length=SIGNAL.shape[1]):
    values = np.zeros(length, dtype=int)
    for cue, code in zip(cues, codes, strict=True):
        values[cue : cue + width] = code
    return values


def read(path, events=None, **options):
    file = {"path": str(path), "session": ""} | ({"events": str(events)} if events else {})
    return read_file(file, options)


def cues_in(runs, markers=("1", "2"), **options):
    """Each cue's sample on the clock, with its class from 1."""
    cues, classes = [], {marker: [marker] for marker in markers}
    for run in settle_markers(runs, classes, options)[0]:
        [events] = run.events
        labels = class_indices(events.markers, classes) + 1
        cues += zip((run.offset + events.samples).tolist(), labels.tolist(), strict=True)
    return sorted(cues)


def epochs_of(path, events=None, start=0, **options):
    """Two seconds from `start` after each cue, unfiltered."""
    file = {"path": str(path), "session": ""} | ({"events": str(events)} if events else {})
    classes = {"a": ["1"], "b": ["2"]}
    subject = {"dataset": "", "name": "s", "files": [file], "classes": classes, "options": options}
    return read_subject(subject, {"filter": "none", "window": [start, start + 2]})


def assert_trials(epochs, lost=()):
    """They are the signal's own samples, for all cues but the lost."""
    kept = np.delete(np.arange(len(CUES)), lost)
    assert (epochs.labels + 1).tolist() == CODES[kept].tolist()
    expected = [SIGNAL[:, cue : cue + 2 * RATE] for cue in CUES[kept]]
    np.testing.assert_allclose(epochs.values, expected, atol=0.02)


def write_edf(path, marks=TRIALS, extra=(), names=NAMES, unit="uV"):
    """`marks` holds (sample, text) or (sample, text, seconds)."""
    is_bdf = path.suffix == ".bdf"
    kind, file = (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        kind(row, RATE, label=name, physical_dimension=unit)
        for row, name in zip(SIGNAL, names, strict=True)
    ]
    notes = [edfio.EdfAnnotation(m[0] / RATE, m[2] if m[2:] else None, str(m[1])) for m in marks]
    path.parent.mkdir(parents=True, exist_ok=True)
    file([*signals, *extra], annotations=notes or None).write(path)
    return path


def edf_line(values, name, rate=RATE, unit="", is_bdf=False):
    kind, bits = (edfio.BdfSignal, 23) if is_bdf else (edfio.EdfSignal, 15)
    limits = (-(2**bits), 2**bits - 1)
    return kind(
        values.astype(float), rate, label=name, physical_dimension=unit, physical_range=limits
    )


def write_set(path, data, events, xmin=0.0, **more):
    """EEGLAB. `events` holds (type, latency from 1) or (type, latency, epoch)."""
    fields = ("type", "latency", "epoch")[: len(events[0])]
    content = {
        "data": data.astype("f4"),
        "nbchan": 4.0,
        "pnts": float(data.shape[1]),
        "trials": float(data.shape[2]) if data.ndim == 3 else 1.0,
        "srate": float(RATE),
        "xmin": xmin,
        "xmax": xmin + (data.shape[1] - 1) / RATE,
        "chanlocs": np.array([(name,) for name in NAMES], dtype=[("labels", object)]),
        "event": np.array(events, dtype=[(field, object) for field in fields]),
    }
    savemat(path, content | more, appendmat=False)
    return path


def write_xdf(path, streams):
    """Each stream is (name, type, rate, [(label, type, unit)], times, rows of samples)."""

    def chunk(tag, number, content):
        body = struct.pack("<H", tag) + (struct.pack("<I", number) if number else b"") + content
        return b"\x04" + struct.pack("<I", len(body)) + body

    def packed(row):
        if isinstance(row[0], str):
            return b"\x01" + bytes([len(row[0].encode())]) + row[0].encode()
        return np.asarray(row, "<f4").tobytes()

    content = b"XDF:" + chunk(1, 0, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate, channels, times, rows) in enumerate(streams, 1):
        described = "".join(
            "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>".format(*channel)
            for channel in channels
        )
        form = "string" if isinstance(rows[0][0], str) else "float32"
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(rows[0])}</channel_count><channel_format>{form}</channel_format>"
            f"<desc><channels>{described}</channels></desc></info>"
        )
        samples = (
            b"\x08" + struct.pack("<d", t) + packed(r) for t, r in zip(times, rows, strict=True)
        )
        content += chunk(2, number, header.encode())
        content += chunk(3, number, b"\x04" + struct.pack("<I", len(rows)) + b"".join(samples))
        content += chunk(4, number, struct.pack("<dd", times[0], 0))
        content += chunk(6, number, b"<info><sample_count>0</sample_count></info>")
    path.write_bytes(content)
    return path
