"""The HDF5 file of one subject's epochs.

The time series are in single precision, which is finer than any amplifier. The upper triangles of
their covariances stand beside them in double precision, and are all that most methods read.
"""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import h5py
import numpy as np

from eegtransfer.errors import require
from eegtransfer.notes import Note
from eegtransfer.preprocessing.covariances import blocks_of, sample_covariances
from eegtransfer.preprocessing.epochs import PER_TRIAL, Array, Epochs, Findings, Measures
from eegtransfer.preprocessing.hdf5 import creating, opening

# The fields that a file's description holds as they are.
_DESCRIBED = (
    "channels",
    "rate",
    "band",
    "n_samples",
    "are_covariances",
    "is_ready_made",
    "empty_channels",
    "is_cleaned",
    "hashes",
    "versions",
    "markers",
)


def write_epochs(
    path: str, epochs: Epochs, classes: Sequence[str] = (), covariances: Array | None = None
) -> None:
    """Write one subject's epochs.

    `classes` names the labels, for other programs that open the file. `covariances` are those of
    the time series, if they have been computed already.
    """
    require(
        all(len(getattr(epochs, name)) == len(epochs.values) for name in PER_TRIAL),
        f"{path}: the trials and their labels differ in number. To drop trials, use `take`.",
    )
    description = {name: getattr(epochs, name) for name in _DESCRIBED}
    description["classes"] = list(classes)
    description["notes"] = [asdict(note) for note in epochs.notes]
    description["findings"] = [vars(findings) for findings in epochs.findings]
    description["measures"] = {}
    arrays = {name: getattr(epochs, name) for name in PER_TRIAL}
    arrays["sessions"] = epochs.sessions.astype(h5py.string_dtype())
    if epochs.overlaps is not None:
        arrays["overlaps"] = epochs.overlaps
    for name, value in vars(epochs.measures).items() if epochs.measures else []:
        if isinstance(value, list):
            description["measures"][name] = value
        else:
            arrays[f"measures/{name}"] = value
    with creating(path, "epochs", description) as file:
        file.update(arrays)
        if epochs.are_covariances:
            file["epochs"] = epochs.values[:, None]
        else:
            _write_time_series(file, epochs.values, covariances)


def _write_time_series(file: h5py.File, values: Array, covariances: Array | None) -> None:
    series = file.create_dataset("epochs", (len(values), 1, *values.shape[1:]), np.float32)
    for block in blocks_of(values):
        series[block, 0] = values[block].astype(np.float32)
    if covariances is None:
        covariances = sample_covariances(values)
    is_upper = np.triu(np.ones(covariances.shape[1:], dtype=bool))
    file["upper_triangles"] = covariances.reshape(len(values), -1).compress(is_upper.ravel(), 1)


def read_epochs(path: str) -> Epochs:
    """Read one subject's time series, or the covariances of a subject who has only those."""
    with opening(path, "epochs") as (file, description):
        return _as_epochs(file, description, file["epochs"].astype(float)[:, 0])


def read_covariances(path: str) -> Epochs:
    """Read one subject's trials as covariances, without loading the time series."""
    with opening(path, "epochs") as (file, description):
        if description["are_covariances"]:
            return _as_epochs(file, description, file["epochs"][:, 0])
        _, _, n_channels, n_samples = file["epochs"].shape
        rows, columns = np.triu_indices(n_channels)
        places = np.empty((n_channels, n_channels), dtype=int)
        places[rows, columns] = places[columns, rows] = np.arange(len(rows))
        description |= {"are_covariances": True, "n_samples": n_samples}
        return _as_epochs(file, description, file["upper_triangles"][()].take(places, axis=1))


def _as_epochs(file: h5py.File, description: dict[str, Any], values: Array) -> Epochs:
    fields = {name: description[name] for name in _DESCRIBED}
    fields |= {name: file[name][()] for name in PER_TRIAL if name != "sessions"}
    fields["sessions"] = np.array(file["sessions"].asstr()[()], dtype=str)
    fields["overlaps"] = file["overlaps"][()] if "overlaps" in file else None
    fields["notes"] = [Note(**note) for note in description["notes"]]
    fields["findings"] = [Findings(**findings) for findings in description["findings"]]
    if description["measures"]:
        arrays = {name: dataset[()] for name, dataset in file["measures"].items()}
        fields["measures"] = Measures(**arrays, **description["measures"])
    return Epochs(values, **fields)
