"""A paper's claims, tested on the paired differences of subjects."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np

from eegtransfer.evaluation.statistics import ALPHA, ROUNDING, Estimate, estimate, precision
from eegtransfer.methods.numerics.geometry import Array
from eegtransfer.report.analysis.chance import beats_control
from eegtransfer.report.names import in_prose
from eegtransfer.report.results import Results, labelled_trials
from eegtransfer.report.scores import mean

HOLDS, UNCLEAR, FAILS = VERDICTS = ("holds", "unclear", "does not hold")
#: The unit of a difference between two accuracies.
POINTS = "points"
#: A claim with its verdict: a row of ``claims_<dataset>.csv``.
JudgedClaim = dict[str, Any]


@dataclass
class Condition:
    """One comparison of a claim: that a value of each subject lies above a threshold on average.

    Parameters
    ----------
    values : array of shape (n_subjects,)
        Usually the paired differences between two methods.
    threshold : float
        The value that their mean must pass.
    below : bool
        Whether the mean must lie below the threshold, and not above it.
    name : str
        What is compared, such as ``MA against BL1``.
    control : float
        The mean of the same difference in the control, or NaN if there is none.
    """

    values: Array
    threshold: float = 0.0
    below: bool = False
    name: str = ""
    control: float = np.nan

    @property
    def margins(self) -> Array:
        """Each subject's distance from the threshold, which is positive on the claimed side."""
        return self.threshold - self.values if self.below else self.values - self.threshold

    def verdict(self, margin: Estimate) -> str:
        """Judge the estimate of `margins`. A verdict either way must also beat the control."""
        if margin.p < ALPHA and beats_control(mean(self.values), self.control):
            return HOLDS if margin.mean > 0 else FAILS
        return UNCLEAR


@dataclass
class Claim:
    """A claim of a paper, which holds if all of its conditions do.

    Parameters
    ----------
    text : str
        The claim, as a sentence with no full stop.
    conditions : sequence of Condition
        Its comparisons on this run's results.
    printed : sequence of Condition
        The same comparisons on the paper's own numbers, if it prints them for each subject.
    remark : str
        What a reader must know to weigh the verdict.
    unit : str
        The unit of the conditions' values.
    """

    text: str
    conditions: Sequence[Condition]
    printed: Sequence[Condition] = ()
    remark: str = ""
    unit: str = POINTS

    def judged(self, test: str = "t", is_papers_data: bool = False) -> JudgedClaim:
        """Give the verdict, with the numbers of the weakest condition, which decides it.

        The verdict on the paper's own numbers is always given. Its effect and interval are given
        only if `is_papers_data`, since they cannot be compared with those of other data.
        """
        ours, comparisons = _judge(self.conditions, test)
        detail = "; ".join(filter(None, [comparisons, self.remark]))
        row = {"claim": self.text, **ours, "unit": self.unit, "detail": detail}
        if self.printed:
            theirs, _ = _judge(self.printed, test)
            keys = ["verdict", "direction", "p"]
            if is_papers_data:
                keys += ["mean", "low", "high", "subjects", "subjects_for"]
            row |= {f"paper_{key}": theirs[key] for key in keys}
        return row


def beats(
    data: Results,
    text: str,
    pairs: Sequence[tuple[str, str]],
    n_labeled: Collection[int] | None = None,
    *,
    on_average: bool = False,
    below: bool = False,
    remark: str = "",
) -> Iterator[Claim]:
    """Yield the claim that the first of each pair of methods is the more accurate.

    Nothing is yielded if the study lacks one of the methods, or all of these numbers of labels.

    Parameters
    ----------
    data : Results
        The results to test.
    text, remark : str
        As in `Claim`.
    pairs : sequence of (str, str)
        Labels, or names of methods whose variants are averaged.
    n_labeled : collection of int, optional
        The numbers of labelled trials that the claim is about. By default, all above zero.
    on_average : bool
        Whether the claim is about the mean of the pairs, and not about each one.
    below : bool
        Whether the first is claimed to be the less accurate.
    """
    scores = data.scores
    cells = scores.at(n_labeled)
    if not cells.any() or not all(scores.has(*pair) for pair in pairs):
        return

    ours, printed = [], []
    for first, second in pairs:
        name = f"{scores.display_name(first)} against {scores.display_name(second)}"
        gap = scores.gap(first, second, cells, data.metric)
        control = mean(scores.gap_in_control(first, second, data.metric))
        ours.append(Condition(gap, below=below, name=name, control=control))
        printed_first, printed_second = data.printed(first), data.printed(second)
        if printed_first is not None and printed_second is not None:
            printed.append(Condition(printed_first - printed_second, below=below, name=name))
    if len(printed) < len(pairs):
        printed = []

    remarks = [remark]
    if on_average:
        ours, printed = _averaged(ours), _averaged(printed)
        remarks.append(f"mean of {len(pairs)} pairs")
    counts = scores.n_labeled[cells]
    if n_labeled and (counts.min(), counts.max()) != (min(n_labeled), max(n_labeled)):
        remarks.append(f"tested with {labelled_trials(counts)}")
    yield Claim(text, ours, printed, "; ".join(filter(None, remarks)))


def main_claim(data: Results) -> Iterator[Claim]:
    """Yield the main claim that the paper's facts state, if the study ran all of its methods."""
    if data.paper is None:
        return
    stated, remark = data.paper.main_claim, ""
    winners = data.published.get("main_winners", stated.winners)
    if winners != stated.winners:
        remark = f"here the paper makes the claim for {in_prose(winners)}"
    yield from beats(data, stated.text, list(product(winners, stated.rivals)), remark=remark)


def _averaged(conditions: Sequence[Condition]) -> list[Condition]:
    if not conditions:
        return []
    values = np.mean([condition.values for condition in conditions], axis=0)
    control = float(np.mean([condition.control for condition in conditions]))
    return [Condition(values, below=conditions[0].below, control=control)]


def _support(margin: Estimate, verdict: str) -> tuple[float, ...]:
    """Order conditions from the least evidence in their favour to the most."""
    evidence = np.sign(margin.mean) * (1 - np.nan_to_num(margin.p, nan=0.5))
    # With many subjects several p values round to zero, and the effect size tells them apart.
    effect_size = np.nan_to_num(margin.effect_size)
    return -VERDICTS.index(verdict), np.nan_to_num(evidence, nan=-2), effect_size


def _direction(margin: Estimate) -> str:
    if abs(margin.mean) > ROUNDING:
        return "for" if margin.mean > 0 else "against"
    return "neither way"


def _judge(conditions: Sequence[Condition], test: str) -> tuple[dict[str, Any], str]:
    """Give the verdict and numbers of the weakest condition, and words that say which it is."""
    margins = [estimate(condition.margins, test) for condition in conditions]
    verdicts = list(map(Condition.verdict, conditions, margins))
    index = min(range(len(conditions)), key=lambda index: _support(margins[index], verdicts[index]))
    weakest, margin = conditions[index], margins[index]

    comparisons = ""
    if len(conditions) > 1 and weakest.name:
        n_held = verdicts.count(HOLDS)
        verb = "holds" if n_held == 1 else "hold"
        comparisons = (
            f"{n_held} of {len(conditions)} comparisons {verb}, and the weakest is {weakest.name}"
        )
    effect = estimate(weakest.values)
    agrees = np.all([condition.margins > ROUNDING for condition in conditions], axis=0)
    numbers = {
        "verdict": verdicts[index],
        "direction": _direction(margin),
        "mean": effect.mean,
        "low": effect.low,
        "high": effect.high,
        "threshold": weakest.threshold,
        "effect_size": estimate(weakest.values - weakest.threshold).effect_size,
        "p": margin.p,
        "subjects": margin.n,
        "subjects_for": int(agrees.sum()),
        "control": weakest.control,
    }
    if not weakest.threshold:
        numbers |= asdict(precision(weakest.values))
    return numbers, comparisons
