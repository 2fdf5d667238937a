"""Who gains and who is harmed: each person, and each session, against the baseline."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from eegtransfer.report.analysis.comparison import Comparison
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart, Paired, PairedScores
from eegtransfer.report.names import metric_name
from eegtransfer.report.tables.table import Table

_MOST_METHODS = 3


def leading_labels(comparison: Comparison, most: int) -> list[str]:
    """List the focus, and then the other methods' best variants, without the baseline."""
    labels = dict.fromkeys([comparison.focus, *comparison.best_variants])
    return [label for label in labels if label and label != comparison.baseline][:most]


def charts(analysis: Analysis) -> Iterator[Chart]:
    """Yield the paired plot of people, if the study has a baseline."""
    data, comparison = analysis.data, analysis.comparison
    scores, baseline = data.scores, comparison.baseline
    if baseline is None:
        return
    methods = {}
    for label in leading_labels(comparison, _MOST_METHODS):
        if label in comparison.harm:
            gains, is_significant = comparison.harm[label]
            shared = scores.compared & scores.known(label)
            before = scores.by_subject(scores.of(baseline, data.metric), shared)
            is_marked = is_significant & (not analysis.is_at_chance)
            methods[scores.display_name(label)] = PairedScores(before, before + gains, is_marked)
    name = scores.display_name(baseline)
    note = (
        f"Each mark is a person, with {data.span}. Those above the diagonal do better than with "
        f"{name}. A triangle is a change that the person's own test trials establish, with Holm's "
        "correction."
    )
    if not data.by_n_sources:
        note += " To see which sources help, set n_sources."
    metric = metric_name(data.metric)
    title = "Who gains, and who is harmed?"
    yield Paired("people", title, scores.subjects, methods, name, metric, note=note)


def sessions_table(analysis: Analysis) -> Table:
    """Tabulate the leading methods against the baseline in each session of each person."""
    data, comparison = analysis.data, analysis.comparison
    scores, recordings = data.scores, data.description["subjects"]
    title = "Each session"
    if len(recordings) == len(scores.subjects):
        reason = (
            "This study cannot tell sessions apart, since each person is one target. With "
            "other_sessions among the sources, each session is a target."
        )
        return Table("sessions", title, [], reason)

    baseline = np.full(len(scores.subject_of), np.nan)
    if comparison.baseline:
        baseline = scores.of(comparison.baseline, data.metric)
    metric, rows = metric_name(data.metric), []
    labels = leading_labels(comparison, _MOST_METHODS)
    for recording, entry in enumerate(recordings):
        cells = scores.compared & (scores.recording_of == recording)
        for label in labels if cells.any() else ():
            ours = scores.of(label, data.metric)[cells]
            paired = pd.DataFrame({metric: ours, "Baseline": baseline[cells]})
            means = (paired.dropna() if paired["Baseline"].notna().any() else paired).mean()
            person = scores.subjects[scores.subject_of[cells][0]]
            subject = "" if entry["subject"] == person else entry["subject"]
            row = {"Person": person, "Subject": subject, "Session": entry["session"]}
            row |= {"Method": label, **means.to_dict(), "Gain": means[metric] - means["Baseline"]}
            rows.append(row)
    note = f"Percent, with {data.span}."
    if comparison.baseline:
        note += f" The gain is in points over {comparison.baseline}, on the cells that both have."
    return Table("sessions", title, rows, note, {"Method": scores.display_name})
