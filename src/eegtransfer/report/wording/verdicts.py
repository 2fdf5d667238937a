"""A judged claim in words."""

import math
from collections import Counter
from collections.abc import Sequence

from eegtransfer.evaluation.statistics import ALPHA
from eegtransfer.report.analysis.claims import FAILS, HOLDS, POINTS, UNCLEAR, JudgedClaim
from eegtransfer.report.names import counted, p_in_words
from eegtransfer.report.wording.findings import what_can_be_shown


def with_words(claim: JudgedClaim) -> JudgedClaim:
    """Add to a claim, under ``words``, the phrases that the page and the figures show of it."""
    verdict, detail = claim["verdict"], claim["detail"]
    words = {
        "verdict": f"{UNCLEAR}, leans {claim['direction']}" if verdict == UNCLEAR else verdict,
        "effect": _mean(claim) + _interval(claim, "95% interval "),
        "evidence": _evidence(claim),
        "paper_evidence": _evidence(claim, prefix="paper_") if "paper_verdict" in claim else "",
        "detail": f"{detail[0].upper()}{detail[1:]}." if detail else "",
        "control": f"{claim['control']:+z.1f}" if math.isfinite(claim["control"]) else "",
        "why_unclear": "",
    }
    if verdict == UNCLEAR and claim["p"] < ALPHA:
        words["why_unclear"] = "The control gives as large a difference."
    elif verdict == UNCLEAR and "detectable" in claim:
        numbers = [claim[key] for key in ("detectable", "subjects_needed", "p_equivalence")]
        words["why_unclear"] = what_can_be_shown(claim["subjects"], *numbers)
    return claim | {"words": words}


def short_effect(claim: JudgedClaim) -> str:
    """Write a difference with its interval and no unit, as in ``+2.5 (0.4 to 4.6)``."""
    return f"{claim['mean']:+z.1f}{_interval(claim)}"


def tally(claims: Sequence[JudgedClaim]) -> str:
    """Count the verdicts, as in ``3 hold, 1 does not hold and 2 are unclear``."""
    counts = Counter(claim["verdict"] for claim in claims)
    held, failed, unclear = counts[HOLDS], counts[FAILS], counts[UNCLEAR]
    return (
        f"{held} {'holds' if held == 1 else 'hold'}, "
        f"{failed} {'does' if failed == 1 else 'do'} not hold and "
        f"{unclear} {'is' if unclear == 1 else 'are'} unclear"
    )


def _mean(claim: JudgedClaim, prefix: str = "") -> str:
    mean, unit = claim[prefix + "mean"], claim["unit"]
    if unit == POINTS:
        return f"{mean:+z.1f} {unit}"
    return f"{mean:.1f}{unit}" if unit.startswith("%") else f"{mean:.1f} {unit}"


def _interval(claim: JudgedClaim, name: str = "", prefix: str = "") -> str:
    low, high = claim[prefix + "low"], claim[prefix + "high"]
    if not math.isfinite(low):
        return ""
    # An end that rounded to zero would hide on which side it lies, and that gives the verdict.
    style = ".2f" if 0 < min(abs(low), abs(high)) < 0.05 else "z.1f"
    return f" ({name}{low:{style}} to {high:{style}})"


def _evidence(claim: JudgedClaim, prefix: str = "") -> str:
    """Write the effect, its p value and the subjects who agree, in our results or the paper's."""
    parts = []
    if prefix + "mean" in claim:
        parts.append(_mean(claim, prefix) + _interval(claim, prefix=prefix))
    # A reader would take a p value beside an effect to be against zero.
    if math.isfinite(claim[prefix + "p"]) and not claim["threshold"]:
        parts.append(p_in_words(claim[prefix + "p"]))
    if prefix + "subjects" in claim:
        subjects = counted(claim[prefix + "subjects"], "subject")
        parts.append(f"true for {claim[prefix + 'subjects_for']} of {subjects}")
    return ", ".join(parts)
