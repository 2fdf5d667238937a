"""How many sources are needed, and which of them help."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from eegtransfer.evaluation.statistics import ALPHA, Estimate, estimate, holm
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart, Curves
from eegtransfer.report.names import metric_name, p_text
from eegtransfer.report.questions.people import leading_labels
from eegtransfer.report.results import Results
from eegtransfer.report.scores import mean
from eegtransfer.report.tables.table import Table, difference_columns

_MOST_CURVES = 6
_WHICH = "Which sources help?"


def tables(analysis: Analysis) -> Iterator[Table]:
    """Yield the table of the sources that help and, for several numbers of sources, of those."""
    if len(analysis.data.by_n_sources) > 1:
        yield _numbers_table(analysis)
    yield _helpful_sources(analysis)


def charts(analysis: Analysis) -> Iterator[Chart]:
    """Yield the curves over the number of sources, if the study has several."""
    data, baseline = analysis.data, analysis.comparison.baseline
    counts, name_of = sorted(data.by_n_sources), data.scores.display_name
    if len(counts) < 2:
        return
    labels = leading_labels(analysis.comparison, _MOST_CURVES) + ([baseline] if baseline else [])
    curves = {name_of(label): values for label, values in _curves(data, labels).items()}
    yield Curves(
        "n_sources",
        "How many sources are needed?",
        range(len(counts)),
        curves,
        "Number of sources",
        f"{metric_name(data.metric)} (%)",
        baseline and name_of(baseline),
        x_names=[str(count) for count in counts],
        references={name: values[:, -1:] for name, values in curves.items()},
        reference_name=f"the same method with {counts[-1]} sources",
        note=f"With {data.span}. Each repeat draws its sources at random.",
    )


def _curves(data: Results, labels: Sequence[str]) -> dict[str, Array]:
    """Give each label's scores, of shape (n_people, n_counts), from the fewest sources up."""
    points = []
    for count in sorted(data.by_n_sources):
        points.append(data.by_n_sources[count].side_by_side(labels, metric=data.metric))
    return {label: np.column_stack([point[label] for point in points]) for label in labels}


def _numbers_table(analysis: Analysis) -> Table:
    data, rows = analysis.data, []
    counts = sorted(data.by_n_sources)
    for label, values in _curves(data, analysis.order).items():
        for count, column in zip(counts, values.T, strict=True):
            row = {"Method": label, "n_sources": count, metric_name(data.metric): mean(column)}
            if count < counts[-1]:
                row |= difference_columns(estimate(column - values[:, -1]))
            rows.append(row)
    note = (
        f"Percent, with {data.span}. The difference is in points, from the same method with "
        f"{counts[-1]} sources. Its 95% t interval is paired over people, and not corrected."
    )
    formats, headings = {"Method": data.scores.display_name}, {"n_sources": "Sources"}
    return Table("n_sources", "Each number of sources", rows, note, formats, headings)


def _helpful_sources(analysis: Analysis) -> Table:
    data, labels = analysis.data, leading_labels(analysis.comparison, 1)
    if analysis.is_at_chance or not labels:
        return Table("helpful_sources", _WHICH, [], "No transfer method beats chance.")
    gains = _gains_by_source(data, labels[0])
    if not gains:
        reason = (
            "This study cannot tell which sources help, since no two repeats of a target differ in "
            "their sources. Set n_sources to fewer than there are, with two repeats or more."
        )
        return Table("helpful_sources", _WHICH, [], reason)

    corrected = dict(zip(gains, holm([gain.p for gain in gains.values()]).tolist(), strict=True))
    rows = []
    for source in sorted(gains, key=lambda source: -gains[source].mean):
        gain, p = gains[source], corrected[source]
        verdict = "unclear"
        if p < ALPHA:
            verdict = "helps more" if gain.mean > 0 else "helps less"
        row = {"Source": source, "Targets": gain.n, **difference_columns(gain, "Gain")}
        rows.append(row | {"p (Holm)": p, "Than the others": verdict})
    note = (
        f"For {data.scores.display_name(labels[0])}, the points gained when a source is drawn in "
        "place of others, for the same target and as many sources and labels. The 95% t intervals are "
        "over targets, and only the p values are corrected. More repeats make them narrower."
    )
    return Table("helpful_sources", _WHICH, rows, note, {"p (Holm)": p_text})


def _gains_by_source(data: Results, label: str) -> dict[str, Estimate]:
    """Compare, within each target, the cells that drew a source with the like cells that did not."""
    cells = data.all_cells.dropna(subset=[data.metric, "sources"])
    cells = cells[(cells["label"] == label) & (cells["sources"] != "")]
    if cells["n_labeled"].any():
        cells = cells[cells["n_labeled"] > 0]
    values = cells.set_index(["person", "recording", "n_sources", "n_labeled"])[data.metric]
    draws = [set(json.loads(text)) for text in cells["sources"]]

    gains = {}
    for source in sorted(set().union(*draws)):
        is_drawn = np.array([source in draw for draw in draws])
        differences = _means(values[is_drawn]) - _means(values[~is_drawn])
        gain = estimate(differences.groupby("person").mean(), data.test)
        if gain.n:
            gains[source] = gain
    return gains


def _means(values: pd.Series) -> pd.Series:
    return values.groupby(values.index.names, observed=True).mean()
