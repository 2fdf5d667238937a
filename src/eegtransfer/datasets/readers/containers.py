"""Load the variables of a MAT file (v5 or v7.3) or an `.npz`, unless they would fill the memory."""

import math
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.datasets.readers.formats import first_bytes, is_hdf5, suffix_of
from eegtransfer.errors import InputError, listing, require
from eegtransfer.files import open_hdf5

MAX_BYTES = 4 * 10**9  # with every number as a float64
# EEG shrinks about tenfold at most. Small files are let through, whatever they hold.
MAX_EXPANSION, _SMALL_BYTES = 100, 64 * 10**6
_COMPRESSED = 15  # the type of a MAT v5 element


def load_variables(path: Path, names: Sequence[str] | None = None) -> dict[str, Any]:
    """Load the variables of a MAT file or an `.npz`.

    A struct becomes a dict, and a cell array a list. Of a MAT file, `names` can choose some.
    """
    if suffix_of(path) == ".npz":
        return _load_npz(path)
    from pymatreader import read_mat
    from pymatreader.utils import _hdf5todict

    check_unpacked_size(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if is_hdf5(path):  # `read_mat`, the only public route, fails on a disk without locks.
            with open_hdf5(path) as file:
                variables = _hdf5todict(file, names, ignore_fields=["#refs#"])
        else:
            variables = read_mat(str(path), variable_names=names)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def check_unpacked_size(path: Path) -> None:
    """Refuse a file that would fill the memory, judging by its headers alone."""
    if suffix_of(path) == ".npz":
        unpacked = sum(_npz_sizes(path))
    else:
        unpacked = _hdf5_size(path) if is_hdf5(path) else _mat5_size(path)
    require(
        unpacked <= MAX_BYTES,
        f"it unpacks to {unpacked / 1e9:,.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB. "
        "Split it into several files, or lower its sampling rate.",
    )
    require(
        unpacked <= max(_SMALL_BYTES, MAX_EXPANSION * path.stat().st_size),
        f"it unpacks to {unpacked / 1e6:,.0f} MB, past the limit of {MAX_EXPANSION} times its size, "
        "as no EEG does. Save it without its large empty or constant arrays.",
    )


def describe(variables: Mapping[str, Any]) -> str:
    """Describe variables for a message, as in `data (struct of X (8x384x20), fs)`."""

    def shown(name: str, value: Any) -> str:
        if isinstance(value, Mapping):
            return f"{name} (struct of {describe(value)})"
        if isinstance(value, list):
            return f"{name} ({len(value)} cells)"
        return f"{name} ({'x'.join(map(str, np.shape(value)))})" if np.ndim(value) else name

    return listing((shown(*item) for item in variables.items()), most=20) or "nothing"


def describe_file(path: Path) -> str | None:
    """Describe the variables of a MAT, `.set` or `.npz` file. Any other or damaged file gives None."""
    if suffix_of(path) not in (".mat", ".set", ".npz"):
        return None
    try:
        return describe(load_variables(path))
    except Exception:  # The caller already has a failure to report.
        return None


def mat_variables(path: Path) -> list[str]:
    """List the names of a MAT file's variables, without loading them."""
    if not is_hdf5(path):
        return [name for name, _, _ in mat5_listing(path)]
    with open_hdf5(path) as file:
        return [name for name in file if not name.startswith("#")]


def mat5_listing(path: Path) -> list[tuple[str, tuple[int, ...], str]]:
    """Give the name, shape and kind of each variable of a MAT v5 file, but for MATLAB's objects."""
    from scipy.io.matlab import varmats_from_mat, whosmat

    with suppress(TypeError):  # An object, such as a datetime or a table, has no shape to give.
        return list(whosmat(path))
    variables = []
    with path.open("rb") as file:
        for _, alone in varmats_from_mat(file):
            with suppress(TypeError):
                variables += whosmat(alone)
    return variables


def struct_rows(structs: Any, number_field: str) -> list[Mapping[str, Any]]:
    """List the rows of a struct array that has a field with one number in each row.

    Such an array loads as a list of structs, as a struct of lists, or as one struct.
    """
    if not isinstance(structs, Mapping):
        rows = structs if isinstance(structs, list) else []
        return [row for row in rows if isinstance(row, Mapping) and number_field in row]
    if number_field not in structs:
        return []
    if not np.ndim(np.array(structs[number_field], dtype=object)):
        return [structs]
    return [dict(zip(structs, row, strict=True)) for row in zip(*structs.values(), strict=True)]


def _load_npz(path: Path) -> dict[str, Any]:
    is_zip = first_bytes(path, 2) == b"PK"
    require(is_zip, "this is not an .npz archive. Write it with numpy.savez.")
    check_unpacked_size(path)
    variables = {}
    with np.load(path, allow_pickle=False) as archive:
        for name in archive:
            try:
                variables[name] = archive[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                raise InputError(
                    f"'{name}' is a pickled object, which could run code and is never loaded. "
                    f"Save it as a plain array, such as numpy.array({name}, dtype=str)."
                ) from None
    return variables


def _npz_sizes(path: Path) -> Iterator[int]:
    """Give the bytes that each array of an `.npz` takes once it is loaded as floats."""
    npy = np.lib.format
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            with archive.open(member) as file:
                try:
                    is_first_version = npy.read_magic(file) == (1, 0)
                except ValueError:  # NumPy gives a member of another kind as its bytes
                    yield member.file_size
                    continue
                read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
                shape, _, dtype = read(file)
            yield math.prod(shape) * max(dtype.itemsize, 8)


def _hdf5_size(path: Path) -> int:
    sizes = []
    with open_hdf5(path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", None) or 0))
    return 8 * sum(sizes)


def _mat5_size(path: Path) -> int:
    """Give a MAT v5 file's unpacked bytes. Only the byte counts cover structs and cells."""
    by_shape, by_bytes = sum(8 * math.prod(shape) for _, shape, _ in mat5_listing(path)), 0
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(128)[126:])  # version 4 has neither
        while order and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind == _COMPRESSED:
                inner_tag = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                _, size = struct.unpack(f"{order}II", inner_tag)
            by_bytes += size
            file.seek(end)
    return max(by_shape, by_bytes)
