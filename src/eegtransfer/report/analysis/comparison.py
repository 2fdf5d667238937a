"""The ranking of a study's methods, and the one family of tests behind all that is said of it."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from eegtransfer.evaluation.statistics import (
    ALPHA,
    MOST_FOR_EXACT,
    N_FLIPS,
    Estimate,
    Precision,
    estimate,
    holm,
    precision,
    trials_saved,
    two_accuracies_p,
)
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.methods.registry import NO_TRANSFER
from eegtransfer.report.analysis.chance import beats_control
from eegtransfer.report.scores import Scores, mean

#: With more labels than this, only the pairs that the ranking needs are listed.
MOST_FOR_ALL_PAIRS = 25


@dataclass(frozen=True)
class Pair:
    """One label's lead over another, on the cells that both have.

    Parameters
    ----------
    first, second : str
        The labels.
    gap : Estimate
        The first minus the second.
    p_holm : float
        The corrected p value.
    control : float
        The mean of that difference in the control, or NaN if there is none.
    beats_control : bool
        Whether the higher label beats chance, and leads by more than it does in the control.
    """

    first: str
    second: str
    gap: Estimate
    p_holm: float
    control: float
    beats_control: bool

    @property
    def is_established(self) -> bool:
        """Whether the difference passes the corrected test and the control, in either direction."""
        return self.p_holm < ALPHA and self.beats_control


class Comparison:
    """The labels of one sample of subjects, ranked and compared in pairs.

    Parameters
    ----------
    scores : Scores
        The scores to compare.
    metric : str
        The metric by which they are compared.
    above_chance : collection of str
        The labels that beat chance. No other can lead.
    test : {"t", "permutation"}
        The paired test over subjects.
    under_test : collection of str
        Labels, or methods that have no plain variant. With any, only their comparisons are made
        and corrected for.
    baseline : str, optional
        The label against which harm and trials saved are measured. By default, one that uses no
        transfer.

    Attributes
    ----------
    ranked, unranked : list of str
        The labels that share enough cells to be ranked, from the highest mean down, and the rest.
    order : list of str
        The ranked labels, and then the others that have any result.
    focus : str
        The label that the report's sentences are about: the one under test, or else the highest.
    """

    def __init__(
        self,
        scores: Scores,
        metric: str,
        above_chance: Collection[str],
        test: str = "t",
        under_test: Collection[str] = (),
        baseline: str | None = None,
    ) -> None:
        self.scores, self.metric, self.test = scores, metric, test
        self.above_chance = above_chance
        self.by_subject = scores.side_by_side(scores.labels, metric=metric)
        self.means = {label: mean(values) for label, values in self.by_subject.items()}

        comparable, _ = scores.comparable(scores.labels, scores.compared)
        self.ranked = sorted(comparable, key=lambda label: -self.means[label])
        self.unranked = [label for label in scores.labels if label not in comparable]
        self.order = self.ranked + [label for label in self.unranked if scores.coverage(label)]

        baselines = [baseline] if baseline else NO_TRANSFER
        self.baseline = next((name for name in baselines if name in self.order), None)
        named = set()
        for name in under_test:
            named.update([name] if name in scores.methods else scores.variants(name))
        self.under_test = [label for label in self.order if label in named]
        self.focus = next(iter(self.under_test or self.order), "")

    @cached_property
    def best_variants(self) -> list[str]:
        """The highest label of each method, from the highest down."""
        best: dict[str, str] = {}
        for label in self.order:
            best.setdefault(self.scores.methods[label], label)
        return list(best.values())

    def picked_from(self, label: str) -> int:
        """Count the variants of which this label is the best on the test trials, or else give 0."""
        variants = self.scores.variants(self.scores.methods[label])
        if label in self.under_test:  # a variant that the config names was not picked
            variants = [variant for variant in variants if variant in self.under_test]
        is_best = label == next((each for each in self.order if each in variants), None)
        return len(variants) if is_best and len(variants) > 1 else 0

    def rival_pairs(self, most: int) -> list[Pair]:
        """Pair the focus with its best other variant, `most` other methods, and the baseline."""
        methods, others, variants = self.scores.methods, [], []
        compared = [label for label in self.order if self.pair(self.focus, label)]
        for label in compared:
            if methods[label] == methods[self.focus]:
                variants.append(label)
            elif label in self.best_variants:
                others.append(label)
        is_of_one_method = others in ([], [self.baseline])
        rivals = [*variants[: most if is_of_one_method else 1], *others[:most]]
        if self.baseline in compared:
            rivals.append(str(self.baseline))
        pairs = [self.pair(self.focus, rival) for rival in dict.fromkeys(rivals)]
        return [pair for pair in pairs if pair]

    def pair(self, first: str, second: str | None) -> Pair | None:
        """Compare two labels. Give None if they are not in the family of tests, or share no cell."""
        if second is None:
            return None
        if (first, second) in self.pairs:
            return self.pairs[first, second]
        if (second, first) not in self.pairs:
            return None
        return self._pair(first, second, self.gap(first, second), self.pairs[second, first].p_holm)

    def precision(self, pair: Pair) -> Precision:
        """Tell what these subjects can show of a pair, at the strictest level of Holm's method."""
        gap = self.scores.gap(pair.first, pair.second, metric=self.metric)
        return precision(gap, ALPHA / self.n_tests)

    def gap(self, first: str, second: str, test: str | None = None) -> Estimate:
        """Estimate `first` minus `second`, uncorrected, and by default with the study's test."""
        return estimate(self.scores.gap(first, second, metric=self.metric), test or self.test)

    @cached_property
    def n_tests(self) -> int:
        """The size of the family. Unlisted pairs count, as the highest is picked afterwards."""
        n_labels, n_tested = len(self.order), len(self.under_test or self.order)
        return n_tested * (n_labels - n_tested) + n_tested * (n_tested - 1) // 2

    @cached_property
    def pairs(self) -> dict[tuple[str, str], Pair]:
        """The listed pairs that share any cell, by their two labels."""
        gaps = {}
        for labels in self._listed_pairs():
            gap = self.gap(*labels)
            if gap.n:
                gaps[labels] = gap
        corrected = holm([gap.p for gap in gaps.values()], self.n_tests)
        pairs = {}
        for (labels, gap), p in zip(gaps.items(), corrected, strict=True):
            pairs[labels] = self._pair(*labels, gap, float(p))
        return pairs

    @cached_property
    def harm(self) -> dict[str, tuple[Array, Array]]:
        """For each label, each subject's gain over the baseline, and whether it is established.

        It must pass a z test, and go further its way than any subject's gain does in the control.
        """
        scores, baseline = self.scores, self.baseline
        labels = [label for label in self.order if self.pair(label, baseline)]
        if baseline is None or not labels:
            return {}
        gains, p_values = [], []
        for label in labels:
            shared = scores.compared & scores.known(label) & scores.known(baseline)
            with_method = scores.by_subject(scores.of(label, self.metric), shared)
            with_baseline = scores.by_subject(scores.of(baseline, self.metric), shared)
            gains.append(with_method - with_baseline)
            n_trials = scores.trials_tested(shared)
            p_values.append(two_accuracies_p(with_method, with_baseline, n_trials))
        is_significant = holm(np.ravel(p_values)).reshape(len(labels), -1) < ALPHA
        harm = {}
        for label, gain, passes in zip(labels, gains, is_significant, strict=True):
            lowest, highest = self.gains_in_control(label)
            is_explained = np.where(gain < 0, gain >= lowest, gain <= highest)
            has_signal = label in self.above_chance or baseline in self.above_chance
            harm[label] = gain, passes & has_signal & ~is_explained
        return harm

    def gains_in_control(self, label: str) -> tuple[float, float]:
        """Give the lowest and the highest of the subjects' gains over the baseline, in the control."""
        gains = self.scores.gap_in_control(label, str(self.baseline), self.metric)
        return float(np.fmin.reduce(gains)), float(np.fmax.reduce(gains))

    def harmed(self, label: str) -> dict[str, float]:
        """Give the subjects who do significantly worse than with the baseline, with their gains."""
        gains, is_significant = self.harm[label]
        indices = np.flatnonzero(is_significant & (gains < 0)).tolist()
        return {self.scores.subjects[index]: float(gains[index]) for index in indices}

    def savings(self, label: str) -> tuple[float, Estimate] | None:
        """Give the labelled trials needed to match the baseline's best, and the trials saved."""
        if self.baseline is None or self.baseline == label:
            return None
        scores = self.scores
        # Either may not exist with no labels. At other counts, both must have the cell.
        shared = scores.known(label) & (scores.known(self.baseline) | ~scores.compared)
        curves = self._curves(label, shared)
        baseline = self._curves(self.baseline, shared | ~scores.compared)
        has_point = ~np.isnan(baseline)
        has_every_point = has_point[:, has_point.any(axis=0)].all(axis=1) & has_point.any()
        if not has_every_point.any():
            return None
        counts = np.array(scores.counts)
        return trials_saved(counts, curves[has_every_point], baseline[has_every_point])

    @property
    def test_in_words(self) -> str:
        """The test and its correction, to complete "The p values are from ..."."""
        text = f"two-sided {name_of_test(self.test, len(self.scores.subjects))} over subjects"
        if self.n_tests < 2:
            return text
        return f"{text}, with Holm's correction for {self.n_tests:,} comparisons"

    def _pair(self, first: str, second: str, gap: Estimate, p_holm: float) -> Pair:
        control = mean(self.scores.gap_in_control(first, second, self.metric))
        has_signal = (first if gap.mean > 0 else second) in self.above_chance
        passes = has_signal and beats_control(gap.mean, control)
        return Pair(first, second, gap, p_holm, control, passes)

    def _listed_pairs(self) -> list[tuple[str, str]]:
        tested = self.under_test or self.order
        if len(self.order) <= MOST_FOR_ALL_PAIRS:
            tested_first = dict.fromkeys([*tested, *self.order])
            return [pair for pair in combinations(tested_first, 2) if pair[0] in tested]
        listed = [(self.focus, label) for label in self.order if label != self.focus]
        if self.baseline and self.baseline != self.focus:
            listed += [(label, self.baseline) for label in tested[1:] if label != self.baseline]
        return listed

    def _curves(self, label: str, cells: Array) -> Array:
        scores, values = self.scores, self.scores.of(label, self.metric)
        points = [scores.by_subject(values, cells & scores.at([n])) for n in scores.counts]
        return np.column_stack(points)


def name_of_test(test: str, n_subjects: int) -> str:
    """Name, in the plural, the test that a config's ``test`` means for so many subjects."""
    if test == "t":
        return "paired t tests"
    if n_subjects <= MOST_FOR_EXACT:
        return "exact paired permutation tests"
    return f"paired permutation tests ({N_FLIPS:,} random sign flips)"
