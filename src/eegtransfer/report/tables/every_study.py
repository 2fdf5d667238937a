"""The tables that a paper's study and a user's both have: metrics, chance and confusions."""

from collections.abc import Iterator

import numpy as np

from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import metric_name
from eegtransfer.report.scores import METRICS, mean
from eegtransfer.report.tables.table import Formats, Row, Table, across


def tables_of_every_study(analysis: Analysis) -> Iterator[Table]:
    """Yield a data set's tables of metrics, of subjects against chance, and of confusions."""
    yield _metrics(analysis)
    if analysis.chances:
        yield _chance(analysis)
    yield _confusion(analysis)


def _metrics(analysis: Analysis) -> Table:
    data, scores = analysis.data, analysis.data.scores
    by_metric = {metric: scores.side_by_side(scores.labels, metric=metric) for metric in METRICS}
    unlabelled = scores.side_by_side(scores.labels, ~scores.compared, data.metric)
    rows = []
    for label in analysis.order:
        row: Row = {"Method": label}
        for metric, by_label in by_metric.items():
            row[metric_name(metric)] = mean(by_label[label])
        row["Control"] = mean(scores.in_control(label, data.metric))
        row["With no labels"] = mean(unlabelled[label])
        row["Coverage (%)"] = scores.coverage(label)
        rows.append(row)
    note = (
        f"Means over subjects with {data.span}. Accuracies are percent. Kappa is Cohen's, and AUC "
        "is the area under the receiver operating characteristic curve. Coverage is the share of "
        "cells with a result: a method with much less than the others is not comparable with them. "
        f"Control is the {metric_name(data.metric).lower()} with no class signal."
    )
    formats: Formats = {"Method": scores.display_name, "Kappa": _fraction, "AUC": _fraction}
    return Table("metrics", "Accuracy, kappa and AUC", rows, note, formats)


def _fraction(value: float) -> str:
    return f"{value:z.3f}"


def _chance(analysis: Analysis) -> Table:
    data, chances, focus = analysis.data, analysis.chances, analysis.comparison.focus
    result = chances[focus]
    in_control = data.scores.in_control(focus, "balanced_accuracy")
    n_above = np.sum([each.is_subject_above for each in chances.values()], axis=0)
    rows = []
    for index, subject in enumerate(data.scores.subjects):
        row: Row = {"Subject": subject}
        if result.n_trials[index] > 0:
            row["Test trials"] = int(result.n_trials[index])
            row["Chance"] = data.chance
            row["Bound"] = result.subject_bounds[index]
            row["Control"] = in_control[index]
            row["Balanced accuracy"] = result.by_subject[index]
            row["Above chance"] = "yes" if result.is_subject_above[index] else "no"
        else:
            row["Above chance"] = "no result"
        row["Methods above"] = int(n_above[index])
        rows.append(row)
    note = (
        f"Percent, for {data.scores.display_name(focus)} with {data.span}. Guessing passes the "
        "bound at most 5% of the time (one-sided binomial test, not corrected), and a control that "
        "lies above chance raises it. Unequal classes count as fewer trials. No subject counts for "
        "a method whose mean fails its own bound. The last column says for how many of all "
        f"{len(chances)} methods and variants the subject counts."
    )
    return Table("chance", "Each subject against chance", rows, note)


def _confusion(analysis: Analysis) -> Table:
    data, rows = analysis.data, []
    for label in analysis.order:
        for true_class, counts in zip(data.classes, data.confusion.get(label, ()), strict=False):
            if counts.any():
                shares = across(data.classes, 100 * counts / counts.sum())
                rows.append({"Method": label, "True class": true_class} | shares)
    note = (
        "The percentage of each true class that was predicted as each class, over all test "
        f"trials with {data.span}."
    )
    formats = {"Method": data.scores.display_name}
    return Table("confusion", "Confusion matrices", rows, note, formats)
