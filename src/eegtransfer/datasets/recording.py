"""What every reader returns, and how a file's markers are matched to the config's classes."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

Classes = Mapping[str, Sequence[str]]
UNUSED = -1
UNLABELLED = "(no label)"  # the marker of every trial in an array file without labels


class DataFile(TypedDict):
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
    samples: NDArray[Any]
    markers: Sequence[str]

    def between(self, start: int, stop: float) -> "Events":
        """Those in a stretch of the signal, counted from its start."""
        inside = np.flatnonzero((self.samples >= start) & (self.samples < stop))
        return Events(
            self.samples[inside] - start, [self.markers[index] for index in inside.tolist()]
        )


@dataclass
class Run:
    """A continuous signal, (channels, samples) in microvolts.

    A file can mark its trials in several ways. The first of `events` that holds a chosen class
    is used, and `is_test` goes with it. `offset` is the sample of the file at which the run starts.
    """

    signal: NDArray[Any]
    rate: float
    channels: Sequence[str]
    events: list[Events]
    is_test: NDArray[Any] | None = None
    keep_saturated: bool = False
    session: str | None = None
    offset: int = 0
    notes: list[str] = field(default_factory=list)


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


def marker_text(value: object) -> str:
    """`1`, `1.0`, `+1` and `b"1"` all give `1`."""
    text = " ".join(
        (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).split()
    )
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
    found = {
        m: index.get(_key(m), index.get(_key(m.rpartition("/")[2]), UNUSED)) for m in set(markers)
    }
    return np.array([found[marker] for marker in markers], dtype=int)


def choose_markers(options: Sequence[Sequence[str]], classes: Classes) -> tuple[int, NDArray[Any]]:
    """Of several ways to name the trials, the first that holds the most classes, and its labels."""
    labels = [class_indices(markers, classes) for markers in options]
    best = max(range(len(labels)), key=lambda i: len(set(labels[i].tolist()) - {UNUSED}))
    return best, labels[best]


def all_markers(part: Run | ReadyMade) -> list[Sequence[str]]:
    return part.markers if isinstance(part, ReadyMade) else [e.markers for e in part.events]
