"""The table and the figure of every paper's main claim, over all the studies of a run."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from eegtransfer.config.exhibits import MAIN_CLAIMS, files_of_figure
from eegtransfer.report.analysis.comparison import name_of_test
from eegtransfer.report.claim_charts import main_claims_forest
from eegtransfer.report.figures.canvas import save_notice
from eegtransfer.report.figures.saving import save_chart
from eegtransfer.report.names import in_prose
from eegtransfer.report.page.sections import Section
from eegtransfer.report.tables.claims import claims_table
from eegtransfer.report.tables.saving import save_table
from eegtransfer.report.tables.table import Table

_NONE_TESTED = "Nothing to show: no paper's main claim could be tested."


def save_main_claims(studies: Sequence[Section], folder: Path) -> None:
    """Write ``main_claims`` as a table and a figure, with a row for each paper and data set."""
    tested = []
    for study in studies:
        tested += [(study, dataset) for dataset in study["datasets"] if dataset["main_claim"]]
    if not tested:
        notice = Table(MAIN_CLAIMS, "No table", [{"Note": _NONE_TESTED}])
        save_table(notice, folder / MAIN_CLAIMS, "all studies", [], MAIN_CLAIMS)
        save_notice(_NONE_TESTED, folder, files_of_figure(MAIN_CLAIMS))
        return

    titles = list(dict.fromkeys(dataset["title"] for _, dataset in tested))
    rows, labelled, tests = [], [], set()
    for study, dataset in tested:
        paper, claim = study["facts"], dataset["main_claim"]
        numbers = {key: value for key, value in claim.items() if key != "words"}
        rows.append({"paper": paper.citation, "data": dataset["title"]} | numbers)
        where = paper.citation if len(titles) == 1 else f"{paper.citation}, {dataset['title']}"
        labelled.append((f"{where}\n{paper.main_claim.short}", claim))
        tests.add(name_of_test(study["test"], claim["subjects"]))

    caveats = _caveats(tested)
    table = claims_table(MAIN_CLAIMS, "The main claims", rows, " or ".join(sorted(tests)))
    save_table(table, folder / MAIN_CLAIMS, in_prose(titles), caveats, MAIN_CLAIMS)
    samples = {dataset["sample"] for _, dataset in tested}
    chart = main_claims_forest(labelled, sample=samples.pop() if len(samples) == 1 else "")
    save_chart(chart, caveats, folder, MAIN_CLAIMS)


def _caveats(tested: Sequence[tuple[Section, Section]]) -> list[str]:
    """List each caveat once. One that does not mark every row names the papers that it marks."""
    n_rows: Counter[str] = Counter()
    papers: dict[str, dict[str, None]] = {}
    for study, dataset in tested:
        for caveat in dataset["caveats"]:
            n_rows[caveat] += 1
            papers.setdefault(caveat, {})[study["facts"].citation] = None
    caveats = []
    for caveat, citations in papers.items():
        marks_all = n_rows[caveat] == len(tested)
        caveats.append(caveat if marks_all else f"{caveat} ({in_prose(citations)})")
    return caveats
