"""He and Wu 2019: its claims, Tables I to III and Figs 1 to 3.

The paper leaves MDRM out of its methods' names, and calls MDRM alone Raw. It studies trial
selection (TS) on Dataset 2a, and channel selection (CS) with and without TS on Dataset 1.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.analysis.claims import Claim, Condition, beats
from eegtransfer.report.charts import Chart, Panels
from eegtransfer.report.names import display_name
from eegtransfer.report.papers.shared import number_given, per_subject_rows, sweep
from eegtransfer.report.results import Results
from eegtransfer.report.scores import mean
from eegtransfer.report.tables.table import Table

ALL_CHANNELS = ["MDRM", "TS-MDRM", "RA-MDRM", "RA-TS-MDRM"]
WITH_CS1 = [f"CS1-{method}" for method in ALL_CHANNELS]
WITH_CS2 = [f"CS2-{method}" for method in ALL_CHANNELS]
LEAST_SPEED_UP = 4


def claims(data: Results) -> Iterator[Claim]:
    """Yield the claims made on these data or, on data that the paper did not use, all of them."""
    if data.description["catalogue"] != "bciiv1":
        remark = "on Dataset 2a the paper has it ahead for 8 of 9 subjects"
        yield from _beats(data, "TS", "Raw", remark=remark)
        yield from _beats(data, "RA-TS", "RA")
    if any(data.scores.has(method) for method in WITH_CS1 + WITH_CS2):
        yield from _claims_on_channel_selection(data)


def tables(data: Results) -> Iterator[Table]:
    """Yield the means of Fig. 1, and Tables I to III."""
    over_k = "Percent correct, over all k."
    yield _accuracies(data, "means", "Means of Fig. 1", ALL_CHANNELS, over_k)
    methods = ["MDRM", "CS1-MDRM", "RA-MDRM", "CS1-RA-MDRM"]
    yield _accuracies(data, "table1", "CS1", methods, papers_number="Table I")
    yield _computing_time(data)
    methods = ["RA-MDRM", *data.scores.variants("CS2-RA-MDRM")]
    yield _accuracies(data, "table3", "CS2", methods, papers_number="Table III")


def charts(data: Results) -> Iterator[Chart]:
    """Yield Figs 1 to 3, each of accuracy against the number of neighbours in TS."""
    scores = data.scores
    x, curves = sweep(scores, dict.fromkeys(ALL_CHANNELS, "k"))
    yield _panels("fig1", "Fig. 1. Trial selection", x, curves, scores.subjects)
    x, curves = sweep(scores, dict.fromkeys(ALL_CHANNELS + WITH_CS1, "k"))
    yield _panels("fig2", "Fig. 2. CS1, RA and TS combined", x, curves, scores.subjects)
    yield _by_number_of_channels(data)


def _method(papers_name: str) -> str:
    return "MDRM" if papers_name == "Raw" else f"{papers_name}-MDRM"


def _papers_name(method: str) -> str:
    return "Raw" if method == "MDRM" else method.replace("-MDRM", "")


def _beats(
    data: Results, first: str, second: str, below: bool = False, remark: str = ""
) -> Iterator[Claim]:
    text = f"{first} {'does not beat' if below else 'beats'} {second}"
    return beats(data, text, [(_method(first), _method(second))], below=below, remark=remark)


def _claims_on_channel_selection(data: Results) -> Iterator[Claim]:
    for alone in ("TS", "CS1"):
        yield from _beats(data, alone, "Raw", below=True, remark="the paper says so of Dataset 1")
        yield from _beats(data, "CS1-TS", alone)
    for with_selection in ("CS1-RA", "CS2-RA", "CS2-RA-TS"):
        yield from _beats(data, with_selection, "RA")
    yield from _beats(data, "CS1-RA", "CS1")
    yield from _beats(data, "CS2-RA", "CS1-RA", remark="the paper says slightly")
    *rivals, best = ALL_CHANNELS + WITH_CS1
    yield from beats(data, "CS1-RA-TS is the best of Fig. 2", [(best, rival) for rival in rivals])

    seconds = _seconds(data)
    if "RA-MDRM" in seconds and "CS1-RA-MDRM" in seconds:
        speed_up = (seconds["RA-MDRM"] / seconds["CS1-RA-MDRM"]).to_numpy()
        yield Claim(
            "CS1-RA is 4 to 5 times as fast as RA",
            [Condition(speed_up, threshold=LEAST_SPEED_UP)],
            remark=f"tested as at least {LEAST_SPEED_UP}",
            unit="times",
        )


def _seconds(data: Results) -> pd.DataFrame:
    """Give the computing times, with a row for each target and a column for each timed method."""
    timing = pd.DataFrame(data.description["timing"], columns=["method", "target", "seconds"])
    return timing.pivot_table("seconds", index="target", columns="method", sort=False)


def _accuracies(
    data: Results,
    name: str,
    title: str,
    labels: Sequence[str],
    note: str = "Percent correct.",
    papers_number: str = "",
) -> Table:
    scores, shown = data.scores, {}
    rows = per_subject_rows(data, scores.side_by_side(labels))
    for row in rows:
        label = row["Method"]
        row["Method"] = _papers_name(label)
        method = _papers_name(scores.methods.get(label, label))
        shown[row["Method"]] = display_name(method, scores.parameters.get(label))
    formats = {"Method": shown.__getitem__}
    return Table(
        name, title, rows, note, formats, subjects=scores.subjects, papers_number=papers_number
    )


def _computing_time(data: Results) -> Table:
    rows, printed = [], data.published.get("seconds", {})
    for method, seconds in _seconds(data).items():
        origins = {"ours": (seconds.mean(), seconds.std())}
        if method in printed:
            origins["published"] = printed[method]
        for origin, (average, spread) in origins.items():
            name = _papers_name(method)
            rows.append({"Method": name, "Origin": origin, "Mean": average, "SD": spread})
    note = "Seconds of one core per target, alignment included."
    if printed:
        note += " The paper's machine was another."
    return Table(
        "table2",
        "Computing time",
        rows,
        note,
        csv_only=() if printed else ["Origin"],
        papers_number="Table II",
    )


def _by_number_of_channels(data: Results) -> Panels:
    """Chart Fig. 3, which has a panel for each number of channels that CS2 keeps."""
    scores, parameters = data.scores, dict.fromkeys(ALL_CHANNELS + WITH_CS2, "k")
    size_of = {label: number_given(scores, label, "n_channels") for label in scores.labels}
    sizes = sorted(size for size in set(size_of.values()) if size is not None)
    x, over_all_sizes = sweep(scores, parameters)
    means = {method: np.full((len(sizes), len(x)), np.nan) for method in over_all_sizes}
    for row, size in enumerate(sizes):
        labels = [label for label in scores.labels if size_of[label] in (None, size)]
        places, curves = sweep(scores, parameters, labels)
        # With no k at this size, every curve is a level line.
        columns = [x.index(place) for place in places] if set(places) <= set(x) else slice(None)
        for method, curve in curves.items():
            means[method][row, columns] = [mean(by_subject) for by_subject in curve.T]
    title = "Fig. 3. CS2, RA and TS combined, mean of subjects"
    return _panels("fig3", title, x, means, [f"{size:g} channels" for size in sizes], False)


def _panels(
    name: str,
    title: str,
    x: Sequence[float],
    curves: Mapping[str, Array],
    panels: Sequence[str],
    with_mean: bool = True,
) -> Panels:
    """Chart curves by the paper's names. Colour gives RA and TS, and dashes the lack of CS."""
    has_selection = not set(curves) <= set(ALL_CHANNELS)
    styles = {}
    for methods in (ALL_CHANNELS, WITH_CS1, WITH_CS2):
        is_dashed = has_selection and methods is ALL_CHANNELS
        for index, method in enumerate(methods):
            styles[_papers_name(method)] = (index, index, int(is_dashed))
    named = {_papers_name(method): curve for method, curve in curves.items()}
    return Panels(
        name, title, x, named, "Neighbours k", styles=styles, panels=panels, with_mean=with_mean
    )
