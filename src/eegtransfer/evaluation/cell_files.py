"""The files of a batch: one JSON file for each cell, or one packed file with a line for each.

A batch's folder has a receipt beside it, which is written last and vouches for the cells. A folder
without a receipt is never read.
"""

import os
import shutil
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import orjson

from eegtransfer.errors import InputError, require
from eegtransfer.files import file_name, read_json
from eegtransfer.migrations import upgraded_cell, upgraded_receipt

FORMAT_VERSION = 1
_PACKED = "cells.jsonl"
_CONTROL = "control.ndjson"  # a line for each cell of the null control, without its arrays
_ARRAYS = ("labeled", "test", "true_labels", "predictions", "scores", "confusion")
_ENCODING = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE


def write_cells(
    folder: Path, cells: Iterable[dict[str, Any]], fingerprint: str, is_packed: bool
) -> dict[str, int]:
    """Replace the folder's content by these cells, and give the counts for its receipt."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    subfolders: dict[tuple[str, ...], str] = {}
    paths = set()
    n_cells = checksum = 0
    control = []
    for cell in cells:
        if "is_control" in cell:
            figures = {key: value for key, value in cell.items() if key not in _ARRAYS}
            control.append(orjson.dumps(figures, option=_ENCODING))
            continue
        path = f"{folder}/{_PACKED}"
        if not is_packed:
            names = (cell["target"], cell["session"], cell["variant"])
            if names not in subfolders:
                subfolders[names] = os.path.join(folder, *map(file_name, filter(None, names)))
                os.makedirs(subfolders[names], exist_ok=True)
            stem = f"n{cell['n_labeled']:03d}_r{cell['repeat']:03d}"
            stem += f"_s{cell['n_sources']:03d}" if cell["n_sources"] else ""
            path = f"{subfolders[names]}/{stem}.json"
        content = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, **cell}
        line = orjson.dumps(content, default=lambda array: array.tolist(), option=_ENCODING)
        with open(path, "ab") as file:
            file.write(line)
        paths.add(path)
        n_cells += 1
        checksum += zlib.crc32(line)
    (folder / _CONTROL).write_bytes(b"".join(control))
    return {
        "n_cells": n_cells,
        "n_files": len(paths),
        "checksum": checksum,
        "control_checksum": zlib.crc32(b"".join(control)),
    }


def read_cells(receipt_file: Path) -> Iterator[dict[str, Any]]:
    """Give every cell of the batch that has this receipt.

    Raises
    ------
    InputError
        If a cell is missing, damaged, from other settings or from a newer release.
    """
    receipt, folder = upgraded_receipt(read_json(receipt_file)), folder_of(receipt_file)
    remedy = f"Delete {receipt_file}, and run again."
    n_cells = checksum = 0
    for path in cell_files(folder):
        with open(path, "rb", buffering=0) as file:
            lines = file.read().splitlines(keepends=True)
        for line in lines:
            try:
                cell = upgraded_cell(orjson.loads(line))
                is_newer = cell["format_version"] > FORMAT_VERSION
                is_current = cell["fingerprint"] == receipt["fingerprint"]
            except (ValueError, TypeError, KeyError):
                raise InputError(f"{path} is damaged. {remedy}") from None
            require(not is_newer, f"{path} is from a newer eegtransfer. Upgrade to read it.")
            require(is_current, f"{path} is out of date. {remedy}")
            n_cells += 1
            checksum += zlib.crc32(line)
            yield cell
    expected = receipt["n_cells"]
    require(n_cells == expected, f"{folder} holds {n_cells} of its {expected} cells. {remedy}")
    require(receipt["checksum"] in (None, checksum), f"{folder} is damaged. {remedy}")


def read_control_cells(receipt_file: Path) -> list[dict[str, Any]]:
    """Give the cells of the null control in the batch that has this receipt."""
    path = folder_of(receipt_file) / _CONTROL
    require(
        path.is_file()
        and zlib.crc32(path.read_bytes()) == read_json(receipt_file)["control_checksum"],
        f"{path} is damaged or missing. Delete {receipt_file}, and run again.",
    )
    return [orjson.loads(line) for line in path.read_bytes().splitlines()]


def folder_of(receipt_file: Path) -> Path:
    """Give the folder of the batch that has this receipt: ``1/`` for ``1.<hash>.json``."""
    return receipt_file.with_name(receipt_file.name.partition(".")[0])


def cell_files(folder: Path) -> list[str]:
    """List the files of cells in a batch's folder."""
    paths = []
    for parent, _, names in os.walk(folder):
        for name in names:
            if name.endswith((".json", ".jsonl")) and not name.startswith("."):
                paths.append(f"{parent}/{name}")
    return paths
