"""Read a continuous signal from a MAT file or an `.npz`: BioSig's, FieldTrip's, or a plain array.

The header may be in the same file, or in a file of its own, as BioSig's `h1.mat` beside `s1.mat`.
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.channel_names import is_counter
from eegtransfer.datasets.markers import line_events, trigger_names
from eegtransfer.datasets.readers.containers import load_variables, struct_rows
from eegtransfer.datasets.recording import DataFile, Events, Recording, marker_text
from eegtransfer.datasets.timing import LIKELY_RATE
from eegtransfer.errors import require

#: The names under which a file's sampling rate is looked for.
RATE_NAMES = ("samplerate", "fsample", "rate", "fs", "sfreq", "srate")
_SIGNALS = ("s", "signal", "signals", "trial", "data", "eeg", "x")
_NAMES = ("label", "channels", "ch_names", "channel_names", "clab")
_LEAST_SAMPLES = 500


def header_files(path: Path) -> list[Path]:
    """List where BioSig's header would be: under the signal's name, with an h for its first s."""
    letter = {"s": "h", "S": "H"}.get(path.name[0])
    is_mat = path.suffix.lower() == ".mat"
    return [path.with_name(letter + path.name[1:])] if letter and is_mat else []


def is_header(variables: Mapping[str, Any]) -> bool:
    """Tell whether a file's variables hold BioSig's header."""
    return {"samplerate", "event"} <= set(_fields(variables))


def read_continuous(
    variables: Mapping[str, Any], file: DataFile, options: Mapping[str, Any]
) -> Recording | None:
    """Make a run of a file's variables, or give None if they hold no continuous signal."""
    fields = _fields(variables)
    signal = _find_signal(fields)
    if signal is None:
        return None
    headers = [path for path in header_files(Path(file["path"])) if path.is_file()]
    if file.get("events", "").lower().endswith(".mat"):
        headers = [Path(file["events"])]
    for path in headers:
        header = load_variables(path)
        require(
            is_header(header), f"{path.name} holds no BioSig header, with SampleRate and EVENT."
        )
        fields = _fields(header) | fields

    rates = [fields[name] for name in RATE_NAMES if name in fields]
    names = [fields[name] for name in _NAMES if name in fields]
    if not rates and not names and "rate" not in options:
        return None
    rate = float(np.ravel(rates[0])[0]) if rates else 0
    signal = np.array(signal if signal.shape[0] < signal.shape[1] else signal.T, float, order="C")
    channels = [marker_text(name) for name in np.ravel(names[0])] if names else []
    require(
        len(channels) <= len(signal),
        f"its signal has {len(signal)} channels, and its header names {len(channels)}. "
        "Is it another recording's header?",
    )
    channels += [str(number + 1) for number in range(len(channels), len(signal))]

    listed, stim_channel = _listed_events(fields, rate), options.get("stim_channel")
    lines = trigger_names(channels, stim_channel)
    events = list(listed) if stim_channel in (None, "annotations") else []
    for name in lines:
        events += line_events(signal[channels.index(name)], rate or LIKELY_RATE, name)
    rows = [row for row, name in enumerate(channels) if name not in lines]
    return Recording(
        signal[rows],
        rate,
        [channels[row] for row in rows],
        events,
        annotations=listed[:1],
        counter=next((signal[row] for row in rows if is_counter(channels[row])), None),
        date=_date(fields.get("t0")),
    )


def _fields(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Give the variables and their structs' fields by lower-case names. The outermost wins."""
    fields: dict[str, Any] = {}
    for name, value in variables.items():
        if isinstance(value, Mapping) and name.lower() != "event":
            fields = _fields(value) | fields
        else:
            fields[name.lower()] = value
    return fields


def _find_signal(fields: Mapping[str, Any]) -> NDArray[Any] | None:
    """Find the one long matrix, or among several the one with a signal's usual name."""
    matrices = {}
    for name, value in fields.items():
        if isinstance(value, list) and len(value) == 1:  # FieldTrip keeps it as its only trial.
            value = value[0]
        is_matrix = isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiu"
        if is_matrix and min(value.shape) > 1 and max(value.shape) >= _LEAST_SAMPLES:
            matrices[name] = value
    names = [name for name in _SIGNALS if name in matrices] or list(matrices)
    return matrices[names[0]] if names and (names[0] in _SIGNALS or len(names) == 1) else None


def _listed_events(fields: Mapping[str, Any], rate: float) -> list[Events]:
    """Read BioSig's EVENT, or FieldTrip's event by its values and by its types. Both count from 1."""
    event = fields.get("event")
    if isinstance(event, Mapping) and {"TYP", "POS"} <= set(event):
        own_rate = np.ravel(event.get("SampleRate", []))
        ratio = rate / own_rate[0] if rate and own_rate.size and own_rate[0] > 0 else 1
        samples = np.round((np.ravel(event["POS"]).astype(float) - 1) * ratio).astype(int)
        return [Events(samples, [marker_text(code) for code in np.ravel(event["TYP"])])]
    readings = []
    for key in ("value", "type"):
        rows = [row for row in struct_rows(event, "sample") if np.size(row.get(key, [])) == 1]
        samples = np.array([round(float(row["sample"])) - 1 for row in rows], dtype=int)
        readings.append(Events(samples, [marker_text(row[key]) for row in rows]))
    return [events for events in readings if len(events)]


def _date(start: Any) -> datetime | None:
    """Read BioSig's T0, which lists the year, month, day, hour, minute and second."""
    with suppress(TypeError, ValueError):
        year, month, day, hour, minute, second = map(int, np.ravel(start))
        return datetime(year, month, day, hour, minute, second)
    return None
