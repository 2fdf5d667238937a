"""One subject's trials, as they pass from stage to stage."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from eegtransfer.datasets.accounting import MarkerAccount
from eegtransfer.notes import Note

Array: TypeAlias = NDArray[Any]

#: The fields of `Epochs`, beside `values`, that have one item for each trial.
PER_TRIAL = ("labels", "is_test", "onsets", "sessions", "runs")


class NamedSubject(TypedDict):
    """A subject's data set, name and classes. The person to calibrate on has no data set.

    A further key, ``person``, may say who was recorded. By default, that is the name.
    """

    dataset: str
    name: str
    classes: dict[str, list[str]]


def about(subject: NamedSubject, note: Note) -> Note:
    """Say in a note which subject it concerns. The person to calibrate on goes unnamed."""
    if not subject["dataset"]:
        return note
    return replace(note, dataset=subject["dataset"], subject=subject["name"])


@dataclass
class Measures:
    """Measures of the unfiltered signal of every trial. What cannot be measured is NaN.

    Attributes
    ----------
    labels : ndarray of int, shape (n_trials,)
    channels : list of str
    spectra : ndarray, shape (n_channels, n_frequencies)
        Power per hertz, as the median over trials.
    motor_channels : list of str
        The left, middle and right one, or "" where there is none.
    times : ndarray, shape (n_times,)
        In seconds from the cue.
    rhythms : ndarray, shape (n_trials, 3, 2, n_times)
        The power of the mu and beta rhythms at the motor channels.
    eye_channels : list of str
        The pair of channels beside the eyes, if there is one.
    slow_voltages : ndarray, shape (n_trials, 2, n_steps)
        The change since the cue in that pair's difference, and in its sum.
    """

    labels: Array
    channels: list[str]
    spectra: Array
    motor_channels: list[str]
    times: Array
    rhythms: Array
    eye_channels: list[str]
    slow_voltages: Array


@dataclass
class Findings:
    """The bad channels and outlying trials of one session, before any cleaning.

    Attributes
    ----------
    session : str
    n_trials : int
    flat, noisy : list of str
        The bad channels.
    outlying : list of int
        The outlying trials, counted from 1 over all of the subject's trials.
    usual : list of float
        Each channel's usual variance.
    places, files : list of str
        Where each outlying trial is, as in ``file 2 at 17.0 s``, and that file's name.
    dead : list of str
        The flat channels that hold nothing at all, such as those that the files mark as bad.
    """

    session: str
    n_trials: int
    flat: list[str]
    noisy: list[str]
    outlying: list[int]
    usual: list[float]
    places: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    dead: list[str] = field(default_factory=list)


@dataclass
class Epochs:
    """One subject's trials on the channels of the recording, with what is known of them.

    Attributes
    ----------
    values : ndarray, shape (n_trials, n_channels, n_samples)
        Or (n_trials, n_channels, n_channels), if `are_covariances`.
    labels : ndarray of int, shape (n_trials,)
        Each trial's place in the list of classes, or -1 where it is unknown.
    is_test : ndarray of bool, shape (n_trials,)
        The trials of the data set's own test part.
    onsets : ndarray, shape (n_trials,)
        Each cue's time in its file in seconds, or a ready-made trial's row.
    sessions : ndarray of str, shape (n_trials,)
    channels : list of str
    rate : float
        The sampling rate in Hz, or NaN.
    are_covariances, is_ready_made, is_cleaned : bool
    notes : list of Note
        What was found and done.
    hashes, versions : dict of str to str
        The SHA-256 of each file that was read, and the version of each library that read it.
    runs : ndarray of int, shape (n_trials,)
        The number of each trial's run. With its onset, this names a trial under any settings.
    band : list of float or None
        The pass band in Hz, if it is known.
    n_samples : int or None
        The length of the trials that covariances were made from, if it is known.
    empty_channels : list of str
        Channels that held nothing but NaN or steps, and were set to zero.
    measures : Measures or None
    findings : list of Findings
        One for each session.
    markers : list of MarkerAccount
        What became of each file's markers.
    overlaps : ndarray of int, shape (n_trials,), or None
        Trials that have samples in common have the same number. None until they are compared.
    trial_hashes : list of int
        Those of `shared_signal.trial_hashes`, if cleaning has changed the trials since.
    """

    values: Array
    labels: Array
    is_test: Array
    onsets: Array
    sessions: Array
    channels: list[str]
    rate: float
    are_covariances: bool = False
    is_ready_made: bool = False
    notes: list[Note] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    runs: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    band: list[float] | None = None
    n_samples: int | None = None
    empty_channels: list[str] = field(default_factory=list)
    measures: Measures | None = None
    findings: list[Findings] = field(default_factory=list)
    is_cleaned: bool = False
    markers: list[MarkerAccount] = field(default_factory=list)
    overlaps: Array | None = None
    trial_hashes: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Take trials without run numbers as one run."""
        if len(self.runs) != len(self.labels):
            self.runs = np.zeros(len(self.labels), dtype=int)

    @property
    def session_numbers(self) -> Array:
        """The number of each trial's session, from 0 in the order of their first trials."""
        order = list(dict.fromkeys(self.sessions.tolist()))
        return np.array([order.index(session) for session in self.sessions.tolist()], dtype=int)

    def take(self, rows: Array) -> "Epochs":
        """Give the trials that a mask or a list of rows picks."""
        taken = {name: getattr(self, name)[rows] for name in ("values", *PER_TRIAL)}
        overlaps = None if self.overlaps is None else self.overlaps[rows]
        return replace(self, overlaps=overlaps, **taken)

    def noting(self, *notes: Note) -> "Epochs":
        """Give the same trials, with more notes."""
        return replace(self, notes=[*self.notes, *notes])
