"""A cohort: the trials of all the subjects in a study, on common channels and in one unit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from eegtransfer.datasets.recording import who_is
from eegtransfer.datasets.witnesses import check_codes_agree
from eegtransfer.errors import located, require
from eegtransfer.methods.trials import Trials
from eegtransfer.notes import Note
from eegtransfer.preprocessing import cohort_notes
from eegtransfer.preprocessing.covariances import as_covariances, has_signal, on_channels, powers_of
from eegtransfer.preprocessing.epochs import Array, Epochs, NamedSubject, about
from eegtransfer.preprocessing.fitting import fit_preprocessor
from eegtransfer.preprocessing.preprocessor import Preprocessor
from eegtransfer.preprocessing.quality.shared_signal import find_overlaps
from eegtransfer.preprocessing.settings import Settings, check_classes

#: A subject, their epochs, and their epochs under any other preprocessing of the study.
SubjectEpochs = tuple[NamedSubject, Epochs, *tuple[Epochs, ...]]


@dataclass
class Member:
    """A subject of a cohort, or one session of a subject.

    Attributes
    ----------
    dataset, subject, session : str
        The session is empty where a subject's sessions are taken together.
    is_test : ndarray of bool, shape (n_trials,)
        The trials of the data set's own test part.
    trials : Trials
        With their labels.
    person : str
        Who was recorded. It is the same for that person's members in every data set.
    overlaps : ndarray of int, shape (n_trials,), or None
        Trials that share signal have the same number. None if no two do.
    is_outlying : ndarray of bool, shape (n_trials,), or None
        Under ``draw: online``, the trials that cleaning would reject with hindsight.
    rows : ndarray of int, shape (n_trials,), or None
        Where the trials are in the subject's epochs. None if the subject has only covariances.
    unit_factor : float
        What takes those epochs to the cohort's unit.
    """

    dataset: str
    subject: str
    session: str
    is_test: Array
    trials: Trials
    person: str
    overlaps: Array | None = None
    is_outlying: Array | None = None
    rows: Array | None = None
    unit_factor: float = 1.0

    @property
    def name(self) -> str:
        """The subject, and the session if there is one."""
        return member_name(self.subject, self.session)

    def as_source(self) -> Trials:
        """Give the trials that others learn from. A source is known whole, even in an online study."""
        return self.trials if self.is_outlying is None else self.trials.take(~self.is_outlying)

    def check_split(self, labelled: Array, tested: Array) -> None:
        """Refuse to test trials, given by index, that share signal with the labelled ones."""
        if self.overlaps is not None:
            count = np.isin(self.overlaps[tested], self.overlaps[labelled]).sum()
            require(
                not count,
                f"{count} test trial(s) overlap labelled ones, as sliding windows do, so the "
                "accuracy would be too high. Keep one epoch for each cue, narrow `window`, or "
                "remove doubled markers.",
            )


def member_name(subject: str, session: str) -> str:
    """Name a member, as in ``S01`` or ``S01/day2``."""
    return f"{subject}/{session}" if session else subject


@dataclass
class Cohort:
    """The members of a study, and the preprocessor that made their trials.

    Attributes
    ----------
    members : list of Member
    classes : list of str
        The names that the labels index.
    preprocessor : Preprocessor
    is_ready_made : bool
        Whether any subject's trials were cut elsewhere.
    notes : list of Note
    hashes, versions : dict of str to str
        The SHA-256 of each file that was read, by its subject and number and never by its name,
        and the version of each library that read it.
    """

    members: list[Member]
    classes: list[str]
    preprocessor: Preprocessor
    is_ready_made: bool = False
    notes: list[Note] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def channels(self) -> list[str]:
        """The channels that methods see."""
        return list(self.preprocessor.channels)

    def attach_epochs(self, readers: Sequence[Callable[[], Epochs]]) -> None:
        """Let the members' trials load their time series, when a method asks for them.

        There is a reader for each subject, in order. It gives the epochs that the cohort was built
        from.
        """
        subjects = dict.fromkeys((member.dataset, member.subject) for member in self.members)
        reader_of = dict(zip(subjects, readers, strict=True))
        self.preprocessor.gives_epochs = True
        for member in self.members:
            if member.rows is not None:
                read, old = reader_of[member.dataset, member.subject], member.trials
                load = partial(
                    _load_epochs, self.preprocessor, read, member.rows, member.unit_factor
                )
                member.trials = self.preprocessor.as_trials(
                    old.covariances, old.rate, load, old.labels, old.name, old.sessions
                )


def _load_epochs(
    preprocessor: Preprocessor, read: Callable[[], Epochs], rows: Array, unit_factor: float
) -> Array:
    epochs = read()
    if len(rows) < len(epochs.values):
        epochs = epochs.take(rows)
    epochs = on_channels("A source", epochs, preprocessor.inputs)
    projected = preprocessor.projection.epochs(epochs.values, epochs.runs)
    projected *= unit_factor
    return projected


def build_cohort(
    subjects: Iterable[SubjectEpochs],
    settings: Settings,
    by_session: bool = False,
    keep_epochs: bool = False,
) -> Cohort:
    """Fit a preprocessor to the subjects, and make each one's trials with it.

    Parameters
    ----------
    subjects : iterable of (NamedSubject, Epochs, ...)
        Any further epochs are the subject's under the study's other preprocessings. Only trials
        that all of them keep are used, so that all methods share their draws.
    settings : Settings
    by_session : bool
        Whether each session is a member of its own.
    keep_epochs : bool
        Whether the trials hold their time series. Otherwise, those of only one subject are in
        memory at a time.
    """
    loaded, kept_rows, readers = [], [], []
    for subject, given, *others in subjects:
        check_classes(subject["classes"])
        epochs, rows = _shared_trials(as_covariances(who_is(subject), given, settings), others)
        require(len(rows), f"{who_is(subject)} has no signal: every trial is flat.")
        loaded.append((subject, epochs))
        kept_rows.append(rows)
        if keep_epochs:
            readers.append(partial(replace, given))

    for dataset in dict.fromkeys(subject["dataset"] for subject, _ in loaded):
        # The person to calibrate on has no data set, and follows the codes of the sources.
        own = [pair for pair in loaded if pair[0]["dataset"] in (dataset, "")]
        check_codes_agree({who_is(subject): epochs.markers for subject, epochs in own})
    preprocessor, unit_factors, notes = fit_preprocessor(loaded, settings)
    cohort = Cohort([], list(loaded[0][0]["classes"]), preprocessor)
    cohort.notes = cohort_notes.reading_notes(loaded) + notes
    # The epochs in `loaded` are copies. Each step replaces their values, which bounds the memory.
    for (subject, epochs), factor in zip(loaded, unit_factors, strict=True):
        values = on_channels(who_is(subject), epochs, preprocessor.inputs).values
        epochs.values = values if factor == 1 else values * factor**2
        epochs.channels = preprocessor.inputs
    cohort_notes.refuse_copies(loaded)
    for (subject, epochs), rows, factor in zip(loaded, kept_rows, unit_factors, strict=True):
        overlaps = find_overlaps(epochs)
        outlying = [number - 1 for found in epochs.findings for number in found.outlying]
        cohort.notes += _project(subject, epochs, preprocessor)
        for member, is_own in _members(subject, epochs, preprocessor, by_session):
            member.overlaps = None if overlaps is None else overlaps[is_own]
            if outlying and settings.get("clean") == "online":
                member.is_outlying = np.isin(rows[is_own], outlying)
            member.rows = rows[is_own] if epochs.n_samples else None
            member.unit_factor = factor
            cohort.members.append(member)
        cohort.is_ready_made |= epochs.is_ready_made
        for number, digest in enumerate(epochs.hashes.values(), start=1):
            place = f"{subject['dataset']}, subject {subject['name']}, file {number}"
            cohort.hashes[place] = digest
        cohort.versions |= epochs.versions

    cohort.notes += cohort_notes.difference_notes([epochs for _, epochs in loaded])
    labels = [
        (m.name if m.dataset else "the new recording", m.trials.labels) for m in cohort.members
    ]
    cohort.notes += cohort_notes.label_notes(labels, len(cohort.classes))
    if keep_epochs:
        cohort.attach_epochs(readers)
    return cohort


def _shared_trials(epochs: Epochs, others: Sequence[Epochs]) -> tuple[Epochs, Array]:
    """Keep the trials that have a signal, here and in all the others, and give their rows."""
    is_kept = has_signal(powers_of(epochs))
    n_flat = np.sum(~is_kept)
    if n_flat:
        epochs = epochs.noting(Note("dropped_trials", f"Dropped {n_flat} trial(s) with no signal."))
    for other in others:
        is_there = has_signal(powers_of(other))
        there = set(zip(other.runs[is_there], other.onsets[is_there], strict=True))
        is_kept &= [trial in there for trial in zip(epochs.runs, epochs.onsets, strict=True)]
    if n_lost := np.sum(~is_kept) - n_flat:
        text = f"Dropped {n_lost} trial(s) that another method's `preprocess` loses."
        epochs = epochs.noting(Note("dropped_trials", text))
    return epochs if is_kept.all() else epochs.take(is_kept), np.flatnonzero(is_kept)


def _project(subject: NamedSubject, epochs: Epochs, preprocessor: Preprocessor) -> list[Note]:
    """Replace a subject's covariances by those in the basis, and say what was filled in."""
    projection = preprocessor.projection
    with located(who_is(subject)):
        projected, losses = projection.covariances(epochs.values, epochs.runs)
    require(
        epochs.n_samples or not losses.are_random,
        f"{who_is(subject)} has singular covariances, as from fewer samples than channels. Use "
        "longer trials, or set `shrinkage: 0.05`.",
    )
    notes = cohort_notes.rank_notes(epochs, projection, losses)
    epochs.values = projected
    return [about(subject, note) for note in notes]


def _members(
    subject: NamedSubject, epochs: Epochs, preprocessor: Preprocessor, by_session: bool
) -> Iterator[tuple[Member, Array]]:
    """Give the subject, or each of the subject's sessions, with a mask of its trials."""
    numbers, person = epochs.session_numbers, str(subject.get("person") or subject["name"])
    for session in dict.fromkeys(epochs.sessions.tolist()) if by_session else [""]:
        is_own = epochs.sessions == session if by_session else np.ones(len(numbers), dtype=bool)
        labels = epochs.labels[is_own]
        end = f" in session {session}. Leave it out of `sessions`." if session else " left."
        for index, class_name in enumerate(subject["classes"]):
            require(index in labels, f"{who_is(subject)} has no trial of '{class_name}'{end}")
        trials = preprocessor.as_trials(
            epochs.values if is_own.all() else epochs.values[is_own],
            epochs.rate,
            labels=labels,
            name=member_name(subject["name"], session),
            sessions=numbers[is_own],
        )
        is_test = epochs.is_test[is_own]
        yield Member(subject["dataset"], subject["name"], session, is_test, trials, person), is_own
