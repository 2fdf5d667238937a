"""Read, filter, cut and clean the recordings of several subjects, under several preprocessings."""

import importlib
import shutil
from pathlib import Path
from typing import Any

from eegtransfer.errors import InputError
from eegtransfer.preprocessing.subjects import make_all_epochs
from eegtransfer.receipts import is_forced, write_refusal


def main(output: Path, subjects: list[dict[str, Any]]) -> dict[str, Any]:
    """Write each subject's `cuts`, a mapping from a file to its settings, and list the files."""
    files = []
    for entry in subjects:
        files += entry["cuts"]
        cuts = entry["cuts"]
        if not is_forced(output):
            cuts = {path: settings for path, settings in cuts.items() if not Path(path).exists()}
        if cuts and entry["simulation"]:
            _cut_simulated(entry["subject"], cuts, **entry["simulation"])
        elif cuts:
            _cut(entry["subject"], cuts)
    return {"files": files}


def _cut(subject: Any, cuts: dict[str, Any]) -> None:
    """Leave a refusal in the file's place, so that it stops only the studies that need the file."""
    try:
        make_all_epochs(subject, [(settings, path) for path, settings in cuts.items()])
    except InputError as error:
        if len(cuts) > 1:
            for path, settings in cuts.items():
                _cut(subject, {path: settings})
            return
        [path], who = cuts, f"Subject {subject['name']}"
        cause = " ".join(str(error).splitlines())
        write_refusal(path, cause if who in cause else f"{who}: {cause}")


def _cut_simulated(
    subject: Any, cuts: dict[str, Any], catalogue: str, sessions: list[str], seed: int, folder: str
) -> None:
    # Imported by name, so that the simulator's code is hashed only for simulated data.
    simulator = importlib.import_module("eegtransfer.datasets.simulation.official_files")
    try:
        simulator.simulate_subject(catalogue, subject["name"], sessions, seed, folder)
        _cut(subject, cuts)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
