"""What every reader returns, and how a file's markers are matched to the config's classes."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegtransfer.datasets.lazy_signal import Signal
from eegtransfer.errors import InputError

Classes = Mapping[str, Sequence[str]]
UNUSED = -1
UNLABELLED = "(no label)"  # the marker of every trial in an array file without labels
TOGETHER = " & "  # joins markers that fall on one trial


class Unstated(InputError):
    """A file does not say what a config key must. With `stand_in`, `init` can read on."""

    def __init__(self, message: str, key: str, stand_in: object) -> None:
        super().__init__(message)
        self.key, self.stand_in = key, stand_in


class DataFile(TypedDict):
    """A recording, and the paths of its events table, label file and BIDS `channels.tsv`."""

    path: str
    session: str
    events: NotRequired[str]
    labels: NotRequired[str]
    bad_channels: NotRequired[str]


class Subject(TypedDict):
    """All that is needed to read one subject. `options` holds the data set's reading keys."""

    dataset: str
    name: str
    files: list[DataFile]
    classes: dict[str, list[str]]
    options: dict[str, Any]


@dataclass
class Events:
    """Markers, with their onsets and, where the file gives them, their durations in samples."""

    samples: NDArray[Any]
    markers: Sequence[str]
    durations: NDArray[Any] | None = None

    def between(self, start: int, stop: float) -> "Events":
        """Those in a stretch of the signal, counted from its start."""
        inside = np.flatnonzero((self.samples >= start) & (self.samples < stop))
        return Events(
            self.samples[inside] - start, [self.markers[index] for index in inside.tolist()]
        )

    def shifted(self, samples: int) -> "Events":
        return Events(np.asarray(self.samples, dtype=int) + samples, self.markers, self.durations)


NO_EVENTS = Events(np.array([], dtype=int), [])


@dataclass
class Recording:
    """A continuous signal, (channels, samples) in microvolts.

    A file can mark its trials in several ways. The first of `events` that holds a chosen class
    is used, and `is_test` goes with it. `offset` is the sample of the file at which the run starts.

    Two fields serve only until `read_file` has split the run. `annotations` may mark pauses and
    bad spans. `pauses` maps each sample at which recording resumed to the number of samples that
    were lost before it; events count the lost samples too, as a clock would.
    """

    signal: Signal
    rate: float
    channels: Sequence[str]
    events: list[Events]
    is_test: NDArray[Any] | None = None
    keep_saturated: bool = False
    session: str | None = None
    offset: int = 0
    notes: list[str] = field(default_factory=list)
    annotations: Sequence[Events] = ()
    pauses: Mapping[int, int] = field(default_factory=dict)


@dataclass
class ReadyMade:
    """Trials cut elsewhere: (trials, channels, samples) epochs, or covariances.

    `markers` holds one list per way of naming the trials' classes. `start` is the time of the
    first sample after the cue.
    """

    values: NDArray[Any]
    are_covariances: bool
    channels: Sequence[str]
    markers: list[Sequence[str]]
    rate: float | None = None
    start: float = 0.0
    is_test: NDArray[Any] | None = None
    notes: list[str] = field(default_factory=list)


def who_is(subject: Mapping[str, Any]) -> str:
    """As a message begins. The recording that a decoder is given belongs to no data set."""
    return "The new recording" if subject.get("dataset") == "" else f"Subject {subject['name']}"


def marker_text(value: object) -> str:
    """`1`, `1.0`, `+1` and `b"1"` all give `1`. Bytes are UTF-8 or else Latin-1."""
    if isinstance(value, bytes):
        is_utf8 = value.decode(errors="ignore").encode() == value
        value = value.decode("utf-8" if is_utf8 else "cp1252", errors="replace")
    text = " ".join(str(value).split())
    return str(int(float(text))) if re.fullmatch(r"[+-]?\d+(\.0*)?", text) else text


def _key(marker: str) -> str:
    """Without letter case, separators, invisible characters or a closing full stop."""
    text = unicodedata.normalize("NFKC", marker).casefold()
    text = marker_text("".join(filter(str.isprintable, text)).rstrip(". "))
    return text[:1] + re.sub(r"[\s_-]+(?=\w)", "", text[1:])


def near_misses(markers: Iterable[str], classes: Classes) -> list[str]:
    """Unused markers that look like a typing error for a class's. Another number is no such error."""
    wanted = [_key(marker) for markers in classes.values() for marker in markers]
    present = list(markers)
    return [
        marker
        for marker, label in zip(present, class_indices(present, classes), strict=True)
        if label == UNUSED
        and not re.search(r"\d", marker)
        and difflib.get_close_matches(_key(marker), wanted, cutoff=0.75)
    ]


def class_indices(markers: Sequence[str], classes: Classes) -> NDArray[Any]:
    """Each marker's class, or UNUSED. BrainVision's `Stimulus/S  1` also answers to `S1`."""
    index = {_key(marker): i for i, wanted in enumerate(classes.values()) for marker in wanted}

    def class_of(marker: str) -> int:
        for spelling in (marker, marker.rpartition("/")[2]):
            if _key(spelling) in index:
                return index[_key(spelling)]
        held = {index.get(_key(part), UNUSED) for part in marker.split(TOGETHER)} - {UNUSED}
        return held.pop() if len(held) == 1 else UNUSED

    found = {marker: class_of(marker) for marker in set(markers)}
    return np.array([found[marker] for marker in markers], dtype=int)


def choose_markers(options: Sequence[Sequence[str]], classes: Classes) -> tuple[int, NDArray[Any]]:
    """Of several ways to name the trials, the first that holds the most classes, and its labels."""
    labels = [class_indices(markers, classes) for markers in options]
    best = max(range(len(labels)), key=lambda i: len(set(labels[i].tolist()) - {UNUSED}))
    return best, labels[best]


def all_markers(part: Recording | ReadyMade) -> list[Sequence[str]]:
    return part.markers if isinstance(part, ReadyMade) else [e.markers for e in part.events]


def flagged_notes(flags: ArrayLike) -> list[str]:
    """`flags` is true for each trial that a file marks as an artefact."""
    count = np.count_nonzero(flags)
    return [f"the file flags {count} trial(s) as artefacts, and they are kept"] if count else []
