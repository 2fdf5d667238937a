"""Save a decoder as two HDF5 files, one to share and one to keep, and load it.

The decoder's own file holds no row of any trial, and no path. Its members are as `stored_objects`
writes them::

    description       the method's name, the classes, and the token that the private file shares
    parameters        the method's parameters
    calibration/      the preprocessor, how recordings are read, the softmax scale, the readiness
    model             with its alignment as it stands
    level/            the quartiles of the signal's power

The private file holds ``training/``, with ``sources/0``, ``sources/1``, ... and ``person``. It also
takes over ``parameters`` if the user's code gets them, since they may name files, and ``model`` if
that keeps trials or runs the user's code.
"""

import uuid
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import eegtransfer
from eegtransfer.decoder.calibration import Calibration
from eegtransfer.decoder.model_tree import fill_missing_parts
from eegtransfer.decoder.running_model import RunningModel
from eegtransfer.decoder.stored_objects import (
    keeps_trials,
    read_members,
    read_object,
    without_user_code,
    write_object,
)
from eegtransfer.errors import InputError, require
from eegtransfer.files import sha256
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.spec import MethodSpec
from eegtransfer.methods.trials import Trials
from eegtransfer.preprocessing.hdf5 import creating, opening
from eegtransfer.preprocessing.preprocessor import held
from eegtransfer.preprocessing.quality.signal_level import SignalLevel

_PRIVATE = ".private"
_OWNER_ALONE = 0o600
_CALIBRATION_FIELDS = (
    "preprocessor",
    "array_channels",
    "shown_name",
    "trial_seconds",
    "markers",
    "reading_options",
    "file_hashes",
    "known_trials",
    "adapts_own_estimator",
    "stored_scale",
    "stored_readiness",
)


def private_path(path: Path) -> Path:
    """Give the private file of a decoder: ``dora.private.h5`` for ``dora.h5``."""
    return path.with_name(f"{path.stem}{_PRIVATE}{path.suffix}")


def check_loses_no_trials(path: Path, calibration: Calibration) -> None:
    """Refuse to write over a private file, or over a recording that the decoder learned from."""
    require(
        _PRIVATE not in path.suffixes[-2:],
        f"{path} is named like a decoder's private file, which is an input. Choose another output.",
    )
    require(
        not (path.is_file() and sha256(path) in calibration.file_hashes),
        f"{path} is an input: the decoder has learned from it. Choose another output.",
    )


def write_decoder(
    path: Path, calibration: Calibration, running: RunningModel, with_private_file: bool
) -> None:
    """Write a decoder's file, and its private file if that is wanted and has anything to hold.

    The calibration's `stored_scale` and `stored_readiness` are written, and never computed.
    """
    check_loses_no_trials(path, calibration)
    spec = calibration.spec
    model = without_user_code(running.model)
    description = {
        "method": spec.standard_name,
        "classes": calibration.classes,
        "own": list(spec.custom),
        "pretrained": list(spec.pretrained),
        "is_refitted": model is not running.model,
        "token": uuid.uuid4().hex,
        "eegtransfer": eegtransfer.__version__,
    }
    is_model_private = description["is_refitted"] or keeps_trials(model)
    require(
        with_private_file or not is_model_private,
        f"{_why_private(description)}, so it cannot be saved without its training data. For a "
        "decoder to share, choose another method, such as `recommended`.",
    )
    has_private_file = with_private_file and (is_model_private or calibration.target is not None)
    leaves_private_file_over = not has_private_file and _has_its_private_file(path)
    with ExitStack() as files:
        public = files.enter_context(creating(path, "decoder", description))
        for name in _CALIBRATION_FIELDS:
            write_object(public, f"calibration/{name}", getattr(calibration, name))
        _write_level(public.create_group("level"), running.level)
        write_object(public, "parameters", {} if spec.custom else spec.parameters)
        if not is_model_private:
            write_object(public, "model", model)
        if has_private_file:
            tie = {"token": description["token"]}
            private = files.enter_context(
                creating(private_path(path), "private data", tie, mode=_OWNER_ALONE)
            )
            write_object(private, "parameters", spec.parameters)
            if is_model_private:
                write_object(private, "model", model)
            if calibration.target is not None:
                _write_training_data(private.create_group("training"), calibration)
    if leaves_private_file_over:  # It holds the trials of the decoder that has just been replaced.
        private_path(path).unlink()


def read_decoder(path: Path, custom: Mapping[str, object]) -> tuple[Calibration, RunningModel]:
    """Read a decoder, with its private file if that is there. The user's code is refitted."""
    with opening(path, "decoder") as (file, description):
        fields = read_members(file["calibration"])
        level = read_members(file["level"])
        stored = _read_parts(file)
    absence = ""
    if "training" not in stored:
        try:
            stored |= _read_private(path, description["token"])
        except InputError as error:  # most decoders run without it
            absence = str(error)
    require(
        "model" in stored, f"{_why_private(description)}, and needs its private file. {absence}"
    )

    spec = MethodSpec(
        description["method"],
        stored["parameters"],
        custom=dict.fromkeys(description["own"], ""),
        pretrained=description["pretrained"],
    )
    calibration = Calibration(
        spec, description["classes"], custom=custom, why_no_training_data=absence, **fields
    )
    if "training" in stored:
        calibration = _with_training_data(calibration, *stored["training"])
    model = stored["model"]
    if description["is_refitted"]:
        model = fill_missing_parts(model, calibration.model)
    powers = np.repeat(level["powers"], level["repeats"], axis=0)
    return calibration, RunningModel(model, SignalLevel(powers, level["n_artefacts"]))


def _why_private(description: Mapping[str, Any]) -> str:
    if description["is_refitted"]:
        return f"{description['method']} runs your own code, which is refitted from the trials"
    return f"{description['method']} classifies by the features of each training trial"


def _has_its_private_file(path: Path) -> bool:
    """Tell whether a saved decoder is at this path, with its own private file beside it."""
    if not (path.is_file() and private_path(path).is_file()):
        return False
    try:
        with (
            opening(private_path(path), "private data") as (_, private),
            opening(path, "decoder") as (_, public),
        ):
            return bool(private["token"] == public["token"])
    except InputError:
        return False


def _read_private(decoder: Path, token: str) -> dict[str, Any]:
    path = private_path(decoder)
    require(path.exists(), f"{path} does not exist. Put it beside the decoder, or calibrate again.")
    with opening(path, "private data") as (file, description):
        require(
            description["token"] == token,
            f"{path} belongs to another decoder. Put the right one there, or calibrate again.",
        )
        return _read_parts(file)


def _read_parts(file: h5py.File) -> dict[str, Any]:
    parts = {name: read_object(file[name]) for name in ("parameters", "model") if name in file}
    if group := file.get("training"):
        sources = [read_members(group[f"sources/{i}"]) for i in range(len(group["sources"]))]
        parts["training"] = sources, read_members(group["person"])
    return parts


def _write_level(group: h5py.Group, level: SignalLevel) -> None:
    """Replace the latest trials' powers by as many rows with the same quartiles."""
    n_outer = -(-len(level.powers) // 4) + 1
    n_middle = max(len(level.powers) - 2 * n_outer, 0)
    quartiles = np.quantile(
        np.log(abs(level.powers) + np.finfo(float).tiny), [0.25, 0.5, 0.75], axis=0
    )
    write_object(group, "powers", np.exp(quartiles))
    write_object(group, "repeats", [n_outer, n_middle, n_outer])
    write_object(group, "n_artefacts", level.n_artefacts)


def _write_training_data(group: h5py.Group, calibration: Calibration) -> None:
    # Single precision halves the file. But a network's training amplifies rounding, and the user's
    # code may too, so those must be refitted on the very same numbers.
    is_sensitive = calibration.spec.needs_torch or calibration.spec.custom
    dtype = np.float64 if is_sensitive else np.float32

    def write(name: str, trials: Trials, labels: Array) -> None:
        epochs = trials.epochs.astype(dtype) if trials.has_epochs else None
        write_object(group, f"{name}/covariances", trials.covariances)
        write_object(group, f"{name}/labels", labels)
        write_object(group, f"{name}/epochs", epochs)
        write_object(group, f"{name}/sessions", trials.sessions)
        write_object(group, f"{name}/rate", trials.rate)

    group.create_group("sources")
    for index, source in enumerate(calibration.sources):
        write(f"sources/{index}", source, source.labels)
    write("person", calibration.require_target(), calibration.labels)


def _with_training_data(
    calibration: Calibration, sources: list[dict[str, Any]], person: dict[str, Any]
) -> Calibration:
    def as_trials(stored: dict[str, Any], labels: Array | None) -> Trials:
        return calibration.preprocessor.as_trials(
            stored["covariances"],
            stored["rate"],
            held(stored["epochs"]),
            labels,
            sessions=stored["sessions"],
        )

    return replace(
        calibration,
        sources=[as_trials(source, source["labels"]) for source in sources],
        target=as_trials(person, None),
        labels=person["labels"],
    )
