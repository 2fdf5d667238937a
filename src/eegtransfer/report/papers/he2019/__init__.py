"""He and Wu 2019: Tables I to III, Figs 1 to 3. The paper drops MDRM from names, and calls it Raw."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from eegtransfer.config.exhibits import selects_channels
from eegtransfer.evaluation.statistics import estimate
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.charts import Chart, Panels
from eegtransfer.report.claims import Claim, Condition, beats
from eegtransfer.report.names import Label
from eegtransfer.report.papers.layouts import parameter, per_subject_rows, sweep
from eegtransfer.report.results import Results
from eegtransfer.report.tables import Table

PLAIN = ["MDRM", "TS-MDRM", "RA-MDRM", "RA-TS-MDRM"]


def claims(data: Results) -> Iterator[Claim]:
    def wins(winner: str, loser: str, **options: Any) -> Iterator[Claim]:
        text = f"{winner} {'does not beat' if options.get('below') else 'beats'} {loser}"
        return beats(data, text, [(_method(winner), _method(loser))], **options)

    if not selects_channels(data.description):
        yield from wins("TS", "Raw", remark="the paper has it ahead for 8 of 9")
        yield from wins("RA-TS", "RA")
        return
    for alone in ("TS", "CS1"):
        yield from wins(alone, "Raw", below=True)
        yield from wins("CS1-TS", alone)
    for combined in ("CS1-RA", "CS2-RA", "CS2-RA-TS"):
        yield from wins(combined, "RA")
    yield from wins("CS1-RA", "CS1")
    yield from wins("CS2-RA", "CS1-RA", remark="the paper says slightly")
    *rivals, best = _combinations("CS1")
    yield from beats(data, "CS1-RA-TS is the best of Fig. 2", [(best, rival) for rival in rivals])
    seconds = _seconds(data)
    if {"RA-MDRM", "CS1-RA-MDRM"} <= set(seconds):
        ratios = Condition(seconds["RA-MDRM"] / seconds["CS1-RA-MDRM"], threshold=4)
        text = "CS1-RA is 4 to 5 times as fast as RA"
        yield Claim(text, [ratios], remark="tested as at least 4", unit="times")


def tables(data: Results) -> Iterator[Table]:
    def table(name: str, title: str, methods: list[str], note: str = "Percent correct.") -> Table:
        rows = per_subject_rows(data, data.scores.side_by_side(methods), name_of=_short)
        return Table(name, title, rows, note)

    if not selects_channels(data.description):
        yield table("means", "Means of Fig. 1", PLAIN, "Percent correct, over all k.")
        return
    yield table("table1", "Table I. CS1", ["MDRM", "CS1-MDRM", "RA-MDRM", "CS1-RA-MDRM"])
    rows = []
    for method, seconds in _seconds(data).items():
        origins = {"ours": (seconds.mean(), seconds.std(ddof=1) if len(seconds) > 1 else None)}
        if method in data.published.get("seconds", {}):
            origins["published"] = data.published["seconds"][method]
        for origin, (mean, spread) in origins.items():
            rows.append({"Method": _short(method), "Origin": origin, "Mean": mean, "SD": spread})
    note = "Seconds of one core per target, alignment included. The paper's machine was another."
    yield Table("table2", "Table II. Computing time", rows, note)
    yield table("table3", "Table III. CS2", ["RA-MDRM", *data.scores.variants("CS2-RA-MDRM")])


def charts(data: Results) -> Iterator[Chart]:
    def by_subject(name: str, title: str, methods: list[str]) -> Chart:
        x, curves = sweep(data, dict.fromkeys(methods, "k"))
        return _panels(name, title, x, curves, data.scores.subjects)

    if not selects_channels(data.description):
        yield by_subject("fig1", "Fig. 1. Trial selection", PLAIN)
        return
    yield by_subject("fig2", "Fig. 2. CS1, RA and TS combined", _combinations("CS1"))

    methods = dict.fromkeys(_combinations("CS2"), "k")
    x, every_size = sweep(data, methods)
    sizes = sorted(filter(None, {parameter(label, "n_channels") for label in data.scores.labels}))
    means = {method: np.full((len(sizes), len(x)), np.nan) for method in every_size}
    for row, size in enumerate(sizes):
        places, curves = sweep(data, methods, partial(_has_size, size))
        columns = [x.index(place) for place in places] if set(places) <= set(x) else slice(None)
        for method, values in curves.items():
            means[method][row, columns] = [estimate(column).mean for column in values.T]
    title = "Fig. 3. CS2, RA and TS combined, mean of subjects"
    yield _panels("fig3", title, x, means, [f"{size:g} channels" for size in sizes])


def _has_size(size: float, label: str) -> bool:
    return parameter(label, "n_channels") in (None, size)


def _panels(
    name: str, title: str, x: Sequence[float], curves: Mapping[str, Array], panels: Sequence[str]
) -> Panels:
    """Colour gives the alignment and TS. Dashes mark the curves that lack channel selection."""
    has_selection = any(method.startswith("CS") for method in curves)
    styles = {
        _short(method): (index % 4, index % 4, int(has_selection and index < 4))
        for selection in ("CS1", "CS2")
        for index, method in enumerate(_combinations(selection))
    }
    named = {_short(method): values for method, values in curves.items()}
    return Panels(
        name,
        title,
        x,
        named,
        "Neighbours k",
        styles=styles,
        panels=panels,
        with_mean=name != "fig3",
    )


def _method(short: str) -> str:
    return "MDRM" if short == "Raw" else f"{short}-MDRM"


def _short(method: str) -> str:
    return Label("Raw" if method == "MDRM" else method.replace("-MDRM", ""))


def _combinations(selection: str) -> list[str]:
    return [*PLAIN, *(f"{selection}-{name}" for name in PLAIN)]


def _seconds(data: Results) -> dict[str, Array]:
    """For each timed method, each target's time."""
    timed: dict[str, dict[str, list[float]]] = {}
    for entry in data.description["timing"]:
        timed.setdefault(entry["method"], {}).setdefault(entry["target"], []).append(
            entry["seconds"]
        )
    return {
        method: np.array([np.mean(targets[target]) for target in sorted(targets)])
        for method, targets in timed.items()
    }
