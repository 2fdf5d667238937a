"""The forest plots of the papers' claims, as data for `figures` to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from eegtransfer.config.exhibits import MAIN_CLAIMS
from eegtransfer.evaluation.statistics import Estimate
from eegtransfer.report.analysis.claims import POINTS, JudgedClaim
from eegtransfer.report.charts import Forest, Interval
from eegtransfer.report.wording.verdicts import short_effect


def claims_forest(claims_by_title: Mapping[str, Sequence[JudgedClaim]]) -> Forest:
    """Chart the claims of a paper's data sets. Only those in points of accuracy share an axis."""
    rows = []
    for title, claims in claims_by_title.items():
        in_points = [claim for claim in claims if claim["unit"] == POINTS]
        if in_points:
            rows.append(Interval(title))
        for claim in in_points:
            rows.append(_row(claim["claim"], claim))
            if "paper_mean" in claim:
                rows.append(_row("on the paper's numbers", claim, prefix="paper_"))
    return Forest("claims", "Claims", rows, "Paired difference (points), with 95% t interval")


def main_claims_forest(claims_by_text: Sequence[tuple[str, JudgedClaim]], sample: str) -> Forest:
    """Chart the papers' main claims, each with its row's text, on a `sample` if they share one."""
    rows = []
    for text, claim in claims_by_text:
        rows.append(replace(_row(text, claim), remark=f"{claim['verdict']}: {short_effect(claim)}"))
    axis = "Weakest comparison (points of accuracy), with 95% interval"
    return Forest(MAIN_CLAIMS, "The main claims", rows, f"{axis}, on {sample}" if sample else axis)


def _row(text: str, claim: JudgedClaim, prefix: str = "") -> Interval:
    """Make the row of our result or, with the prefix ``paper_``, of the paper's own numbers."""
    estimate = Estimate(*(claim[prefix + key] for key in ("subjects", "mean", "low", "high")))
    verdict = claim[prefix + "verdict"]
    return Interval(text, estimate, remark=verdict, is_main=not prefix, verdict=verdict)
