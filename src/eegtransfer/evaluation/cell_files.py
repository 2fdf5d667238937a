"""One JSON file per cell, or one line per cell in a packed file, and the receipt for a folder.

The receipt is written last. A folder without one is never read.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from eegtransfer.errors import InputError, require
from eegtransfer.files import file_name, read_json, write_json

FORMAT_VERSION = 1
_PACKED = "cells.jsonl"


def write_cells(
    folder: Path, cells: Iterable[dict[str, Any]], header: Mapping[str, Any], is_packed: bool
) -> int:
    """`header` goes into every cell. Returns how many there were."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
    subfolders: dict[tuple[str, ...], str] = {}
    count = 0
    for cell in cells:
        path = f"{folder}/{_PACKED}"
        if not is_packed:
            names = (cell["target"], cell["session"], cell["variant"])
            if names not in subfolders:
                subfolders[names] = os.path.join(folder, *map(file_name, filter(None, names)))
                os.makedirs(subfolders[names], exist_ok=True)
            path = f"{subfolders[names]}/n{cell['n_labeled']:03d}_r{cell['repeat']:03d}.json"
        with open(path, "ab", buffering=0) as file:
            file.write(f"{encode({'format_version': FORMAT_VERSION, **header, **cell})}\n".encode())
        count += 1
    return count


def write_receipt(folder: Path, content: Mapping[str, Any]) -> None:
    write_json(receipt_of(folder), {**content, "n_files": len(_files(folder))})


def receipt_of(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.json")


def is_complete(folder: Path, receipt: Mapping[str, Any]) -> bool:
    return len(_files(folder)) == receipt.get("n_files")


def read_cells(folder: Path, fingerprint: str) -> Iterator[dict[str, Any]]:
    """Every cell of the folder, or an error: a partial or stale grid never passes."""
    remedy = f"Delete {receipt_of(folder)}, and run again."
    count = 0
    for path in _files(folder):
        with open(path, "rb") as file:
            lines = file.read().splitlines()
        for line in lines:
            try:
                cell = json.loads(line)
            except ValueError:
                raise InputError(f"{path} is damaged. {remedy}") from None
            require(
                cell["format_version"] <= FORMAT_VERSION, f"{path} is from a newer eegtransfer."
            )
            require(cell["fingerprint"] == fingerprint, f"{path} is out of date. {remedy}")
            count += 1
            yield cell
    expected = read_json(receipt_of(folder))["n_cells"]
    require(count == expected, f"{folder} holds {count} of its {expected} cells. {remedy}")


def _files(folder: Path) -> list[str]:
    return [
        f"{parent}/{name}"
        for parent, _, names in os.walk(folder)
        for name in names
        if name.endswith((".json", ".jsonl")) and not name.startswith(".")
    ]
