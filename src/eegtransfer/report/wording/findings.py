"""What a study found, in a few plain sentences. Every p in them is the one in the tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from eegtransfer.config.exhibits import has_curves
from eegtransfer.errors import listing
from eegtransfer.evaluation.statistics import ALPHA, MARGIN, MOST_SUBJECTS_NEEDED, estimate
from eegtransfer.report.analysis.chance import variance_of_guessing
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.comparison import Comparison, Pair
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.names import counted, in_prose, metric_name, p_in_words
from eegtransfer.report.scores import mean
from eegtransfer.report.wording.cautions import undefined_cells


def findings(analysis: Analysis) -> str:
    """Sum up one data set. For a paper's own methods the claims do that, and this only cautions."""
    data, comparison = analysis.data, analysis.comparison
    if not analysis.chances:
        return " ".join([at_chance(analysis), *undefined_cells(data)])
    if analysis.is_at_chance and data.paper:
        return f"{at_chance(analysis)} No claim is judged."
    if analysis.is_at_chance:
        advice = _advice(analysis)
        return f"{at_chance(analysis)} Nothing is ranked. {advice}"
    if not analysis.is_compared:
        return not_comparable(comparison)
    sentences = [
        f"{standing(comparison)} with {data.span}.",
        _subjects_above_chance([analysis], comparison.focus),
        *differences(comparison),
        *_trials_saved(analysis),
        *_subjects_harmed(comparison),
        *_too_few_cells(comparison, "Not ranked"),
    ]
    return " ".join(sentences)


def basis(comparison: Comparison) -> str:
    """Say on which test and which control the findings rest."""
    control = "These results were stored without a control for their design."
    if comparison.scores.control:
        control = (
            "The control is the same design with the classes dealt anew, so that they carry no "
            "signal. Every finding must beat it."
        )
    return " ".join([*_test_used(comparison), control])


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
        f"person counts once. The p values are from {combined.comparison.test_in_words}."
    )


def at_chance(analysis: Analysis) -> str:
    """Say why nothing can be concluded from a data set on which no method beats chance."""
    if not analysis.chances:
        return "No method has a result under this protocol."
    highest = max(analysis.chances.values(), key=lambda result: result.mean)
    reach = f"guessing can reach {highest.mean_bound:.1f}% on so many trials (binomial test)"
    if np.isfinite(highest.control):
        reach = (
            f"with no class signal this design gives {highest.control:.1f}% (the control) and can "
            f"reach {highest.mean_bound:.1f}%"
        )
    return (
        f"No method beats chance, which is {analysis.data.chance:.3g}%. The highest mean balanced "
        f"accuracy is {highest.mean:.1f}%, and {reach}."
    )


def what_can_be_shown(n_subjects: int, detectable: float, needed: float, p_equal: float) -> str:
    """Say whether an unclear difference is absent or the subjects too few, from its `Precision`."""
    if np.isnan(detectable):
        return ""
    if p_equal < ALPHA:
        return f"The two are equivalent within {MARGIN:g} points ({p_in_words(p_equal)})."
    number = f"about {needed:.0f}" if np.isfinite(needed) else f"over {MOST_SUBJECTS_NEEDED:,}"
    return (
        f"By a t test, these {n_subjects} subjects can show a difference of {detectable:.1f} "
        f"points, and one of this size takes {number} subjects."
    )


def not_comparable(comparison: Comparison) -> str:
    """Name the methods that have results in too few cells, or give an empty string if none has."""
    return " ".join(_too_few_cells(comparison, "Not comparable with the others"))


def standing(comparison: Comparison) -> str:
    """Begin a sentence on the focus. It ranks first only if it leads every other label."""
    focus, scores = comparison.focus, comparison.scores
    name, picked = scores.display_name(focus), ""
    if n_variants := comparison.picked_from(focus):
        picked = f", the best of {n_variants} variants and picked on test accuracy"
    score = f"{comparison.means[focus]:.1f}% {metric_name(comparison.metric).lower()}"
    if np.isfinite(control := mean(scores.in_control(focus, comparison.metric))):
        score += f" (control {control:.1f}%)"
    if comparison.under_test:
        return f"The method under test, {name}{picked}, scores {score}"

    if name[0].islower():  # such as `recommended`, which would read as a word of the sentence
        name = f"The method \u201c{name}\u201d"
    if picked:
        name += f"{picked},"
    pairs = [comparison.pair(focus, label) for label in comparison.ranked if label != focus]
    if not pairs:
        return f"{name} scores {score}"
    is_outdone = any(
        comparison.means[other] > comparison.means[focus] for other in comparison.order
    )
    among = " among the methods with enough results" if is_outdone else ""
    if all(pair and pair.is_established and pair.gap.mean > 0 for pair in pairs):
        return f"{name} ranks first{among}, at {score}"
    return f"{name} has the highest mean{among}, {score}"


def differences(comparison: Comparison) -> Iterator[str]:
    """Yield sentences on the focus against its strongest rivals and the baseline."""
    is_first_unclear = True
    for pair in comparison.rival_pairs(most=1):
        gap, rival = pair.gap, comparison.scores.display_name(pair.second)
        evidence = _evidence(pair, len(comparison.scores.subjects))
        if pair.is_established:
            verb = "leads" if gap.mean > 0 else "trails"
            yield f"It {verb} {rival} by {abs(gap.mean):.1f} points ({evidence})."
            continue
        difference = f"Its difference from {rival}, {gap.mean:+z.1f} points,"
        if gap.n == 1:
            yield f"{difference} is that of one subject, and is not tested."
        elif pair.p_holm < ALPHA:
            yield f"{difference} could arise with no class signal ({evidence})."
        else:
            yield f"{difference} is not established ({evidence})."
            found = comparison.precision(pair)
            if is_first_unclear and np.isfinite(found.detectable):
                numbers = found.detectable, found.subjects_needed, found.p_equivalence
                yield what_can_be_shown(gap.n, *numbers)
                is_first_unclear = False


def _advice(analysis: Analysis) -> str:
    """Name the likely cause of a study at chance, which is its design if the control is high."""
    chance = analysis.data.chance
    for result in analysis.chances.values():
        variance = mean(variance_of_guessing(chance, result.n_trials))
        if result.control > chance + 2 * np.sqrt(variance):
            return (
                "The classes are confounded with runs or with time. Record them in random order "
                "within each run."
            )
    return "Check the labels, the time window and the data's quality."


def _evidence(pair: Pair, n_subjects: int) -> str:
    gap, parts = pair.gap, []
    # The interval is not corrected, so it is quoted only where it agrees with the test.
    excludes_zero = gap.low > 0 or gap.high < 0
    is_behind = pair.is_established and gap.mean < 0
    if np.isfinite(gap.low) and excludes_zero == pair.is_established:
        low, high = (-gap.high, -gap.low) if is_behind else (gap.low, gap.high)
        parts.append(f"95% interval {low:z.1f} to {high:z.1f}")
    parts.append(p_in_words(pair.p_holm))
    if np.isfinite(pair.control):
        parts.append(f"control {-pair.control if is_behind else pair.control:+z.1f}")
    if gap.n < n_subjects:
        parts.append(f"on the {gap.n} subjects that both have")
    return "; ".join(parts)


def _subjects_above_chance(analyses: Sequence[Analysis], label: str) -> str:
    is_above: dict[str, bool] = {}
    for analysis in analyses:
        if result := analysis.chances.get(label):
            for index in np.flatnonzero(np.isfinite(result.by_subject)).tolist():
                person = analysis.data.scores.people[index]
                is_above[person] = is_above.get(person, True) and result.is_subject_above[index]
    chance = " or ".join(dict.fromkeys(f"{analysis.data.chance:.3g}%" for analysis in analyses))
    if not any(label in analysis.comparison.above_chance for analysis in analyses):
        return f"It does not beat chance ({chance})."
    if len(is_above) == 1:
        return f"It beats chance ({chance})."
    return f"It beats chance ({chance}) for {sum(is_above.values())} of {len(is_above)} subjects."


def _trials_saved(analysis: Analysis) -> Iterator[str]:
    comparison = analysis.comparison
    pair = comparison.pair(comparison.focus, comparison.baseline)
    is_ahead = pair and pair.is_established and pair.gap.mean > 0
    if not (is_ahead and has_curves(analysis.data.protocol)):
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
    n_subjects = max((pair.gap.n for pair in comparison.rival_pairs(most=1)), default=0)
    if n_subjects < 2:
        if comparison.pairs:
            yield "One subject cannot show that a method is better for others."
        return
    yield f"The p values are from {comparison.test_in_words}."
    least_p = comparison.n_tests * 2.0 ** (1 - n_subjects)
    if comparison.test == "permutation" and least_p >= ALPHA:
        yield f"With {n_subjects} subjects, that test cannot reach {ALPHA} whatever the accuracies."


def _too_few_cells(comparison: Comparison, consequence: str) -> Iterator[str]:
    scores, shares = comparison.scores, []
    for label in comparison.unranked:
        shares.append(f"{scores.display_name(label)} ({scores.coverage(label):.0f}% of them)")
    if shares:
        yield f"{consequence}, for having results in too few cells: {listing(shares, most=4)}."
