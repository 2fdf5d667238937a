"""The figures of a user's study, as data for `figures` to draw."""

from collections.abc import Iterator
from typing import Any

from eegtransfer.config.exhibits import has_curves
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.comparison import Comparison
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart, Curves, Forest, Interval, Panels
from eegtransfer.report.names import metric_name, p_in_words
from eegtransfer.report.wording.findings import combined_caption

_MOST_CURVES = 14
_MOST_ROWS = 24
_MOST_RIVALS = 5


def charts_of_own_study(analysis: Analysis) -> Iterator[Chart]:
    """Yield a data set's learning curves or, with one number of labels, a row for each method."""
    is_curved = has_curves(analysis.data.protocol)
    order = analysis.comparison.order
    drawn = _labels_to_draw(analysis.comparison, _MOST_CURVES if is_curved else _MOST_ROWS)
    labels = [label for label in analysis.order if label in drawn]
    note = ""
    if len(labels) < len(order):
        note = f"{len(labels)} of {len(order)} are drawn, picked on test accuracy."
    if is_curved:
        yield from _learning_curves(analysis, labels, note)
    else:
        yield _ranking(analysis, labels, note)


def combined_forest(combined: Combined) -> Forest:
    """Chart the focus against its strongest rivals, on each data set and on all together."""
    name_of, rows = combined.comparison.scores.display_name, []
    for pair in combined.pairs(_MOST_RIVALS):
        rows.append(Interval(f"{name_of(pair.first)} minus {name_of(pair.second)}"))
        for title, gap in combined.gaps_by_dataset(pair):
            rows.append(Interval(f"{title} (n = {gap.n})", gap, is_main=False))
        rows.append(Interval(f"Combined (n = {pair.gap.n})", pair.gap, p_in_words(pair.p_holm)))
    title = "Differences on each data set, and combined"
    axis = f"Difference in {metric_name(combined.comparison.metric).lower()} (points)"
    return Forest("forest", title, rows, axis, note=combined_caption(combined))


def _labels_to_draw(comparison: Comparison, most: int) -> list[str]:
    """Choose the labels that a figure has room for, with the focus and the baseline first."""
    if len(comparison.order) <= most:
        return comparison.order
    wanted = [comparison.focus, *filter(None, [comparison.baseline]), *comparison.best_variants]
    if len(set(wanted)) < 3:  # the study is of one method's variants
        wanted += comparison.order
    return list(dict.fromkeys(wanted))[:most]


def _mode(analysis: Analysis) -> str:
    return "Online" if analysis.data.protocol["draw"] == "online" else "Offline"


def _learning_curves(analysis: Analysis, labels: list[str], note: str) -> Iterator[Chart]:
    data, comparison = analysis.data, analysis.comparison
    scores, baseline = data.scores, comparison.baseline
    curves = scores.curves(labels, data.metric)
    # Colours follow the config's order, so that a method keeps its own in every data set.
    coloured = [label for label in scores.labels if label in labels and label != baseline]
    shared: dict[str, Any] = {
        "x": scores.counts,
        "curves": {scores.display_name(label): values for label, values in curves.items()},
        "y_label": f"{metric_name(data.metric)} (%)",
        "baseline": baseline,
        "chance": data.chance,
        "styles": {scores.display_name(label): (n, n, 0) for n, label in enumerate(coloured)},
    }
    caption = "Means over subjects, with 95% t intervals."
    if baseline:
        caption += f" {baseline} uses no transfer."
    if set(labels) & set(comparison.unranked):
        caption += " A method has no point where it lacks a subject."
    yield Curves("curves", f"{_mode(analysis)} learning curves", note=f"{caption} {note}", **shared)
    title = "Learning curves of each subject"
    yield Panels("subjects", title, note=note, panels=scores.subjects, with_mean=False, **shared)


def _ranking(analysis: Analysis, labels: list[str], note: str) -> Forest:
    data, comparison, rows = analysis.data, analysis.comparison, []
    for label in labels:
        values, remark = comparison.by_subject[label], ""
        if label in comparison.unranked:
            remark = f"{data.scores.coverage(label):.0f}% of cells"
        name = data.scores.display_name(label)
        rows.append(Interval(name, estimate(values), remark, values.tolist()))
    caption = (
        "Grey dots are subjects, and diamonds their means, with 95% t intervals. The dashed line "
        f"is chance. {note}"
    )
    title, axis = f"{_mode(analysis)}, with {data.span}", f"{metric_name(data.metric)} (%)"
    return Forest("ranking", title, rows, axis, data.chance, note=caption)
