"""Convert the files of older releases to the current formats, as they are loaded.

No other module knows an older format: a reader calls the function for its kind of file once, and
then finds every field. The files on disk are never changed. The conversions work on plain
dictionaries, arrays and HDF5 groups, and spell out the old defaults, so that a later change to
the package cannot change what an old file means.
"""

from __future__ import annotations

import inspect
import io
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np

from eegtransfer.errors import require

if TYPE_CHECKING:  # Planning reads receipts through this module, and opens no HDF5 file.
    import h5py

#: The current version of each kind of HDF5 file. Raise one when an older release would misread the
#: file, and extend that kind's conversion below.
VERSIONS = {
    "epochs": 3,
    "covariances": 3,
    "aligned covariances": 1,
    "decoder": 3,
    "private data": 1,
}
#: The current version of ``study.json``.
STUDY_VERSION = 2

_HDF5_SIGNATURE = b"\x89HDF"
_PREPROCESS_OF_1_0 = {"band": [8, 30], "window": [0.5, 2.5], "filter": "causal_iir"}
_PREPROCESS_OF_1_1 = {"clean": False, "align_by": "subject"}
_NETWORK_TRAINING_OF_1_1 = {"filters_per_class": None, "augment": False}


def predates_checksums(first_bytes: bytes) -> bool:
    """Tell whether an HDF5 file is of release 1.0, which put no checksum before the data."""
    return first_bytes.startswith(_HDF5_SIGNATURE)


@contextmanager
def upgraded_hdf5(file: h5py.File, kind: str) -> Iterator[h5py.File]:
    """Give an open HDF5 file itself if it is current, and otherwise a converted copy in memory."""
    if file.attrs["format_version"] >= VERSIONS[kind]:
        yield file
        return
    convert = {
        "epochs": _convert_epochs,
        "covariances": _convert_covariances,
        "decoder": _convert_decoder,
    }[kind]
    import h5py

    with h5py.File(io.BytesIO(), "w") as copy:
        for name in file:
            file.copy(name, copy)
        _write(copy, "description", convert(copy, _pop(copy, "description")))
        copy.attrs.update(format=file.attrs["format"], format_version=VERSIONS[kind])
        yield copy


def as_early_releases_ran(custom: Any, has_epochs: bool) -> Any:
    """Give a user's whole method as releases 1.0 and 1.1 ran it, for a decoder that they saved.

    They passed over a pipeline's first step if that was ``Covariances``, and did not ask an
    estimator what it takes. The user's object is not changed.

    Parameters
    ----------
    custom : object
        An estimator, or a class or function that makes one. Anything else is given back as it is.
    has_epochs : bool
        Whether the decoder gave the estimator time series.
    """

    def make(**parameters: Any) -> Any:
        made = (
            custom(**parameters) if callable(custom) else deepcopy(custom).set_params(**parameters)
        )
        stated = getattr(made, "needs_epochs", getattr(custom, "needs_epochs", None))
        steps = getattr(made, "steps", None)
        if not stated and steps and type(steps[0][1]).__name__ == "Covariances":
            made, stated = made[1:], False
        made.needs_epochs = has_epochs if stated is None else stated
        return made

    if inspect.isfunction(custom):
        sizes = {"n_chans", "n_times", "n_outputs"} & set(inspect.signature(custom).parameters)
        return custom if sizes else make
    is_network = hasattr(custom, "initialize_module")  # one of skorch
    return make if hasattr(custom, "get_params") and not is_network else custom


def upgraded_cell(cell: Mapping[str, Any]) -> dict[str, Any]:
    """Give a cell's record with every field. Measures that release 1.0 did not store are None."""
    added = dict.fromkeys(["scores", "kappa", "auc", "confusion", "n_sources", "sources"])
    return {**added, "failed": "", **cell}


def upgraded_receipt(receipt: Mapping[str, Any]) -> dict[str, Any]:
    """Give a batch's receipt with every field. In release 1.0 its ``checksum`` is None."""
    return {"checksum": None, "failures": [], **receipt}


def upgraded_study(study: Mapping[str, Any]) -> dict[str, Any]:
    """Give the content of a ``study.json`` in the current format.

    Notes are dictionaries of a `Note`'s fields, and each method's ``parameters`` map the label of
    each variant to the values that it shows. A data set of release 1.0 is marked with
    ``has_later_sessions_as_sources``, since that release did not keep to the earlier ones.
    """
    require(
        study["format_version"] <= STUDY_VERSION,
        "These results are from a newer eegtransfer. Upgrade to read them.",
    )
    if study["format_version"] == STUDY_VERSION:
        return dict(study)
    upgraded: dict[str, Any] = {
        "test": "t",
        "under_test": None,
        "missing_datasets": [],
        "baseline": None,
    }
    upgraded |= study
    upgraded["datasets"] = [_upgraded_dataset(dataset, study) for dataset in study["datasets"]]
    return upgraded


def _upgraded_dataset(dataset: Mapping[str, Any], study: Mapping[str, Any]) -> dict[str, Any]:
    defaults = {} if dataset["is_ready_made"] else _PREPROCESS_OF_1_0
    caveats = dataset["caveats"]
    if not study["paper"]:
        caveats = [caveat.removesuffix(": not a replication") for caveat in caveats]
    methods = []
    for method in dataset["methods"]:
        parameters = {label: _parameters_in(label) for label in method["variants"]}
        methods.append({"preprocess": {}, "defaults": {}, **method, "parameters": parameters})
    subjects = []
    for subject in dataset["subjects"]:
        subjects.append({"person": f"{dataset['name']}/{subject['subject']}", **subject})
    preprocess = dataset.get("resolved_preprocess", defaults | dataset["preprocess"])
    protocol = dataset["protocol"]
    return {
        "n_classes": len(dataset["classes"]),
        "source_titles": {},
        "failures": [],
        "timed": [],
        **dataset,
        "subjects": subjects,
        "resolved_preprocess": _PREPROCESS_OF_1_1 | preprocess,
        "protocol": protocol | {"sources": [protocol["sources"]], "n_sources": []},
        "caveats": caveats,
        "is_simulated": any(caveat.startswith("Simulated data") for caveat in caveats),
        "has_later_sessions_as_sources": "checksums" not in study,
        "notes": _as_notes(dataset["notes"]),
        "methods": methods,
    }


def _parameters_in(label: str) -> dict[str, Any]:
    """Read the values in a variant's label, such as ``band=8+13 k=20``."""
    parameters = {}
    for setting in re.split(r" (?=[\w.]+=)", label):
        key, _, text = setting.partition("=")
        if key:
            items = re.split(r"(?<!\de)\+", text)  # the plus sign of 1e+20 joins no list
            values = [_value_of(item) for item in items]
            parameters[key] = values if len(values) > 1 else values[0]
    return parameters


def _value_of(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return None if text == "None" else text


def _as_notes(texts: list[str]) -> list[dict[str, str]]:
    """Releases 1.0 and 1.1 stored each note as bare text."""
    fields = {"kind": "note", "dataset": "", "subject": "", "file": ""}
    return [fields | {"text": text} for text in texts]


def _convert_epochs(file: h5py.File, description: dict[str, Any]) -> dict[str, Any]:
    if "runs" not in file:
        file["runs"] = np.zeros(len(file["labels"]), dtype=int)
    if "upper_triangles" not in file and not description["are_covariances"]:
        epochs = file["epochs"][:, 0].astype(float)
        centred = epochs - epochs.mean(axis=-1, keepdims=True)
        covariances = centred @ centred.mT / (epochs.shape[-1] - 1)
        rows, columns = np.triu_indices(epochs.shape[1])
        file["upper_triangles"] = covariances[:, rows, columns]
    for findings in description.get("findings", []):
        findings.setdefault("files", [""] * len(findings["outlying"]))
    return {
        "band": None,
        "n_samples": None,
        "empty_channels": [],
        "is_cleaned": False,
        "findings": [],
        "measures": {},
        "markers": [],
        **description,
        "notes": _as_notes(description["notes"]),
    }


def _convert_covariances(file: h5py.File, description: dict[str, Any]) -> dict[str, Any]:
    if "projection" not in file:
        projection = _plain_projection(
            file["basis"][()], description["channels"], description["averaged"], shrinkage=0.0
        )
        file.create_group("projection").update(projection)
    file.move("projection/lacking", "projection/missing")
    members = description["members"]
    return {
        "band": None,
        **description,
        "preprocess": _PREPROCESS_OF_1_1 | description.get("preprocess", {}),
        "members": [{"unit_factor": 1.0, "person": old["subject"], **old} for old in members],
        "notes": _as_notes(description["notes"]),
    }


def _convert_decoder(file: h5py.File, description: dict[str, Any]) -> dict[str, Any]:
    """Convert by what the file holds, since release 1.1 could save a decoder of 1.0 again."""
    has_training_data = _is_group(file, "evidence")
    if has_training_data:
        _convert_training_data(file)
    if not _is_group(file, "level"):  # release 1.0 knew only the usual amplitude
        powers = np.full((40, 1), _read(file, "front_end/amplitude") ** 2)
        _write_object(file, "level", "signal level", {"powers": powers, "n_artefacts": 0})
    _write(file, "level/repeats", 1)
    scale = _read(file, "softmax/scale") if _is_group(file, "softmax") else None
    _write(file, "calibration/stored_scale", scale)
    _write(file, "calibration/stored_readiness", None)
    _write(file, "calibration/adapts_own_estimator", bool(description["own"]))
    _convert_front_end(file, n_classes=len(description["classes"]))
    if _is_built_in_network(description):  # should it be trained again, then as it was
        _write(file, "parameters", _NETWORK_TRAINING_OF_1_1 | _pop(file, "parameters"))
    name = description["method"]
    _write(file, "calibration/shown_name", name)
    if name != "FB-recommended" and "recommended" not in description["own"]:
        name = re.sub(r"\brecommended$", "tangent-ridge", name)
    return {
        "is_refitted": has_training_data,  # 1.0 stored them only for a model of the user's code
        **description,
        "method": name,
        "pretrained": [],
        "token": "",
    }


def _is_built_in_network(description: Mapping[str, Any]) -> bool:
    name = description["method"]
    is_users_own = name.endswith(tuple(description["own"]))
    return name.endswith(("EEGNet", "ShallowConvNet")) and not is_users_own


def _convert_front_end(file: h5py.File, n_classes: int) -> None:
    """Split the "front end" into the preprocessor and what the calibration knows of the files."""
    old = file["front_end"]
    for name, new_name, default in (
        ("order", "array_channels", []),
        ("seconds", "trial_seconds", None),
        ("markers", "markers", {}),
        ("options", "reading_options", {}),
        ("calibrated_on", "file_hashes", []),
    ):
        _write(file, f"calibration/{new_name}", _pop(old, name) if name in old else default)
    options = _pop(file, "calibration/reading_options")
    options.pop("moabb_arguments", None)  # they may name folders, and no later file needs them
    _write(file, "calibration/reading_options", options)
    if not _is_group(old, "projection"):
        projection = _plain_projection(
            old["basis"][()],
            _read(old, "channels"),
            _read(old, "averaged"),
            _read(old, "preprocess").get("shrinkage", 0.0),
        )
        _write_object(old, "projection", "projection", projection)
    _write(old, "preprocess", _PREPROCESS_OF_1_1 | _pop(old, "preprocess"))
    old.move("projection/lacking", "projection/missing")
    added = {"rate": None, "band": None, "gives_epochs": False, "cleaning": None}
    for name, value in {"n_classes": n_classes, **added}.items():
        if name not in old:
            _write(old, name, value)
    old.attrs["kind"] = "preprocessor"
    file.move("front_end", "calibration/preprocessor")


def _convert_training_data(file: h5py.File) -> None:
    """Regroup the "evidence" by subject. Its optional lists end with the person's item."""
    old = file["evidence"]
    n_sources = len(old["source_labels"])
    rates = _read(old, "rates") if "rates" in old else [None] * (n_sources + 1)
    for index, rate in enumerate(rates):
        is_source = index < n_sources
        new = file.create_group(f"training/sources/{index}" if is_source else "training/person")
        for name in ("covariances", "labels"):
            new[name] = old[f"source_{name}/{index}" if is_source else f"target_{name}"]
        for name in ("epochs", "sessions"):
            new[name] = old[f"{name}/{index}"] if name in old else json.dumps(None)
        _write(new, "rate", rate)


def _plain_projection(
    basis: np.ndarray, channels: list[str], averaged: list[str], shrinkage: float
) -> dict[str, Any]:
    """Give, as 1.1 would store it, the projection of release 1.0, which interpolated nothing."""
    reference = np.eye(len(channels))
    if averaged:
        rows = [averaged.index(name) for name in channels]
        reference = (np.eye(len(averaged)) - 1 / len(averaged))[rows]
    n_inputs = reference.shape[1]
    return {
        "matrix": basis.T @ reference,
        "typical": np.zeros((n_inputs, n_inputs)),
        "shrinkage": shrinkage,
        "flat": np.zeros(0, dtype=int),
        "lacking": np.zeros((0, 0)),
    }


def _is_group(parent: h5py.Group, name: str) -> bool:
    """Tell whether a part is there. One that is missing may also be stored as JSON's null."""
    import h5py

    return isinstance(parent.get(name), h5py.Group)


def _read(group: h5py.Group, name: str) -> Any:
    return json.loads(group[name][()])


def _pop(group: h5py.Group, name: str) -> Any:
    value = _read(group, name)
    del group[name]
    return value


def _write(group: h5py.Group, name: str, value: Any) -> None:
    group[name] = value if isinstance(value, np.ndarray) else json.dumps(value)


def _write_object(parent: h5py.Group, name: str, kind: str, fields: Mapping[str, Any]) -> None:
    parent.pop(name, None)
    group = parent.create_group(name)
    group.attrs["kind"] = kind
    for field, value in fields.items():
        _write(group, field, value)
