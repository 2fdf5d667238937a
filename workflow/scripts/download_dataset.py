"""Fetch and verify a public data set, and record whether it is there."""

import importlib
from pathlib import Path
from typing import Any

from eegtransfer.datasets.download import fetch_dataset
from eegtransfer.errors import InputError


def main(output: Path, request: dict[str, Any]) -> dict[str, Any]:
    """Give the record. A failure is recorded too, so that the other data sets can go on."""
    record: dict[str, Any] = {"problem": None, "files": {}, "megabytes": {}}
    try:
        if "moabb" in request:
            moabb_sets = importlib.import_module("eegtransfer.datasets.readers.moabb_sets")
            record["megabytes"] = moabb_sets.fetch_subjects(request.pop("moabb"), **request)
        else:
            record["files"] = fetch_dataset(request.pop("catalogue"), **request)
    except InputError as error:
        record["problem"] = str(error)
    return record
