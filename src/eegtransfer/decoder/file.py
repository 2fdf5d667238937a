"""Trees of arrays, numbers and known classes in HDF5. Nothing in a file can name code to run."""

import json
from importlib import import_module
from typing import Any

import h5py
import numpy as np

from eegtransfer.decoder.model_tree import parts_of, with_parts
from eegtransfer.errors import require
from eegtransfer.methods.model_kinds import MODEL_KINDS

# These names, and the fields of these classes, are the file format. A new field needs a default.
# A class is imported only for a file that has it.
KINDS = {
    "front end": "preprocessing.preprocessor:Preprocessor",
    "projection": "preprocessing.projection:Projection",
    "cleaning": "preprocessing.quality.cleaning:Cleaning",
    "evidence": "decoder.training_data:TrainingData",
    "signal level": "preprocessing.quality.signal_level:SignalLevel",
    "softmax": "decoder.probabilities:Softmax",
    **MODEL_KINDS,
}
_KIND_OF = {f"eegtransfer.{code}": kind for kind, code in KINDS.items()}


def class_of(kind: str) -> Any:
    require(kind in KINDS, f"The decoder has a part, '{kind}', from a newer eegtransfer. Upgrade.")
    module, _, name = KINDS[kind].partition(":")
    return getattr(import_module(f"eegtransfer.{module}"), name)


def _kind_of(value: Any) -> str | None:
    if isinstance(value, tuple):
        return "sequence"
    return _KIND_OF.get(f"{type(value).__module__}:{type(value).__name__}")


def without_code(model: Any) -> Any:
    """With None for each part that calls the user's code. The model itself if it has no such part."""
    if _kind_of(model):
        return with_parts(model, {key: without_code(v) for key, v in parts_of(model).items()})
    is_data = isinstance(model, np.ndarray | np.generic | str | int | float | list | dict)
    return model if is_data else None


def write_tree(parent: h5py.Group, name: str, value: Any) -> None:
    if isinstance(value, np.ndarray):
        parent[name] = value
    elif kind := _kind_of(value):
        group = parent.create_group(name)
        group.attrs["kind"] = kind
        for key, part in parts_of(value).items():
            write_tree(group, str(key), part)
    else:
        parent[name] = json.dumps(value, default=_plain)


def _plain(value: Any) -> Any:
    require(hasattr(value, "tolist"), f"A parameter must be plain data to be saved, not {value!r}.")
    return value.tolist()


def read_tree(node: h5py.Group | h5py.Dataset) -> Any:
    if isinstance(node, h5py.Dataset):
        return json.loads(node[()]) if h5py.check_string_dtype(node.dtype) else node[...]
    kind = node.attrs["kind"]
    if kind == "sequence":
        return tuple(read_tree(node[str(index)]) for index in range(len(node)))
    return class_of(kind)(**{name: read_tree(child) for name, child in node.items()})
