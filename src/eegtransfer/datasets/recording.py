"""What every reader returns, and how a file's markers are matched to the config's classes."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache, lru_cache
from itertools import chain
from typing import Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegtransfer.datasets.lazy_signal import Signal
from eegtransfer.errors import InputError
from eegtransfer.files import find_encoding
from eegtransfer.notes import Note

#: Each class's name, with the markers that stand for it.
Classes = Mapping[str, Sequence[str]]
#: The label of a marker that belongs to no class.
UNUSED = -1
#: The marker of every trial in an array file without labels.
UNLABELLED = "(no label)"
#: What joins several markers that fall on one trial.
TOGETHER = " & "
#: The source of a file's own list of markers, and what starts that of an events table's column.
ANNOTATIONS, TABLE_SOURCE = "annotations", "events/"


class MissingKey(InputError):
    """A file cannot be read without a config key, because it does not say what the key would.

    `placeholder` is a value of the `key` with which `eegtransfer init` can read on.
    """

    def __init__(self, message: str, key: str, placeholder: object) -> None:
        super().__init__(message)
        self.key, self.placeholder = key, placeholder


class DataFile(TypedDict):
    """A recording's path and session, and the paths of the files that describe it.

    `events` is an events table, `labels` a label file, and `bad_channels` a BIDS `channels.tsv`.
    """

    path: str
    session: str
    events: NotRequired[str]
    labels: NotRequired[str]
    bad_channels: NotRequired[str]


class Subject(TypedDict):
    """All that is needed to read one subject's files. `options` holds the reading keys."""

    dataset: str
    name: str
    person: str
    files: list[DataFile]
    classes: dict[str, list[str]]
    options: dict[str, Any]


@dataclass
class Events:
    """Markers, and where they fall in a signal.

    Parameters
    ----------
    samples : ndarray of int, shape (n_events,)
        The onsets, counted from 0.
    markers : sequence of str
        Each event's text.
    durations : ndarray of int, shape (n_events,), optional
        The durations in samples, where the file gives them.
    source : str
        The line, stream or column that holds them, as the config's `stim_channel` names it.
    times : ndarray, shape (n_events,), optional
        Time stamps that stand in for `samples`, until `settle_timing` has placed them.
    fault : str
        Why these markers cannot serve as cues, if they cannot.
    """

    samples: NDArray[Any]
    markers: Sequence[str]
    durations: NDArray[Any] | None = None
    source: str = ANNOTATIONS
    times: NDArray[Any] | None = None
    fault: str = ""

    @staticmethod
    def joined(parts: Sequence["Events"]) -> "Events":
        """Put several lists of events one after the other, under the first one's source."""
        samples = np.concatenate([part.samples for part in parts])
        markers = list(chain(*(part.markers for part in parts)))
        fault = max(part.fault for part in parts)
        return Events(samples, markers, source=parts[0].source, fault=fault)

    def __len__(self) -> int:
        """Count the events."""
        return len(self.markers)

    def select(self, which: ArrayLike) -> "Events":
        """Select events by a mask or by their positions."""
        rows = np.arange(len(self))[np.asarray(which)] if np.size(which) else np.arange(0)
        markers = [self.markers[row] for row in rows.tolist()]
        return replace(self, samples=self.samples[rows], markers=markers, durations=None)

    def of_classes(self, classes: Classes) -> "Events":
        """Select the events whose markers stand for a class."""
        return self.select(class_indices(self.markers, classes) != UNUSED)

    def between(self, start: int, stop: float) -> "Events":
        """Select the events from sample `start` to before `stop`, and count them from `start`."""
        return self.select((self.samples >= start) & (self.samples < stop)).shifted(-start)

    def shifted(self, samples: int) -> "Events":
        """Give the same events, a number of samples later."""
        return replace(self, samples=np.asarray(self.samples, dtype=int) + samples)


NO_EVENTS = Events(np.array([], dtype=int), [])


@dataclass
class Recording:
    """A continuous signal with its markers.

    Parameters
    ----------
    signal : ndarray or LazySignal, shape (n_channels, n_samples)
        The signal in microvolts, with NaN where it is missing.
    rate : float
        The sampling rate in Hz.
    channels : sequence of str
        The names of the signal's rows.
    events : list of Events
        One entry for each way in which the file marks its trials, such as annotations and a
        trigger line. `settle_markers` picks one.
    is_test : ndarray of bool, shape (n_events,), optional
        Which events belong to a competition's test set.
    keep_saturated : bool
        Whether saturated trials stay, as the papers kept them in the competitions' data.
    session : str, optional
        The session, where only the reader knows it.
    offset : int
        The sample of the file at which this run starts.
    notes : list of Note
        What the reader has to tell the user.
    annotations : sequence of Events
        Markers that may announce pauses and bad spans. `read_file` applies and removes them.
    pauses : mapping of int to int
        Each stored sample at which recording resumed, with the number of samples lost before it.
        Events count the lost samples too, as a clock would. `read_file` splits the run there.
    stamps, counter : ndarray, shape (n_samples,), optional
        Each stored sample's time in seconds, and the amplifier's count of it. With either, events
        count stored samples, and `rate` is what the header states, or 0, until `settle_timing`.
    stamps_wrap : bool
        Whether the stamps come from a clock that wraps, and so cannot tell how long a pause was.
    bad_rows : sequence of int
        The channels that the file marks as bad, which read as NaN.
    date : datetime, optional
        When the recording began.
    """

    signal: Signal
    rate: float
    channels: Sequence[str]
    events: list[Events]
    is_test: NDArray[Any] | None = None
    keep_saturated: bool = False
    session: str | None = None
    offset: int = 0
    notes: list[Note] = field(default_factory=list)
    annotations: Sequence[Events] = ()
    pauses: Mapping[int, int] = field(default_factory=dict)
    stamps: NDArray[Any] | None = None
    counter: NDArray[Any] | None = None
    stamps_wrap: bool = False
    bad_rows: Sequence[int] = ()
    date: datetime | None = None


@dataclass
class ReadyMade:
    """Trials that were cut elsewhere, as epochs or as covariances.

    Parameters
    ----------
    values : ndarray, shape (n_trials, n_channels, n_samples) or (n_trials, n_channels, n_channels)
        The epochs or the covariances.
    are_covariances : bool
        Which of the two `values` holds.
    channels : sequence of str
        The names of the channels.
    markers : list of sequences of str
        For each way in which the file names the classes, every trial's marker.
    rate : float, optional
        The sampling rate in Hz, if it is known.
    start : float
        The time of the first sample, in seconds after the cue.
    is_test : ndarray of bool, shape (n_trials,), optional
        Which trials belong to the file's own test set.
    notes : list of Note
        What the reader has to tell the user.
    bad_rows, date
        As in `Recording`.
    """

    values: NDArray[Any]
    are_covariances: bool
    channels: Sequence[str]
    markers: list[Sequence[str]]
    rate: float | None = None
    start: float = 0.0
    is_test: NDArray[Any] | None = None
    notes: list[Note] = field(default_factory=list)
    bad_rows: Sequence[int] = ()
    date: datetime | None = None


def who_is(subject: Mapping[str, Any]) -> str:
    """Name a subject at the start of a message. A decoder's recording has no data set."""
    return "The new recording" if subject.get("dataset") == "" else f"Subject {subject['name']}"


@cache
def _decoded(marker: bytes) -> str:
    """Decode one marker. A file may mix encodings, if several programs have written to it."""
    try:
        return marker.decode("ascii" if marker.isascii() else find_encoding(marker.strip(b"\0")))
    except (InputError, UnicodeError):  # One unreadable marker must not cost a recording.
        return marker.decode(errors="replace")


def marker_text(value: object) -> str:
    """Give the one spelling of a marker, so that `1`, `1.0`, `+1` and `b"1"` all become `1`."""
    if isinstance(value, bytes):
        value = _decoded(value)
    text = " ".join(str(value).split())
    return str(int(float(text))) if re.fullmatch(r"[+-]?\d+(\.0*)?", text) else text


@lru_cache(maxsize=2**14)
def comparable(marker: str) -> str:
    """Drop letter case, separators, invisible characters and a closing full stop."""
    text = unicodedata.normalize("NFKC", marker).casefold()
    text = marker_text("".join(filter(str.isprintable, text)).rstrip(". "))
    return text[:1] + re.sub(r"[\s_-]+(?=\w)", "", text[1:])


def class_indices(markers: Sequence[str], classes: Classes) -> NDArray[Any]:
    """Give the class of each marker.

    Letter case and separators do not matter, and BrainVision's `Stimulus/S  1` also matches `S1`.
    Another tag, as in `feedback/left`, is dropped only if no marker matches a class in full.

    Parameters
    ----------
    markers : sequence of str
        The markers of a file or a stream.
    classes : mapping
        Each class's name, with the markers that stand for it.

    Returns
    -------
    ndarray of int, shape (n_markers,)
        The position of each marker's class in `classes`, or `UNUSED`.
    """
    index: dict[str, int] = {}
    for label, wanted in enumerate(classes.values()):
        index |= dict.fromkeys(map(comparable, wanted), label)

    has_full_match = any(comparable(marker) in index for marker in set(markers))
    is_brainvision = any(
        marker.startswith("Stimulus/") and comparable(marker[9:]) in index
        for marker in set(markers)
    )

    def class_of(marker: str) -> int:
        tag, _, ending = marker.rpartition("/")
        drops_tag = tag == "Stimulus" or not (has_full_match or is_brainvision)
        for spelling in (marker, ending if drops_tag else marker):
            if comparable(spelling) in index:
                return index[comparable(spelling)]
        held = {index.get(comparable(part), UNUSED) for part in marker.split(TOGETHER)} - {UNUSED}
        return held.pop() if len(held) == 1 else UNUSED

    found = {marker: class_of(marker) for marker in set(markers)}
    return np.array([found[marker] for marker in markers], dtype=int)


def choose_markers(options: Sequence[Sequence[str]], classes: Classes) -> tuple[int, NDArray[Any]]:
    """Choose, among a file's ways of marking its trials, the first that holds the most classes.

    The result is its position among the `options`, and the `class_indices` of its markers.
    """
    labels = [class_indices(markers, classes) for markers in options]
    best = max(range(len(labels)), key=lambda i: len(set(labels[i].tolist()) - {UNUSED}))
    return best, labels[best]


def all_markers(part: Recording | ReadyMade) -> list[Sequence[str]]:
    """List the markers of each way in which a file marks its trials."""
    return part.markers if isinstance(part, ReadyMade) else [e.markers for e in part.events]


def flagged_notes(flags: ArrayLike) -> list[Note]:
    """Give a note on the trials that a file flags as artefacts, if any of `flags` is true."""
    count = np.count_nonzero(flags)
    text = f"The file flags {count} trial(s) as artefacts, and they are kept."
    return [Note("flagged_trials", text)] if count else []
