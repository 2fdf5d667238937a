"""Read all of one subject's files into one set of epochs, and check what was found."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from eegtransfer.datasets.accounting import MarkerAccount, marker_counts, settle_markers
from eegtransfer.datasets.discovery import files_read_with
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import (
    UNLABELLED,
    UNUSED,
    Classes,
    DataFile,
    ReadyMade,
    Recording,
    Subject,
    all_markers,
    class_indices,
    who_is,
)
from eegtransfer.datasets.witnesses import check_codes_agree
from eegtransfer.errors import InputError, listing, located, require, suggest
from eegtransfer.files import sha256
from eegtransfer.notes import Note
from eegtransfer.preprocessing.covariances import require_room
from eegtransfer.preprocessing.epoch_file import write_epochs
from eegtransfer.preprocessing.epochs import Array, Epochs, about
from eegtransfer.preprocessing.joining import join
from eegtransfer.preprocessing.quality.cleaning import examined
from eegtransfer.preprocessing.settings import Settings, check_classes, with_defaults
from eegtransfer.preprocessing.windows.epoching import cut_file, planned_size
from eegtransfer.provenance import loaded_versions

#: The most trials that one subject may have.
MAX_TRIALS = 20_000
#: The most values in one subject's epochs, which then take 8 GB.
MAX_VALUES = 2 * 10**9
_MOST_IN_DOUBLE_PRECISION = 2**25
# A subject's raw signal is held in memory up to this many values, and otherwise read in blocks.
_MOST_RAW_VALUES = 2**23


def make_all_epochs(subject: Subject, outputs: Sequence[tuple[Settings, str]]) -> None:
    """Write a file of one subject's epochs for each preprocessing, reading short files only once."""
    reader = _Reader(subject, reads_again=len(outputs) > 1)
    for settings, output in outputs:
        epochs, covariances = _read(reader, settings, needs_every_class=True)
        write_epochs(output, epochs, list(subject["classes"]), covariances)
        del epochs, covariances  # before the next are cut


def read_subject(subject: Subject, settings: Settings, *, needs_every_class: bool = True) -> Epochs:
    """Read, filter, cut and join one subject's files, and clean the trials if that is asked for."""
    return _read(_Reader(subject), settings, needs_every_class)[0]


@dataclass
class _Reader:
    """Reads and hashes a subject's files, and keeps short recordings for the next preprocessing."""

    subject: Subject
    reads_again: bool = False
    hashes: dict[str, str] = field(default_factory=dict)
    _held: dict[int, Sequence[Recording]] = field(default_factory=dict)
    _n_held: int = 0

    def parts(self, index: int) -> Sequence[Recording | ReadyMade]:
        """Give the runs, or the ready-made trials, of the subject's file with this index."""
        if index in self._held:
            return self._held[index]
        file = self.subject["files"][index]
        # A channel that the file marks as bad is kept, empty, and is interpolated for this subject.
        parts = read_file(file, {"blank_bad_channels": True} | self.subject["options"])
        self._hash(file)
        runs = [part for part in parts if isinstance(part, Recording)]
        n_values = sum(run.signal.shape[0] * run.signal.shape[1] for run in runs)
        if len(runs) < len(parts) or self._n_held + n_values > _MOST_RAW_VALUES:
            return parts
        with located(file["path"]):
            runs = [replace(run, signal=run.signal[:, :]) for run in runs]
        if self.reads_again:
            self._held[index] = runs
            self._n_held += n_values
        return runs

    def _hash(self, file: DataFile) -> None:
        for path in files_read_with(file):
            if path not in self.hashes and Path(path).is_file():
                self.hashes[path] = sha256(path)


def _read(
    reader: _Reader, settings: Settings, needs_every_class: bool
) -> tuple[Epochs, Array | None]:
    """Give a subject's epochs, and their covariances unless cleaning has changed those."""
    subject, clean = reader.subject, with_defaults(settings)["clean"]
    check_classes(subject["classes"])
    who = f"{who_is(subject)} ({listing([file['path'] for file in subject['files']], most=1)})"
    files, accounts = _cut_files(who, reader, settings)
    check_codes_agree({who_is(subject): accounts})
    found: set[int] = set()
    file_of_run, notes = [], []
    for name, runs in files:
        file_of_run += [name] * len(runs)
        labels = np.concatenate([run.labels for run in runs]).tolist()
        found.update(labels)
        if not labels:
            notes.append(Note("unused_files", "The file gives no trial of any class.", file=name))
    for index, name in enumerate(subject["classes"]):
        if index not in found and (needs_every_class or not found):
            cause = _why_missing(name, subject["classes"], marker_counts(accounts))
            raise InputError(f"{who} {cause}")

    epochs, covariances = join(who, files)
    epochs = examined(epochs, clean, file_of_run, covariances)
    epochs.notes = [about(subject, note) for note in epochs.notes + notes]
    epochs.hashes, epochs.versions = dict(reader.hashes), loaded_versions()
    epochs.markers = accounts
    is_changed = clean == "online" or any(note.kind == "cleaning" for note in epochs.notes)
    return epochs, None if is_changed else covariances


def _cut_files(
    who: str, reader: _Reader, settings: Settings
) -> tuple[list[tuple[str, list[Epochs]]], list[MarkerAccount]]:
    """Give each file's name and runs, and what became of its markers."""
    subject = reader.subject
    files: list[tuple[str, list[Epochs]]] = []
    accounts = []
    size = np.zeros(2, dtype=int)
    for index, file in enumerate(subject["files"]):
        parts = reader.parts(index)
        with located(file["path"]):
            _check_expected(parts, subject["options"].get("expect", {}))
            parts, account = settle_markers(parts, subject["classes"], subject["options"])
            size += np.sum([planned_size(part, subject["classes"], settings) for part in parts], 0)
        n_trials, n_values = size.tolist()
        _check_size(who, n_trials, n_values)
        require_room(who, n_trials, len(parts[0].channels))
        dtype = np.float64 if n_values <= _MOST_IN_DOUBLE_PRECISION else np.float32
        if dtype is np.float32:
            _to_single_precision(files)
        with located(file["path"]):
            runs = cut_file(parts, subject["classes"], settings, file["session"], dtype)
        name = Path(file["path"]).name
        for run in runs:
            run.notes = [replace(note, file=name) for note in run.notes]
        files.append((name, runs))
        accounts.append(account)
        del parts  # before the next file is read
    return files, accounts


def _to_single_precision(files: Sequence[tuple[str, list[Epochs]]]) -> None:
    for _, runs in files:
        for run in runs:
            if not run.are_covariances:
                run.values = run.values.astype(np.float32, copy=False)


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
        if found[key] != value:
            raise InputError(
                f"the official file has {key} = {value}, and this one has {found[key]:g}. "
                "It may be another version: fetch it again."
            )


def _why_missing(name: str, classes: Classes, markers: Counter[str]) -> str:
    """Give the cause and the remedy where a class has no trial, to follow the subject's name."""
    wanted = classes[name]
    if np.any(class_indices(list(markers), {name: wanted}) != UNUSED):
        return f"has no usable trial of '{name}': all were dropped. Check `window` and the signal."
    if set(markers) == {UNLABELLED}:
        return "has no 'labels' in its file. Add them, or name a label file under `labels`."
    if "783" in markers:
        return "has cues that hide their class (783). Name the true-label files under `labels`."
    if not markers:
        return "has no markers at all. Name a `stim_channel`, or an `events` table (--events)."
    remedy = suggest(wanted[0], markers)
    if not remedy.endswith("?"):
        remedy = "Correct `classes` or `subjects` in the config, or give `predict` its --cues."
    present = listing((f"{marker} ({n}x)" for marker, n in sorted(markers.items())), most=20)
    return (
        f"has no trial of class '{name}' (marker {listing(wanted)}). Its markers are: {present}. "
        f"{remedy}"
    )
