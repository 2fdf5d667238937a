"""Say briefly what a file holds, or why it is no usable recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from eegtransfer.datasets.accounting import settle_markers, whole_readings
from eegtransfer.datasets.pauses import is_remark
from eegtransfer.datasets.reading import read_file
from eegtransfer.datasets.recording import (
    UNUSED,
    Classes,
    DataFile,
    MissingKey,
    ReadyMade,
    Recording,
    class_indices,
)
from eegtransfer.errors import InputError

_SECONDS_LOOKED_AT = 20


@dataclass
class Overview:
    """What a file holds.

    Parameters
    ----------
    problem : str
        Why the file cannot be used, without its path. It is empty if the file can be read.
    kind : str
        `recordings`, `epochs` or `covariances`.
    date : datetime or None
        When the recording began, if the file says.
    channels, flat_channels : sequence of str
        The EEG channels, and those that do not change in the middle of the recording.
    rate : float or None
        The sampling rate in Hz.
    markers : list of Counter
        The count of each marker, for each way in which the file marks trials, the likeliest first.
    missing_keys : dict
        The config keys without which the file cannot be read, each with a likely value.
    """

    problem: str = ""
    kind: str = "recordings"
    date: datetime | None = None
    channels: Sequence[str] = ()
    flat_channels: Sequence[str] = ()
    rate: float | None = None
    markers: list[Counter[str]] = field(default_factory=list)
    missing_keys: dict[str, Any] = field(default_factory=dict)
    _marked: list[Recording | ReadyMade] = field(default_factory=list, repr=False)

    def count_trials(self, markers: Sequence[str]) -> Counter[str]:
        """Count the trials that each of some markers would give, if it were a class."""
        classes = {marker: [marker] for marker in markers}
        try:
            trials = settle_markers(self._marked, classes, {})[1]["trials"]
        except InputError:  # `check` will ask about it. Until then, the fullest reading counts.
            in_each = [_counts_by_class(counts, classes) for counts in self.markers]
            return max(in_each, key=len, default=Counter())
        return +Counter({marker: sum(counts.values()) for marker, counts in trials.items()})


def overview_of(file: DataFile) -> Overview:
    """Look at a file, without loading its signal where the format allows.

    A file that cannot be read gives an overview with a `problem`, and no error.
    """
    missing_keys: dict[str, Any] = {}
    while True:
        try:
            parts = read_file(file, missing_keys, load=False)
            first = parts[0]
            flat_channels = _flat_channels(parts)
            break
        except (InputError, OSError) as error:
            cause = error.__cause__
            if not isinstance(cause, MissingKey) or cause.key in missing_keys:
                return Overview(problem=str(error).removeprefix(f"{file['path']}: "))
            missing_keys[cause.key] = cause.placeholder

    markers = []
    for events in whole_readings(parts):
        if counts := Counter(marker for marker in events.markers if not is_remark(marker)):
            markers.append(counts)
    overview = Overview(
        date=first.date,
        channels=first.channels,
        flat_channels=flat_channels,
        rate=first.rate,
        markers=sorted(markers, key=lambda counts: not 1 < len(counts) < counts.total()),
        missing_keys=missing_keys,
        _marked=parts,
    )
    for part in parts:  # A folder's overviews must not hold its signals.
        if isinstance(part, Recording):
            part.signal = np.empty((0, 0))
        else:
            overview.kind = "covariances" if part.are_covariances else "epochs"
            part.values = np.empty((0, 0, 0))
    return overview


def _counts_by_class(counts: Counter[str], classes: Classes) -> Counter[str]:
    found, names = Counter[str](), list(classes)
    for count, label in zip(counts.values(), class_indices(list(counts), classes), strict=True):
        if label != UNUSED:
            found[names[label]] += count
    return found


def _flat_channels(parts: Sequence[Recording | ReadyMade]) -> list[str]:
    runs = [part for part in parts if isinstance(part, Recording)]
    if not runs:
        return []
    run = max(runs, key=lambda run: run.signal.shape[1])
    middle = run.signal.shape[1] // 2
    piece = run.signal[:, middle : middle + round(_SECONDS_LOOKED_AT * run.rate)]
    is_flat = np.all(piece == piece[:, :1], axis=1)
    return np.array(run.channels)[is_flat].tolist()
