"""The figures of a user's study, as data for `figures` to draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from eegtransfer.config.exhibits import has_curves
from eegtransfer.config.questions import sweeps_of
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart, Curves, Forest, Interval, Panels
from eegtransfer.report.names import metric_name, p_in_words
from eegtransfer.report.scores import mean
from eegtransfer.report.wording.findings import combined_caption

_MOST_CURVES = 14
_MOST_ROWS = 24
_MOST_RIVALS = 5


def charts_of_own_study(analysis: Analysis) -> Iterator[Chart]:
    """Yield a data set's learning curves or, with one number of labels, a row for each method."""
    is_curved = has_curves(analysis.data.protocol)
    order = analysis.comparison.order
    drawn = _labels_to_draw(analysis, is_curved)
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
    for pair in combined.comparison.rival_pairs(_MOST_RIVALS):
        rows.append(Interval(f"{name_of(pair.first)} minus {name_of(pair.second)}"))
        for title, gap in combined.gaps_by_dataset(pair):
            rows.append(Interval(f"{title} (n = {gap.n})", gap, is_main=False))
        rows.append(Interval(f"Combined (n = {pair.gap.n})", pair.gap, p_in_words(pair.p_holm)))
    title = "Differences on each data set, and combined"
    axis = f"Difference in {metric_name(combined.comparison.metric).lower()} (points)"
    return Forest("forest", title, rows, axis, note=combined_caption(combined))


def _labels_to_draw(analysis: Analysis, is_curved: bool) -> list[str]:
    """Choose the labels that a figure has room for, with the focus and the baseline first.

    A sweep has figures of its own, so among curves its highest variant stands for it.
    """
    comparison, passed_over = analysis.comparison, set()
    for sweep in sweeps_of(analysis.data.description) if is_curved else ():
        ranked = [label for label in comparison.order if label in sweep.settings]
        passed_over.update(ranked[1:])
    others = [label for label in comparison.order if label not in passed_over]
    wanted = [comparison.focus, comparison.baseline, *comparison.best_variants, *others]
    most = _MOST_CURVES if is_curved else _MOST_ROWS
    return [label for label in dict.fromkeys(wanted) if label][:most]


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
        "baseline": baseline and scores.display_name(baseline),
        "chance": data.chance,
        "styles": {scores.display_name(label): (n, n, 0) for n, label in enumerate(coloured)},
    }
    caption = ""
    if set(labels) & set(comparison.unranked):
        caption = "A method has no point where it lacks a subject."
    control = mean(scores.in_control(comparison.focus, data.metric)) if labels else np.nan
    if not np.isnan(control):
        caption += f" The control is {scores.display_name(comparison.focus)} with no class signal."
    title = f"{_mode(analysis)} learning curves"
    yield Curves("curves", title, note=f"{caption} {note}".strip(), control=control, **shared)
    title = "Learning curves of each subject"
    yield Panels("subjects", title, note=note, panels=scores.subjects, with_mean=False, **shared)


def _ranking(analysis: Analysis, labels: list[str], note: str) -> Forest:
    data, comparison, rows = analysis.data, analysis.comparison, []
    for label in labels:
        values, remark = comparison.by_subject[label], ""
        if label in comparison.unranked:
            remark = f"{data.scores.coverage(label):.0f}% of cells"
        name = data.scores.display_name(label)
        control = mean(data.scores.in_control(label, data.metric))
        rows.append(Interval(name, estimate(values), remark, values.tolist(), control=control))
    caption = (
        "Grey dots are subjects, and diamonds their means, with 95% t intervals. The dashed line "
        "is chance."
    )
    if data.scores.control:
        caption += " A cross is the method's mean in the control, which has no class signal."
    title, axis = f"{_mode(analysis)}, with {data.span}", f"{metric_name(data.metric)} (%)"
    return Forest("ranking", title, rows, axis, data.chance, note=f"{caption} {note}")
