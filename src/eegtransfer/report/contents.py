"""All that the report shows of a study: its tables, its charts and its sentences."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from eegtransfer.config.exhibits import exhibit_names, is_combined
from eegtransfer.report import questions
from eegtransfer.report.analysis.claims import Claim, JudgedClaim, main_claim
from eegtransfer.report.analysis.combined import Combined
from eegtransfer.report.analysis.comparison import name_of_test
from eegtransfer.report.analysis.dataset import Analysis
from eegtransfer.report.charts import Chart
from eegtransfer.report.claim_charts import claims_forest
from eegtransfer.report.names import counted
from eegtransfer.report.own_charts import charts_of_own_study, combined_forest
from eegtransfer.report.papers import LAYOUTS
from eegtransfer.report.results import Results
from eegtransfer.report.tables.claims import claims_table
from eegtransfer.report.tables.every_study import tables_of_every_study
from eegtransfer.report.tables.own_study import (
    COMPARING_TABLES,
    combined_table,
    tables_of_own_study,
)
from eegtransfer.report.tables.table import Table
from eegtransfer.report.wording import cautions, findings, verdicts
from eegtransfer.report.wording.methods_paragraph import methods_paragraph, sources


@dataclass
class Exhibits:
    """The tables, charts and sentences of one data set, or of a study's data sets together.

    Parameters
    ----------
    dataset : str or None
        The data set's name, or None for the whole study.
    title : str
        What a caption calls the data.
    caveats : sequence of str
        The marks that every table and figure bears.
    tables, charts : list
        The exhibits, in the order of the page.
    reasons : dict
        By name, why a table or figure is left out, where that is more than a lack of results.
    words : dict
        The sentences and the judged claims, as the page takes them from ``index.json``.
    """

    dataset: str | None
    title: str
    caveats: Sequence[str]
    tables: list[Table] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    words: dict[str, Any] = field(default_factory=dict)


def exhibits_of_study(name: str, datasets: Sequence[Results]) -> list[Exhibits]:
    """Make the exhibits of each data set in the study `name`, and last those of the whole study."""
    analyses = [Analysis(data) for data in datasets]
    parts = [_of_dataset(analysis) for analysis in analyses]

    caveats: dict[str, None] = {}
    for data in datasets:
        caveats |= dict.fromkeys(data.caveats)
    whole = Exhibits(None, name, list(caveats), words={"findings": "", "basis": ""})
    if datasets[0].paper:
        whole.charts.append(claims_forest({part.title: part.words["claims"] for part in parts}))
    if len(datasets) > 1 and is_combined(datasets[0].study):
        _add_combined(whole, Combined(analyses))
    return [*parts, whole]


def _of_dataset(analysis: Analysis) -> Exhibits:
    data = analysis.data
    words = {
        "sample": f"{counted(len(data.scores.subjects), 'subject')} of {data.title}",
        "findings": findings.findings(analysis),
        "basis": findings.basis(analysis.comparison) if analysis.is_compared else "",
        "sources": sources(data),
        "is_at_chance": analysis.is_at_chance,
        "claims": [],
        "main_claim": None,
        "paragraph": methods_paragraph(analysis),
        "warnings": cautions.suspect_results(analysis),
        "failed": cautions.failed_cells(data.description["failures"]),
        "notes": cautions.notes_on_data(data.description) + cautions.undefined_cells(data),
    }
    exhibits = Exhibits(data.name, data.title, data.caveats, words=words)
    if data.paper:
        _add_paper(exhibits, analysis)
    if analysis.is_compared:
        exhibits.tables += tables_of_own_study(analysis)
        for table in questions.tables(analysis):
            exhibits.tables.append(table)
            exhibits.reasons[table.name] = table.note  # it stands in for a table with no rows
        exhibits.charts += [*charts_of_own_study(analysis), *questions.charts(analysis)]
        if analysis.is_at_chance:
            reason = f"Nothing is compared. {findings.at_chance(analysis)}"
            exhibits.reasons |= dict.fromkeys(COMPARING_TABLES, reason)
    exhibits.tables += tables_of_every_study(analysis)
    return exhibits


def _add_paper(exhibits: Exhibits, analysis: Analysis) -> None:
    data = analysis.data
    layout = LAYOUTS[data.study["paper"]]
    if analysis.is_at_chance:
        exhibits.reasons["claims"] = exhibits.words["findings"]
    else:
        claims = _judged(layout.claims(data), data)
        exhibits.words["claims"] = [verdicts.with_words(claim) for claim in claims]
        exhibits.words["tally"] = verdicts.tally(claims)
        for claim in _judged(main_claim(data), data):
            exhibits.words["main_claim"] = verdicts.with_words(claim)
        tests = name_of_test(data.test, len(data.scores.subjects))
        exhibits.tables.append(claims_table("claims", "Claims", claims, tests))

    table_names, figure_names = exhibit_names(data.study, data.description)
    caution = findings.not_comparable(analysis.comparison)
    for table in layout.tables(data):
        if table.name in table_names:
            exhibits.tables.append(replace(table, note=f"{table.note} {caution}".strip()))
    exhibits.charts += [chart for chart in layout.charts(data) if chart.name in figure_names]


def _judged(claims: Iterable[Claim], data: Results) -> list[JudgedClaim]:
    """Judge the claims for which any subject has results."""
    judged = [claim.judged(data.test, is_papers_data=bool(data.published)) for claim in claims]
    return [claim for claim in judged if claim["subjects"]]


def _add_combined(exhibits: Exhibits, combined: Combined) -> None:
    if combined.obstacle:
        reason = f"Nothing is combined: {combined.obstacle}."
        exhibits.reasons = dict.fromkeys(("combined", "forest"), reason)
        return
    exhibits.tables.append(combined_table(combined))
    exhibits.charts.append(combined_forest(combined))
    exhibits.words["findings"] = findings.combined_findings(combined)
    exhibits.words["basis"] = findings.basis(combined.comparison)
