"""HDF5 files that state their kind and version, and that are refused if a byte has changed.

One checksum covers all of a file. It stands in the user block, which HDF5 readers skip. HDF5's own
checksums leave out text, and accept a block of zeros.
"""

import functools
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from eegtransfer.errors import InputError, require
from eegtransfer.files import open_hdf5, written_whole
from eegtransfer.migrations import VERSIONS, predates_checksums, upgraded_hdf5

_USER_BLOCK = 512
# Arrays start at multiples of 64 bytes, so that they can be used straight from a memory map.
_LAYOUT = {"libver": "v108", "userblock_size": _USER_BLOCK, "alignment_interval": 64}
_H5PY_ERRORS = (OSError, RuntimeError, LookupError, TypeError, ValueError, SystemError)


@contextmanager
def creating(
    path: str | Path, kind: str, description: dict[str, Any], mode: int = 0o666
) -> Iterator[h5py.File]:
    """Create an HDF5 file, which gets its name only once it is whole and has its checksum.

    `kind` is a key of `migrations.VERSIONS`. The `description` holds all that is no array, and is
    stored as JSON. `mode` gives the file's permissions, before the umask.
    """
    opener = functools.partial(os.open, mode=mode)
    try:
        # Through Python's own file, a full disk is an ordinary OSError.
        with written_whole(path) as partial, open(partial, "w+b", opener=opener) as stream:
            with h5py.File(stream, "w", **_LAYOUT) as file:
                file.attrs.update(format=f"eegtransfer {kind}", format_version=VERSIONS[kind])
                file["description"] = json.dumps(description)
                yield file
            block = _checksum_block(stream)
            stream.seek(0)
            stream.write(block)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"Cannot write {path}: {cause}. Check the disk's free space and the folder's permissions."
        ) from None


@contextmanager
def opening(path: str | Path, kind: str) -> Iterator[tuple[h5py.File, dict[str, Any]]]:
    """Open an HDF5 file of any release, and give it in the current layout, with its description.

    A failure to read inside the block is an InputError too.
    """
    remedy = "Copy it or calibrate again" if kind == "decoder" else "Delete it and run again"
    damaged = f"{path} is damaged, or is no {kind} file (HDF5). {remedy}."
    if not _is_intact(path):
        with suppress(OSError, RuntimeError, KeyError, SystemError), open_hdf5(path) as file:
            _check_version(path, kind, file)  # a later release may use another checksum
        raise InputError(damaged)
    try:
        with open_hdf5(path) as file:
            require(file.attrs.get("format") == f"eegtransfer {kind}", f"{path} is no {kind} file.")
            _check_version(path, kind, file)
            with upgraded_hdf5(file, kind) as current:
                yield current, json.loads(current["description"][()])
    except InputError:
        raise
    except _H5PY_ERRORS as error:
        raise InputError(damaged) from error


def memory_mapped(path: str | Path, file: h5py.File, names: Sequence[str]) -> list[NDArray[Any]]:
    """Give datasets as arrays that take memory only once they are used.

    They outlive the open `file` at `path`, and writing to them leaves it unchanged.
    """
    datasets = [file[name] for name in names]
    is_converted_copy = file.mode != "r"
    if is_converted_copy or any(dataset.chunks for dataset in datasets):
        return [dataset[()] for dataset in datasets]
    content = np.memmap(path, mode="c")
    arrays = []
    for dataset in datasets:
        array = np.ndarray(dataset.shape, dataset.dtype, content, dataset.id.get_offset())
        arrays.append(np.require(array, requirements=["ALIGNED"]))
    return arrays


def _check_version(path: str | Path, kind: str, file: h5py.File) -> None:
    require(
        file.attrs["format_version"] <= VERSIONS[kind],
        f"{path} is from a newer eegtransfer. Upgrade to read it.",
    )


def _is_intact(path: str | Path) -> bool:
    try:
        with open(path, "rb") as stream:
            start = stream.read(_USER_BLOCK)
            return predates_checksums(start) or start == _checksum_block(stream)
    except FileNotFoundError:
        raise InputError(
            f"{path} does not exist. Check the path, or make the file again."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _checksum_block(stream: BinaryIO) -> bytes:
    """Make the user block, from all the bytes that follow it."""
    stream.seek(_USER_BLOCK)
    checksum = 0
    while block := stream.read(2**20):
        checksum = zlib.crc32(block, checksum)
    return f"eegtransfer CRC-32 {checksum:08x}\n".encode().ljust(_USER_BLOCK, b"\0")
