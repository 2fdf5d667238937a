"""He and Wu 2017: its claims and Fig. 1. The paper prints no numbers."""

from collections.abc import Iterator
from itertools import product

from eegtransfer.report.analysis.claims import Claim, beats
from eegtransfer.report.charts import Chart, Panels
from eegtransfer.report.results import Results
from eegtransfer.report.scores import mean
from eegtransfer.report.tables.table import Row, Table

BASELINES = ["BL1", "BL2", "BL3"]
TRANSFER = ["CM1", "CM2", "MA", "IA"]
METHODS = [*BASELINES, *TRANSFER]
FEW_LABELS, MANY_LABELS = range(2, 11), range(30, 41)
_SPANS = {
    "No labels": range(1),
    "2 to 10": FEW_LABELS,
    "12 to 28": range(12, 29),
    "30 to 40": MANY_LABELS,
}


def claims(data: Results) -> Iterator[Claim]:
    """Yield the claims over all numbers of labels, then with few, then with many."""
    pairs = list(product(TRANSFER, BASELINES))
    yield from beats(data, "The transfer methods beat all three baselines", pairs)
    for method in TRANSFER:
        pairs = [(method, baseline) for baseline in BASELINES]
        yield from beats(data, f"{method} beats all three baselines", pairs)

    few = "With 2 to 10 labels"
    pairs = [(method, "BL1") for method in METHODS if method != "BL1"]
    yield from beats(data, f"{few}, every method beats BL1", pairs, FEW_LABELS)
    yield from beats(data, f"{few}, BL2 beats BL3", [("BL2", "BL3")], FEW_LABELS)
    pairs = [("IA", method) for method in METHODS if method != "IA"]
    remark = "the paper has it best for 5 of its 9 subjects"
    yield from beats(data, f"{few}, IA is best", pairs, FEW_LABELS, remark=remark)

    pairs = [(method, "BL2") for method in METHODS if method != "BL2"]
    yield from beats(data, "With 30 to 40 labels, every method beats BL2", pairs, MANY_LABELS)


def tables(data: Results) -> Iterator[Table]:
    """Yield the means of Fig. 1 over ranges of the number of labels."""
    scores = data.scores
    rows: dict[str, Row] = {}
    for heading, counts in _SPANS.items():
        for method, by_subject in scores.side_by_side(METHODS, scores.at(counts)).items():
            rows.setdefault(method, {"Method": method})[heading] = mean(by_subject)
    note = "Percent correct, by number of labelled trials. The paper gives curves only."
    yield Table("means", "Means of Fig. 1", list(rows.values()), note)


def charts(data: Results) -> Iterator[Chart]:
    """Yield Fig. 1, the learning curves of each subject."""
    scores, title = data.scores, "Fig. 1. Seven ways to train CSP"
    curves = scores.curves(METHODS)
    yield Panels("fig1", title, scores.counts, curves, baseline="BL1", panels=scores.subjects)
