"""A user's study in a few plain sentences. Every p in them is the one in the tables."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from eegtransfer.config.exhibits import has_curves
from eegtransfer.errors import listing
from eegtransfer.evaluation.statistics import ALPHA
from eegtransfer.report.chance import AgainstChance
from eegtransfer.report.comparison import Comparison, Pair
from eegtransfer.report.names import counted, display_name, metric_name, p_in_words
from eegtransfer.report.results import Results


def at_chance(data: Results, chances: Mapping[str, AgainstChance]) -> str:
    """Why nothing can be concluded from these data, or nothing if a method beats chance."""
    if not chances:
        return "No method has a result under this protocol."
    if any(found.beats_chance for found in chances.values()):
        return ""
    highest = max(chances.values(), key=lambda found: found.mean)
    return (
        f"No method beats chance, which is {data.chance:.3g}%. The highest mean balanced accuracy "
        f"is {highest.mean:.1f}%, and guessing can reach {highest.mean_bound:.1f}% on so many "
        "trials (binomial test)."
    )


def findings(data: Results, comparison: Comparison, chances: Mapping[str, AgainstChance]) -> str:
    if reason := at_chance(data, chances):
        advice = " Nothing is ranked. Check the labels, the time window and the data's quality."
        return reason + advice if chances else reason
    sentences = [
        f"{standing(comparison)} with {data.span}.",
        above_chance([chances[comparison.focus]], [data.chance]),
        *differences(comparison),
        *_against_baseline(data, comparison),
        *the_test(comparison),
        *incomplete(comparison),
    ]
    return " ".join(sentences)


def standing(comparison: Comparison) -> str:
    """A method ranks first only if its lead over every other method is established."""
    focus, methods = comparison.focus, comparison.scores.methods
    name, mark = display_name(focus), ""
    if n_variants := comparison.picked_from(focus):
        mark = f", the best of {n_variants} variants and picked on test accuracy"
    score = f"{comparison.means[focus]:.1f}% {metric_name(comparison.metric).lower()}"
    if comparison.under_test:
        return f"The method under test, {name}{mark}, scores {score}"
    if name[0].islower():  # such as `recommended`, which would read as a word of the sentence
        name = f"The method \u201c{name}\u201d"
    if mark:
        name += f"{mark},"
    rivals = [comparison.pair(focus, k) for k in comparison.ranked if methods[k] != methods[focus]]
    if not rivals:
        return f"{name} scores {score}"
    if all(pair and pair.is_established and pair.gap.mean > 0 for pair in rivals):
        return f"{name} ranks first, at {score}"
    return f"{name} has the highest mean, {score}"


def above_chance(found: Sequence[AgainstChance], levels: Sequence[float]) -> str:
    """For one method, on one data set or several."""
    n_above = sum(int(each.is_subject_above.sum()) for each in found)
    n_subjects = sum(int(np.isfinite(each.by_subject).sum()) for each in found)
    chance = " or ".join(dict.fromkeys(f"{level:.3g}%" for level in levels))
    return f"It beats chance ({chance}) for {n_above} of {counted(n_subjects, 'subject')}."


def differences(comparison: Comparison) -> Iterator[str]:
    """From the strongest rival, and from the baseline."""
    for pair in _quoted_pairs(comparison):
        yield _difference(pair, len(comparison.scores.subjects))


def the_test(comparison: Comparison) -> Iterator[str]:
    n = max((pair.gap.n for pair in _quoted_pairs(comparison)), default=0)
    if n:
        yield f"The p values are from {comparison.test_in_words}."
    elif comparison.pairs:
        yield "No difference between methods can be tested on one subject."
    if n and comparison.test == "permutation" and comparison.n_tests * 2.0 ** (1 - n) >= ALPHA:
        yield f"With {n} subjects, that test cannot reach {ALPHA} whatever the accuracies."


def incomplete(comparison: Comparison, consequence: str = "Not ranked") -> Iterator[str]:
    if labels := comparison.unranked:
        shares = (f"{display_name(k)} ({comparison.scores.coverage(k):.0f}%)" for k in labels)
        yield f"{consequence}, for having results in too few cells: {listing(shares, most=4)}."


def _quoted_pairs(comparison: Comparison) -> list[Pair]:
    pairs = (comparison.pair(comparison.focus, rival) for rival in comparison.rivals(most=1))
    return [pair for pair in pairs if pair and pair.gap.n > 1]


def _difference(pair: Pair, n_subjects: int) -> str:
    gap, rival = pair.gap, display_name(pair.second)
    evidence = p_in_words(pair.p_holm)
    # The interval is not corrected, so it is quoted only where it agrees with the test.
    if np.isfinite(gap.low) and (gap.low > 0 or gap.high < 0) == pair.is_established:
        is_behind = pair.is_established and gap.mean < 0
        low, high = (-gap.high, -gap.low) if is_behind else (gap.low, gap.high)
        evidence = f"95% interval {low:z.1f} to {high:z.1f}; {evidence}"
    if gap.n < n_subjects:
        evidence += f"; on the {gap.n} subjects that both have"
    if not pair.is_established:
        return f"Its difference from {rival}, {gap.mean:+z.1f} points, is not established ({evidence})."
    verb = "leads" if gap.mean > 0 else "trails"
    return f"It {verb} {rival} by {abs(gap.mean):.1f} points ({evidence})."


def _against_baseline(data: Results, comparison: Comparison) -> Iterator[str]:
    focus, baseline = comparison.focus, comparison.baseline
    pair = comparison.pair(focus, baseline)
    if pair is None:
        return
    if pair.is_established and has_curves(data.protocol):
        savings = comparison.savings(focus)
        if savings and savings[1].low > 0:
            saved = savings[1]
            interval = f"95% bootstrap interval {saved.low:.0f} to {saved.high:.0f}"
            if saved.low == np.ptp(data.scores.counts):
                interval = (
                    "the most that this study can show, throughout the 95% bootstrap interval"
                )
            yield (
                f"It matches {baseline}'s best with {saved.mean:.0f} fewer labelled trials "
                f"({interval})."
            )
    gains, passes = comparison.harm[focus]
    if harmed := [data.scores.subjects[i] for i in np.flatnonzero(passes & (gains < 0)).tolist()]:
        yield f"It harms {counted(len(harmed), 'subject')}, by a z test on each: {listing(harmed, 5)}."
