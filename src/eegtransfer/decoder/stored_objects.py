"""Store arrays, plain data and objects of known classes in HDF5.

An array is a dataset, and other plain data are JSON text. A tuple or an object is a group, whose
attribute ``kind`` says what it is. Only the classes listed here can be named, so reading a file
never runs code from it.
"""

import json
from importlib import import_module
from typing import Any

import h5py
import numpy as np

from eegtransfer.decoder.model_tree import map_parts, parts_of
from eegtransfer.errors import require
from eegtransfer.methods.model_kinds import MODEL_KINDS

# These names, and the fields of these classes, are the file format: a change to one needs a
# conversion in `migrations`. A class is imported only for a file that holds it.
_CLASS_OF_KIND = {
    "preprocessor": "preprocessing.preprocessor:Preprocessor",
    "projection": "preprocessing.projection:Projection",
    "cleaning": "preprocessing.quality.cleaning:Cleaning",
    "readiness": "decoder.readiness:Readiness",
    **MODEL_KINDS,
}
_KIND_OF_CLASS = {f"eegtransfer.{place}": kind for kind, place in _CLASS_OF_KIND.items()}
_TUPLE = "sequence"
# The classifiers of STF and FBCSP compare a trial with each one that they were trained on.
_KINDS_WITH_TRIALS = ("bank", "parzen")
_PLAIN_DATA = (np.ndarray, np.generic, str, int, float, list, dict)


def write_object(parent: h5py.Group, name: str, value: Any) -> None:
    """Write a value, with all that it holds, under a name in an HDF5 group."""
    if isinstance(value, np.ndarray):
        parent[name] = value
    elif kind := _kind_of(value):
        group = parent.create_group(name)
        group.attrs["kind"] = kind
        for key, part in parts_of(value).items():
            write_object(group, str(key), part)
    else:
        parent[name] = json.dumps(value, default=_as_json)


def read_object(node: h5py.Group | h5py.Dataset) -> Any:
    """Read what `write_object` wrote."""
    if isinstance(node, h5py.Dataset):
        return json.loads(node[()]) if h5py.check_string_dtype(node.dtype) else node[...]
    kind = node.attrs["kind"]
    if kind == _TUPLE:
        return tuple(read_object(node[str(index)]) for index in range(len(node)))
    require(
        kind in _CLASS_OF_KIND,
        f"The decoder has a part, '{kind}', from a newer eegtransfer. Upgrade to read it.",
    )
    module, _, name = _CLASS_OF_KIND[kind].partition(":")
    stored_class = getattr(import_module(f"eegtransfer.{module}"), name)
    return stored_class(**read_members(node))


def read_members(group: h5py.Group) -> dict[str, Any]:
    """Read every value in a group, by name."""
    return {name: read_object(node) for name, node in group.items()}


def without_user_code(model: Any) -> Any:
    """Put None for each part that cannot be stored. If there is none, give the model itself."""
    if _kind_of(model):
        return map_parts(model, without_user_code)
    return model if isinstance(model, _PLAIN_DATA) else None


def keeps_trials(model: Any) -> bool:
    """Tell whether any part of a model has a row for each training trial."""
    return _kind_of(model) in _KINDS_WITH_TRIALS or any(map(keeps_trials, parts_of(model).values()))


def _kind_of(value: Any) -> str | None:
    if isinstance(value, tuple):
        return _TUPLE
    return _KIND_OF_CLASS.get(f"{type(value).__module__}:{type(value).__name__}")


def _as_json(value: Any) -> Any:
    require(hasattr(value, "tolist"), f"A parameter must be plain data to be saved, not {value!r}.")
    return value.tolist()
