"""Read epochs or covariances from `.npz` and MAT files: plain variables, a struct, or cells.

A file that holds one continuous signal is passed on to `continuous_arrays`.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.clock import RATE_TOLERANCE, units_per_second
from eegtransfer.datasets.readers.axes import is_symmetric, trials_first
from eegtransfer.datasets.readers.containers import MAX_BYTES, describe, load_variables
from eegtransfer.datasets.readers.continuous_arrays import (
    RATE_NAMES,
    header_files,
    is_header,
    read_continuous,
)
from eegtransfer.datasets.recording import (
    UNLABELLED,
    DataFile,
    MissingKey,
    ReadyMade,
    Recording,
    flagged_notes,
    marker_text,
)
from eegtransfer.datasets.timing import LIKELY_RATE
from eegtransfer.errors import InputError, require
from eegtransfer.notes import Note

__all__ = ["header_files", "read", "read_labels"]

# Each role of a variable, with the names under which it is looked for.
_NAMES = {
    "epochs": ("epochs", "x", "data", "trials", "eeg"),
    "labels": ("labels", "y", "label", "classlabel", "true_y"),
    "channels": ("channels", "ch_names", "channel_names", "clab"),
    "rate": RATE_NAMES,
    "start": ("start", "tmin"),
    "times": ("times", "time", "xmin"),
    "is_test": ("is_test",),
    "flagged": ("artifacts", "artefacts", "rejected"),
    "covariances": ("covariances", "covs", "cov"),
}
_FIELDTRIP_NAMES = {
    "epochs": ("trial",),
    "labels": ("trialinfo",),
    "channels": ("label",),
    "rate": ("fsample",),
    "start": ("time",),
}
_LATEST_START = 10  # in seconds after the cue
_NEEDED = (
    "It needs 'epochs' or 'covariances' on 3 axes, or a cell for each trial, with one of "
    "'labels' for each. A continuous signal needs its `rate`, or BioSig's header beside it."
)


def read(file: DataFile, options: Mapping[str, Any]) -> list[ReadyMade | Recording]:
    """Read the trials of a file. The config's keys override the file's rate, start and names."""
    variables = load_variables(Path(file["path"]))
    found = _recognise(variables)
    if "labels" in file:
        found["labels"] = read_labels(Path(file["labels"]))
    kind = "covariances" if "covariances" in found else "epochs"
    is_cells = isinstance(found.get(kind), list)
    has_trials = len(found[kind]) > 1 if is_cells else np.ndim(found.get(kind, 0)) > 2
    if not has_trials and (run := read_continuous(variables, file, options)):
        return [run]
    if kind not in found:
        require(
            not is_header(variables), "it is BioSig's header of a recording. Name the signal file."
        )
        arrays = [value for value in variables.values() if isinstance(value, np.ndarray)]
        is_label_file = "labels" in found and all(array.ndim != 3 for array in arrays)
        hint = "It looks like a label file: name the signal file." if is_label_file else _NEEDED
        raise InputError(
            f"it holds no 'epochs' or 'covariances', only: {describe(variables)}. {hint}"
        )

    names = options.get("channel_names")
    if not names or isinstance(names, Mapping):
        names = _per_file(found.get("channels", []))
    channels = [marker_text(name) for name in names]
    rate = options.get("rate") or _first_number(found.get("rate"))
    if rate and isinstance(found[kind], list) and isinstance(found.get("start"), list):
        found[kind], found["start"] = _from_one_start(found[kind], found["start"], rate)
    values, notes = _stacked(found[kind], len(channels))
    if values.ndim == 4 and 1 in values.shape:  # Neural networks take an axis of length 1.
        values = values.squeeze(values.shape.index(1))
    require(
        values.ndim == 3 and values.size and values.dtype.kind in "fiu",
        f"the trials must be real numbers on 3 axes, and it holds: {describe(variables)}. {_NEEDED}",
    )
    require(8 * values.size <= MAX_BYTES, f"its trials pass the limit of {MAX_BYTES / 1e9:g} GB.")

    labels = _per_trial(found["labels"], values.shape, notes) if "labels" in found else None
    n_labels = None if labels is None else len(labels)
    values = trials_first(
        values, n_labels, len(channels) or None, kind == "covariances", options.get("axes")
    )
    if kind == "covariances":
        require(is_symmetric(values), "the covariances are not symmetric. Are they epochs?")
        values = (values.astype(float) + values.mT) / 2
    markers = [UNLABELLED] * len(values) if labels is None else [*map(marker_text, labels)]
    is_test = np.ravel(found["is_test"]).astype(bool) if "is_test" in found else None
    require(is_test is None or len(is_test) == len(values), "is_test needs one value per trial.")

    start = options.get("epoch_start", _first_number(found.get("start")))
    if "times" in found and kind == "epochs" and (start is None or not rate):
        by_times, rate = _read_times(found["times"], values.shape[-1], rate, start is None)
        start = by_times if start is None else start

    trials = ReadyMade(
        values,
        are_covariances=kind == "covariances",
        channels=channels or [str(number + 1) for number in range(values.shape[1])],
        markers=[markers],
        rate=None if rate is None else float(rate),
        start=float(start or 0),
        is_test=is_test,
        notes=notes + _assumptions(found, options, values.shape, has_names=bool(channels)),
    )
    return [trials]


def _assumptions(
    found: Mapping[str, Any], options: Mapping[str, Any], shape: Sequence[int], has_names: bool
) -> list[Note]:
    """Give notes on what the file leaves open, and on the trials that it flags."""
    n_trials, n_channels, n_samples = shape
    notes = []
    if not has_names:
        text = "The channels have no names, and are matched by position."
        notes.append(Note("unnamed_channels", text))
        if n_channels > n_samples and "axes" not in options:
            text = f"The array is taken for {n_channels} channels. If it is not, set `axes`."
            notes.append(Note("axes", text))
    flags = np.squeeze(found.get("flagged", []))
    if flags.shape == (n_trials,):
        notes += flagged_notes(flags)
    return notes


def read_labels(path: Path) -> NDArray[Any]:
    """Read a MAT or `.npz` file that holds one label for each trial, as a flat array."""
    require(path.is_file(), f"its label file {path} is missing.")
    found = _recognise(load_variables(path))
    require("labels" in found, f"its label file {path} holds no 'labels' or 'classlabel'.")
    return np.ravel(found["labels"])


def _recognise(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Sort variables by their role. A struct's fields count if the top level has no trials."""
    by_lower = {name.lower(): value for name, value in variables.items()}
    structs = [value for value in variables.values() if isinstance(value, Mapping)]
    found: dict[str, Any] = {}
    is_fieldtrip = "fsample" in by_lower and "trial" in by_lower
    for role, names in (_FIELDTRIP_NAMES if is_fieldtrip else _NAMES).items():
        values = [by_lower[name] for name in names if name in by_lower]
        values = [value for value in values if value is not None and not isinstance(value, Mapping)]
        if role == "epochs":  # EEGLAB's `trials` is their count
            values = [value for value in values if isinstance(value, list) or np.ndim(value)]
        if values:
            found[role] = values[0]
    if "epochs" in found or "covariances" in found:
        return found
    inner = [_recognise(struct) for struct in structs]
    with_trials = [roles for roles in inner if "epochs" in roles or "covariances" in roles]
    require(
        len(with_trials) <= 1,
        f"several of its structs hold trials: {describe(variables)}. Save each in a file of its own.",
    )
    return (with_trials or inner or [{}])[0] | found


def _stacked(trials: Any, n_channels: int) -> tuple[NDArray[Any], list[Note]]:
    """Stack a cell for each trial into one array, cut to the shortest. Other cells give none."""
    if not isinstance(trials, list):
        return np.asarray(trials), []
    if not trials or not all(isinstance(cell, np.ndarray) and cell.ndim == 2 for cell in trials):
        return np.empty(0), []
    shapes = np.array([cell.shape for cell in trials])
    shortest, longest = shapes.min(axis=0), shapes.max(axis=0)
    channel_axis = int(shortest[1] == n_channels if n_channels else longest[1] < shortest[0])
    require(
        shortest[channel_axis] == longest[channel_axis],
        "its trials differ in their number of channels. Save the same channels for each.",
    )
    cells = [cell[: shortest[0], : shortest[1]] for cell in trials]
    values = np.array([cell.T for cell in cells] if channel_axis else cells)
    most, least = longest[1 - channel_axis], shortest[1 - channel_axis]
    require(
        2 * least >= most,
        f"its trials have {least} to {most} samples. Remove the short ones, or cut all alike.",
    )
    note = Note("shortened_trials", f"Trials of up to {most} samples are cut to {least}.")
    return values, [note] if most > least else []


def _from_one_start(trials: list[Any], times: list[Any], rate: float) -> tuple[list[Any], Any]:
    """Cut FieldTrip's trials, which may each start at another time, to the latest start."""
    for trial, time in zip(trials, times, strict=False):
        if np.shape(time) != np.shape(trial)[1:]:
            return trials, times
    latest = max(time[0] for time in times)
    if latest > 0:  # The times count from the recording's start, not from the cue.
        return trials, times
    pairs = zip(trials, times, strict=True)
    return [trial[:, round((latest - time[0]) * rate) :] for trial, time in pairs], latest


def _read_times(
    times: Any, n_samples: int, rate: float | None, needs_start: bool
) -> tuple[float, float | None]:
    """Give the first sample's time in seconds after the cue, and the rate, from a file's times.

    They may be in seconds, milliseconds or samples. Times that are not one for each sample, such as
    the trials' onsets, say nothing. A single number is EEGLAB's `xmin`, in seconds.
    """
    values = np.squeeze(times[0] if isinstance(times, list) and np.ndim(times[0]) else times)
    if values.dtype.kind not in "fiu":
        return 0, rate
    if values.ndim == 0:
        return min(float(values), 0), rate
    if values.ndim == 2:  # The times are repeated for each trial.
        values = values[0] if values.shape[1] == n_samples else values[:, 0]
    steps = np.diff(values.astype(float))
    step = steps.mean() if len(values) >= n_samples else 0
    if step <= 0 or np.ptp(steps) > step:
        require(
            not needs_start or not np.any(values < 0),
            "its times start before the cue, and are not one for each sample. Say with "
            "`epoch_start` when the first sample was taken, in seconds after the cue.",
        )
        return 0, rate

    are_samples = np.isclose(step, 1) and rate != 1000
    per_second = units_per_second(step, rate)
    if are_samples and rate:
        per_second = float(rate)
    by_times = float(round(per_second / step, 2))
    if needs_start and values[0] < 0:
        if are_samples and not rate:
            raise MissingKey(
                "its times may count samples or milliseconds. Set `rate`.", "rate", LIKELY_RATE
            )
        require(
            not rate or abs(by_times / rate - 1) < RATE_TOLERANCE,
            f"its times give {by_times:g} Hz, and its rate is {rate or 0:g}. Correct `rate`, or "
            "say with `epoch_start` when the first sample was taken, in seconds after the cue.",
        )
    # Times from 1 sample count as MATLAB does, and late ones count from the recording's start.
    start = 0 if values[0] == step or values[0] > _LATEST_START * per_second else values[0]
    return float(start / per_second), rate or (None if are_samples else by_times)


def _per_trial(labels: Any, shape: Sequence[int], notes: list[Note]) -> NDArray[Any]:
    """Give one label a trial, also from one-hot rows or FieldTrip's `trialinfo`. Add to `notes`."""
    table = np.squeeze(np.array(labels, dtype=object) if isinstance(labels, list) else labels)
    if table.ndim != 2:
        return np.ravel(table)
    columns = table if len(table) < table.shape[1] else table.T
    if np.isin(columns, (0, 1)).all() and np.all(columns.sum(axis=0) == 1):
        notes.append(Note("labels", "The labels are one-hot, and the classes are numbered from 0."))
        return columns.argmax(axis=0)
    # A table of runs by trials has a label in each cell, where another has a row for each trial.
    if table.size in shape and max(table.shape) != shape[0]:
        return np.ravel(table)
    # The class is in the first column whose values recur, unlike trial numbers or reaction times.
    recurs = [1 < len(set(column)) < len(column) / 2 for column in columns]
    first = int(np.argmax(recurs))
    text = f"The labels have {len(columns)} columns, and column {first + 1} is used."
    notes.append(Note("labels", text))
    return columns[first]


def _per_file(value: Any) -> Sequence[Any]:
    """Flatten a value of the whole file, which a struct for each trial would repeat."""
    is_repeated = isinstance(value, list) and value and np.size(value[0]) > 1
    return np.ravel(value[0] if is_repeated else value).tolist()


def _first_number(value: Any) -> float | None:
    numbers = [] if value is None else _per_file(value)
    return float(numbers[0]) if numbers else None
