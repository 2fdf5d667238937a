"""The tables of a user's study: a ranking, who is harmed, and the trials saved."""

from collections.abc import Iterator, Mapping

import numpy as np

from eegtransfer.config.exhibits import has_curves
from eegtransfer.errors import listing
from eegtransfer.evaluation.statistics import N_RESAMPLES, estimate
from eegtransfer.report.chance import AgainstChance
from eegtransfer.report.comparison import Comparison, Pair
from eegtransfer.report.findings import at_chance
from eegtransfer.report.names import Label, P, metric_name
from eegtransfer.report.results import Results
from eegtransfer.report.scores import mean
from eegtransfer.report.tables import Row, Table, across


def tables(
    data: Results, comparison: Comparison, chances: Mapping[str, AgainstChance]
) -> Iterator[Table]:
    what = f"{metric_name(data.metric)} (%) with {data.span}."
    if reason := at_chance(data, chances):
        for name in ("ranking", "harm", "savings", "pairs"):
            yield Table(name, name.capitalize(), [], f"Nothing is compared. {reason}")
    else:
        yield _ranking(data, comparison, chances, what)
        if comparison.baseline:
            yield _harm(data, comparison, what)
        if comparison.baseline and has_curves(data.protocol):
            yield _savings(comparison, chances)
        yield _pairs(comparison, what)
    rows = [
        {"Method": Label(label)} | across(data.scores.subjects, comparison.by_subject[label])
        for label in (data.scores.labels if reason else comparison.order)
    ]
    yield Table("subjects", "Each subject", rows, what, folded=True)


def _pairs(comparison: Comparison, what: str) -> Table:
    rows = [
        {
            "Method": Label(pair.first),
            "Against": Label(pair.second),
            "Difference": pair.gap.mean,
            "Low": pair.gap.low,
            "High": pair.gap.high,
            "Effect size": pair.gap.effect_size,
            "Subjects": pair.gap.n,
            "p (t test)": P(comparison.gap(pair.first, pair.second, "t").p),
            "p (permutation)": P(comparison.gap(pair.first, pair.second, "permutation").p),
            "p (Holm)": P(pair.p_holm),
        }
        for pair in comparison.pairs.values()
    ]
    note = (
        f"{what} Each pair is compared on the cells that both have. The last column decides: it "
        f"is from {comparison.test_in_words}. Nothing else is corrected. Low and high bound a "
        "95% t interval."
    )
    minor = ("Effect size", "p (t test)", "p (permutation)")
    return Table("pairs", "Pairs of methods", rows, note, folded=True, minor=minor)


def _ranking(
    data: Results, comparison: Comparison, chances: Mapping[str, AgainstChance], what: str
) -> Table:
    scores, baseline, focus = data.scores, comparison.baseline, comparison.focus
    other = "accuracy" if data.metric != "accuracy" else "balanced_accuracy"
    others = scores.side_by_side(scores.labels, metric=other)
    unlabelled = scores.side_by_side(scores.labels, ~scores.compared, data.metric)
    against_focus = f"p against {focus if comparison.under_test else 'the first'}"
    unranked, rows = set(comparison.unranked), []
    for label in (*comparison.ranked, *comparison.unranked):
        found = estimate(comparison.by_subject[label])
        row: Row = {
            "Method": Label(label),
            metric_name(data.metric): found.mean,
            "Low": float(np.maximum(found.low, 0)),
            "High": float(np.minimum(found.high, 100)),
            metric_name(other): mean(others[label]),
            "With no labels": mean(unlabelled[label]),
        }
        row[against_focus] = _p(comparison.pair(focus, label))
        if baseline:
            gain = comparison.gap(label, baseline) if label != baseline else estimate([])
            row[f"Gain over {baseline}"] = gain.mean
            row["Effect size"] = gain.effect_size
            row[f"p against {baseline}"] = _p(comparison.pair(label, baseline))
        remarks = ["not ranked"] if label in unranked else []
        if label in chances and not chances[label].beats_chance:
            remarks.append("not above chance")
        if n_variants := comparison.picked_from(label):
            remarks.append(f"best of {n_variants}, picked on test accuracy")
        coverage = round(scores.coverage(label), 1)
        rows.append(row | {"Coverage (%)": coverage, "Note": "; ".join(remarks)})
    note = (
        f"{what} Chance is {data.chance:.3g}%. Ranked methods are averaged over the cells that all "
        "of them have, and coverage is the share of cells with a result. Low and high bound a 95% "
        f"t interval over subjects. The p values are from {comparison.test_in_words}."
    )
    csv_only = (metric_name(other), "With no labels", "Effect size")
    return Table("ranking", "Ranking", rows, note, csv_only=csv_only, remarks="Note")


def _p(pair: Pair | None) -> P | None:
    return P(pair.p_holm) if pair else None


def _harm(data: Results, comparison: Comparison, what: str) -> Table:
    rows = []
    for label, (gains, passes) in comparison.harm.items():
        harmed = sorted(
            np.flatnonzero(passes & (gains < 0)).tolist(), key=lambda index: gains[index]
        )
        rows.append(
            {
                "Method": Label(label),
                "Subjects helped": int((passes & (gains > 0)).sum()),
                "Subjects harmed": len(harmed),
                "Lowest gain": float(np.nanmin(gains)),
                "Highest gain": float(np.nanmax(gains)),
                "Who, and by how many points": listing(
                    f"{data.scores.subjects[index]} ({gains[index]:.1f})" for index in harmed
                ),
            }
        )
    note = (
        f"{what} Each subject is compared with {comparison.baseline} by a z test of two "
        "proportions on its test trials, with Holm's correction over this table. One subject's "
        "trials show only large changes, so a count of 0 does not prove that there is none."
    )
    return Table("harm", "Who is helped or harmed", rows, note)


def _savings(comparison: Comparison, chances: Mapping[str, AgainstChance]) -> Table:
    rows, baseline = [], comparison.baseline or ""
    for label in comparison.order:
        if chances[label].beats_chance and (savings := comparison.savings(label)):
            needed, saved = savings
            rows.append(
                {"Method": Label(label), "Labelled trials needed": needed}
                | {"Trials saved": saved.mean, "Low": saved.low, "High": saved.high}
                | {"Subjects": saved.n}
            )
    note = (
        f"To reach the best of {baseline}'s mean curve, for the methods that beat chance. Low and "
        f"high bound a 95% bootstrap interval over subjects ({N_RESAMPLES:,} resamples), which is "
        "not corrected. A value is empty where the method does not reach that best. One that "
        "starts above it may save more than this study's label counts can show."
    )
    if not chances[baseline].beats_chance:
        note += f" {baseline} itself does not beat chance here, so this goal is low."
    return Table("savings", "Calibration trials saved", rows, note)
