"""Gather a study's subjects into a cohort: covariances on common channels and in one unit."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import TypedDict

import numpy as np

from eegtransfer.datasets.recording import who_is
from eegtransfer.errors import InputError, listing, require
from eegtransfer.preprocessing import harmonising
from eegtransfer.preprocessing.covariances import (
    as_covariances,
    on_channels,
    reference_matrix,
    variances,
)
from eegtransfer.preprocessing.epoch_file import read_covariances
from eegtransfer.preprocessing.epochs import Array, Epochs
from eegtransfer.preprocessing.harmonising import Entrant
from eegtransfer.preprocessing.labels import label_notes
from eegtransfer.preprocessing.quality.duplicates import find_altered_copies, find_copies
from eegtransfer.preprocessing.settings import Settings
from eegtransfer.preprocessing.store import Cohort, SubjectData, write_cohort

log = logging.getLogger(__name__)
_FILE_NAME = re.compile(r"^[^:]+\.\w+: ")  # as a note on one file begins
_LEAK = (
    "A target would be among its own sources, and be tested on trials that it was trained on. "
    "Leave one out."
)


class NamedSubject(TypedDict):
    """As much of a `Subject` as a cohort needs."""

    dataset: str
    name: str
    classes: dict[str, list[str]]


#: A subject, their epochs, and their epochs under any other preprocessing of the study.
SubjectEpochs = tuple[NamedSubject, Epochs, *tuple[Epochs, ...]]


def make_covariances(
    subjects: Sequence[NamedSubject],
    epoch_files: Sequence[str],
    settings: Settings,
    by_session: bool,
    output: str,
    also_cut: Sequence[Sequence[str]] = (),
) -> None:
    """`also_cut` holds the same subjects' epoch files under each other preprocessing of the study."""
    loaded = (_read(*row) for row in zip(subjects, epoch_files, *also_cut, strict=True))
    cohort = gather(loaded, settings, by_session)
    for note in cohort.notes:
        log.warning("%s", note)
    write_cohort(output, cohort)


def _read(subject: NamedSubject, file: str, *others: str) -> SubjectEpochs:
    return subject, read_covariances(file), *[read_covariances(other) for other in others]


def gather(
    subjects: Iterable[SubjectEpochs],
    settings: Settings,
    by_session: bool = False,
    keep_epochs: bool = False,
) -> Cohort:
    """Without `keep_epochs`, one subject's time series are in memory at a time.

    Only the trials that every preprocessing keeps are used, so that all methods share their draws.
    """
    named, entrants, kept_rows, readers = [], [], [], []
    for subject, given, *others in subjects:
        who = who_is(subject)
        epochs, rows = _usable(as_covariances(who, given, settings), others)
        require(len(rows), f"{who} has no signal: every trial is flat.")
        named.append(subject)
        entrants.append(Entrant(who, epochs))
        kept_rows.append(rows)
        if keep_epochs:
            readers.append(partial(replace, given))

    notes = _notes_of(entrants)
    channels, averaged = harmonising.choose_channels(entrants, settings, notes)
    for entrant in entrants:
        values = on_channels(entrant.who, entrant.epochs, averaged or channels)
        entrant.epochs = replace(entrant.epochs, values=values, channels=averaged or channels)
    usual = harmonising.to_one_unit(entrants, averaged, channels, notes)
    notes += _compare_subjects(entrants)
    basis, projection = harmonising.common_basis(
        entrants, reference_matrix(averaged, channels), settings.get("shrinkage", 0), notes
    )
    members: list[SubjectData] = []
    for subject, entrant, rows in zip(named, entrants, kept_rows, strict=True):
        entrant.epochs.values = harmonising.projected(entrant, projection, notes)
        members += _members(subject, entrant, rows, by_session)

    loaded = [entrant.epochs for entrant in entrants]
    bands = [epochs.band for epochs in loaded]
    cohort = Cohort(
        members,
        channels,
        basis,
        classes=list(named[0]["classes"]),
        averaged=averaged,
        amplitude=usual,
        is_ready_made=any(epochs.is_ready_made for epochs in loaded),
        notes=notes + _differences(loaded) + label_notes(members, len(named[0]["classes"])),
        hashes={path: digest for epochs in loaded for path, digest in epochs.hashes.items()},
        versions={name: v for epochs in loaded for name, v in epochs.versions.items()},
        band=bands[0] if bands.count(bands[0]) == len(bands) else None,
        projection=projection,
    )
    if keep_epochs:
        cohort.attach_epochs(readers)
    return cohort


def _usable(epochs: Epochs, others: Sequence[Epochs]) -> tuple[Epochs, Array]:
    """The trials that have a signal, here and in the others, and their rows."""
    is_kept = _has_signal(epochs)
    if n_flat := np.sum(~is_kept):
        epochs = epochs.noting(f"dropped {n_flat} trial(s) with no signal")
    for other in others:
        there = set(compress(zip(other.runs, other.onsets, strict=True), _has_signal(other)))
        is_kept &= [trial in there for trial in zip(epochs.runs, epochs.onsets, strict=True)]
    if n_lost := np.sum(~is_kept) - n_flat:
        epochs = epochs.noting(
            f"dropped {n_lost} trial(s) that another method's `preprocess` loses"
        )
    return epochs if is_kept.all() else epochs.take(is_kept), np.flatnonzero(is_kept)


def _has_signal(epochs: Epochs) -> Array:
    values = epochs.values
    power = (variances(values) if epochs.are_covariances else values.var(axis=-1)).sum(axis=-1)
    return power > 1e-12 * np.median(power)


def _notes_of(entrants: Sequence[Entrant]) -> list[str]:
    """What is said of a file of every subject is said once, where there are many subjects."""
    remarks = [
        {_FILE_NAME.sub("", note) for note in e.epochs.notes if _FILE_NAME.match(note)}
        for e in entrants
    ]
    shared = set.intersection(*remarks) if len(entrants) > 3 else set()
    return [f"In files of every subject: {remark}." for remark in sorted(shared)] + [
        f"{entrant.who}: {note}."
        for entrant in entrants
        for note in entrant.epochs.notes
        if _FILE_NAME.sub("", note) not in shared
    ]


def _compare_subjects(entrants: Sequence[Entrant]) -> list[str]:
    """Refuse a copy, and note what only looks like one."""

    def both(first: int, second: int) -> str:
        other = entrants[second].who
        return f"{entrants[first].who} and {other[0].lower()}{other[1:]}"

    if copies := find_copies([entrant.epochs.values for entrant in entrants], least_share=0.03):
        first, second, count = copies
        raise InputError(
            f"{both(first, second)} hold the same recording: at least {count} trials are "
            f"duplicates. {_LEAK}"
        )
    return [
        f"{both(*pair)} seem to be copies of the same recording, filtered or cut otherwise. {_LEAK}"
        for pair in find_altered_copies([(e.epochs.values, e.epochs.labels) for e in entrants])
    ]


def _differences(loaded: Sequence[Epochs]) -> list[str]:
    notes = []
    if len({epochs.is_ready_made for epochs in loaded}) > 1:
        notes.append(
            "Some subjects' trials are ready-made, and may be preprocessed unlike the others'."
        )
    if len(rates := {epochs.rate for epochs in loaded if epochs.rate > 0}) > 1:
        listed = listing(f"{rate:g}" for rate in sorted(rates))
        notes.append(f"Sampling rates differ ({listed} Hz): each subject is filtered at its own.")
    lengths = [e.n_samples / e.rate for e in loaded if e.n_samples and e.rate > 0]
    if lengths and max(lengths) > 1.1 * min(lengths):
        notes.append(
            f"Trials last {min(lengths):.3g} to {max(lengths):.3g} s, by subject. Set `window` to "
            "cut them alike."
        )
    if any(e.is_cleaned and e.n_samples and not e.rate > 0 for e in loaded):
        notes.append("Cleaning cannot remove line noise without the data set's `rate`.")
    return notes


def _members(
    subject: NamedSubject, entrant: Entrant, kept: Array, by_session: bool
) -> Iterator[SubjectData]:
    epochs = entrant.epochs
    names, numbers = np.unique(epochs.sessions, return_inverse=True)
    groups = {str(name): numbers == index for index, name in enumerate(names)}
    for session, rows in groups.items() if by_session else [("", numbers >= 0)]:
        for index, name in enumerate(subject["classes"]):
            require(
                index in epochs.labels[rows],
                f"{entrant.who} has no trial of '{name}'"
                + (f" in session {session}. Leave it out of `sessions`." if session else " left."),
            )
        yield SubjectData(
            subject["dataset"],
            subject["name"],
            session,
            epochs.values if rows.all() else epochs.values[rows],
            epochs.labels[rows],
            epochs.is_test[rows],
            numbers[rows],
            epochs.rate,
            rows=kept[rows] if epochs.n_samples else None,
            unit_factor=entrant.unit_factor,
        )
