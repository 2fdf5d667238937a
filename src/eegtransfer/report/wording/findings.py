"""What a study found, in a few plain sentences. Every p in them is the one in the tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from eegtransfer.config.exhibits import has_curves
from eegtransfer.errors import listing
from eegtransfer.evaluation.statistics import ALPHA, estimate
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.comparison import Comparison, Pair
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import counted, in_prose, metric_name, p_in_words


def findings(analysis: Analysis) -> str:
    """Sum up one data set. In a paper's study the claims do that, and this gives only cautions."""
    data, comparison = analysis.data, analysis.comparison
    if not analysis.chances:
        return at_chance(analysis)
    if analysis.is_at_chance and data.paper:
        return f"{at_chance(analysis)} No claim is judged."
    if analysis.is_at_chance:
        advice = "Check the labels, the time window and the data's quality."
        return f"{at_chance(analysis)} Nothing is ranked. {advice}"
    if data.paper:
        return not_comparable(comparison)
    sentences = [
        f"{standing(comparison)} with {data.span}.",
        _subjects_above_chance([analysis], comparison.focus),
        *differences(comparison),
        *_trials_saved(analysis),
        *_subjects_harmed(comparison),
        *_test_used(comparison),
        *_too_few_cells(comparison, "Not ranked"),
    ]
    return " ".join(sentences)


def combined_findings(combined: Combined) -> str:
    """Sum up several data sets together, or give an empty string if they cannot be combined."""
    if combined.obstacle:
        return ""
    comparison = combined.comparison
    subjects = counted(estimate(comparison.by_subject[comparison.focus]).n, "subject")
    titles = in_prose(part.data.title for part in combined.parts)
    sentences = [
        f"{standing(comparison)} over {subjects} of {titles} together.",
        _subjects_above_chance(combined.parts, comparison.focus),
        *differences(comparison),
        *_test_used(comparison),
        *_too_few_cells(comparison, "Not ranked"),
    ]
    if guessed := [part.data.title for part in combined.parts if part.is_at_chance]:
        sentences.insert(0, f"No method beats chance on {in_prose(guessed)}.")
    if combined.left_out:
        sentences.append(f"Left out, for sharing files with these: {in_prose(combined.left_out)}.")
    return " ".join(sentences)


def combined_caption(combined: Combined) -> str:
    """Explain the table and the figure of several data sets together."""
    return (
        "Mean paired differences with 95% t intervals, which are not corrected. Combined, each "
        f"subject counts once. The p values are from {combined.comparison.test_in_words}."
    )


def at_chance(analysis: Analysis) -> str:
    """Say why nothing can be concluded from a data set on which no method beats chance."""
    if not analysis.chances:
        return "No method has a result under this protocol."
    highest = max(analysis.chances.values(), key=lambda result: result.mean)
    return (
        f"No method beats chance, which is {analysis.data.chance:.3g}%. The highest mean balanced "
        f"accuracy is {highest.mean:.1f}%, and guessing can reach {highest.mean_bound:.1f}% on so "
        "many trials (binomial test)."
    )


def not_comparable(comparison: Comparison) -> str:
    """Name the methods that have results in too few cells, or give an empty string if none has."""
    return " ".join(_too_few_cells(comparison, "Not comparable with the others"))


def standing(comparison: Comparison) -> str:
    """Begin a sentence on the focus. It ranks first only if it leads every other method."""
    focus, scores = comparison.focus, comparison.scores
    name, picked = scores.display_name(focus), ""
    if n_variants := comparison.picked_from(focus):
        picked = f", the best of {n_variants} variants and picked on test accuracy"
    score = f"{comparison.means[focus]:.1f}% {metric_name(comparison.metric).lower()}"
    if comparison.under_test:
        return f"The method under test, {name}{picked}, scores {score}"

    if name[0].islower():  # such as `recommended`, which would read as a word of the sentence
        name = f"The method \u201c{name}\u201d"
    if picked:
        name += f"{picked},"
    pairs = []
    for label in comparison.ranked:
        if scores.methods[label] != scores.methods[focus]:
            pairs.append(comparison.pair(focus, label))
    if not pairs:
        return f"{name} scores {score}"
    if all(pair and pair.is_established and pair.gap.mean > 0 for pair in pairs):
        return f"{name} ranks first, at {score}"
    return f"{name} has the highest mean, {score}"


def differences(comparison: Comparison) -> Iterator[str]:
    """Yield a sentence on the focus against its strongest rival, and one against the baseline."""
    for pair in _quoted_pairs(comparison):
        gap, rival = pair.gap, comparison.scores.display_name(pair.second)
        evidence = _evidence(pair, len(comparison.scores.subjects))
        if pair.is_established:
            verb = "leads" if gap.mean > 0 else "trails"
            yield f"It {verb} {rival} by {abs(gap.mean):.1f} points ({evidence})."
        else:
            difference = f"{gap.mean:+z.1f} points"
            yield f"Its difference from {rival}, {difference}, is not established ({evidence})."


def _quoted_pairs(comparison: Comparison) -> list[Pair]:
    pairs = [comparison.pair(comparison.focus, rival) for rival in comparison.rivals(most=1)]
    return [pair for pair in pairs if pair and pair.gap.n > 1]


def _evidence(pair: Pair, n_subjects: int) -> str:
    gap, parts = pair.gap, []
    # The interval is not corrected, so it is quoted only where it agrees with the test.
    excludes_zero = gap.low > 0 or gap.high < 0
    if np.isfinite(gap.low) and excludes_zero == pair.is_established:
        is_behind = pair.is_established and gap.mean < 0
        low, high = (-gap.high, -gap.low) if is_behind else (gap.low, gap.high)
        parts.append(f"95% interval {low:z.1f} to {high:z.1f}")
    parts.append(p_in_words(pair.p_holm))
    if gap.n < n_subjects:
        parts.append(f"on the {gap.n} subjects that both have")
    return "; ".join(parts)


def _subjects_above_chance(analyses: Sequence[Analysis], label: str) -> str:
    n_above = n_subjects = 0
    for analysis in analyses:
        if result := analysis.chances.get(label):
            n_above += int(result.is_subject_above.sum())
            n_subjects += int(np.isfinite(result.by_subject).sum())
    chance = " or ".join(dict.fromkeys(f"{analysis.data.chance:.3g}%" for analysis in analyses))
    return f"It beats chance ({chance}) for {n_above} of {counted(n_subjects, 'subject')}."


def _trials_saved(analysis: Analysis) -> Iterator[str]:
    comparison = analysis.comparison
    pair = comparison.pair(comparison.focus, comparison.baseline)
    if not (pair and pair.is_established and has_curves(analysis.data.protocol)):
        return
    savings = comparison.savings(comparison.focus)
    if savings and savings[1].low > 0:
        _, saved = savings
        interval = f"95% bootstrap interval {saved.low:.0f} to {saved.high:.0f}"
        if saved.low == np.ptp(comparison.scores.counts):
            interval = "the most that this study can show, throughout the 95% bootstrap interval"
        yield (
            f"It matches {comparison.baseline}'s best with {saved.mean:.0f} fewer labelled trials "
            f"({interval})."
        )


def _subjects_harmed(comparison: Comparison) -> Iterator[str]:
    if comparison.focus in comparison.harm and (harmed := comparison.harmed(comparison.focus)):
        subjects = counted(len(harmed), "subject")
        yield f"It harms {subjects}, by a z test on each: {listing(harmed, most=5)}."


def _test_used(comparison: Comparison) -> Iterator[str]:
    n_subjects = max((pair.gap.n for pair in _quoted_pairs(comparison)), default=0)
    if not n_subjects:
        if comparison.pairs:
            yield "No difference between methods can be tested on one subject."
        return
    yield f"The p values are from {comparison.test_in_words}."
    least_p = comparison.n_tests * 2.0 ** (1 - n_subjects)
    if comparison.test == "permutation" and least_p >= ALPHA:
        yield f"With {n_subjects} subjects, that test cannot reach {ALPHA} whatever the accuracies."


def _too_few_cells(comparison: Comparison, consequence: str) -> Iterator[str]:
    scores, shares = comparison.scores, []
    for label in comparison.unranked:
        shares.append(f"{scores.display_name(label)} ({scores.coverage(label):.0f}%)")
    if shares:
        yield f"{consequence}, for having results in too few cells: {listing(shares, most=4)}."
