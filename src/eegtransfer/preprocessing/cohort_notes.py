"""What a reader should know of a cohort: copies, differences, losses of rank and labels."""

from collections.abc import Sequence

import numpy as np

from eegtransfer.datasets.recording import who_is
from eegtransfer.errors import InputError, listing
from eegtransfer.methods.label_order import is_sorted_by_class
from eegtransfer.notes import Note
from eegtransfer.preprocessing import rank
from eegtransfer.preprocessing.epochs import Array, Epochs, NamedSubject, about
from eegtransfer.preprocessing.projection import Projection, RankLosses
from eegtransfer.preprocessing.quality.shared_signal import find_copies

# From this many subjects, a note on a file of each is given once for all.
_MANY_SUBJECTS = 4


def reading_notes(subjects: Sequence[tuple[NamedSubject, Epochs]]) -> list[Note]:
    """Collect the notes of all subjects' epochs. What holds for files of each is said once."""
    on_files = []
    for _, epochs in subjects:
        on_files.append({(note.kind, note.text) for note in epochs.notes if note.file})
    shared = set.intersection(*on_files) if len(subjects) >= _MANY_SUBJECTS else set()
    notes = [Note(kind, f"In files of every subject: {text}") for kind, text in sorted(shared)]
    for subject, epochs in subjects:
        notes += [about(subject, n) for n in epochs.notes if (n.kind, n.text) not in shared]
    return notes


def refuse_copies(subjects: Sequence[tuple[NamedSubject, Epochs]]) -> None:
    """Refuse two subjects whose covariances come from one recording."""
    everyone = [epochs for _, epochs in subjects]
    if copies := find_copies([e.values for e in everyone], [e.labels for e in everyone]):
        first, second = (who_is(subjects[index][0]) for index in copies)
        raise InputError(
            f"{first} and {second[0].lower()}{second[1:]} hold the same recording: their trials "
            "are duplicates, or copies that were filtered or cut otherwise. A target would be "
            "among its own sources, and be tested on trials that it was trained on. Leave one out."
        )


def rank_notes(epochs: Epochs, projection: Projection, losses: RankLosses) -> list[Note]:
    """Say what a projection filled in for a subject, whose `epochs` are not projected yet."""
    noted_by_cleaning = set()
    for findings in epochs.findings if epochs.is_cleaned else []:
        noted_by_cleaning |= {*findings.flat, *findings.noisy} - {*findings.dead}
    is_flat = rank.flat_channels(epochs.values) & ~rank.flat_channels(projection.typical)
    notes = []
    for name, count in zip(epochs.channels, is_flat.sum(axis=0), strict=True):
        if count and name not in noted_by_cleaning:
            extent = "" if count == len(is_flat) else f" in {count} trial(s)"
            text = f"Channel {name} is flat{extent}, and is interpolated from the others."
            notes.append(Note("interpolated_channels", text))
    if losses.directions.size:
        weights = np.sum((projection.matrix.T @ losses.directions) ** 2, axis=1)
        order = np.argsort(-weights)[: np.sum(weights > weights.max() / 2)]
        text = (
            f"The data's rank is {losses.directions.shape[1]} lower than the channel count, as "
            "after ICA, another reference, or doubled or interpolated channels. That is mostly at "
            f"{listing(np.array(epochs.channels)[order], most=6)}, and is filled in for this "
            "subject alone."
        )
        notes.append(Note("rank", text))
    if losses.counts.any():
        text = (
            f"In {np.count_nonzero(losses.counts)} trial(s), the rank is up to "
            f"{losses.counts.max()} lower than in the others. The missing directions are filled in."
        )
        notes.append(Note("rank", text))
    return notes


def difference_notes(subjects: Sequence[Epochs]) -> list[Note]:
    """Note where the subjects' trials differ in their origin, sampling rate or length."""
    texts = []
    if len({epochs.is_ready_made for epochs in subjects}) > 1:
        texts.append(
            "Some subjects' trials are ready-made, and may be preprocessed unlike the others'."
        )
    rates = sorted({epochs.rate for epochs in subjects if epochs.rate > 0})
    if len(rates) > 1:
        listed = listing(f"{rate:g}" for rate in rates)
        texts.append(f"Sampling rates differ ({listed} Hz): each subject is filtered at its own.")
    lengths = [e.n_samples / e.rate for e in subjects if e.n_samples and e.rate > 0]
    if lengths and max(lengths) > 1.1 * min(lengths):
        texts.append(
            f"Trials last {min(lengths):.3g} to {max(lengths):.3g} s, by subject. Set `window` to "
            "cut them alike."
        )
    return [Note("unlike_subjects", text) for text in texts]


def label_notes(members: Sequence[tuple[str, Array]], n_classes: int) -> list[Note]:
    """Note the members, each a name and labels, whose classes are unbalanced or sorted."""
    unbalanced, ordered, notes = [], [], []
    for name, labels in members:
        known = labels[labels >= 0]
        counts = np.bincount(known, minlength=n_classes).tolist()
        if len(known) >= 20 and max(counts) >= 2 * min(counts):
            unbalanced.append(f"{name} ({':'.join(map(str, counts))})")
        if is_sorted_by_class(known):
            ordered.append(name)
    if unbalanced:
        text = (
            f"Classes are unbalanced in {listing(unbalanced)}. Read the balanced accuracy. "
            "Alignment assumes balanced classes, and may suffer."
        )
        notes.append(Note("unbalanced_classes", text))
    if ordered:
        text = (
            f"Trials are sorted by class in {listing(ordered)}. Either they are not in recording "
            "order, or the classes were recorded one after the other. In the second case, a slow "
            "change in the signal cannot be told from a class difference."
        )
        notes.append(Note("sorted_classes", text))
    return notes
