"""What is kept of each cell: its trials, scores, predictions and metrics."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eegtransfer.errors import Undefined
from eegtransfer.evaluation import metrics
from eegtransfer.evaluation.draws import Cell
from eegtransfer.evaluation.outcomes import Failed, Outcome, Scored
from eegtransfer.methods.base import predicted_classes
from eegtransfer.methods.numerics.geometry import Array

_MEASURES = ("accuracy", "balanced_accuracy", "kappa", "auc", "confusion", "predictions", "scores")


def records_of(
    cells: Sequence[Cell], outcomes: Sequence[Outcome], n_classes: int
) -> list[dict[str, Any]]:
    """Measure the outcomes of one target's cells.

    Parameters
    ----------
    cells, outcomes : sequence
        The cells, and the method's outcome in each.
    n_classes : int
        The number of classes.

    Returns
    -------
    list of dict
        One record for each cell. Sequences are NumPy arrays. The measures are None in a cell that
        is undefined or failed.
    """
    records = []
    by_size = defaultdict(list)  # cells with equally many test trials are measured together
    for cell, outcome in zip(cells, outcomes, strict=True):
        record = {
            "n_labeled": len(cell.labelled),
            "repeat": cell.repeat,
            "n_test": len(cell.test),
            "undefined": str(outcome) if isinstance(outcome, Undefined) else "",
            "failed": outcome.cause if isinstance(outcome, Failed) else "",
            "choices": dict(outcome.choices) if isinstance(outcome, Scored) else {},
            "labeled": cell.labelled.indices,
            "test": cell.test,
            "true_labels": cell.test_labels,
            **dict.fromkeys(_MEASURES),
        }
        if cell.is_control:
            record["is_control"] = True
        records.append(record)
        if isinstance(outcome, Scored):
            by_size[len(cell.test)].append((record, outcome.scores))
    for group in by_size.values():
        truth = np.array([record["true_labels"] for record, _ in group])
        measured = _measures(truth, np.array([scores for _, scores in group]), n_classes)
        for (record, _), values in zip(group, measured, strict=True):
            record.update(zip(_MEASURES, values, strict=True))
    return records


def _measures(truth: Array, scores: Array, n_classes: int) -> Iterator[tuple[Any, ...]]:
    """Give, for each cell, the values that `_MEASURES` names."""
    predictions = predicted_classes(np.concatenate(scores)).reshape(truth.shape)
    confusion = metrics.confusion_matrices(truth, predictions, n_classes)
    figures = (
        metrics.accuracy(confusion),
        metrics.balanced_accuracy(confusion),
        metrics.kappa(confusion),
        metrics.auc(truth, scores),
    )
    numbers = []
    for figure in figures:
        numbers.append([None if math.isnan(value) else value for value in figure.tolist()])
    return zip(*numbers, confusion, predictions, scores, strict=True)
