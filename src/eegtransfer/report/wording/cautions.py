"""Sentences on what went wrong in a study, or may have: suspect results, gaps and failures."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from eegtransfer.errors import listing
from eegtransfer.notes import Note
from eegtransfer.report.analysis.chance import variance_of_guessing
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import counted, display_name
from eegtransfer.report.results import Results

# A subject this many standard errors under chance, with this share of the methods, is no accident.
_FAR_UNDER_CHANCE = 3
_SHARE_OF_METHODS = 1 / 3


def suspect_results(analysis: Analysis) -> list[str]:
    """Warn of results that point to a mistake in the data or in a method."""
    return [*_far_under_chance(analysis), *_one_class_predicted(analysis)]


def undefined_cells(data: Results) -> list[str]:
    """Say where methods do not exist, with a sentence for each reason."""
    sentences = []
    for reason, cells in data.cells[data.cells["undefined"] != ""].groupby("undefined"):
        methods = dict.fromkeys(data.scores.methods[label] for label in cells["label"])
        counts = sorted(set(cells["n_labeled"]))
        sentences.append(
            f"{listing(methods, most=30)}: no result in {counted(len(cells), 'cell')}, at "
            f"{listing(counts)} labels ({reason})."
        )
    return sentences


def failed_cells(failures: Sequence[Mapping[str, Any]]) -> list[str]:
    """Put the ``failures`` of ``study.json`` in words, with a sentence for each method and cause."""
    groups: dict[tuple[str, str], list[Mapping[str, Any]]] = {}
    for failure in failures:
        groups.setdefault((failure["method"], failure["cause"]), []).append(failure)
    sentences = []
    for (method, cause), group in groups.items():
        cells = counted(sum(failure["n_cells"] for failure in group), "cell")
        targets = listing(dict.fromkeys(failure["target"] for failure in group), most=6)
        sentences.append(f"{display_name(method)} failed in {cells}, for {targets}: {cause}")
    return sentences


def notes_on_data(description: Mapping[str, Any]) -> list[str]:
    """Give each of a data set's notes once, with the subjects that it concerns but no file."""
    subjects_by_text: dict[str, list[str]] = {}
    for credit in description["credits"]:
        if credit["remark"]:
            subjects_by_text[credit["remark"]] = []
    for fields in description["notes"]:
        note = Note(**fields)
        subjects = subjects_by_text.setdefault(note.text, [])
        if note.subject and note.subject not in subjects:
            subjects.append(note.subject)
    sentences = []
    for text, subjects in subjects_by_text.items():
        noun = "Subject" if len(subjects) == 1 else "Subjects"
        sentences.append(f"{noun} {listing(subjects)}: {text}" if subjects else text)
    return sentences


def _far_under_chance(analysis: Analysis) -> Iterator[str]:
    data, scores = analysis.data, analysis.data.scores
    labels_by_subject: dict[int, list[str]] = {}
    # A subject's own labels teach a method the swap, so it is plainest where they are fewest.
    for cells in (scores.compared, scores.at(scores.counts[:1])):
        labels = [label for label in analysis.chances if scores.known(label)[cells].any()]
        variances = variance_of_guessing(data.chance, scores.trials_tested(cells))
        is_far_under = []
        for label in labels:
            error = np.sqrt(variances + analysis.chances[label].excess_variance)
            accuracies = scores.by_subject(scores.of(label, "balanced_accuracy"), cells)
            is_far_under.append(accuracies < data.chance - _FAR_UNDER_CHANCE * error)
        for subject, by_label in enumerate(np.transpose(is_far_under)):
            if by_label.mean() >= _SHARE_OF_METHODS:
                labels_by_subject[subject] = list(compress(labels, by_label))
    for subject, labels in sorted(labels_by_subject.items()):
        yield (
            f"Subject {scores.subjects[subject]} of {data.name} scores far under chance with "
            f"{listing(labels, most=3)}. Are their markers swapped?"
        )


def _one_class_predicted(analysis: Analysis) -> Iterator[str]:
    data, scores = analysis.data, analysis.data.scores
    advice = " Scores must be negative for the first class." if len(data.classes) == 2 else ""
    for label in analysis.chances:
        values = scores.of(label, "balanced_accuracy")[scores.known(label)]
        if len(values) > 1 and np.allclose(values, data.chance):
            yield (
                f"{label} scores exactly {data.chance:.3g}% in every cell of {data.name}, as if it "
                f"predicted one class.{advice}"
            )
