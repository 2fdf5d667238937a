"""Save a decoder as HDF5, and load it.

The file has these members, each as `stored_objects` writes it::

    description       the method's name, the classes, and the names of the user's own parts
    parameters        the method's parameters
    calibration/      the preprocessor, how recordings are read, the softmax scale, the readiness
    running/          the model with its alignment as it stands, and the signal level
    training/         optional: sources/0, sources/1, ... and person, each with their trials

Only `update`, and refitting the user's own code, read ``training``.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import DTypeLike

import eegtransfer
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.model_tree import fill_missing_parts
from eegtransfer.decoder.running_model import RunningModel
from eegtransfer.decoder.stored_objects import (
    read_members,
    read_object,
    without_user_code,
    write_object,
)
from eegtransfer.errors import require
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.hdf5 import creating, opening
from eegtransfer.preprocessing.preprocessor import Preprocessor, held

_CALIBRATION_FIELDS = (
    "preprocessor",
    "array_channels",
    "trial_seconds",
    "markers",
    "reading_options",
    "file_hashes",
    "adapts_own_estimator",
    "stored_scale",
    "stored_readiness",
)


def write_decoder(
    path: Path, calibration: Calibration, running: RunningModel, with_training_data: bool
) -> None:
    """Write a decoder's file, whole or not at all.

    Parameters
    ----------
    path : Path
    calibration : Calibration
        Its `stored_scale` and `stored_readiness` are written as they are, and never computed.
    running : RunningModel
    with_training_data : bool
        Whether to write the sources' and the person's trials, if the calibration has them.
    """
    model = without_user_code(running.model)
    is_refitted = model is not running.model
    require(
        with_training_data or not is_refitted,
        "A decoder of your own code is refitted when it is loaded, and needs its training data. "
        "Save it with them.",
    )
    description = {
        "method": calibration.spec.standard_name,
        "classes": calibration.classes,
        "own": list(calibration.spec.custom),
        "is_refitted": is_refitted,
        "eegtransfer": eegtransfer.__version__,
    }
    with creating(path, "decoder", description) as file:
        write_object(file, "parameters", calibration.spec.parameters)
        for name in _CALIBRATION_FIELDS:
            write_object(file, f"calibration/{name}", getattr(calibration, name))
        write_object(file, "running/model", model)
        write_object(file, "running/level", running.level)
        if with_training_data and calibration.target is not None:
            _write_training_data(file.create_group("training"), calibration)


def read_decoder(path: Path, custom: Mapping[str, object]) -> tuple[Calibration, RunningModel]:
    """Read a decoder's file. A model that runs the user's code is refitted, with `custom`."""
    with opening(path, "decoder") as (file, description):
        spec = MethodSpec(
            description["method"],
            read_object(file["parameters"]),
            custom=dict.fromkeys(description["own"], ""),
        )
        calibration = Calibration(
            spec, description["classes"], custom=custom, **read_members(file["calibration"])
        )
        running = RunningModel(**read_members(file["running"]))
        if "training" in file:
            calibration = _with_training_data(calibration, file["training"])
    if description["is_refitted"]:
        running = replace(running, model=fill_missing_parts(running.model, calibration.model))
    return calibration, running


def _write_training_data(group: h5py.Group, calibration: Calibration) -> None:
    # Single precision halves the file. But a network's training amplifies rounding, and the user's
    # code may too, so those must be refitted on the very same numbers.
    is_sensitive = calibration.spec.needs_torch or calibration.spec.custom
    dtype = np.float64 if is_sensitive else np.float32
    sources = group.create_group("sources")
    for index, source in enumerate(calibration.sources):
        _write_trials(sources.create_group(str(index)), source, source.labels, dtype)
    target = calibration.require_target()
    _write_trials(group.create_group("person"), target, calibration.labels, dtype)


def _write_trials(group: h5py.Group, trials: Trials, labels: Array, dtype: DTypeLike) -> None:
    write_object(group, "covariances", trials.covariances)
    write_object(group, "labels", labels)
    write_object(group, "epochs", trials.epochs.astype(dtype) if trials.has_epochs else None)
    write_object(group, "sessions", trials.sessions)
    write_object(group, "rate", trials.rate)


def _with_training_data(calibration: Calibration, group: h5py.Group) -> Calibration:
    sources = []
    for index in range(len(group["sources"])):
        stored = read_members(group[f"sources/{index}"])
        sources.append(_as_trials(calibration.preprocessor, stored, stored["labels"]))
    person = read_members(group["person"])
    target = _as_trials(calibration.preprocessor, person, labels=None)
    return replace(calibration, sources=sources, target=target, labels=person["labels"])


def _as_trials(
    preprocessor: Preprocessor, stored: Mapping[str, Any], labels: Array | None
) -> Trials:
    return preprocessor.as_trials(
        stored["covariances"],
        stored["rate"],
        held(stored["epochs"]),
        labels,
        sessions=stored["sessions"],
    )
