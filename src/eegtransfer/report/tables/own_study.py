"""The tables of a user's study: the ranking, the pairs, who is harmed, and the trials saved."""

from collections.abc import Iterator

import numpy as np

from eegtransfer.config.exhibits import has_curves
from eegtransfer.errors import listing
from eegtransfer.evaluation.statistics import (
    MARGIN,
    MOST_SUBJECTS_NEEDED,
    N_RESAMPLES,
    POWER,
    estimate,
)
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.comparison import Comparison, Pair
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import metric_name, p_text
from eegtransfer.report.scores import mean
from eegtransfer.report.tables.table import Formats, Row, Table, across, difference_columns
from eegtransfer.report.wording.findings import basis, combined_caption

#: The tables that set methods against each other, which are not made if none beats chance.
COMPARING_TABLES = ("ranking", "harm", "savings", "pairs", "power")
_MOST_RIVALS_IN_POWER = 25


def tables_of_own_study(analysis: Analysis) -> Iterator[Table]:
    """Yield the tables of one data set in a user's study."""
    if not analysis.is_at_chance:
        yield _ranking(analysis)
        if analysis.comparison.baseline:
            yield _harm(analysis)
            if has_curves(analysis.data.protocol):
                yield _savings(analysis)
        yield _pairs(analysis)
        yield _power(analysis)
    yield _subjects(analysis)


def combined_table(combined: Combined) -> Table:
    """Tabulate the focus against each rival, on each data set and on all of them together."""
    comparison, rows = combined.comparison, []
    for pair in comparison.rival_pairs(most=len(comparison.order)):
        names = {"Method": pair.first, "Against": pair.second}
        for title, gap in combined.gaps_by_dataset(pair):
            rows.append(names | {"Data": title, "Subjects": gap.n} | difference_columns(gap))
        together = {"Data": "Combined", "Subjects": pair.gap.n} | difference_columns(pair.gap)
        rows.append(names | together | {"p (Holm)": pair.p_holm, "Control": pair.control})
    name_of = comparison.scores.display_name
    formats: Formats = {"Method": name_of, "Against": name_of, "p (Holm)": p_text}
    return Table("combined", "All data sets combined", rows, combined_caption(combined), formats)


def _what_is_compared(analysis: Analysis) -> str:
    return f"{metric_name(analysis.data.metric)} (%) with {analysis.data.span}."


def _corrected_p(pair: Pair | None) -> float | None:
    return pair.p_holm if pair else None


def _ranking(analysis: Analysis) -> Table:
    data, comparison = analysis.data, analysis.comparison
    scores, baseline, focus = data.scores, comparison.baseline, comparison.focus
    other_metric = "accuracy" if data.metric != "accuracy" else "balanced_accuracy"
    by_other_metric = scores.side_by_side(scores.labels, metric=other_metric)
    unlabelled = scores.side_by_side(scores.labels, ~scores.compared, data.metric)
    against_focus = f"p against {focus if comparison.under_test else 'the first'}"
    rows = []
    for label in (*comparison.ranked, *comparison.unranked):
        score = estimate(comparison.by_subject[label])
        row: Row = {
            "Method": label,
            metric_name(data.metric): score.mean,
            "Low": float(np.maximum(score.low, 0)),
            "High": float(np.minimum(score.high, 100)),
            "Control": mean(scores.in_control(label, data.metric)),
            metric_name(other_metric): mean(by_other_metric[label]),
            "With no labels": mean(unlabelled[label]),
            against_focus: _corrected_p(comparison.pair(focus, label)),
        }
        if baseline:
            row |= _against_baseline(comparison, label, baseline)
        row["Coverage (%)"] = round(scores.coverage(label), 1)
        row["Note"] = "; ".join(_remarks_on_rank(analysis, label))
        rows.append(row)
    note = (
        f"{_what_is_compared(analysis)} Chance is {data.chance:.3g}%. Ranked methods are averaged "
        "over the cells that all of them have, and coverage is the share of cells with a result. "
        f"Low and high bound a 95% t interval over subjects. {basis(comparison)}"
    )
    formats: Formats = {
        "Method": scores.display_name,
        against_focus: p_text,
        f"p against {baseline}": p_text,
    }
    csv_only = (metric_name(other_metric), "With no labels", "Effect size")
    return Table("ranking", "Ranking", rows, note, formats, csv_only=csv_only, remarks="Note")


def _against_baseline(comparison: Comparison, label: str, baseline: str) -> Row:
    gain, in_control = estimate([]), np.nan
    if label != baseline:
        gain = comparison.gap(label, baseline)
        in_control = mean(comparison.scores.gap_in_control(label, baseline, comparison.metric))
    return {
        f"Gain over {baseline}": gain.mean,
        "Gain in the control": in_control,
        "Effect size": gain.effect_size,
        f"p against {baseline}": _corrected_p(comparison.pair(label, baseline)),
    }


def _remarks_on_rank(analysis: Analysis, label: str) -> Iterator[str]:
    if label in analysis.comparison.unranked:
        yield "not ranked"
    if label in analysis.chances and not analysis.chances[label].beats_chance:
        yield "not above chance"
    if n_variants := analysis.comparison.picked_from(label):
        yield f"best of {n_variants}, picked on test accuracy"


def _pairs(analysis: Analysis) -> Table:
    comparison, rows = analysis.comparison, []
    for pair in comparison.pairs.values():
        rows.append(
            {
                "Method": pair.first,
                "Against": pair.second,
                **difference_columns(pair.gap),
                "Effect size": pair.gap.effect_size,
                "Subjects": pair.gap.n,
                "p (t test)": comparison.gap(pair.first, pair.second, "t").p,
                "p (permutation)": comparison.gap(pair.first, pair.second, "permutation").p,
                "p (Holm)": pair.p_holm,
                "Control": pair.control,
            }
        )
    note = (
        f"{_what_is_compared(analysis)} Each pair is compared on the cells that both have. Only "
        "p (Holm) is corrected, and it decides. Low and high bound a 95% t interval. "
        f"{basis(comparison)}"
    )
    name_of = comparison.scores.display_name
    p_formats = dict.fromkeys(("p (t test)", "p (permutation)", "p (Holm)"), p_text)
    return Table(
        "pairs",
        "Pairs of methods",
        rows,
        note,
        formats={"Method": name_of, "Against": name_of, **p_formats},
        not_in_latex=("Effect size", "p (t test)", "p (permutation)"),
    )


def _power(analysis: Analysis) -> Table:
    comparison, rows = analysis.comparison, []
    for pair in comparison.rival_pairs(_MOST_RIVALS_IN_POWER):
        if pair.gap.n > 1:
            found = comparison.precision(pair)
            rows.append(
                {
                    "Method": pair.first,
                    "Against": pair.second,
                    "Difference": pair.gap.mean,
                    "Effect size": pair.gap.effect_size,
                    "Low": found.effect_size_low,
                    "High": found.effect_size_high,
                    "Subjects": pair.gap.n,
                    "Smallest detectable difference": found.detectable,
                    "Subjects needed": found.subjects_needed,
                    "p (equivalence)": found.p_equivalence,
                }
            )
    note = (
        "Differences are in points. The effect size is Cohen's d: the mean of the subjects' "
        "differences over their standard deviation. Low and high bound its 95% interval. A "
        f"difference is detectable if the corrected t test finds it in {POWER:.0%} of such studies. "
        "The subjects needed are for the observed difference, which is itself uncertain, and are "
        f"left out past {MOST_SUBJECTS_NEEDED:,}. Equivalence within {MARGIN:g} points is by two "
        "one-sided t tests, with no correction."
    )
    name_of = comparison.scores.display_name
    formats: Formats = {"Method": name_of, "Against": name_of, "p (equivalence)": p_text}
    return Table("power", "Effect sizes, and the subjects needed", rows, note, formats)


def _harm(analysis: Analysis) -> Table:
    comparison, rows = analysis.comparison, []
    for label, (gains, is_significant) in comparison.harm.items():
        worst_first = sorted(comparison.harmed(label).items(), key=lambda item: item[1])
        who = listing(f"{subject} ({gain:.1f})" for subject, gain in worst_first)
        lowest, highest = comparison.gains_in_control(label)
        rows.append(
            {
                "Method": label,
                "Subjects helped": int((is_significant & (gains > 0)).sum()),
                "Subjects harmed": len(worst_first),
                "Lowest gain": float(np.nanmin(gains)),
                "Highest gain": float(np.nanmax(gains)),
                "Lowest in the control": lowest,
                "Highest in the control": highest,
                "Who, and by how many points": who,
            }
        )
    note = (
        f"{_what_is_compared(analysis)} Each subject is compared with {comparison.baseline} by a z "
        "test of two proportions on its test trials, with Holm's correction over this table. The "
        "change must also lie outside the control's range. One subject's trials show only large changes, "
        "so a count of 0 does not prove that there is none."
    )
    formats = {"Method": comparison.scores.display_name}
    return Table("harm", "Who is helped or harmed", rows, note, formats)


def _savings(analysis: Analysis) -> Table:
    comparison, rows = analysis.comparison, []
    baseline = str(comparison.baseline)
    for label in comparison.order:
        if label in comparison.above_chance and (savings := comparison.savings(label)):
            in_control = comparison.scores.gap_in_control(label, baseline, comparison.metric)
            needed, saved = savings
            rows.append(
                {
                    "Method": label,
                    "Labelled trials needed": needed,
                    "Trials saved": saved.mean,
                    "Low": saved.low,
                    "High": saved.high,
                    "Subjects": saved.n,
                    "Gain in the control (points)": mean(in_control),
                }
            )
    note = (
        f"These are the trials needed to reach the best of {baseline}'s mean curve, for the methods "
        "that beat chance. Low and high bound a 95% bootstrap interval over subjects "
        f"({N_RESAMPLES:,} resamples), which is not corrected. A value is empty where the method "
        "does not reach that best. One that starts above it may save more than this study's label "
        "counts can show."
    )
    if baseline not in comparison.above_chance:
        note += f" {baseline} itself does not beat chance here, so this goal is low."
    formats = {"Method": comparison.scores.display_name}
    return Table("savings", "Calibration trials saved", rows, note, formats)


def _subjects(analysis: Analysis) -> Table:
    scores, rows = analysis.data.scores, []
    for label in analysis.order:
        rows.append(
            {"Method": label} | across(scores.subjects, analysis.comparison.by_subject[label])
        )
    return Table(
        "subjects",
        "Each subject",
        rows,
        _what_is_compared(analysis),
        formats={"Method": scores.display_name},
        subjects=scores.subjects,
    )
