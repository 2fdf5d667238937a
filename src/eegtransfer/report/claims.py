"""A paper's claim, tested on paired differences between subjects."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from eegtransfer.evaluation.statistics import estimate
from eegtransfer.report.results import Results


@dataclass
class Claim:
    """It says that `values`, one per subject, lie above `threshold`, or else below it."""

    text: str
    values: pd.Series
    detail: str = ""
    threshold: float = 0.0
    below: bool = False
    unit: str = "points"

    def judged(self) -> dict[str, Any]:
        found = estimate(self.values - self.threshold)
        low, high = (-found.high, -found.low) if self.below else (found.low, found.high)
        verdict = "holds" if low > 0 else "does not hold" if high < 0 else "unclear"
        lean = -found.mean if self.below else found.mean
        return {
            "claim": self.text,
            "verdict": verdict,
            "direction": "for" if lean > 0 else "against" if lean < 0 else "neither way",
            "mean": found.mean + self.threshold,
            "low": found.low + self.threshold,
            "high": found.high + self.threshold,
            "unit": self.unit,
            "effect_size": found.effect_size,
            "subjects": found.n,
            "detail": self.detail,
        }


def beats(
    data: Results,
    text: str,
    pairs: Sequence[tuple[str, str]],
    n_labeled: Collection[int] | None = None,
    below: bool = False,
) -> Iterator[Claim]:
    """The first of each pair beats the second, on average. Nothing if the study lacks one."""
    if all(data.has(*pair) for pair in pairs):
        gaps = [data.by_subject(a, n_labeled) - data.by_subject(b, n_labeled) for a, b in pairs]
        detail = f"mean of {len(pairs)} pairs" if len(pairs) > 1 else ""
        yield Claim(text, sum(gaps[1:], gaps[0]) / len(gaps), detail, below=below)


def is_best(
    data: Results,
    text: str,
    champion: pd.Series,
    rivals: Sequence[str],
    n_labeled: Collection[int] | None = None,
) -> Iterator[Claim]:
    """Judged against the strongest rival."""
    scores = {rival: data.by_subject(rival, n_labeled) for rival in rivals if data.has(rival)}
    if scores:
        strongest = max(scores, key=lambda rival: scores[rival].mean())
        yield Claim(text, champion - scores[strongest], f"against {strongest}")
