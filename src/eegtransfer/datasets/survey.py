"""Look at a folder's first subjects, to learn all that a first config needs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegtransfer.channel_names import is_electrode
from eegtransfer.datasets.bids import run_of
from eegtransfer.datasets.discovery import find_files, natural_order
from eegtransfer.datasets.layout import guess_layout
from eegtransfer.datasets.pauses import is_remark
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import (
    UNUSED,
    DataFile,
    MissingKey,
    ReadyMade,
    Recording,
    all_markers,
    choose_markers,
    class_indices,
)
from eegtransfer.errors import InputError, require, suggest

_SUBJECTS_READ = 3
Spellings = list[Sequence[str]]


@dataclass
class Survey:
    """What a folder holds.

    `markers` are the first subject's, and `n_trials` is the fewest that a subject has. `kind` is
    recordings, epochs or covariances. `classes` is empty if the user has yet to choose them, and
    `missing_keys` lists the config keys without which the files cannot be read.
    """

    layout: dict[str, Any]
    subjects: dict[str, list[DataFile]]
    kind: str
    channels: Sequence[str]
    rate: float | None
    markers: Counter[str]
    classes: list[str]
    n_trials: int
    missing_keys: list[str]

    @property
    def runs(self) -> list[str]:
        """The runs of a BIDS folder, in order."""
        files = [file for files in self.subjects.values() for file in files]
        runs = {run_of(file) for file in files if "bids" in self.layout} - {""}
        return sorted(runs, key=natural_order)

    @property
    def has_electrode_names(self) -> bool:
        """Whether any channel is named after an electrode."""
        return any(map(is_electrode, self.channels))


def survey(folder: Path, classes: Sequence[str]) -> Survey:
    """Guess a folder's layout and read its first subjects. `classes` lists any chosen markers."""
    layout = guess_layout(folder)
    subjects = find_files(layout, folder.absolute())
    placeholders: dict[str, Any] = {}
    name, files = next(iter(subjects.items()))
    first = _read(files[0], placeholders)[0]
    marked: list[list[Spellings]] = []  # For each subject, the markers of each run.
    for files in list(subjects.values())[:_SUBJECTS_READ]:
        marked.append([])
        for file in files:
            marked[-1] += [all_markers(part) for part in _read(file, placeholders)]

    markers = sum((_count_markers(spellings, classes) for spellings in marked[0]), Counter[str]())
    require(
        len(markers) >= 2,
        f"Subject {name} has fewer than two markers. Put an events table beside each recording, "
        "named like it and ending in .csv or .tsv.",
    )
    for marker in classes:
        is_there = np.any(class_indices(list(markers), {marker: [marker]}) != UNUSED)
        require(is_there, f"Subject {name} has no marker '{marker}'. {suggest(marker, markers)}")
    chosen = list(classes or (sorted(markers) if len(markers) == 2 else []))
    # Until the classes are chosen, two common markers stand in for the count of trials.
    counted = chosen or [marker for marker, _ in markers.most_common(3)][-2:]
    n_trials = min(sum(_count_trials(part, counted) for part in parts) for parts in marked)

    kind = "recordings"
    if isinstance(first, ReadyMade):
        kind = "covariances" if first.are_covariances else "epochs"
    return Survey(
        layout,
        subjects,
        kind,
        first.channels,
        first.rate,
        markers,
        chosen,
        n_trials,
        [*placeholders],
    )


def _read(file: DataFile, placeholders: dict[str, Any]) -> list[Recording | ReadyMade]:
    """Read a file. If it needs a config key, use a placeholder and add it to `placeholders`."""
    try:
        return read_file(file, {})
    except InputError as error:
        if not isinstance(missing := error.__cause__, MissingKey):
            raise
    placeholders[missing.key] = missing.placeholder
    return read_file(file, {missing.key: missing.placeholder})


def _count_markers(spellings: Spellings, classes: Sequence[str]) -> Counter[str]:
    """Count the markers in the spelling that has the classes, or else the first with two."""
    cues = []
    for markers in spellings:
        cues.append([m for m in markers if not is_remark(m) and not m.startswith("Comment/")])
    if classes:
        return Counter(spellings[choose_markers(spellings, {m: [m] for m in classes})[0]])
    with_two = (markers for markers in cues if len(set(markers)) > 1)
    return Counter(next(with_two, next(filter(None, cues), [])))


def _count_trials(spellings: Spellings, markers: Sequence[str]) -> int:
    _, labels = choose_markers(spellings, {marker: [marker] for marker in markers})
    return int(np.sum(labels != UNUSED))
