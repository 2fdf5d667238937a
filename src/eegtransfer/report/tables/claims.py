"""The tables of the papers' claims."""

from collections.abc import Sequence

from eegtransfer.report.analysis.claims import JudgedClaim
from eegtransfer.report.names import p_text
from eegtransfer.report.tables.table import Table

_HEADINGS = {
    "paper": "Paper",
    "data": "Data",
    "claim": "Claim",
    "verdict": "Verdict",
    "mean": "Mean",
    "low": "Low",
    "high": "High",
    "p": "p",
    "control": "Control",
    "paper_verdict": "On the paper's numbers",
    "detail": "Detail",
}


def claims_table(name: str, title: str, claims: Sequence[JudgedClaim], tests: str) -> Table:
    """Tabulate judged claims. `tests` names their test in the plural, as in ``paired t tests``."""
    note = (
        f"Verdicts and p values are from two-sided {tests} over subjects, with no correction. "
        "Low and high bound a 95% t interval. Control is the same mean with no class signal."
    )
    columns = set().union(*claims)
    return Table(
        name,
        title,
        claims,
        note,
        formats={"p": p_text},
        headings=_HEADINGS,
        csv_only=columns - set(_HEADINGS),
        remarks="detail",
    )
