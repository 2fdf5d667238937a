"""Wu et al. 2020: its claims, Tables I to IV, and Figs 6 and 7."""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from eegtransfer.evaluation.statistics import MARGIN
from eegtransfer.report.analysis.claims import Claim, Condition, beats
from eegtransfer.report.charts import Chart, Panels
from eegtransfer.report.results import Results
from eegtransfer.report.scores import mean
from eegtransfer.report.tables.table import PUBLISHED, Row, Table

BASELINE, BEST = "CSP-LDA", "EA-RCSP-wAR"
ALIGNMENTS = ("", "EA-")
FILTERS = ("CSP", "CCSP", "RCSP")
CLASSIFIERS = ("CLDA", "wAR")
UNALIGNED = ["-".join(steps) for steps in product(FILTERS, CLASSIFIERS)]
METHODS = [BASELINE, *UNALIGNED, *(f"EA-{method}" for method in UNALIGNED)]
#: The methods of Fig. 7, which differ in how they select features.
SELECTION = ["EA-RCSP6-wAR", "EA-RCSP20-wAR", "EA-RCSP20-ReliefF6-wAR", "EA-RCSP20-CReliefF6-wAR"]
LABELS = range(4, 21)

#: By row and heading: a method for its accuracy, or two for the first's improvement on the second.
_Cells = dict[str, dict[str, str | tuple[str, str]]]


def claims(data: Results) -> Iterator[Claim]:
    """Yield the claims on each step of the pipeline, on the whole, and on Fig. 7."""
    pairs = [(method, BASELINE) for method in METHODS if method != BASELINE]
    yield from beats(data, f"Transfer beats {BASELINE}", pairs, LABELS, on_average=True)
    for method in UNALIGNED:
        yield from beats(data, f"EA helps {method}", [(f"EA-{method}", method)], LABELS)
    for rival in ("CSP", "CCSP"):
        pairs = []
        for alignment, classifier in product(ALIGNMENTS, CLASSIFIERS):
            pairs.append((f"{alignment}RCSP-{classifier}", f"{alignment}{rival}-{classifier}"))
        yield from beats(data, f"RCSP beats {rival}", pairs, LABELS, on_average=True)
    pairs = [(f"{steps}-wAR", f"{steps}-CLDA") for steps in _before_the_classifier()]
    yield from beats(data, "wAR beats CLDA", pairs, LABELS, on_average=True)
    pairs = [(BEST, method) for method in METHODS if method != BEST]
    yield from beats(data, f"{BEST} is best", pairs, LABELS)
    yield from _observations_on_figure_7(data)


def tables(data: Results) -> Iterator[Table]:
    """Yield Tables I to IV."""
    cells: _Cells = {}
    for method in METHODS:
        cells[method] = {"Accuracy": method, "Improvement": (method, BASELINE)}
    table = _table(data, "table1", "Table I", "Accuracy, and improvement over CSP-LDA", cells)
    if data.published:
        table.note += " The paper does not print CSP-LDA's mean: its improvements imply it."
    yield table

    cells = {}
    for method in UNALIGNED:
        aligned = f"EA-{method}"
        cells[method] = {"Without EA": method, "With EA": aligned, "Improvement": (aligned, method)}
    yield _table(data, "table2", "Table II", "The effect of EA", cells)

    cells = {}
    for alignment, classifier in product(ALIGNMENTS, CLASSIFIERS):
        plain = f"{alignment}CSP-{classifier}"
        cells[plain] = {"CSP": plain}
        for name in ("CCSP", "RCSP"):
            method = f"{alignment}{name}-{classifier}"
            cells[plain] |= {name: method, f"{name} improvement": (method, plain)}
    yield _table(data, "table3", "Table III", "Transfer in the filters", cells)

    cells = {}
    for steps in _before_the_classifier():
        clda, war = f"{steps}-CLDA", f"{steps}-wAR"
        cells[steps] = {"CLDA": clda, "wAR": war, "Improvement": (war, clda)}
    yield _table(data, "table4", "Table IV", "Transfer in the classifier", cells)


def charts(data: Results) -> Iterator[Chart]:
    """Yield the learning curves of Fig. 6 and Fig. 7."""
    styles = {}
    for marker, method in enumerate(UNALIGNED):
        colour = marker // len(CLASSIFIERS)
        styles[f"EA-{method}"] = (colour, marker, 0)
        styles[method] = (colour, marker, 1)
    scores = data.scores
    yield Panels(
        "fig6",
        "Fig. 6. The 13 pipelines",
        scores.counts,
        scores.curves(METHODS),
        note="Colour gives the filter. Solid lines with filled markers have EA.",
        baseline=BASELINE,
        styles=styles,
        panels=scores.subjects,
    )
    title = "Fig. 7. Feature selection"
    yield Panels("fig7", title, scores.counts, scores.curves(SELECTION), panels=scores.subjects)


def _before_the_classifier() -> list[str]:
    return [alignment + name for alignment, name in product(ALIGNMENTS, FILTERS)]


def _observations_on_figure_7(data: Results) -> Iterator[Claim]:
    six, twenty, relieff, combined_relieff = SELECTION
    remark = "the paper says slightly"
    yield from beats(data, "6 filters beat 20", [(six, twenty)], LABELS, remark=remark)
    pairs = [(method, relieff) for method in (six, twenty, combined_relieff)]
    yield from beats(data, "ReliefF is the worst of Fig. 7", pairs, LABELS)
    yield from beats(data, "CReliefF beats ReliefF", [(combined_relieff, relieff)], LABELS)
    if data.scores.has(combined_relieff, six):
        gap = data.scores.gap(combined_relieff, six, data.scores.at(LABELS))
        conditions = [Condition(gap, -MARGIN), Condition(gap, MARGIN, below=True)]
        remark = f"tested as within {MARGIN:g} points"  # the paper gives no margin
        yield Claim("CReliefF is comparable with 6 filters", conditions, remark=remark)


def _table(data: Results, name: str, papers_number: str, title: str, cells: _Cells) -> Table:
    by_subject = data.scores.side_by_side(METHODS, data.scores.at(LABELS))
    ours = {method: mean(values) for method, values in by_subject.items()}
    rows = []
    for row_name, cells_of_row in cells.items():
        row: Row = {"Method": row_name}
        for heading, cell in cells_of_row.items():
            row[heading] = _value(ours, cell)
            if data.published:
                row[heading + PUBLISHED] = _value(data.published["means"], cell)
        if any(cell in ours for cell in cells_of_row.values()):
            rows.append(row)
    note = (
        "Percent correct over 4 to 20 labelled trials. Improvements are relative, in percent, and "
        "computed from the means."
    )
    return Table(name, title, rows, note, papers_number=papers_number)


def _value(means: Mapping[str, float], cell: str | tuple[str, str]) -> float:
    if isinstance(cell, str):
        return means.get(cell, np.nan)
    better, worse = cell
    return 100 * (means.get(better, np.nan) / means.get(worse, np.nan) - 1)
