"""The figures of a user's study: learning curves, or with one label count a row for each method."""

from collections.abc import Iterator
from typing import Any

from eegtransfer.config.exhibits import has_curves
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.report.charts import Chart, Curves, Forest, Interval, Panels
from eegtransfer.report.comparison import Comparison
from eegtransfer.report.names import display_name, metric_name
from eegtransfer.report.results import Results

_MOST_CURVES, _MOST_ROWS = 14, 24


def charts(data: Results, comparison: Comparison, is_at_chance: bool) -> Iterator[Chart]:
    mode = "Online" if data.protocol["draw"] == "online" else "Offline"
    is_curved = has_curves(data.protocol)
    labels, note = _drawn(comparison, _MOST_CURVES if is_curved else _MOST_ROWS)
    if is_at_chance:  # an order would suggest a ranking
        labels = [label for label in data.scores.labels if label in labels]
    if is_curved:
        yield from _curves(data, comparison, labels, mode, note)
    else:
        yield _rows(data, comparison, labels, mode, note)


def _drawn(comparison: Comparison, most: int) -> tuple[list[str], str]:
    """The labels that a figure has room for, and a note if that is not all."""
    order, best = comparison.order, comparison.best_variants
    if len(order) <= most:
        return order, ""
    kept = [comparison.focus, *filter(None, [comparison.baseline]), *best]
    if len(set(kept)) < 3:  # a study of one method's variants
        kept += order
    chosen = list(dict.fromkeys(kept))[:most]
    note = f"{len(chosen)} of {len(order)} are drawn, picked on test accuracy."
    return [label for label in order if label in chosen], note


def _curves(
    data: Results, comparison: Comparison, labels: list[str], mode: str, note: str
) -> Iterator[Chart]:
    scores, baseline = data.scores, comparison.baseline
    curves = {display_name(k): values for k, values in scores.curves(labels, data.metric).items()}
    # Colours follow the config's order, so that a method keeps its own in every data set.
    coloured = [label for label in scores.labels if label in labels and label != baseline]
    shared: dict[str, Any] = {
        "x": scores.counts,
        "curves": curves,
        "y_label": f"{metric_name(data.metric)} (%)",
        "baseline": baseline,
        "chance": data.chance,
        "styles": {display_name(k): (index, index, 0) for index, k in enumerate(coloured)},
    }
    caption = "Means over subjects, with 95% t intervals."
    if baseline:
        caption += f" {baseline} uses no transfer."
    if set(labels) & set(comparison.unranked):
        caption += " A method has no point where it lacks a subject."
    yield Curves("curves", f"{mode} learning curves", note=f"{caption} {note}", **shared)
    title = "Learning curves of each subject"
    yield Panels("subjects", title, note=note, panels=scores.subjects, with_mean=False, **shared)


def _rows(data: Results, comparison: Comparison, labels: list[str], mode: str, note: str) -> Forest:
    rows = []
    for label in labels:
        values, coverage = comparison.by_subject[label], data.scores.coverage(label)
        remark = f"{coverage:.0f}% of cells" if label in comparison.unranked else ""
        rows.append(Interval(display_name(label), estimate(values), remark, values.tolist()))
    caption = (
        "Grey dots are subjects, and diamonds their means, with 95% t intervals. The dashed line "
        f"is chance. {note}"
    )
    title, axis = f"{mode}, with {data.span}", f"{metric_name(data.metric)} (%)"
    return Forest("ranking", title, rows, axis, data.chance, note=caption)
