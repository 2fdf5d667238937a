"""Read all of one subject's files into one set of epochs, and check what was found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from pathlib import Path

import numpy as np

from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import (
    UNLABELLED,
    UNUSED,
    Classes,
    ReadyMade,
    Recording,
    Subject,
    all_markers,
    class_indices,
    near_misses,
    who_is,
)
from eegtransfer.errors import InputError, listing, located, require, suggest
from eegtransfer.files import sha256
from eegtransfer.preprocessing.epoch_file import write_epochs
from eegtransfer.preprocessing.epoching import cut_file, planned_size
from eegtransfer.preprocessing.epochs import Epochs
from eegtransfer.preprocessing.joining import join
from eegtransfer.preprocessing.quality.cleaning import examined
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.provenance import loaded_versions

MAX_TRIALS = 20_000
MAX_VALUES = 2 * 10**9  # in one subject's epochs: 8 GB
_MOST_IN_DOUBLE_PRECISION = 2**25


def make_epochs(subject: Subject, settings: Settings, output: str) -> None:
    write_epochs(output, read_subject(subject, settings), list(subject["classes"]))


def read_subject(subject: Subject, settings: Settings, *, needs_every_class: bool = True) -> Epochs:
    paths = listing([file["path"] for file in subject["files"]], most=1)
    who = f"{who_is(subject)} ({paths})"
    files, markers, hashes = _cut_files(who, subject, settings)
    found = {label for _, runs in files for run in runs for label in run.labels.tolist()}
    for index, name in enumerate(subject["classes"]):
        if index not in found and (needs_every_class or not found):
            raise InputError(f"{who} {_why_missing(name, subject['classes'], markers)}")
    names = [name for name, runs in files for _ in runs]
    unused = [name for name, runs in files if not any(len(run.labels) for run in runs)]
    epochs = examined(join(who, files), settings.get("clean", False), names)
    if unused:
        epochs.notes.append(f"these files give no trial of any class: {listing(unused)}")
    if misses := near_misses(markers, subject["classes"]):
        epochs.notes.append(f"these markers resemble a class, and are not used: {listing(misses)}")
    return replace(epochs, hashes=hashes, versions=loaded_versions())


def _cut_files(
    who: str, subject: Subject, settings: Settings
) -> tuple[list[tuple[str, list[Epochs]]], Counter[str], dict[str, str]]:
    """Each file's name and runs, the count of each marker, and each file's hash."""
    files: list[tuple[str, list[Epochs]]] = []
    hashes: dict[str, str] = {}
    markers, size = Counter[str](), np.zeros(2, dtype=int)
    # Cleaning interpolates a channel that the files mark as bad. Otherwise it is left out.
    options = subject["options"] | ({"blank_bad_channels": True} if settings.get("clean") else {})
    for file in subject["files"]:
        parts, name = read_file(file, options), Path(file["path"]).name
        with located(file["path"]):
            _check_expected(parts, subject["options"].get("expect", {}))
            size += np.sum([planned_size(part, subject["classes"], settings) for part in parts], 0)
        _check_size(who, *size.tolist())
        dtype = np.float64 if size[1] <= _MOST_IN_DOUBLE_PRECISION else np.float32
        if dtype is np.float32:
            for run in (run for _, runs in files for run in runs if not run.are_covariances):
                run.values = run.values.astype(dtype, copy=False)
        with located(file["path"]):
            files.append(
                (name, cut_file(parts, subject["classes"], settings, file["session"], dtype))
            )
        for part, run in zip(parts, files[-1][1], strict=True):
            # A part may spell the same events in several ways.
            markers += reduce(or_, map(Counter, all_markers(part)))
            run.notes = [f"{name}: {note}" for note in run.notes]
        del parts, part  # before the next file is read
        hashes |= {path: sha256(path) for path in files_read_with(file) if Path(path).is_file()}
    return files, markers, hashes


def _check_size(who: str, n_trials: int, n_values: int) -> None:
    require(
        n_trials <= MAX_TRIALS,
        f"{who} has {n_trials:,} trials, and the limit is {MAX_TRIALS:,}. Check `classes`.",
    )
    require(
        n_values <= MAX_VALUES,
        f"{who} would have {n_values:,} values in its epochs, and the limit is {MAX_VALUES:,}. "
        "Narrow `window`, or set `resample: 250`.",
    )


def _check_expected(parts: Sequence[Recording | ReadyMade], expected: Mapping[str, int]) -> None:
    require(parts, "it holds no trials.")
    found = {
        "channels": len(parts[0].channels),
        "rate": parts[0].rate,
        "trials": sum(len(all_markers(part)[0]) for part in parts),
    }
    for key, value in expected.items():
        require(
            found[key] == value,
            f"the official file has {key} = {value}, and this one has {found[key]:g}. "
            "It may be another version: fetch it again.",
        )


def _why_missing(name: str, classes: Classes, markers: Counter[str]) -> str:
    wanted = classes[name]
    if np.any(class_indices(list(markers), {name: wanted}) != UNUSED):
        return f"has no usable trial of '{name}': all were dropped. Check `window` and the signal."
    if set(markers) == {UNLABELLED}:
        return "has no 'labels' in its file. Add them, or name a label file under `labels`."
    if "783" in markers:
        return "has cues that hide their class (783). Name the true-label files under `labels`."
    if not markers:
        return "has no markers at all. Name a `stim_channel`, or an `events` table (--events)."
    nearest = suggest(wanted[0], markers)
    present = listing((f"{marker} ({n}x)" for marker, n in sorted(markers.items())), most=20)
    return (
        f"has no trial of class '{name}' (marker {listing(wanted)}). Its markers are: {present}. "
        + (
            nearest
            if nearest.endswith("?")
            else "Correct `classes` or `subjects` in the config, or give `predict` its --cues."
        )
    )
