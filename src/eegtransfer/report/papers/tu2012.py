"""Tu and Sun 2012: its claims, Table 1, and Figs 4 and 5."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.analysis.claims import Claim, Condition, beats
from eegtransfer.report.charts import Chart, Panels
from eegtransfer.report.names import display_name
from eegtransfer.report.papers.shared import per_subject_rows, sweep
from eegtransfer.report.results import Results
from eegtransfer.report.scores import Scores, mean
from eegtransfer.report.tables.table import Table

METHODS = ["baseline", "NSTM", "STF"]
#: The rules for alphas that make equally few errors, by their keys among STF's choices.
TIE_RULES = {
    "alpha": "Least squared error (ours)",
    "least_alpha": "The least alpha",
    "greatest_alpha": "The greatest alpha",
}


def claims(data: Results) -> Iterator[Claim]:
    """Yield the claims on STF's accuracy, and on the alphas that it chooses."""
    remark = "the paper's t test gave p < 0.05"
    yield from beats(data, "STF beats the baseline", [("STF", "baseline")], remark=remark)
    yield from beats(data, "STF beats NSTM", [("STF", "NSTM")], remark=remark)

    fewest = mean(_share_of_small_alphas(data, "greatest_alpha"))
    most = mean(_share_of_small_alphas(data, "least_alpha"))
    yield Claim(
        "More than 70% of the chosen alphas are at most 0.5",
        [Condition(_share_of_small_alphas(data, "alpha"), threshold=70)],
        remark=f"other rules for ties give {fewest:.0f} to {most:.0f}%"
        if np.isfinite(most)
        else "",
        unit="% of cells",
    )


def tables(data: Results) -> Iterator[Table]:
    """Yield Table 1, its standard deviations, and the effect of the rule for ties."""
    scores = data.scores
    yield Table(
        "table1",
        "The three methods",
        per_subject_rows(data, scores.side_by_side(METHODS)),
        "Percent correct. The size of each of STF's banks is cross-validated.",
        formats={"Method": scores.display_name},
        subjects=scores.subjects,
        papers_number="Table 1",
    )
    spreads = {name: _spread_over_repeats(scores, name) for name in METHODS if scores.has(name)}
    note = "Points of accuracy."
    if data.published:
        note += " The paper does not say what its \u00b1 values are."
    yield Table(
        "table1_sd",
        "Standard deviations over repeats",
        per_subject_rows(data, spreads, printed="spreads"),
        note,
        formats={"Method": scores.display_name},
        subjects=scores.subjects,
        papers_number="Table 1",
    )
    yield _rules_for_ties(data)


def charts(data: Results) -> Iterator[Chart]:
    """Yield Fig. 4, of accuracy against bank size, and Fig. 5, of the chosen alphas."""
    scores = data.scores
    x, curves = sweep(scores, {"baseline": "n_filters", "NSTM": "n_filters", "STF": "bank_size"})
    yield Panels(
        "fig4",
        "Fig. 4. Accuracy against bank size",
        x,
        {display_name(method): curve for method, curve in curves.items()},
        "Filters in a bank",
        baseline=display_name("baseline"),
        panels=scores.subjects,
    )

    alphas, repeats = data.chosen("STF", "alpha"), np.unique(data.repeat_of)
    by_repeat = [scores.by_subject(alphas, data.repeat_of == repeat) for repeat in repeats]
    yield Panels(
        "fig5",
        "Fig. 5. Chosen alphas",
        (repeats + 1).tolist(),
        {"STF": np.column_stack(by_repeat)},
        "Repeat",
        "Alpha",
        note="Alpha is the weight of the adaptive ensemble.",
        limits=(0, 1),
        panels=scores.subjects,
    )


def _share_of_small_alphas(data: Results, rule: str) -> Array:
    """Give each subject's percentage of cells in which this rule chooses an alpha up to 0.5."""
    alphas = data.chosen("STF", rule)
    return data.scores.by_subject(np.where(np.isnan(alphas), np.nan, 100 * (alphas <= 0.5)))


def _spread_over_repeats(scores: Scores, method: str) -> Array:
    accuracies = pd.Series(scores.of(method)).where(scores.compared)
    return accuracies.groupby(scores.subject_of).std().to_numpy()


def _rules_for_ties(data: Results) -> Table:
    rows = []
    for rule, words in TIE_RULES.items():
        share = mean(_share_of_small_alphas(data, rule))
        if np.isfinite(share):
            rows.append({"Ties go to": words, "Alphas at most 0.5 (%)": share})
    note = "The paper gives no rule for alphas that make equally few errors."
    widths = data.chosen("STF", "greatest_alpha") - data.chosen("STF", "least_alpha")
    if np.isfinite(widths).any():
        note += f" Here they do in {100 * mean(np.sign(widths)):.0f}% of cells."
    return Table("alphas", "How the rule for ties moves the chosen alphas", rows, note)
