"""Dai et al. 2018: its claim, Tables 1 to 3, and Figs 3 and 4.

The paper's headline takes, for each target, the subset of sources that is best on the test trials.
That is shown as the oracle, beside two choices that a user could make.
"""

from collections.abc import Iterator

import numpy as np

from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.analysis.claims import Claim, beats
from eegtransfer.report.charts import Bars, Chart, Panels
from eegtransfer.report.papers.shared import number_given, per_subject_rows, sweep
from eegtransfer.report.results import Results
from eegtransfer.report.tables.table import (
    MOST_SUBJECTS_ACROSS,
    PUBLISHED,
    Row,
    Table,
    across,
    column_for,
)

BASELINES = ["targetCSP", "shrunkCSP", "SJ-to-SJ", "ssCSP", "mtCSP", "ss+mtCSP"]
ORACLE, WITHOUT_MAP = "TKCSP oracle", "TKCSP transfer=false"
#: The ways to choose TKCSP's sources for which the claim is tested.
CLAIMED = ["TKCSP", "TKCSP subset=cv"]
_NAMES = {
    "targetCSP": "CSP",
    "shrunkCSP": "RCSP",
    "TKCSP": "TKCSP, all sources",
    "TKCSP subset=cv": "TKCSP, cross-validated sources",
    ORACLE: "TKCSP, oracle sources",
    WITHOUT_MAP: "TKCSP, no transfer step",
    "TKCSP target_labels=false": "TKCSP, no target labels",
}
_ON_THE_ORACLE = (
    "The oracle takes for each target the sources that score best on the test trials, as the "
    "paper's headline does. It is no accuracy that a user could have, and it gets no verdict."
)
_ON_THE_PUBLISHED_ROWS = (
    "Of the 15 published values for ssCSP, mtCSP and ss+mtCSP, 13 equal Table III of Samek et al. "
    "2013 to 0.06, although Samek used 68 electrodes and another split. For ss+mtCSP on ay, the "
    "paper prints 74.93 where Samek prints 84.9."
)


def claims(data: Results) -> Iterator[Claim]:
    """Yield the claim that TKCSP beats the baselines, for each way to choose its sources.

    The oracle gets no verdict, since a choice made on the test trials wins on noise too.
    """
    baselines = [name for name in BASELINES if data.scores.has(name)]
    remark = _what_the_map_changed(data)
    if len(baselines) < len(BASELINES):
        remark += f"; only {len(baselines)} of the baselines were run"
    for label in CLAIMED:
        if baselines and label in data.scores.labels:
            text = f"{_name(label)}, as we read it, beats the six baselines"
            yield from beats(data, text, [(label, name) for name in baselines], remark=remark)


def tables(data: Results) -> Iterator[Table]:
    """Yield Tables 1 to 3."""
    yield _trials(data)
    yield (
        _by_subset(data) if len(data.scores.subjects) > MOST_SUBJECTS_ACROSS else _by_sources(data)
    )
    rows = per_subject_rows(data, _accuracies(data))
    for row in rows:
        row["Method"] = _name(row["Method"])
    note = f"Percent correct. {_caption(data)}"
    if data.published:
        note += f" {_ON_THE_PUBLISHED_ROWS}"
    title, subjects = "TKCSP and the baselines", data.scores.subjects
    yield Table("table3", title, rows, note, subjects=subjects, papers_number="Table 3")


def charts(data: Results) -> Iterator[Chart]:
    """Yield Fig. 3, of accuracy by subset of sources, and Fig. 4, of all the methods."""
    subjects = data.scores.subjects
    if _numbered_subsets(data):
        x, curves = sweep(data.scores, {"targetCSP": "subset", "TKCSP": "subset"})
        yield Panels(
            "fig3",
            "Fig. 3. TKCSP, as we read it, by source subset",
            x,
            {"CSP" if name == "targetCSP" else name: curve for name, curve in curves.items()},
            "Source subset",
            note="Subsets are numbered by size, and then by source.",
            baseline="CSP",
            panels=subjects,
        )
    bars = {}
    for label, by_subject in _accuracies(data).items():
        if label in (*BASELINES, *CLAIMED, ORACLE):
            bars[_name(label)] = by_subject
    title = "Fig. 4. TKCSP, as we read it, and the baselines"
    yield Bars("fig4", title, subjects, bars, note=_caption(data))


def _name(label: str) -> str:
    return _NAMES.get(label, label)


def _caption(data: Results) -> str:
    reading = (
        "CSP uses the target alone, and RCSP is shrunk CSP. TKCSP is our reading of a method that "
        "cannot be run as printed."
    )
    return f"{reading} {_ON_THE_ORACLE}" if _numbered_subsets(data) else reading


def _numbered_subsets(data: Results) -> list[str]:
    """List the variants of TKCSP that differ from the plain one in a numbered subset alone."""
    scores, labels = data.scores, []
    for label in scores.variants("TKCSP"):
        if len(scores.parameters[label]) == 1 and number_given(scores, label, "subset") is not None:
            labels.append(label)
    return labels


def _accuracies(data: Results) -> dict[str, Array]:
    """Give each subject's accuracy for the rows of Table 3 that the study ran."""
    scores, order = data.scores, list(dict.fromkeys([*BASELINES, *_NAMES]))
    # A baseline counts whatever its parameters, but each row of TKCSP is one exact variant.
    rows = [label for label in order if label in BASELINES or label in scores.methods]
    accuracies = scores.side_by_side(rows)
    if by_subset := scores.side_by_side(_numbered_subsets(data)):
        accuracies[ORACLE] = np.fmax.reduce(list(by_subset.values()))
    return {label: accuracies[label] for label in order if label in accuracies}


def _what_the_map_changed(data: Results) -> str:
    """Say what a verdict owes to TKCSP's map, which with a linear kernel is mostly a rotation."""
    opening = "TKCSP cannot be tested as printed, and its transfer step"
    n_changed = data.chosen(WITHOUT_MAP, "changed_predictions")
    is_counted = ~np.isnan(n_changed)
    if not is_counted.any():
        return f"{opening} seldom changes a prediction"
    n_predictions = data.n_test[is_counted].sum()
    return f"{opening} changed {n_changed[is_counted].sum():,.0f} of {n_predictions:,} predictions"


def _trials(data: Results) -> Table:
    scores, rows = data.scores, []
    for part, counts in (("training", scores.n_labeled), ("test", data.n_test)):
        origins = {"ours": scores.by_subject(counts.astype(float))}
        if data.published:
            origins["published"] = data.published_by_subject(data.published["trials"][part])
        for origin, by_subject in origins.items():
            whole_numbers = across(scores.subjects, by_subject.round().astype(int))
            rows.append({"Trials": part, "Origin": origin} | whole_numbers)
    return Table(
        "table1",
        "Trials",
        rows,
        subjects=scores.subjects,
        csv_only=() if data.published else ["Origin"],
        papers_number="Table 1",
    )


def _by_subset(data: Results) -> Table:
    """Make Table 2 for many subjects, of whom few would share a subset of sources."""
    scores = data.scores
    rows = per_subject_rows(data, scores.side_by_side(_numbered_subsets(data)))
    for row in rows:
        row["Method"] = f"Subset {scores.parameters[row['Method']]['subset']}"
    note = (
        "Percent correct. Subsets are numbered by size, and each target has its own. The column "
        "choices of accuracy.csv names their sources."
    )
    title = "TKCSP, as we read it, by subset of sources"
    return Table("table2", title, rows, note, subjects=scores.subjects, papers_number="Table 2")


def _by_sources(data: Results) -> Table:
    """Make Table 2 as the paper has it, with a row for each set of sources."""
    scores = data.scores
    # A subset's number means other sources for each target, so rows go by the sources' names.
    by_sources: dict[str, Array] = {}
    for label, by_subject in scores.side_by_side(_numbered_subsets(data)).items():
        for cell, choices in data.choices.get(label, {}).items():
            accuracies = by_sources.setdefault(choices["sources"], np.full(len(by_subject), np.nan))
            accuracies[scores.subject_of[cell]] = by_subject[scores.subject_of[cell]]
    rows = []
    for sources in sorted(by_sources, key=lambda names: (names.count(" + "), names)):
        printed = data.published_by_subject(data.published.get("subsets", {}).get(sources))
        row: Row = {"Sources": sources}
        for index, target in enumerate(map(column_for, scores.subjects)):
            row[target] = by_sources[sources][index]
            if data.published:
                row[target + PUBLISHED] = printed[index]
        rows.append(row)
    note = "Percent correct."
    if data.published:
        note += " The paper's row for aa + ay repeats that for aa + av, and is left out."
    return Table("table2", "TKCSP, as we read it, by sources", rows, note, papers_number="Table 2")
