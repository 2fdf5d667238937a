"""How sensitive a method is: its score against one parameter, or against two."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eegtransfer.config.questions import Sweep, sweeps_by_figure, sweeps_of
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart, Curves, HeatMap
from eegtransfer.report.names import display_name, in_prose, metric_name
from eegtransfer.report.results import Results
from eegtransfer.report.scores import mean
from eegtransfer.report.tables.table import Table, difference_columns

_UNITS = {"band": "Hz", "window": "s", "resample": "Hz"}
_OPTIMISTIC = "The highest is picked on the test trials, so its mean is optimistic."


def tables(analysis: Analysis) -> Iterator[Table]:
    """Yield a table with a row for each swept variant and a column for each parameter."""
    data, rows = analysis.data, []
    sweeps = sweeps_of(data.description)
    keys: dict[str, None] = {}
    for sweep in sweeps:
        keys |= dict.fromkeys([*sweep.varied, *sweep.fixed])
    for sweep in sweeps:
        by_label = _scores(data, sweep)
        highest = _highest(np.column_stack(list(by_label.values())))[:, 0]
        for label, values in by_label.items():
            settings = sweep.settings[label]
            row: dict[str, Any] = {"Method": sweep.method}
            row |= {key: _text(settings[key]) if key in settings else None for key in keys}
            row[metric_name(data.metric)] = mean(values)
            if not np.array_equal(values, highest, equal_nan=True):
                row |= difference_columns(estimate(values - highest))
            rows.append(row)
    note = (
        f"Percent, with {data.span}. The difference is in points, from the sweep's highest. Its 95% t "
        f"interval is paired over people, and not corrected. {_OPTIMISTIC}"
    )
    if rows:
        headings = {key: _axis_label(key) for key in keys}
        yield Table("sensitivity", "Each parameter's values", rows, note, {}, headings)


def charts(analysis: Analysis) -> Iterator[Chart]:
    """Yield a heat map for each sweep of two parameters, and curves for each other parameter."""
    data = analysis.data
    for name, (keys, sweeps) in sweeps_by_figure(sweeps_of(data.description)).items():
        if len(keys) == 2:
            yield _heat_map(name, data, sweeps[0])
        else:
            yield _curves(name, data, keys[0], sweeps)


def _curves(name: str, data: Results, key: str, sweeps: Sequence[Sweep]) -> Curves:
    values, curves = _values(sweeps, key), {}
    for sweep in sweeps:
        curve = np.full((len(data.scores.subjects), len(values)), np.nan)
        by_label = _scores(data, sweep)
        for column, value in enumerate(values):
            here = [by_label[label] for label in by_label if sweep.settings[label][key] == value]
            if here:
                curve[:, column] = np.mean(here, axis=0)
        title = display_name(sweep.method, sweep.fixed)
        if others := [other for other in sweep.varied if other != key]:
            title += f", mean over {in_prose(others)}"
        curves[title] = curve
    return Curves(
        name,
        f"How much does {key} matter?",
        range(len(values)),
        curves,
        _axis_label(key),
        f"{metric_name(data.metric)} (%)",
        x_names=[_text(value) for value in values],
        references={title: _highest(curve) for title, curve in curves.items()},
        reference_name="the curve's highest point",
        note=f"With {data.span}. {_OPTIMISTIC}",
    )


def _heat_map(name: str, data: Results, sweep: Sweep) -> HeatMap:
    down, across = sweep.varied
    rows, columns = _values([sweep], down), _values([sweep], across)
    means = np.full((len(rows), len(columns)), np.nan)
    for label, values in _scores(data, sweep).items():
        settings = sweep.settings[label]
        means[rows.index(settings[down]), columns.index(settings[across])] = mean(values)
    method = display_name(sweep.method, sweep.fixed)
    return HeatMap(
        name,
        f"How much do {down} and {across} matter?",
        means,
        {_axis_label(down): [*map(_text, rows)], _axis_label(across): [*map(_text, columns)]},
        f"{metric_name(data.metric)} (%)",
        note=f"Means over people for {method}, with {data.span}. {_OPTIMISTIC}",
    )


def _scores(data: Results, sweep: Sweep) -> dict[str, Array]:
    """Give each variant's score for each person, with NaN for one that misses many cells."""
    scores, labels = data.scores, list(sweep.settings)
    comparable, shared = scores.comparable(labels, scores.compared)
    by_label = {}
    for label in labels:
        cells = shared & (label in comparable)
        by_label[label] = scores.by_subject(scores.of(label, data.metric), cells)
    return by_label


def _highest(curve: Array) -> Array:
    """Pick, from (n_people, n_values), the column with the highest mean, as (n_people, 1)."""
    means = np.nan_to_num([mean(column) for column in curve.T], nan=-np.inf)
    return curve[:, [means.argmax()]]


def _values(sweeps: Sequence[Sweep], key: str) -> list[Any]:
    """List a key's values. Numbers rise, and anything else keeps the config's order."""
    values = []
    for sweep in sweeps:
        for settings in sweep.settings.values():
            if settings[key] not in values:
                values.append(settings[key])
    return sorted(values) if all(isinstance(value, int | float) for value in values) else values


def _text(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    is_range = len(value) == 2 and not isinstance(value[0], str)
    return (" to " if is_range else ", ").join(map(_text, value))


def _axis_label(key: str) -> str:
    return f"{key} ({_UNITS[key]})" if key in _UNITS else key
